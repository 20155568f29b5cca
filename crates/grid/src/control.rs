//! Steering a Gridlet that a broker has.

use gridweave_kernel::{Query, Span};
use gridweave_resource::JobId;

use crate::{SiteId, Stage};

/// A command to a [`Broker`](crate::Broker), sent as a [`Request`](gridweave_kernel::Request).
///
/// For a Gridlet at a site, the command and its answer each take the network's latency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// Only asks how far it is.
    Status(JobId),
    /// Withdraws it. The processor time that it has used is paid for.
    Cancel(JobId),
    /// Holds it where it is, and frees its PEs.
    Pause(JobId),
    /// Lets it go on.
    Resume(JobId),
    /// Takes it to another site, with its progress. Its input is staged again.
    Move(JobId, SiteId),
}

impl Control {
    pub(crate) fn gridlet(self) -> JobId {
        match self {
            Self::Status(id)
            | Self::Cancel(id)
            | Self::Pause(id)
            | Self::Resume(id)
            | Self::Move(id, _) => id,
        }
    }
}

impl Query for Control {
    type Answer = Result<GridletProgress, ControlError>;
}

/// The answer to a [`Control`]: after a pause or a resumption, and before a cancellation or a move.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridletProgress {
    /// What it is doing.
    pub stage: Stage,
    /// The site to which it was sent.
    pub site: Option<SiteId>,
    /// The share of its demand that is done, from 0 to 1.
    pub done: f64,
    /// The processor time that it has used on each PE.
    pub cpu_time: Span,
}

/// Why nothing was done about a Gridlet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ControlError {
    /// It has not come yet, or has been reported on.
    #[error("the job is not with the broker")]
    Unknown,
    /// It has finished, failed, or is being cancelled or moved.
    #[error("the job is already leaving its resource")]
    Leaving,
    /// A paused Gridlet can be neither paused nor moved.
    #[error("the job is paused")]
    Paused,
    /// Only a paused Gridlet can resume.
    #[error("the job is not paused")]
    NotPaused,
    /// The broker does not know the site, or finds it down, too small or too dear. Or the deadline
    /// has passed.
    #[error("that resource is unknown to the broker, down, too small or over the budget")]
    Unsuitable,
}
