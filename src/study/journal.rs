//! Append-only files of finished members, which survive any kind of stop.
//!
//! A journal is [`MARK`] and then records, in rising order of member: the member's number, the
//! length of its outcome, the outcome, and a checksum that is keyed by the study. Reading ends at
//! the first record that is cut short, damaged or of another study; what followed is run again.

use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::outcome::Outcome;
use crate::error::{Error, Result};
use crate::run::folder;
use crate::store::write_whole;

/// Ends in the format's version.
const MARK: &[u8; 16] = b"epifront study 1";
const EXTENSION: &str = "journal";
const HEAD_BYTES: usize = 16;
/// The longest outcome: 65,536 days of 8 series, with room to spare.
const MAX_OUTCOME_BYTES: u64 = 16 << 20;
/// How much work a power cut may lose. A killed process loses none.
const SYNC_INTERVAL: Duration = Duration::from_secs(30);
const MOST_OPEN_FILES: usize = 100;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Record {
    pub member: u64,
    /// An encoded [`Outcome`].
    pub bytes: Vec<u8>,
}

impl Record {
    pub fn has_succeeded(&self) -> bool {
        Outcome::decode_head(&self.bytes).is_some_and(|(outcome, _)| outcome.headline.is_ok())
    }

    pub fn framed(&self, study: u64) -> Vec<u8> {
        let head = [self.member, self.bytes.len() as u64].map(u64::to_le_bytes);
        let mut frame = [head.as_flattened(), &self.bytes].concat();
        frame.extend(xxh3_64_with_seed(&frame, study).to_le_bytes());
        frame
    }

    /// `None` at the end of the sound records.
    pub fn read(from: &mut impl Read, study: u64) -> io::Result<Option<Self>> {
        let mut frame = Vec::new();
        from.take(HEAD_BYTES as u64).read_to_end(&mut frame)?;
        let Ok(head) = bytemuck::try_pod_read_unaligned::<[u64; 2]>(&frame) else {
            return Ok(None);
        };
        let [member, length] = head.map(u64::from_le);
        from.take(length.min(MAX_OUTCOME_BYTES) + 8).read_to_end(&mut frame)?;
        let is_sound = frame.split_last_chunk().is_some_and(|(body, checksum)| {
            body.len() >= HEAD_BYTES && xxh3_64_with_seed(body, study).to_le_bytes() == *checksum
        });
        Ok(is_sound.then(|| Self { member, bytes: frame[HEAD_BYTES..frame.len() - 8].to_vec() }))
    }
}

/// One writer's journal. The file appears with its first record.
pub struct Journal {
    path: PathBuf,
    study: u64,
    file: Option<File>,
    synced: Instant,
}

impl Journal {
    /// Follows [`compact`], which frees the name.
    pub fn of_group(folder: &Path, group: usize, study: u64) -> Self {
        let path = folder.join(format!("group-{group}.{EXTENSION}"));
        Self { path, study, file: None, synced: Instant::now() }
    }

    pub fn append(&mut self, record: &Record) -> Result<()> {
        self.write(record).map_err(|cause| Error::unwritable(&self.path, cause))?;
        if self.synced.elapsed() > SYNC_INTERVAL { self.sync() } else { Ok(()) }
    }

    fn write(&mut self, record: &Record) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            absent => {
                let file = absent.insert(File::create_new(&self.path)?);
                file.write_all(MARK)?;
                file
            }
        };
        file.write_all(&record.framed(self.study))
    }

    /// Also makes the records visible to other nodes.
    pub fn sync(&mut self) -> Result<()> {
        self.synced = Instant::now();
        let synced = self.file.as_ref().map_or(Ok(()), File::sync_data);
        synced.map_err(|cause| Error::unwritable(&self.path, cause))
    }
}

/// The journals in `folder`, by name.
pub fn list(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension() == Some(EXTENSION.as_ref())).collect();
    paths.sort();
    paths
}

/// Replaces `journals` by a single one in `folder`. A stop on the way loses nothing.
pub fn compact(journals: Vec<PathBuf>, folder: &Path, study: u64) -> Result<()> {
    let merged = folder.join(format!("merged.{EXTENSION}"));
    if journals.iter().all(|journal| *journal == merged) {
        return Ok(());
    }
    merge_into(&merged, &reduce(journals, study)?, study)
}

/// Merges journals until few enough are left to be open at once.
pub fn reduce(mut journals: Vec<PathBuf>, study: u64) -> Result<Vec<PathBuf>> {
    while journals.len() > MOST_OPEN_FILES {
        let merged = journals.chunks(MOST_OPEN_FILES).map(|some| {
            merge_into(&some[0], some, study)?;
            Ok(some[0].clone())
        });
        journals = merged.collect::<Result<_>>()?;
    }
    Ok(journals)
}

