//! What a cloud notes for an observer.

use gridweave_resource::JobId;

use crate::{Activity, HostId, HostState, PoolId, Reason, VmId};

/// What a [`Cloud`](crate::Cloud) notes, if its simulation
/// [keeps notes](gridweave_kernel::Simulation::keep_notes).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Happening {
    /// A VM of this pool was asked for.
    VmRequested(VmId, PoolId),
    /// It has a host, and boots.
    VmPlaced(VmId, HostId),
    /// It has booted.
    VmReady(VmId),
    /// Its host has failed, and it waits for another.
    VmRestarted(VmId),
    /// It has begun to move to this host.
    VmMoving(VmId, HostId),
    /// Its move to this host is over, with the reason if it failed.
    VmMoved(VmId, HostId, Option<Reason>),
    /// It has ended, with the reason if it is not done.
    VmEnded(VmId, Option<Reason>),
    /// A host was switched on or off, has failed, or is repaired.
    Host(HostId, HostState),
    /// An application of this many tasks has come.
    Submitted(JobId, u32),
    /// One of its tasks, on this VM, has turned to another activity.
    Task(JobId, u32, VmId, Activity),
    /// It has ended, with the reason if it is not done.
    Ended(JobId, Option<Reason>),
}
