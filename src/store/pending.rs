//! A file is whole or absent: write under another name, sync, rename.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Follows the final name, and precedes a process id, while a file is being written.
pub const PARTIAL: &str = ".partial-";

/// A file on its way to `destination`, which is removed if it is dropped before it gets there.
pub(super) struct Pending {
    pub path: PathBuf,
    destination: PathBuf,
}

impl Pending {
    pub fn new(destination: &Path) -> Self {
        let mut path = destination.as_os_str().to_owned();
        path.push(format!("{PARTIAL}{}", std::process::id()));
        Self { path: path.into(), destination: destination.into() }
    }

    pub fn create(&self) -> io::Result<File> {
        if let Some(folder) = self.path.parent() {
            fs::create_dir_all(folder)?;
        }
        File::create(&self.path)
    }

    pub fn publish(&self, file: &File) -> io::Result<()> {
        file.sync_data()?;
        fs::rename(&self.path, &self.destination)
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

/// Replaces the file at `path` by what `write` writes, or leaves it as it was.
pub fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let pending = Pending::new(path);
    let outcome = pending.create().and_then(|file| {
        let mut buffered = BufWriter::with_capacity(1 << 16, &file);
        write(&mut buffered)?;
        buffered.flush()?;
        pending.publish(&file)
    });
    outcome.map_err(|cause| Error::unwritable(path, cause))
}
