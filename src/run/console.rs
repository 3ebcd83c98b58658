//! What the user reads. Only the root prints, and output that nobody reads is no error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::cluster::Cluster;

/// A log gets a line at each tenth of the work, and at least this often.
const LOG_INTERVAL: Duration = Duration::from_secs(60);

#[derive(Debug, Clone, Copy)]
pub struct Console {
    speaks: bool,
}

impl Console {
    pub fn of(world: &Cluster) -> Self {
        Self { speaks: world.is_root() }
    }

    pub fn say(self, line: impl Display) {
        if self.speaks {
            let _ = io::stdout().write_all(format!("{line}\n").as_bytes());
        }
    }

    pub fn warn(self, warning: impl Display) {
        self.complain("warning", warning);
    }

    pub fn error(self, error: impl Display) {
        self.complain("error", error);
    }

    fn complain(self, kind: &str, message: impl Display) {
        if self.speaks {
            let _ = io::stderr().write_all(format!("{kind}: {message}\n").as_bytes());
        }
    }

    /// Follows work that is counted in `unit`s, such as `day`, from `start` to `end`.
    pub fn progress(self, unit: &'static str, start: u64, end: u64) -> Progress {
        let is_watched = self.speaks && io::stderr().is_terminal();
        let bar = is_watched.then(|| {
            let style = ProgressStyle::with_template("{bar:24} {wide_msg}");
            ProgressBar::new(end).with_style(style.expect("the template is valid"))
        });
        let now = Instant::now();
        let bar = bar.filter(|bar| !bar.is_hidden());
        Progress { console: self, bar, unit, start, end, began: now, logged: (start, now) }
    }
}

/// A bar on a terminal, and plain lines in a log.
pub struct Progress {
    console: Console,
    bar: Option<ProgressBar>,
    unit: &'static str,
    start: u64,
    end: u64,
    began: Instant,
    /// The position and time of the latest line.
    logged: (u64, Instant),
}

impl Progress {
    pub fn advance(&mut self, position: u64, detail: impl FnOnce() -> String) {
        let Self { unit, start, end, .. } = *self;
        let tenth = |position| position * 10 / end.max(1);
        let is_due =
            tenth(position) > tenth(self.logged.0) || self.logged.1.elapsed() > LOG_INTERVAL;
        if !self.console.speaks || (self.bar.is_none() && !is_due) {
            return;
        }
        let mut line = format!("{unit} {position}/{end}: {}", detail());
        if start < position && position < end {
            let each = self.began.elapsed().as_secs_f64() / (position - start) as f64;
            line += &format!(", {} left", duration(each * (end - position) as f64));
        }
        if let Some(bar) = &self.bar {
            bar.set_position(position);
            bar.set_message(line);
        } else {
            self.console.say(line);
            self.logged = (position, Instant::now());
        }
    }

    /// Prints without tearing the bar.
    pub fn interject(&self, print: impl FnOnce(Console)) {
        match &self.bar {
            Some(bar) => bar.suspend(|| print(self.console)),
            None => print(self.console),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// Rounded, with thousands separated.
pub fn count(number: f64) -> String {
    indicatif::HumanCount(number.round() as u64).to_string()
}

/// Such as `1 rank` and `2 ranks`.
pub fn plural(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(number as f64), if number == 1 { "" } else { "s" })
}

/// In the binary units that Slurm's `--mem` takes.
pub fn bytes(bytes: u64) -> String {
    indicatif::BinaryBytes(bytes).to_string()
}

pub fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0..10 => format!("{seconds:.1} s"),
        10..120 => format!("{whole} s"),
        120..7200 => format!("{} min", (whole + 30) / 60),
        _ => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
    }
}
