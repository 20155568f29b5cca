//! What a [`Resource`](crate::Resource) can be sent.
//!
//! [`Submit`] is a plain message, and the questions go in a [`Request`](gridweave_kernel::Request).
//! [`Cancel`], [`Pause`] and [`Resume`] work either way.

use gridweave_kernel::{Address, Query, Span, Time};

use crate::{Job, JobId, JobReport, JobState, ReservationId};

/// Hands a job to a resource.
#[derive(Debug)]
pub struct Submit {
    pub(crate) job: Job,
    pub(crate) owner: Address<JobReport>,
    pub(crate) waits_for_repair: bool,
    pub(crate) reserves_by: Option<Time>,
}

impl Submit {
    /// `owner` gets exactly one [`JobReport`] when the job leaves, however it ends.
    #[inline]
    pub fn new(job: Job, owner: impl Into<Address<JobReport>>) -> Self {
        Self { job, owner: owner.into(), waits_for_repair: true, reserves_by: None }
    }

    /// Has the job come back at once when every machine is down, for an owner that can go elsewhere.
    #[must_use]
    pub fn unless_down(self) -> Self {
        Self { waits_for_repair: false, ..self }
    }

    /// Books the first slot in which the job is sure to end, for it alone and until it leaves.
    /// The job is rejected if that slot would end after `latest`.
    #[must_use]
    pub fn reserving(self, latest: Time) -> Self {
        Self { reserves_by: Some(latest), ..self }
    }
}

/// Withdraws a job, whatever it is doing.
#[derive(Clone, Copy, Debug)]
pub struct Cancel(pub JobId);

/// Takes a job off its PEs or out of the queue. It keeps its progress.
#[derive(Clone, Copy, Debug)]
pub struct Pause(pub JobId);

/// Brings a paused job back, as the newest arrival.
#[derive(Clone, Copy, Debug)]
pub struct Resume(pub JobId);

/// Asks what a job is doing.
#[derive(Clone, Copy, Debug)]
pub struct Inspect(pub JobId);

/// The answer to [`Inspect`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JobProgress {
    /// What it is doing.
    pub state: JobState,
    /// The share of its demand that is done, from 0 to 1.
    pub done: f64,
    /// The processor time that it has used on each PE.
    pub cpu_time: Span,
}

/// Why nothing was done about a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ControlError {
    /// It has not come yet, or has left.
    #[error("the job is not at the resource")]
    Unknown,
    /// It was paused before.
    #[error("the job is already paused")]
    AlreadyPaused,
    /// Only a paused job can resume.
    #[error("the job is not paused")]
    NotPaused,
}

/// Asks how busy the resource is.
#[derive(Clone, Copy, Debug)]
pub struct ReadLoad;

/// The answer to [`ReadLoad`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// How many PEs are up.
    pub up_pes: u32,
    /// How many of them jobs hold.
    pub busy_pes: u32,
    /// How many jobs there are: waiting, running or paused.
    pub jobs: u64,
    /// How many PEs those jobs need together.
    pub wanted_pes: u64,
    /// The share of every PE that local users take.
    pub local_load: f64,
}

/// Asks how many PEs could be booked for the whole of an interval.
#[derive(Clone, Copy, Debug)]
pub struct CountFree {
    pub(crate) start: Time,
    pub(crate) duration: Span,
}

impl CountFree {
    /// For `duration` from `start`.
    pub fn new(start: Time, duration: Span) -> Self {
        Self { start, duration }
    }
}

/// A number of PEs for an interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slot {
    /// How many PEs.
    pub pes: u32,
    /// From when.
    pub start: Time,
    /// For how long.
    pub duration: Span,
}

impl Slot {
    /// `pes` PEs for `duration` from `start`.
    pub fn new(pes: u32, start: Time, duration: Span) -> Self {
        Self { pes, start, duration }
    }

    /// The first instant after the slot.
    pub fn end(&self) -> Time {
        self.start + self.duration
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.pes == 0 || self.end() == self.start
    }
}

/// Asks for the first slot like this one, at its start or later, that could be booked.
#[derive(Clone, Copy, Debug)]
pub struct FindSlot(pub Slot);

/// Reserves a slot. Only jobs [with the reservation](Job::with_reservation) can use its PEs.
#[derive(Clone, Copy, Debug)]
pub struct Book(pub Slot);

/// Cancels a reservation, and with it the jobs that belong to it.
#[derive(Clone, Copy, Debug)]
pub struct Unbook(pub ReservationId);

/// Why a reservation was not made or cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BookingError {
    /// The slot has no PEs or no duration.
    #[error("the slot is empty")]
    Empty,
    /// The slot has begun already.
    #[error("the slot starts in the past")]
    Past,
    /// Other reservations, or running jobs up to their expected ends, are in the way.
    #[error("only {free} PEs are free throughout the slot")]
    #[non_exhaustive]
    Taken {
        /// How many PEs could be booked instead.
        free: u32,
    },
    /// There is no such reservation, or it is over.
    #[error("the reservation is not booked or is over")]
    Unknown,
}

macro_rules! answers {
    ($($query:ty => $answer:ty,)*) => {
        $(impl Query for $query {
            type Answer = $answer;
        })*
    };
}

answers! {
    Cancel => Result<(), ControlError>,
    Pause => Result<(), ControlError>,
    Resume => Result<(), ControlError>,
    Inspect => Result<JobProgress, ControlError>,
    ReadLoad => Load,
    CountFree => u32,
    FindSlot => Option<Slot>,
    Book => Result<ReservationId, BookingError>,
    Unbook => Result<(), BookingError>,
}
