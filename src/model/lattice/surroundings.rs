//! Yesterday's infected and living in a strip and one row beyond it, as each cell's neighbours see
//! them. Rows are updated against this copy, which is what makes a day synchronous.

use std::ops::Range;

use super::cells::{Counts, WIDTH, add, all_bits, each};
use super::row::{INFECTED, Row};
use crate::cluster::{Cluster, Strips};

pub struct Surroundings {
    strip: Range<u32>,
    /// The halo row to the north, the strip's rows, and the halo row to the south.
    lines: Vec<Line>,
}

#[derive(Clone)]
pub struct Line {
    /// The infected and then the living, each with an empty cell before and after the row.
    counts: Vec<u32>,
    has_infected: bool,
}

/// A row and those on either side of it.
#[derive(Clone, Copy)]
pub struct Band<'a>(&'a [Line]);

impl Surroundings {
    pub fn empty(strip: Range<u32>, width: u32) -> Self {
        let length = (width as usize).next_multiple_of(WIDTH) + 2;
        let line = Line { counts: vec![0; 2 * length], has_infected: false };
        Self { lines: vec![line; strip.len() + 2], strip }
    }

    pub fn own_lines(&mut self) -> &mut [Line] {
        &mut self.lines[1..=self.strip.len()]
    }

    /// Collective among neighbours.
    pub fn swap_halos(&mut self, strips: &Strips, cluster: &Cluster) {
        let neighbours = strips.neighbours(cluster.rank(), 1);
        let rows = self.strip.len();
        let by_side = |rank, north, south| if rank < cluster.rank() { north } else { south };
        let edge = |&rank| (rank, &self.lines[by_side(rank, 1, rows)].counts[..]);
        let edges: Vec<_> = neighbours.iter().map(edge).collect();
        let (received, ()) = cluster.swap(&edges, &neighbours, || ());
        for (&rank, counts) in neighbours.iter().zip(received.chunks(self.lines[0].counts.len())) {
            let halo = &mut self.lines[by_side(rank, 0, rows + 1)];
            halo.counts.copy_from_slice(counts);
            halo.has_infected = counts[..counts.len() / 2].iter().any(|&count| count > 0);
        }
    }

    #[inline(always)]
    pub fn around(&self, y: u32) -> Band<'_> {
        Band(&self.lines[(y - self.strip.start) as usize..][..3])
    }
}

impl Line {
    /// Copies whatever has changed in the row.
    #[inline(always)]
    pub fn follow(&mut self, row: &mut Row) {
        let length = self.counts.len() / 2;
        let (infected, living) = self.counts.split_at_mut(length);
        if std::mem::take(&mut row.infected_changed) {
            let mut any = [0; WIDTH];
            for (patch, counts) in row.patches.iter().zip(row.layer(INFECTED)) {
                infected[patch.x as usize + 1..][..WIDTH].copy_from_slice(counts);
                any = each(|lane| any[lane] | counts[lane]);
            }
            self.has_infected = all_bits(&any) != 0;
        }
        if std::mem::take(&mut row.living_changed) {
            for (index, patch) in row.patches.iter().enumerate() {
                living[patch.x as usize + 1..][..WIDTH].copy_from_slice(&row.living(index));
            }
        }
    }
}

impl Band<'_> {
    #[inline(always)]
    pub fn has_infected(self) -> bool {
        self.0.iter().any(|line| line.has_infected)
    }

    /// In each cell of the patch at column `x` and its eight neighbours.
    #[inline(always)]
    pub fn infected_near(self, x: u32) -> Counts {
        self.sums_from(x as usize)
    }

    #[inline(always)]
    pub fn living_near(self, x: u32) -> Counts {
        self.sums_from(self.0[0].counts.len() / 2 + x as usize)
    }

    #[inline(always)]
    fn sums_from(self, start: usize) -> Counts {
        let mut sums = [0; WIDTH];
        for line in self.0 {
            let cells = &line.counts[start..][..WIDTH + 2];
            add(&mut sums, &each(|lane| cells[lane] + cells[lane + 1] + cells[lane + 2]));
        }
        sums
    }
}
