//! ESRI ASCII grids: a few `key value` lines, then the cells from the north-west.

use std::collections::BTreeMap;

use super::input::Input;
use super::lines::{Lines, local_number};
use super::{Cells, Header, Placement, Raster, Sink, Wanted, damaged, unless_nodata};
use crate::error::{Error, Result};

const KEYS: &[&str] = &[
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

struct Body {
    /// On the first line of cells.
    lines: Lines,
    width: usize,
    height: u32,
    nodata: f64,
}

pub fn starts_header(start: &[u8]) -> bool {
    let mut words = start.split(u8::is_ascii_whitespace);
    words.any(|word| matches!(key_of(word), Some("ncols" | "nrows")))
}

fn key_of(word: &[u8]) -> Option<&'static str> {
    let word = String::from_utf8_lossy(word).to_ascii_lowercase().replace("centre", "center");
    KEYS.iter().copied().find(|&key| key == word || key.strip_suffix("_value") == Some(&word))
}

pub fn open(input: Input) -> Result<Raster> {
    let (source, capacity) = (input.source.clone(), input.length / 2);
    let mut lines = Lines::new(input);
    let keys = read_keys(&mut lines)?;
    let get = |key: &str| keys.get(key).copied();
    let wrong = |key: &str, needs: &str| {
        let cure = "an ESRI ASCII grid starts with ncols, nrows, xllcorner, yllcorner and cellsize";
        Error::input(&source, format_args!("its header needs {key} with {needs}"), cure)
    };
    let count = |key| {
        let count = get(key).filter(|count| *count >= 1.0 && count.fract() == 0.0);
        count.map(|count| count as u64).ok_or_else(|| wrong(key, "a whole number above 0"))
    };
    let side = |key| {
        let side = get(key).or(get("cellsize")).filter(|side| *side > 0.0);
        side.ok_or_else(|| wrong("cellsize", "a number above 0"))
    };
    let edge = |corner, centre, side: f64| {
        let edge = get(corner).or(get(centre).map(|centre| centre - side / 2.0));
        edge.ok_or_else(|| wrong(corner, "a number"))
    };
    let size = [count("ncols")?, count("nrows")?];
    let mut header = Header::new(&source, "ESRI ASCII grid", size, capacity)?;
    let sides = [side("dx")?, side("dy")?];
    let west = edge("xllcorner", "xllcenter", sides[0])?;
    let north = edge("yllcorner", "yllcenter", sides[1])? + f64::from(header.height) * sides[1];
    header.placement = Some(Placement::north_up([west, north], sides));
    let (width, height) = (header.width as usize, header.height);
    let nodata = get("nodata_value").unwrap_or(f64::NAN);
    Ok(Raster { header, cells: Box::new(Body { lines, width, height, nodata }) })
}

fn read_keys(lines: &mut Lines) -> Result<BTreeMap<&'static str, f64>> {
    let mut keys = BTreeMap::new();
    while lines.advance()? {
        let mut words = lines.words();
        let Some(key) = words.next().and_then(key_of) else { break };
        let word = words.next().unwrap_or_default();
        keys.insert(key, local_number(word).ok_or_else(|| lines.not_a_number(word))?);
    }
    Ok(keys)
}

impl Cells for Body {
    fn read(mut self: Box<Self>, _: Wanted, sink: Sink) -> Result<()> {
        let size =
            format!("the {} rows of {} cells that its header gives", self.height, self.width);
        let (mut row, mut values) = (0, Vec::with_capacity(self.width));
        loop {
            for word in self.lines.words() {
                let value = local_number(word).ok_or_else(|| self.lines.not_a_number(word))?;
                if row == self.height {
                    let cause = format!("goes on after {size}");
                    return Err(Error::input(self.lines.place(), cause, "check ncols and nrows"));
                }
                values.push(unless_nodata(value, self.nodata));
                if values.len() == self.width {
                    sink(row, 0, &values)?;
                    values.clear();
                    row += 1;
                }
            }
            if !self.lines.advance()? {
                break;
            }
        }
        if row < self.height {
            return Err(damaged(&self.lines.source, format!("ends in row {} of {size}", row + 1)));
        }
        Ok(())
    }
}
