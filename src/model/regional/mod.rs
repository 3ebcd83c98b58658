//! The regional model: differential equations for well-mixed regions, linked by travel.
//!
//! Day d is the time from d − 1 to d, under that day's rules; its campaigns come at its end.
//! Nothing is random and nothing is shared out, so under a launcher every rank solves the whole
//! model and gets the same bits.

mod adaptive;
mod blocks;
mod campaign;
mod crank_nicolson;
mod distances;
mod equations;
mod people;
mod routes;
mod tableau;
mod tables;
#[cfg(test)]
mod tests;

pub use tables::Tables;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use adaptive::{Adaptive, Origin};
use blocks::{Block, mend, pack, unpack};
use crank_nicolson::CrankNicolson;
use equations::Equations;
use people::{SERIES, by_region_mut, national};

use super::lanes::InstructionSet;
use super::{Census, GridRows, Model, Phase, Rules, Setting, Today};
use crate::error::{Error, Result};
use crate::{scenario, store};

const SAVED: &str = "regional/state";

pub struct Regional<'a> {
    setting: Setting<'a>,
    tables: &'a Tables,
    instructions: InstructionSet,
    saved: Saved,
    /// The state as the solver last gave it, and the day before.
    blocks: [Vec<Block>; 2],
    /// Those of the latest day that this process solved.
    equations: Option<(Rules, Equations<'a>)>,
    solver: Solver,
    work: u64,
}

enum Solver {
    Adaptive(Box<Adaptive>),
    CrankNicolson(CrankNicolson),
}

/// What a checkpoint holds, beside the adaptive solver's origin.
#[derive(Serialize, Deserialize)]
struct Saved {
    day: u32,
    state: Vec<f64>,
    /// Those among the recovered whom a vaccine put there.
    vaccinated: f64,
    /// Of the equations that led to the state; `None` if a campaign has changed it since.
    fingerprint: Option<u64>,
}

impl<'a> Regional<'a> {
    /// Collective.
    pub fn start(setting: Setting<'a>, tables: &'a Tables) -> Result<Self> {
        let regions = tables.populations.iter();
        let state = regions.flat_map(|&people| [people, 0.0, 0.0, 0.0, 0.0, 0.0]).collect();
        Self::new(
            setting,
            tables,
            Saved { day: 0, state, vaccinated: 0.0, fingerprint: None },
            None,
        )
    }

    /// Collective.
    pub fn restore(
        setting: Setting<'a>,
        tables: &'a Tables,
        checkpoint: &store::Reader,
    ) -> Result<Self> {
        let (saved, origin): (Saved, Option<Origin<Vec<f64>>>) = checkpoint.value(SAVED)?;
        if saved.state.len() != tables.populations.len() * SERIES.len() {
            let cure = "give the regions that it was run on";
            return Err(Error::input(checkpoint.path().display(), "holds other regions", cure));
        }
        Self::new(setting, tables, saved, origin)
    }

    fn new(
        setting: Setting<'a>,
        tables: &'a Tables,
        saved: Saved,
        origin: Option<Origin<Vec<f64>>>,
    ) -> Result<Self> {
        let groups = &tables.distances.groups;
        let state = pack(&saved.state, groups);
        let solver = match setting.scenario.solver {
            scenario::Solver::Adaptive => {
                let origin = origin.map(|origin| origin.with(pack(&origin.state, groups)));
                let origin = origin.unwrap_or_else(|| Origin::at(saved.day, &state));
                Solver::Adaptive(Box::new(Adaptive::new(origin)))
            }
            scenario::Solver::CrankNicolson => {
                Solver::CrankNicolson(CrankNicolson::new(groups.len()))
            }
        };
        let instructions = setting.cluster.agree(InstructionSet::chosen())?;
        Ok(Self {
            setting,
            tables,
            instructions,
            saved,
            blocks: [state.clone(), state],
            equations: None,
            solver,
            work: 0,
        })
    }

    fn solve(&mut self, Today { day, rules, .. }: &Today) -> Result<()> {
        let Self { setting, tables, instructions, saved, blocks: [state, yesterday], .. } = self;
        self.equations.take_if(|(old, _)| old != rules);
        let (_, equations) = self.equations.get_or_insert_with(|| {
            setting.clock.enter(Phase::SetUp);
            (rules.clone(), Equations::new(*setting, tables, *instructions, rules))
        });
        setting.clock.enter(Phase::Infect);
        let is_breakpoint =
            saved.fingerprint.replace(equations.fingerprint) != Some(equations.fingerprint);
        if is_breakpoint {
            *state = pack(&saved.state, &tables.distances.groups);
        }
        match &mut self.solver {
            Solver::Adaptive(solver) => {
                if is_breakpoint {
                    solver.restart(Origin::at(saved.day, state));
                }
                std::mem::swap(state, yesterday);
                solver.solve(equations, *day, state)?;
                mend(state, yesterday, *instructions);
            }
            Solver::CrankNicolson(solver) => solver.solve(equations, *day, state)?,
        }
        unpack(state, &tables.distances.groups, &mut saved.state);
        self.work += std::mem::take(&mut equations.evaluations);
        Ok(())
    }
}

impl Model for Regional<'_> {
    fn advance(&mut self, today: &Today) -> Result<Census> {
        if today.day > 0 {
            self.solve(today)?;
        }
        let Self { setting, saved, .. } = self;
        saved.day = today.day;

        setting.clock.enter(Phase::Campaigns);
        let mut warnings = Vec::new();
        for campaign in &today.campaigns {
            let outcome =
                campaign::run(campaign, today, *setting, by_region_mut(&mut saved.state))?;
            saved.vaccinated += outcome.protected;
            saved.fingerprint = None;
            warnings.extend(outcome.warning);
        }

        setting.clock.enter(Phase::Record);
        Ok(Census {
            national: national(&saved.state).to_vec(),
            by_region: saved.state.clone(),
            warnings,
        })
    }

    fn series(&self) -> &'static [&'static str] {
        &SERIES
    }

    fn vaccinated_among_recovered(&self) -> f64 {
        self.saved.vaccinated
    }

    fn state_hash(&self) -> u64 {
        xxh3_64(
            &self.saved.state.iter().flat_map(|people| people.to_le_bytes()).collect::<Vec<_>>(),
        )
    }

    fn grids(&self, _coarsening: u32) -> Option<GridRows> {
        None
    }

    fn save(&self, checkpoint: &mut store::Writer) -> Result<()> {
        let origin = match &self.solver {
            Solver::Adaptive(solver) => {
                let mut state = vec![0.0; self.saved.state.len()];
                unpack(&solver.origin().state, &self.tables.distances.groups, &mut state);
                Some(solver.origin().with(state))
            }
            Solver::CrankNicolson(_) => None,
        };
        checkpoint.value(SAVED, &(&self.saved, origin))
    }

    fn work(&self) -> u64 {
        self.work
    }
}
