//! The entity that runs a cloud.
//!
//! An event moves tasks at once (`stages`, `messages`, `pacing`). What needs a decision waits for
//! the end of its instant (`settling`).

mod builder;
mod cpu;
mod deadlock;
mod failures;
mod fleet;
mod flights;
mod guest;
mod history;
mod intake;
mod lifecycle;
mod messages;
mod migration;
mod pacing;
mod placing;
mod ports;
mod reading;
mod runs;
mod server;
mod settling;
mod stages;
mod vigil;
mod waiting;

use std::collections::VecDeque;
use std::fmt;

pub use builder::CloudBuilder;
use failures::HostOutages;
pub(crate) use fleet::Fleet;
use flights::Flight;
use gridweave_kernel::random::Stream;
use gridweave_kernel::{Context, Entity, Timer};
use gridweave_net::Network;
pub(crate) use guest::{Guest, Phase, VmKey};
pub use history::Sample;
use ports::{Port, PortKey};
use reading::Outbox;
pub use reading::Totals;
use runs::{RunKey, Runs, TaskKey};
use rustc_hash::FxHashMap;
pub(crate) use settling::Order;
use settling::{Agenda, Reviewer};
use slab::Slab;
use vigil::Vigil;
use waiting::Waiting;

use crate::mapping::Mapping;
use crate::placement::Placement;
use crate::{HostId, PoolId};

/// Runs VMs on an [`Infrastructure`](crate::Infrastructure), and applications on the VMs.
///
/// | Send it | For one | Which it keeps for |
/// | --- | --- | --- |
/// | a [`Vm`](crate::Vm) | [`VmReport`](crate::VmReport) | [`take_vms`](Self::take_vms) |
/// | a [`Submission`](crate::Submission) | [`ApplicationReport`](crate::ApplicationReport) | [`take_applications`](Self::take_applications) |
/// | a [`Migrate`](crate::Migrate) | [`MigrationReport`](crate::MigrationReport) | [`take_migrations`](Self::take_migrations) |
/// | a [`Stop`](crate::Stop) | | |
///
/// Sent as a [`Request`](gridweave_kernel::Request), the report goes to the asker instead.
///
/// A run goes on while there are applications or migrations, or VMs that wait, boot or have a
/// lifetime. Some things could go on for ever, so they keep it going only while an application or
/// a VM may be waiting for them: outages, reviews, VMs that controllers launch, and the loads and
/// restarts of VMs that have no end.
pub struct Cloud {
    pub(crate) fleet: Fleet,
    network: Network,
    placement: (Box<dyn Placement>, Stream),
    mapping: (Box<dyn Mapping>, Stream),
    reviewers: Vec<Reviewer>,
    vigil: Vigil,
    pub(crate) orders: Vec<Order>,
    /// How many VMs controllers have launched.
    pub(crate) launched: u64,
    tickets: u64,
    outages: HostOutages,
    waiting: Waiting,
    runs: Runs,
    /// The applications that wait for each pool to have a VM.
    backlogs: FxHashMap<PoolId, Vec<RunKey>>,
    /// How many applications are in pools' and VMs' backlogs, or on their way out of one.
    unmapped: usize,
    /// How many of those have tasks for each pool.
    wanted: FxHashMap<PoolId, usize>,
    sleepers: FxHashMap<TaskKey, Timer>,
    flights: Slab<Flight>,
    ports: FxHashMap<PortKey, Port>,
    agenda: Agenda,
    /// For the next flush: tasks that can go on, VMs that have changed, hosts whose VMs get another
    /// share, and applications that may be deadlocked.
    stirred: VecDeque<TaskKey>,
    dirty: VecDeque<VmKey>,
    strained: Vec<HostId>,
    suspects: Vec<TaskKey>,
    /// The VMs of the application that is being mapped; kept for its memory.
    chosen: Vec<VmKey>,
    outbox: Outbox,
    /// Of what has ended.
    tally: Totals,
}

type Ctx<'a> = Context<'a, Cloud>;

impl Cloud {
    fn next_ticket(&mut self) -> u64 {
        self.tickets += 1;
        self.tickets
    }
}

impl Entity for Cloud {
    fn start(&mut self, ctx: &mut Ctx<'_>) {
        self.settle_later(ctx);
    }

    fn waiting_for(&self) -> Option<String> {
        let endless = self.runs.iter().len() - self.unmapped;
        let waits = [
            (self.vigil.waiting_vms, "VMs for which no host will have room"),
            (self.unmapped, "applications that will get no VM"),
            (endless, "applications that would never end"),
        ];
        let waits = waits.iter().filter(|wait| wait.0 > 0).map(|(n, what)| format!("{n} {what}"));
        waits.reduce(|all, next| format!("{all}, and {next}"))
    }
}

impl fmt::Debug for Cloud {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cloud")
            .field("hosts", &self.fleet.hosts.len())
            .field("vms", &self.fleet.vms.len())
            .field("applications", &self.runs.iter().len())
            .finish_non_exhaustive()
    }
}
