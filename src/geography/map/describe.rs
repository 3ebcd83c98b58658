//! What the user should know of a map before trusting a run on it.

use super::frame::Frame;
use super::land::Land;
use super::survey::Distortion;
use super::target::{Method, Target};
use crate::geography::text::thousands;
use crate::geography::{Findings, Grid, Regions, Source, Values};

const ENGLAND_CREDIT: &str = "builtin:england is a modelled estimate for 2021, not a census \
    count. Contains OS data © Crown copyright and database right. Contains Royal Mail data © Royal \
    Mail copyright and database right. Source: Office for National Statistics, licensed under the \
    Open Government Licence v3.0.";

/// People per km² that the average person of no country lives among.
const IMPLAUSIBLE_DENSITY: f64 = 200_000.0;

const MORE_THAN_ALL_PEOPLE: f64 = 2e10;

pub struct Facts<'a> {
    pub source: &'a Source,
    pub frame: &'a Frame,
    pub target: &'a Target,
    pub weights: &'a [f32],
}

pub fn cells(grid: &Grid) -> String {
    let scale = match grid.cell_metres {
        None => "with no scale".to_owned(),
        Some(metres @ 1000.0..) => format!("of {} km", (metres / 1000.0) as f32),
        Some(metres) => format!("of {} m", metres as f32),
    };
    format!("{} × {} cells {scale}", grid.width, grid.height)
}

pub fn negatives(land: &Land, source: &Source, findings: &mut Findings) {
    if land.negative_cells > 0 {
        findings.warnings.push(format!(
            "{source}: {} cells hold negative values (mean {:?}) and are read as nodata",
            thousands(land.negative_cells as f64),
            (land.negative_total / land.negative_cells as f64) as f32,
        ));
    }
}

pub fn lost(weight: f64, source: &Source, findings: &mut Findings) {
    if weight > 0.0 {
        let total = thousands(weight);
        findings.warnings.push(format!("{source}: cells that sum to {total} lie off the Earth"));
    }
}

impl Facts<'_> {
    pub fn tell(&self, values: Values, people: Option<f64>, findings: &mut Findings) {
        let Self { source, target, .. } = self;
        let total =
            people.map_or("relative weights".into(), |it| format!("{} people", thousands(it)));
        let system = target.crs.as_ref().map_or(String::new(), |crs| format!(", {crs}"));
        findings.notes.push(format!("Map {source}: {total} on {}{system}", cells(&target.grid)));
        if let Some(people) = people.filter(|_| values == Values::People) {
            self.tell_of_density(people, findings);
        }
        if let Method::Resample(_) = target.method {
            let [width, height] = self.frame.size;
            let system = self.frame.crs.as_ref().map_or(String::new(), |crs| format!(" in {crs}"));
            let note = format!("Resampled by area from {width} × {height} cells{system}");
            findings.notes.push(note + ", keeping the total");
        }
        if let Some(distortion) = target.distortion {
            tell_of_distortion(distortion, source, findings);
        }
        if let Some(crs) = self.frame.crs.as_ref().filter(|crs| crs.lacks_datum_shift()) {
            findings.warnings.push(format!(
                "{source}: the datum of {crs} is not known, so places given in other systems may \
                 be a few hundred metres off; give its EPSG code as map.crs"
            ));
        }
        if **source == Source::Builtin("england".to_owned()) {
            findings.notes.push(ENGLAND_CREDIT.to_owned());
        }
    }

    /// A map of densities that is read as counts is wrong by the area of a cell.
    fn tell_of_density(&self, people: f64, findings: &mut Findings) {
        let (Source::File(path), Some(km2)) = (self.source, self.target.grid.cell_km2()) else {
            return;
        };
        if (km2 - 1.0).abs() < 0.01 || people * km2 > MORE_THAN_ALL_PEOPLE {
            return;
        }
        let cure = format!(
            "if they are people per km², set map.values = \"people-per-km2\" for about {} people",
            thousands(people * km2)
        );
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let squares = self.weights.iter().map(|&weight| f64::from(weight.max(0.0)).powi(2));
        let density = squares.sum::<f64>() / people / km2;
        let sign = if name.contains("dens") || name.contains("_pd_") {
            "its name suggests densities".to_owned()
        } else if density > IMPLAUSIBLE_DENSITY {
            format!("the average person then lives among {} per km²", thousands(density))
        } else {
            return findings.notes.push(format!("Its values are read as people per cell; {cure}"));
        };
        let source = self.source;
        findings.warnings.push(format!("{source}: is read as people per cell, but {sign}; {cure}"));
    }
}

pub fn distortion_of_regions(regions: &Regions, source: &Source, findings: &mut Findings) {
    if let Some(crs) = regions.crs() {
        let centroids = regions.iter().map(|region| region.centroid);
        tell_of_distortion(Distortion::measure(crs, centroids), source, findings);
    }
}

fn tell_of_distortion(distortion: Distortion, source: &Source, findings: &mut Findings) {
    let [length, area] = [distortion.length, distortion.area].map(|share| share * 100.0);
    let errors = format!("up to {length:.2}% in distances and {area:.2}% in areas");
    if !distortion.matters() {
        return findings.notes.push(format!("Distortion: {errors}"));
    }
    let cure = "for truer distances take a smaller part (map.clip), and from a lon/lat raster";
    findings.warnings.push(format!("{source}: the map's distortion is {errors}; {cure}"));
}
