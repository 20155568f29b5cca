//! The single numbers of a run's summary, by the names that a study's tables give them.

use crate::{
    CloudSummary, GridSummary, InternetSummary, NetworkSummary, PacketSummary, Spread, Summary,
};

/// One number that a run yields, such as its mean wait.
#[derive(Clone, Copy, Debug)]
pub struct Figure {
    name: &'static str,
    title: &'static str,
    unit: Unit,
    read: fn(&Summary) -> Option<f64>,
}

/// What a [`Figure`] is measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// A count or a ratio.
    Number,
    /// A part of a whole, from 0 to 1.
    Share,
    /// Seconds.
    Seconds,
    /// Bytes.
    Bytes,
    /// Joules.
    Joules,
    /// G$.
    Money,
}

impl Figure {
    /// Its name in tables, such as `wait_mean`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Its name for people, such as `Mean wait`.
    pub fn title(&self) -> &'static str {
        self.title
    }

    /// What it is measured in.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// Its value in a run, if it applies.
    pub fn of(&self, summary: &Summary) -> Option<f64> {
        (self.read)(summary).filter(|value| value.is_finite())
    }
}

impl serde::Serialize for Figure {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}

macro_rules! figures {
    ($summary:ident; $($name:ident, $title:literal, $unit:ident, $read:expr;)*) => {
        &[$(Figure { name: stringify!($name), title: $title, unit: Unit::$unit, read: |$summary| $read }),*]
    };
}

