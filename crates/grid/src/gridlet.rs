//! A Gridlet as it is handed to a broker.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Address, Span};
use gridweave_resource::{Demand, Job, JobId};

use crate::GridletReport;

/// A job for the grid: what it computes, and the data that travels with it.
///
/// Send it to a [`Broker`](crate::Broker), where no two Gridlets may share an id at once.
///
/// ```
/// use gridweave_grid::{Gridlet, JobId};
/// use gridweave_kernel::units::Work;
///
/// let gridlet = Gridlet::new(JobId(1), Work::from_mi(5_000.0)).with_input("20MB".parse()?);
/// assert_eq!((gridlet.pes(), gridlet.input().get()), (1, 20_000_000));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gridlet {
    pub(crate) job: Job,
    pub(crate) input: Bytes,
    pub(crate) output: Bytes,
    pub(crate) owner: Option<Address<GridletReport>>,
}

impl Gridlet {
    /// A Gridlet for one PE, with no data. `demand` is a length or a run time.
    pub fn new(id: JobId, demand: impl Into<Demand>) -> Self {
        Job::new(id, demand).into()
    }

    /// Sets how many PEs it needs at once, all at one site.
    #[must_use]
    pub fn with_pes(self, pes: u32) -> Self {
        Self { job: self.job.with_pes(pes), ..self }
    }

    /// Sets the time after which its site kills it.
    #[must_use]
    pub fn with_walltime(self, walltime: Span) -> Self {
        Self { job: self.job.with_walltime(walltime), ..self }
    }

    /// Sets the data that must reach its site before it can start.
    #[must_use]
    pub fn with_input(self, input: Bytes) -> Self {
        Self { input, ..self }
    }

    /// Sets the data that must come back before it is done.
    #[must_use]
    pub fn with_output(self, output: Bytes) -> Self {
        Self { output, ..self }
    }

    /// Sets who gets its one [`GridletReport`], however it ends. Without an owner it only counts in
    /// its broker's [`Account`](crate::Account).
    #[must_use]
    pub fn owned_by(self, owner: impl Into<Address<GridletReport>>) -> Self {
        Self { owner: Some(owner.into()), ..self }
    }

    /// Its id.
    #[inline]
    pub fn id(&self) -> JobId {
        self.job.id()
    }

    /// What it computes on each PE.
    #[inline]
    pub fn demand(&self) -> Demand {
        self.job.demand()
    }

    /// How many PEs it needs at once.
    #[inline]
    pub fn pes(&self) -> u32 {
        self.job.pes()
    }

    /// The size of its input.
    #[inline]
    pub fn input(&self) -> Bytes {
        self.input
    }

    /// The size of its output.
    #[inline]
    pub fn output(&self) -> Bytes {
        self.output
    }
}

impl From<Job> for Gridlet {
    /// The job's id, demand, PEs and walltime. A reservation belongs to one resource, and is dropped.
    fn from(job: Job) -> Self {
        let plain = Job::new(job.id(), job.demand())
            .with_pes(job.pes())
            .with_walltime(job.walltime().unwrap_or(Span::FOREVER));
        Self { job: plain, input: Bytes::ZERO, output: Bytes::ZERO, owner: None }
    }
}
