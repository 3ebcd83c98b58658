//! Who infected whom: transmissions.h5.
//!
//! The tree can outgrow memory and a checkpoint, so it goes to disk in parts, each a file of the
//! final format that covers some days. A part is written before each checkpoint, and the parts
//! are merged whenever the run stops. Rows are in order of day, then of rank.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::folder::{self, TRANSMISSION_PARTS, TRANSMISSIONS};
use super::snapshot;
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::model::{Setting, Transmission};
use crate::store::{Element, Format, Reader, Writer};

const FORMAT: Format = Format { name: "transmissions", version: 1 };

/// A rank that holds this many rows has a part written.
const MOST_WAITING_ROWS: u64 = 1 << 18;

type Coordinate = fn(&Transmission) -> f64;

const COORDINATES: [(&str, Coordinate); 4] = [
    ("x", |case| case.position[0]),
    ("y", |case| case.position[1]),
    ("infector_x", |case| case.infector.map_or(f64::NAN, |(_, position)| position[0])),
    ("infector_y", |case| case.infector.map_or(f64::NAN, |(_, position)| position[1])),
];

/// Which rows a tree has, so that a checkpoint can tell its own files from others.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Index {
    pub first_day: u32,
    rows_by_day: Vec<u64>,
    /// Of every infectee, independent of order.
    digest: u64,
}

impl Index {
    fn next_day(&self) -> u32 {
        self.first_day + self.rows_by_day.len() as u32
    }

    fn rows(&self, days: Range<u32>) -> u64 {
        let index = |day: u32| (day - self.first_day) as usize;
        self.rows_by_day[index(days.start)..index(days.end)].iter().sum()
    }
}

/// Rows of a stored file.
type Source = (PathBuf, Range<u64>);

pub(super) struct Tree {
    index: Index,
    /// Every row of the days before `waiting`, in order.
    stored: Vec<Source>,
    /// For each day not yet on disk, how many of its rows lower ranks hold, and this rank's.
    waiting: Vec<(u64, Vec<Transmission>)>,
}

impl Tree {
    pub fn starting_on(first_day: u32) -> Self {
        let index = Index { first_day, ..Index::default() };
        Self { index, stored: Vec::new(), waiting: Vec::new() }
    }

    /// The tree that `index` describes, if the files in `folder` still hold all of it.
    pub fn find(index: Index, folder: &Path, cluster: &Cluster) -> Option<Self> {
        let paths = cluster.on_root(|| {
            let parts = folder::days_in(&folder.join(TRANSMISSION_PARTS)).into_iter();
            // A later part is about to be removed.
            let parts = parts.filter(|(last_day, _)| *last_day < index.next_day());
            let paths = parts.map(|(_, path)| path).chain([folder.join(TRANSMISSIONS)]);
            Ok(paths.map(PathBuf::into_os_string).collect::<Vec<_>>())
        });
        let covering = |path: std::ffi::OsString| -> Option<(PathBuf, RangeInclusive<u32>)> {
            let file = Reader::open(Path::new(&path), FORMAT, cluster).ok()?;
            Some((path.into(), file.number("first_day").ok()?..=file.number("last_day").ok()?))
        };
        let files: Vec<_> = paths.ok()?.into_iter().filter_map(covering).collect();
        let (mut day, mut stored, mut digest) = (index.first_day, Vec::new(), [0]);
        while day < index.next_day() {
            let usable = files.iter().filter(|(_, days)| days.contains(&day));
            let usable = usable.filter(|(_, days)| *days.start() >= index.first_day);
            let (path, days) = usable.max_by_key(|(_, days)| days.end())?;
            let next_day = index.next_day().min(days.end() + 1);
            let rows = index.rows(*days.start()..day)..index.rows(*days.start()..next_day);
            let file = Reader::open(path, FORMAT, cluster).ok()?;
            let add = |ids: &[u64]| digest[0] = digest_of(ids.iter().copied(), digest[0]);
            file.rows("infectee", share(&rows, cluster), add).ok()?;
            stored.push((path.clone(), rows));
            day = next_day;
        }
        cluster.sum(&mut digest);
        (digest[0] == index.digest).then_some(Self { index, stored, waiting: Vec::new() })
    }

    pub fn index(&self) -> &Index {
        &self.index
    }

