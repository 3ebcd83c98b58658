//! Finds the table in a CSV file: its separator, its header, and where the footer starts.
//!
//! A line that could be data is kept, so that a bad value in it is reported and not skipped.

use std::collections::BTreeMap;

use super::{Row, Table, date, number};
use crate::error::{Error, Result};
use crate::geography::text::{self, quoted};

const MAX_CELLS: usize = 60_000_000;
/// How many lines decide the separator and the width.
const SAMPLE: usize = 500;
const TOTALS: [&str; 10] = [
    "total",
    "totals",
    "grand total",
    "column total",
    "sum",
    "totale",
    "totaal",
    "summe",
    "gesamt",
    "insgesamt",
];
const NOTE_LABELS: [&str; 10] = [
    "source",
    "sources",
    "note",
    "notes",
    "fonte",
    "fuente",
    "quelle",
    "generated",
    "exported",
    "copyright",
];

/// A record with at least one filled cell.
struct Line {
    row: Row,
    after_gap: bool,
    /// A space follows its commas, as in a sentence.
    prose: bool,
}

impl Line {
    fn filled(&self) -> impl Iterator<Item = &str> {
        self.row.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    fn first(&self) -> &str {
        self.filled().next().unwrap_or("")
    }

    /// The number of cells up to the last filled one.
    fn span(&self) -> usize {
        self.row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn has_value(&self) -> bool {
        self.filled().any(is_value)
    }

    fn is_comment(&self) -> bool {
        text::opens_comment(self.row.cells[0].as_bytes())
    }

    /// A total, or a remark with a label such as `Source:`.
    fn is_labelled_note(&self) -> bool {
        let first = self.first().to_lowercase();
        let label = first.split(':').next().unwrap_or("").trim();
        let marked = first.starts_with(['©', '*', '#', '`']) && (self.prose || !self.has_value());
        TOTALS.contains(&label) || NOTE_LABELS.contains(&label) || marked
    }

    /// Such as `,,(people),[km2]`, below a header.
    fn holds_units(&self) -> bool {
        let bracketed = |cell: &str| cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
        !self.has_value() && (self.row.cells[0].is_empty() || self.filled().all(bracketed))
    }

    fn is_sentence(&self) -> bool {
        let first = self.first();
        !is_value(first) && (first.contains(':') || first.split_whitespace().count() > 4)
    }
}

fn is_value(cell: &str) -> bool {
    number::is_number(cell) || date::spelling(cell).is_some()
}

pub(super) fn find_table(file: String, text: &str) -> Result<Table> {
    let separator = separator(text);
    let mut lines = split(&file, text, separator)?;
    if lines.is_empty() {
        return Err(Error::input(file, "is empty", "give it a header line and rows"));
    }
    let mut body = lines.split_off(header_index(&lines));
    let header = body.remove(0);
    let has_units =
        matches!(&body[..], [units, next, ..] if units.holds_units() && next.has_value());
    let units: Vec<Line> = body.drain(..usize::from(has_units)).collect();
    let footer = body.split_off(footer_index(&body, header.span()));
    body.retain(|line| {
        let remark = line.is_comment() && (line.prose || line.span() == 1);
        !remark && line.row.cells != header.row.cells
    });
    if body.is_empty() {
        let cause = format!("has no rows below its header on line {}", header.row.line);
        return Err(Error::input(file, cause, "give it a header line and at least one row"));
    }
    if let Some(line) = body.iter().find(|line| line.span() > header.row.cells.len()) {
        return Err(Error::input(
            format_args!("{file}, line {}", line.row.line),
            format_args!(
                "has {} cells, but the header on line {} has {}",
                line.span(),
                header.row.line,
                header.span()
            ),
            format_args!("put quotes around a value that contains {:?}", char::from(separator)),
        ));
    }
    let notes = [(lines, "above the header"), (units, "of units"), (footer, "at the end")]
        .map(|(lines, place)| skipped(&file, &lines, place));
    let width = body.iter().map(Line::span).fold(header.span(), usize::max);
    let cut = |mut line: Line| {
        line.row.cells.truncate(width);
        line.row
    };
    Ok(Table {
        file,
        header: cut(header).cells,
        rows: body.into_iter().map(cut).collect(),
        separator: Some(separator),
        notes: notes.into_iter().flatten().collect(),
    })
}

fn skipped(file: &str, lines: &[Line], place: &str) -> Option<String> {
    let first = lines.first()?;
    Some(format!(
        "{file}: skipped {} line(s) {place}, from line {} ({})",
        lines.len(),
        first.row.line,
        quoted(first.first())
    ))
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true);
    // A flexible reader of valid UTF-8 in memory has no way to fail.
    builder.from_reader(text.as_bytes()).into_records().map_while(|record| record.ok())
}

/// The commonest of some widths (the widest in a tie), and how often it occurs.
fn commonest(widths: impl Iterator<Item = usize>) -> Option<(usize, usize)> {
    let mut counts = BTreeMap::new();
    for width in widths {
        *counts.entry(width).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count)
}

/// The separator that cuts most lines into the same number of cells.
fn separator(text: &str) -> u8 {
    if let [b's', b'e', b'p', b'=', stated @ ..0x80, ..] = text.trim_start_matches('"').as_bytes() {
        return *stated;
    }
    let score = |separator: u8| {
        let sample: Vec<_> = records(text, separator).take(SAMPLE).collect();
        let cut =
            || sample.iter().filter(|r| r.iter().filter(|c| !c.trim().is_empty()).count() > 1);
        let (width, lines) = commonest(cut().map(csv::StringRecord::len)).unwrap_or((0, 0));
        // Decimal commas cut the rows of such a file evenly too, but leave its header whole.
        let header = cut().find(|record| record.len() == width);
        let comma_free = header.is_some_and(|record| !record.as_slice().contains(','));
        if separator != b',' && comma_free { lines * 2 } else { lines }
    };
    let scored = [b',', b'|', b';', b'\t'].map(|separator| (score(separator), separator));
    let best = scored.into_iter().filter(|(score, _)| *score > 0).max_by_key(|(score, _)| *score);
    best.map_or(b',', |(_, separator)| separator)
}

fn split(file: &str, text: &str, separator: u8) -> Result<Vec<Line>> {
    let mut lines = Vec::new();
    let (mut next_line, mut cell_count) = (1, 0);
    for record in records(text, separator) {
        // A record's position lies before the empty lines that precede it.
        let (byte, line) = record.position().map_or((0, 1), |at| (at.byte(), at.line()));
        let empty_lines = text.as_bytes()[byte as usize..].iter().take_while(|&&b| b == b'\n');
        let line = line as usize + empty_lines.count();
        cell_count += record.len() + 2;
        if cell_count > MAX_CELLS {
            let cause = "is over the limit of 60 million cells";
            return Err(Error::input(file, cause, "keep only the rows that you need"));
        }
        if record.iter().any(|cell| swallows_rows(cell, separator)) {
            let place = format!("{file}, line {line}");
            return Err(Error::input(place, "a quote is not closed", "close or remove it"));
        }
        let cells: Vec<String> = record.iter().map(clean).collect();
        if cells.iter().all(String::is_empty) || line == 1 && cells[0].starts_with("sep=") {
            continue;
        }
        let prose = record.len() > 1 && record.iter().skip(1).all(|cell| cell.starts_with(' '));
        lines.push(Line { row: Row { line, cells }, after_gap: line > next_line, prose });
        next_line = line + 1 + record.as_slice().matches('\n').count();
    }
    Ok(lines)
}

/// Whether a cell of several lines is really rows that follow a stray quote.
fn swallows_rows(cell: &str, separator: u8) -> bool {
    let row_like = |line: &str| {
        line.split(char::from(separator))
            .skip(1)
            .any(|cell| !cell.starts_with(' ') && is_value(cell))
    };
    cell.split('\n').skip(1).any(row_like)
}

/// Removes padding, and the wrappings with which spreadsheets keep a cell as text.
fn clean(cell: &str) -> String {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{200b}".contains(c));
    let unquoted = cell.strip_prefix("=\"").or(cell.strip_prefix('"'));
    let unquoted = unquoted.and_then(|rest| rest.strip_suffix('"')).filter(|c| !c.contains('"'));
    let marked = cell
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit() || "=+-@".contains(c)));
    unquoted.or(marked).unwrap_or(cell).trim().replace(['\u{a0}', '\u{202f}', '\n'], " ")
}

