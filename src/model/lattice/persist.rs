//! Checkpoints and the state hash. Neither shows how cells are stored or shared out.
//!
//! A checkpoint has a record for each cell with any weight on the map, row by row: susceptible,
//! recovered, vaccinated, dead, and then those infected today, yesterday, and so on.

use super::row::{Cohorts, DEAD, INFECTED, RECOVERED, Row, SUSCEPTIBLE, VACCINATED};
use super::tables::{longest_duration, map_of};
use super::{Lattice, Tables};
use crate::error::{Error, Result};
use crate::model::Setting;
use crate::model::lanes::vectorised;
use crate::random::Key;
use crate::store::{Reader, Writer};

const CELLS: &str = "lattice/cells";
const DAY: &str = "lattice_day";
const UNINFECTED: [usize; 4] = [SUSCEPTIBLE, RECOVERED, VACCINATED, DEAD];

/// The layer of each column of a record.
fn columns(cohorts: Cohorts) -> Vec<usize> {
    UNINFECTED.into_iter().chain((0..cohorts.count).map(|age| cohorts.aged(age))).collect()
}

impl<'a> Lattice<'a> {
    pub(super) fn write_checkpoint(&self, checkpoint: &mut Writer) -> Result<()> {
        checkpoint.number(DAY, self.cohorts.today)?;
        let columns = columns(self.cohorts);
        let records = self.rows.iter().map(|row| row.inhabited().count() as u64).sum();
        let mut rows = self.rows.iter().filter(|row| !row.patches.is_empty());
        checkpoint.rows(CELLS, columns.len(), records, |piece| {
            let Some(row) = rows.next() else { return };
            for (patch, lane) in row.inhabited() {
                piece.extend(columns.iter().map(|&layer| row.layer(layer)[patch][lane]));
            }
        })
    }

    /// Collective. The scenario may allow longer or shorter infections than the checkpoint's did.
    pub fn restore(setting: Setting<'a>, tables: &Tables, checkpoint: &Reader) -> Result<Self> {
        let Setting { scenario, world, cluster, .. } = setting;
        let inhabited = tables.inhabited(0..map_of(world).grid.height).end;
        let stored = match checkpoint.shape(CELLS)?[..] {
            [cells, columns] if cells as u64 == inhabited && columns > UNINFECTED.len() => columns,
            _ => {
                let (file, cure) = (checkpoint.path().display(), "give the map that it was run on");
                return Err(Error::input(file, "holds the cells of another map", cure));
            }
        };
        let count = longest_duration(scenario).max((stored - UNINFECTED.len()) as u32);
        let cohorts = Cohorts { count, today: checkpoint.number(DAY)? };
        let (strips, columns) = (tables.strips(cluster.size()), &columns(cohorts)[..stored]);
        let strip = strips.of(cluster.rank());
        let mut rows: Vec<Row> = strip.clone().map(|y| Row::empty(y, world, count)).collect();

        let length = |row: &Row| tables.inhabited(row.y..row.y + 1).count() * stored;
        let (mut unfilled, mut records) = (rows.iter_mut().peekable(), Vec::new());
        checkpoint.rows(CELLS, tables.inhabited(strip), |piece: &[u32]| {
            records.extend_from_slice(piece);
            let mut used = 0;
            while let Some(row) = unfilled.next_if(|row| used + length(row) <= records.len()) {
                fill(row, &records[used..], columns);
                used += length(row);
            }
            records.drain(..used);
        })?;
        Self::of_rows(setting, strips, rows, cohorts)
    }

    /// Collective. A sum over cells and columns, to which a count of 0 adds nothing.
    pub(super) fn hash(&self) -> u64 {
        let mut hash = 0u64;
        for (column, layer) in (0..).zip(columns(self.cohorts)) {
            for row in &self.rows {
                let part = vectorised(
                    self.instructions,
                    #[inline(always)]
                    || hash_layer(row, layer, column),
                );
                hash = hash.wrapping_add(part);
            }
        }
        self.setting.cluster.total(hash)
    }
}

fn fill(row: &mut Row, records: &[u32], columns: &[usize]) {
    let cells: Vec<_> = row.inhabited().collect();
    for ((patch, lane), record) in cells.into_iter().zip(records.chunks(columns.len())) {
        for (&layer, &people) in columns.iter().zip(record) {
            row.at(layer, patch)[lane] = people;
        }
        row.at(INFECTED, patch)[lane] = record[UNINFECTED.len()..].iter().sum();
    }
}

#[inline(always)]
fn hash_layer(row: &Row, layer: usize, column: u32) -> u64 {
    let (key, mut hash) = (Key(Key(row.y.into()).bits(column.into(), 0)), 0u64);
    for (patch, people) in row.patches.iter().zip(row.layer(layer)) {
        for (x, &people) in (patch.x..).zip(people) {
            let bits = key.bits(u64::from(x) << 32 | u64::from(people), 0);
            hash = hash.wrapping_add(if people > 0 { bits } else { 0 });
        }
    }
    hash
}
