//! A VM from its request to its end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gridweave_kernel::units::Money;
use gridweave_kernel::{Reply, Span, Time, Timer};

use super::cpu::Cpu;
use super::migration::Move;
use super::runs::{RunKey, TaskKey};
use crate::{HostId, Reason, Stay, Vm, VmReport};

/// A VM's place in its fleet. It is used again once the VM has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct VmKey(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Waiting,
    Booting,
    Running,
    /// At the end of a migration.
    Still,
}

/// When a VM gets the tasks of its pool.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Service {
    OncePlaced,
    OnceReady,
    Retired,
}

pub(crate) struct Guest {
    pub(crate) spec: Vm,
    pub(crate) phase: Phase,
    /// Meaningless while it waits.
    pub(crate) host: HostId,
    pub(crate) cpu: Cpu,
    pub(crate) moving: Option<Box<Move>>,
    pub(crate) task_cores: u64,
    /// Numbers VMs by when they last began to wait.
    pub(super) ticket: u64,
    pub(super) waiting_since: Time,
    is_launched: bool,
    pub(super) service: Service,
    pub(super) place_in_pool: Option<u32>,
    pub(super) place_on_host: u32,
    /// What its host has counted of it.
    pub(super) demand: u64,
    pub(super) is_dirty: bool,
    /// Its tasks that have not ended.
    pub(super) tasks: Vec<TaskKey>,
    /// Those that wait for cores or for it to run, oldest first. Lost ones stay until they are first.
    pub(super) queue: BinaryHeap<Reverse<TaskKey>>,
    pub(super) cores_held: u32,
    /// Applications that are bound to it, while it waits.
    pub(super) backlog: Vec<RunKey>,
    /// For the end of its patience, its boot, its load's step or its life.
    pub(super) timer: Option<Timer>,
    /// When that goes off if it is in the background, and otherwise `Time::NEVER`.
    pub(super) quiet_until: Time,
    /// Goes off no later than a task is done.
    pub(super) alarm: Option<(Time, Timer)>,
    /// When it last became ready, and how long it had lived before.
    pub(super) booted: Time,
    pub(super) lived: Span,
    pub(super) reply: Option<Reply<VmReport>>,
    /// Its last stay ends at `Time::NEVER` while it has a host.
    pub(super) record: VmReport,
}

pub(super) fn blank_report(vm: &Vm, now: Time) -> VmReport {
    VmReport {
        id: vm.id,
        pool: vm.pool,
        cores: vm.cores,
        memory: vm.memory,
        requested: now,
        ready: None,
        finished: None,
        stays: Vec::new(),
        migrations: 0,
        restarts: 0,
        asked: Span::ZERO,
        used: Span::ZERO,
        downtime: Span::ZERO,
        cost: Money::ZERO,
        reason: None,
    }
}

impl Guest {
    pub(super) fn new(
        spec: Vm,
        service: Service,
        reply: Option<Reply<VmReport>>,
        now: Time,
    ) -> Self {
        Self {
            phase: Phase::Waiting,
            host: HostId(0),
            cpu: Cpu::new(spec.cores, now),
            moving: None,
            task_cores: 0,
            ticket: 0,
            waiting_since: now,
            is_launched: service == Service::OnceReady,
            service,
            place_in_pool: None,
            place_on_host: 0,
            demand: 0,
            is_dirty: false,
            tasks: Vec::new(),
            queue: BinaryHeap::new(),
            cores_held: 0,
            backlog: Vec::new(),
            timer: None,
            alarm: None,
            quiet_until: Time::NEVER,
            booted: now,
            lived: Span::ZERO,
            reply,
            record: blank_report(&spec, now),
            spec,
        }
    }

    /// How long it has been ready, on all its hosts.
    pub(super) fn age(&self, now: Time) -> Span {
        match self.phase {
            Phase::Waiting | Phase::Booting => self.lived,
            Phase::Running | Phase::Still => self.lived + (now - self.booted),
        }
    }

    /// Whether it is of a kind that could come for ever, and so keeps no run going: one that a
    /// controller has launched, or one with no end that has lost a host.
    pub(super) fn is_incidental(&self) -> bool {
        self.is_launched || self.record.restarts > 0 && self.spec.lifetime() == Span::FOREVER
    }

    /// Whether it has tasks that only its timer can let go on.
    #[inline]
    pub(super) fn holds_tasks_up(&self) -> bool {
        self.cpu.is_starved() || self.phase == Phase::Booting && !self.tasks.is_empty()
    }

    pub(super) fn report(
        &self,
        now: Time,
        finished: Option<Time>,
        reason: Option<Reason>,
    ) -> VmReport {
        let mut report = VmReport { finished, reason, ..self.record.clone() };
        if let Some(last) = report.stays.last_mut() {
            last.until = last.until.min(now);
        }
        let hosted: Span = report.stays.iter().map(|Stay { from, until, .. }| *until - *from).sum();
        report.cost = self.spec.price * (hosted.as_secs_f64() / 3600.0);
        report.downtime += self.moving.as_ref().map_or(Span::ZERO, |moving| moving.downtime(now));
        let (asked, used) = self.cpu.meters(now);
        (report.asked, report.used) = (Span::from_secs_f64(asked), Span::from_secs_f64(used));
        report
    }
}
