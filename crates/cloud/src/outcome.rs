//! What became of VMs, applications, migrations and hosts.

use std::fmt;

use gridweave_kernel::units::{Bytes, Energy, Money};
use gridweave_kernel::{Span, Status, Time};
use gridweave_resource::JobId;

use crate::{HostId, PoolId, VmId};

/// Why a VM, a task, an application or a migration is not done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// No host that it may use could take the VM, even if empty.
    TooLarge,
    /// There was no room for the VM in time.
    NoRoom,
    /// The host that it named is down.
    HostDown,
    /// It named a host or a data centre that there is not.
    NoSuchHost,
    /// It named a VM that there is not, or no longer is.
    NoSuchVm,
    /// Another VM has its id.
    DuplicateId,
    /// It has an impossible number.
    Invalid,
    /// The VM is not running, is moving already, or is on that host already.
    NotMovable,
    /// Its host failed.
    HostFailed,
    /// Its VM ended first.
    VmEnded,
    /// It was stopped on request.
    Stopped,
    /// Another task of its application was lost.
    PeerLost,
    /// Its application's tasks wait for each other.
    Deadlock,
    /// The network lost a message, or a moving VM's memory.
    Network(gridweave_net::Reason),
    /// When the run ended, the VM had no host, or the application no VM.
    Waiting,
    /// It was under way when the run ended.
    UnderWay,
}

impl Reason {
    /// The status that goes with this reason.
    pub fn status(self) -> Status {
        match self {
            Self::TooLarge
            | Self::NoRoom
            | Self::HostDown
            | Self::NoSuchHost
            | Self::NoSuchVm
            | Self::DuplicateId
            | Self::Invalid
            | Self::NotMovable => Status::Rejected,
            Self::HostFailed | Self::PeerLost | Self::Deadlock | Self::Network(_) => Status::Failed,
            Self::VmEnded => Status::Killed,
            Self::Stopped => Status::Cancelled,
            Self::Waiting | Self::UnderWay => Status::Unfinished,
        }
    }

    /// The reason in words. The network [describes](gridweave_net::Reason::describe) its own.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::TooLarge => "larger or faster than any host that it may use",
            Self::NoRoom => "there was no room for it",
            Self::HostDown => "the host is down",
            Self::NoSuchHost => "there is no such host",
            Self::NoSuchVm => "the VM is not there",
            Self::DuplicateId => "another VM has its id",
            Self::Invalid => "has an impossible number",
            Self::NotMovable => "the VM is not running or is moving or is there already",
            Self::HostFailed => "its host failed",
            Self::VmEnded => "its VM ended first",
            Self::Stopped => "stopped on request",
            Self::PeerLost => "another task of its application was lost",
            Self::Deadlock => "deadlock",
            Self::Network(_) => "the network lost its data",
            Self::Waiting => "still without a place to run when the run ended",
            Self::UnderWay => "still under way when the run ended",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

fn status(reason: Option<Reason>) -> Status {
    reason.map_or(Status::Done, Reason::status)
}

/// A VM's time on one host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stay {
    /// The host.
    pub host: HostId,
    /// When it was placed or arrived there.
    pub from: Time,
    /// When it left, or the report was made.
    pub until: Time,
}

/// The one report on a VM.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VmReport {
    /// Its id.
    pub id: VmId,
    /// Its pool.
    pub pool: PoolId,
    /// Its cores.
    pub cores: u32,
    /// Its memory.
    pub memory: Bytes,
    /// When it was asked for.
    pub requested: Time,
    /// When it had first booted.
    pub ready: Option<Time>,
    /// When it ended, unless it was rejected or is unfinished.
    pub finished: Option<Time>,
    /// Where it has been, in order.
    pub stays: Vec<Stay>,
    /// How often it has moved.
    pub migrations: u32,
    /// How often it has lost its host and asked for another.
    pub restarts: u32,
    /// The time of its cores that its load and its tasks asked for, summed over the cores.
    pub asked: Span,
    /// What they got of that. A busy host and standing still make it less.
    pub used: Span,
    /// How long it has stood still in migrations.
    pub downtime: Span,
    /// Its price for the time that it had a host.
    pub cost: Money,
    /// Why it is not done, if it is not.
    pub reason: Option<Reason>,
}

impl VmReport {
    /// How it ended.
    pub fn status(&self) -> Status {
        status(self.reason)
    }
}

