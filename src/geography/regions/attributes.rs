//! Each feature's id, name, population and area, from its own fields or the joined table.

use geo::MultiPolygon;

use super::merge::Draft;
use super::projection::Placed;
use super::{Findings, Region, fields, join};
use crate::error::Result;
use crate::geography::text::{list, quoted};
use crate::geography::{Column, RegionsSpec, Table};

/// The fields of a region file and of the table that is joined to it.
pub struct Attributes<'a> {
    own: &'a Table,
    id: Option<Column<'a>>,
    ids: Vec<String>,
    /// The table, and each feature's row in it.
    joined: Option<(&'a Table, Vec<Option<usize>>)>,
}

/// A column, and each feature's row in it.
type Field<'a> = (Column<'a>, Vec<Option<usize>>);

impl<'a> Attributes<'a> {
    pub fn new(
        spec: &RegionsSpec,
        own: &'a Table,
        table: Option<&'a Table>,
        findings: &mut Findings,
    ) -> Result<Self> {
        let id = fields::id(own, spec.id.as_deref())?;
        let ids: Vec<String> = match id {
            Some(column) => column.ids()?.into_iter().map(str::to_owned).collect(),
            None => (1..=own.len()).map(|number| number.to_string()).collect(),
        };
        let id_field = id.map_or("", Column::name);
        if spec.id.is_none() && !id_field.eq_ignore_ascii_case("code") {
            let taken =
                id.map_or("the features' numbers".into(), |_| format!("from {}", quoted(id_field)));
            findings.notes.push(format!("{}: ids are {taken}; regions.id chooses", own.file()));
        }
        let joined =
            table.map(|table| Ok((table, join::rows_of(&ids, id_field, table, findings)?)));
        Ok(Self { own, id, joined: joined.transpose()?, ids })
    }

    pub fn listing(&self) -> String {
        match &self.joined {
            Some((table, _)) => {
                format!("{}, and its table {}", self.own.listing(), table.listing())
            }
            None => self.own.listing(),
        }
    }

    fn own_field(&self, column: Column<'a>) -> Field<'a> {
        (column, (0..self.own.len()).map(Some).collect())
    }

    /// The table's field outranks the file's. One that was asked for must exist.
    fn field(&self, asked: Option<&str>, defaults: &[&str]) -> Result<Option<Field<'a>>> {
        let names = asked.as_ref().map_or(defaults, std::slice::from_ref);
        if let Some((table, rows)) = &self.joined {
            if let Some(column) = table.find(names)? {
                return Ok(Some((column, rows.clone())));
            }
            if asked.is_some() && self.own.find(names)?.is_none() {
                table.column(names)?;
            }
        }
        let column =
            if asked.is_some() { Some(self.own.column(names)?) } else { self.own.find(names)? };
        Ok(column.map(|column| self.own_field(column)))
    }

    fn names(&self, asked: Option<&str>) -> Result<Vec<String>> {
        let own =
            self.own.find(&[asked.unwrap_or("name")])?.or_else(|| fields::name(self.own, self.id));
        let field = self.field(asked, &["name"])?;
        let names = self.ids.iter().enumerate().map(|(feature, id)| {
            let named = field.as_ref().and_then(|(column, rows)| Some(column.text(rows[feature]?)));
            let choices = [named, own.map(|column| column.text(feature))];
            choices.into_iter().flatten().find(|name| !name.is_empty()).unwrap_or(id).to_owned()
        });
        Ok(names.collect())
    }

    fn populations(
        &self,
        asked: Option<&str>,
        findings: &mut Findings,
    ) -> Result<Option<Vec<f64>>> {
        let Some((column, rows)) = self.field(asked, &["population", "pop"])? else {
            return Ok(None);
        };
        let cells = column.head_counts()?;
        if let Some(row) = rows.iter().flatten().copied().find(|&row| cells[row] > Some(1e12)) {
            return Err(column.error(row, "is too many people", "check the field and its unit"));
        }
        let file =
            self.joined.as_ref().filter(|(_, own)| *own == rows).map_or(self.own, |j| j.0).file();
        let mut report = |fault: &str, test: fn(Option<f64>) -> bool| {
            let faulty =
                self.ids.iter().zip(&rows).filter(|(_, row)| row.is_some_and(|r| test(cells[r])));
            let ids: Vec<String> = faulty.map(|(id, _)| quoted(id)).collect();
            if !ids.is_empty() {
                findings.warnings.push(format!(
                    "{file}: {} region(s) have a {fault} population, taken as 0: {}",
                    ids.len(),
                    list(&ids, 5)
                ));
            }
        };
        report("blank", |cell| cell.is_none());
        report("negative", |cell| cell.is_some_and(|people| people < 0.0));
        Ok(Some(
            rows.iter().map(|row| row.and_then(|row| cells[row]).unwrap_or(0.0).max(0.0)).collect(),
        ))
    }

    fn areas(&self, asked: Option<&str>) -> Result<Vec<Option<f64>>> {
        let Some((column, rows)) = self.field(asked, &["area_km2"])? else {
            return Ok(vec![None; self.ids.len()]);
        };
        let cells = column.numbers()?;
        let impossible = |&row: &usize| cells[row].is_some_and(|area| !(0.0..=6e8).contains(&area));
        let faulty: Vec<usize> = rows.iter().flatten().copied().filter(impossible).collect();
        if let Some(&row) = faulty.first() {
            let cause = format!("is a negative or impossible area ({} in all)", faulty.len());
            return Err(column.error(row, cause, "give it in km², or leave it blank"));
        }
        Ok(rows.into_iter().map(|row| cells[row?]).collect())
    }

    pub fn draft(
        &self,
        spec: &RegionsSpec,
        placed: Vec<Placed>,
        findings: &mut Findings,
    ) -> Result<Draft> {
        let names = self.names(spec.name.as_deref())?;
        let populations = self.populations(spec.population.as_deref(), findings)?;
        let areas = self.areas(spec.area.as_deref())?;
        check_shapes(self.own.file(), &names, &areas, &placed, findings);
        let drafts = placed.into_iter().zip(names).enumerate().map(|(index, (placed, name))| {
            let region = Region {
                id: self.ids[index].clone(),
                name,
                population: populations.as_ref().map(|people| people[index]),
                area_km2: areas[index],
                centroid: [0.0; 2],
                shape: MultiPolygon(placed.polygons),
            };
            (region, (placed.site, placed.area_km2.or(areas[index]).unwrap_or(0.0)))
        });
        let (regions, sites) = drafts.unzip();
        Ok(Draft { regions, sites })
    }
}

fn check_shapes(
    file: &str,
    names: &[String],
    areas: &[Option<f64>],
    placed: &[Placed],
    findings: &mut Findings,
) {
    let cut: Vec<_> = names.iter().zip(placed).filter(|(_, placed)| placed.incomplete).collect();
    if !cut.is_empty() {
        findings.warnings.push(format!(
            "{file}: {} region(s) have parts too far away for the map's projection, left out: {}",
            cut.len(),
            list(cut.iter().map(|(name, _)| quoted(name)), 5)
        ));
    }
    let both = areas.iter().zip(placed).filter_map(|(area, placed)| area.zip(placed.area_km2));
    let (stated, measured) = both.fold((0.0, 0.0), |sums, (a, b)| (sums.0 + a, sums.1 + b));
    if stated > 2.0 * measured || measured > 2.0 * stated {
        findings.warnings.push(format!(
            "{file}: the areas given add up to {stated:.0} km² but the polygons cover {measured:.0}; \
             check their unit and the coordinate system"
        ));
    }
}
