//! A fit as a job. The root searches, and all groups run the points that it asks for.

mod evaluator;
mod observed;
mod profile;
mod results;
mod search;
mod trials;

use std::time::Instant;

use evaluator::{Evaluator, Hands};
use observed::Observed;
use profile::Profile;
use results::Found;
use trials::{Halt, Objective, Trial, Trials};

use super::crew::Crew;
use super::journal::Journal;
use super::summary::{self, Effort};
use super::workspace::{self, Identity, Workspace};
use super::{Ending, Options, Shard, points};
use crate::cluster::{Cluster, Stop};
use crate::error::{Error, Result};
use crate::run::console::plural;
use crate::run::folder::{BEST, FIT, FIT_CURVES, SEARCH};
use crate::run::{Console, Inputs};
use crate::scenario::{Domain, Fit, ModelKind, Range, Scenario, Unit, Variable};

const RESULTS: [&str; 4] = [FIT, BEST, FIT_CURVES, SEARCH];

/// Collective.
pub fn fit(scenario: Scenario, options: &Options, stop: &Stop, world: &Cluster) -> Result<Ending> {
    let (began, console, out) = (Instant::now(), Console::of(world), options.out.as_path());
    Crew::count_groups(options, world)?;
    let fit = section(&scenario)?;
    let observed = world.agree(Observed::read(&fit, &scenario))?;
    world.on_root(|| workspace::check(options, Shard::WHOLE, &RESULTS))?;
    let inputs = Inputs::load(scenario.clone(), world)?;
    let checksums = [inputs.checksums(), vec![observed.checksum.clone()]].concat();
    let identity = Identity { kind: "fit", scenario, inputs: checksums };
    inputs.introduce(console);
    observed.notes.iter().for_each(|note| console.say(note));
    let keys: Vec<_> = fit.vary.iter().map(|variable| variable.key.clone()).collect();
    let crew = Crew::assemble(inputs, &keys, options, stop, world)?;
    let Some((study, mut workspace)) =
        Workspace::open_on_root(options, Shard::WHOLE, &identity, &RESULTS, world)?
    else {
        return Ok(Ending::AlreadyFinished);
    };
    console.say(heading(&identity.scenario, &fit, &crew));

    let mut hands = Hands { crew, fit: &fit, seed: identity.scenario.seed, study };
    let outcome = match &mut workspace {
        Some(workspace) => {
            let outcome = lead(&mut hands, workspace, &identity.scenario, &observed, options);
            hands.dismiss();
            outcome
        }
        None => {
            hands.serve();
            Ok(0.0)
        }
    };
    let (compute_seconds, stopped) = world.on_root(|| match outcome {
        Ok(seconds) => Ok((seconds, None)),
        Err(Halt::Stopped(reason)) => Ok((0.0, Some(reason))),
        Err(Halt::Failed(error)) => Err(error),
    })?;
    if let Some(reason) = stopped {
        console.say(format_args!("Stopped by {reason}; continue with --resume"));
        return Ok(Ending::Stopped(reason));
    }
    let effort = Effort::gather(&hands.crew, began);
    world.agree(workspace.iter_mut().try_for_each(|workspace| {
        let findings = serde_json::json!({ "compute_seconds": compute_seconds });
        summary::finish(out, &identity, &findings, &effort, console)?;
        workspace.remove_journal()
    }))?;
    Ok(Ending::Finished { failed: 0 })
}

fn section(scenario: &Scenario) -> Result<Fit> {
    let fit = scenario.fit.clone().ok_or_else(|| {
        let cure = "add one with `observed` and `match`, and the keys to fit in [fit.vary]";
        Error::input(&scenario.name, "has no [fit] section", cure)
    })?;
    points::refuse_too_many(&fit.vary, "fit.vary", scenario)?;
    Ok(fit)
}

fn heading(scenario: &Scenario, fit: &Fit, crew: &Crew) -> String {
    format!(
        "{}: {} model, fitting {} with up to {} of {}; {}",
        scenario.name,
        scenario.model.name(),
        plural(fit.vary.len(), "key"),
        plural(fit.evaluations as usize, "evaluation"),
        plural(fit.replicates as usize, "run"),
        crew.describe(),
    )
}

