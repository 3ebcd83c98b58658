//! The agent model: one agent for each person, who moves and infects those within reach.
//!
//! [`Agents::advance`] is the model's day. Every step is synchronous and draws by agent id, so the
//! order in which agents are stored and visited never shows in a result.

mod agent;
mod balance;
mod campaign;
mod census;
mod crowd;
mod estimate;
mod finder;
mod grids;
mod infection;
mod layout;
mod lineage;
mod movement;
mod persist;
mod placement;
mod progress;
mod scene;
mod storage;
mod tables;
#[cfg(test)]
mod tests;
mod zones;

pub use estimate::estimate;
pub use tables::Tables;

use campaign::Lot;
use census::{Counter, NEW_INFECTIONS, Row};
use crowd::Crowd;
use infection::{Contagion, Exposure, Infection};
use lineage::Lineage;
use movement::Pace;
use placement::Placement;
use progress::Course;
use scene::Scene;
use zones::Zoned;

use super::{Census, GridRows, Model, Phase, Rules, Setting, Today, Transmission};
use crate::error::Result;
use crate::store;

pub struct Agents<'a> {
    setting: Setting<'a>,
    scene: Scene<'a>,
    in_force: InForce<'a>,
    crowd: Crowd<'a>,
    infection: Infection,
    lineage: Lineage,
    work: u64,
}

/// Today's rules, in the form that each step reads.
struct InForce<'a> {
    rules: Rules,
    paces: Zoned<'a, Pace>,
    courses: Zoned<'a, Course>,
    contagious_from: Zoned<'a, u32>,
    contagions: Zoned<'a, Contagion>,
}

impl<'a> InForce<'a> {
    fn new(rules: Rules, scene: &Scene<'a>) -> Self {
        let (grid, locator) = (&scene.map.grid, scene.locator);
        Self {
            paces: Zoned::new(&rules, locator, |zone| Pace::new(&zone.movement, grid)),
            courses: Zoned::new(&rules, locator, |zone| Course::new(&zone.disease)),
            contagious_from: Zoned::new(&rules, locator, |zone| zone.disease.contagious_from),
            contagions: Zoned::new(&rules, locator, |zone| Contagion::new(&zone.disease, grid)),
            rules,
        }
    }
}

impl<'a> Agents<'a> {
    /// Collective.
    pub fn start(setting: Setting<'a>, tables: &'a Tables) -> Result<Self> {
        let mut agents = Self::empty(setting, tables)?;
        let population = estimate::population(setting.scenario, agents.scene.map)?;
        Placement::new(agents.scene, setting.world.regions.as_ref(), population)
            .fill(&mut agents.crowd);
        Ok(agents)
    }

    fn empty(setting: Setting<'a>, tables: &'a Tables) -> Result<Self> {
        let Setting { scenario, world, cluster, threads, .. } = setting;
        let scene = cluster.agree(Scene::new(scenario, world, tables))?;
        let population = estimate::population(scenario, scene.map)?;
        let strips = layout::first_strips(&tables.profile, &scene.map.grid, cluster.size());
        let tile_shift = layout::tile_shift(scenario, &scene, population, cluster.size());
        Ok(Self {
            setting,
            scene,
            in_force: InForce::new(Rules::everywhere(scenario.parameters.clone()), &scene),
            crowd: Crowd::empty(&scene, cluster, threads, strips, tile_shift),
            infection: Infection::default(),
            lineage: Lineage::new(threads.count(), scenario.output.transmissions),
            work: 0,
        })
    }

    fn counter(&self, day: u32) -> Counter<'_> {
        Counter { scene: &self.scene, contagious_from: &self.in_force.contagious_from, day }
    }

    fn record(&mut self, day: u32, warnings: Vec<String>) -> Census {
        let rows = self.counter(day).rows(&self.crowd);
        let national: Row = std::array::from_fn(|series| rows.iter().map(|row| row[series]).sum());
        self.lineage.end_day(national[NEW_INFECTIONS], &self.scene.map.grid);
        let people = |counts: &[u64]| counts.iter().map(|&count| count as f64).collect();
        let by_region = people(rows[..self.scene.region_rows].as_flattened());
        Census { national: people(&national), by_region, warnings }
    }
}

impl Model for Agents<'_> {
    fn advance(&mut self, today: &Today) -> Result<Census> {
        if today.rules != self.in_force.rules {
            self.in_force = InForce::new(today.rules.clone(), &self.scene);
        }
        let Self { setting, scene, in_force, crowd, infection, lineage, .. } = self;
        let InForce { paces, courses, contagious_from, contagions, .. } = in_force;
        let (day, clock) = (today.day, setting.clock);
        lineage.begin_day(day);

        if day > 0 {
            clock.enter(Phase::Move);
            movement::move_everyone(scene, paces, day, crowd);
            clock.enter(Phase::Exchange);
            crowd.deliver();

            clock.enter(Phase::Progress);
            progress::end_infections(scene, courses, day, crowd);

            clock.enter(Phase::Infect);
            let exposure = Exposure { contagions, contagious_from, day };
            infection.spread(scene, exposure, crowd, &mut lineage.cases, clock);
        }

        clock.enter(Phase::Campaigns);
        let lots = today.campaigns.iter().map(|campaign| Lot::new(scene, campaign, day));
        let warnings = lots.filter_map(|lot| lot.run(crowd, &mut lineage.cases)).collect();

        clock.enter(Phase::Balance);
        self.work += crowd.rebalance(scene);

        clock.enter(Phase::Record);
        Ok(self.record(day, warnings))
    }

    fn series(&self) -> &'static [&'static str] {
        &super::HEAD_COUNTS
    }

    fn infection_ratios(&self) -> Option<Vec<Option<f64>>> {
        Some(self.lineage.infection_ratios(&self.crowd))
    }

    fn state_hash(&self) -> u64 {
        self.crowd.state_hash()
    }

    fn grids(&self, coarsening: u32) -> Option<GridRows> {
        Some(self.counter(self.lineage.latest_day()).grids(&self.crowd, coarsening))
    }

    fn save(&self, checkpoint: &mut store::Writer) -> Result<()> {
        self.write_checkpoint(checkpoint)
    }

    fn add_to_snapshot(&self, snapshot: &mut store::Writer) -> Result<()> {
        if self.setting.scenario.output.snapshot_agents {
            self.write_agents(snapshot)
        } else {
            Ok(())
        }
    }

    fn transmissions(&self) -> &[Transmission] {
        &self.lineage.transmissions
    }

    fn work(&self) -> u64 {
        self.work
    }
}
