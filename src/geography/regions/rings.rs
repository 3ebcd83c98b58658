//! Turns loose rings into polygons, and removes the borders between polygons that are joined.

use std::collections::BTreeMap;

use geo::coordinate_position::{CoordPos, coord_pos_relative_to_ring};
use geo::{BoundingRect, Coord, Line, LineString, Polygon};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

/// A box with the index of what it bounds.
pub type IndexedBox = GeomWithData<Rectangle<[f64; 2]>, usize>;

/// Spatial index of some shapes' bounding boxes.
pub fn box_tree(boxes: impl Iterator<Item = Option<geo::Rect>>) -> RTree<IndexedBox> {
    let indexed = boxes.enumerate().filter_map(|(index, rect)| {
        let rectangle = Rectangle::from_corners(rect?.min().into(), rect?.max().into());
        Some(IndexedBox::new(rectangle, index))
    });
    RTree::bulk_load(indexed.collect())
}

/// Positive for an anticlockwise ring.
pub fn signed_area(ring: &LineString) -> f64 {
    let origin = ring.0.first().copied().unwrap_or_default();
    ring.lines()
        .map(|line| Line::new(line.start - origin, line.end - origin).determinant())
        .sum::<f64>()
        / 2.0
}

/// Makes the outer ring run anticlockwise and the holes clockwise.
pub fn orient(polygon: Polygon) -> Polygon {
    let wind = |mut ring: LineString, sign: f64| {
        if signed_area(&ring) * sign < 0.0 {
            ring.0.reverse();
        }
        ring
    };
    let (outer, holes) = polygon.into_inner();
    Polygon::new(wind(outer, 1.0), holes.into_iter().map(|hole| wind(hole, -1.0)).collect())
}

/// Gives each clockwise ring to the smallest anticlockwise one around it. One that lies in none
/// was merely wound the wrong way, and is an outer ring too.
pub fn nest(rings: Vec<LineString>) -> Vec<Polygon> {
    let (outers, holes): (Vec<_>, Vec<_>) = rings.into_iter().partition(|r| signed_area(r) >= 0.0);
    let areas: Vec<f64> = outers.iter().map(signed_area).collect();
    let tree = box_tree(outers.iter().map(BoundingRect::bounding_rect));
    let mut polygons: Vec<_> = outers.into_iter().map(|r| Polygon::new(r, Vec::new())).collect();
    for hole in holes {
        let owner = (tree.locate_all_at_point(&hole.0[0].into()).map(|found| found.data))
            .filter(|&outer| areas[outer] > -signed_area(&hole))
            .filter(|&outer| encloses(polygons[outer].exterior(), &hole))
            .min_by(|&a, &b| areas[a].total_cmp(&areas[b]).then(a.cmp(&b)));
        match owner {
            Some(outer) => polygons[outer].interiors_push(hole),
            None => polygons.push(orient(Polygon::new(hole, Vec::new()))),
        }
    }
    polygons
}

fn encloses(outer: &LineString, hole: &LineString) -> bool {
    let mut positions = hole.coords().map(|&point| coord_pos_relative_to_ring(point, outer));
    positions.find(|&position| position != CoordPos::OnBoundary) != Some(CoordPos::Outside)
}

/// A vertex as an exact, ordered key.
pub fn vertex_key(point: Coord) -> [u64; 2] {
    // Adding zero turns -0 into 0.
    [(point.x + 0.0).to_bits(), (point.y + 0.0).to_bits()]
}

/// The edges of all of a polygon's rings.
pub fn edges(polygon: &Polygon) -> impl Iterator<Item = Line> {
    let rings = std::iter::once(polygon.exterior()).chain(polygon.interiors());
    rings.flat_map(LineString::lines).filter(|line| line.start != line.end)
}

/// Joins oriented polygons along the edges that they share. Unlike a general union it moves no
/// vertex, so the result still matches its neighbours exactly.
pub fn dissolve(polygons: Vec<Polygon>) -> Vec<Polygon> {
    let mut ends_from: BTreeMap<[u64; 2], Vec<[u64; 2]>> = BTreeMap::new();
    let mut any_shared = false;
    for edge in polygons.iter().flat_map(edges) {
        let (start, end) = (vertex_key(edge.start), vertex_key(edge.end));
        let back = ends_from.entry(end).or_default();
        if let Some(opposite) = back.iter().position(|&vertex| vertex == start) {
            back.swap_remove(opposite);
            any_shared = true;
        } else {
            ends_from.entry(start).or_default().push(end);
        }
    }
    let rings = if any_shared { chain(ends_from) } else { Vec::new() };
    if rings.is_empty() { polygons } else { nest(rings) }
}

/// Walks the edges into rings, cutting one off wherever the walk meets itself.
fn chain(mut ends_from: BTreeMap<[u64; 2], Vec<[u64; 2]>>) -> Vec<LineString> {
    let mut rings = Vec::new();
    for start in ends_from.keys().copied().collect::<Vec<_>>() {
        let mut path = vec![start];
        let mut step_of = BTreeMap::from([(start, 0)]);
        while let Some(next) = ends_from.get_mut(&path[path.len() - 1]).and_then(Vec::pop) {
            let step = *step_of.entry(next).or_insert(path.len());
            if step < path.len() {
                let ring = path[step..].iter().chain([&next]);
                rings.push(ring.map(|vertex| vertex.map(f64::from_bits)).collect());
                path.drain(step + 1..).for_each(|vertex| _ = step_of.remove(&vertex));
            } else {
                path.push(next);
            }
        }
    }
    rings
}