/// In the order of the tables' columns. Reports lead with the first that vary.
pub(super) const FIGURES: &[Figure] = figures! { run;
    completed, "Jobs completed", Share, users(run)?.completed;
    spent, "Spent", Money, Some(users(run)?.users.iter().map(|user| user.spent).sum());
    deadline_used, "Deadline used", Share, users(run)?.deadline_used;
    budget_used, "Budget used", Share, users(run)?.budget_used;
    workflow_makespan, "Mean workflow makespan", Seconds, workflow_makespan(run.grid.as_ref()?);
    response_mean, "Mean response time", Seconds, Some(cloud(run)?.response?.mean);
    host_energy, "Energy of hosts", Joules, cloud(run)?.energy;
    migrations, "Migrations", Number, Some(cloud(run)?.migrations as f64);
    overloaded_share, "Host time overloaded", Share, Some(cloud(run)?.overloaded_share);
    edge_bytes, "Data through edge switches", Bytes, bytes_through(run, "edge");
    reconvergence_time, "Longest convergence after an event", Seconds,
        protocols(run)?.episodes[1..].iter().map(|it| it.convergence_time).reduce(|a, b| Some(a?.max(b?)))?;
    bgp_updates, "BGP updates", Number,
        protocols(run).filter(|it| it.dynamic_bgp).map(|it| it.counts.updates as f64);
    lsas, "LSAs sent", Number,
        protocols(run).filter(|it| it.dynamic_ospf).map(|it| it.counts.lsas as f64);
    convergence_time, "Convergence from the start", Seconds,
        protocols(run)?.episodes[0].convergence_time;
    wait_mean, "Mean wait", Seconds, Some(run.wait?.mean);
    slowdown_mean, "Mean bounded slowdown", Number, Some(run.bounded_slowdown?.mean);
    duration_mean, "Mean transfer time", Seconds, Some(transfers(run)?.duration?.mean);
    traffic_delay_mean, "Mean delay of traffic", Seconds,
        mean_of(run.network.as_ref()?.traffic.iter().filter_map(|it| it.delay));
    ping_mean, "Mean round trip of pings", Seconds,
        mean_of(packets(run)?.pings.iter().filter_map(|it| it.round_trip));
    makespan, "Makespan", Seconds, Some(run.makespan);
    utilisation, "Utilisation", Share, Some(computing(run)?.utilisation);
    link_utilisation, "Utilisation of the busiest link", Share,
        Some(run.network.as_ref()?.busiest_links.first()?.utilisation);
    cost, "Cost", Money, Some(computing(run)?.cost);
    energy, "Energy", Joules, run.energy;
    shortfall, "Shortfall of processor time", Share, Some(cloud(run)?.shortfall);
    applications_late, "Late applications", Number, Some(cloud(run)?.late? as f64);
    vm_cost, "Cost of VMs", Money, Some(cloud(run)?.vm_cost);
    energy_cost, "Cost of energy", Money, cloud(run).and_then(|it| it.energy.and(Some(it.energy_cost)));
    hosts_on, "Mean hosts on", Number, cloud(run)?.hosts_on;
    host_utilisation, "Utilisation of hosts that are on", Share, Some(cloud(run)?.utilisation);
    response_p50, "Median response time", Seconds, Some(cloud(run)?.response?.p50);
    response_p90, "Response time, 90th percentile", Seconds, Some(cloud(run)?.response?.p90);
    response_p99, "Response time, 99th percentile", Seconds, Some(cloud(run)?.response?.p99);
    response_max, "Longest response time", Seconds, Some(cloud(run)?.response?.max);
    wait_p50, "Median wait", Seconds, Some(run.wait?.p50);
    wait_p90, "Wait, 90th percentile", Seconds, Some(run.wait?.p90);
    wait_p99, "Wait, 99th percentile", Seconds, Some(run.wait?.p99);
    wait_max, "Longest wait", Seconds, Some(run.wait?.max);
    slowdown_p50, "Median bounded slowdown", Number, Some(run.bounded_slowdown?.p50);
    slowdown_p90, "Bounded slowdown, 90th percentile", Number, Some(run.bounded_slowdown?.p90);
    slowdown_p99, "Bounded slowdown, 99th percentile", Number, Some(run.bounded_slowdown?.p99);
    slowdown_max, "Greatest bounded slowdown", Number, Some(run.bounded_slowdown?.max);
    duration_p50, "Median transfer time", Seconds, Some(transfers(run)?.duration?.p50);
    duration_p90, "Transfer time, 90th percentile", Seconds, Some(transfers(run)?.duration?.p90);
    duration_p99, "Transfer time, 99th percentile", Seconds, Some(transfers(run)?.duration?.p99);
    duration_max, "Longest transfer time", Seconds, Some(transfers(run)?.duration?.max);
    jobs, "Jobs", Number, Some(computing(run)?.jobs as f64);
    jobs_done, "Jobs done", Number, jobs_that_are(run, "done");
    jobs_killed, "Jobs killed", Number, jobs_that_are(run, "killed");
    jobs_rejected, "Jobs rejected", Number, jobs_that_are(run, "rejected");
    jobs_skipped, "Jobs skipped", Number, jobs_that_are(run, "skipped");
    jobs_failed, "Jobs failed", Number, jobs_that_are(run, "failed");
    jobs_cancelled, "Jobs cancelled", Number, jobs_that_are(run, "cancelled");
    jobs_unfinished, "Jobs unfinished", Number, jobs_that_are(run, "unfinished");
    machine_failures, "Machine failures", Number,
        Some(computing(run)?.resources.iter().map(|it| it.machine_failures as f64).sum());
    applications, "Applications", Number, Some(with_work(run)?.applications as f64);
    applications_done, "Applications done", Number, applications_that_are(run, "done");
    applications_failed, "Applications failed", Number, applications_that_are(run, "failed");
    applications_unfinished, "Applications unfinished", Number, applications_that_are(run, "unfinished");
    vms, "VMs", Number, Some(cloud(run)?.vms as f64);
    vms_rejected, "VMs rejected", Number, Some(*cloud(run)?.vms_by_status.get("rejected")? as f64);
    vms_failed, "VMs failed", Number, Some(*cloud(run)?.vms_by_status.get("failed")? as f64);
    vm_downtime, "Downtime of VMs", Seconds, Some(cloud(run)?.downtime);
    host_failures, "Host failures", Number, Some(cloud(run)?.host_failures as f64);
    aggregate_bytes, "Data through aggregate switches", Bytes, bytes_through(run, "aggregate");
    root_bytes, "Data through root switches", Bytes, bytes_through(run, "root");
    gateway_bytes, "Data through gateways", Bytes, bytes_through(run, "gateway");
    transfers, "Transfers", Number, Some(transfers(run)?.transfers as f64);
    transfers_done, "Transfers done", Number, transfers_that_are(run, "done");
    transfers_failed, "Transfers failed", Number, transfers_that_are(run, "failed");
    transfers_cancelled, "Transfers cancelled", Number, transfers_that_are(run, "cancelled");
    transfers_unfinished, "Transfers unfinished", Number, transfers_that_are(run, "unfinished");
    bytes_delivered, "Data delivered", Bytes, Some(transfers(run)?.bytes);
    bytes_staged, "Data staged", Bytes, Some(run.grid.as_ref()?.bytes);
    traffic_bytes, "Traffic delivered", Bytes,
        run.network.as_ref()?.traffic.iter().map(|it| it.bytes as f64).reduce(|a, b| a + b);
    route_changes, "Changes of routes", Number, Some(protocols(run)?.counts.route_changes as f64);
    unsettled_prefixes, "Prefixes that did not converge", Number,
        Some(run.internet.as_ref()?.unsettled.len() as f64);
    packets_sent, "Packets sent", Number, Some(packets(run)?.sent as f64);
    packets_dropped, "Packets dropped", Number, Some(packets(run)?.dropped as f64);
    drop_share, "Share of packets dropped", Share,
        packets(run).map(|it| it.dropped as f64 / it.sent as f64);
    retransmissions, "Retransmissions", Number, Some(packets(run)?.retransmissions as f64);
    deepest_queue, "Deepest queue", Number, Some(packets(run)?.deepest_queue.into());
};

