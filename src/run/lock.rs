//! Keeps two jobs out of one folder, without file locks, which fail on many shared file systems.
//!
//! The holder names itself in a file and rewrites it every few seconds. A file left by a killed
//! job is taken over: at once on the same machine, and elsewhere once it has stopped changing.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

pub const NAME: &str = ".epifront.lock";
const BEAT: Duration = Duration::from_secs(2);
const SILENCE: Duration = Duration::from_secs(15);
/// The ranks of a killed launcher outlive it by a moment.
const LINGERING: Duration = Duration::from_secs(4);

/// Held until it is dropped.
pub struct Lock {
    path: PathBuf,
    heart: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Self> {
        let path = folder.join(NAME);
        let failed = |cause| Error::unwritable(&path, cause);
        loop {
            match File::create_new(&path) {
                Ok(file) => return Self::hold(&path, file).map_err(failed),
                Err(cause) if cause.kind() != ErrorKind::AlreadyExists => {
                    return Err(failed(cause));
                }
                Err(_) => {}
            }
            let before = stamp(&path);
            if is_held(&path) {
                let cure = "wait for it to end, or choose another --out";
                return Err(Error::input(folder.display(), "another job is writing here", cure));
            }
            // One that was released while we watched may be a third job's by now.
            if before.is_some() && stamp(&path) == before {
                match fs::remove_file(&path) {
                    Err(cause) if cause.kind() != ErrorKind::NotFound => return Err(failed(cause)),
                    _ => {}
                }
            }
        }
    }

    fn hold(path: &Path, file: File) -> io::Result<Self> {
        let mut lock = Self { path: path.into(), heart: None };
        let process = std::process::id().to_string();
        let started = start_time(&process).unwrap_or_default();
        let holder = format!("{}\n{process}\n{started}\n", machine().unwrap_or_default());
        file.write_all_at(holder.as_bytes(), 0)?;
        let (sender, dropped) = mpsc::channel();
        let beat = move || {
            for count in 0u64.. {
                if dropped.recv_timeout(BEAT) != Err(RecvTimeoutError::Timeout) {
                    return;
                }
                let written = file.write_all_at(count.to_string().as_bytes(), holder.len() as u64);
                let _ = written.and_then(|()| file.sync_data());
            }
        };
        lock.heart = Some((sender, thread::Builder::new().spawn(beat)?));
        Ok(lock)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Some((sender, heart)) = self.heart.take() {
            drop(sender);
            let _ = heart.join();
        }
        let _ = fs::remove_file(&self.path);
    }
}

fn stamp(path: &Path) -> Option<(u64, i64, i64)> {
    fs::symlink_metadata(path).ok().map(|file| (file.ino(), file.mtime(), file.mtime_nsec()))
}

fn is_held(path: &Path) -> bool {
    let since = Instant::now();
    let Ok(first) = fs::read_to_string(path) else { return false };
    loop {
        let Ok(now) = fs::read_to_string(path) else { return false };
        let age = fs::metadata(path).and_then(|file| file.modified()).ok();
        let age = age.and_then(|modified| modified.elapsed().ok()).unwrap_or_default();
        match now.lines().collect::<Vec<_>>()[..] {
            [host, process, started, ..] if machine().as_deref() == Some(host) => {
                let alive = start_time(process).as_deref() == Some(started);
                if !alive || since.elapsed() > LINGERING {
                    return alive;
                }
            }
            // Killed before it could name itself.
            [] if since.elapsed() > BEAT => return false,
            _ if now != first => return true,
            // The age must be ample, as the file server's clock may differ from ours.
            _ if since.elapsed() > SILENCE || age > 20 * SILENCE => return false,
            _ => {}
        }
        thread::sleep(Duration::from_millis(50));
    }
}

/// Equal for two processes only if process ids mean the same to both.
fn machine() -> Option<String> {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    Some(format!("{} {}", boot.trim(), fs::read_link("/proc/self/ns/pid").ok()?.display()))
}

/// Tells a living process from a later one with the same id.
fn start_time(process: &str) -> Option<String> {
    let status = fs::read_to_string(format!("/proc/{}/stat", process.parse::<u32>().ok()?)).ok()?;
    let mut fields = status.rsplit_once(')')?.1.split_whitespace();
    fields.next().filter(|state| !matches!(*state, "Z" | "X"))?;
    fields.nth(18).map(String::from)
}
