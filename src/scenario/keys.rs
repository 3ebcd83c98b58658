//! Every key that a scenario may hold, and the models it belongs to.
//!
//! Keys are dotted paths. In a pattern, `N` stands for the position in a list.

use super::values::Complaint;
use super::{ModelKind, MovementKind};

/// A set of the four ways to run: agents with either movement, the lattice, the regional model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Scope(u8);

const WALK: Scope = Scope(1);
const FOUR_RANGE: Scope = Scope(2);
const LATTICE: Scope = Scope(4);
const REGIONAL: Scope = Scope(8);
const AGENTS: Scope = Scope(WALK.0 | FOUR_RANGE.0);
const GRIDDED: Scope = Scope(AGENTS.0 | LATTICE.0);
pub(super) const ALL: Scope = Scope(GRIDDED.0 | REGIONAL.0);

impl Scope {
    pub fn of(model: ModelKind, movement: MovementKind) -> Self {
        match (model, movement) {
            (ModelKind::Agents, MovementKind::Walk) => WALK,
            (ModelKind::Agents, MovementKind::Regions) => FOUR_RANGE,
            (ModelKind::Lattice, _) => LATTICE,
            (ModelKind::Regional, _) => REGIONAL,
        }
    }

    fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn describe(self) -> &'static str {
        match self {
            WALK => "the agents model with movement.kind = \"walk\"",
            FOUR_RANGE => "the agents model with movement.kind = \"regions\"",
            AGENTS => "the agents model",
            LATTICE => "the lattice model",
            REGIONAL => "the regional model",
            _ => "the agents and lattice models",
        }
    }

    fn keys(self) -> impl Iterator<Item = &'static str> {
        KEYS.iter().filter(move |(_, scope)| scope.meets(self)).map(|&(key, _)| key)
    }
}

pub(super) const LISTS: [&str; 3] = ["infect", "intervention", "vaccinate"];

/// Tables whose keys the user names; those names may hold dots.
const OPEN_TABLES: [&str; 6] = [
    "map.clip.where",
    "regions.merge",
    "intervention.N.set",
    "ensemble.vary",
    "fit.match",
    "fit.vary",
];

