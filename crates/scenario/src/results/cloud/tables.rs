//! The rows of a cloud's tables.

use gridweave_cloud::{
    ApplicationReport, HostId, HostUsage, MigrationReport, Reason, SwitchTraffic, TaskReport,
    VmReport, Wait,
};
use gridweave_kernel::{Span, Time};

use crate::Error;
use crate::plan::{CloudPlan, Key};
use crate::results::{Csv, Table};

/// A file's name and its header.
pub(crate) type Layout = (&'static str, &'static str);

pub(crate) const VMS: Layout = (
    "vms.csv",
    "id,status,submit,start,finish,pool,host,cores,memory,reason,migrations,restarts,downtime,\
     cpu_asked,cpu_time,cost",
);
pub(crate) const STAYS: Layout = ("stays.csv", "vm,host,start,finish");
pub(crate) const APPLICATIONS: Layout = (
    "applications.csv",
    "id,status,submit,start,finish,response,stream,tasks,vm,host,late,sent,received,remote_bytes,\
     reason,detail",
);
pub(crate) const TASKS: Layout = (
    "tasks.csv",
    "application,task,status,start,finish,vm,host,queued,computing,receiving,sleeping,reason",
);
pub(crate) const MIGRATIONS: Layout =
    ("migrations.csv", "vm,status,start,finish,from,to,bytes,downtime,reason");
pub(crate) const HOSTS: Layout = (
    "hosts.csv",
    "id,datacentre,cores,memory,on,down,overloaded,utilisation,failures,energy,energy_cost",
);
pub(crate) const SWITCHES: Layout = ("switches.csv", "id,level,bytes,utilisation");

fn words(reason: Option<Reason>) -> &'static str {
    reason.map_or("", Reason::as_str)
}

fn host(plan: &CloudPlan, host: Option<HostId>) -> &str {
    host.map_or("", |host| plan.host_name(host))
}

/// Who waits for whom.
pub(crate) fn deadlock(waits: &[Wait]) -> String {
    waits.iter().map(Wait::to_string).collect::<Vec<_>>().join(", ")
}

pub(crate) fn write_vm(
    [vms, stays]: [&mut Table; 2],
    plan: &CloudPlan,
    vm: &VmReport,
) -> Result<(), Error> {
    let name = plan.vm_name(vm.id);
    vms.plain_row(|csv| {
        csv.text(&name).word(vm.status().as_str());
        csv.time(Some(vm.requested)).time(vm.ready).time(vm.finished);
        csv.text(plan.vms.pool_name(vm.pool)).text(host(plan, vm.stays.last().map(|it| it.host)));
        csv.count(Some(vm.cores)).count(Some(vm.memory.get())).text(words(vm.reason));
        csv.count(Some(vm.migrations)).count(Some(vm.restarts)).span(Some(vm.downtime));
        csv.span(Some(vm.asked)).span(Some(vm.used)).real(Some(vm.cost.as_amount()));
    })?;
    vm.stays.iter().try_for_each(|stay| {
        stays.plain_row(|csv| {
            csv.text(&name).text(plan.host_name(stay.host));
            csv.time(Some(stay.from)).time(Some(stay.until));
        })
    })
}

#[inline]
fn whereabouts(csv: &mut Csv, plan: &CloudPlan, task: Option<&TaskReport>) {
    csv.text(&task.and_then(|task| task.vm).map(|vm| plan.vm_name(vm)).unwrap_or_default());
    csv.text(host(plan, task.and_then(|task| task.host)));
}

#[inline]
pub(crate) fn write_application(
    table: &mut Table,
    plan: &CloudPlan,
    report: &ApplicationReport,
) -> Result<(), Error> {
    let key = Key::from(report.id);
    let stream = &plan.streams[key.stream];
    table.row(stream, key.index, |csv| {
        csv.word(report.status().as_str()).time(Some(report.submitted)).time(report.started());
        csv.time(report.finished).span(report.response_time()).text(&stream.name);
        csv.count(Some(report.tasks.len()));
        whereabouts(csv, plan, report.tasks.first().filter(|_| report.tasks.len() == 1));
        csv.count(stream.deadline.map(|_| u8::from(report.is_late)));
        for count in [report.sent, report.received, report.remote_bytes.get()] {
            csv.count(Some(count));
        }
        csv.text(words(report.reason));
        match report.reason {
            Some(Reason::Network(loss)) => csv.text(&loss.describe(plan.infrastructure.topology())),
            _ => csv.text(&deadlock(&report.waits)),
        };
    })
}

/// A record of a file that was never submitted.
pub(crate) fn write_unseen(
    table: &mut Table,
    (plan, key): (&CloudPlan, Key),
    (status, reason): (&str, &str),
    submit: Option<Time>,
) -> Result<(), Error> {
    let stream = &plan.streams[key.stream];
    table.row(stream, key.index, |csv| {
        csv.word(status).time(submit).time(None).time(None).span(None).text(&stream.name);
        csv.word("1").word("").word("").word("").word("0").word("0").word("0");
        csv.text(reason).word("");
    })
}

pub(crate) fn write_tasks(
    table: &mut Table,
    plan: &CloudPlan,
    report: &ApplicationReport,
) -> Result<(), Error> {
    let key = Key::from(report.id);
    report.tasks.iter().enumerate().try_for_each(|(number, task)| {
        table.row(&plan.streams[key.stream], key.index, |csv| {
            csv.count(Some(number)).word(task.status().as_str());
            whereabouts(csv.time(task.started).time(task.finished), plan, Some(task));
            let spans: [Span; 4] = [task.queued, task.computing, task.receiving, task.sleeping];
            spans.into_iter().fold(csv, |csv, span| csv.span(Some(span))).text(words(task.reason));
        })
    })
}

pub(crate) fn write_migration(
    table: &mut Table,
    plan: &CloudPlan,
    report: &MigrationReport,
) -> Result<(), Error> {
    table.plain_row(|csv| {
        csv.text(&plan.vm_name(report.vm)).word(report.status().as_str());
        csv.time(Some(report.started)).time(report.finished);
        csv.text(host(plan, report.from)).text(plan.host_name(report.to));
        csv.count(Some(report.bytes.get())).span(Some(report.downtime)).text(words(report.reason));
    })
}

pub(crate) fn write_host(
    table: &mut Table,
    plan: &CloudPlan,
    usage: &HostUsage,
) -> Result<(), Error> {
    let (infrastructure, id) = (&plan.infrastructure, usage.host);
    let host = infrastructure.host(id);
    table.plain_row(|csv| {
        csv.text(plan.host_name(id)).text(infrastructure.name(infrastructure.data_centre_of(id)));
        csv.count(Some(host.cores())).count(Some(host.memory().get()));
        csv.span(Some(usage.on)).span(Some(usage.down)).span(Some(usage.overloaded));
        csv.real(Some(usage.utilisation)).count(Some(usage.failures));
        csv.real(host.power().map(|_| usage.energy.as_joules()));
        csv.real(host.power().map(|_| usage.energy_cost.as_amount()));
    })
}

pub(crate) fn write_switch(
    table: &mut Table,
    plan: &CloudPlan,
    switch: &SwitchTraffic,
) -> Result<(), Error> {
    table.plain_row(|csv| {
        csv.text(plan.infrastructure.topology().name(switch.node)).word(switch.level.as_str());
        csv.count(Some(switch.bytes.get())).real(Some(switch.utilisation));
    })
}
