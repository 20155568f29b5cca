//! When machines go down and come back.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::{Span, Time};

use crate::BuildError;

/// A time when the resource, or one of its machines, is down. Schedulers do not see it coming.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outage {
    start: Time,
    duration: Span,
    machine: Option<usize>,
    period: Span,
}

impl Outage {
    /// The whole resource is down for `duration`, which may be [`Span::FOREVER`]. An outage of no
    /// duration still hits the jobs that are running.
    pub fn new(start: Time, duration: Span) -> Self {
        Self { start, duration, machine: None, period: Span::FOREVER }
    }

    /// Limits the outage to one machine, numbered from 0 in the order they were added.
    #[must_use]
    pub fn of_machine(self, machine: usize) -> Self {
        Self { machine: Some(machine), ..self }
    }

    /// Makes it begin again every `period`, for ever. The repeats alone keep no run going. An
    /// outage that lasts its whole period never ends; any other needs a period of at least 1 ms.
    #[must_use]
    pub fn repeating(self, period: Span) -> Self {
        let duration = if self.duration < period { self.duration } else { Span::FOREVER };
        Self { duration, period, ..self }
    }
}

/// Outages at random. They depend on the seed and the resource's name, and not on its jobs.
#[derive(Clone, Debug, PartialEq)]
pub struct Failures {
    uptime: Distribution,
    repair: Distribution,
    together: bool,
}

impl Failures {
    /// Each machine, on its own, is up for a draw of `uptime` and then down for a draw of `repair`,
    /// over and over. Both are in seconds.
    ///
    /// # Errors
    /// If the mean uptime is below a millisecond.
    pub fn new(uptime: Distribution, repair: Distribution) -> Result<Self, BuildError> {
        if uptime.mean() < 1e-3 {
            return Err(BuildError::FailuresTooFrequent(uptime.mean()));
        }
        Ok(Self { uptime, repair, together: false })
    }

    /// Makes all machines fail and come back as one.
    #[must_use]
    pub fn together(self) -> Self {
        Self { together: true, ..self }
    }
}

/// Some machines going down or coming up.
pub(crate) struct Transition {
    pub(crate) machines: Range<usize>,
    pub(crate) change: Change,
    /// Whether they will never come up again.
    pub(crate) is_final: bool,
}

/// In the order that changes at one instant are made: outages that touch leave no moment up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    DownForGood,
    Down,
    Up,
}

#[derive(Clone)]
enum Source {
    Listed { duration: Span, period: Span },
    Random(Stream),
}

/// The next change of every listed outage and every failing unit.
#[derive(Clone, Default)]
pub(crate) struct Timetable {
    sources: Vec<(Range<usize>, Source)>,
    failures: Option<Failures>,
    next: BinaryHeap<Reverse<(Time, Change, usize)>>,
    /// The times in `next` at which machines go down for good.
    losses: BinaryHeap<Reverse<Time>>,
}

impl Timetable {
    pub(crate) fn new(
        listed: &[Outage],
        failures: Option<Failures>,
        machines: usize,
    ) -> Result<Self, BuildError> {
        let mut timetable = Self { failures, ..Self::default() };
        for outage in listed {
            let range = match outage.machine {
                None => 0..machines,
                Some(machine) if machine < machines => machine..machine + 1,
                Some(machine) => {
                    return Err(BuildError::NoSuchMachine { machine, last: machines - 1 });
                }
            };
            let for_good = outage.start + outage.duration == Time::NEVER;
            if !for_good && outage.period < Span::from_millis(1) {
                return Err(BuildError::FailuresTooFrequent(outage.period.as_secs_f64()));
            }
            let change = if for_good { Change::DownForGood } else { Change::Down };
            timetable.next.push(Reverse((outage.start, change, timetable.sources.len())));
            timetable.losses.extend(for_good.then_some(Reverse(outage.start)));
            let Outage { duration, period, .. } = *outage;
            timetable.sources.push((range, Source::Listed { duration, period }));
        }
        Ok(timetable)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.sources.is_empty() && self.failures.is_none()
    }

    /// Draws each unit's first failure.
    pub(crate) fn start(&mut self, opens: Time, machines: usize, random: &Stream) {
        let Some(failures) = &self.failures else { return };
        let size = if failures.together { machines } else { 1 };
        for first in (0..machines).step_by(size) {
            let mut random = random.fork(&format!("failures {first}"));
            let down = opens + failures.uptime.sample_span(&mut random);
            self.next.push(Reverse((down, Change::Down, self.sources.len())));
            self.sources.push((first..first + size, Source::Random(random)));
        }
    }

    #[inline]
    pub(crate) fn next_time(&self) -> Time {
        self.next.peek().map_or(Time::NEVER, |next| next.0.0)
    }

    /// When a machine next goes down for good.
    #[inline]
    pub(crate) fn next_loss(&self) -> Time {
        self.losses.peek().map_or(Time::NEVER, |loss| loss.0)
    }

    /// The next change, if it is at `time`.
    pub(crate) fn pop_at(&mut self, time: Time) -> Option<Transition> {
        let Reverse((_, change, index)) = *self.next.peek().filter(|next| next.0.0 == time)?;
        self.next.pop();
        if change == Change::DownForGood {
            self.losses.pop();
        }
        let (machines, source) = &mut self.sources[index];
        let follower = match (source, change, &self.failures) {
            (Source::Listed { duration, .. }, Change::Down, _) => Some((*duration, Change::Up)),
            (Source::Listed { duration, period }, Change::Up, _) if *period != Span::FOREVER => {
                Some((*period - *duration, Change::Down))
            }
            (Source::Random(random), Change::Down, Some(failures)) => {
                Some((failures.repair.sample_span(random), Change::Up))
            }
            (Source::Random(random), Change::Up, Some(failures)) => {
                Some((failures.uptime.sample_span(random).max(Span::PICOSECOND), Change::Down))
            }
            _ => None,
        };
        self.next.extend(follower.map(|(delay, change)| Reverse((time + delay, change, index))));
        let is_final =
            change != Change::Up && follower.is_none_or(|(delay, _)| time + delay == Time::NEVER);
        Some(Transition { machines: machines.clone(), change, is_final })
    }
}
