//! Reading a cloud between runs.

use std::mem;

use gridweave_kernel::stats::{Accumulator, Quantiles};
use gridweave_kernel::units::{Energy, Money};
use gridweave_kernel::{Reply, Span, Time};

use super::guest::Phase;
use super::{Cloud, Ctx, Sample};
use crate::{
    ApplicationReport, HostId, HostUsage, HostView, Infrastructure, MigrationReport, Reason, VmId,
    VmReport, VmView,
};

/// Reports that nobody asked for, until they are taken.
pub(super) struct Tray<R>(Vec<R>);

impl<R> Default for Tray<R> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<R: Send + 'static> Tray<R> {
    pub(super) fn hand_over(&mut self, report: R, reply: Option<Reply<R>>, ctx: &mut Ctx<'_>) {
        match reply {
            Some(reply) => ctx.reply(reply, report, Span::ZERO),
            None => self.0.push(report),
        }
    }
}

#[derive(Default)]
pub(super) struct Outbox {
    pub(super) vms: Tray<VmReport>,
    pub(super) applications: Tray<ApplicationReport>,
    pub(super) migrations: Tray<MigrationReport>,
}

/// What a whole cloud has done.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Totals {
    /// What its hosts have drawn.
    pub energy: Energy,
    /// The price of that.
    pub energy_cost: Money,
    /// What its VMs have cost.
    pub vm_cost: Money,
    /// How many migrations are done.
    pub migrations: u64,
    /// How long VMs have stood still, together.
    pub downtime: Span,
    /// The time that hosts have been on, together.
    pub host_time: Span,
    /// The part of that in which their VMs asked for more than they had.
    pub overloaded: Span,
    /// The time of their cores that VMs have asked for.
    pub asked: Span,
    /// What they got of that.
    pub used: Span,
    /// How many applications that have ended were [late](ApplicationReport::is_late).
    pub late: u64,
    /// The response times of the applications that are done, in seconds.
    pub responses: Accumulator,
    /// Their percentiles.
    pub response_quantiles: Quantiles,
}

impl Totals {
    /// The share of the hosts' time in which they were overloaded.
    pub fn overloaded_share(&self) -> f64 {
        share(self.overloaded, self.host_time)
    }

    /// The share of what VMs asked for that they did not get.
    pub fn shortfall(&self) -> f64 {
        share(self.asked - self.used.min(self.asked), self.asked)
    }

    pub(super) fn add_vm(&mut self, vm: &VmReport) {
        self.vm_cost += vm.cost;
        self.migrations += u64::from(vm.migrations);
        self.downtime += vm.downtime;
        self.asked += vm.asked;
        self.used += vm.used;
    }

    pub(super) fn add_application(&mut self, application: &ApplicationReport) {
        self.late += u64::from(application.is_late);
        if let (Some(response), None) = (application.response_time(), application.reason) {
            self.responses.add(response.as_secs_f64());
            self.response_quantiles.add(response.as_secs_f64());
        }
    }
}

fn share(part: Span, whole: Span) -> f64 {
    if whole.is_zero() { 0.0 } else { part.as_secs_f64() / whole.as_secs_f64() }
}

/// Wherever these take `now`, it is the simulation's present.
impl Cloud {
    /// What it runs on.
    pub fn infrastructure(&self) -> &Infrastructure {
        &self.fleet.infrastructure
    }

    /// A host as it is now.
    ///
    /// # Panics
    /// If there is none with this id.
    pub fn host(&self, host: HostId) -> HostView<'_> {
        assert!(host.index() < self.fleet.hosts.len(), "there is no host {host}");
        HostView { fleet: &self.fleet, id: host }
    }

    /// A VM as it is now, unless it has ended.
    pub fn vm(&self, vm: VmId) -> Option<VmView<'_>> {
        self.fleet.by_id.get(&vm).map(|&vm| self.fleet.view(vm))
    }

    /// The reports on VMs that nobody awaited, in the order of ending.
    pub fn take_vms(&mut self) -> Vec<VmReport> {
        mem::take(&mut self.outbox.vms.0)
    }

    /// The reports on cloudlets and applications that nobody awaited, in the order of ending.
    pub fn take_applications(&mut self) -> Vec<ApplicationReport> {
        mem::take(&mut self.outbox.applications.0)
    }

    /// The reports on migrations that nobody awaited, in the order of ending.
    pub fn take_migrations(&mut self) -> Vec<MigrationReport> {
        mem::take(&mut self.outbox.migrations.0)
    }

    /// A report on each VM that is still there, by id. One that runs and has no lifetime counts as
    /// done now, and the others as unfinished. They stay, so a run can go on.
    pub fn remaining_vms(&self, now: Time) -> Vec<VmReport> {
        let reports = self.fleet.vms.iter().map(|(_, guest)| match guest.phase {
            Phase::Waiting => guest.report(now, None, Some(Reason::Waiting)),
            Phase::Running | Phase::Still if guest.spec.lifetime() == Span::FOREVER => {
                guest.report(now, Some(now), None)
            }
            _ => guest.report(now, None, Some(Reason::UnderWay)),
        });
        let mut reports: Vec<_> = reports.collect();
        reports.sort_unstable_by_key(|report| report.id);
        reports
    }

    /// A report on each application that has not ended, in the order of submitting. They stay.
    pub fn unfinished_applications(&self, now: Time) -> Vec<ApplicationReport> {
        let reports = self.runs.iter().map(|run| {
            let reason = if run.tasks.is_empty() { Reason::Waiting } else { Reason::UnderWay };
            (run.ticket, run.report(now, Some(reason), |vm| self.fleet[vm].host))
        });
        let mut reports: Vec<_> = reports.collect();
        reports.sort_unstable_by_key(|(ticket, report)| (report.submitted, *ticket));
        reports.into_iter().map(|(_, report)| report).collect()
    }

    /// A report on each migration that is under way, in the order of starting. They stay.
    pub fn unfinished_migrations(&self, now: Time) -> Vec<MigrationReport> {
        let moves = self.fleet.vms.iter().filter_map(|(_, guest)| guest.moving.as_deref());
        let reports = moves.map(|moving| MigrationReport {
            downtime: moving.downtime(now),
            reason: Some(Reason::UnderWay),
            ..moving.report
        });
        let mut reports: Vec<_> = reports.collect();
        reports.sort_unstable_by_key(|report| (report.started, report.vm));
        reports
    }

    /// What each host has done.
    pub fn host_usage(&self, now: Time) -> impl ExactSizeIterator<Item = HostUsage> {
        let infrastructure = self.infrastructure();
        infrastructure.hosts().zip(&self.fleet.hosts).map(move |(host, server)| {
            let price = infrastructure.spec(infrastructure.data_centre_of(host)).energy_price;
            server.usage((host, infrastructure.host(host), self.host(host).state()), price, now)
        })
    }

    /// Energy, cost, service levels and response times, with the VMs that are still there.
    pub fn totals(&self, now: Time) -> Totals {
        let mut totals = self.tally.clone();
        self.fleet.vms.iter().for_each(|(_, guest)| totals.add_vm(&guest.report(now, None, None)));
        for host in self.host_usage(now) {
            totals.energy += host.energy;
            totals.energy_cost += host.energy_cost;
            totals.host_time += host.on;
            totals.overloaded += host.overloaded;
        }
        totals
    }

    /// Its power, hosts and VMs from its start on, in up to 1,024 stretches of one length and a
    /// shorter last one.
    pub fn history(&self, now: Time) -> Vec<Sample> {
        self.fleet.history.samples(now)
    }
}
