//! One of several jobs' share of an ensemble: every Nth member, so that shares cost alike.

use std::str::FromStr;

const MAX_SHARDS: u64 = 1_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// This shard's members, out of so many in all.
    pub fn members(self, all: u64) -> impl Iterator<Item = u64> + Clone {
        (self.index..all).step_by(self.count as usize)
    }

    /// Where `member` stands among [`Shard::members`].
    pub fn position(self, member: u64) -> Option<u64> {
        (member % self.count == self.index).then_some(member / self.count)
    }

    /// All shards of the same split, this one among them.
    pub fn siblings(self) -> impl Iterator<Item = Self> {
        (0..self.count).map(move |index| Self { index, ..self })
    }

    pub fn is_sibling_of(self, other: Self) -> bool {
        self.count == other.count
    }

    pub fn folder_name(self) -> String {
        format!("shard-{}-of-{}", self.index, self.count)
    }

    pub fn of_folder(name: &str) -> Option<Self> {
        name.strip_prefix("shard-")?.replace("-of-", "/").parse().ok()
    }
}

impl FromStr for Shard {
    type Err = String;

    /// Shard N is shard 0, so that arrays may count from 0 or from 1.
    fn from_str(text: &str) -> Result<Self, String> {
        let numbers =
            |(index, count): (&str, &str)| index.parse::<u64>().ok().zip(count.parse::<u64>().ok());
        match text.trim().split_once('/').and_then(numbers) {
            Some((index, count @ 1..=MAX_SHARDS)) if index <= count => {
                Ok(Self { index: index % count, count })
            }
            _ => Err(format!(
                "write I/N, such as 3/8, with N up to {MAX_SHARDS} and I from 0 to N-1 or from 1 to N"
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_from_0_or_from_1_covers_every_member_once() {
        for indices in [0..3, 1..4] {
            let shards = indices.map(|index| format!("{index}/3").parse::<Shard>().unwrap());
            let mut members: Vec<u64> = shards.flat_map(|shard| shard.members(10)).collect();
            members.sort_unstable();
            assert_eq!(members, Vec::from_iter(0..10));
        }
        assert!(
            ["4/3", "0/0", "-1/3", "3", "/3"].iter().all(|text| text.parse::<Shard>().is_err())
        );
    }
}
