//! Finds regions by id, by name or by pattern.

use std::collections::BTreeMap;

use super::Region;
use crate::error::{Error, Result};
use crate::geography::text::{list, quoted};

/// Plain letters, and the accented ones that people type them for.
const ACCENTS: [(char, &str); 14] = [
    ('a', "àáâãäåāăą"),
    ('c', "çćč"),
    ('e', "èéêëēėęě"),
    ('g', "ğ"),
    ('i', "ìíîïīı"),
    ('l', "ł"),
    ('n', "ñńň"),
    ('o', "òóôõöøōő"),
    ('r', "ř"),
    ('s', "śşšș"),
    ('t', "ţťț"),
    ('u', "ùúûüūůű"),
    ('z', "źżž"),
    ('\'', "’‘"),
];

/// Lower case, without accents or doubled spaces.
pub fn fold(text: &str) -> String {
    let plain = |c: char| match c {
        ..='\u{7f}' => Some(c),
        '\u{300}'..='\u{36f}' => None,
        _ => Some(ACCENTS.iter().find(|(_, marked)| marked.contains(c)).map_or(c, |found| found.0)),
    };
    let words: Vec<&str> = text.split_whitespace().collect();
    words.join(" ").to_lowercase().chars().filter_map(plain).collect()
}

/// An id as it is after a spreadsheet has taken it for a number: `0101` and `101.0` are `101`.
pub fn loose_id(id: &str) -> String {
    let whole = id.strip_suffix(".0").or(id.strip_suffix(",0")).unwrap_or(id);
    if !whole.is_empty() && whole.bytes().all(|byte| byte.is_ascii_digit()) {
        format!("{:0>1}", whole.trim_start_matches('0'))
    } else {
        fold(id)
    }
}

/// Whether `text` fits a pattern in which `*` stands for any run of characters.
pub fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(start).and_then(|text| text.strip_suffix(end));
    let skip_past = |text: &'_ str, from: usize, piece: &str| {
        Some(from + text[from..].find(piece)? + piece.len())
    };
    inner.is_some_and(|text| {
        middle.split('*').try_fold(0, |from, piece| skip_past(text, from, piece)).is_some()
    })
}

/// The ways to spell a region, strictest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Spelling {
    Id,
    Name,
    LooseId,
    FoldedName,
}

impl Spelling {
    const ALL: [Self; 4] = [Self::Id, Self::Name, Self::LooseId, Self::FoldedName];

    fn key(self, id: &str, name: &str) -> (Self, String) {
        let text = match self {
            Self::Id => id.to_owned(),
            Self::Name => name.to_lowercase(),
            Self::LooseId => loose_id(id),
            Self::FoldedName => fold(name),
        };
        (self, text)
    }
}

#[derive(Debug, Clone)]
pub struct Lookup {
    indices: BTreeMap<(Spelling, String), Vec<usize>>,
    /// The folded ids and names of regions that were merged away, and what they became.
    pub merged_into: BTreeMap<String, String>,
}

impl Lookup {
    pub fn new(regions: &[Region]) -> Self {
        let mut indices: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (index, region) in regions.iter().enumerate() {
            for spelling in Spelling::ALL {
                indices.entry(spelling.key(&region.id, &region.name)).or_default().push(index);
            }
        }
        Self { indices, merged_into: BTreeMap::new() }
    }

    pub fn find(&self, file: &str, regions: &[Region], wanted: &str) -> Result<Vec<usize>> {
        let wanted = wanted.trim();
        let found = Spelling::ALL.iter().find_map(|way| self.indices.get(&way.key(wanted, wanted)));
        match found.map(Vec::as_slice) {
            Some(&[index]) => return Ok(vec![index]),
            Some(several) => {
                let labels = list(several.iter().map(|&index| label(&regions[index])), 10);
                let cause =
                    format!("{} regions are called {}: {labels}", several.len(), quoted(wanted));
                return Err(Error::input(file, cause, "use the id of one"));
            }
            None => {}
        }
        let pattern = fold(wanted);
        let fits = |region: &Region| {
            [&region.id, &region.name].iter().any(|t| matches(&pattern, &fold(t)))
        };
        let fitting: Vec<usize> =
            (0..regions.len()).filter(|&index| fits(&regions[index])).collect();
        if !fitting.is_empty() {
            return Ok(fitting);
        }
        let cure = match self.merged_into.iter().find(|(old, _)| matches(&pattern, old)) {
            Some((_, new)) => format!("regions.merge made it part of {}, so use that", quoted(new)),
            None => format!("the nearest are {}", nearest(regions, &pattern)),
        };
        Err(Error::input(file, format_args!("has no region {}", quoted(wanted)), cure))
    }
}

pub fn label(region: &Region) -> String {
    if region.id == region.name {
        quoted(&region.id)
    } else {
        format!("{} ({})", quoted(&region.name), region.id.escape_debug())
    }
}

fn nearest(regions: &[Region], wanted: &str) -> String {
    let likeness = |region: &Region| {
        let score = |text: String| {
            strsim::jaro_winkler(wanted, &text) + if text.contains(wanted) { 1.0 } else { 0.0 }
        };
        score(fold(&region.id)).max(score(fold(&region.name)))
    };
    let mut scored: Vec<_> = regions.iter().map(|region| (likeness(region), region)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    list(scored.iter().take(3).map(|(_, region)| label(region)), 3)
}
