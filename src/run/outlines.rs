//! The regions' shapes, thinned for drawing, so that a report needs only the results folder.

use std::path::Path;

use geo::{BoundingRect, LineString, Polygon, Simplify};
use serde_json::{Value, json};

use crate::error::Result;
use crate::geography::{Region, World};
use crate::store::{Number, write_whole};

/// Detail finer than this part of the whole extent would not show on a screen.
const DETAIL: f64 = 1.0 / 1500.0;

/// GeoJSON in the map's coordinates, in the order of regions.csv. A place with no shape is a point.
pub(super) fn write(path: &Path, world: &World) -> Result<()> {
    let Some(regions) = &world.regions else { return Ok(()) };
    let boxes = regions.iter().filter_map(|region| region.shape.bounding_rect());
    let corners: LineString = boxes.flat_map(|rect| [rect.min(), rect.max()]).collect();
    let extent = corners.bounding_rect().map_or(0.0, |all| all.width().max(all.height()));
    let features: Vec<_> = regions.iter().map(|region| feature(region, extent * DETAIL)).collect();
    let crs =
        regions.crs().map(|crs| json!({ "type": "name", "properties": { "name": crs.text() } }));
    let collection = json!({ "type": "FeatureCollection", "crs": crs, "features": features });
    write_whole(path, |file| Ok(serde_json::to_writer(file, &collection)?))
}

fn feature(region: &Region, tolerance: f64) -> Value {
    let Region { id, name, area_km2, centroid, shape, .. } = region;
    // A region too small to see keeps a shape all the same.
    let mut finer = (0..24).map(|halvings| tolerance / f64::from(1 << halvings));
    let polygons = finer.find_map(|tolerance| {
        let polygons: Vec<_> = shape.iter().filter_map(|part| rings(part, tolerance)).collect();
        (!polygons.is_empty()).then_some(polygons)
    });
    let geometry = match polygons {
        Some(polygons) => json!({ "type": "MultiPolygon", "coordinates": polygons }),
        None => json!({ "type": "Point", "coordinates": centroid }),
    };
    let properties = json!({ "id": id, "name": name, "area_km2": area_km2 });
    json!({ "type": "Feature", "properties": properties, "geometry": geometry })
}

/// `None` if nothing is left of the outer ring.
fn rings(polygon: &Polygon, tolerance: f64) -> Option<Vec<Vec<[Number; 2]>>> {
    let scale = libm::exp10(libm::ceil(libm::log10(4.0 / tolerance)).max(0.0));
    let thinned = |ring: &LineString| {
        let points = ring.simplify(tolerance).into_iter();
        let rounded = |value: f64| Number((value * scale).round() / scale);
        let points: Vec<_> = points.map(|point| [point.x, point.y].map(rounded)).collect();
        (points.len() >= 4).then_some(points)
    };
    let holes = polygon.interiors().iter().filter_map(thinned);
    Some(std::iter::once(thinned(polygon.exterior())?).chain(holes).collect())
}
