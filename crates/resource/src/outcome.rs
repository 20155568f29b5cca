//! What became of a job.

use std::fmt;

use gridweave_kernel::units::Money;
use gridweave_kernel::{Span, Status, Time};

use crate::JobId;

/// The one message that a job's owner gets when the job leaves the resource.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct JobReport {
    /// The job.
    pub id: JobId,
    /// How many PEs it asked for.
    pub pes: u32,
    /// When it reached the resource.
    pub submitted: Time,
    /// When it first ran, if it did.
    pub started: Option<Time>,
    /// When it left the resource, if it had started.
    pub finished: Option<Time>,
    /// Why it is not done, if it is not.
    pub reason: Option<Reason>,
    /// The processor time that it used on each PE, over all attempts.
    pub cpu_time: Span,
    /// The share of its demand that is done, from 0 to 1.
    pub done: f64,
    /// The resource's price for that time on all its PEs.
    pub cost: Money,
    /// How often an outage sent it back to the start.
    pub restarts: u32,
}

impl JobReport {
    /// How the job ended.
    #[inline]
    pub fn status(&self) -> Status {
        self.reason.map_or(Status::Done, Reason::status)
    }

    /// The time from submission to its first start.
    #[inline]
    pub fn wait(&self) -> Option<Span> {
        self.started.map(|started| started - self.submitted)
    }
}

/// Why a job is not done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// It would have run past its walltime.
    Walltime,
    /// Its reservation ended while it ran.
    ReservationEnded,
    /// It needs more PEs than the resource has.
    TooWide,
    /// It needs more PEs than its reservation has.
    WiderThanReservation,
    /// Its reservation does not exist, or is over.
    NoReservation,
    /// Its reservation ended while it waited or was paused.
    ReservationMissed,
    /// It was to [reserve](crate::Submit::reserving) a slot, and none is free in time.
    NoSlot,
    /// Another job at the resource has its id.
    DuplicateId,
    /// It has no PEs, or a length that is negative or not finite.
    Invalid,
    /// A machine went down under it.
    Outage,
    /// Every machine is down, and it was sent [`unless_down`](crate::Submit::unless_down).
    Down,
    /// So many machines are down for good that it can never run.
    MachinesLost,
    /// It was sent [`Cancel`](crate::Cancel).
    Cancelled,
    /// Its reservation was cancelled.
    ReservationCancelled,
    /// It was in this state when the run ended.
    Left(JobState),
}

impl Reason {
    /// The status that goes with this reason.
    pub fn status(self) -> Status {
        self.meaning().0
    }

    /// The words used in result tables.
    pub fn as_str(self) -> &'static str {
        self.meaning().1
    }

    fn meaning(self) -> (Status, &'static str) {
        use Status::{Cancelled, Failed, Killed, Rejected, Unfinished};
        match self {
            Self::Walltime => (Killed, "exceeded its walltime"),
            Self::ReservationEnded => (Killed, "its reservation ended"),
            Self::TooWide => (Rejected, "needs more PEs than the resource has"),
            Self::WiderThanReservation => (Rejected, "needs more PEs than its reservation has"),
            Self::NoReservation => (Rejected, "its reservation is not booked or is over"),
            Self::ReservationMissed => (Rejected, "its reservation ended before it could run"),
            Self::NoSlot => (Rejected, "no slot is free in time"),
            Self::DuplicateId => (Rejected, "another job has its id"),
            Self::Invalid => (Rejected, "has no PEs or an impossible length"),
            Self::Outage => (Failed, "its machine went down"),
            Self::Down => (Failed, "the resource is down"),
            Self::MachinesLost => (Failed, "too many machines are down for good"),
            Self::Cancelled => (Cancelled, "cancelled on request"),
            Self::ReservationCancelled => (Cancelled, "its reservation was cancelled"),
            Self::Left(JobState::Waiting) => (Unfinished, "still waiting when the run ended"),
            Self::Left(JobState::Running) => (Unfinished, "still running when the run ended"),
            Self::Left(JobState::Paused) => (Unfinished, "still paused when the run ended"),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// What a job at a resource is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum JobState {
    /// It waits for PEs or for its reservation.
    Waiting,
    /// It computes.
    Running,
    /// It holds no PEs, and keeps its progress.
    Paused,
}

impl fmt::Display for JobState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Waiting => "waiting",
            Self::Running => "running",
            Self::Paused => "paused",
        })
    }
}
