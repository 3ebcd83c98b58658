//! Turning rows into columns in bounded memory.
//!
//! Rows fill a block, which is stored column by column in a nameless scratch file. A run of
//! columns is then one read from each block. Only a single column is ever held whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::store::PARTIAL;

pub struct Columns {
    width: usize,
    /// How many values are in memory at a time, if rows and columns are shorter than that.
    capacity: usize,
    rows: Vec<f64>,
    /// The number of rows in each stored block.
    stored: Vec<usize>,
    scratch_path: PathBuf,
    scratch: Option<File>,
}

impl Columns {
    /// The scratch file goes next to `beside`, since a node's own disk may be small or absent.
    pub fn new(width: usize, capacity: usize, beside: &Path) -> Self {
        let mut path = beside.as_os_str().to_owned();
        path.push(format!("{PARTIAL}columns"));
        let (rows, stored) = (Vec::new(), Vec::new());
        Self { width, capacity, rows, stored, scratch_path: path.into(), scratch: None }
    }

    /// An empty row is left out.
    pub fn push(&mut self, row: &[f64]) -> io::Result<()> {
        if self.rows.len() >= self.capacity && !row.is_empty() {
            self.store_block()?;
        }
        self.rows.extend_from_slice(row);
        Ok(())
    }

    /// Gives each column in turn, with its values in the order of the rows; none with no rows.
    pub fn drain(mut self, mut each: impl FnMut(&mut [f64]) -> io::Result<()>) -> io::Result<()> {
        if self.stored.is_empty() {
            let height = self.rows.len() / self.width;
            return self.transposed().chunks_mut(height.max(1)).try_for_each(each);
        }
        self.store_block()?;
        let height: usize = self.stored.iter().sum();
        let step = (self.capacity / height).max(1);
        let mut columns = std::mem::take(&mut self.rows);
        for first in (0..self.width).step_by(step) {
            columns.resize(step.min(self.width - first) * height, 0.0);
            self.read(first, height, &mut columns)?;
            columns.chunks_mut(height).try_for_each(&mut each)?;
        }
        Ok(())
    }

    fn transposed(&self) -> Vec<f64> {
        let mut columns = Vec::with_capacity(self.rows.len());
        for column in 0..self.width {
            columns.extend(self.rows.chunks_exact(self.width).map(|row| row[column]));
        }
        columns
    }

    fn store_block(&mut self) -> io::Result<()> {
        let block = self.transposed();
        let scratch = match &mut self.scratch {
            Some(scratch) => scratch,
            absent => {
                let mut options = File::options();
                options.read(true).write(true).create(true).truncate(true);
                let scratch = absent.insert(options.open(&self.scratch_path)?);
                fs::remove_file(&self.scratch_path)?;
                scratch
            }
        };
        scratch.write_all(bytemuck::cast_slice(&block))?;
        self.stored.push(block.len() / self.width);
        self.rows.clear();
        Ok(())
    }

    /// Fills `columns` with whole columns, from number `first` on.
    fn read(&self, first: usize, height: usize, columns: &mut [f64]) -> io::Result<()> {
        let Some(scratch) = &self.scratch else { return Ok(()) };
        let (mut piece, mut rows_before) = (Vec::new(), 0);
        for &rows in &self.stored {
            piece.resize(columns.len() / height * rows, 0.0);
            let start = (rows_before * self.width + first * rows) * size_of::<f64>();
            scratch.read_exact_at(bytemuck::cast_slice_mut(&mut piece), start as u64)?;
            for (column, part) in columns.chunks_mut(height).zip(piece.chunks(rows)) {
                column[rows_before..][..rows].copy_from_slice(part);
            }
            rows_before += rows;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_the_same_in_any_memory_and_leave_no_file() {
        let folder = tempfile::tempdir().unwrap();
        let value = |row: u32, column: u32| f64::from(100 * row + column);
        for (height, capacity) in
            [(0, 9), (1, 1), (23, 1), (23, 14), (23, 50), (23, 161), (23, 999)]
        {
            let mut columns = Columns::new(7, capacity, &folder.path().join("q.csv"));
            for row in 0..height {
                columns.push(&Vec::from_iter((0..7).map(|column| value(row, column)))).unwrap();
            }
            let mut found = Vec::new();
            let keep = |column: &mut [f64]| {
                assert_eq!(column.len(), height as usize);
                found.extend_from_slice(column);
                Ok(())
            };
            columns.drain(keep).unwrap();
            let expected = (0..7).flat_map(|column| (0..height).map(move |row| value(row, column)));
            assert_eq!(found, Vec::from_iter(expected), "{capacity}");
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
        }
    }
}
