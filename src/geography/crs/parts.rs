//! A coordinate system that a file spells out, as a datum and a projection, in PROJ's terms.

use std::collections::BTreeMap;

use super::{Crs, codes};

#[derive(Debug)]
pub struct Datum {
    pub semi_major: f64,
    /// 0 for a sphere.
    pub inverse_flattening: f64,
    /// Degrees east of Greenwich.
    pub prime_meridian: f64,
    /// Three or seven Helmert parameters to WGS 84.
    pub shift: Option<Vec<f64>>,
    /// A geographic system on this datum, which supplies the shift if none is given.
    pub code: Option<u32>,
}

#[derive(Debug)]
pub struct Projection {
    method: &'static str,
    metres_per_unit: f64,
    parameters: BTreeMap<&'static str, f64>,
}

impl Crs {
    /// Without a projection, the system is geographic.
    pub fn from_parts(
        name: &str,
        datum: &Datum,
        projection: Option<Projection>,
    ) -> Result<Self, String> {
        if !(6e6..7e6).contains(&datum.semi_major) {
            return Err(format!("coordinate system \"{name}\" is not on the Earth"));
        }
        let proj = match projection {
            None if datum.is_wgs84() => return Ok(Self::lon_lat()),
            None => format!("+proj=longlat {}", datum.terms()),
            Some(projection) if projection.method == "webmerc" => return Self::from_code(3857),
            Some(projection) => format!("{} {}", projection.terms(), datum.terms()),
        };
        Self::new(name, &proj, &proj)
    }
}

impl Datum {
    /// The datum of a geographic EPSG code.
    pub fn from_code(code: u32) -> Option<Self> {
        let projection = proj4rs::Proj::from_proj_string(&Crs::from_code(code).ok()?.proj).ok()?;
        let (major, minor) = projection.ellipse_parameters();
        Some(Self {
            semi_major: major,
            inverse_flattening: if major > minor { major / (major - minor) } else { 0.0 },
            prime_meridian: projection.from_greenwich().to_degrees(),
            shift: None,
            code: Some(code),
        })
    }

    fn is_wgs84(&self) -> bool {
        (self.semi_major, self.inverse_flattening) == (6_378_137.0, 298.257_223_563)
            && self.prime_meridian == 0.0
            && self.shift.iter().flatten().all(|&term| term == 0.0)
    }

    fn terms(&self) -> String {
        let mut terms = vec![match self.inverse_flattening {
            0.0 => format!("+R={}", self.semi_major),
            inverse => format!("+a={} +rf={inverse}", self.semi_major),
        }];
        terms.extend(self.shift_text().map(|shift| format!("+towgs84={shift}")));
        terms.extend((self.prime_meridian != 0.0).then(|| format!("+pm={}", self.prime_meridian)));
        terms.join(" ")
    }

    fn shift_text(&self) -> Option<String> {
        match &self.shift {
            Some(shift) => Some(shift.iter().map(f64::to_string).collect::<Vec<_>>().join(",")),
            None => codes::datum_shift(self.code?),
        }
    }
}

impl Projection {
    /// `method` is PROJ's name, with `ups` for any polar stereographic projection.
    pub fn new(method: &'static str, metres_per_unit: f64) -> Self {
        Self { method, metres_per_unit, parameters: BTreeMap::new() }
    }

    /// In degrees or metres. Any first standard parallel is `lat_1`, and any centre `lon_0`.
    pub fn set(&mut self, key: &'static str, value: f64) {
        self.parameters.insert(key, value);
    }

    fn terms(mut self) -> String {
        let get = |key| self.parameters.get(key).copied();
        let parallel = get("lat_1").or(get("lat_0")).unwrap_or(0.0);
        match self.method {
            "merc" | "cea" | "eqc" => self.rename("lat_1", "lat_ts"),
            "lcc" => self.set("lat_1", parallel),
            "ups" => {
                self.method = "stere";
                self.set("lat_ts", parallel);
                self.set("lat_0", 90f64.copysign(parallel));
            }
            "omerc" if get("alpha") == Some(90.0) => self.method = "somerc",
            "omerc" | "omerc +no_uoff" => self.rename("lon_0", "lonc"),
            _ => {}
        }
        let terms = self.parameters.iter().map(|(key, value)| format!("+{key}={value}"));
        let terms = terms.collect::<Vec<_>>().join(" ");
        format!("+proj={} {terms} +to_meter={}", self.method, self.metres_per_unit)
    }

    fn rename(&mut self, from: &str, to: &'static str) {
        if let Some(value) = self.parameters.remove(from) {
            self.set(to, value);
        }
    }
}
