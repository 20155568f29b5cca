//! The cloud's side of a run: the rows of VMs, applications and migrations, and the totals of
//! hosts and switches.

mod applications;

use std::collections::BTreeMap;

use applications::ApplicationRows;
use gridweave_cloud::{
    ApplicationReport, Cloud, MigrationReport, Reason, SwitchTraffic, VmId, VmReport,
};
use gridweave_kernel::{EntityRef, Time};
use gridweave_net::Network;
use rustc_hash::FxHashMap;

use crate::model::Model;
use crate::plan::{CloudPlan, Plan, Target};
use crate::results::cloud::tables::{self, Layout};
use crate::results::details::CloudCollector;
use crate::results::{Setbacks, Spread, Summary, Table};
use crate::{CloudSummary, Error, LevelSummary, ResultsFolder};

/// Every VM, application and migration passes through here once.
pub(super) struct CloudRows<'a> {
    plan: &'a CloudPlan,
    applications: ApplicationRows<'a>,
    details: Option<CloudCollector<'a>>,
    tables: Option<Tables>,
    vms: u64,
    vm_setbacks: Setbacks,
    /// How many VMs never had a host.
    homeless: u64,
    last_vm_finish: Option<Time>,
    /// The position of the first action that stops a VM at a time.
    stops: FxHashMap<(VmId, Time), usize>,
}

struct Tables {
    vms: Table,
    stays: Table,
    migrations: Table,
    hosts: Table,
    switches: Table,
}

/// What the hosts did together.
#[derive(Default)]
struct HostTally {
    core_seconds_on: f64,
    core_seconds_used: f64,
    failures: u64,
    is_metered: bool,
}

fn create(
    folder: &mut Option<&mut ResultsFolder>,
    (name, header): Layout,
    is_wanted: bool,
) -> Result<Option<Table>, Error> {
    folder.as_mut().filter(|_| is_wanted).map(|it| Table::create(it, name, header)).transpose()
}

impl Tables {
    fn new(folder: &mut ResultsFolder) -> Result<Self, Error> {
        let mut create = |(name, header): Layout| Table::create(folder, name, header);
        Ok(Self {
            vms: create(tables::VMS)?,
            stays: create(tables::STAYS)?,
            migrations: create(tables::MIGRATIONS)?,
            hosts: create(tables::HOSTS)?,
            switches: create(tables::SWITCHES)?,
        })
    }

    fn flush(&mut self) -> Result<(), Error> {
        let Self { vms, stays, migrations, hosts, switches } = self;
        [vms, stays, migrations, hosts, switches].into_iter().try_for_each(Table::flush)
    }
}

impl<'a> CloudRows<'a> {
    /// Nothing, if the scenario has no cloud.
    pub(super) fn new(
        whole: &'a Plan,
        mut folder: Option<&mut ResultsFolder>,
    ) -> Result<Option<Self>, Error> {
        let Some(plan) = whole.cloud.as_deref() else { return Ok(None) };
        let stops = whole.actions.iter().enumerate().rev().filter_map(|(position, action)| {
            let Target::Vm(vm, None) = action.target else { return None };
            Some(((vm, action.at), position))
        });
        Ok(Some(Self {
            plan,
            applications: ApplicationRows::new((whole, plan), folder.as_deref_mut())?,
            details: folder.is_some().then(|| CloudCollector::new(plan)),
            tables: folder.map(Tables::new).transpose()?,
            vms: 0,
            vm_setbacks: Setbacks::default(),
            homeless: 0,
            last_vm_finish: None,
            stops: stops.collect(),
        }))
    }

    /// How many applications have their rows, or how many VMs if there are none.
    pub(super) fn rows(&self) -> u64 {
        if self.plan.streams.is_empty() { self.vms } else { self.applications.rows }
    }

    pub(super) fn add_recorded(&mut self, model: &mut Model) -> Result<(), Error> {
        let (Some(cloud), now) = (model.cloud, model.sim.now()) else { return Ok(()) };
        for report in &model.sim[cloud].take_applications() {
            self.add_application(report, now)?;
        }
        for vm in &model.sim[cloud].take_vms() {
            // A cloud does not answer an order to stop, so the VM's report tells what came of it.
            let stopped = vm.finished.filter(|_| vm.reason == Some(Reason::Stopped));
            if let Some(&position) = stopped.and_then(|time| self.stops.get(&(vm.id, time))) {
                model.sim[model.recorder].outcomes[position] = Some(Ok(None));
            }
            self.add_vm(vm)?;
        }
        let mut moves = model.sim[cloud].take_migrations();
        moves.append(&mut model.sim[model.recorder].migrations);
        moves.sort_by_key(|report| report.finished.unwrap_or(report.started));
        moves.iter().try_for_each(|report| self.add_migration(report))
    }

    #[inline]
    fn add_application(&mut self, report: &ApplicationReport, now: Time) -> Result<(), Error> {
        self.details.iter_mut().for_each(|details| details.add_application(report, now));
        self.applications.add(report)
    }

