//! What a report says, apart from how it looks. Only what has data appears.

mod cloud;
mod internet;
mod live;
mod packets;
mod parallel;

use std::collections::BTreeMap;

use gridweave_scenario::{
    GridSummary, NetworkSummary, ReasonCount, ResourceSummary, Spread, Summary,
};
pub(crate) use packets::way_of;
use serde::Serialize;

use crate::words::{bytes, bytes_per_second, count, joules, number, percent, seconds};

#[derive(Serialize)]
pub(crate) struct Table {
    pub(crate) title: &'static str,
    pub(crate) columns: Vec<Column>,
}

#[derive(Serialize)]
pub(crate) struct Column {
    pub(crate) heading: String,
    pub(crate) is_figure: bool,
    pub(crate) cells: Vec<String>,
}

impl Table {
    /// Leaves out the columns that have nothing to say.
    pub(crate) fn new(title: &'static str, columns: impl IntoIterator<Item = Column>) -> Self {
        let has_data = |column: &Column| column.cells.iter().any(|cell| !cell.is_empty());
        Self { title, columns: columns.into_iter().filter(has_data).collect() }
    }
}

pub(crate) fn labels<T>(heading: &str, rows: &[T], cell: impl Fn(&T) -> String) -> Column {
    Column { heading: heading.to_owned(), is_figure: false, cells: rows.iter().map(cell).collect() }
}

pub(crate) fn figures<T>(heading: &str, rows: &[T], cell: impl Fn(&T) -> String) -> Column {
    Column { is_figure: true, ..labels(heading, rows, cell) }
}

fn money(cost: f64) -> Option<String> {
    (cost > 0.0).then(|| format!("{} G$", number(cost)))
}

/// If so, the run began at time zero, however much later its work did.
pub(crate) fn runs_protocols(summary: &Summary) -> bool {
    summary.internet.as_ref().is_some_and(|internet| !internet.episodes.is_empty())
}

pub(crate) fn headlines(summary: &Summary) -> Vec<(&'static str, String)> {
    let (network, has_resources) = (summary.network.as_ref(), !summary.resources.is_empty());
    let (grid, transfers) = (summary.grid.as_ref(), network.filter(|it| it.transfers > 0));
    let share = |pick: fn(&GridSummary) -> Option<f64>| grid.and_then(pick).map(percent);
    let packets = network.and_then(|network| network.packets.as_ref());
    let has_work = has_resources || transfers.is_some() || summary.cloud.is_some();
    let moved = |network: &NetworkSummary| network.bytes + grid.map_or(0.0, |grid| grid.bytes);
    let [sizes, outcomes] = summary.cloud.as_ref().map(cloud::headlines).unwrap_or_default();
    let origin = if runs_protocols(summary) { 0.0 } else { summary.start };
    let headlines = [
        ("Jobs", has_resources.then(|| count(summary.jobs))),
        ("Transfers", transfers.map(|network| count(network.transfers))),
        ("Makespan", has_work.then(|| seconds(summary.makespan))),
        ("Simulated", (!has_work && network.is_some()).then(|| seconds(summary.end - origin))),
        ("Utilisation", has_resources.then(|| percent(summary.utilisation))),
        (
            "Data moved",
            network.filter(|_| transfers.is_some() || grid.is_some()).map(moved).map(bytes),
        ),
        ("Model", network.map(|network| network.model.clone())),
        ("Packets", packets.map(|packets| count(packets.sent))),
        ("Dropped", packets.map(|packets| count(packets.dropped))),
        ("Retransmitted", packets.map(|packets| count(packets.retransmissions))),
        ("Cost", money(summary.cost)),
        ("Completed", share(|grid| grid.completed)),
        ("Deadline used", share(|grid| grid.deadline_used)),
        ("Budget used", share(|grid| grid.budget_used)),
        ("Energy", summary.energy.map(joules)),
    ];
    let routing = summary.internet.iter().flat_map(internet::headlines);
    let all = sizes.into_iter().chain(headlines).chain(outcomes).chain(routing);
    all.filter_map(|(name, figure)| Some((name, figure?))).collect()
}

pub(crate) fn tables(summary: &Summary) -> Vec<Table> {
    let mut tables: Vec<_> = summary.live.iter().flat_map(live::tables).collect();
    tables.push(delays(summary));
    if !summary.resources.is_empty() {
        tables.push(statuses(
            ("Jobs by status", "jobs"),
            &summary.jobs_by_status,
            &summary.reasons,
        ));
        tables.extend([resources(&summary.resources), reservations(summary)]);
    }
    if let Some(grid) = &summary.grid {
        tables.extend([users(grid), workflows(grid)]);
    }
    tables.extend(summary.cloud.iter().flat_map(cloud::tables));
    if let Some(network) = summary.network.as_ref().filter(|it| it.transfers > 0) {
        tables.push(statuses(
            ("Transfers by status", "transfers"),
            &network.transfers_by_status,
            &network.reasons,
        ));
    }
    tables.extend(summary.internet.as_ref().map(internet::convergence));
    tables.extend(summary.network.as_ref().map(links));
    tables.extend(summary.network.iter().flat_map(packets::tables));
    tables.extend(summary.parallel.as_ref().map(parallel::table));
    tables.retain(|table| !table.columns.is_empty());
    tables
}

