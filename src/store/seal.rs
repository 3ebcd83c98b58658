//! Checksums of every byte of a file, appended after the HDF5 data, where HDF5 ignores them.
//!
//! The seal is a list of [`Extent`]s that tile the file, then the list's length, its hash and
//! [`MARK`], all as little-endian `u64`. Rows are hashed from memory as they are written, which
//! costs no second pass and also catches an I/O layer that stores the wrong bytes.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use super::PIECE_BYTES;
use crate::cluster::Cluster;
use crate::error::{Error, Result};

const MARK: u64 = u64::from_le_bytes(*b"EPIFSEAL");
const FOOTER_BYTES: u64 = 24;
const EXTENT_BYTES: u64 = size_of::<Extent>() as u64;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Extent {
    start: u64,
    length: u64,
    hash: u64,
}

impl Extent {
    pub fn of(bytes: &[u8], start: u64) -> Self {
        Self { start, length: bytes.len() as u64, hash: xxh3_64(bytes) }
    }

    fn read(file: &File, start: u64, length: u64, buffer: &mut Vec<u8>) -> io::Result<Self> {
        buffer.resize(length as usize, 0);
        file.read_exact_at(buffer, start)?;
        Ok(Self::of(buffer, start))
    }
}

/// Seals the first `length` bytes, reading back those that `written` does not cover.
pub(super) fn append(file: &File, length: u64, mut written: Vec<Extent>) -> io::Result<()> {
    written.sort_unstable();
    let mut extents = Vec::new();
    let mut buffer = Vec::new();
    let mut covered = 0;
    for next in written.into_iter().chain([Extent::of(&[], length)]) {
        for start in (covered..next.start).step_by(PIECE_BYTES) {
            let gap = (next.start - start).min(PIECE_BYTES as u64);
            extents.push(Extent::read(file, start, gap, &mut buffer)?);
        }
        covered = next.start + next.length;
        extents.push(next);
    }
    let words = extents.iter().flat_map(|extent| [extent.start, extent.length, extent.hash]);
    let mut seal: Vec<u8> = words.flat_map(u64::to_le_bytes).collect();
    let footer = [extents.len() as u64, xxh3_64(&seal), MARK];
    seal.extend(footer.into_iter().flat_map(u64::to_le_bytes));
    file.write_all_at(&seal, length)?;
    file.set_len(length + seal.len() as u64)
}

/// Checks every byte, each rank its share.
pub(super) fn verify(path: &Path, kind: &str, cluster: &Cluster) -> Result<()> {
    let damaged = |cause: io::Error| match cause.kind() {
        io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => Error::input(
            path.display(),
            format_args!("is damaged or is no epifront {kind} ({cause})"),
            "use another one, or run again to rewrite it",
        ),
        _ => Error::unreadable(path, &cause),
    };
    let file = cluster.agree(File::open(path).map_err(damaged))?;
    let extents = if cluster.is_root() { read(&file) } else { Ok(Vec::new()) };
    let mut extents = cluster.agree(extents.map_err(damaged))?;
    cluster.broadcast(0, &mut extents);
    let first_of = |rank| extents.len() * rank / cluster.size();
    let share = &extents[first_of(cluster.rank())..first_of(cluster.rank() + 1)];
    let mut buffer = Vec::new();
    let outcome = share.iter().try_for_each(|extent| {
        let found = Extent::read(&file, extent.start, extent.length, &mut buffer)?;
        require(found == *extent, "its checksum does not match")
    });
    cluster.agree(outcome.map_err(damaged))
}

fn read(file: &File) -> io::Result<Vec<Extent>> {
    const NO_SEAL: &str = "it does not end in a checksum, so it may have been cut short";
    const BAD_SEAL: &str = "its checksum does not match";
    let size = file.metadata()?.len();
    require(size >= FOOTER_BYTES, NO_SEAL)?;
    let mut footer = [0; FOOTER_BYTES as usize];
    file.read_exact_at(&mut footer, size - FOOTER_BYTES)?;
    let [count, hash, mark] = words(&footer);
    require(mark == MARK, NO_SEAL)?;
    require(count <= ((size - FOOTER_BYTES) / EXTENT_BYTES).min(1 << 26), BAD_SEAL)?;
    let length = size - FOOTER_BYTES - count * EXTENT_BYTES;
    let mut list = vec![0; (count * EXTENT_BYTES) as usize];
    file.read_exact_at(&mut list, length)?;
    require(xxh3_64(&list) == hash, BAD_SEAL)?;
    let extents = list.chunks_exact(EXTENT_BYTES as usize).map(words);
    let extents: Vec<_> =
        extents.map(|[start, length, hash]| Extent { start, length, hash }).collect();
    let end = extents.iter().try_fold(0, |covered, extent| {
        (extent.start == covered).then_some(covered)?.checked_add(extent.length)
    });
    require(end == Some(length), BAD_SEAL)?;
    Ok(extents)
}

fn words(bytes: &[u8]) -> [u64; 3] {
    bytemuck::pod_read_unaligned::<[u64; 3]>(bytes).map(u64::from_le)
}

fn require(holds: bool, otherwise: &str) -> io::Result<()> {
    if holds { Ok(()) } else { Err(io::Error::new(io::ErrorKind::InvalidData, otherwise)) }
}
