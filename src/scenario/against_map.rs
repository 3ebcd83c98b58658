//! The checks that have to wait until the map is known.

use super::record::Spelling;
use super::values::Complaint;
use super::{Change, ModelKind, MovementKind, Scenario};
use crate::error::Result;
use crate::geography::Grid;

impl Scenario {
    /// Checks that every length, varied ones included, means something on this map, and that the
    /// population's size is known. The regional model may have no grid.
    pub fn check_against(&self, grid: Option<&Grid>, map_has_head_count: bool) -> Result<()> {
        for (key, spelling) in &self.record.lengths {
            let is_idle = key == "movement.mobility" && !self.uses_mobility();
            match complaint(*spelling, grid) {
                Some(_) if is_idle && *spelling == Spelling::Omitted => {}
                Some(complaint) => return Err(self.document.error(key, complaint)),
                None => {}
            }
        }
        if map_has_head_count || self.population_size.is_some() {
            return Ok(());
        }
        let (key, cure) = match self.model {
            ModelKind::Regional => ("regions.population", "name the field that holds it"),
            _ => ("population.size", "add [population] with a size"),
        };
        let cause = "the map does not say how many people live on it";
        Err(self.document.error(key, Complaint::new(cause, cure)))
    }

    fn uses_mobility(&self) -> bool {
        let movement = &self.parameters.movement;
        let mut changes = self.interventions.iter().flat_map(|intervention| &intervention.changes);
        movement.kind == MovementKind::Walk
            || movement.neighbourhood > 0.0
            || changes.any(|change| matches!(change, Change::MoveShares([near, ..]) if *near > 0.0))
    }
}

fn complaint(spelling: Spelling, grid: Option<&Grid>) -> Option<Complaint> {
    let (cause, cure) = match (spelling, grid.map(|grid| grid.cell_metres)) {
        (Spelling::Metres, Some(None)) => (
            "the map has no scale, so metres mean nothing on it",
            "give the length in cells, or set map.cell_size",
        ),
        (Spelling::Bare, Some(Some(_))) => (
            "a number without a unit is unclear on a map with a scale",
            "add the unit, as in \"60 m\", \"2 km\" or \"4 cells\"",
        ),
        (Spelling::Omitted, Some(Some(_))) => (
            "this length has no default on a map with a scale",
            "give one, such as \"60 m\" or \"1 km\"",
        ),
        (Spelling::Bare | Spelling::Cells, None) => {
            ("this scenario has no cells to measure in", "give the length in m or km")
        }
        _ => return None,
    };
    Some(Complaint::new(cause, cure))
}