pub(super) const KEYS: &[(&str, Scope)] = &[
    ("model", ALL),
    ("days", ALL),
    ("seed", ALL),
    ("start_date", ALL),
    ("solver", REGIONAL),
    ("map.raster", ALL),
    ("map.plane", ALL),
    ("map.size", ALL),
    ("map.values", ALL),
    ("map.cell_size", ALL),
    ("map.crs", ALL),
    ("map.clip.file", ALL),
    ("map.clip.where", ALL),
    ("regions.file", ALL),
    ("regions.id", ALL),
    ("regions.name", ALL),
    ("regions.population", ALL),
    ("regions.area", ALL),
    ("regions.table", ALL),
    ("regions.merge", ALL),
    ("regions.crs", ALL),
    ("regions.encoding", ALL),
    ("population.size", GRIDDED),
    ("movement.kind", AGENTS),
    ("movement.mobility", AGENTS),
    ("movement.commuters", WALK),
    ("movement.confine", WALK),
    ("movement.density_classes", WALK),
    ("movement.neighbourhood", FOUR_RANGE),
    ("movement.within_region", FOUR_RANGE),
    ("movement.next_region", FOUR_RANGE),
    ("movement.anywhere", FOUR_RANGE),
    ("movement.destinations", FOUR_RANGE),
    ("movement.travel_rate", REGIONAL),
    ("movement.max_distance", REGIONAL),
    ("movement.distances", REGIONAL),
    ("disease.infection_distance", AGENTS),
    ("disease.infection_probability", GRIDDED),
    ("disease.shape", AGENTS),
    ("disease.contagious_from", AGENTS),
    ("disease.duration", GRIDDED),
    ("disease.recovery_probability", AGENTS),
    ("disease.immunity", GRIDDED),
    ("disease.fatality", GRIDDED),
    ("disease.meetings", LATTICE),
    ("disease.infection_rate", REGIONAL),
    ("disease.diagnosed_share", REGIONAL),
    ("disease.recovery_rate", REGIONAL),
    ("disease.death_rate", REGIONAL),
    ("disease.carrier_recovery_rate", REGIONAL),
    ("disease.carrier_death_rate", REGIONAL),
    ("infect.N.day", ALL),
    ("infect.N.count", ALL),
    ("infect.N.share", ALL),
    ("infect.N.per_cell", GRIDDED),
    ("infect.N.file", ALL),
    ("infect.N.region", ALL),
    ("infect.N.regions", ALL),
    ("infect.N.near.lon", ALL),
    ("infect.N.near.lat", ALL),
    ("infect.N.near.x", ALL),
    ("infect.N.near.y", ALL),
    ("infect.N.near.radius", ALL),
    ("infect.N.near.inner_radius", ALL),
    ("intervention.N.name", ALL),
    ("intervention.N.day", ALL),
    ("intervention.N.when", ALL),
    ("intervention.N.until_day", ALL),
    ("intervention.N.until", ALL),
    ("intervention.N.region", ALL),
    ("intervention.N.regions", ALL),
    ("intervention.N.set", ALL),
    ("vaccinate.N.day", ALL),
    ("vaccinate.N.count", ALL),
    ("vaccinate.N.share", ALL),
    ("vaccinate.N.per_day", ALL),
    ("vaccinate.N.until_day", ALL),
    ("vaccinate.N.efficacy", ALL),
    ("vaccinate.N.region", ALL),
    ("vaccinate.N.regions", ALL),
    ("vaccinate.N.near.lon", ALL),
    ("vaccinate.N.near.lat", ALL),
    ("vaccinate.N.near.x", ALL),
    ("vaccinate.N.near.y", ALL),
    ("vaccinate.N.near.radius", ALL),
    ("vaccinate.N.near.inner_radius", ALL),
    ("output.snapshot_every", GRIDDED),
    ("output.checkpoint_every", ALL),
    ("output.snapshot_agents", AGENTS),
    ("output.transmissions", AGENTS),
    ("ensemble.replicates", ALL),
    ("ensemble.design", ALL),
    ("ensemble.samples", ALL),
    ("ensemble.vary", ALL),
    ("fit.observed", ALL),
    ("fit.match", ALL),
    ("fit.until_day", ALL),
    ("fit.replicates", ALL),
    ("fit.evaluations", ALL),
    ("fit.vary", ALL),
];

/// What follows `table.` in `key`.
pub(super) fn within<'a>(key: &'a str, table: &str) -> Option<&'a str> {
    key.strip_prefix(table)?.strip_prefix('.')
}

/// `infect.0.near.x` gives `infect`, `0` and `.near.x`.
pub(super) fn list_position(key: &str) -> Option<(&'static str, &str, &str)> {
    let (list, rest) = LISTS.iter().find_map(|&list| Some((list, within(key, list)?)))?;
    let (position, tail) = rest.split_at(rest.find('.').unwrap_or(rest.len()));
    Some((list, position, tail))
}

fn pattern(key: &str) -> String {
    list_position(key).map_or_else(|| key.to_owned(), |(list, _, tail)| format!("{list}.N{tail}"))
}

/// The names along a key's path.
pub(super) fn segments(key: &str) -> impl Iterator<Item = &str> {
    let pattern = pattern(key);
    let open = OPEN_TABLES.iter().find(|table| within(&pattern, table).is_some());
    key.splitn(open.map_or(usize::MAX, |table| table.split('.').count() + 1), '.')
}

fn scope_of(pattern: &str) -> Option<Scope> {
    KEYS.iter().find(|(key, _)| *key == pattern).map(|&(_, scope)| scope)
}

/// False only for a key of another model.
pub(super) fn applies(key: &str, scope: Scope) -> bool {
    scope_of(key).is_none_or(|owner| owner.meets(scope))
}

