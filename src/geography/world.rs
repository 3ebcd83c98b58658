//! A scenario's map and regions, loaded into one coordinate system.

use super::map::Draft;
use super::{Crs, Map, MapSpec, RegionsSpec};
use crate::cluster::Cluster;
use crate::error::Result;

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
        _regions: Option<&RegionsSpec>,
        _need: Need,
        cluster: &Cluster,
    ) -> Result<Self> {
        let mut world = Self::default();
        if let Some(spec) = map {
            world.load_map(cluster, spec.values, false, || Draft::load(spec))?;
        }
        Ok(world)
    }

    /// One rank of each node does the `work`, and the others see its weights.
    fn load_map(
        &mut self,
        cluster: &Cluster,
        values: super::Values,
        from_regions: bool,
        work: impl FnOnce() -> Result<Draft>,
    ) -> Result<()> {
        let node = cluster.node();
        let (mut draft, checksum) = cluster.agree(node.on_root(|| {
            let draft = work()?;
            let checksum = draft.checksum();
            Ok((draft, checksum))
        }))?;
        self.crs = draft.crs.take();
        self.notes.append(&mut draft.remarks.notes);
        self.warnings.append(&mut draft.remarks.warnings);
        self.checksums.push(("map".to_owned(), format!("{checksum:016x}")));
        self.map = Some(draft.share(&node, values, from_regions));
        Ok(())
    }
}