/// The root's part: searches and writes the results. Returns the members' compute time.
fn lead(
    hands: &mut Hands,
    workspace: &mut Workspace,
    scenario: &Scenario,
    observed: &Observed,
    options: &Options,
) -> std::result::Result<f64, Halt> {
    let (fit, console) = (hands.fit, Console::of(hands.crew.world));
    let journal =
        Journal::of_group(&workspace::shard_folder(&options.out, Shard::WHOLE), 0, hands.study);
    let mut evaluator = Evaluator::new(hands, workspace.own_records()?, journal);
    let mut progress = console.progress("evaluation", 0, fit.evaluations.into());
    let (mut tried, mut least) = (0, f64::INFINITY);
    let mut objective = |points: &[Vec<f64>]| {
        let curves = evaluator.curves(points, observed.last_day)?;
        let trials: Vec<_> =
            points.iter().zip(curves).map(|(at, curves)| judge(at, &curves, observed)).collect();
        tried += points.len() as u64;
        least = trials.iter().fold(least, |least, trial| least.min(trial.error));
        progress.advance(tried, || format!("log error {least:.4}"));
        Ok(trials)
    };
    let Exploration { best, history, profile } = explore(&mut objective, fit, scenario)?;
    drop(progress);

    let best_point = Vec::from_iter(best.iter().map(|best| best.at.clone()));
    let curves = mean(&evaluator.curves(&best_point, scenario.days)?.concat());
    let Evaluator { first_failure, compute_seconds, .. } = evaluator;
    let Some(best) = best.filter(|_| !curves.is_empty()) else {
        let cause = first_failure.unwrap_or_else(|| "its series are not finite".into());
        return Err(
            Error::Failure(format!("no fit was found, because the model failed: {cause}")).into()
        );
    };
    let found = Found { scenario, fit, observed, best, curves, history, profile, first_failure };
    found.write(&options.out, console)?;
    Ok(compute_seconds)
}

struct Exploration {
    best: Option<Trial>,
    history: Vec<(Vec<f64>, f64)>,
    profile: Profile,
}

fn explore(
    objective: &mut Objective,
    fit: &Fit,
    scenario: &Scenario,
) -> std::result::Result<Exploration, Halt> {
    let mut trials = Trials::new(objective);
    let (evaluations, keys) = (fit.evaluations as usize, fit.vary.len());
    let spared = profile::budget(evaluations, keys);
    search::search(&mut trials, keys, evaluations - spared, scenario.seed)?;
    let steps: Vec<_> =
        fit.vary.iter().map(|variable| visible_step(variable, scenario.model)).collect();
    let profile = profile::walk(&mut trials, &steps, spared)?;
    Ok(Exploration { best: trials.best, history: trials.history, profile })
}

fn judge(at: &[f64], replicates: &[Vec<f64>], observed: &Observed) -> Trial {
    if replicates.is_empty() {
        return Trial::new(at, Vec::new(), 0.0);
    }
    let residuals = observed.residuals(&mean(replicates));
    let square = |curves: &Vec<f64>| -> f64 {
        let own = observed.residuals(curves);
        own.iter().zip(&residuals).map(|(own, mean)| (own - mean) * (own - mean)).sum()
    };
    let variance =
        replicates.iter().map(square).sum::<f64>() / (replicates.len() - 1).max(1) as f64;
    Trial::new(at, residuals, variance.sqrt())
}

fn mean(replicates: &[Vec<f64>]) -> Vec<f64> {
    let sum = |place| replicates.iter().map(|curves: &Vec<f64>| curves[place]).sum::<f64>();
    let places = 0..replicates.first().map_or(0, Vec::len);
    places.map(|place| sum(place) / replicates.len() as f64).collect()
}

/// A share of a key's range whose effect shows above a model's noise and above rounding.
fn visible_step(variable: &Variable, model: ModelKind) -> f64 {
    let Range { from, to, unit, .. } = range_of(variable);
    let step = if model == ModelKind::Regional { 0.01 } else { 0.04 };
    if unit == Unit::Whole { (to - from + 1.0).recip().max(step) } else { step }
}

fn range_of(variable: &Variable) -> Range {
    match variable.domain {
        Domain::Range(range) => range,
        Domain::Levels(_) => unreachable!("a scenario gives a fit only ranges"),
    }
}
