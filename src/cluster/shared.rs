//! Read-only tables held once on a node, however many ranks it has.

use std::fs::File;
use std::io::Write;
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::Mmap;

use super::Cluster;

/// Below this a copy on each rank costs less than sharing.
const SHARE_FROM_BYTES: usize = 8 << 20;

/// A read-only slice that is cheap to clone.
#[derive(Debug, Clone)]
pub struct Shared<T>(Storage<T>);

#[derive(Debug, Clone)]
enum Storage<T> {
    Private(Arc<Vec<T>>),
    Mapped(Arc<Mmap>),
}

impl<T> From<Vec<T>> for Shared<T> {
    fn from(items: Vec<T>) -> Self {
        Self(Storage::Private(Arc::new(items)))
    }
}

impl<T: Pod> Deref for Shared<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match &self.0 {
            Storage::Private(items) => items,
            Storage::Mapped(bytes) => bytemuck::cast_slice(bytes),
        }
    }
}

impl Cluster {
    /// Gives every rank the root's `items`; the others pass an empty list. Call it on
    /// [`Cluster::node`]. Where ranks cannot see each other's memory, each gets a copy.
    pub fn share<T: Pod>(&self, mut items: Vec<T>) -> Shared<T> {
        if self.size == 1 {
            return items.into();
        }
        let bytes: &[u8] = bytemuck::cast_slice(&items);
        let large = self.is_root() && bytes.len() >= SHARE_FROM_BYTES;
        let published = large.then(|| publish(bytes)).flatten();
        let length = self.max(bytes.len() as u64);
        let path = self.on_root(|| Ok(published.as_ref().map(|(_, path)| path.clone())));
        let mapped = path.ok().flatten().and_then(|path| map(path, length));
        let failures = self.total(mapped.is_none().into());
        match mapped {
            Some(bytes) if failures == 0 => Shared(Storage::Mapped(Arc::new(bytes))),
            _ => {
                self.broadcast(0, &mut items);
                items.into()
            }
        }
    }
}

/// A nameless memory file, unlike one in /dev/shm, cannot outlive a killed job.
#[cfg(target_os = "linux")]
fn publish(bytes: &[u8]) -> Option<(File, PathBuf)> {
    use std::os::fd::FromRawFd;
    // SAFETY: the name is a C string, and a descriptor that the call returns has no other owner.
    let (descriptor, mut file) = unsafe {
        let descriptor = libc::memfd_create(c"epifront".as_ptr(), libc::MFD_CLOEXEC);
        (descriptor, (descriptor >= 0).then(|| File::from_raw_fd(descriptor))?)
    };
    file.write_all(bytes).ok()?;
    Some((file, format!("/proc/{}/fd/{descriptor}", std::process::id()).into()))
}

#[cfg(not(target_os = "linux"))]
fn publish(_: &[u8]) -> Option<(File, PathBuf)> {
    None
}

fn map(path: PathBuf, length: u64) -> Option<Mmap> {
    let file = File::open(path).ok()?;
    // SAFETY: the root wrote the file before it told of it, and nothing writes to it again.
    let bytes = unsafe { Mmap::map(&file) }.ok()?;
    (bytes.len() as u64 == length).then_some(bytes)
}