fn header_index(lines: &[Line]) -> usize {
    let spans = || lines.iter().take(SAMPLE);
    let width = commonest(spans().filter(|line| line.has_value()).map(Line::span))
        .or_else(|| commonest(spans().map(Line::span)))
        .map_or(1, |(width, _)| width);
    (0..lines.len().min(SAMPLE)).find(|&index| is_header(&lines[index..], width)).unwrap_or(0)
}

/// Whether the first of `lines` is the header of a table about `width` cells wide.
fn is_header(lines: &[Line], width: usize) -> bool {
    let [line, next, rest @ ..] = lines else { return true };
    let mut distinct: Vec<&str> = line.filled().collect();
    distinct.dedup();
    let names_only = !next.filled().any(|cell| is_value(cell) || number::is_missing(cell));
    let next_is_header = names_only && rest.first().is_some_and(Line::has_value);
    if line.first().ends_with(':') || line.is_comment() && (next.is_comment() || names_only) {
        return false;
    }
    // A title has few cells, and a heading over a group of columns repeats itself.
    if distinct.len() * 2 <= width && (distinct.len() == 1 || next_is_header) {
        return !line.has_value() && line.span() == width && width == 2 && !next_is_header;
    }
    // One word above a number may be a typo in the first row; two are a second header line.
    let values_below = rest.first().map_or(0, |row| row.filled().filter(|c| is_value(c)).count());
    let second_header = values_below > 1 && next.filled().count() >= width && !next.holds_units();
    let title_like = next.after_gap
        || second_header
        || line.prose && !next.prose
        || line.has_value()
        || line.is_sentence()
        || line.span() < next.span();
    let narrow = line.span() < width && line.span() <= next.span();
    !(next_is_header && title_like || narrow && names_only)
}

/// The index of the first line of the footer, or the number of lines if there is none.
fn footer_index(body: &[Line], width: usize) -> usize {
    let is_data = |line: &Line| {
        let filled = line.filled().count();
        let remark = line.is_sentence() && (filled < width || line.prose);
        let full = filled >= width || line.has_value() && (filled > 1 || is_value(line.first()));
        full && !remark && !line.is_labelled_note()
    };
    let end = body.iter().rposition(is_data).map_or(0, |last| last + 1);
    let starts_footer = |line: &Line| {
        line.is_labelled_note() || !line.has_value() && line.after_gap || line.is_sentence()
    };
    // Long names look like sentences, so a footer of them never takes the whole table.
    let first = end.max(1).min(body.len());
    body[first..].iter().position(starts_footer).map_or(body.len(), |offset| first + offset)
}
