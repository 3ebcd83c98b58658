//! The files that travel with a shapefile, in a folder or in a zip archive.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use crate::error::{Error, Result};
use crate::geography::text::{self, list};

const COMPANIONS: [&str; 4] = ["dbf", "shx", "prj", "cpg"];

pub enum Bundle {
    Folder { main: PathBuf },
    Zip { archive: Archive, main: String },
}

pub struct Archive {
    file: String,
    zip: ZipArchive<Cursor<Vec<u8>>>,
    names: Vec<String>,
}

impl Bundle {
    /// The main file's bytes. `archive.zip/inner.shp` picks one of several in an archive.
    pub fn open(path: &Path) -> Result<(Vec<u8>, Self)> {
        let outer = path.ancestors().skip(1).find(|up| has_extension(up, "zip") && up.is_file());
        let main = match outer {
            Some(outer) => outer.to_owned(),
            None if COMPANIONS.iter().any(|extension| has_extension(path, extension)) => {
                sibling(path, "shp").unwrap_or_else(|| path.with_extension("shp"))
            }
            None => path.to_owned(),
        };
        let bytes = text::read(&main)?;
        if !bytes.starts_with(b"PK\x03\x04") {
            return Ok((bytes, Self::Folder { main }));
        }
        let mut archive = Archive::new(main.display().to_string(), bytes)?;
        let index = archive.main_entry(outer.and_then(|outer| path.strip_prefix(outer).ok()))?;
        let main = archive.names[index].clone();
        Ok((archive.read(index)?, Self::Zip { archive, main }))
    }

    /// The file of the same name with another extension, if there is one.
    pub fn companion(&mut self, extension: &str) -> Result<Option<Vec<u8>>> {
        match self {
            Self::Folder { main } => sibling(main, extension).map(|path| text::read(&path)),
            Self::Zip { archive, main } => {
                let wanted = Path::new(main).with_extension(extension);
                let same = |name: &String| wanted.as_os_str().eq_ignore_ascii_case(name);
                archive.names.iter().position(same).map(|index| archive.read(index))
            }
        }
        .transpose()
    }

    /// Like [`Bundle::companion`], for a line of text. An empty file is as good as none.
    pub fn companion_text(&mut self, file: &str, extension: &str) -> Result<Option<String>> {
        let Some(bytes) = self.companion(extension)? else { return Ok(None) };
        let decoded = text::decode(format_args!("the .{extension} of {file}"), &bytes, None)?;
        Ok(Some(decoded.text.trim().to_owned()).filter(|text| !text.is_empty()))
    }
}

impl Archive {
    fn new(file: String, bytes: Vec<u8>) -> Result<Self> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(&file, cause))?;
        let names = zip.file_names().map(|name| name.unwrap_or_default().replace('\\', "/"));
        Ok(Self { file, names: names.collect(), zip })
    }

    fn main_entry(&self, wanted: Option<&Path>) -> Result<usize> {
        let with = |extension| -> Vec<usize> {
            let fits = |name: &Path| {
                // macOS adds a hidden twin of every file.
                let hidden =
                    name.file_name().is_some_and(|n| n.as_encoded_bytes().starts_with(b"."));
                has_extension(name, extension)
                    && !hidden
                    && wanted.is_none_or(|w| name.ends_with(w))
            };
            (0..self.names.len()).filter(|&index| fits(Path::new(&self.names[index]))).collect()
        };
        let found = ["shp", "geojson", "json"].map(with).into_iter().find(|all| !all.is_empty());
        match found.unwrap_or_default()[..] {
            [only] => Ok(only),
            [] if self.names.iter().any(|name| name.starts_with("xl/")) => {
                Err(Error::input(&self.file, "is a workbook", "save the sheet as CSV"))
            }
            [] => {
                let wanted =
                    wanted.map_or("shapefile or GeoJSON file".into(), Path::to_string_lossy);
                let held = format!("it has {}", list(&self.names, 10));
                Err(Error::input(&self.file, format_args!("holds no {wanted}"), held))
            }
            ref several => Err(Error::input(
                &self.file,
                format_args!("holds {}", list(several.iter().map(|&i| &self.names[i]), 10)),
                format_args!("pick one, as in \"{}/{}\"", self.file, self.names[several[0]]),
            )),
        }
    }

    fn read(&mut self, index: usize) -> Result<Vec<u8>> {
        let entry = self.zip.by_index(index).map_err(|cause| damaged(&self.file, cause))?;
        text::unpack(format_args!("{}/{}", self.file, self.names[index]), entry)
    }
}

fn damaged(file: &str, cause: zip::result::ZipError) -> Error {
    Error::input(file, format_args!("cannot be unzipped ({cause})"), "fetch it again, or unzip it")
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn sibling(path: &Path, extension: &str) -> Option<PathBuf> {
    let spellings = [extension.to_owned(), extension.to_uppercase()];
    spellings.into_iter().map(|extension| path.with_extension(extension)).find(|path| path.exists())
}