fn users(grid: &GridSummary) -> Table {
    let rows = &grid.users;
    let columns = [
        labels("User", rows, |row| row.name.clone()),
        labels("policy", rows, |row| row.policy.clone()),
        figures("jobs", rows, |row| count(row.jobs)),
        figures("done", rows, |row| or_blank(row.completed, percent)),
        figures("took", rows, |row| seconds(row.elapsed)),
        figures("of deadline", rows, |row| or_blank(row.deadline_used, percent)),
        figures("spent", rows, |row| money(row.spent).unwrap_or_default()),
        figures("of budget", rows, |row| or_blank(row.budget_used, percent)),
    ];
    Table::new("Users", columns)
}

fn workflows(grid: &GridSummary) -> Table {
    let rows = &grid.workflows;
    let columns = [
        labels("Workflow", rows, |row| row.name.clone()),
        labels("policy", rows, |row| row.policy.clone()),
        figures("done", rows, |row| format!("{} of {}", count(row.done), count(row.tasks))),
        figures("makespan", rows, |row| or_blank(row.makespan, seconds)),
        figures("critical path", rows, |row| seconds(row.critical_path)),
        figures("moved", rows, |row| bytes(row.bytes_moved as f64)),
        figures("cost", rows, |row| money(row.cost).unwrap_or_default()),
    ];
    Table::new("Workflows", columns)
}

fn or_blank(figure: Option<f64>, words: fn(f64) -> String) -> String {
    figure.map(words).unwrap_or_default()
}

fn delays(summary: &Summary) -> Table {
    let in_words: [fn(f64) -> String; 4] = [seconds, number, seconds, seconds];
    let transfer_time = summary.network.as_ref().and_then(|network| network.duration);
    let rows = [
        ("Wait", summary.wait),
        ("Bounded slowdown", summary.bounded_slowdown),
        ("Transfer time", transfer_time),
        ("Response time", summary.cloud.as_ref().and_then(|cloud| cloud.response)),
    ]
    .into_iter()
    .zip(in_words);
    let rows: Vec<_> =
        rows.filter_map(|((name, spread), words)| Some((name, spread?, words))).collect();
    let column = |heading, pick: fn(&Spread) -> f64| {
        figures(heading, &rows, |(_, spread, words)| words(pick(spread)))
    };
    let columns = [
        labels("", &rows, |row| row.0.to_owned()),
        column("mean", |spread| spread.mean),
        column("median", |spread| spread.p50),
        column("90%", |spread| spread.p90),
        column("99%", |spread| spread.p99),
        column("max", |spread| spread.max),
    ];
    Table::new("Delays", columns)
}

fn statuses(
    (title, items): (&'static str, &'static str),
    by_status: &BTreeMap<String, u64>,
    reasons: &[ReasonCount],
) -> Table {
    let done = by_status.get("done").map(|&done| ("done", done, ""));
    let others =
        reasons.iter().map(|entry| (entry.status.as_str(), entry.count, entry.reason.as_str()));
    let rows: Vec<_> = done.into_iter().chain(others).collect();
    let columns = [
        labels("Status", &rows, |row| row.0.to_owned()),
        figures(items, &rows, |row| count(row.1)),
        labels("reason", &rows, |row| row.2.to_owned()),
    ];
    Table::new(title, columns)
}

fn links(network: &NetworkSummary) -> Table {
    let rows = &network.busiest_links;
    let columns = [
        labels("Link", rows, |row| row.name.clone()),
        figures("bandwidth", rows, |row| bytes_per_second(row.bandwidth)),
        figures("carried", rows, |row| bytes(row.bytes as f64)),
        figures("used", rows, |row| percent(row.utilisation)),
    ];
    Table::new("Busiest links", columns)
}

fn resources(rows: &[ResourceSummary]) -> Table {
    let can_fail = rows.iter().any(|row| row.machine_failures > 0);
    let if_failing = |figure: String| if can_fail { figure } else { String::new() };
    let columns = [
        labels("Resource", rows, |row| row.name.clone()),
        labels("policy", rows, |row| row.policy.clone()),
        labels("system", rows, |row| format!("{} {}", row.architecture, row.os).trim().to_owned()),
        figures("PEs", rows, |row| count(row.pes.into())),
        figures("jobs", rows, |row| count(row.jobs)),
        figures("used", rows, |row| percent(row.utilisation)),
        figures("up", rows, |row| if_failing(percent(row.availability))),
        figures("failures", rows, |row| if_failing(count(row.machine_failures))),
        figures("cost", rows, |row| money(row.cost).unwrap_or_default()),
        figures("energy", rows, |row| row.energy.map(joules).unwrap_or_default()),
    ];
    Table::new("Resources", columns)
}

fn reservations(summary: &Summary) -> Table {
    let rows = &summary.reservations;
    let columns = [
        labels("Reservation", rows, |row| row.name.clone()),
        labels("status", rows, |row| row.status.clone()),
        figures("PEs", rows, |row| count(row.pes.into())),
        figures("start", rows, |row| format!("{} s", row.start)),
        figures("duration", rows, |row| seconds(row.finish - row.start)),
        labels("reason", rows, |row| row.reason.clone()),
    ];
    Table::new("Reservations", columns)
}
