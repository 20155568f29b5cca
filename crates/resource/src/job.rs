//! A job as it is submitted.

use std::fmt;

use gridweave_kernel::Span;
use gridweave_kernel::units::{Speed, Work};

use crate::ReservationId;

/// Names a job. The submitter chooses it, and no two jobs at one resource may share it at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct JobId(pub u64);

impl fmt::Display for JobId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// How much a job computes on each of its PEs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Demand {
    /// An amount of work, which a faster PE finishes sooner.
    Length(Work),
    /// A time on a whole PE, whatever its speed, as batch logs record it.
    Runtime(Span),
}

impl Demand {
    /// The time that it takes on a whole PE of this speed.
    ///
    /// # Panics
    /// If the length or the speed is negative or NaN.
    #[inline]
    pub fn time_at(self, speed: Speed) -> Span {
        match self {
            Self::Length(length) => length / speed,
            Self::Runtime(runtime) => runtime,
        }
    }

    /// A share of it, such as what is still to do.
    ///
    /// # Panics
    /// If a run time's `share` is negative or NaN.
    #[must_use]
    pub fn scaled(self, share: f64) -> Self {
        match self {
            Self::Length(length) => Self::Length(length * share),
            Self::Runtime(runtime) => Self::Runtime(runtime.mul_f64(share)),
        }
    }

    /// What is left after `time` on a whole PE of this speed.
    pub(crate) fn after(self, time: Span, speed: Speed) -> Self {
        match self {
            Self::Length(length) => {
                Self::Length(Work::from_mi((length - speed * time).as_mi().max(0.0)))
            }
            Self::Runtime(runtime) => Self::Runtime(runtime - time),
        }
    }
}

impl From<Work> for Demand {
    fn from(length: Work) -> Self {
        Self::Length(length)
    }
}

impl From<Span> for Demand {
    fn from(runtime: Span) -> Self {
        Self::Runtime(runtime)
    }
}

/// A piece of work for a resource.
///
/// ```
/// use gridweave_kernel::Span;
/// use gridweave_resource::{Job, JobId};
///
/// let job = Job::new(JobId(1), Span::from_mins(50)).with_pes(16).with_walltime(Span::from_hours(1));
/// assert_eq!(job.pes(), 16);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Job {
    pub(crate) id: JobId,
    pub(crate) demand: Demand,
    pub(crate) pes: u32,
    /// For ever, when the job has no limit.
    pub(crate) walltime: Span,
    pub(crate) reservation: Option<ReservationId>,
}

impl Job {
    /// A job for one PE, with no time limit. `demand` is a [`Work`] or a [`Span`].
    #[inline]
    pub fn new(id: JobId, demand: impl Into<Demand>) -> Self {
        Self { id, demand: demand.into(), pes: 1, walltime: Span::FOREVER, reservation: None }
    }

    /// Replaces its id.
    #[must_use]
    pub fn with_id(self, id: JobId) -> Self {
        Self { id, ..self }
    }

    /// Replaces what it computes on each PE.
    #[must_use]
    pub fn with_demand(self, demand: impl Into<Demand>) -> Self {
        Self { demand: demand.into(), ..self }
    }

    /// Sets how many PEs it needs at once.
    #[must_use]
    #[inline]
    pub fn with_pes(self, pes: u32) -> Self {
        Self { pes, ..self }
    }

    /// Sets the time that it asks for. Schedulers plan with it, and the job is killed if it would
    /// run longer. Time spent waiting or paused does not count.
    #[must_use]
    #[inline]
    pub fn with_walltime(self, walltime: Span) -> Self {
        Self { walltime, ..self }
    }

    /// Makes it run on the PEs of a reservation, and only while that lasts.
    #[must_use]
    pub fn with_reservation(self, reservation: ReservationId) -> Self {
        Self { reservation: Some(reservation), ..self }
    }

    /// Its id.
    pub fn id(&self) -> JobId {
        self.id
    }

    /// What it computes on each PE.
    pub fn demand(&self) -> Demand {
        self.demand
    }

    /// How many PEs it needs at once.
    pub fn pes(&self) -> u32 {
        self.pes
    }

    /// The time that it asks for.
    pub fn walltime(&self) -> Option<Span> {
        (self.walltime != Span::FOREVER).then_some(self.walltime)
    }

    /// The reservation in which it runs.
    pub fn reservation(&self) -> Option<ReservationId> {
        self.reservation
    }

    /// Whether it has a PE and a length that is finite and not negative. A resource rejects any other.
    #[inline]
    pub fn is_valid(&self) -> bool {
        self.pes > 0
            && match self.demand {
                Demand::Length(length) => (0.0..f64::INFINITY).contains(&length.as_mi()),
                Demand::Runtime(_) => true,
            }
    }
}
