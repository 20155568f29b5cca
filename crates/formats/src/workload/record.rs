//! One job of a workload.

use std::fmt;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use gridweave_resource::Demand;

use super::store::{Entry, Store};

/// Why a record of a log cannot be simulated. Where several reasons apply, the least is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum SkipReason {
    /// The job was still waiting when the log was written, or was cancelled while it waited.
    NeverStarted,
    /// The job had not ended when the log was written, so its run time is unknown.
    StillRunning,
    /// The job's Batsim profile is not made of delays alone.
    UnsupportedProfile,
    /// The run time is unknown, zero or negative.
    NoRuntime,
    /// The number of processors is unknown, zero or negative.
    NoPes,
    /// The submit time is unknown or negative.
    NoSubmitTime,
}

impl SkipReason {
    /// A few words in lower case, which need no quoting in a table.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::NeverStarted => "never started",
            Self::StillRunning => "still running",
            Self::UnsupportedProfile => "not a delay profile",
            Self::NoRuntime => "no run time",
            Self::NoPes => "no processors",
            Self::NoSubmitTime => "no submit time",
        }
    }
}

impl fmt::Display for SkipReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// One job of a [`Workload`](crate::Workload). It is *usable* if it has a [`demand`](Self::demand).
#[derive(Clone, Copy)]
pub struct Record<'a> {
    store: &'a Store,
    entry: &'a Entry,
    index: usize,
}

impl<'a> Record<'a> {
    #[inline]
    #[track_caller]
    pub(super) fn new(store: &'a Store, index: usize) -> Self {
        Self { store, entry: store.entry(index), index }
    }

    /// The job's name, which is not empty and is unique in its workload.
    #[inline]
    pub fn id(self) -> &'a str {
        self.store.id(self.entry)
    }

    /// The line on which the record starts, counting from 1.
    #[inline]
    pub fn line(self) -> u64 {
        self.entry.line.into()
    }

    /// When the job was submitted, on the file's own clock. Every usable record has this.
    #[inline]
    pub fn submit(self) -> Option<Time> {
        self.store.submit(self.entry)
    }

    /// How many PEs the job takes, at least one. Every usable record has this.
    #[inline]
    pub fn pes(self) -> Option<u32> {
        self.entry.pes.map(u32::from)
    }

    /// What the job computes on each PE.
    ///
    /// # Errors
    /// If the record is unusable.
    #[inline]
    pub fn demand(self) -> Result<Demand, SkipReason> {
        self.store.demand(self.entry)
    }

    /// The time that the job asked for, if that is known and positive.
    #[inline]
    pub fn walltime(self) -> Option<Span> {
        self.store.walltime(self.entry)
    }

    /// The name of the reservation in which the job is to run.
    #[inline]
    pub fn reservation(self) -> Option<&'a str> {
        self.store.reservation(self.entry)
    }

    /// The size of the job's input, if the file gives it.
    pub fn input(self) -> Option<Bytes> {
        self.store.data.get(self.index)?[0]
    }

    /// The size of its output, likewise.
    pub fn output(self) -> Option<Bytes> {
        self.store.data.get(self.index)?[1]
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Record")
            .field("id", &self.id())
            .field("line", &self.line())
            .field("submit", &self.submit())
            .field("pes", &self.pes())
            .field("demand", &self.demand())
            .field("walltime", &self.walltime())
            .field("reservation", &self.reservation())
            .finish()
    }
}
