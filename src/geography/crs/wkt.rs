//! Coordinate systems from well-known text: versions 1 and 2, and ESRI's .prj files.

use super::wkt_tree::Node;
use super::{Crs, Datum, Projection};

const PROJECTED: &[&str] = &["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const GEOGRAPHIC: &[&str] =
    &["GEOGCS", "GEOGCRS", "GEODCRS", "GEOGRAPHICCRS", "BASEGEOGCRS", "BASEGEODCRS"];
const UNIT: &[&str] = &["UNIT", "LENGTHUNIT", "ANGLEUNIT"];

/// PROJ's method for a name that starts with the text. The first match counts.
const METHODS: &[(&str, &str)] = &[
    ("transversemercatorsouth", "tmerc +axis=wsu"),
    ("transversemercator", "tmerc"),
    ("gausskruger", "tmerc"),
    ("mercatorauxiliarysphere", "webmerc"),
    ("popularvisualisation", "webmerc"),
    ("mercator", "merc"),
    ("lambertazimuthalequalarea", "laea"),
    ("lambertconformalconic", "lcc"),
    ("lambertconicconformal", "lcc"),
    ("lambertcylindricalequalarea", "cea"),
    ("cylindricalequalarea", "cea"),
    ("behrmann", "cea +lat_ts=30"),
    ("albers", "aea"),
    ("mollweide", "moll"),
    ("sinusoidal", "sinu"),
    ("robinson", "robin"),
    ("equalearth", "eqearth"),
    ("equirectangular", "eqc"),
    ("equidistantcylindrical", "eqc"),
    ("platecarree", "eqc"),
    ("equidistantconic", "eqdc"),
    ("azimuthalequidistant", "aeqd"),
    ("obliquestereographic", "sterea"),
    ("doublestereographic", "sterea"),
    ("polarstereographic", "ups"),
    ("stereographicnorthpole", "ups"),
    ("stereographicsouthpole", "ups"),
    ("stereographic", "stere"),
    ("cassini", "cass"),
    ("polyconic", "poly"),
    ("americanpolyconic", "poly"),
    ("krovak", "krovak"),
    ("hotineobliquemercatorazimuthcenter", "omerc"),
    ("hotineobliquemercatorvariantb", "omerc"),
    ("hotineobliquemercator", "omerc +no_uoff"),
    ("rectifiedskeworthomorphicnaturalorigin", "omerc +no_uoff"),
];

/// PROJ's key for a parameter whose name holds the text. The first match counts.
const PARAMETERS: &[(&str, &str)] = &[
    ("easting", "x_0"),
    ("northing", "y_0"),
    ("scalefactor", "k"),
    ("pseudostandard", ""),
    ("colatitude", ""),
    ("standardparallel2", "lat_2"),
    ("2ndstandardparallel", "lat_2"),
    ("standardparallel", "lat_1"),
    ("latitude", "lat_0"),
    ("longitude", "lon_0"),
    ("centralmeridian", "lon_0"),
    ("azimuth", "alpha"),
    ("rectified", "gamma"),
    ("xyplanerotation", "gamma"),
];

/// The geographic EPSG code of a datum whose name holds the text: ESRI's files give no shift.
const DATUMS: &[(&str, u32)] = &[
    ("osgb", 4277),
    ("ordnancesurveyofgreatbritain", 4277),
    ("tm65", 4299),
    ("tm75", 4300),
    ("geodeticdatumof1965", 4300),
    ("amersfoort", 4289),
    ("belge1972", 4313),
    ("ch1903", 4150),
    ("hauptdreiecksnetz", 4314),
    ("european1950", 4230),
    ("europeandatum1950", 4230),
    ("northamerican1927", 4267),
    ("northamericandatum1927", 4267),
    ("southamerican1969", 4618),
    ("southamericandatum1969", 4618),
    ("pulkovo1942adj1958", 4179),
    ("pulkovo194258", 4179),
    ("pulkovo1942", 4284),
    ("sjtsk", 4156),
    ("montemario", 4265),
    ("tokyo", 4301),
    ("ggrs", 4121),
    ("hungarian", 4237),
    ("luxembourg", 4181),
    ("rt1990", 4124),
    ("israel", 4141),
    ("hongkong1980", 4611),
    ("arc1960", 4210),
    ("minna", 4263),
    ("adindan", 4201),
];

pub fn parse(text: &str) -> Result<Crs, String> {
    let damaged = || "the WKT of the coordinate system is incomplete or damaged".to_owned();
    let root = Node::parse(text).ok_or_else(damaged)?;
    let system = root.find(PROJECTED).or_else(|| root.find(GEOGRAPHIC));
    let system = system.ok_or_else(|| format!("\"{}\" is not tied to the Earth", root.name))?;
    if let Some(known) = code(system).and_then(|code| Crs::from_code(code).ok()) {
        return Ok(known);
    }
    let geographic = system.find(GEOGRAPHIC).ok_or_else(damaged)?;
    let datum = datum(geographic).ok_or_else(damaged)?;
    let projection = system.is(PROJECTED).then(|| projection(system, geographic)).transpose()?;
    let mut crs = Crs::from_parts(&system.name, &datum, projection)?;
    crs.text = text.to_owned();
    Ok(crs)
}

fn code(system: &Node) -> Option<u32> {
    let authority = system.child(&["AUTHORITY", "ID"]);
    let stated = authority.filter(|node| matches!(plain(&node.name).as_str(), "epsg" | "esri"));
    stated.and_then(Node::number).map(|code| code as u32)
}

fn datum(geographic: &Node) -> Option<Datum> {
    let ellipsoid = geographic.find(&["SPHEROID", "ELLIPSOID"])?;
    let name = geographic.find(&["DATUM", "ENSEMBLE"]).map(|datum| plain(&datum.name))?;
    let named = DATUMS.iter().find(|(part, _)| name.contains(part)).map(|&(_, code)| code);
    let meridian = geographic.child(&["PRIMEM"]);
    let degrees = |node: &Node| Some(node.number()? * unit(node).map_or(1.0, degrees_per_unit));
    Some(Datum {
        semi_major: ellipsoid.number()? * unit(ellipsoid).unwrap_or(1.0),
        inverse_flattening: *ellipsoid.numbers.get(1)?,
        prime_meridian: meridian.and_then(degrees).unwrap_or(0.0),
        shift: geographic.find(&["TOWGS84"]).map(|shift| shift.numbers.clone()),
        code: code(geographic).or(named),
    })
}

fn projection(system: &Node, geographic: &Node) -> Result<Projection, String> {
    let conversion = system.child(&["CONVERSION"]).unwrap_or(system);
    let name = conversion.child(&["PROJECTION", "METHOD"]).map_or("", |method| &method.name);
    let method = METHODS.iter().find(|(start, _)| plain(name).starts_with(start));
    let &(_, method) = method.ok_or_else(|| format!("projection \"{name}\" is not supported"))?;
    let axis_unit = || system.child(&["AXIS"]).and_then(unit);
    let metres_per_unit = unit(system).or_else(axis_unit).unwrap_or(1.0);
    let mut projection = Projection::new(method, metres_per_unit);
    for parameter in conversion.children.iter().filter(|child| child.is(&["PARAMETER"])) {
        let key = PARAMETERS.iter().find(|(part, _)| plain(&parameter.name).contains(part));
        let (Some(&(_, key)), Some(value)) = (key, parameter.number()) else { continue };
        let factor = match key {
            "" => continue,
            "k" => 1.0,
            "x_0" | "y_0" => unit(parameter).unwrap_or(metres_per_unit),
            _ => unit(parameter).or_else(|| unit(geographic)).map_or(1.0, degrees_per_unit),
        };
        projection.set(key, value * factor);
    }
    Ok(projection)
}

/// Metres or radians.
fn unit(node: &Node) -> Option<f64> {
    node.child(UNIT)?.number()
}

/// Rounded, so that a degree written to 15 digits is exactly one.
fn degrees_per_unit(radians: f64) -> f64 {
    (radians.to_degrees() * 1e9).round() / 1e9
}

/// The dialects differ in case, spaces and punctuation.
fn plain(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_lowercase()
}