    pub fn record(
        &mut self,
        cases: &[Transmission],
        folder: &Path,
        setting: Setting,
    ) -> Result<()> {
        let cluster = setting.cluster;
        let (below, rows) = cluster.offset(cases.len() as u64);
        let digest = cluster.total(digest_of(cases.iter().map(|case| case.infectee), 0));
        self.index.rows_by_day.push(rows);
        self.index.digest = self.index.digest.wrapping_add(digest);
        self.waiting.push((below, cases.to_vec()));
        let held = self.waiting.iter().map(|(_, cases)| cases.len() as u64).sum();
        if cluster.max(held) >= MOST_WAITING_ROWS { self.flush(folder, setting) } else { Ok(()) }
    }

    /// Writes the waiting days as a part.
    pub fn flush(&mut self, folder: &Path, setting: Setting) -> Result<()> {
        if self.waiting.is_empty() {
            return Ok(());
        }
        let next_day = self.index.next_day();
        let path = folder::day_file(&folder.join(TRANSMISSION_PARTS), next_day - 1);
        let rows = self.write(&path, next_day - self.waiting.len() as u32, &[], setting)?;
        self.stored.push((path, 0..rows));
        self.waiting.clear();
        Ok(())
    }

    /// Writes the whole tree so far as transmissions.h5, and removes the parts.
    pub fn merge(&mut self, folder: &Path, setting: Setting) -> Result<()> {
        let path = folder.join(TRANSMISSIONS);
        let rows = self.write(&path, self.index.first_day, &self.stored, setting)?;
        self.stored = vec![(path, 0..rows)];
        self.waiting.clear();
        setting.cluster.on_root(|| {
            folder::sync(folder);
            folder::remove_days(&folder.join(TRANSMISSION_PARTS), |_| true)
        })
    }

    /// The rows of `sources`, then the waiting ones. Returns how many that makes.
    fn write(
        &self,
        path: &Path,
        first_day: u32,
        sources: &[Source],
        setting: Setting,
    ) -> Result<u64> {
        let cluster = setting.cluster;
        let rows = self.index.rows(first_day..self.index.next_day());
        let mut file = Writer::create(path, FORMAT, cluster)?;
        file.number("first_day", first_day)?;
        file.number("last_day", self.index.next_day() - 1)?;
        snapshot::write_crs(&mut file, setting.world)?;
        let open = |(path, rows): &Source| Ok((Reader::open(path, FORMAT, cluster)?, rows.clone()));
        let sources = sources.iter().map(open).collect::<Result<Vec<_>>>();
        // A file that this run wrote is no input that the user could mend.
        let sources = sources.map_err(|error| Error::Failure(error.to_string()))?;
        let mut columns = Columns { file, rows, sources, tree: self, cluster };
        columns.write("day", |day, _| day)?;
        columns.write("infectee", |_, case| case.infectee as i64)?;
        columns.write("infector", |_, case| case.infector.map_or(-1, |(id, _)| id as i64))?;
        for (name, coordinate) in COORDINATES {
            columns.write(name, |_, case| coordinate(case))?;
        }
        columns.file.finish()?;
        Ok(rows)
    }
}

/// A file of the tree that is being written a column at a time.
struct Columns<'a> {
    file: Writer<'a>,
    rows: u64,
    sources: Vec<(Reader<'a>, Range<u64>)>,
    tree: &'a Tree,
    cluster: &'a Cluster,
}

impl Columns<'_> {
    fn write<T: Element>(
        &mut self,
        name: &str,
        of: impl Fn(u32, &Transmission) -> T,
    ) -> Result<()> {
        let array = self.file.array::<T>(name, &[self.rows as usize])?;
        let mut start = 0;
        for (source, rows) in &self.sources {
            let own = share(rows, self.cluster);
            let (mut row, mut outcome) = (start + own.start - rows.start, Ok(()));
            source.rows(name, own, |piece| {
                outcome = outcome.clone().and_then(|()| self.file.write(&array, row, piece));
                row += piece.len() as u64;
            })?;
            outcome?;
            start += rows.end - rows.start;
        }
        let Tree { index, waiting, .. } = self.tree;
        for (day, (below, cases)) in (index.next_day() - waiting.len() as u32..).zip(waiting) {
            let values: Vec<T> = cases.iter().map(|case| of(day, case)).collect();
            self.file.write(&array, start + below, &values)?;
            start += index.rows(day..day + 1);
        }
        Ok(())
    }
}

fn share(rows: &Range<u64>, cluster: &Cluster) -> Range<u64> {
    let first = |rank| rows.start + (rows.end - rows.start) * rank as u64 / cluster.size() as u64;
    first(cluster.rank())..first(cluster.rank() + 1)
}

fn digest_of(ids: impl Iterator<Item = u64>, so_far: u64) -> u64 {
    ids.map(|id| xxh3_64(&id.to_le_bytes())).fold(so_far, u64::wrapping_add)
}
