//! What brokers, workflows and sites note for an observer.

use gridweave_resource::JobId;

use crate::workflow::FileId;
use crate::{Reason, SiteId};

/// What the grid's entities note, if their simulation
/// [keeps notes](gridweave_kernel::Simulation::keep_notes).
///
/// Resources and the network know each attempt at a job, and each copy of a file, by a *ticket*.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Happening {
    /// A broker has got a Gridlet, or a task's parents are done. It wants this many PEs.
    Submitted(JobId, u32),
    /// It has set off for a site.
    #[non_exhaustive]
    Dispatched {
        /// The Gridlet or the task.
        job: JobId,
        /// The id of this attempt.
        ticket: JobId,
        /// Where it goes.
        site: SiteId,
    },
    /// It was paused while it was at no resource. The id may be a ticket.
    Paused(JobId),
    /// It was resumed, likewise.
    Resumed(JobId),
    /// It was lost for this reason, and will be tried again from its start.
    Restarted(JobId, Reason),
    /// It is to go on at this site, on request.
    Moved(JobId, SiteId),
    /// It was reported to its owner, with its last site and the reason if it is not done.
    Ended(JobId, Option<SiteId>, Option<Reason>),
    /// A workflow has asked the network for a copy of a file.
    #[non_exhaustive]
    Copying {
        /// The file.
        file: FileId,
        /// The id of the transfer.
        ticket: JobId,
        /// Where it goes, unless to the user.
        to: Option<SiteId>,
    },
}
