//! The .prj and world files that lie beside a raster.

use std::path::{Path, PathBuf};

use super::input::Input;
use super::lines::{Lines, local_number};
use super::{Header, Placement};
use crate::error::{Error, Result};
use crate::geography::{Crs, Source};

/// Fills in what the raster itself does not state, or states by a code that is not known.
pub fn complete(header: &mut Header, source: &Source) -> Result<()> {
    let Source::File(path) = source else {
        header.crs = Some(Crs::from_code(27700));
        return Ok(());
    };
    let is_gzipped = path.extension().is_some_and(|last| last.eq_ignore_ascii_case("gz"));
    let path = if is_gzipped { path.with_extension("") } else { path.clone() };
    if header.placement.is_none()
        && let Some(file) = beside(&path, &world_extensions(&path))
    {
        header.placement = Some(read_world_file(file)?);
    }
    if !matches!(header.crs, Some(Ok(_)))
        && let Some(file) = beside(&path, &["prj".to_owned()])
    {
        let text = Input::open(&Source::File(file.clone()))?.read_all()?;
        let crs = Crs::parse(&String::from_utf8_lossy(&text));
        header.crs = Some(crs.map_err(|cause| format!("in {}, {cause}", file.display())));
    }
    Ok(())
}

/// For map.png: map.pgw, map.pngw or map.wld.
fn world_extensions(path: &Path) -> Vec<String> {
    let own = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let ends: String = own.chars().take(1).chain(own.chars().last()).collect();
    vec![format!("{ends}w"), format!("{own}w"), "wld".to_owned()]
}

fn beside(path: &Path, extensions: &[String]) -> Option<PathBuf> {
    let cases = extensions.iter().flat_map(|lower| [lower.clone(), lower.to_uppercase()]);
    cases.map(|extension| path.with_extension(extension)).find(|file| file.is_file())
}

fn read_world_file(path: PathBuf) -> Result<Placement> {
    let mut lines = Lines::new(Input::open(&Source::File(path))?);
    let mut numbers = Vec::new();
    while lines.advance()? {
        for word in lines.words() {
            numbers.push(local_number(word).ok_or_else(|| lines.not_a_number(word))?);
        }
    }
    let &[across, down, origin] = numbers.as_chunks().0 else {
        let cause = format!("has {} numbers", numbers.len());
        return Err(Error::input(&lines.source, cause, "a world file has six, one on each line"));
    };
    Ok(Placement { origin, across, down }.with_origin_at([0.5, 0.5]))
}
