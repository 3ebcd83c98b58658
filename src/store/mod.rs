//! The only code that calls HDF5, and the plain files beside it.
//!
//! Every method of [`Writer`] and [`Reader`] is collective over the cluster that it was opened
//! with, and fails on all of its ranks or on none. A file is whole or absent, and ends in a seal
//! that is checked before HDF5 reads a byte of it.

mod cells;
mod checkpoint;
mod pending;
mod raw;
mod reader;
mod seal;
mod writer;

pub use cells::{Number, text_cell};
pub use checkpoint::{CHECKPOINT, CheckpointHeader};
pub use pending::{PARTIAL, write_whole};
pub use reader::Reader;
pub use writer::Writer;

/// Rows travel in pieces of about this size, so that no rank holds a second copy of its data.
const PIECE_BYTES: usize = 4 << 20;

/// A kind of stored file, recorded in its `format` and `format_version` attributes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Format {
    pub name: &'static str,
    pub version: u32,
}

/// A number that a dataset can hold.
pub trait Element: hdf5::H5Type + bytemuck::Pod {}

impl<T: hdf5::H5Type + bytemuck::Pod> Element for T {}

fn rows_per_piece<T>(columns: usize) -> usize {
    (PIECE_BYTES / (columns * size_of::<T>()).max(1)).max(1)
}

#[cfg(test)]
mod tests;
