//! The events of VMs, hosts, migrations, applications and their cloudlets.

use gridweave_cloud::{Activity, Cloud, Happening, HostId, HostState, JobId, Reason, VmId};
use gridweave_kernel::{Status, Time};
use rustc_hash::FxHashMap;

use super::Writer;
use crate::plan::CloudPlan;

pub(super) struct CloudNarrator<'a> {
    plan: &'a CloudPlan,
    /// Where each VM that has a host is.
    hosts: FxHashMap<VmId, HostId>,
}

fn outcome(event: &mut Writer, reason: Option<Reason>) {
    let (status, reason) = reason.map_or((Status::Done, ""), |it| (it.status(), it.as_str()));
    event.text("status", status.as_str()).text("reason", reason);
}

impl<'a> CloudNarrator<'a> {
    pub(super) fn new(plan: &'a CloudPlan) -> Self {
        Self { plan, hosts: FxHashMap::default() }
    }

    pub(super) fn tell(&mut self, time: Time, happening: Happening, log: &mut Writer) {
        let plan = self.plan;
        match happening {
            Happening::VmRequested(vm, pool) => {
                self.vm(time, vm, "submitted", log).text("pool", plan.vms.pool_name(pool));
            }
            Happening::VmPlaced(vm, host) => {
                self.hosts.insert(vm, host);
                self.vm(time, vm, "placed", log);
            }
            Happening::VmReady(vm) => _ = self.vm(time, vm, "started", log),
            Happening::VmRestarted(vm) => {
                self.hosts.remove(&vm);
                self.vm(time, vm, "restarted", log).text("reason", Reason::HostFailed.as_str());
            }
            Happening::VmMoving(vm, to) => _ = self.migration(time, (vm, to), "started", log),
            Happening::VmMoved(vm, to, reason) => {
                outcome(self.migration(time, (vm, to), "ended", log), reason);
                if reason.is_none() {
                    self.hosts.insert(vm, to);
                    self.vm(time, vm, "moved", log);
                }
            }
            Happening::VmEnded(vm, reason) => {
                outcome(self.vm(time, vm, "ended", log), reason);
                self.hosts.remove(&vm);
            }
            Happening::Host(host, state) => {
                let kind = match state {
                    HostState::Off => "off",
                    HostState::Down => "down",
                    _ => "up",
                };
                let name = plan.host_name(host);
                log.event(time, "host", name, kind).text("host", name);
            }
            Happening::Submitted(id, tasks) => {
                log.event(time, "application", &plan.application_name(id), "submitted")
                    .count("tasks", Some(tasks));
            }
            Happening::Task(id, task, vm, activity) => {
                self.task(time, (id, task, vm), activity, log);
            }
            Happening::Ended(id, reason) => {
                outcome(
                    log.event(time, "application", &plan.application_name(id), "ended"),
                    reason,
                );
            }
            _ => {}
        }
    }

    /// Ends all that is still there at `end`.
    pub(super) fn finish(&mut self, cloud: &Cloud, end: Time, log: &mut Writer) {
        for report in cloud.unfinished_applications(end) {
            for (number, task) in (0..).zip(&report.tasks) {
                if let Some(vm) = task.vm.filter(|_| task.finished.is_none()) {
                    self.task(end, (report.id, number, vm), Activity::Ended, log);
                }
            }
            self.tell(end, Happening::Ended(report.id, report.reason), log);
        }
        for report in cloud.unfinished_migrations(end) {
            self.tell(end, Happening::VmMoved(report.vm, report.to, report.reason), log);
        }
        for report in cloud.remaining_vms(end) {
            self.tell(end, Happening::VmEnded(report.id, report.reason), log);
        }
    }

    fn host_of(&self, vm: VmId) -> &'a str {
        self.hosts.get(&vm).map_or("", |&host| self.plan.host_name(host))
    }

    fn vm<'w>(&self, time: Time, vm: VmId, kind: &str, log: &'w mut Writer) -> &'w mut Writer {
        log.event(time, "vm", &self.plan.vm_name(vm), kind).text("host", self.host_of(vm))
    }

    fn migration<'w>(
        &self,
        time: Time,
        (vm, to): (VmId, HostId),
        kind: &str,
        log: &'w mut Writer,
    ) -> &'w mut Writer {
        let event = log.event(time, "migration", &self.plan.vm_name(vm), kind);
        event.text("src", self.host_of(vm)).text("dst", self.plan.host_name(to))
    }

    fn task(
        &self,
        time: Time,
        (id, task, vm): (JobId, u32, VmId),
        doing: Activity,
        log: &mut Writer,
    ) {
        let kind = match doing {
            Activity::Computing => "computing",
            Activity::Receiving => "receiving",
            Activity::Sleeping => "sleeping",
            Activity::Ended => "ended",
            _ => "queued",
        };
        let name = format!("{}.{task}", self.plan.application_name(id));
        let event = log.event(time, "cloudlet", &name, kind);
        event.text("vm", &self.plan.vm_name(vm)).text("host", self.host_of(vm));
    }
}
