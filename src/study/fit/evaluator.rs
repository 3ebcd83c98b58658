//! Running the points that the root's search asks for, on all groups.
//!
//! The search is deterministic, so a resumed fit starts it again from the beginning and takes each
//! member that it asks for from the journal, until it reaches one that is not there.

use std::iter::Peekable;

use serde::{Deserialize, Serialize};

use super::trials::Halt;
use crate::cluster::StopReason;
use crate::error::{Error, Result};
use crate::scenario::Fit;
use crate::study::crew::{Crew, Work};
use crate::study::journal::{Journal, Record, Records};
use crate::study::outcome::Outcome;
use crate::study::points::{point_at, replicate_seed};
use crate::study::runner::{Member, Recording};

/// What the root asks of all ranks.
#[derive(Serialize, Deserialize)]
struct Order {
    points: Vec<Vec<f64>>,
    last_day: u32,
    /// The number of the first point's first replicate.
    first_member: u64,
    missing: Vec<u64>,
}

/// What every rank needs to carry out an order.
pub struct Hands<'a> {
    pub crew: Crew<'a>,
    pub fit: &'a Fit,
    pub seed: u64,
    pub study: u64,
}

impl Hands<'_> {
    /// For all ranks but the root, until that calls [`Hands::dismiss`].
    pub fn serve(&mut self) {
        while let Some(order) = self.share(None) {
            // The root gets the same error, and ends the job with it.
            let _ = self.carry_out(&order);
        }
    }

    pub fn dismiss(&self) {
        self.share(None);
    }

    fn share(&self, order: Option<Order>) -> Option<Order> {
        self.crew.world.on_root(|| Ok(order)).ok().flatten()
    }

    /// The root gets the records of all groups, in order.
    fn carry_out(&mut self, order: &Order) -> Result<(Vec<Record>, Option<StopReason>)> {
        let series: Vec<&str> = self.fit.matches.iter().map(|(ours, _)| ours.as_str()).collect();
        let recording = Recording { series: &series, last_day: order.last_day };
        let mut batch =
            Batch { order, fit: self.fit, seed: self.seed, study: self.study, frames: Vec::new() };
        let stopped = self.crew.run(order.missing.len() as u64, recording, &mut batch)?;
        let frames = self.crew.world.gather(&batch.frames);
        let mut rest = &frames[..];
        let mut records: Vec<_> =
            std::iter::from_fn(|| Record::read(&mut rest, self.study).ok()?).collect();
        records.sort_by_key(|record| record.member);
        Ok((records, stopped))
    }
}

struct Batch<'a> {
    order: &'a Order,
    fit: &'a Fit,
    seed: u64,
    study: u64,
    frames: Vec<u8>,
}

impl Work for Batch<'_> {
    fn member(&mut self, ticket: u64) -> Member {
        let (number, replicates) =
            (self.order.missing[ticket as usize], u64::from(self.fit.replicates));
        let at = &self.order.points[((number - self.order.first_member) / replicates) as usize];
        let seed = replicate_seed(self.seed, number % replicates);
        Member { number, point: point_at(&self.fit.vary, |axis| at[axis]), seed }
    }

    fn keep(&mut self, record: Record) -> Result<()> {
        self.frames.extend(record.framed(self.study));
        Ok(())
    }
}

/// The root's side.
pub struct Evaluator<'a, 'b> {
    hands: &'a mut Hands<'b>,
    earlier: Peekable<Records>,
    journal: Journal,
    next_member: u64,
    pub compute_seconds: f64,
    /// Of the first member that failed.
    pub first_failure: Option<String>,
}

impl<'a, 'b> Evaluator<'a, 'b> {
    pub fn new(hands: &'a mut Hands<'b>, earlier: Records, journal: Journal) -> Self {
        let earlier = earlier.peekable();
        Self { hands, earlier, journal, next_member: 0, compute_seconds: 0.0, first_failure: None }
    }

    /// For each point, each replicate's curves up to `last_day`; none if any of them failed.
    pub fn curves(
        &mut self,
        points: &[Vec<f64>],
        last_day: u32,
    ) -> std::result::Result<Vec<Vec<Vec<f64>>>, Halt> {
        let (first_member, replicates) = (self.next_member, self.hands.fit.replicates as usize);
        self.next_member += (points.len() * replicates) as u64;
        let (mut records, mut missing) = (Vec::new(), Vec::new());
        for member in first_member..self.next_member {
            let is_next =
                |next: &Result<Record>| next.as_ref().map_or(true, |next| next.member == member);
            match self.earlier.next_if(is_next) {
                Some(record) => records.push(record?),
                None => missing.push(member),
            }
        }
        if !missing.is_empty() {
            records.extend(self.run(Order {
                points: points.to_vec(),
                last_day,
                first_member,
                missing,
            })?);
            records.sort_by_key(|record| record.member);
        }
        let curves = records.chunks(replicates).map(|records| {
            let curves: Result<Vec<_>> = records.iter().map(|record| self.unpack(record)).collect();
            Ok(curves?.into_iter().collect::<Option<_>>().unwrap_or_default())
        });
        curves.collect()
    }

    fn run(&mut self, order: Order) -> std::result::Result<Vec<Record>, Halt> {
        let order = self.hands.share(Some(order)).expect("the root keeps its own order");
        let (records, stopped) = self.hands.carry_out(&order)?;
        records.iter().try_for_each(|record| self.journal.append(record))?;
        if let Some(reason) = stopped {
            self.journal.sync()?;
            return Err(Halt::Stopped(reason));
        }
        Ok(records)
    }

    fn unpack(&mut self, record: &Record) -> Result<Option<Vec<f64>>> {
        let unreadable =
            || Error::Failure("the journal cannot be read; start again with --force".into());
        let Outcome { seconds, headline, curves, .. } =
            Outcome::decode(&record.bytes).ok_or_else(unreadable)?;
        self.compute_seconds += seconds;
        Ok(headline.map(|_| curves).map_err(|cause| self.first_failure.get_or_insert(cause)).ok())
    }
}
