//! Where a rank keeps its agents: tiles of the map, each with a pool for each state, each a list
//! of blocks. No result depends on the order of agents in a pool or on the size of the tiles.

mod block;
mod outbox;
mod pool;
mod tiles;

pub use block::{BLOCK, Block, Column, PerAgent, Picks, vectors};
pub use outbox::Outbox;
pub use pool::Pool;
pub use tiles::{Area, Tile, Tiling};