pub(super) fn check(key: &str, is_table: bool, scope: Scope) -> Result<(), Complaint> {
    let pattern = pattern(key);
    if OPEN_TABLES.iter().any(|table| within(&pattern, table).is_some()) {
        return Ok(());
    }
    let owner = scope_of(&pattern).filter(|_| !OPEN_TABLES.contains(&pattern.as_str()));
    match owner {
        Some(owner) if owner.meets(scope) => Ok(()),
        Some(owner) => Err(of_another_model(owner, scope)),
        None if !ALL.keys().any(|known| known == pattern || within(known, &pattern).is_some()) => {
            Err(unknown(key, &pattern, is_table, scope))
        }
        None if is_table => Ok(()),
        None => {
            let example = ALL.keys().find_map(|known| within(known, &pattern)).unwrap_or("NAME");
            Err(Complaint::new(
                "this is a table of keys, not one value",
                format!("give its keys, such as {key}.{}", example.replace("N.", "0.")),
            ))
        }
    }
}

fn of_another_model(owner: Scope, scope: Scope) -> Complaint {
    let ours = if scope.meets(AGENTS) && !owner.meets(AGENTS) { AGENTS } else { scope };
    Complaint::new(
        format!("this key belongs to {}, not to {}", owner.describe(), ours.describe()),
        "remove it",
    )
}

fn unknown(key: &str, pattern: &str, is_table: bool, scope: Scope) -> Complaint {
    let last = |key: &'static str| key.rsplit('.').next().unwrap_or(key);
    let (table, name) = pattern.rsplit_once('.').unwrap_or(("", pattern));
    let depth = pattern.split('.').count();
    let cut =
        |key: &'static str| key.match_indices('.').nth(depth - 1).map_or(key, |(at, _)| &key[..at]);
    let sibling = nearest(pattern, scope.keys().map(cut));
    let is_typo = strsim::damerau_levenshtein(&name.to_lowercase(), last(sibling)) <= 1;
    let misplaced = scope.keys().find(|&known| last(known) == name && !is_table && !is_typo);
    let position = list_position(key).map_or("0", |(_, position, _)| position);
    let closest = misplaced.unwrap_or(sibling).replace(".N", &format!(".{position}"));
    let advice = if !closest.contains('.') && !table.is_empty() {
        ", which goes above the first [table]"
    } else {
        ""
    };
    Complaint::new("unknown key", format!("the nearest valid key is `{closest}`{advice}"))
}

pub(super) fn nearest<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> &'a str {
    let word: String = word.chars().take(100).flat_map(char::to_lowercase).collect();
    let letters = |text: &str| text.rsplit('.').next().unwrap_or_default().to_owned();
    // A part of a name, as `distance` is of `infection_distance`, is nearer than its edits say.
    let likeness = |candidate: &str| {
        let is_part = letters(&word).len() > 3 && letters(candidate).contains(&letters(&word));
        strsim::normalized_damerau_levenshtein(&word, candidate) + if is_part { 0.25 } else { 0.0 }
    };
    let scored = known.map(|candidate| (likeness(candidate), candidate));
    scored.min_by(|a, b| b.0.total_cmp(&a.0)).map_or("", |(_, candidate)| candidate)
}

/// The keys that say the same thing as `key` in another way, and so give way to an override of it.
pub(super) fn rivals(key: &str) -> Vec<String> {
    const GROUPS: [&[&str]; 5] = [
        &["raster", "plane"],
        &["count", "share", "per_cell", "per_day", "file"],
        &["region", "regions", "near"],
        &["day", "when"],
        &["until_day", "until"],
    ];
    let (table, tail) = match list_position(key) {
        Some((_, _, tail)) => key.split_at(key.len() - tail.len()),
        None if within(key, "map").is_some() => key.split_at("map".len()),
        None => return Vec::new(),
    };
    let name = tail.split('.').nth(1).unwrap_or_default();
    let group = GROUPS.into_iter().find(|group| group.contains(&name)).unwrap_or_default();
    group.iter().filter(|&&rival| rival != name).map(|rival| format!("{table}.{rival}")).collect()
}
