//! Combines regions: the parts of one that a file stores apart, and `regions.merge`.

use std::collections::BTreeMap;

use geo::MultiPolygon;

use super::earth::Site;
use super::lookup::{Lookup, fold, label};
use super::{Findings, Region, rings};
use crate::error::{Error, Result};
use crate::geography::text::{list, quoted};

/// Regions whose centroids are not yet projected.
pub struct Draft {
    pub regions: Vec<Region>,
    /// Each region's centre, and its weight in a combined centre.
    pub sites: Vec<(Site, f64)>,
}

impl Draft {
    /// Replaces each group by one region, a copy of its first member with the group's shape.
    /// `finish` gets the group's number, that region, and the members.
    fn combine(
        self,
        groups: &[Vec<usize>],
        finish: impl Fn(usize, &mut Region, &[Region]),
    ) -> Self {
        let mut slots: Vec<_> = self.regions.into_iter().zip(self.sites).map(Some).collect();
        for (number, group) in groups.iter().enumerate() {
            let (members, sites): (Vec<_>, Vec<_>) =
                group.iter().filter_map(|&index| slots[index].take()).unzip();
            let polygons = members.iter().flat_map(|member| member.shape.iter().cloned()).collect();
            let mut region =
                Region { shape: MultiPolygon(rings::dissolve(polygons)), ..members[0].clone() };
            finish(number, &mut region, &members);
            let site = (Site::mean(&sites), sites.iter().map(|(_, weight)| weight).sum());
            slots[group[0]] = Some((region, site));
        }
        let (regions, sites) = slots.into_iter().flatten().unzip();
        Self { regions, sites }
    }

    /// Polygons that repeat an id with all its values are parts of one region, such as its
    /// islands. Any other repeat is an error. `place` gives a region's line or feature.
    pub fn unite_duplicates(
        self,
        file: &str,
        place: impl Fn(usize) -> String,
        findings: &mut Findings,
    ) -> Result<Self> {
        let mut by_id: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (index, region) in self.regions.iter().enumerate() {
            by_id.entry(&region.id).or_default().push(index);
        }
        by_id.retain(|_, group| group.len() > 1);
        let ids = list(by_id.keys().map(|id| quoted(id)), 5);
        let groups: Vec<Vec<usize>> = by_id.into_values().collect();
        for pair in groups.iter().flat_map(|group| group.windows(2)) {
            let (a, b) = (&self.regions[pair[0]], &self.regions[pair[1]]);
            if a.shape == b.shape
                || (&a.name, a.population, a.area_km2) != (&b.name, b.population, b.area_km2)
            {
                let cause =
                    format!("duplicate id {} ({} repeated: {ids})", quoted(&b.id), groups.len());
                let cure = "give each region its own id, or name another field with regions.id";
                return Err(Error::input(place(pair[1]), cause, cure));
            }
        }
        if !groups.is_empty() {
            findings.warnings.push(format!(
                "{file}: {} duplicate id(s) have the same values on several shapes, so each is one \
                 region, counted once: {ids}",
                groups.len()
            ));
        }
        Ok(self.combine(&groups, |_, _, _| ()))
    }

    /// Also returns what each old id and name became.
    pub fn merge(
        self,
        file: &str,
        merges: &[(String, Vec<String>)],
        findings: &mut Findings,
    ) -> Result<(Self, BTreeMap<String, String>)> {
        let groups = self.members(file, merges)?;
        let mut merged_into = BTreeMap::new();
        for ((name, _), group) in merges.iter().zip(&groups) {
            findings.notes.push(format!(
                "{file}: merged {} region(s) into {}",
                group.len(),
                quoted(name)
            ));
            let old = group
                .iter()
                .flat_map(|&index| [&self.regions[index].id, &self.regions[index].name]);
            merged_into.extend(old.map(|old| (fold(old), name.clone())));
        }
        let merged = self.combine(&groups, |number, region, members| {
            region.id.clone_from(&merges[number].0);
            region.name.clone_from(&merges[number].0);
            region.population = members.iter().map(|member| member.population).sum();
            region.area_km2 = members.iter().map(|member| member.area_km2).sum();
        });
        Ok((merged, merged_into))
    }

    /// The sorted members of each merge; no region is in two.
    fn members(&self, file: &str, merges: &[(String, Vec<String>)]) -> Result<Vec<Vec<usize>>> {
        if merges.is_empty() {
            return Ok(Vec::new());
        }
        let lookup = Lookup::new(&self.regions);
        let place = |name: &str| format!("regions.merge.{name}");
        let mut owners: Vec<Option<&str>> = vec![None; self.regions.len()];
        let mut groups = Vec::new();
        for (name, patterns) in merges {
            let mut group = Vec::new();
            for pattern in patterns {
                group.extend(lookup.find(
                    &format!("{}: {file}", place(name)),
                    &self.regions,
                    pattern,
                )?);
            }
            group.sort_unstable();
            group.dedup();
            if group.is_empty() {
                return Err(Error::input(
                    place(name),
                    "is empty",
                    "list the ids or names to merge",
                ));
            }
            for &index in &group {
                if let Some(other) = owners[index].replace(name) {
                    let cause =
                        format!("{} is also in {}", label(&self.regions[index]), quoted(other));
                    return Err(Error::input(place(name), cause, "put each region in one merge"));
                }
            }
            groups.push(group);
        }
        let mut kept = self.regions.iter().zip(owners).filter(|(_, owner)| owner.is_none());
        match kept.find(|(region, _)| merges.iter().any(|(name, _)| *name == region.id)) {
            Some((region, _)) => Err(Error::input(
                place(&region.id),
                "is already the id of another region",
                "choose another name, or list that region too",
            )),
            None => Ok(groups),
        }
    }
}
