//! The bytes of a raster, unzipped, with UTF-16 text turned into UTF-8.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};

use flate2::bufread::MultiGzDecoder;

use super::{MAX_DEFLATE_RATIO, damaged};
use crate::error::{Error, Result};
use crate::geography::Source;

const ENGLAND: &[u8] = include_bytes!("../../../configs/maps/england_1km.asc.gz");
const START_BYTES: u64 = 512;

/// For gzipped binary formats and UTF-16 text, which are unpacked into memory.
const MAX_UNPACKED_BYTES: u64 = 4 << 30;

pub trait Seekable: BufRead + Seek {}
impl<T: BufRead + Seek> Seekable for T {}

pub struct Input {
    pub source: Source,
    /// The content's length; for a gzipped file, the most that it could be.
    pub length: u64,
    bytes: Box<dyn Seekable>,
    gzipped: bool,
    start: Vec<u8>,
}

impl Input {
    pub fn open(source: &Source) -> Result<Self> {
        let (bytes, length) = stored_bytes(source)?;
        let mut input =
            Self { source: source.clone(), length, bytes, gzipped: false, start: Vec::new() };
        input.read_start()?;
        if input.start.starts_with(&[0x1f, 0x8b]) {
            input.gzipped = true;
            input.length = length.saturating_mul(MAX_DEFLATE_RATIO);
            input.read_start()?;
        }
        if let Some((encoding, _)) = encoding_rs::Encoding::for_bom(&input.start)
            && encoding != encoding_rs::UTF_8
        {
            let text = encoding.decode(&input.read_all()?).0.into_owned();
            input.hold(text.into_bytes());
            input.read_start()?;
        }
        Ok(input)
    }

    /// The first bytes, after any byte-order mark.
    pub fn start(&self) -> &[u8] {
        self.start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.start)
    }

    pub fn into_stream(self) -> Box<dyn BufRead> {
        if self.gzipped {
            Box::new(BufReader::with_capacity(1 << 16, MultiGzDecoder::new(self.bytes)))
        } else {
            self.bytes
        }
    }

    /// The content and its exact length.
    pub fn into_seekable(mut self) -> Result<(Box<dyn Seekable>, u64)> {
        if self.gzipped {
            let content = self.read_all()?;
            self.hold(content);
        }
        Ok((self.bytes, self.length))
    }

    pub fn read_all(&mut self) -> Result<Vec<u8>> {
        let content = self.read_up_to(MAX_UNPACKED_BYTES)?;
        if content.len() as u64 == MAX_UNPACKED_BYTES {
            let cause = "is over 4 GiB, the limit for a file that must be unpacked in memory";
            return Err(Error::input(&self.source, cause, "save it as a GeoTIFF, not gzipped"));
        }
        Ok(content)
    }

    fn hold(&mut self, content: Vec<u8>) {
        (self.length, self.gzipped) = (content.len() as u64, false);
        self.bytes = Box::new(Cursor::new(content));
    }

    fn read_start(&mut self) -> Result<()> {
        self.start = self.read_up_to(START_BYTES)?;
        Ok(())
    }

    /// Leaves the position at the start.
    fn read_up_to(&mut self, limit: u64) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        let outcome = if self.gzipped {
            MultiGzDecoder::new(&mut self.bytes).take(limit).read_to_end(&mut content)
        } else {
            self.bytes.by_ref().take(limit).read_to_end(&mut content)
        };
        outcome.and_then(|_| self.bytes.rewind()).map_err(|cause| failed(&self.source, &cause))?;
        Ok(content)
    }
}

fn stored_bytes(source: &Source) -> Result<(Box<dyn Seekable>, u64)> {
    match source {
        Source::File(path) => {
            let unreadable = |cause| Error::unreadable(path, &cause);
            let file = File::open(path).map_err(unreadable)?;
            let length = file.metadata().map_err(unreadable)?.len();
            Ok((Box::new(BufReader::with_capacity(1 << 16, file)), length))
        }
        Source::Builtin(name) if name == "england" => {
            Ok((Box::new(Cursor::new(ENGLAND)), ENGLAND.len() as u64))
        }
        Source::Builtin(_) => {
            let cure = "use builtin:england, builtin:waves or the path of a file";
            Err(Error::input(source, "is not a built-in raster", cure))
        }
    }
}

/// The system's errors are about the path, and the others about the content.
pub fn failed(source: &Source, cause: &io::Error) -> Error {
    match source {
        Source::File(path) if cause.raw_os_error().is_some() => Error::unreadable(path, cause),
        _ => damaged(source, cause),
    }
}
