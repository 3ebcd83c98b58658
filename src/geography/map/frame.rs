//! Where a raster lies and at what scale, from its header and the scenario's `crs` and `cell_size`.

use crate::error::{Error, Result};
use crate::geography::raster::{Header, Placement};
use crate::geography::{Crs, Findings, MapSpec, Source};

/// Coarser cells in a file that names no system are more likely metres or plain cells.
const COARSEST_GUESSED_DEGREES: f64 = 0.3;

#[derive(Debug, Clone)]
pub struct Frame {
    pub size: [u32; 2],
    pub placement: Placement,
    pub crs: Option<Crs>,
    /// `None` for degrees, and for a raster with no scale.
    pub metres_per_unit: Option<f64>,
}

impl Frame {
    pub fn settle(
        header: &Header,
        spec: &MapSpec,
        source: &Source,
        findings: &mut Findings,
    ) -> Result<Self> {
        let size = [header.width, header.height];
        let crs = stated_crs(header, spec, source, findings)?;
        let Some(placement) = header.placement else {
            if spec.crs.is_some() {
                let cure = "put a world file beside it, or give map.cell_size instead of map.crs";
                return Err(Error::input(source, "does not say where its cells lie", cure));
            }
            return Ok(Self::unplaced(size, spec.cell_metres));
        };
        let mut frame = Self { size, placement, crs, metres_per_unit: None };
        match (frame.crs.clone(), spec.cell_metres) {
            (Some(crs), _) => frame.follow(&crs, spec.cell_metres, source)?,
            (None, Some(metres)) => frame.metres_per_unit = Some(metres / placement.sides()[0]),
            (None, None) => frame.guess(source, findings),
        }
        Ok(frame)
    }

    /// With its south-west corner at 0, 0, in metres if it has a scale and else in cells.
    pub fn unplaced(size: [u32; 2], cell_metres: Option<f64>) -> Self {
        let side = cell_metres.unwrap_or(1.0);
        let placement = Placement::north_up([0.0, f64::from(size[1]) * side], [side; 2]);
        Self { size, placement, crs: None, metres_per_unit: cell_metres.map(|_| 1.0) }
    }

    pub fn is_geographic(&self) -> bool {
        self.crs.as_ref().is_some_and(Crs::is_geographic)
    }

    fn follow(&mut self, crs: &Crs, cell_metres: Option<f64>, source: &Source) -> Result<()> {
        self.metres_per_unit = crs.metres_per_unit();
        if crs.is_geographic() && !self.fits_the_globe() {
            let cause = format!("its coordinates are too large for degrees, as {crs} has them");
            return Err(Error::input(source, cause, "give its true system as map.crs"));
        }
        let own = self.metres_per_unit.map(|unit| unit * self.placement.sides()[0]);
        if cell_metres.is_some_and(|given| own.is_none_or(|own| (given / own - 1.0).abs() > 1e-3)) {
            let cause = format!("has its own cell size in {crs}, which is not map.cell_size");
            return Err(Error::input(source, cause, "remove map.cell_size"));
        }
        Ok(())
    }

    fn guess(&mut self, source: &Source, findings: &mut Findings) {
        let side = self.placement.sides()[0];
        let circles_the_globe = (side * f64::from(self.size[0]) - 360.0).abs() < side / 2.0;
        let is_fine = side < COARSEST_GUESSED_DEGREES && self.bounds()[..2] != [0.0; 2];
        let guess = if self.fits_the_globe() && (circles_the_globe || is_fine) {
            self.crs = Some(Crs::lon_lat());
            "longitude and latitude".to_owned()
        } else if side > 1.0 {
            self.metres_per_unit = Some(1.0);
            format!("metres, in cells of {side:.0} m")
        } else {
            return;
        };
        findings.warnings.push(format!(
            "{source}: names no coordinate system, so it is taken to be in {guess}; set map.crs or \
             map.cell_size to say what it is"
        ));
    }

    fn bounds(&self) -> [f64; 4] {
        self.placement.bounds(self.size[0], self.size[1])
    }

    /// A grid of points on the poles and on 180° overhangs them by half a cell.
    fn fits_the_globe(&self) -> bool {
        let [west, south, east, north] = self.bounds();
        let spare = self.placement.sides()[0].min(2.0);
        west.abs().max(east.abs()) <= 360.0 + spare && south.abs().max(north.abs()) <= 90.0 + spare
    }
}

fn stated_crs(
    header: &Header,
    spec: &MapSpec,
    source: &Source,
    findings: &mut Findings,
) -> Result<Option<Crs>> {
    let cure = "give map.crs as a code such as \"EPSG:27700\", a PROJ string or WKT";
    let Some(text) = &spec.crs else {
        return header.crs.clone().transpose().map_err(|cause| Error::input(source, cause, cure));
    };
    let given = Crs::parse(text).map_err(|cause| Error::input("map.crs", cause, cure))?;
    if let Some(Ok(own)) = &header.crs
        && *own != given
    {
        findings.warnings.push(format!("{source}: states {own}, but is read in map.crs, {given}"));
    }
    Ok(Some(given))
}
