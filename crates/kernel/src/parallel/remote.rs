//! A leg of windows over ranks, each of which has one partition. Rank 0 gives the orders.

use std::mem;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::border::{Observed, Remark, Stamp};
use super::part::Part;
use super::team::Counts;
use super::window::{Leg, Order, Pace, Standing};
use super::wire::{Wire, decode, encode};
use super::{RankError, Ranks};
use crate::event::Event;
use crate::{EntityId, Note, Progress, RunError, Time, Waiter};

#[derive(Serialize, Deserialize)]
pub(super) enum Command {
    RunLeg(Order),
    /// The number of an answerer, and its question.
    Answer(usize, Vec<u8>),
    CountEvents,
    Leave,
}

/// What a rank tells the first after a leg, before its letters for observers and its remarks.
#[derive(Default, Serialize, Deserialize)]
struct Report {
    fault: Option<(Time, String)>,
    counts: Counts,
    busy: Duration,
    waiters: Vec<(EntityId, Waiter)>,
    observed: usize,
}

/// A remark, before the content of a note.
#[derive(Serialize, Deserialize)]
enum Heading {
    Note(EntityId),
    Record(Box<str>, Box<str>, f64),
}

type Mail<'a> = (&'a mut Vec<Observed>, &'a mut Vec<(Stamp, Remark)>);

pub(super) struct Remote {
    pub(super) ranks: Ranks,
    wire: Arc<Wire>,
    /// On rank 0, the last of each other rank.
    reports: Vec<Report>,
    /// Why a question went unanswered. The ranks are out of step from then on.
    pub(super) failure: OnceLock<RankError>,
}

impl Remote {
    pub(super) fn new(ranks: &Ranks, wire: &Wire) -> Self {
        let reports = ranks.others().map(|_| Report::default()).collect();
        let wire = Arc::new(wire.clone());
        Self { ranks: ranks.clone(), wire, reports, failure: OnceLock::new() }
    }

    pub(super) fn rank(&self) -> usize {
        self.ranks.rank()
    }

    pub(super) fn command(&self, command: &Command) -> Result<(), RankError> {
        self.failure.get().cloned().map_or(Ok(()), Err)?;
        self.ranks.others().try_for_each(|rank| self.ranks.send(rank, command))
    }

    pub(super) fn run_leg(
        &mut self,
        pace: &mut Pace,
        order: &Order,
        sources: &mut Part,
        part: &mut Part,
    ) -> Result<Leg, String> {
        if self.rank() == 0 {
            self.command(&Command::RunLeg(*order)).map_err(|error| error.0)?;
        }
        let mut loss = None;
        let leg = pace.drive(order, |window| {
            let own = part.work(window).and(sources.lead(window));
            // Each rank's sources send the same, so it keeps only what is for itself.
            part.admit(&mut sources.border().outboxes[self.rank()]);
            sources.border().outboxes.iter_mut().for_each(Vec::clear);
            let standing = self.wire.in_use(|| self.exchange(own, part, window.is_none()));
            standing.map_err(|error| loss = Some(error.0)).unwrap_or(Standing::FAILED)
        });
        loss.map_or(Ok(leg), Err)
    }

    /// Brings the mail of all ranks to the first.
    pub(super) fn close_leg(
        &mut self,
        leg: &Leg,
        part: &mut Part,
        mail: Mail<'_>,
    ) -> Result<(), String> {
        let outcome = Arc::clone(&self.wire).in_use(|| {
            if self.rank() == 0 { self.collect(mail) } else { self.report(leg, part, mail) }
        });
        outcome.map_err(|error| error.0)
    }

    pub(super) fn take_faults(&mut self) -> impl Iterator<Item = (Time, RunError)> {
        self.reports.iter_mut().zip(1..).filter_map(|(report, rank)| {
            let (time, fault) = report.fault.take()?;
            Some((time, RunError::Worker(format!("{fault} (on rank {rank})"))))
        })
    }

    pub(super) fn waiters(&self) -> impl Iterator<Item = &(EntityId, Waiter)> {
        self.reports.iter().flat_map(|report| &report.waiters)
    }

    pub(super) fn tallies(&self) -> impl Iterator<Item = (Counts, Duration)> {
        self.reports.iter().map(|report| (report.counts, report.busy))
    }

