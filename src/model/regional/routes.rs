//! The symmetric matrix M of travel between regions, without most of its zeros.
//!
//! The rows of a group of regions are stored together, as the columns in which any of them has an
//! entry. Each row is summed in the order of the regions, so grouping never shows in a result.

use super::blocks::{Block, Lanes};
use super::distances::{Distances, GROUP, Group};
use super::people::LIVING;
use crate::geography::Regions;
use crate::model::Threads;
use crate::model::lanes::InstructionSet;
use crate::model::lanes::vectorised;

/// Below this many columns, waking other threads takes longer than the product.
const WORTH_SHARING: usize = 100_000;
const GROUPS_PER_TASK: usize = 16;

/// M times each living compartment, for each member of a group.
pub type Products = [Lanes; LIVING];

#[derive(Debug, Clone)]
pub struct Routes {
    /// One for each group.
    bands: Vec<Band>,
    columns: usize,
}

#[derive(Debug, Clone, Default)]
struct Band {
    /// Where each column's region has its first series in a state of blocks.
    offsets: Vec<u32>,
    weights: Vec<Weights>,
}

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Weights(Lanes);

impl Routes {
    /// `weight` takes two regions and their distance, and is 0 beyond `reach_km`.
    pub fn new(
        regions: &Regions,
        distances: &Distances,
        reach_km: f64,
        weight: impl Fn(u32, u32, f64) -> f64,
    ) -> Self {
        let mut offsets = vec![0; regions.len()];
        for (index, group) in distances.groups.iter().enumerate() {
            for (offset, &member) in (index * Block::LENGTH..).zip(&group.members) {
                offsets[member as usize] = offset as u32;
            }
        }
        let band = |group: &Group| {
            let mut band = Band::default();
            for other in distances.candidates(regions, group, reach_km) {
                let mut weights = [0.0; GROUP];
                for (slot, &member) in weights.iter_mut().zip(&group.members) {
                    if member != other {
                        *slot = weight(member, other, distances.km(regions, member, other));
                    }
                }
                if weights != [0.0; GROUP] {
                    band.offsets.push(offsets[other as usize]);
                    band.weights.push(Weights(weights));
                }
            }
            // A copy has no spare room.
            band.clone()
        };
        let bands: Vec<Band> = distances.groups.iter().map(band).collect();
        Self { columns: bands.iter().map(|band| band.offsets.len()).sum(), bands }
    }

    /// No less than the routes within `reach_km` would take.
    pub fn most_bytes(regions: &Regions, distances: &Distances, reach_km: f64) -> u64 {
        let columns = |group| distances.candidates(regions, group, reach_km).len();
        let columns: usize = distances.groups.iter().map(columns).sum();
        (columns * (size_of::<u32>() + size_of::<Weights>())) as u64
    }

    /// Fills in the products of each group.
    pub fn multiply(
        &self,
        state: &[Block],
        products: &mut [Products],
        instructions: InstructionSet,
        threads: &Threads,
    ) {
        let work = |_: &mut (), (bands, products): (&[Band], &mut [Products])| {
            vectorised(
                instructions,
                #[inline(always)]
                || {
                    for (band, products) in bands.iter().zip(products) {
                        *products = band.times(bytemuck::cast_slice(state));
                    }
                },
            );
        };
        if self.columns < WORTH_SHARING {
            return work(&mut (), (&self.bands, products));
        }
        let tasks = self.bands.chunks(GROUPS_PER_TASK).zip(products.chunks_mut(GROUPS_PER_TASK));
        threads.for_each(&mut vec![(); threads.count()], tasks, work);
    }
}

impl Band {
    #[inline(always)]
    fn times(&self, state: &[f64]) -> Products {
        let mut sums = Products::default();
        for (&offset, Weights(weights)) in self.offsets.iter().zip(&self.weights) {
            let people = &state[offset as usize..offset as usize + LIVING * GROUP];
            for (series, sums) in sums.iter_mut().enumerate() {
                let people = people[series * GROUP];
                for (sum, weight) in sums.iter_mut().zip(weights) {
                    *sum = weight.mul_add(people, *sum);
                }
            }
        }
        sums
    }
}

/// The share of the full travel rate that is left at a distance.
pub fn nearness(km: f64, max_distance_km: f64) -> f64 {
    if km < max_distance_km { 1.0 - km / max_distance_km } else { 0.0 }
}
