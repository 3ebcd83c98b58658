//! The lines of a text raster, one at a time, and the numbers in them.

use std::io::BufRead;

use super::input::{Input, failed};
use crate::error::{Error, Result};
use crate::geography::{Source, text};

const MAX_LINE_BYTES: usize = 1 << 30;

/// Lines end in LF, CRLF or CR.
pub struct Lines {
    pub source: Source,
    stream: Box<dyn BufRead>,
    line: Vec<u8>,
    number: u64,
    after_return: bool,
}

impl Lines {
    pub fn new(input: Input) -> Self {
        let source = input.source.clone();
        let stream = input.into_stream();
        Self { source, stream, line: Vec::new(), number: 0, after_return: false }
    }

    /// Moves to the next line that is not blank or a `#` comment; false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        while self.read_line()? {
            if !self.line().is_empty() && !is_comment(self.line()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Without a byte-order mark, DOS's end-of-file mark or space at its ends.
    pub fn line(&self) -> &[u8] {
        let line = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line);
        line.strip_suffix(&[0x1a]).unwrap_or(line).trim_ascii()
    }

    pub fn words(&self) -> impl Iterator<Item = &[u8]> {
        self.line().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
    }

    pub fn place(&self) -> String {
        format!("{}, line {}", self.source, self.number)
    }

    pub fn not_a_number(&self, word: &[u8]) -> Error {
        let word = String::from_utf8_lossy(&word[..word.len().min(40)]);
        Error::input(self.place(), format_args!("{word:?} is not a number"), "mend that value")
    }

    fn read_line(&mut self) -> Result<bool> {
        self.line.clear();
        self.number += 1;
        while self.line.len() <= MAX_LINE_BYTES {
            let bytes = self.stream.fill_buf().map_err(|cause| failed(&self.source, &cause))?;
            let Some(&first) = bytes.first() else { return Ok(!self.line.is_empty()) };
            if std::mem::take(&mut self.after_return) && first == b'\n' {
                self.stream.consume(1);
                continue;
            }
            let end = bytes.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            self.line.extend_from_slice(&bytes[..end.unwrap_or(bytes.len())]);
            self.after_return = end.is_some_and(|end| bytes[end] == b'\r');
            let used = end.map_or(bytes.len(), |end| end + 1);
            self.stream.consume(used);
            if end.is_some() {
                return Ok(true);
            }
        }
        Err(Error::input(self.place(), "is longer than 1 GiB", "write one row on each line"))
    }
}

fn is_comment(line: &[u8]) -> bool {
    text::opens_comment(line.split(|byte| b",; \t".contains(byte)).next().unwrap_or(line))
}

/// A number as programs write it, or NaN.
pub fn number(word: &[u8]) -> Option<f64> {
    let (sign, digits) = word.strip_prefix(b"-").map_or((1.0, word), |digits| (-1.0, digits));
    // Most cells are short whole numbers, which need none of the general parser's work.
    if (1..10).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit) {
        let whole = digits.iter().fold(0, |whole, digit| whole * 10 + u32::from(digit - b'0'));
        return Some(sign * f64::from(whole));
    }
    if word == b"NA" {
        return Some(f64::NAN);
    }
    std::str::from_utf8(word).ok()?.parse().ok()
}

/// GIS programs write decimal commas where their user's language has them, and never group digits.
pub fn local_number(word: &[u8]) -> Option<f64> {
    number(word).or_else(|| std::str::from_utf8(word).ok()?.replacen(',', ".", 1).parse().ok())
}
