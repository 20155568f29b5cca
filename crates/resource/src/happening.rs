//! What a resource notes for an observer.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;

use gridweave_kernel::Time;
use gridweave_kernel::random::Stream;

use crate::outage::{Change, Timetable};
use crate::{BuildError, Failures, JobId, Outage, Reason};

/// What a [`Resource`](crate::Resource) notes, if its simulation
/// [keeps notes](gridweave_kernel::Simulation::keep_notes).
#[derive(Debug)]
#[non_exhaustive]
pub enum Happening {
    /// A job has come, which wants this many PEs.
    Arrived(JobId, u32),
    /// A job runs on this many PEs, for the first time or again.
    Started(JobId, u32),
    /// A job was paused.
    Paused(JobId),
    /// A paused job is back in the queue.
    Resumed(JobId),
    /// An outage has sent a job back to the queue, to start over.
    Restarted(JobId),
    /// A job has left, with the reason if it is not done.
    Left(JobId, Option<Reason>),
    /// The resource has opened, and these outages are to come. They are told ahead because an idle
    /// resource learns of them late.
    Outages(Box<Outages>),
}

/// Machines that go down or come up together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MachineChange {
    /// When they do.
    pub time: Time,
    /// Their numbers.
    pub machines: Range<usize>,
    /// Whether they come up.
    pub is_up: bool,
}

/// The changes to a resource's machines, in order of time. There may be no end to them.
pub struct Outages {
    timetable: Timetable,
    /// How many outages each machine is in, since they may overlap.
    depths: Vec<u32>,
    is_lost: Vec<bool>,
    ready: VecDeque<MachineChange>,
}

impl Outages {
    pub(crate) fn new(timetable: Timetable, machines: usize) -> Self {
        let (depths, is_lost) = (vec![0; machines], vec![false; machines]);
        Self { timetable, depths, is_lost, ready: VecDeque::new() }
    }

    /// The outages of machines that belong to no resource, from time zero on.
    ///
    /// # Errors
    /// If an outage names a machine that there is not, or repeats too often.
    ///
    /// # Panics
    /// If there are no machines.
    pub fn draw(
        machines: usize,
        listed: &[Outage],
        failures: Option<Failures>,
        random: &Stream,
    ) -> Result<Self, BuildError> {
        assert!(machines > 0, "outages need a machine");
        let mut timetable = Timetable::new(listed, failures, machines)?;
        timetable.start(Time::ZERO, machines, random);
        Ok(Self::new(timetable, machines))
    }

    /// Whether a machine is down for good, by the changes that have been asked for.
    pub fn is_lost(&self, machine: usize) -> bool {
        self.is_lost[machine]
    }

    /// The next change, if it comes by `time`. Outages within longer ones are no change, and may
    /// go on for ever, so the search needs this bound.
    pub fn next_by(&mut self, time: Time) -> Option<MachineChange> {
        while self.ready.is_empty() {
            let due = Some(self.timetable.next_time()).filter(|&due| due <= time)?;
            let transition = self.timetable.pop_at(due).filter(|_| due != Time::NEVER)?;
            let is_up = transition.change == Change::Up;
            for machine in transition.machines {
                self.is_lost[machine] |= transition.is_final;
                let depth = &mut self.depths[machine];
                *depth = if is_up { *depth - 1 } else { *depth + 1 };
                if *depth != u32::from(!is_up) {
                    continue;
                }
                match self.ready.back_mut().filter(|last| last.machines.end == machine) {
                    Some(last) => last.machines.end += 1,
                    None => self.ready.push_back(MachineChange {
                        time: due,
                        machines: machine..machine + 1,
                        is_up,
                    }),
                }
            }
        }
        self.ready.pop_front_if(|change| change.time <= time)
    }

    /// No change comes before this.
    pub fn next_time(&self) -> Time {
        self.ready.front().map_or(self.timetable.next_time(), |change| change.time)
    }
}

impl fmt::Debug for Outages {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outages").field("next_time", &self.next_time()).finish_non_exhaustive()
    }
}
