//! `kind = "walk"`: a short step, and for a few a jump to anywhere of their class.

use super::{Batch, Mover, step_each};
use crate::geography::Point;
use crate::model::agents::agent::draw;
use crate::model::agents::lanes::{Lanes, WIDTH};
use crate::model::agents::scene::{Cells, RegionFinder, Scene, point_in_box};
use crate::model::agents::storage::{Block, Picks, vectors};
use crate::model::agents::tables::{Classes, Drum};
use crate::random::{Key, Purpose};

/// Draw 0 gives the step and whether to commute, draw 1 the point that a commuter lands on within
/// its cell, and draw 2 that cell.
pub struct Walk<'a> {
    key: Key,
    cells: Cells,
    /// `None` on a plane.
    classes: Option<(&'a [u16], Drum<'a>)>,
}

impl<'a> Walk<'a> {
    pub fn new(scene: &Scene<'a>, day: u32) -> Self {
        let classes = scene.tables.classes.as_ref();
        Self {
            key: scene.key(Purpose::Move, day),
            cells: Cells::of(&scene.map.grid),
            classes: classes.map(|classes| (&*classes.of_cell, classes.cells.drum())),
        }
    }

    /// Where up to sixteen commuters land.
    #[inline(always)]
    fn commute<L: Lanes>(&self, block: &mut Block, commuters: &[u32]) {
        let (mut id_low, mut tag) = ([0; WIDTH], [0; WIDTH]);
        for (lane, &index) in commuters.iter().enumerate().take(WIDTH) {
            (id_low[lane], tag[lane]) = (block.id_low[index as usize], block.tag[index as usize]);
        }
        let (id_low, tag) = (L::load(&id_low), L::load(&tag));
        let spots = join(draw(self.key, id_low, tag, 1));
        let Some((of_cell, drum)) = self.classes else {
            for (&index, spot) in commuters.iter().zip(spots) {
                block.put(
                    index as usize,
                    point_in_box(Point { x: 0, y: 0 }, self.cells.extent, spot),
                );
            }
            return;
        };
        let choices = join(draw(self.key, id_low, tag, 2));
        for ((&index, spot), choice) in commuters.iter().zip(spots).zip(choices) {
            let class = of_cell[self.cells.at(block.get(index as usize).point())];
            if let Some(cell) = drum.draw(class.into(), choice) {
                block.put(index as usize, self.cells.point_in(cell, spot));
            }
        }
    }
}

#[inline(always)]
fn join<L: Lanes>([high, low]: [L; 2]) -> [u64; WIDTH] {
    let (high, low) = (high.to_array(), low.to_array());
    std::array::from_fn(|lane| u64::from(high[lane]) << 32 | u64::from(low[lane]))
}

impl Mover for Walk<'_> {
    type Scratch = (RegionFinder, Picks);

    #[inline(always)]
    fn move_block<L: Lanes>(
        &self,
        Batch { block, length, next, area, paces }: Batch,
        (finder, commuters): &mut Self::Scratch,
        leavers: &mut Picks,
    ) -> usize {
        let Self { key, cells, classes } = *self;
        let paces = paces.in_block::<L>(block, length, finder);
        let (mut commuting, mut leaving) = (0, 0);
        for vector in vectors(length) {
            next.unwrap_or(block).prefetch::<L>(vector);
            let (x, y): (L, L) = (block.x.load(vector), block.y.load(vector));
            let [word, chance] = block.draw::<L>(vector, key, 0);
            let (new_x, new_y) = step_each(x, y, word, paces.lanes(vector, |pace| pace.mobility));
            let mut allowed = cells.contains_each(new_x, new_y);
            if let Some((of_cell, _)) = classes {
                let own = L::gather_u16(of_cell, cells.at_each(x, y));
                let new = L::gather_u16(of_cell, cells.at_each(new_x, new_y));
                // A polygon can put an agent in a barred cell; it then joins the first class it meets.
                let barred = L::splat(Classes::BARRED.into());
                allowed = allowed & barred.below(new) & (new.equals(own) | own.equals(barred));
            }
            let (x, y) = (L::select(allowed, new_x, x), L::select(allowed, new_y, y));
            block.x.store(vector, x);
            block.y.store(vector, y);
            let commutes =
                L::bits(chance.shift_right(1).below(paces.lanes(vector, |pace| pace.commuters)));
            commuters.add::<L>(&mut commuting, vector, commutes);
            leavers.add::<L>(&mut leaving, vector, commutes | !L::bits(area.holds(x, y)));
        }
        for commuters in commuters.within(commuting, length).chunks(WIDTH) {
            self.commute::<L>(block, commuters);
        }
        leaving
    }
}