/// What a task is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Activity {
    /// It waits for a VM or for cores.
    Queued,
    /// It computes.
    Computing,
    /// It waits for a message.
    Receiving,
    /// It sleeps.
    Sleeping,
    /// It is done or lost.
    Ended,
}

/// What became of a cloudlet, or of one task of an application.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TaskReport {
    /// Its VM, if it got one.
    pub vm: Option<VmId>,
    /// Where that was at the task's end.
    pub host: Option<HostId>,
    /// When it began its first stage.
    pub started: Option<Time>,
    /// When it ended, unless it was rejected or is unfinished.
    pub finished: Option<Time>,
    /// How long it waited for a VM or for cores.
    pub queued: Span,
    /// How long it computed.
    pub computing: Span,
    /// How long it waited for messages.
    pub receiving: Span,
    /// How long it slept.
    pub sleeping: Span,
    /// Why it is not done, if it is not.
    pub reason: Option<Reason>,
}

impl TaskReport {
    /// How it ended.
    pub fn status(&self) -> Status {
        status(self.reason)
    }
}

/// A task's turn to another activity. Every task is queued at first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// When.
    pub time: Time,
    /// The task's number.
    pub task: u32,
    /// What it does from then on.
    pub activity: Activity,
}

/// One task of a deadlock, and what it waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wait {
    /// The number of the task that waits.
    pub task: u32,
    /// The task that it waits for.
    pub peer: u32,
    /// Whether it waits for that task's cores, and not for its message.
    pub is_for_cores: bool,
}

impl fmt::Display for Wait {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = if self.is_for_cores { "the cores of" } else { "a message from" };
        write!(f, "task {} waits for {what} task {}", self.task, self.peer)
    }
}

/// The one report on a cloudlet or an application.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ApplicationReport {
    /// The id that it was submitted with.
    pub id: JobId,
    /// When it was submitted.
    pub submitted: Time,
    /// When its last task had ended and its last message arrived, unless it was rejected or is
    /// unfinished.
    pub finished: Option<Time>,
    /// Whether it has a deadline and missed it, or was lost.
    pub is_late: bool,
    /// Its tasks, in order. A cloudlet has one.
    pub tasks: Vec<TaskReport>,
    /// How many messages its tasks sent.
    pub sent: u64,
    /// How many they received.
    pub received: u64,
    /// The size of the messages that were sent to other hosts.
    pub remote_bytes: Bytes,
    /// Who waits for whom, after a deadlock.
    pub waits: Vec<Wait>,
    /// What its tasks did when, if it was [traced](crate::Submission::traced).
    pub steps: Vec<Step>,
    /// Why it is not done, if it is not: the first thing that went wrong.
    pub reason: Option<Reason>,
}

impl ApplicationReport {
    /// How it ended.
    pub fn status(&self) -> Status {
        status(self.reason)
    }

    /// When its first task started.
    pub fn started(&self) -> Option<Time> {
        self.tasks.iter().filter_map(|task| task.started).min()
    }

    /// The time from its submission to its end: a request's latency.
    pub fn response_time(&self) -> Option<Span> {
        self.finished.map(|finished| finished - self.submitted)
    }
}

/// The one report on a migration.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MigrationReport {
    /// The VM.
    pub vm: VmId,
    /// Where it was, if anywhere.
    pub from: Option<HostId>,
    /// Where it was to go.
    pub to: HostId,
    /// When that was asked for.
    pub started: Time,
    /// When it ended, unless it was rejected or is unfinished.
    pub finished: Option<Time>,
    /// The memory of all its rounds that have arrived.
    pub bytes: Bytes,
    /// How long the VM stood still.
    pub downtime: Span,
    /// Why it is not done, if it is not.
    pub reason: Option<Reason>,
}

impl MigrationReport {
    /// How it ended.
    pub fn status(&self) -> Status {
        status(self.reason)
    }
}

/// What a host has done since its cloud started.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HostUsage {
    /// The host.
    pub host: HostId,
    /// How long it has been on.
    pub on: Span,
    /// How long it has been down.
    pub down: Span,
    /// For how long its VMs asked for more than it has.
    pub overloaded: Span,
    /// The mean share of its cores in use while it was on.
    pub utilisation: f64,
    /// What it has drawn.
    pub energy: Energy,
    /// The price of that.
    pub energy_cost: Money,
    /// How often it has failed.
    pub failures: u32,
}
