//! What policies see of VMs and hosts.

use std::fmt;

use gridweave_kernel::Time;
use gridweave_kernel::units::{Bytes, Speed};

use crate::cloud::{Fleet, Guest, Phase};
use crate::{Host, HostId, HostState, Vm};

/// A VM as it is now.
#[derive(Clone, Copy)]
pub struct VmView<'a> {
    pub(crate) guest: &'a Guest,
}

impl<'a> VmView<'a> {
    /// What was asked for.
    pub fn spec(self) -> &'a Vm {
        &self.guest.spec
    }

    /// Its host, unless it waits for one.
    pub fn host(self) -> Option<HostId> {
        (self.guest.phase != Phase::Waiting).then_some(self.guest.host)
    }

    /// The host to which it is moving.
    pub fn destination(self) -> Option<HostId> {
        self.guest.moving.as_ref().map(|moving| moving.report.to)
    }

    /// Whether it has booted.
    pub fn is_ready(self) -> bool {
        matches!(self.guest.phase, Phase::Running | Phase::Still)
    }

    /// The cores of all its tasks that have not ended, the queued ones included.
    pub fn task_cores(self) -> u64 {
        self.guest.task_cores
    }

    /// How many of its cores its load and its tasks ask for.
    pub fn busy_cores(self) -> f64 {
        self.guest.cpu.asking()
    }

    /// What they ask for, as a speed.
    pub fn demand(self) -> Speed {
        Speed::from_mips(self.guest.cpu.asking() * self.guest.cpu.mips)
    }

    /// The core-seconds that they have asked for by `now`, which is the present.
    pub fn asked_by(self, now: Time) -> f64 {
        self.guest.cpu.meters(now).0
    }
}

impl fmt::Debug for VmView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VmView").field("id", &self.spec().id).finish_non_exhaustive()
    }
}

/// A host as it is now.
#[derive(Clone, Copy)]
pub struct HostView<'a> {
    pub(crate) fleet: &'a Fleet,
    pub(crate) id: HostId,
}

impl<'a> HostView<'a> {
    /// What it is like.
    pub fn spec(self) -> &'a Host {
        self.fleet.infrastructure.host(self.id)
    }

    /// Whether it is on, off or down.
    pub fn state(self) -> HostState {
        self.fleet.rooms.get(self.id).state
    }

    /// How many more VM cores it can take.
    pub fn free_cores(self) -> u32 {
        self.fleet.rooms.get(self.id).cores
    }

    /// The memory that no VM has or has reserved.
    pub fn free_memory(self) -> Bytes {
        Bytes::new(self.fleet.rooms.get(self.id).memory)
    }

    /// Its VMs, with those that are moving away.
    pub fn vms(self) -> impl Iterator<Item = VmView<'a>> {
        self.fleet.hosts[self.id.index()].guests.iter().map(|&vm| self.fleet.view(vm))
    }

    /// The VMs that are moving to it.
    pub fn incoming(self) -> impl Iterator<Item = VmView<'a>> {
        self.fleet.hosts[self.id.index()].incoming.iter().map(|&vm| self.fleet.view(vm))
    }
}

impl fmt::Debug for HostView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HostView").field("id", &self.id).finish_non_exhaustive()
    }
}
