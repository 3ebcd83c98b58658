//! Where a walker may go: each cell has a class, and an agent keeps to the class of its cell.

use std::collections::BTreeMap;

use super::lottery::Lottery;
use crate::cluster::{Cluster, Shared};
use crate::error::{Error, Result};
use crate::geography::Map;
use crate::scenario::{Confine, DensityClasses, Scenario};

#[derive(Debug)]
pub struct Classes {
    /// With a spare element for gathers.
    pub of_cell: Shared<u16>,
    /// The cells of each class, by weight.
    pub cells: Lottery,
}

impl Classes {
    /// The class of the cells that nobody may enter.
    pub const BARRED: u16 = 0;

    /// Collective over `node`. A plane has no classes.
    pub fn of(
        scenario: &Scenario,
        map: &Map,
        confine: Confine,
        kind: DensityClasses,
        node: &Cluster,
    ) -> Result<Option<Self>> {
        let Some(weights) = map.weights.as_deref() else { return Ok(None) };
        let mut of_cell = Vec::new();
        let highest: u16 = node.on_root(|| {
            of_cell = classify(map, weights, confine, kind).ok_or_else(|| {
                Error::input(
                    scenario.place("movement.density_classes"),
                    format_args!("the map has more than {} distinct values", u16::MAX),
                    "use \"doubling\"",
                )
            })?;
            Ok(of_cell.iter().copied().max().unwrap_or_default())
        })?;
        let cells = Lottery::new(node, usize::from(highest) + 1, || {
            (0..)
                .zip(weights)
                .zip(&of_cell)
                .map(|((cell, &weight), &class)| (class.into(), cell, weight))
        });
        Ok(Some(Self { of_cell: node.share(of_cell), cells }))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.of_cell) + self.cells.bytes()
    }
}

/// `None` if there are too many classes.
fn classify(
    map: &Map,
    weights: &[f32],
    confine: Confine,
    kind: DensityClasses,
) -> Option<Vec<u16>> {
    let mut class_of_value = BTreeMap::new();
    let class = |&weight: &f32| match (confine, kind) {
        (Confine::Land, _) => Some((!weight.is_nan()).into()),
        _ if weight.is_nan() || weight <= 0.0 => Some(Classes::BARRED),
        (_, DensityClasses::Doubling) => {
            Some(1 + libm::ilogb(map.class_value(weight).max(1.0)) as u16)
        }
        (_, DensityClasses::Exact) => {
            let next = class_of_value.len() + 1;
            u16::try_from(*class_of_value.entry(weight.to_bits()).or_insert(next)).ok()
        }
    };
    weights.iter().map(class).chain([Some(Classes::BARRED)]).collect()
}
