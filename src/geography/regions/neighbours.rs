//! Which regions share a border.
//!
//! Two do if they have an edge in common. Where edges do not match, they do if their outlines
//! run side by side within a tolerance, or one runs inside the other, for ten times that
//! tolerance. A corner gives too short a run, and a strait too wide a gap.

use std::collections::{BTreeMap, BTreeSet};

use geo::indexed::IntervalTreeMultiPolygon;
use geo::{Area, BoundingRect, Contains, Coord, Line};
use rstar::AABB;

use super::Region;
use super::rings::{self, vertex_key};

/// The tolerance is this share of the smaller region's width, up to a limit.
const TOLERANCE_SHARE: f64 = 0.005;
const MAX_TOLERANCE_METRES: f64 = 150.0;
const RUN_IN_TOLERANCES: f64 = 10.0;
/// A run of any length counts if its gap is this many times narrower: it is only rounding.
const HAIRLINE: f64 = 1000.0;

struct Edge {
    line: Line,
    region: usize,
}

pub fn find(regions: &[Region], metres_per_unit: f64) -> Vec<Vec<u32>> {
    let tolerance = |region: &Region| {
        (TOLERANCE_SHARE * region.shape.unsigned_area().sqrt())
            .min(MAX_TOLERANCE_METRES / metres_per_unit)
    };
    let tolerances: Vec<f64> = regions.iter().map(tolerance).collect();
    let (mut pairs, unmatched) = match_edges(regions);
    let mut runs = BTreeMap::new();
    add_runs_alongside(&unmatched, &tolerances, &mut runs);
    add_runs_inside(&unmatched, regions, &tolerances, &mut runs);
    let long = runs
        .into_iter()
        .filter(|&((a, b), length)| length > RUN_IN_TOLERANCES * tolerances[a].min(tolerances[b]));
    pairs.extend(long.map(|((a, b), _)| (a.min(b), a.max(b))));
    let mut neighbours = vec![Vec::new(); regions.len()];
    for (a, b) in pairs {
        neighbours[a].push(b as u32);
        neighbours[b].push(a as u32);
    }
    neighbours
}

/// The pairs, lower index first, that have an edge in common, and the edges that have no twin.
fn match_edges(regions: &[Region]) -> (BTreeSet<(usize, usize)>, Vec<Edge>) {
    let of_region = |(region, own): (usize, &Region)| -> Vec<Edge> {
        own.shape.iter().flat_map(rings::edges).map(|line| Edge { line, region }).collect()
    };
    let key = |edge: &Edge| {
        let (start, end) = (vertex_key(edge.line.start), vertex_key(edge.line.end));
        (start.min(end), start.max(end))
    };
    let mut edges: Vec<Edge> = regions.iter().enumerate().flat_map(of_region).collect();
    edges.sort_by_key(key);
    let (mut pairs, mut unmatched) = (BTreeSet::new(), Vec::new());
    for twins in edges.chunk_by(|a, b| key(a) == key(b)) {
        if let [Edge { line, region }] = *twins {
            unmatched.push(Edge { line, region });
        }
        for (index, a) in twins.iter().enumerate() {
            let others = twins[index + 1..].iter().filter(|b| b.region != a.region);
            pairs.extend(others.map(|b| (a.region, b.region)));
        }
    }
    (pairs, unmatched)
}

/// The length of one region's outline that borders another.
type Runs = BTreeMap<(usize, usize), f64>;

fn add_runs_alongside(edges: &[Edge], tolerances: &[f64], runs: &mut Runs) {
    let tree = rings::box_tree(edges.iter().map(|edge| Some(edge.line.bounding_rect())));
    for edge in edges {
        let (rect, reach) = (edge.line.bounding_rect(), tolerances[edge.region]);
        let margin = Coord { x: reach, y: reach };
        let around = AABB::from_corners((rect.min() - margin).into(), (rect.max() + margin).into());
        let near = tree.locate_in_envelope_intersecting(&around).map(|found| &edges[found.data]);
        for other in near.filter(|other| other.region != edge.region) {
            let tolerance = reach.min(tolerances[other.region]);
            if let Some((length, gap)) = run_alongside(edge.line, other.line, tolerance) {
                let hairline = length > HAIRLINE * gap && length > tolerance / RUN_IN_TOLERANCES;
                *runs.entry((edge.region, other.region)).or_default() +=
                    if hairline { f64::INFINITY } else { length };
            }
        }
    }
}

/// How far `other` runs against `edge` within `tolerance` of it, and the widest gap on the way.
fn run_alongside(edge: Line, other: Line, tolerance: f64) -> Option<(f64, f64)> {
    let length = libm::hypot(edge.dx(), edge.dy());
    let along = edge.delta() / length;
    let local = |point: Coord| {
        let offset = point - edge.start;
        (offset.x * along.x + offset.y * along.y, offset.y * along.x - offset.x * along.y)
    };
    // Outlines that face each other run in opposite directions.
    let ((x0, y0), (x1, y1)) = (local(other.end), local(other.start));
    if x1 - x0 <= (y1 - y0).abs() {
        return None;
    }
    let slope = (y1 - y0) / (x1 - x0);
    let (mut from, mut to) = (x0.max(0.0), x1.min(length));
    if slope != 0.0 {
        let [a, b] = [-tolerance, tolerance].map(|y| x0 + (y - y0) / slope);
        (from, to) = (from.max(a.min(b)), to.min(a.max(b)));
    } else if y0.abs() > tolerance {
        return None;
    }
    let gap = |x: f64| (y0 + (x - x0) * slope).abs();
    (to > from).then(|| (to - from, gap(from).max(gap(to))))
}

fn add_runs_inside(edges: &[Edge], regions: &[Region], tolerances: &[f64], runs: &mut Runs) {
    let tree = rings::box_tree(regions.iter().map(|region| region.shape.bounding_rect()));
    let mut shapes = BTreeMap::new();
    for Edge { line, region } in edges {
        let length = libm::hypot(line.dx(), line.dy());
        let samples =
            (length / (RUN_IN_TOLERANCES / 2.0 * tolerances[*region])).ceil().clamp(1.0, 32.0);
        for sample in 0..samples as u32 {
            let point = line.start + line.delta() * ((f64::from(sample) + 0.5) / samples);
            let around = tree.locate_all_at_point(&point.into()).map(|found| found.data);
            for other in around.filter(|other| other != region) {
                let index = || IntervalTreeMultiPolygon::new(&regions[other].shape);
                if shapes.entry(other).or_insert_with(index).contains(&point) {
                    *runs.entry((*region, other)).or_default() += length / samples;
                }
            }
        }
    }
}
