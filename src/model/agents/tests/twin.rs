//! The agent model written plainly: one list, every pair, no tiles, vectors, sieve or ranks.

use crate::geography::Point;
use crate::model::agents::agent::{Agent, State};
use crate::model::agents::campaign::Lot;
use crate::model::agents::census::{LATENT, NEW_INFECTIONS, Row, compartment};
use crate::model::agents::infection::contagion::{
    CROWDED, Contagion, Meetings, chance, meeting_order, precedence,
};
use crate::model::agents::movement::{Pace, Ranges, step};
use crate::model::agents::progress::Course;
use crate::model::agents::scene::{Cells, Scene, point_in_box};
use crate::model::agents::tables::Classes;
use crate::model::{Dose, Today};
use crate::random::{Key, Purpose};
use crate::scenario::{MovementKind, Parameters};

pub struct Twin<'a> {
    pub scene: Scene<'a>,
    pub agents: Vec<Agent>,
    /// Today's infectees and infectors.
    pub pairs: Vec<(u64, Option<u64>)>,
    /// How many infections took the crowded way, and how many of those ended by counting.
    pub by_meeting: usize,
    pub after_meetings: usize,
}

fn is(agent: &Agent, state: State) -> bool {
    agent.state() == state as usize
}

impl Twin<'_> {
    fn region(&self, agent: Agent) -> u32 {
        self.scene.locator.map_or(0, |locator| locator.locate(agent.point()))
    }

    fn rules<'t>(&self, today: &'t Today, agent: Agent) -> &'t Parameters {
        today.rules.in_region(self.region(agent) as usize)
    }

    fn is_infectious(&self, today: &Today, agent: Agent) -> bool {
        is(&agent, State::Infected)
            && agent.stage(today.day) >= self.rules(today, agent).disease.contagious_from
    }

    pub fn advance(&mut self, today: &Today) {
        self.pairs.clear();
        if today.day > 0 {
            self.agents = self.moved(today);
            self.agents = self.progressed(today);
            self.infect(today);
        }
        for campaign in &today.campaigns {
            let lot = Lot::new(&self.scene, campaign, today.day);
            let mut inside: Vec<&mut Agent> = self
                .agents
                .iter_mut()
                .filter(|agent| !is(agent, State::Dead) && lot.targets(agent.point()))
                .collect();
            let asked = lot.asked(|| inside.len() as u64);
            inside.retain(|agent| is(agent, State::Susceptible));
            inside.sort_by_cached_key(|agent| lot.ticket(**agent));
            for agent in inside.into_iter().take(asked as usize) {
                *agent = lot.dosed(*agent);
                self.pairs.extend((campaign.dose == Dose::Infection).then_some((agent.id(), None)));
            }
        }
        self.pairs.sort_unstable();
    }

    fn moved(&self, today: &Today) -> Vec<Agent> {
        let key = self.scene.key(Purpose::Move, today.day);
        let by_regions = today.rules.zones[0].movement.kind == MovementKind::Regions;
        let ranges = by_regions.then(|| Ranges::new(&self.scene, today.day));
        let moved = self.agents.iter().map(|&agent| {
            let pace = Pace::new(&self.rules(today, agent).movement, &self.scene.map.grid);
            let Point { x, y } = match &ranges {
                _ if is(&agent, State::Dead) => agent.point(),
                Some(ranges) => ranges.destination(agent, self.region(agent), &pace),
                None => self.walk(agent, &pace, key),
            };
            Agent { x, y, ..agent }
        });
        moved.collect()
    }

    fn walk(&self, agent: Agent, pace: &Pace, key: Key) -> Point {
        let (cells, classes) =
            (Cells::of(&self.scene.map.grid), self.scene.tables.classes.as_ref());
        let class = |point| classes.map_or(1, |classes| classes.of_cell[cells.at(point)]);
        let bits = |index| key.bits(agent.id(), index);
        let (from, to) =
            (agent.point(), step(agent.point(), (bits(0) >> 32) as u32, pace.mobility));
        let allowed = cells.contains(to)
            && class(to) != Classes::BARRED
            && [class(to), Classes::BARRED].contains(&class(from));
        let at = if allowed { to } else { from };
        if bits(0) as u32 >> 1 >= pace.commuters {
            return at;
        }
        let Some(classes) = classes else {
            return point_in_box(Point { x: 0, y: 0 }, cells.extent, bits(1));
        };
        classes
            .cells
            .drum()
            .draw(class(at).into(), bits(2))
            .map_or(at, |cell| cells.point_in(cell, bits(1)))
    }

    fn progressed(&self, today: &Today) -> Vec<Agent> {
        let key = self.scene.key(Purpose::Progress, today.day);
        let progressed = self.agents.iter().map(|&agent| {
            let course = Course::new(&self.rules(today, agent).disease);
            if !is(&agent, State::Infected) || agent.stage(today.day) <= course.duration {
                return agent;
            }
            match course.outcome(key, agent) {
                State::Infected => agent,
                state => agent.becoming(state),
            }
        });
        progressed.collect()
    }

    fn infect(&mut self, today: &Today) {
        let key = self.scene.key(Purpose::Infect, today.day);
        let mut infectious = self.agents.clone();
        infectious.retain(|&agent| self.is_infectious(today, agent));
        let zones = today.rules.zones.iter();
        let contagions: Vec<_> =
            zones.map(|zone| Contagion::new(&zone.disease, &self.scene.map.grid)).collect();
        for index in 0..self.agents.len() {
            let agent = self.agents[index];
            let zone = today
                .rules
                .zone_of_region
                .get(self.region(agent) as usize)
                .map_or(0, |&zone| zone.into());
            if !is(&agent, State::Susceptible) {
                continue;
            }
            if let Some(infector) = self.infector(&contagions[zone], key, agent, &infectious) {
                self.agents[index] = agent.infected(today.day);
                self.pairs.push((agent.id(), Some(infector.id())));
            }
        }
    }

    fn infector(
        &mut self,
        contagion: &Contagion,
        key: Key,
        agent: Agent,
        infectious: &[Agent],
    ) -> Option<Agent> {
        let (at, mut draws) = (agent.point(), key.draws(agent.id()));
        let cell = |agent: &Agent| (contagion.cell(agent.y), contagion.cell(agent.x));
        let (row, column) = cell(&agent);
        let mut nearby: Vec<&Agent> = infectious
            .iter()
            .filter(|other| cell(other).0.abs_diff(row) <= 1 && cell(other).1.abs_diff(column) <= 1)
            .collect();
        let within_reach =
            || infectious.iter().filter(|other| contagion.reaches(at, other.point()));
        let mut hazard = -libm::log1p(-contagion.probability);
        let crowded = nearby.len() > CROWDED;
        if crowded {
            let count = nearby.len();
            let nth = |n| {
                **nearby
                    .select_nth_unstable_by_key(n, |other| (cell(other), meeting_order(other)))
                    .1
            };
            match contagion.meet(&mut draws, at, count, nth) {
                Meetings::InfectedBy(infector) => {
                    self.by_meeting += 1;
                    return Some(infector);
                }
                Meetings::Escaped => return None,
                Meetings::Undecided(left) => hazard = left,
            }
        }
        if draws.unit() >= chance(within_reach().count(), hazard) {
            return None;
        }
        self.after_meetings += usize::from(crowded);
        let salt = draws.bits();
        within_reach().min_by_key(|other| precedence(salt, other)).copied()
    }

    pub fn compartment(&self, today: &Today, agent: Agent) -> usize {
        let latent = is(&agent, State::Infected) && !self.is_infectious(today, agent);
        if latent { LATENT } else { compartment(State::ALL[agent.state()]) }
    }

    pub fn rows(&self, today: &Today) -> Vec<Row> {
        let mut rows = vec![Row::default(); self.scene.region_rows.max(1)];
        for &agent in &self.agents {
            let row = &mut rows[self.region(agent) as usize];
            row[self.compartment(today, agent)] += 1;
            row[NEW_INFECTIONS] +=
                u64::from(is(&agent, State::Infected) && agent.infected_on() == today.day);
        }
        rows
    }
}
