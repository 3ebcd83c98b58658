//! Reading one HDF5 file on any number of ranks.

use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::{Element, Format, raw, rows_per_piece, seal};
use crate::cluster::Cluster;
use crate::error::{Error, Result};

/// A file whose every byte has been checked.
pub struct Reader<'a> {
    cluster: &'a Cluster,
    path: PathBuf,
    hdf5: hdf5::File,
}

impl<'a> Reader<'a> {
    /// Refuses a damaged file, another kind of file, and a later version of `format`.
    pub fn open(path: &Path, format: Format, cluster: &'a Cluster) -> Result<Self> {
        seal::verify(path, format.name, cluster)?;
        let hdf5 =
            raw::open(path, hdf5::OpenMode::Read, cluster).map_err(|cause| unusable(path, cause));
        let reader = Self { cluster, path: path.into(), hdf5: cluster.agree(hdf5)? };
        let (found, wanted) = (reader.text("format")?, format!("epifront {}", format.name));
        if found != wanted {
            let cure = format_args!("pass an {wanted}");
            return Err(Error::input(path.display(), format_args!("is an {found}"), cure));
        }
        let version: u32 = reader.number("format_version")?;
        if version > format.version {
            let known = format.version;
            let cause = format_args!("has format version {version}, and this build reads {known}");
            return Err(Error::input(path.display(), cause, "use a newer epifront"));
        }
        Ok(reader)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self, name: &str) -> Result<String> {
        self.agree(raw::read_text(&self.hdf5, name))
    }

    pub fn number<T: Element>(&self, name: &str) -> Result<T> {
        self.agree(self.hdf5.attr(name).and_then(|attribute| attribute.read_scalar()))
    }

    pub fn value<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        let mut json = self.on_root(name)?;
        self.cluster.broadcast(0, &mut json);
        self.agree(serde_json::from_slice(&json).map_err(|cause| format!("{name}: {cause}")))
    }

    /// A whole dataset on the root, and nothing on the other ranks.
    pub fn on_root<T: Element>(&self, name: &str) -> Result<Vec<T>> {
        let rows = self.row_count(name)?;
        let mut items = Vec::new();
        let range = 0..if self.cluster.is_root() { rows } else { 0 };
        self.rows(name, range, |piece| items.extend_from_slice(piece))?;
        Ok(items)
    }

    pub fn row_count(&self, name: &str) -> Result<u64> {
        Ok(self.shape(name)?[0] as u64)
    }

    pub fn shape(&self, name: &str) -> Result<Vec<usize>> {
        Ok(self.agree(self.hdf5.dataset(name))?.shape())
    }

    /// Streams this rank's `range` of rows. `each` is called equally often on every rank, with
    /// no rows once the rank is done, so it may communicate.
    pub fn rows<T: Element>(
        &self,
        name: &str,
        range: Range<u64>,
        mut each: impl FnMut(&[T]),
    ) -> Result<()> {
        let dataset = self.agree(self.hdf5.dataset(name))?;
        let shape = dataset.shape();
        let inside = range.is_empty() || range.end <= shape[0] as u64;
        self.agree(inside.then_some(()).ok_or_else(|| format!("{name} has too few rows")))?;
        let columns: usize = shape[1..].iter().product();
        let step = rows_per_piece::<T>(columns) as u64;
        let steps = range.end.saturating_sub(range.start).div_ceil(step);
        let mut piece = Vec::new();
        for index in 0..self.cluster.max(steps) {
            let first_row = range.start + index * step;
            let rows = range.end.saturating_sub(first_row).min(step);
            piece.resize(rows as usize * columns, T::zeroed());
            self.agree(raw::read_rows(&dataset, first_row, &mut piece, self.cluster))?;
            each(&piece);
        }
        Ok(())
    }

    fn agree<T>(&self, outcome: std::result::Result<T, impl Display>) -> Result<T> {
        self.cluster.agree(outcome.map_err(|cause| unusable(&self.path, cause)))
    }
}

fn unusable(path: &Path, cause: impl Display) -> Error {
    let cure = "use a file that this version of epifront wrote";
    Error::input(path.display(), format_args!("cannot be used: {cause}"), cure)
}
