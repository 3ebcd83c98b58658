use geo::{Contains, Coord};
use proptest::collection::vec;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::geography::testing::{regions_spec, seeded};
use crate::geography::{Crs, Source};

/// The plain twin: counts the crossings of a ray to the east with every edge.
fn locate_by_all_edges(outlines: &[Vec<Edge>], point: Point) -> u32 {
    let (x, y) = (i128::from(point.x), i128::from(point.y));
    let crossing = |edge: &Edge| {
        let (down, [top, bottom]) = match edge.from[1] < edge.to[1] {
            true => (1, [edge.from, edge.to]),
            false => (-1, [edge.to, edge.from]),
        };
        let ([x0, y0], [x1, y1]) = (top.map(i128::from), bottom.map(i128::from));
        let crosses = (y0..y1).contains(&y) && (x - x0) * (y1 - y0) < (x1 - x0) * (y - y0);
        if crosses { down } else { 0 }
    };
    let holds = |outline: &Vec<Edge>| outline.iter().map(crossing).sum::<i32>() != 0;
    outlines.iter().position(holds).unwrap_or(outlines.len()) as u32
}

fn ring(vertices: &[[i64; 2]]) -> Vec<Edge> {
    let edges = vertices.iter().zip(vertices.iter().cycle().skip(1));
    edges.map(|(&from, &to)| Edge { from, to }).filter(|edge| edge.from != edge.to).collect()
}

/// Regions of rings that cross themselves and each other.
fn tangles(
    coordinate: impl Strategy<Value = i64> + Clone,
) -> impl Strategy<Value = Vec<Vec<Edge>>> {
    let rings = vec(vec([coordinate.clone(), coordinate], 3..6), 0..3);
    vec(rings.prop_map(|rings| rings.iter().flat_map(|vertices| ring(vertices)).collect()), 1..5)
}

/// Nine quadrilaterals that share their edges, in any order.
fn tilings() -> impl Strategy<Value = Vec<Vec<Edge>>> {
    vec([-3..4i64, -3..4i64], 16).prop_flat_map(|nudges| {
        let vertex =
            |n: usize| [n as i64 % 4 * 12 + nudges[n][0], n as i64 / 4 * 12 + nudges[n][1]];
        let tiles =
            [0, 1, 2, 4, 5, 6, 8, 9, 10].map(|n| ring(&[n, n + 1, n + 5, n + 4].map(vertex)));
        Just(tiles.to_vec()).prop_shuffle()
    })
}

fn check(outlines: &[Vec<Edge>], locator: &Locator, point: Point) {
    let region = locate_by_all_edges(outlines, point);
    assert_eq!(locator.locate(point), region, "{point:?}");
    assert!(locator.regions_in([point, point]).contains(&region));
    if (region as usize) < outlines.len() {
        let [first, last] = locator.bounds(region as usize).unwrap();
        assert!((first.x..=last.x).contains(&point.x) && (first.y..=last.y).contains(&point.y));
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    /// On so small a grid, positions often lie exactly on vertices, edges and the rims of cells.
    #[test]
    fn every_position_of_a_small_grid_agrees_with_the_twin(
        outlines in prop_oneof![tangles(-8..44i64), tangles((-1..6i64).prop_map(|n| n * 8)), tilings()],
        shift in 0..6u32,
    ) {
        let locator = build::build(&outlines, Point { x: 37, y: 32 }, shift);
        for position in 0..37 * 32 {
            check(&outlines, &locator, Point { x: position % 37, y: position / 37 });
        }
    }

    #[test]
    fn vertices_far_beyond_a_full_size_grid_agree_with_the_twin(
        outlines in tangles(prop_oneof![0..1i64 << 30, -1i64 << 31..1 << 31, -1i64 << 60..1 << 60]),
        points in vec((0..1u32 << 30, 0..1u32 << 30), 200),
    ) {
        let locator = build::build(&outlines, Point { x: 1 << 30, y: 1 << 30 }, 27);
        for (x, y) in points {
            check(&outlines, &locator, Point { x, y });
        }
    }
}

#[test]
fn regions_in_a_box_are_only_those_near_it() {
    let square = |x| ring(&[[x, 0], [x + 20, 0], [x + 20, 40], [x, 40]]);
    let locator = build::build(&[square(0), square(20), square(99)], Point { x: 64, y: 32 }, 2);
    let between = |from, to| locator.regions_in([Point { x: from, y: 8 }, Point { x: to, y: 20 }]);
    assert_eq!(between(0, 19), [0]);
    assert_eq!(between(10, 30), [0, 1]);
    assert_eq!(between(30, 500), [1, 3]);
    assert_eq!(locator.bounds(1), Some([Point { x: 20, y: 0 }, Point { x: 39, y: 31 }]));
    assert_eq!(locator.bounds(2), None);
}

#[test]
fn the_built_in_regions_on_england_agree_with_the_twin_and_with_their_polygons() {
    let spec = regions_spec(Source::Builtin("gb-regions".into()));
    let (regions, _) = Regions::load(&spec, Some(&Crs::from_code(27700).unwrap())).unwrap();
    let cell_metres = Some(1e3);
    let grid =
        Grid { width: 569, height: 650, cell_metres, west: 87e3, north: 657e3, cell_size: 1e3 };
    let locator = Locator::new(&regions, &grid);
    assert_eq!((locator.width(), locator.table().len()), (2276, 2276 * 2600));

    let outlines: Vec<_> =
        regions.iter().map(|region| edge::outline(&region.shape, &grid)).collect();
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let cells = locator.table().iter().zip(0..);
    let sample =
        cells.filter(|&(&entry, cell)| cell % if entry < Locator::BORDER { 9973 } else { 61 } == 0);
    for (_, cell) in sample {
        let mut within =
            |index: u32| index << locator.shift() | random.random_range(0..1 << locator.shift());
        let point = Point { x: within(cell % locator.width()), y: within(cell / locator.width()) };
        check(&outlines, &locator, point);
        let coordinates = Coord::from(grid.coordinates(point));
        let holder = regions.iter().position(|region| region.shape.contains(&coordinates));
        assert_eq!(locator.locate(point) as usize, holder.unwrap_or(regions.len()));
    }
}
