//! One epidemic in memory, a day at a time: no files, printing or signals.
//!
//! Starting and stepping are collective, and every rank holds the same figures.

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::policy::{Figures, Period, Policy};
use super::series::Series;
use crate::error::Result;
use crate::model::{self, Model, Phase, Rules, Setting, Today};
use crate::store::{Reader, Writer};

/// A daily campaign could otherwise warn on every day of the run.
const WARNINGS_PER_SOURCE: usize = 3;

pub struct Simulation<'a> {
    setting: Setting<'a>,
    plan: &'a Plan,
    model: Box<dyn Model + 'a>,
    policy: Policy,
    /// What the latest day ran under.
    today: Today,
    series: Series,
    /// The latest day's figures, as in a `Census`.
    by_region: Vec<f64>,
    warnings: Vec<String>,
}

/// What a checkpoint holds beside the model and the series.
#[derive(Serialize, Deserialize)]
struct Log {
    interventions: Vec<Period>,
    warnings: Vec<String>,
}

impl<'a> Simulation<'a> {
    /// `plan` must be that of the setting's scenario. The first step is day 0.
    pub fn start(setting: Setting<'a>, plan: &'a Plan) -> Result<Self> {
        Ok(Self::around(model::start(setting)?, setting, plan))
    }

    fn around(model: Box<dyn Model + 'a>, setting: Setting<'a>, plan: &'a Plan) -> Self {
        let rules = Rules::everywhere(setting.scenario.parameters.clone());
        Self {
            setting,
            plan,
            policy: Policy::new(&plan.measures),
            today: Today { day: 0, rules, campaigns: Vec::new() },
            series: Series::new(model.series(), Vec::new()),
            model,
            by_region: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Runs the next day.
    pub fn step(&mut self) -> Result<()> {
        let names = self.series.names();
        let yesterday = self.series.rows().next_back();
        let yesterday =
            yesterday.map(|national| Figures { names, national, by_region: &self.by_region });
        let day = self.series.rows().len() as u32;
        prepare(&mut self.today, day, yesterday, &mut self.policy, self.plan, self.setting);
        let census = self.model.advance(&self.today)?;
        self.setting.clock.enter(Phase::Record);
        self.series.push(&census.national);
        self.series.vaccinated_among_recovered = self.model.vaccinated_among_recovered();
        self.by_region = census.by_region;
        census.warnings.into_iter().for_each(|warning| self.warn(warning));
        Ok(())
    }

    /// Runs every day that is left.
    pub fn finish(&mut self) -> Result<()> {
        while !self.is_finished() {
            self.step()?;
        }
        Ok(())
    }

    /// The latest day that was run.
    pub fn day(&self) -> Option<u32> {
        (self.series.rows().len() as u32).checked_sub(1)
    }

    pub fn is_finished(&self) -> bool {
        self.day() >= Some(self.setting.scenario.days)
    }

    pub fn series(&self) -> &Series {
        &self.series
    }

    pub fn model(&self) -> &dyn Model {
        &*self.model
    }

    pub fn interventions(&self) -> &[Period] {
        &self.policy.periods
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(super) fn today(&self) -> &Today {
        &self.today
    }

    pub(super) fn by_region(&self) -> &[f64] {
        &self.by_region
    }

    /// A warning's source is the text before its first colon.
    fn warn(&mut self, warning: String) {
        let source = warning.split(':').next();
        let earlier =
            self.warnings.iter().filter(|other| other.split(':').next() == source).count();
        if earlier < WARNINGS_PER_SOURCE {
            self.warnings.push(warning);
        } else if earlier == WARNINGS_PER_SOURCE {
            self.warnings.push(format!("{warning} (later warnings like this are left out)"));
        }
    }

    pub(super) fn save(&self, checkpoint: &mut Writer) -> Result<()> {
        let values = if self.setting.cluster.is_root() { self.series.values() } else { &[] };
        checkpoint.slice("run/series", self.series.names().len(), values)?;
        let interventions = self.policy.periods.clone();
        checkpoint.value("run/log", &Log { interventions, warnings: self.warnings.clone() })?;
        self.model.save(checkpoint)
    }

    /// Continues a checkpoint, whose scenario may have had other interventions.
    ///
    /// The root passes `history`, every day's figures by region. It replays this scenario over
    /// them, asking `was_run` about each day. Also returns the first day that was not.
    pub(super) fn restore(
        setting: Setting<'a>,
        plan: &'a Plan,
        checkpoint: &Reader,
        history: &[f64],
        was_run: impl Fn(&Today) -> bool,
    ) -> Result<(Self, Option<u32>)> {
        let cluster = setting.cluster;
        let mut this = Self::around(model::restore(setting, checkpoint)?, setting, plan);
        let mut values = checkpoint.on_root("run/series")?;
        cluster.broadcast(0, &mut values);
        this.series = Series::new(this.series.names(), values);
        this.series.vaccinated_among_recovered = this.model.vaccinated_among_recovered();
        let days = this.series.rows().len();
        let stride = history.len() / days;
        this.by_region = history[history.len() - stride..].to_vec();
        cluster.broadcast(0, &mut this.by_region);

        let (policy, first_difference) = cluster.on_root(|| {
            let (names, mut policy) = (this.series.names(), this.policy.clone());
            let (mut today, mut yesterday, mut first_difference) = (this.today.clone(), None, None);
            for (day, national) in (0..).zip(this.series.rows()) {
                prepare(&mut today, day, yesterday, &mut policy, plan, setting);
                first_difference = first_difference.or((!was_run(&today)).then_some(day));
                let by_region = &history[day as usize * stride..][..stride];
                yesterday = Some(Figures { names, national, by_region });
            }
            Ok((policy, first_difference))
        })?;
        let log: Log = checkpoint.value("run/log")?;
        this.policy = policy;
        if first_difference.is_some() {
            this.policy.adopt(log.interventions, days as u32);
        }
        this.today.rules = rules(&this.policy, plan, setting);
        this.warnings = log.warnings;
        Ok((this, first_difference))
    }
}

/// Turns yesterday's orders into those of `day`.
fn prepare(
    today: &mut Today,
    day: u32,
    yesterday: Option<Figures>,
    policy: &mut Policy,
    plan: &Plan,
    setting: Setting,
) {
    today.day = day;
    today.campaigns = plan.campaigns_on(day);
    if policy.advance(&plan.measures, day, yesterday) {
        today.rules = rules(policy, plan, setting);
    }
}

fn rules(policy: &Policy, plan: &Plan, setting: Setting) -> Rules {
    policy.rules(&plan.measures, &setting.scenario.parameters, plan.regions)
}
