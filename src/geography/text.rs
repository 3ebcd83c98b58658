//! A file's bytes, and its text however it was saved.
//!
//! Decoded text has no byte-order mark and ends its lines with `\n`. An encoding that had to be
//! guessed is always reported to the caller.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// The most bytes that are held in memory for one file, after unpacking.
const MAX_BYTES: u64 = 1 << 30;

/// Reads a whole file, unpacking it if it is gzipped.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(|cause| Error::unreadable(path, &cause))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > MAX_BYTES {
        return Err(too_large(path.display()));
    }
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::unreadable(path, &cause))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(too_large(path.display()));
    }
    if bytes.starts_with(&[0x1f, 0x8b]) { gunzip(path.display(), &bytes) } else { Ok(bytes) }
}

pub fn gunzip(place: impl Display, bytes: &[u8]) -> Result<Vec<u8>> {
    unpack(place, flate2::read::MultiGzDecoder::new(bytes))
}

/// Drains a decompressor, up to the size limit.
pub(super) fn unpack(place: impl Display, packed: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    packed.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|cause| {
        Error::input(&place, format_args!("cannot be unpacked ({cause})"), "fetch it again")
    })?;
    if bytes.len() as u64 > MAX_BYTES { Err(too_large(place)) } else { Ok(bytes) }
}

fn too_large(place: impl Display) -> Error {
    Error::input(place, "is over the limit of 1 GiB", "keep only the part that you need")
}

#[derive(Debug)]
pub struct Decoded {
    pub text: String,
    /// The code page that was taken for a file that is not Unicode and names none.
    pub guessed: Option<&'static str>,
}

/// Decodes a text file. A byte-order mark outranks `stated`, which outranks a guess.
pub fn decode(
    place: impl Display,
    bytes: &[u8],
    stated: Option<&'static Encoding>,
) -> Result<Decoded> {
    let known = Encoding::for_bom(bytes)
        .map(|(encoding, _)| encoding)
        .or_else(|| unmarked_utf16(bytes))
        .or(stated);
    let encoding = known.unwrap_or_else(|| guess_encoding(bytes));
    let (text, malformed) = encoding.decode_with_bom_removal(bytes);
    // Old DOS programs end a file with Ctrl-Z, and some exports pad it with zeros.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err(Error::input(place, "is not a text file", "save it as UTF-8 text"));
    }
    if malformed {
        let line = text.split('\u{fffd}').next().unwrap_or("").matches('\n').count() + 1;
        return Err(Error::input(
            format_args!("{place}, line {line}"),
            format_args!("is not valid {} text", encoding.name()),
            "save the file as UTF-8",
        ));
    }
    let text = if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    };
    Ok(Decoded { text, guessed: (known.is_none() && encoding != UTF_8).then(|| encoding.name()) })
}

/// In UTF-16, digits, separators and line ends all have a zero byte on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(2048);
    let little = pairs().filter(|pair| pair[0] != 0 && pair[1] == 0).count();
    let big = pairs().filter(|pair| pair[0] == 0 && pair[1] != 0).count();
    (little.max(big) * 5 > pairs().count() && little.min(big) * 10 <= little.max(big))
        .then_some(if little > big { UTF_16LE } else { UTF_16BE })
}

/// UTF-8 where most of the bytes allow it, else the likeliest code page.
pub(super) fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // UTF-8 with a stray byte is still UTF-8: as a code page, every accent in it would be garbled.
    let (sound, stray) = bytes.utf8_chunks().fold((0, 0), |(sound, stray), chunk| {
        let accents = chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        (sound + accents, stray + chunk.invalid().len())
    });
    if sound >= stray {
        return UTF_8;
    }
    let words = bytes.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
    let accented: Vec<&[u8]> = words.filter(|word| !word.is_ascii()).take(10_000).collect();
    // A few accents in Latin words are too little for statistics, and are nearly always Western.
    let western = |word: &&[u8]| {
        word.iter().all(|byte| matches!(byte, 0..=0x7f | 0x92 | 0x96 | 0xa0 | 0xa9 | 0xb2 | 0xc0..))
            && (word.len() < 3 || word.iter().any(u8::is_ascii))
    };
    if accented.len() < 8 && accented.iter().all(western) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&accented.join(&b' '), false);
    detector.feed(b" ", true);
    detector.guess(None, Utf8Detection::Deny)
}

