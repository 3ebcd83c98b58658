//! Files that the first release wrote stay usable.
//!
//! To make tests/samples/agents again, after raising a format's version:
//! `epifront run tests/samples/agents.toml --out tests/samples/agents --force --stop-after-day 10`
//! The other models keep only the checkpoint of such a run.

use crate::support::{Scratch, repository};
use crate::town::datasets;

#[test]
fn a_stored_checkpoint_continues_with_its_past_intact() {
    let folder = Scratch::new();
    let script = format!("cp -r '{}'/agents* .", repository("tests/samples").display());
    folder.shell(&script).succeeds();
    let stored = folder.csv("agents/timeseries.csv");
    let resumed = folder.run("run agents.toml --out agents --resume").succeeds();
    assert_eq!(resumed.says("from agents/checkpoints/day-000010.h5").stderr, "");

    let days = folder.csv("agents/timeseries.csv");
    assert_eq!((stored.rows.len(), days.rows.len()), (11, 21));
    assert!(stored.rows.iter().zip(&days.rows).all(|(stored, now)| stored[..8] == now[..8]));
    let new_infections = days.numbers("new_infections");
    assert!(new_infections[11..].iter().sum::<f64>() > 0.0);
    let values = datasets(&folder.path("agents/transmissions.h5"));
    assert_eq!(values.len() as f64, 7.0 * new_infections.iter().sum::<f64>());
}

#[test]
fn new_files_have_the_layout_of_the_stored_ones() {
    let folder = Scratch::new();
    std::fs::copy(repository("tests/samples/agents.toml"), folder.path("agents.toml")).unwrap();
    folder.run("run agents.toml --out agents --stop-after-day 10").succeeds();
    for name in ["snapshots/day-000000.h5", "frames.h5", "transmissions.h5"] {
        let [stored, new] =
            [repository("tests/samples/agents"), folder.path("agents")].map(|run| {
                let file = hdf5::File::open(run.join(name)).unwrap();
                let layout = |set: &hdf5::Dataset| {
                    (set.name(), set.ndim(), set.dtype().unwrap().to_descriptor().unwrap())
                };
                let layouts: Vec<_> = file.datasets().unwrap().iter().map(layout).collect();
                let version: u32 = file.attr("format_version").unwrap().read_scalar().unwrap();
                (version, file.attr_names().unwrap(), layouts)
            });
        assert_eq!(stored, new, "{name}");
    }
}

#[test]
fn stored_lattice_and_regional_checkpoints_continue_as_their_runs_did() {
    let folder = Scratch::new();
    for model in ["lattice", "regional"] {
        for name in [format!("{model}.toml"), format!("{model}.h5")] {
            std::fs::copy(repository("tests/samples").join(&name), folder.path(&name)).unwrap();
        }
        folder.run(&format!("run {model}.toml --out whole --force")).succeeds();
        folder.run(&format!("run {model}.toml --out {model} --from {model}.h5")).succeeds();
        let continued = folder.read(&format!("{model}/timeseries.csv"));
        assert_eq!(continued, folder.read("whole/timeseries.csv"));
    }
}
