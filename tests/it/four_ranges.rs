//! Four-range movement on Portugal's municipalities, against the findings of Simoes (2005).

use std::collections::BTreeMap;

use crate::support::Scratch;

const IN_FULL: [f64; 4] = [0.60, 0.25, 0.10, 0.05];

fn portugal(population: u32) -> Scratch {
    let data = std::env::var("EPIFRONT_TEST_DATA").unwrap();
    let folder = Scratch::new();
    folder.write("cases.csv", "region,count\nLisboa,10\nPorto,10\n");
    let scenario = format!(
        "[regions]\nfile = '{data}/regions/portugal/concelhos_mainland.geojson'\n\
         [population]\nsize = {population}\n[movement]\nkind = 'regions'\nmobility = '1 km'\n\
         [disease]\nshape = 'circle'\ninfection_distance = '150 m'\ninfection_probability = 1\nduration = 8\n\
         [[infect]]\nfile = 'cases.csv'"
    );
    folder.write("portugal.toml", scenario);
    folder
}

/// For each region, the sum of `columns` on each day.
fn by_region(folder: &Scratch, columns: &[&str]) -> Vec<Vec<f64>> {
    let table = folder.csv("out/regions.csv");
    let columns: Vec<_> = columns.iter().map(|column| table.numbers(column)).collect();
    let mut regions = BTreeMap::<_, Vec<f64>>::new();
    for (row, region) in table.texts("region").into_iter().enumerate() {
        regions.entry(region).or_default().push(columns.iter().map(|column| column[row]).sum());
    }
    regions.into_values().collect()
}

/// The people and the regions reached, each as its least and greatest over four seeds.
fn reach(folder: &Scratch, [near, within, next, anywhere]: [f64; 4]) -> [[f64; 2]; 2] {
    let runs = [1, 2, 3, 4].map(|seed| {
        let shares = format!(
            "--set movement.neighbourhood={near} --set movement.within_region={within} \
             --set movement.next_region={next} --set movement.anywhere={anywhere}"
        );
        folder
            .run(&format!(
                "run portugal.toml --out out --force --set days=60 --set seed={seed} {shares}"
            ))
            .succeeds();
        let cases: Vec<f64> =
            by_region(folder, &["new_infections"]).iter().map(|days| days.iter().sum()).collect();
        [cases.iter().sum(), cases.iter().filter(|&&cases| cases > 0.0).count() as f64]
    });
    [0, 1].map(|figure| {
        [f64::min, f64::max].map(|pick| runs.iter().map(|run| run[figure]).reduce(pick).unwrap())
    })
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn neighbourhood_moves_stay_local_and_a_few_long_moves_reach_further() {
    let folder = portugal(100_000);
    let beyond = |wider: [[f64; 2]; 2], narrower: [[f64; 2]; 2]| {
        assert!(
            (0..2).all(|figure| wider[figure][0] > narrower[figure][1]),
            "{wider:?} against {narrower:?}"
        );
    };
    let (local, without_long_moves) =
        (reach(&folder, [1.0, 0.0, 0.0, 0.0]), reach(&folder, [0.65, 0.25, 0.10, 0.0]));
    beyond(without_long_moves, local);
    beyond(reach(&folder, IN_FULL), without_long_moves);
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn regions_keep_their_size_for_a_year_unless_destinations_follow_area() {
    let folder = portugal(200_000);
    let deviations = |destinations: &str| {
        let run = "run portugal.toml --out out --force --set days=365 --set disease.infection_probability=0";
        folder.run(&format!("{run} --set movement.destinations={destinations}")).succeeds();
        let regions = by_region(&folder, &["susceptible", "latent", "infectious", "recovered"]);
        assert_eq!(regions.len(), 278);
        let scores = regions
            .iter()
            .flat_map(|days| days[30..].iter().map(|people| (people - days[0]) / days[0].sqrt()));
        scores.collect::<Vec<f64>>()
    };
    // Sampling noise alone makes each a standard normal.
    let kept = deviations("population");
    let variance = kept.iter().map(|score| score * score).sum::<f64>() / kept.len() as f64;
    assert!((0.9..1.1).contains(&variance), "{variance}");
    assert!(kept.iter().all(|score| score.abs() < 6.0));
    assert!(deviations("area").iter().any(|score| score.abs() > 50.0));
}
