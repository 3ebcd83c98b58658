//! Writing one HDF5 file from all ranks.
//!
//! HDF5 does not recover from a failed write, so disk space is claimed before HDF5 needs it: a
//! full disk is then an ordinary error. A `/` in a dataset's name puts it in a group.

use std::fmt::Display;
use std::fs::File;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use hdf5::dataset::{AllocTime, FillTime};
use serde::Serialize;

use super::pending::Pending;
use super::seal::{self, Extent};
use super::{Element, Format, PIECE_BYTES, raw, rows_per_piece};
use crate::cluster::Cluster;
use crate::error::{Error, Result};

/// Claimed beyond each dataset, for headers, attributes and the seal.
const SPARE_BYTES: u64 = 128 << 10;
/// More than the header of a dataset, or the index entry of a chunk, takes.
const HEADER_BYTES: usize = 2 << 10;
const CHUNK_SIDE: usize = 256;
/// Some HDF5 and MPI versions fail on a transfer of 1 GiB or more.
const GRID_TRANSFER_BYTES: usize = 256 << 20;

/// The file gets its name in [`Writer::finish`]; dropped before that, it leaves nothing behind.
pub struct Writer<'a> {
    // Fields drop in order, and HDF5 must close the file before it is removed.
    hdf5: hdf5::File,
    output: Output<'a>,
    /// An upper bound on the file's size so far, which parallel HDF5 does not tell.
    used: u64,
}

struct Output<'a> {
    cluster: &'a Cluster,
    destination: PathBuf,
    file: File,
    /// On the root only.
    pending: Option<Pending>,
    written: Vec<Extent>,
}

/// A dataset to fill with [`Writer::write`]. Drop it before [`Writer::finish`].
pub struct Array<T> {
    dataset: hdf5::Dataset,
    /// Where its first byte lies in the file; `None` if it is empty or compressed.
    offset: Option<u64>,
    row_items: usize,
    element: PhantomData<T>,
}

impl<'a> Writer<'a> {
    /// Also makes the file's folder.
    pub fn create(destination: &Path, format: Format, cluster: &'a Cluster) -> Result<Self> {
        let failed = |cause: &dyn Display| Error::unwritable(destination, cause);
        let pending = cluster.is_root().then(|| Pending::new(destination));
        let path = cluster.on_root(|| {
            let pending = pending.as_ref().expect("the root has one");
            let created = pending.create().and_then(|file| raw::reserve(&file, 0..SPARE_BYTES));
            created.map_err(|cause| failed(&cause))?;
            Ok(pending.path.clone().into_os_string())
        })?;
        let file = File::options().read(true).write(true).open(&path);
        let file = cluster.agree(file.map_err(|cause| failed(&cause)))?;
        let destination = destination.into();
        let output = Output { cluster, destination, file, pending, written: Vec::new() };
        let hdf5 = output.agree(raw::open(path.as_ref(), hdf5::OpenMode::Create, cluster))?;
        let mut writer = Self { hdf5, output, used: 0 };
        writer.reserve(0)?;
        writer.text("format", &format!("epifront {}", format.name))?;
        writer.number("format_version", format.version)?;
        Ok(writer)
    }

    /// A short text attribute of the file.
    pub fn text(&mut self, name: &str, text: &str) -> Result<()> {
        self.output.agree(raw::write_text(&self.hdf5, name, text))
    }

    /// A numeric attribute of the file.
    pub fn number<T: Element>(&mut self, name: &str, number: T) -> Result<()> {
        let attribute = self.hdf5.new_attr::<T>().create(name);
        self.output.agree(attribute.and_then(|attribute| attribute.write_scalar(&number)))
    }

    /// A short text attribute of the dataset `owner`.
    pub fn label(&mut self, owner: &str, name: &str, text: &str) -> Result<()> {
        let owner = self.hdf5.dataset(owner);
        self.output.agree(owner.and_then(|owner| raw::write_text(&owner, name, text)))
    }

    /// The root's `value`, as JSON. Floats must be finite, and come back exactly.
    pub fn value(&mut self, name: &str, value: &impl Serialize) -> Result<()> {
        let is_root = self.output.cluster.is_root();
        let json = if is_root { serde_json::to_vec(value) } else { Ok(Vec::new()) };
        self.slice(name, 1, &self.output.agree(json)?)
    }

    /// As [`Writer::rows`], for rows that lie in one slice.
    pub fn slice<T: Element>(&mut self, name: &str, columns: usize, items: &[T]) -> Result<()> {
        let (array, first_row) = self.end_to_end(name, columns, (items.len() / columns) as u64)?;
        self.write(&array, first_row, items)
    }

    /// A dataset of the ranks' rows end to end, with one dimension if `columns` is 1. Each call
    /// of `fill` appends one or more whole rows, until it has given `local_rows`.
    pub fn rows<T: Element>(
        &mut self,
        name: &str,
        columns: usize,
        local_rows: u64,
        mut fill: impl FnMut(&mut Vec<T>),
    ) -> Result<()> {
        let (array, mut next_row) = self.end_to_end(name, columns, local_rows)?;
        let end = next_row + local_rows;
        let mut piece = Vec::new();
        while self.output.cluster.max(end - next_row) > 0 {
            let wanted = (end - next_row).min(rows_per_piece::<T>(columns) as u64) as usize;
            piece.clear();
            while piece.len() < wanted * columns {
                let before = piece.len();
                fill(&mut piece);
                assert!(piece.len() > before, "{name} has fewer rows than were announced");
            }
            self.write_piece(&array, next_row, &piece)?;
            next_row += (piece.len() / columns) as u64;
            assert!(next_row <= end, "{name} has more rows than were announced");
        }
        Ok(())
    }

