//! transmissions.h5 against the daily positions and states of the agents.

use std::collections::BTreeMap;

use crate::support::Scratch;

const INFECTIOUS: f64 = 2.0;

fn read<const N: usize>(folder: &Scratch, file: &str, names: [&str; N]) -> Vec<[f64; N]> {
    let file = hdf5::File::open(folder.path(file)).unwrap();
    let columns = names.map(|name| file.dataset(name).unwrap().read_raw::<f64>().unwrap());
    (0..columns[0].len()).map(|row| std::array::from_fn(|column| columns[column][row])).collect()
}

#[test]
fn every_case_has_one_infector_who_was_infectious_and_within_reach_and_the_ratios_follow() {
    let folder = Scratch::new();
    let scenario = "days = 40\n[map]\nplane = [150, 150]\n[population]\nsize = 4000\n\
        [disease]\nshape = 'circle'\ninfection_probability = 0.06\ncontagious_from = 3\nduration = 6\nimmunity = 0.5\n\
        [[infect]]\ncount = 40\n[output]\ntransmissions = true\nsnapshot_every = 1\nsnapshot_agents = true";
    folder.write("tree.toml", scenario);
    folder.run_on(3, "run tree.toml --out out").succeeds();
    let names = ["day", "infectee", "infector", "x", "y", "infector_x", "infector_y"];
    let cases = read(&folder, "out/transmissions.h5", names);

    let (mut infected_on, mut cohorts, mut caused) = (BTreeMap::new(), [0.0; 41], [0.0; 41]);
    for todays in cases.chunk_by(|a, b| a[0] == b[0]) {
        let day = todays[0][0] as usize;
        let snapshot = format!("out/snapshots/day-{day:06}.h5");
        let mut agents =
            read(&folder, &snapshot, ["agents/id", "agents/x", "agents/y", "agents/state"]);
        agents.sort_by(|a, b| a[0].total_cmp(&b[0]));
        for &[_, infectee, infector, x, y, from_x, from_y] in todays {
            assert_eq!(agents[infectee as usize][..3], [infectee, x, y]);
            assert_ne!(infected_on.insert(infectee as usize, day), Some(day), "two infectors");
            cohorts[day] += 1.0;
            assert_eq!(infector < 0.0, day == 0);
            if day > 0 {
                assert_eq!(agents[infector as usize], [infector, from_x, from_y, INFECTIOUS]);
                assert!((x - from_x).hypot(y - from_y) <= 4.0);
                caused[infected_on[&(infector as usize)]] += 1.0;
            }
        }
    }

    let series = folder.csv("out/timeseries.csv");
    assert!(cases.len() > 2_000);
    assert_eq!(series.numbers("new_infections"), cohorts);
    for (day, ratio) in series.numbers("infection_ratio").into_iter().enumerate() {
        let is_known = cohorts[day] > 0.0 && day + 6 <= 40;
        assert_eq!(ratio.is_nan(), !is_known, "day {day}");
        assert!(!is_known || (ratio - caused[day] / cohorts[day]).abs() < 1e-9, "day {day}");
    }
}
