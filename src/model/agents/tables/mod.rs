//! What the agent model derives from a map before any agent exists. Large tables are held once on
//! a node, and serve every member of an ensemble.

mod classes;
mod lottery;
mod parcels;
mod profile;

pub use classes::Classes;
pub use lottery::{Drum, Pending};
pub use parcels::{ParcelView, Parcels};
pub use profile::Profile;

use super::scene::map_of;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::geography::World;
use crate::scenario::{Confine, DensityClasses, Destinations, MovementKind, Scenario};

#[derive(Debug)]
pub struct Tables {
    needs: Needs,
    pub profile: Profile,
    /// For walking on anything but a plane.
    pub classes: Option<Classes>,
    /// For moving between regions, and for placing people in them.
    pub parcels: Option<Parcels>,
}

/// All that the tables take from a scenario, beside its map and regions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Needs {
    Walk(Confine, DensityClasses),
    Regions(Destinations),
}

impl Needs {
    fn of(scenario: &Scenario) -> Self {
        let movement = &scenario.parameters.movement;
        match movement.kind {
            MovementKind::Walk => Self::Walk(movement.confine, movement.density_classes),
            MovementKind::Regions => Self::Regions(movement.destinations),
        }
    }
}

impl Tables {
    /// Collective.
    pub fn build(scenario: &Scenario, world: &World, cluster: &Cluster) -> Result<Self> {
        let map = map_of(scenario, world)?;
        let (needs, node) = (Needs::of(scenario), cluster.node());
        let profile = Profile::of(map, &node)?;
        let (classes, destinations) = match needs {
            Needs::Walk(confine, kind) => {
                let classes = cluster.agree(Classes::of(scenario, map, confine, kind, &node))?;
                (classes, map.from_regions.then_some(Destinations::Area))
            }
            Needs::Regions(destinations) => (None, Some(destinations)),
        };
        let parcels = destinations.map(|kind| Parcels::of(scenario, world, map, kind, &node));
        Ok(Self { needs, profile, classes, parcels: parcels.transpose()? })
    }

    pub fn suit(&self, scenario: &Scenario) -> bool {
        self.needs == Needs::of(scenario)
    }

    pub fn bytes(&self) -> usize {
        self.classes.as_ref().map_or(0, Classes::bytes)
            + self.parcels.as_ref().map_or(0, Parcels::bytes)
    }
}