    fn end_to_end<T: Element>(
        &mut self,
        name: &str,
        columns: usize,
        local_rows: u64,
    ) -> Result<(Array<T>, u64)> {
        let (first_row, rows) = self.output.cluster.offset(local_rows);
        let shape = [rows as usize, columns];
        Ok((self.array(name, &shape[..if columns == 1 { 1 } else { 2 }])?, first_row))
    }

    /// An uncompressed dataset. Its rows run along the first dimension.
    pub fn array<T: Element>(&mut self, name: &str, shape: &[usize]) -> Result<Array<T>> {
        let bytes = (shape.iter().product::<usize>() * size_of::<T>() + HEADER_BYTES) as u64;
        self.reserve(bytes)?;
        self.used += bytes;
        let builder = self.hdf5.new_dataset::<T>().no_chunk().obj_track_times(false);
        let builder = builder.alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never);
        let dataset = self.output.agree(builder.shape(shape).create(name))?;
        let row_items = shape[1..].iter().product();
        Ok(Array { offset: dataset.offset(), dataset, row_items, element: PhantomData })
    }

    /// Writes this rank's whole rows, if any. No row may be written twice.
    pub fn write<T: Element>(&mut self, to: &Array<T>, first_row: u64, items: &[T]) -> Result<()> {
        self.write_in_steps(to, first_row, items, rows_per_piece::<T>(to.row_items))
    }

    /// A compressed grid of the ranks' rows end to end.
    pub fn grid<T: Element>(&mut self, name: &str, width: usize, items: &[T]) -> Result<()> {
        let (first_row, height) = self.output.cluster.offset((items.len() / width) as u64);
        let shape = [height as usize, width];
        let chunk = shape.map(|side| side.min(CHUNK_SIDE));
        let chunks = shape[0].div_ceil(chunk[0]) * shape[1].div_ceil(chunk[1]);
        self.reserve((chunks * (chunk[0] * chunk[1] * size_of::<T>() + HEADER_BYTES)) as u64)?;
        let builder = self.hdf5.new_dataset::<T>().chunk(chunk).shuffle().deflate(1);
        let dataset =
            self.output.agree(builder.obj_track_times(false).shape(shape).create(name))?;
        let array = Array { dataset, offset: None, row_items: width, element: PhantomData };
        let step = (GRID_TRANSFER_BYTES / (width * size_of::<T>())).max(1);
        self.write_in_steps(&array, first_row, items, step)?;
        self.used += array.dataset.storage_size() + ((chunks + 2) * HEADER_BYTES) as u64;
        Ok(())
    }

    /// Makes the one-dimensional datasets `scales` the coordinates of each of `layers`.
    pub fn attach_scales(&mut self, layers: &[&str], scales: &[&str]) -> Result<()> {
        let open = |names: &[&str]| -> hdf5::Result<Vec<_>> {
            names.iter().map(|name| self.hdf5.dataset(name)).collect()
        };
        self.output
            .agree(open(layers).and_then(|layers| raw::attach_scales(&layers, &open(scales)?)))
    }

    fn write_in_steps<T: Element>(
        &mut self,
        to: &Array<T>,
        first_row: u64,
        items: &[T],
        step_rows: usize,
    ) -> Result<()> {
        let mut pieces = items.chunks(step_rows * to.row_items.max(1));
        for step in 0..self.output.cluster.max(pieces.len() as u64) {
            let piece = pieces.next().unwrap_or_default();
            self.write_piece(to, first_row + step * step_rows as u64, piece)?;
        }
        Ok(())
    }

    fn write_piece<T: Element>(&mut self, to: &Array<T>, row: u64, items: &[T]) -> Result<()> {
        let outcome = raw::write_rows(&to.dataset, row, items, self.output.cluster);
        let bytes: &[u8] = bytemuck::cast_slice(items);
        if let Some(offset) = to.offset.filter(|_| !bytes.is_empty()) {
            let start = offset + row * (to.row_items * size_of::<T>()) as u64;
            if bytes.len() >= PIECE_BYTES / 2 {
                raw::start_write_back(&self.output.file, start..start + bytes.len() as u64);
            }
            self.output.written.push(Extent::of(bytes, start));
        }
        self.output.agree(outcome)
    }

    fn reserve(&self, bytes: u64) -> Result<()> {
        let used = self.used;
        let Output { file, pending, .. } = &self.output;
        let claim = |_| raw::reserve(file, used..used + bytes + SPARE_BYTES);
        self.output.agree(pending.as_ref().map_or(Ok(()), claim))
    }

    /// Closes, seals, syncs and names the file.
    pub fn finish(self) -> Result<()> {
        let Self { hdf5, output, .. } = self;
        // Parallel HDF5 itself cuts off the space that was claimed and not used.
        let length = if output.cluster.size() == 1 { hdf5.size() } else { u64::MAX };
        output.agree(hdf5.close())?;
        let written = output.cluster.gather(&output.written);
        let Output { file, pending, .. } = &output;
        // Each node's cache holds only what its own ranks wrote.
        output.agree(if pending.is_none() { file.sync_data() } else { Ok(()) })?;
        output.agree(pending.as_ref().map_or(Ok(()), |pending| {
            // A fresh handle sees other nodes' writes, even on NFS.
            let file = File::options().read(true).write(true).open(&pending.path)?;
            seal::append(&file, length.min(file.metadata()?.len()), written)?;
            pending.publish(&file)
        }))
    }
}

impl Output<'_> {
    fn agree<T>(&self, outcome: std::result::Result<T, impl Display>) -> Result<T> {
        self.cluster.agree(outcome.map_err(|cause| Error::unwritable(&self.destination, cause)))
    }
}
