//! Sets of cells, held as spans of rows, and the cells that polygons cover.
//!
//! Rings are in cell coordinates: x counts columns and y rows.

use std::ops::Range;

pub type Ring = Vec<[f64; 2]>;

/// An outline that only grazes a cell's edge does not cross the cell.
const GRAZE: f64 = 1e-6;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Span {
    pub row: u32,
    pub columns: Range<u32>,
}

/// Spans in reading order, none touching another.
#[derive(Debug, Default)]
pub struct Cover(Vec<Span>);

impl FromIterator<Span> for Cover {
    fn from_iter<I: IntoIterator<Item = Span>>(spans: I) -> Self {
        let mut spans: Vec<_> = spans.into_iter().filter(|span| !span.columns.is_empty()).collect();
        spans.sort_unstable_by_key(|span| (span.row, span.columns.start));
        spans.dedup_by(|next, kept| {
            let touches = next.row == kept.row && next.columns.start <= kept.columns.end;
            if touches {
                kept.columns.end = kept.columns.end.max(next.columns.end);
            }
            touches
        });
        Self(spans)
    }
}

impl Cover {
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.0.iter().cloned()
    }

    /// The parts of `columns` in this row that are covered.
    pub fn within(&self, row: u32, columns: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let Range { start, end } = columns;
        let first = self.0.partition_point(|span| (span.row, span.columns.end) <= (row, start));
        let spans = self.0[first..].iter();
        let spans = spans.take_while(move |span| span.row == row && span.columns.start < end);
        spans.map(move |span| span.columns.start.max(start)..span.columns.end.min(end))
    }

    pub fn contains(&self, row: u32, column: u32) -> bool {
        self.within(row, column..column + 1).next().is_some()
    }

    /// With every neighbouring cell, which may lie past the south or east edge.
    pub fn grown(&self) -> Self {
        let around = |Span { row, columns }| {
            let columns = columns.start.saturating_sub(1)..columns.end + 1;
            (row.saturating_sub(1)..=row + 1).map(move |row| Span { row, columns: columns.clone() })
        };
        self.spans().flat_map(around).collect()
    }
}

/// The cells whose centre lies inside a polygon, given as its outer ring and its holes.
pub fn interior(rings: &[Ring], [width, height]: [u32; 2]) -> Vec<Span> {
    let first_centre = |at: f64, limit: u32| ((at - 0.5).ceil() as u32).min(limit);
    let mut crossings = Vec::new();
    for (top, bottom) in edges(rings) {
        for row in first_centre(top[1], height)..first_centre(bottom[1], height) {
            crossings.push((row, first_centre(x_at(top, bottom, f64::from(row) + 0.5), width)));
        }
    }
    crossings.sort_unstable();
    let pairs = crossings.as_chunks().0.iter();
    pairs.map(|&[(row, start), (_, end)]| Span { row, columns: start..end }).collect()
}

/// The cells that the rings pass through.
pub fn outline(rings: &[Ring], [width, height]: [u32; 2]) -> Vec<Span> {
    let crossed = |from: f64, to: f64, limit: u32| {
        (from.min(to) + GRAZE).floor() as u32..((from.max(to) - GRAZE).ceil() as u32).min(limit)
    };
    let mut spans = Vec::new();
    for (top, bottom) in edges(rings) {
        for row in crossed(top[1], bottom[1], height) {
            let (enters, leaves) = (f64::from(row), f64::from(row + 1));
            let from = if top[1] >= enters { top[0] } else { x_at(top, bottom, enters) };
            let to = if bottom[1] <= leaves { bottom[0] } else { x_at(top, bottom, leaves) };
            spans.push(Span { row, columns: crossed(from, to, width) });
        }
    }
    spans
}

/// Each edge, with its upper end first.
fn edges(rings: &[Ring]) -> impl Iterator<Item = ([f64; 2], [f64; 2])> {
    let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    edges.map(|(&from, &to)| if from[1] <= to[1] { (from, to) } else { (to, from) })
}

fn x_at(top: [f64; 2], bottom: [f64; 2], y: f64) -> f64 {
    top[0] + (bottom[0] - top[0]) * (y - top[1]) / (bottom[1] - top[1])
}
