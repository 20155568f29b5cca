//! What a report says of a cloud.

use gridweave_scenario::{CloudSummary, Spread, StreamSummary};

use super::{Table, figures, labels, money, or_blank, statuses};
use crate::chart::Unit;
use crate::words::{bytes, count, number, seconds};

/// Those that come before the makespan, and those after the energy.
pub(super) fn headlines(cloud: &CloudSummary) -> [Vec<(&'static str, Option<String>)>; 2] {
    let if_any = |share: f64| (share > 0.0).then(|| Unit::Share.words(share));
    let hosts_on = cloud.hosts_on.filter(|&mean| mean < cloud.hosts as f64 * (1.0 - 1e-9));
    let sizes = vec![
        ("Hosts", Some(count(cloud.hosts as u64))),
        ("VMs", Some(count(cloud.vms))),
        ("Applications", (!cloud.streams.is_empty()).then(|| count(cloud.applications))),
    ];
    let outcomes = vec![
        ("Energy cost", money(cloud.energy_cost)),
        ("VM cost", money(cloud.vm_cost)),
        ("Mean response", cloud.response.map(|response| seconds(response.mean))),
        ("Late", cloud.late.map(count)),
        ("Mean hosts on", hosts_on.map(number)),
        ("Host failures", (cloud.host_failures > 0).then(|| count(cloud.host_failures))),
        ("Migrations", (cloud.migrations > 0).then(|| count(cloud.migrations))),
        ("Overloaded", if_any(cloud.overloaded_share)),
        ("Shortfall", if_any(cloud.shortfall)),
    ];
    [sizes, outcomes]
}

pub(super) fn tables(cloud: &CloudSummary) -> Vec<Table> {
    let applications = (!cloud.streams.is_empty()).then(|| {
        let words = ("Applications by status", "applications");
        statuses(words, &cloud.applications_by_status, &cloud.reasons)
    });
    let vms = statuses(("VMs by status", "VMs"), &cloud.vms_by_status, &cloud.vm_reasons);
    [streams(&cloud.streams)].into_iter().chain(applications).chain([vms, levels(cloud)]).collect()
}

fn streams(rows: &[StreamSummary]) -> Table {
    let response = |heading, pick: fn(Spread) -> f64| {
        figures(heading, rows, |row| or_blank(row.response.map(pick), seconds))
    };
    let columns = [
        labels("Stream", rows, |row| row.name.clone()),
        figures("done", rows, |row| format!("{} of {}", count(row.done), count(row.applications))),
        figures("late", rows, |row| row.late.map(count).unwrap_or_default()),
        response("mean response", |spread| spread.mean),
        response("median", |spread| spread.p50),
        response("99%", |spread| spread.p99),
        figures("sent", rows, |row| or_blank(Some(row.remote_bytes).filter(|&it| it > 0.0), bytes)),
    ];
    Table::new("Streams", columns)
}

fn levels(cloud: &CloudSummary) -> Table {
    let is_used = cloud.levels.iter().any(|level| level.bytes > 0.0);
    let rows = if is_used { &cloud.levels[..] } else { &[] };
    let columns = [
        labels("Level", rows, |row| row.level.clone()),
        figures("switches", rows, |row| count(row.switches)),
        figures("carried", rows, |row| bytes(row.bytes)),
        figures("busiest link", rows, |row| Unit::Share.words(row.utilisation)),
    ];
    Table::new("Switches", columns)
}
