//! Which rank owns which horizontal strip.

use std::ops::Range;

/// Rank r owns `cuts[r]..cuts[r + 1]`. A strip may be empty.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Strips {
    cuts: Vec<u32>,
}

impl Strips {
    /// Strips of equal load over `0..end`, where `loads[i]` is spread evenly over the band of
    /// `band` units that starts at `i * band`. Every rank must pass the same loads.
    pub fn balanced(loads: &[f64], band: u32, end: u32, ranks: usize) -> Self {
        let total: f64 = loads.iter().sum();
        let mut cuts = vec![0];
        let mut above = 0.0;
        for (index, &load) in loads.iter().enumerate().filter(|(_, load)| **load > 0.0) {
            while cuts.len() < ranks {
                let wanted = total * cuts.len() as f64 / ranks as f64 - above;
                if wanted > load {
                    break;
                }
                let cut = (index as f64 + wanted / load) * f64::from(band);
                cuts.push((cut.round() as u32).min(end));
            }
            above += load;
        }
        cuts.resize(ranks + 1, end);
        Self { cuts }
    }

    /// Each cut midway between its place here and in `other`.
    pub fn halfway_to(&self, other: &Self) -> Self {
        Self { cuts: self.cuts.iter().zip(&other.cuts).map(|(&a, &b)| a.midpoint(b)).collect() }
    }

    pub fn of(&self, rank: usize) -> Range<u32> {
        self.cuts[rank]..self.cuts[rank + 1]
    }

    pub fn owner(&self, y: u32) -> usize {
        self.cuts[1..self.cuts.len() - 1].partition_point(|&cut| cut <= y)
    }

    /// The other ranks whose strips come within `margin` of this one's. It is mutual, and an
    /// empty strip has none.
    pub fn neighbours(&self, rank: usize, margin: u32) -> Vec<usize> {
        let own = self.of(rank);
        if own.is_empty() {
            return Vec::new();
        }
        let first = self.owner(own.start.saturating_sub(margin));
        let last = self.owner((own.end - 1).saturating_add(margin));
        (first..=last).filter(|&other| other != rank && !self.of(other).is_empty()).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn cuts_follow_load_and_fall_inside_a_band() {
        let strips = Strips::balanced(&[0.0, 3.0, 0.0, 1.0], 300, 1200, 4);
        assert_eq!(strips.cuts, [0, 400, 500, 600, 1200]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn every_place_has_one_owner_and_neighbours_are_mutual(
            loads in prop::collection::vec((0..4u8).prop_map(f64::from), 1..9),
            ranks in 1..12usize,
            margin in 0..9u32,
        ) {
            let end = 3 * loads.len() as u32;
            let strips = Strips::balanced(&loads, 3, end, ranks);
            for y in 0..end {
                prop_assert!(strips.of(strips.owner(y)).contains(&y));
            }
            for rank in 0..ranks {
                for other in strips.neighbours(rank, margin) {
                    prop_assert!(strips.neighbours(other, margin).contains(&rank));
                }
            }
        }
    }
}
