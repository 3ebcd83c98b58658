//! A scenario's map and regions, loaded into one coordinate system.

use super::map::Draft;
use super::text::{list, quoted, thousands};
use super::{Crs, Findings, Grid, Locator, Map, MapSpec, Regions, RegionsSpec, Source, Values};
use crate::cluster::Cluster;
use crate::error::{Error, Result};

/// Generalised coasts leave about this share of a country's people just outside its regions.
const USUAL_SHARE_OUTSIDE: f64 = 0.01;

/// What a model asks of the world.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// A map, made from the regions if there is no raster.
    Grid,
    /// No map, unless a raster was given to supply the regions' populations.
    RegionsOnly,
}

/// The same on every rank.
#[derive(Debug, Default)]
pub struct World {
    pub map: Option<Map>,
    pub regions: Option<Regions>,
    /// Present wherever there are both a map and regions.
    pub locator: Option<Locator>,
    /// The system of the grid and of the regions.
    pub crs: Option<Crs>,
    /// Totals, credits and distortion, for the user to read before a run.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Each input, and a hash of its content that does not depend on its path.
    pub checksums: Vec<(String, String)>,
}

impl World {
    /// Collective.
    pub fn load(
        map: Option<&MapSpec>,
        regions: Option<&RegionsSpec>,
        need: Need,
        cluster: &Cluster,
    ) -> Result<Self> {
        let mut world = Self::default();
        if let Some(spec) = map {
            world.load_map(cluster, spec.values, false, || Draft::load(spec))?;
        }
        if let Some(spec) = regions {
            world.load_regions(spec, need, cluster)?;
        }
        Ok(world)
    }

    /// The root alone does the `work`, so that unlike nodes cannot project it differently.
    fn load_map(
        &mut self,
        cluster: &Cluster,
        values: Values,
        from_regions: bool,
        work: impl FnOnce() -> Result<Draft>,
    ) -> Result<()> {
        let (mut draft, notes, warnings, checksum) = cluster.on_root(|| {
            let draft = work()?;
            let (findings, checksum) = (draft.findings.clone(), draft.checksum());
            Ok((draft, findings.notes, findings.warnings, checksum))
        })?;
        let checksums = vec![("map".to_owned(), format!("{checksum:016x}"))];
        self.record(Findings { notes, warnings, checksums });
        self.crs = draft.crs.take();
        self.map = Some(draft.share(cluster, values, from_regions));
        Ok(())
    }

    fn load_regions(&mut self, spec: &RegionsSpec, need: Need, cluster: &Cluster) -> Result<()> {
        let (mut regions, findings) = cluster.agree(match (&self.map, &self.crs) {
            (Some(_), None) => Regions::load_as_stored(spec),
            (_, crs) => Regions::load(spec, crs.as_ref()),
        })?;
        self.record(findings);
        if !regions.has_shapes() && (need == Need::Grid || self.map.is_some()) {
            let cure = "give a shapefile or GeoJSON, or use model = \"regional\" with no [map]";
            return Err(Error::input(&spec.file, "has places but no boundaries", cure));
        }
        if let Some(map) = self.map.clone() {
            let locator = Locator::new(&regions, &map.grid);
            if map.weights.is_some() {
                let weights = cluster.on_root(|| Ok(map.weight_by_region(&regions, &locator)))?;
                self.take_census(&mut regions, weights, map.people, &spec.file)?;
            }
            self.locator = Some(locator);
        } else if need == Need::Grid {
            let grid = Grid::over_regions(&regions);
            let locator = Locator::new(&regions, &grid);
            let spread = || Draft::of_regions(&regions, &spec.file, &grid, &locator);
            self.load_map(cluster, Values::People, true, spread)?;
            self.locator = Some(locator);
        } else {
            self.crs = regions.crs().cloned();
        }
        self.regions = Some(regions);
        Ok(())
    }

    /// `weights` are the map's in each region, and last, outside them all.
    fn take_census(
        &mut self,
        regions: &mut Regions,
        mut weights: Vec<f64>,
        people: Option<f64>,
        file: &Source,
    ) -> Result<()> {
        let total: f64 = weights.iter().sum();
        let outside = weights.pop().unwrap_or(0.0);
        if weights.iter().all(|&weight| weight == 0.0) {
            let cure = "check that they show the same place, and set map.crs or regions.crs for a \
                        file that names no coordinate system";
            return Err(Error::input(file, "none of the map's people live in its regions", cure));
        }
        self.tell_of_outsiders(outside / total, people, file);
        let empty = regions.iter().zip(&weights).filter(|&(_, &weight)| weight == 0.0);
        let empty: Vec<_> = empty.map(|(region, _)| quoted(&region.name)).collect();
        if !empty.is_empty() {
            let (count, names) = (empty.len(), list(empty, 5));
            self.warnings
                .push(format!("{file}: {count} region(s) have nobody on the map: {names}"));
        }
        if people.is_some() && regions.populations().is_err() {
            regions.set_populations(&weights);
            self.notes.push(format!("{file}: the regions take their populations from the map"));
        }
        Ok(())
    }

    fn tell_of_outsiders(&mut self, share: f64, people: Option<f64>, file: &Source) {
        let percent = format!("{:.2}% of the map", share * 100.0);
        let who = people.map_or(format!("the people of {percent}"), |people| {
            format!("{} people, {percent},", thousands(share * people))
        });
        let remark = format!("{file}: {who} live outside every region, and count in none");
        if share > USUAL_SHARE_OUTSIDE {
            self.warnings.push(remark + "; map.clip or a finer raster leaves fewer outside");
        } else if share > 0.0 {
            self.notes.push(remark);
        }
    }

    fn record(&mut self, findings: Findings) {
        self.notes.extend(findings.notes);
        self.warnings.extend(findings.warnings);
        self.checksums.extend(findings.checksums);
    }
}