fn cloud(run: &Summary) -> Option<&CloudSummary> {
    run.cloud.as_ref()
}

fn with_work(run: &Summary) -> Option<&CloudSummary> {
    cloud(run).filter(|cloud| !cloud.streams.is_empty())
}

fn applications_that_are(run: &Summary, status: &str) -> Option<f64> {
    Some(*with_work(run)?.applications_by_status.get(status)? as f64)
}

fn bytes_through(run: &Summary, level: &str) -> Option<f64> {
    cloud(run)?.levels.iter().find(|it| it.level == level).map(|it| it.bytes)
}

fn protocols(run: &Summary) -> Option<&InternetSummary> {
    run.internet.as_ref().filter(|internet| !internet.episodes.is_empty())
}

fn packets(run: &Summary) -> Option<&PacketSummary> {
    run.network.as_ref()?.packets.as_ref()
}

/// The mean of all their values together.
fn mean_of(spreads: impl Iterator<Item = Spread>) -> Option<f64> {
    let sums = spreads.map(|it| (it.mean * it.count as f64, it.count));
    sums.reduce(|a, b| (a.0 + b.0, a.1 + b.1)).map(|(sum, count)| sum / count as f64)
}

fn computing(run: &Summary) -> Option<&Summary> {
    (!run.resources.is_empty()).then_some(run)
}

fn users(run: &Summary) -> Option<&GridSummary> {
    run.grid.as_ref().filter(|grid| !grid.users.is_empty())
}

fn transfers(run: &Summary) -> Option<&NetworkSummary> {
    let is_network_alone = run.resources.is_empty() && run.cloud.is_none();
    run.network.as_ref().filter(|network| network.transfers > 0 || is_network_alone)
}

fn jobs_that_are(run: &Summary, status: &str) -> Option<f64> {
    Some(*computing(run)?.jobs_by_status.get(status)? as f64)
}

fn transfers_that_are(run: &Summary, status: &str) -> Option<f64> {
    Some(*transfers(run)?.transfers_by_status.get(status)? as f64)
}

/// Nothing unless all have finished, since a mean of the quick ones would flatter.
fn workflow_makespan(grid: &GridSummary) -> Option<f64> {
    let total: Option<f64> = grid.workflows.iter().map(|workflow| workflow.makespan).sum();
    total.filter(|_| !grid.workflows.is_empty()).map(|total| total / grid.workflows.len() as f64)
}
