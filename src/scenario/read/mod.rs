//! From a [`Document`] to a [`Scenario`], one table a module. Touches no file.

mod events;
mod geography;
mod parameters;
mod reader;
mod study;

use std::sync::Arc;

use super::document::Document;
use super::duration::checkpoint_every;
use super::values::{Choice, flag, whole};
use super::{CheckpointEvery, MAX_DAYS, MAX_POPULATION, ModelKind, Output, Scenario, Solver};
use crate::error::Result;
use reader::Reader;
pub(super) use study::check_variable;

impl Choice for ModelKind {
    const WORDS: &[(&str, Self)] =
        &[("agents", Self::Agents), ("lattice", Self::Lattice), ("regional", Self::Regional)];
}

impl Choice for Solver {
    const WORDS: &[(&str, Self)] =
        &[("adaptive", Self::Adaptive), ("crank-nicolson", Self::CrankNicolson)];
}

pub(super) fn scenario(name: &str, document: Document) -> Result<Scenario> {
    let document = Arc::new(document);
    let reader = &mut Reader::new(&document)?;
    let days = reader.day_or("days", 200)?;
    let seed = reader.or("seed", 1, whole(0..=i64::MAX.unsigned_abs()))?;
    let solver = reader.choice("solver")?;
    let map = geography::map(reader)?;
    let regions = geography::regions(reader)?;
    let population_size = reader.optional("population.size", whole(1..=MAX_POPULATION))?;
    let parameters = parameters::parameters(reader)?;
    let mut scenario = Scenario {
        name: name.to_owned(),
        model: reader.model,
        days,
        seed,
        start_date: reader.start_date,
        solver,
        map,
        regions,
        population_size,
        infections: reader.each("infect", events::infection)?,
        interventions: reader
            .each("intervention", |reader, item| events::intervention(reader, item, &parameters))?,
        vaccinations: reader.each("vaccinate", events::vaccination)?,
        parameters,
        output: output(reader)?,
        ensemble: None,
        fit: None,
        document: Arc::clone(&document),
        record: Arc::default(),
    };
    scenario.ensemble = study::ensemble(reader, &scenario)?;
    scenario.fit = study::fit(reader, &scenario)?;
    scenario.record = Arc::new(std::mem::take(&mut reader.record));
    Ok(scenario)
}

fn output(reader: &mut Reader) -> Result<Output> {
    let never = CheckpointEvery::OnlyWhenStopped;
    let output = Output {
        snapshot_every: reader.or("output.snapshot_every", 0, whole(0..=MAX_DAYS))?,
        checkpoint_every: reader.or("output.checkpoint_every", never, checkpoint_every)?,
        snapshot_agents: reader.or("output.snapshot_agents", false, flag)?,
        transmissions: reader.or("output.transmissions", false, flag)?,
    };
    if output.snapshot_agents && output.snapshot_every == 0 {
        let cure = "set output.snapshot_every too";
        return Err(reader.error("output.snapshot_agents", "no snapshots are taken", cure));
    }
    Ok(output)
}
