//! Results folders as one HTML page that works offline.
//!
//! A report reads only what a job left in its folder, so it can be made later and elsewhere. This
//! side boils the files down to JSON of a bounded size; the scripts in `page/` draw it. Users' text
//! reaches the page only as JSON strings, and the document only as text nodes. Nothing here is
//! collective.

mod fit;
mod frames;
mod members;
mod packed;
mod page;
mod quantiles;
mod regions;
mod results;
mod rows;
mod shapes;

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::run::folder;
use crate::store::write_whole;
use results::{Detail, Results};

/// Writes the report of one folder, or the comparison of several, to `path`.
pub fn write(folders: &[PathBuf], path: &Path) -> Result<()> {
    if path.exists() && !(path.is_file() && folder::is_report(path)) {
        let cause = "was not written by epifront, and the report would replace it";
        let cure = "rename it, or name another file with `epifront report --out`";
        return Err(Error::input(path.display(), cause, cure));
    }
    let detail = if folders.len() == 1 { Detail::Full } else { Detail::Curves(folders.len()) };
    let results = folders.iter().map(|folder| Results::read(folder, detail));
    let results = results.collect::<Result<Vec<_>>>()?;
    write_whole(path, |file| page::write(file, &results))
}

/// For a file that is there, but is not as a job wrote it.
fn altered(place: impl std::fmt::Display, cause: impl std::fmt::Display) -> Error {
    Error::input(place, cause, "restore the file as epifront wrote it, or run the job again")
}

fn read_text(path: &Path) -> Result<String> {
    std::fs::read_to_string(path).map_err(|cause| Error::unreadable(path, &cause))
}

fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&read_text(path)?).map_err(|cause| altered(path.display(), cause))
}