    fn add_vm(&mut self, vm: &VmReport) -> Result<(), Error> {
        self.vms += 1;
        self.homeless += u64::from(vm.stays.is_empty());
        self.last_vm_finish = self.last_vm_finish.max(vm.finished);
        if let Some(reason) = vm.reason {
            self.vm_setbacks.add(reason.status().as_str(), reason.as_str().into());
        }
        self.details.iter_mut().for_each(|details| details.add_vm(vm));
        let Some(Tables { vms, stays, .. }) = &mut self.tables else { return Ok(()) };
        tables::write_vm([vms, stays], self.plan, vm)
    }

    fn add_migration(&mut self, report: &MigrationReport) -> Result<(), Error> {
        let Some(Tables { migrations, .. }) = &mut self.tables else { return Ok(()) };
        tables::write_migration(migrations, self.plan, report)
    }

    /// Accounts for what is still there, and writes the rest of the tables.
    pub(super) fn finish(
        mut self,
        (cloud, network): (EntityRef<Cloud>, &Network),
        model: &mut Model,
        end: Time,
        summary: &mut Summary,
    ) -> Result<(), Error> {
        let switches = self.plan.infrastructure.switch_traffic(&network.usage(&mut model.sim)?);
        let cloud = &model.sim[cloud];
        cloud
            .unfinished_applications(end)
            .iter()
            .try_for_each(|it| self.add_application(it, end))?;
        cloud.remaining_vms(end).iter().try_for_each(|vm| self.add_vm(vm))?;
        cloud.unfinished_migrations(end).iter().try_for_each(|it| self.add_migration(it))?;
        let hosts = self.add_hosts(cloud, end)?;
        if let Some(all) = &mut self.tables {
            let mut write = |switch| tables::write_switch(&mut all.switches, self.plan, switch);
            switches.iter().try_for_each(&mut write)?;
            all.flush()?;
        }
        if let (Some(collected), Some(details)) = (self.details.take(), summary.details_mut()) {
            details.cloud = Some(collected.finish(&cloud.history(end), &switches, end));
        }

        summary.warnings.extend((self.homeless > 0).then(|| {
            let (count, all, table) = (self.homeless, self.vms, tables::VMS.0);
            format!("{count} of {all} VMs never got a host; {table} says why")
        }));
        let streams = self.applications.finish(&mut summary.warnings)?;
        let last =
            if streams.is_empty() { self.last_vm_finish } else { self.applications.last_finish };
        summary.makespan = summary.makespan.max(last.map_or(0.0, Time::as_secs_f64));
        let totals = cloud.totals(end);
        let energy = hosts.is_metered.then(|| totals.energy.as_joules());
        summary.energy = summary.energy.into_iter().chain(energy).reduce(|a, b| a + b);
        let ApplicationRows { rows, setbacks, .. } = &self.applications;
        let responses = totals.responses.mean().unwrap_or(0.0) * totals.responses.count() as f64;
        summary.cloud = Some(CloudSummary {
            placement: self.plan.placement.name.clone(),
            mapping: self.plan.mapping.name.clone(),
            hosts: self.plan.infrastructure.hosts().len(),
            hosts_on: (end > Time::ZERO)
                .then(|| totals.host_time.as_secs_f64() / end.as_secs_f64()),
            utilisation: hosts.core_seconds_used / hosts.core_seconds_on.max(f64::MIN_POSITIVE),
            host_failures: hosts.failures,
            energy,
            energy_cost: totals.energy_cost.as_amount(),
            vms: self.vms,
            vms_by_status: self.vm_setbacks.by_status(self.vms),
            vm_reasons: self.vm_setbacks.reasons(),
            vm_cost: totals.vm_cost.as_amount(),
            migrations: totals.migrations,
            downtime: totals.downtime.as_secs_f64(),
            overloaded_share: totals.overloaded_share(),
            shortfall: totals.shortfall(),
            applications: *rows,
            applications_by_status: setbacks.by_status(*rows),
            reasons: setbacks.reasons(),
            late: streams.iter().filter_map(|stream| stream.late).reduce(|a, b| a + b),
            response: Spread::of(responses, &totals.response_quantiles),
            streams,
            levels: levels(&switches),
        });
        Ok(())
    }

    fn add_hosts(&mut self, cloud: &Cloud, end: Time) -> Result<HostTally, Error> {
        let mut tally = HostTally::default();
        for usage in cloud.host_usage(end) {
            let host = self.plan.infrastructure.host(usage.host);
            let core_seconds = usage.on.as_secs_f64() * f64::from(host.cores());
            tally.core_seconds_on += core_seconds;
            tally.core_seconds_used += core_seconds * usage.utilisation;
            tally.failures += u64::from(usage.failures);
            tally.is_metered |= host.power().is_some();
            if let Some(all) = &mut self.tables {
                tables::write_host(&mut all.hosts, self.plan, &usage)?;
            }
        }
        Ok(tally)
    }
}

fn levels(switches: &[SwitchTraffic]) -> Vec<LevelSummary> {
    let mut levels = BTreeMap::new();
    for switch in switches {
        let level = levels.entry(switch.level).or_insert_with(|| LevelSummary {
            level: switch.level.to_string(),
            switches: 0,
            bytes: 0.0,
            utilisation: 0.0,
        });
        level.switches += 1;
        level.bytes += switch.bytes.get() as f64;
        level.utilisation = level.utilisation.max(switch.utilisation);
    }
    levels.into_values().collect()
}
