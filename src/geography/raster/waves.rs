//! `builtin:waves`: about 100 people a cell, in gentle hills and hollows.

use super::{Cells, Header, Raster, Sink, Wanted};
use crate::error::Result;
use crate::geography::Source;

struct Waves {
    width: u32,
    height: u32,
}

impl Raster {
    pub fn waves(source: &Source, width: u32, height: u32) -> Result<Self> {
        let header = Header::new(source, "formula", [width, height].map(u64::from), u64::MAX)?;
        Ok(Self { header, cells: Box::new(Waves { width, height }) })
    }
}

impl Cells for Waves {
    fn read(self: Box<Self>, _: Wanted, sink: Sink) -> Result<()> {
        let wave = |index| libm::sin(f64::from(index) / 20.0);
        let across: Vec<f64> = (0..self.width).map(wave).collect();
        for row in 0..self.height {
            let down = wave(row);
            let people = across.iter().map(|across| (100.0 + 25.0 * (down + across)).floor());
            sink(row, 0, &people.collect::<Vec<_>>())?;
        }
        Ok(())
    }
}