    /// The first exchange of a leg may bring letters from outside the run.
    fn exchange(
        &self,
        mut own: Standing,
        part: &mut Part,
        is_first: bool,
    ) -> Result<Standing, RankError> {
        let mut batches = Vec::new();
        for rank in self.ranks.others() {
            let mut bytes = Vec::new();
            if let Err(error) = self.write_letters(&mut part.border().outboxes[rank], &mut bytes) {
                part.fault.get_or_insert((own.reached, RunError::Worker(error.0)));
                own.has_failed = true;
            }
            batches.push(bytes);
        }
        let mut heading = Vec::new();
        encode(&own, &mut heading)?;
        for (rank, batch) in self.ranks.others().zip(batches) {
            self.ranks.send_bytes(rank, [&heading[..], &batch].concat())?;
        }
        self.ranks.others().try_fold(own, |standing, rank| {
            let mut bytes = &self.ranks.receive_bytes(rank)?[..];
            let theirs: Standing = decode(&mut bytes)?;
            let agenda = &mut part.executor.world.agenda;
            if is_first && !bytes.is_empty() {
                agenda.reopen();
            }
            while !bytes.is_empty() && !theirs.has_failed {
                let (due, serial, handle) = decode(&mut bytes)?;
                let letter = Some(self.wire.read_letter(&mut bytes)?);
                agenda.admit(Event { due, serial, handle, letter });
            }
            Ok(standing.and(theirs))
        })
    }

    fn write_letters(&self, events: &mut Vec<Event>, bytes: &mut Vec<u8>) -> Result<(), RankError> {
        events.drain(..).try_for_each(|Event { due, serial, handle, letter }| {
            let Some(letter) = letter else { return Ok(()) };
            encode(&(due, serial, handle), bytes)?;
            self.wire.write_letter(letter, bytes)
        })
    }

    fn report(
        &self,
        leg: &Leg,
        part: &mut Part,
        (observed, remarks): Mail<'_>,
    ) -> Result<(), RankError> {
        let is_finished = leg.progress == Some(Progress::Finished);
        let mut report = Report {
            fault: part.fault.take().map(|(time, error)| (time, error.to_string())),
            counts: Counts::of(&part.executor),
            busy: part.busy,
            waiters: if is_finished { part.executor.waiters() } else { Vec::new() },
            observed: observed.len(),
        };
        let mut mail = Vec::new();
        if let Err(error) = self.write_mail(mem::take(observed), mem::take(remarks), &mut mail) {
            report.fault.get_or_insert((leg.time, error.0));
            (report.observed, mail) = (0, Vec::new());
        }
        let mut bytes = Vec::new();
        encode(&report, &mut bytes)?;
        self.ranks.send_bytes(0, [bytes, mail].concat())
    }

    fn write_mail(
        &self,
        observed: Vec<Observed>,
        remarks: Vec<(Stamp, Remark)>,
        bytes: &mut Vec<u8>,
    ) -> Result<(), RankError> {
        for Observed { stamp, target, letter } in observed {
            encode(&(stamp, target), bytes)?;
            self.wire
                .write_letter(letter.expect("a place for a letter is filled at once"), bytes)?;
        }
        remarks.into_iter().try_for_each(|(stamp, remark)| match remark {
            Remark::Note(note) => {
                encode(&(stamp, Heading::Note(note.entity)), bytes)?;
                self.wire.write_note(note.content, bytes)
            }
            Remark::Record(source, category, value) => {
                encode(&(stamp, Heading::Record(source, category, value)), bytes)
            }
        })
    }

    fn collect(&mut self, (observed, remarks): Mail<'_>) -> Result<(), RankError> {
        for (rank, report) in self.ranks.others().zip(&mut self.reports) {
            let bytes = &mut &self.ranks.receive_bytes(rank)?[..];
            *report = decode(bytes)?;
            for _ in 0..report.observed {
                let (stamp, target) = decode(bytes)?;
                observed.push(Observed {
                    stamp,
                    target,
                    letter: Some(self.wire.read_letter(bytes)?),
                });
            }
            while !bytes.is_empty() {
                let (stamp, heading): (Stamp, Heading) = decode(bytes)?;
                let remark = match heading {
                    Heading::Record(source, category, value) => {
                        Remark::Record(source, category, value)
                    }
                    Heading::Note(entity) => {
                        let content = self.wire.read_note(bytes)?;
                        Remark::Note(Note { time: stamp.time, entity, content })
                    }
                };
                remarks.push((stamp, remark));
            }
        }
        Ok(())
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        if self.rank() == 0 {
            // One that is lost need not be told.
            self.ranks.others().for_each(|rank| drop(self.ranks.send(rank, &Command::Leave)));
        }
    }
}
