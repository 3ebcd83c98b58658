//! `kind = "walk"`: a short step, and for a few a jump to anywhere of their class.

use super::{Batch, Mover, step_each};
use crate::geography::Point;
use crate::model::agents::agent::{remembered_class, remembering_class};
use crate::model::agents::finder::RegionFinder;
use crate::model::agents::scene::{Cells, Scene, point_in_box};
use crate::model::agents::storage::{BLOCK, Block, PerAgent, Picks, vectors};
use crate::model::agents::tables::{Classes, Drum, Pending};
use crate::model::agents::zones::Numbers;
use crate::model::lanes::Lanes;
use crate::random::{Key, Purpose};

/// Draw 0 gives the step and whether to commute, draw 1 the point that a commuter lands on within
/// its cell, and draw 2 that cell.
#[derive(Clone, Copy)]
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

    /// Whether each agent of a vector may step to `(x, y)`, given that it is on the map.
    #[inline(always)]
    fn in_class<L: Lanes>(
        cells: Cells,
        of_cell: &[u16],
        block: &mut Block,
        vector: usize,
        x: L,
        y: L,
    ) -> L::Mask {
        let barred = L::splat(Classes::BARRED.into());
        let mut own: L = remembered_class(block.tag.load(vector));
        if L::bits(own.equals(barred)) != 0 {
            own = L::gather_u16(of_cell, cells.at_each(block.x.load(vector), block.y.load(vector)));
            block.tag.store(vector, remembering_class(block.tag.load(vector), own));
        }
        let new = L::gather_u16(of_cell, cells.at_each(x, y));
        // A polygon can put an agent in a barred cell; it then joins the first class it meets.
        barred.below(new) & (new.equals(own) | own.equals(barred))
    }

    #[inline(always)]
    fn commute(
        self,
        block: &mut Block,
        commuters: impl Iterator<Item = usize> + Clone,
        choices: &mut [Option<Pending>; BLOCK],
    ) {
        let Self { key, cells, classes } = self;
        let Some((of_cell, drum)) = classes else {
            for index in commuters {
                let spot = key.bits(block.get(index).id(), 1);
                block.put(index, point_in_box(Point { x: 0, y: 0 }, cells.extent, spot));
            }
            return;
        };
        for (index, choice) in commuters.clone().zip(&mut *choices) {
            let agent = block.get(index);
            *choice = drum.begin(of_cell[cells.at(agent.point())].into(), key.bits(agent.id(), 2));
        }
        for (index, choice) in commuters.zip(choices) {
            if let Some(choice) = *choice {
                let spot = key.bits(block.get(index).id(), 1);
                block.put(index, cells.point_in(drum.finish(choice), spot));
            }
        }
    }
}

#[derive(Default)]
pub struct Scratch {
    finder: RegionFinder,
    mobility: Numbers,
    commuting: Numbers,
    commuters: Picks,
    choices: PerAgent<Option<Pending>>,
}

impl Mover for Walk<'_> {
    type Scratch = Scratch;

    #[inline(always)]
    fn move_block<L: Lanes>(
        &self,
        Batch { block, length, next, area, paces }: Batch,
        Scratch { finder, mobility, commuting, commuters, choices }: &mut Scratch,
        leavers: &mut Picks,
    ) {
        // Copies stay in registers, where the compiler would read through a reference each time.
        let (walk, area) = (*self, area.clone());
        let paces = paces.in_block::<L>(block, length, finder);
        let mobility = mobility.of::<L, _>(&paces, |pace| pace.mobility);
        let commuting = commuting.of::<L, _>(&paces, |pace| pace.commuters);
        for vector in vectors(length) {
            next.unwrap_or(block).prefetch(vector);
            let [word, chance] = block.draw::<L>(vector, walk.key, 0);
            commuters.set(vector, L::bits(chance.shift_right(1).below(commuting.load(vector))));
            let (x, y): (L, L) = (block.x.load(vector), block.y.load(vector));
            let (new_x, new_y) = step_each(x, y, word, mobility.load(vector));
            let mut allowed = walk.cells.contains_each(new_x, new_y);
            if let Some((of_cell, _)) = walk.classes {
                allowed =
                    allowed & Self::in_class(walk.cells, of_cell, block, vector, new_x, new_y);
            }
            let (x, y) = (L::select(allowed, new_x, x), L::select(allowed, new_y, y));
            block.x.store(vector, x);
            block.y.store(vector, y);
            leavers.set(vector, !L::bits(area.holds(x, y)));
        }
        walk.commute(block, commuters.list(length), &mut choices.0);
        leavers.include(commuters);
    }
}
