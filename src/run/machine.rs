//! The cores and memory that this rank may use. What the system does not tell sets no limit.

use std::fs;
use std::path::{Path, PathBuf};

use crate::cluster::Cluster;

/// One bit for each of up to 4,096 cores.
type CoreMask = [u64; 64];

/// This rank's fair part of the cores that it was given. Collective over its `node`.
pub fn default_threads(node: &Cluster) -> usize {
    let own = allowed_cores();
    let slurm = |name| std::env::var(name).ok()?.parse::<f64>().ok();
    let per_node = [core_quota(), slurm("SLURM_CPUS_ON_NODE")];
    let per_rank = per_node.into_iter().flatten().map(|cores| cores / node.size() as f64);
    let limits = per_rank.chain(slurm("SLURM_CPUS_PER_TASK"));
    let cores = limits.fold(fair_share(&own, &node.all_gather(own)), f64::min);
    // Thirds of a core add up to slightly less than one.
    ((cores + 1e-6) as usize).max(1)
}

/// Each core is split evenly among the ranks that may run on it.
fn fair_share(own: &CoreMask, ranks: &[CoreMask]) -> f64 {
    let has = |mask: &CoreMask, core: usize| mask[core / 64] >> (core % 64) & 1 == 1;
    let cores = (0..64 * own.len()).filter(|&core| has(own, core));
    cores.map(|core| 1.0 / ranks.iter().filter(|mask| has(mask, core)).count() as f64).sum()
}

fn allowed_cores() -> CoreMask {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let listed = field(&status, "Cpus_allowed_list:").and_then(parse_cores);
    let count = || std::thread::available_parallelism().map_or(1, usize::from);
    listed.or_else(|| parse_cores(&format!("0-{}", count() - 1))).unwrap_or([0; 64])
}

/// Such as `0-3,8`.
fn parse_cores(list: &str) -> Option<CoreMask> {
    let mut mask: CoreMask = [0; 64];
    for span in list.split(',') {
        let (first, last) = span.split_once('-').unwrap_or((span, span));
        for core in first.parse::<usize>().ok()?..=last.parse().ok()? {
            *mask.get_mut(core / 64)? |= 1 << (core % 64);
        }
    }
    Some(mask)
}

fn core_quota() -> Option<f64> {
    let quota = |group: PathBuf| {
        let version_2 = fs::read_to_string(group.join("cpu.max")).ok().and_then(|text| {
            let (quota, period) = text.trim().split_once(' ')?;
            Some(quota.parse::<f64>().ok()? / period.parse::<f64>().ok()?)
        });
        version_2.or_else(|| {
            let quota = number_in(&group.join("cpu.cfs_quota_us"))?;
            Some(quota as f64 / number_in(&group.join("cpu.cfs_period_us"))? as f64)
        })
    };
    control_groups("cpu").into_iter().filter_map(quota).reduce(f64::min)
}

/// The bytes that the ranks of this node can still take between them.
pub fn available_memory() -> Option<u64> {
    let room = |group: PathBuf| {
        let names = ["memory.max", "memory.limit_in_bytes"];
        let limit = names.iter().find_map(|name| number_in(&group.join(name)))?;
        // Cached files count towards a group's usage, but give way.
        let usage = fs::read_to_string(group.join("memory.stat")).unwrap_or_default();
        let held = field(&usage, "anon").or_else(|| field(&usage, "total_rss"));
        Some(limit.saturating_sub(held.and_then(|bytes| bytes.parse().ok()).unwrap_or(0)))
    };
    let groups = control_groups("memory").into_iter().filter_map(room);
    groups.chain(kilobytes_in("/proc/meminfo", "MemAvailable:")).min()
}

/// The bytes that `ulimit -v` still leaves this process.
pub fn available_address_space() -> Option<u64> {
    let limits = fs::read_to_string("/proc/self/limits").ok()?;
    let limit: u64 = field(&limits, "Max address space")?.parse().ok()?;
    Some(limit.saturating_sub(kilobytes_in("/proc/self/status", "VmSize:")?))
}

/// The most memory that this process has held, in bytes.
pub fn peak_memory() -> u64 {
    kilobytes_in("/proc/self/status", "VmHWM:").unwrap_or(0)
}

/// The folders of this process's control group and of all above it, any of which may set a limit.
fn control_groups(controller: &str) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    for line in fs::read_to_string("/proc/self/cgroup").unwrap_or_default().lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        if controllers.is_empty() || controllers.split(',').any(|name| name == controller) {
            let root = Path::new("/sys/fs/cgroup").join(controllers);
            let group = Path::new(group.trim_start_matches('/'));
            folders.extend(group.ancestors().map(|group| root.join(group)));
        }
    }
    folders
}

/// The first word after `label` on the line that starts with it.
fn field<'a>(text: &'a str, label: &str) -> Option<&'a str> {
    let mut rests = text.lines().filter_map(|line| line.strip_prefix(label));
    rests.find(|rest| rest.starts_with(char::is_whitespace))?.split_whitespace().next()
}

fn kilobytes_in(path: &str, label: &str) -> Option<u64> {
    Some(field(&fs::read_to_string(path).ok()?, label)?.parse::<u64>().ok()? * 1024)
}

fn number_in(path: &Path) -> Option<u64> {
    fs::read_to_string(path).ok()?.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_split_the_cores_that_they_share_and_keep_those_they_do_not() {
        let shares = |lists: &[&str]| -> Vec<f64> {
            let masks: Vec<_> = lists.iter().map(|list| parse_cores(list).unwrap()).collect();
            masks.iter().map(|own| fair_share(own, &masks)).collect()
        };
        assert_eq!(shares(&["0-7", "0-7"]), [4.0, 4.0]);
        assert_eq!(shares(&["0-3,64-67", "4", "8-11", "8-11"]), [8.0, 1.0, 2.0, 2.0]);
    }

    #[test]
    fn a_field_is_not_confused_with_a_longer_label() {
        assert_eq!(field("anon_thp 7\nanon 5\n", "anon"), Some("5"));
    }
}