fn merge_into(merged: &Path, journals: &[PathBuf], study: u64) -> Result<()> {
    let mut records = Records::open(journals, study)?;
    write_whole(merged, |file| {
        file.write_all(MARK)?;
        records
            .try_for_each(|record| file.write_all(&record.map_err(io::Error::other)?.framed(study)))
    })?;
    merged.parent().map(folder::sync);
    journals
        .iter()
        .filter(|journal| *journal != merged)
        .try_for_each(|journal| folder::remove(journal))
}

/// The members of several journals in rising order, each once. A success outranks a failure.
pub struct Records {
    sources: Vec<Source>,
    study: u64,
}

struct Source {
    path: PathBuf,
    reader: BufReader<File>,
    next: Option<Record>,
}

impl Records {
    /// A journal that is gone counts as empty: another shard may have compacted it.
    pub fn open(journals: &[PathBuf], study: u64) -> Result<Self> {
        let mut sources = Vec::new();
        for path in journals {
            let mut reader = match File::open(path) {
                Err(cause) if cause.kind() == ErrorKind::NotFound => continue,
                opened => BufReader::new(opened.map_err(|cause| Error::unreadable(path, &cause))?),
            };
            let mut mark = Vec::new();
            let read = (&mut reader).take(MARK.len() as u64).read_to_end(&mut mark);
            read.map_err(|cause| Error::unreadable(path, &cause))?;
            if mark == MARK {
                let mut source = Source { path: path.clone(), reader, next: None };
                source.advance(study)?;
                sources.push(source);
            }
        }
        Ok(Self { sources, study })
    }

    fn take(&mut self, member: u64) -> Result<Option<Record>> {
        let mut best: Option<Record> = None;
        for source in self.sources.iter_mut().filter(|source| source.member() == Some(member)) {
            let record = source.advance(self.study)?;
            best = best.filter(Record::has_succeeded).or(record);
        }
        Ok(best)
    }
}

impl Iterator for Records {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let member = self.sources.iter().filter_map(Source::member).min()?;
        self.take(member).transpose()
    }
}

impl Source {
    fn member(&self) -> Option<u64> {
        self.next.as_ref().map(|record| record.member)
    }

    /// Returns the record that was next.
    fn advance(&mut self, study: u64) -> Result<Option<Record>> {
        let record = Record::read(&mut self.reader, study);
        let record = record.map_err(|cause| Error::unreadable(&self.path, &cause))?;
        Ok(std::mem::replace(&mut self.next, record))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STUDY: u64 = 9;

    fn write(folder: &Path, group: usize, members: impl IntoIterator<Item = u64>) {
        let mut journal = Journal::of_group(folder, group, STUDY);
        for member in members {
            journal.append(&Record { member, bytes: vec![member as u8; 5] }).unwrap();
        }
    }

    fn members(folder: &Path, study: u64) -> Vec<u64> {
        let records = Records::open(&list(folder), study).unwrap().map(Result::unwrap);
        let sound = records.inspect(|record| assert_eq!(record.bytes, [record.member as u8; 5]));
        sound.map(|record| record.member).collect()
    }

    #[test]
    fn a_journal_cut_or_altered_at_any_byte_gives_the_records_before_it() {
        let folder = tempfile::tempdir().unwrap();
        write(folder.path(), 0, 0..3);
        let path = &list(folder.path())[0];
        let whole = fs::read(path).unwrap();
        let record_bytes = (whole.len() - MARK.len()) / 3;
        for place in 0..whole.len() {
            let mut altered = whole.clone();
            altered[place] ^= 0x81;
            let sound = (place.saturating_sub(MARK.len()) / record_bytes) as u64;
            for bytes in [&whole[..place], &altered] {
                fs::write(path, bytes).unwrap();
                assert_eq!(members(folder.path(), STUDY), Vec::from_iter(0..sound), "{place}");
            }
        }
    }

    #[test]
    fn another_study_reads_nothing() {
        let folder = tempfile::tempdir().unwrap();
        write(folder.path(), 0, 0..3);
        assert_eq!(members(folder.path(), STUDY + 1), [0u64; 0]);
    }

    #[test]
    fn more_journals_than_can_be_open_become_one_with_each_member_once() {
        let folder = tempfile::tempdir().unwrap();
        let groups = 2 * MOST_OPEN_FILES as u64 + 5;
        for group in 0..groups {
            write(folder.path(), group as usize, [group, group + 1, group + groups]);
        }
        compact(list(folder.path()), folder.path(), STUDY).unwrap();
        assert_eq!(list(folder.path()).len(), 1);
        assert_eq!(members(folder.path(), STUDY), Vec::from_iter(0..2 * groups));
    }
}