/// The encoding of a name such as `latin1`, `windows-1250`, or a .cpg file's `ANSI 1252`.
pub(super) fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let name = name.trim_start_matches('\u{feff}').trim().to_lowercase();
    let number = name.trim_start_matches(|c: char| !c.is_ascii_digit()).replace(['-', '_'], "");
    let label = match number.as_str() {
        "65001" | "8" => "utf-8".to_owned(),
        "1" => "latin1".to_owned(),
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "950" => "big5".to_owned(),
        _ => match number.strip_prefix("8859") {
            Some(part) => format!("iso-8859-{part}"),
            None => format!("windows-{number}"),
        },
    };
    Encoding::for_label_no_replacement(name.as_bytes())
        .or_else(|| Encoding::for_label(label.as_bytes()))
}

/// The first few of `items`, for a message: `a, b, c and 4 more`.
pub fn list(items: impl IntoIterator<Item = impl Display>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// A value from a user's file, cut short and with control characters escaped, for a message.
pub fn quoted(value: &str) -> String {
    match value.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &value[..end]),
        None => format!("{value:?}"),
    }
}

/// A number rounded and grouped, for a message: `56,490,048`.
pub fn thousands(value: f64) -> String {
    let digits = format!("{:.0}", value.abs());
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    format!("{}{}", if value <= -0.5 { "-" } else { "" }, groups.collect::<Vec<_>>().join(","))
}

/// Whether a line that begins with `cell` is a comment. A spreadsheet's `#N/A` or `#VALUE!` is a
/// bad cell, and no reason to drop its row.
pub fn opens_comment(cell: &[u8]) -> bool {
    let is_error = matches!(cell, b"#N/A" | [.., b'!' | b'?']) && !cell.contains(&b' ');
    cell.starts_with(b"#") && !is_error
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use encoding_rs::{WINDOWS_1250, WINDOWS_1251};

    use super::*;

    const TEXT: &str = "name,n\nSão João,1\n";

    fn decoded(bytes: &[u8]) -> String {
        decode("t", bytes, None).unwrap().text
    }

    #[test]
    fn unicode_is_read_with_or_without_a_mark_and_with_any_line_end() {
        for mark in ["", "\u{feff}"] {
            for end in ["\n", "\r\n", "\r", "\r\r\n"] {
                let text = format!("{mark}{}", TEXT.replace('\n', end));
                assert_eq!(decoded(text.as_bytes()), TEXT);
                for order in [u16::to_le_bytes, u16::to_be_bytes] {
                    let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
                    assert_eq!(decoded(&bytes), TEXT);
                }
            }
        }
    }

    #[test]
    fn a_code_page_is_recognised_and_the_guess_is_reported() {
        for (encoding, text) in [
            (WINDOWS_1252, TEXT),
            (WINDOWS_1250, "Łódź,1\nBiałystok,2\nGdańsk,3\nCzęstochowa,4\n"),
            (WINDOWS_1251, "Москва,1\nНовосибирск,2\n"),
        ] {
            let found = decode("t", &encoding.encode(text).0, None).unwrap();
            assert_eq!((found.text.as_str(), found.guessed), (text, Some(encoding.name())));
        }
    }

    #[test]
    fn text_that_breaks_its_stated_encoding_is_refused_with_the_line() {
        let error = decode("t", b"a\nS\xe3o\n", Some(UTF_8)).unwrap_err().to_string();
        assert!(error.starts_with("t, line 2: is not valid UTF-8"), "{error}");
    }

    #[test]
    fn utf8_with_a_stray_byte_is_refused_and_not_garbled() {
        let error = decode("t", &[TEXT.as_bytes(), b"\xc9vora,2"].concat(), None).unwrap_err();
        assert!(error.to_string().starts_with("t, line 3: is not valid UTF-8"), "{error}");
    }

    #[test]
    fn code_pages_are_known_by_the_names_that_gis_programs_write() {
        for name in ["ISO-8859-1", "88591", "1252", "ANSI 1252\r\n", "CP1252", "Latin-1"] {
            assert_eq!(encoding_named(name), Some(WINDOWS_1252), "{name}");
        }
        assert_eq!(encoding_named("65001"), Some(UTF_8));
        assert_eq!(encoding_named("klingon"), None);
    }

    #[test]
    fn a_gzipped_file_is_unpacked_and_a_truncated_one_is_refused() {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(TEXT.as_bytes()).unwrap();
        let packed = packer.finish().unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &packed).unwrap();
        assert_eq!(read(file.path()).unwrap(), TEXT.as_bytes());
        std::fs::write(&file, &packed[..packed.len() - 6]).unwrap();
        assert!(read(file.path()).unwrap_err().to_string().contains("cannot be unpacked"));
    }
}
