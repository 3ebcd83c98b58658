//! How far apart regions are, and which lie near each other.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::geography::{Regions, Table};

pub const GROUP: usize = 8;

#[derive(Debug)]
pub struct Distances {
    pub groups: Vec<Group>,
    /// Kilometres that replace those between the centroids, listed in both directions.
    pub overrides: BTreeMap<(u32, u32), f64>,
}

/// Up to [`GROUP`] regions that lie close together, and so reach much the same others.
#[derive(Debug)]
pub struct Group {
    pub members: Vec<u32>,
    /// From the first member to the farthest.
    radius_km: f64,
}

impl Distances {
    pub fn new(regions: &Regions, overrides: Option<&Table>) -> Result<Self> {
        let mut groups = Vec::new();
        split(&mut (0..regions.len() as u32).collect::<Vec<_>>(), regions, &mut groups);
        let overrides = overrides.map(|table| read_overrides(table, regions)).transpose()?;
        Ok(Self { groups, overrides: overrides.unwrap_or_default() })
    }

    pub fn km(&self, regions: &Regions, from: u32, to: u32) -> f64 {
        let given = self.overrides.get(&(from, to)).copied();
        given.unwrap_or_else(|| regions.distance_km(from as usize, to as usize))
    }

    /// In order, every region within `km` of a member of the group, and some others.
    pub fn candidates(&self, regions: &Regions, group: &Group, km: f64) -> Vec<u32> {
        /// Distances on the Earth obey the triangle inequality only to within 0.1%.
        const SLACK: f64 = 1.01;
        let near = self.groups.iter().filter(|other| {
            let apart = regions.distance_km(group.members[0] as usize, other.members[0] as usize);
            apart <= SLACK * (km + group.radius_km + other.radius_km)
        });
        let mut found: Vec<u32> = near.flat_map(|other| &other.members).copied().collect();
        for &member in &group.members {
            found
                .extend(self.overrides.range((member, 0)..(member + 1, 0)).map(|(pair, _)| pair.1));
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

/// Halves the regions across their longer side until they are groups.
fn split(members: &mut [u32], regions: &Regions, groups: &mut Vec<Group>) {
    if members.len() <= GROUP {
        let away = |&member: &u32| regions.distance_km(members[0] as usize, member as usize);
        let radius_km = members.iter().map(away).fold(0.0, f64::max);
        return groups.push(Group { members: members.to_vec(), radius_km });
    }
    let at = |member: u32, axis: usize| regions[member as usize].centroid[axis];
    let spread = |axis| {
        let places = members.iter().map(|&member| at(member, axis));
        places.clone().fold(f64::MIN, f64::max) - places.fold(f64::MAX, f64::min)
    };
    let axis = usize::from(spread(1) > spread(0));
    members.sort_by(|&a, &b| at(a, axis).total_cmp(&at(b, axis)));
    let (first, second) = members.split_at_mut((members.len() / 2).next_multiple_of(GROUP));
    split(first, regions, groups);
    split(second, regions, groups);
}

fn read_overrides(table: &Table, regions: &Regions) -> Result<BTreeMap<(u32, u32), f64>> {
    let origins = table.column(&["from", "origin"])?.ids()?;
    let destinations = table.column(&["to", "destination"])?.ids()?;
    let column = table.column(&["distance_km", "km", "distance"])?;
    let mut overrides = BTreeMap::new();
    for (row, km) in column.numbers()?.into_iter().enumerate() {
        let Some(km @ 0.0..) = km else {
            return Err(column.error(row, "is not a distance", "give kilometres, from 0 up"));
        };
        let find = |name| {
            regions
                .find(name)
                .map_err(|error| Error::Input(format!("{}: {error}", table.place(row))))
        };
        let (from, to) = (find(origins[row])?, find(destinations[row])?);
        let pairs = from.iter().flat_map(|&a| to.iter().flat_map(move |&b| [(a, b), (b, a)]));
        for (a, b) in pairs.filter(|(a, b)| a != b) {
            if let Some(earlier) =
                overrides.insert((a as u32, b as u32), km).filter(|&old| old != km)
            {
                let [a, b] = [a, b].map(|region| &regions[region].name);
                let cause = format!("{a} and {b} are {km} km apart here, but {earlier} km above");
                let cure = "give each pair one distance, which holds in both directions";
                return Err(Error::input(table.place(row), cause, cure));
            }
        }
    }
    Ok(overrides)
}
