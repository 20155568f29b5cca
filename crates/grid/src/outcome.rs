//! What became of a Gridlet.

use std::fmt;

use gridweave_kernel::units::Money;
use gridweave_kernel::{Span, Status, Time};
use gridweave_resource::{JobId, JobState};

use crate::SiteId;

/// The one message that a Gridlet's owner gets. Its site and times are those of its last attempt.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridletReport {
    /// The Gridlet.
    pub id: JobId,
    /// How many PEs it asked for.
    pub pes: u32,
    /// Where it was sent, if anywhere.
    pub site: Option<SiteId>,
    /// When it reached the broker. For a task, when its last parent was known to be done, or else
    /// the start of its workflow.
    pub submitted: Time,
    /// When the broker sent it off. A task is sent once its files are at its site.
    pub dispatched: Option<Time>,
    /// When it began to run.
    pub started: Option<Time>,
    /// When it stopped running.
    pub finished: Option<Time>,
    /// When it was back at the broker, with any output.
    pub returned: Option<Time>,
    /// Why it is not done, if it is not.
    pub reason: Option<Reason>,
    /// The processor time that it used on each PE, over all attempts.
    pub cpu_time: Span,
    /// What it cost, over all attempts.
    pub cost: Money,
    /// The parts of that cost that were paid for earlier attempts, and to whom.
    pub earlier_costs: Vec<(SiteId, Money)>,
    /// How often a failure sent it back to the start.
    pub restarts: u32,
}

impl GridletReport {
    /// How the Gridlet ended.
    pub fn status(&self) -> Status {
        self.reason.map_or(Status::Done, Reason::status)
    }

    /// The report on one that has not left its broker.
    pub(crate) fn unsent(id: JobId, pes: u32, submitted: Time) -> Self {
        Self {
            id,
            pes,
            site: None,
            submitted,
            dispatched: None,
            started: None,
            finished: None,
            returned: None,
            reason: None,
            cpu_time: Span::ZERO,
            cost: Money::ZERO,
            earlier_costs: Vec::new(),
            restarts: 0,
        }
    }
}

/// Why a Gridlet or a task is not done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// What its site's resource said.
    AtResource(gridweave_resource::Reason),
    /// The transfer of its input failed.
    InputLost,
    /// The transfer of its output failed.
    OutputLost,
    /// No site within reach has enough PEs.
    NoSite,
    /// What is left of the budget buys it nowhere.
    Budget,
    /// No site that it could afford would finish it in time.
    Deadline,
    /// The deadline came while it was at a site, or on its way.
    DeadlinePassed,
    /// The policy gave it no site, and had nothing more to wait for.
    Declined,
    /// It was cancelled.
    Cancelled,
    /// Another Gridlet at the broker has its id.
    DuplicateId,
    /// It has no PEs, or a length that is negative or not finite.
    Invalid,
    /// A task that it depends on failed or was turned away.
    ParentNotDone,
    /// It was at this stage when the run ended.
    Left(Stage),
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
        use gridweave_resource::Reason as Local;
        let local = |reason: Local| (reason.status(), reason.as_str());
        match self {
            Self::AtResource(reason) => local(reason),
            Self::InputLost => (Failed, "the network lost its input"),
            Self::OutputLost => (Failed, "the network lost its output"),
            Self::NoSite => (Rejected, "no resource within reach has enough PEs"),
            Self::Budget => (Rejected, "the budget cannot pay for it"),
            Self::Deadline => (Rejected, "it cannot be finished by the deadline"),
            Self::DeadlinePassed => (Killed, "the deadline passed"),
            Self::Declined => (Rejected, "the policy gave it no resource"),
            Self::Cancelled => local(Local::Cancelled),
            Self::DuplicateId => local(Local::DuplicateId),
            Self::Invalid => local(Local::Invalid),
            Self::ParentNotDone => (Cancelled, "a task that it needs is not done"),
            Self::Left(Stage::Unsent) => (Unfinished, "not yet sent when the run ended"),
            Self::Left(Stage::StagingIn) => (Unfinished, "still staging in when the run ended"),
            Self::Left(Stage::Waiting) => local(Local::Left(JobState::Waiting)),
            Self::Left(Stage::Running) => local(Local::Left(JobState::Running)),
            Self::Left(Stage::Paused) => local(Local::Left(JobState::Paused)),
            Self::Left(Stage::StagingOut) => (Unfinished, "still staging out when the run ended"),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// How far a Gridlet has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// It is with its broker.
    Unsent,
    /// It or its input is on the way to its site.
    StagingIn,
    /// It waits for PEs at its site.
    Waiting,
    /// It computes.
    Running,
    /// It is held wherever it is, and keeps its progress.
    Paused,
    /// It or its output is on the way back.
    StagingOut,
}

impl From<JobState> for Stage {
    fn from(state: JobState) -> Self {
        match state {
            JobState::Running => Self::Running,
            JobState::Paused => Self::Paused,
            _ => Self::Waiting,
        }
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Unsent => "unsent",
            Self::StagingIn => "staging in",
            Self::Waiting => "waiting",
            Self::Running => "running",
            Self::Paused => "paused",
            Self::StagingOut => "staging out",
        })
    }
}
