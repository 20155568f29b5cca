//! The figures of a run, as `summary.json` holds them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::details::Attached;
use super::{
    CloudSummary, GridSummary, InternetSummary, LiveSummary, PacketSummary, ParallelSummary,
    TrafficSummary,
};

/// The version of `summary.json` and of the tables beside it.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// The figures of a run. Times are in seconds, and energy is in joules.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this format and of the tables beside it.
    pub format_version: u32,
    /// The version of gridweave that ran.
    pub gridweave_version: String,
    /// The seed of the run.
    pub seed: u64,
    /// The time from `start` to the last finish of a job, a transfer, a program or an application. In a cloud
    /// with no applications, VMs count instead.
    pub makespan: f64,
    /// The first submission or transfer, from which utilisation and energy are counted.
    pub start: f64,
    /// The scenario's `until`, or else the last event.
    pub end: f64,
    /// The share of all PEs' time from `start` to `end` that jobs held them.
    pub utilisation: f64,
    /// What all jobs cost.
    pub cost: f64,
    /// What all machines and hosts with a power curve drew, if there are any.
    pub energy: Option<f64>,
    /// How many jobs the input has.
    pub jobs: u64,
    /// How many of them have each status.
    pub jobs_by_status: BTreeMap<String, u64>,
    /// Why those that are not done are not.
    pub reasons: Vec<ReasonCount>,
    /// From submission to the first start, over the jobs that started.
    pub wait: Option<Spread>,
    /// `(finish - submit) / max(cpu_time, 10 s)`, and at least 1, over the jobs with a finish.
    pub bounded_slowdown: Option<Spread>,
    /// Each resource, in the scenario's order.
    pub resources: Vec<ResourceSummary>,
    /// Each reservation, likewise.
    pub reservations: Vec<ReservationSummary>,
    /// The users and workflows, if there are any.
    pub grid: Option<GridSummary>,
    /// The cloud, if there are data centres.
    pub cloud: Option<CloudSummary>,
    /// The network, if the scenario moves any data.
    pub network: Option<NetworkSummary>,
    /// The ASes and their routes, if the platform is an internet.
    pub internet: Option<InternetSummary>,
    /// The real programs, if the run was live.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub live: Option<LiveSummary>,
    /// The workers, if the run was split. Only this differs from one run of a seed to the next.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub parallel: Option<ParallelSummary>,
    /// Why it ran on one thread, if it was to run on more.
    #[serde(skip)]
    pub why_unsplit: Option<String>,
    /// How many events the simulation delivered.
    pub events: u64,
    /// What was odd about the input or the run.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) details: Attached,
}

/// How a quantity is spread. Percentiles are exact up to 4,096 values, then within 0.4%.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// How many jobs or transfers count.
    pub count: u64,
    /// The mean.
    pub mean: f64,
    /// The median.
    pub p50: f64,
    /// The 90th percentile.
    pub p90: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The greatest value.
    pub max: f64,
}

/// The jobs or transfers that share a status and a reason.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReasonCount {
    /// As in their table.
    pub status: String,
    /// Likewise.
    pub reason: String,
    /// How many there are.
    pub count: u64,
}

/// What one resource is and did.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResourceSummary {
    /// Its name.
    pub name: String,
    /// The name of its policy.
    pub policy: String,
    /// Its processor architecture, or nothing.
    pub architecture: String,
    /// Its operating system, or nothing.
    pub os: String,
    /// How many machines it has.
    pub machines: usize,
    /// How many PEs they have in all.
    pub pes: u32,
    /// Their speeds together, in MIPS.
    pub total_mips: f64,
    /// How many jobs were meant for it, or were last sent to it by a broker or a workflow.
    pub jobs: u64,
    /// The share of its PEs' time that jobs held them.
    pub utilisation: f64,
    /// The share of its PEs' time that they were up.
    pub availability: f64,
    /// How often one of its machines went down.
    pub machine_failures: u64,
    /// What its jobs cost.
    pub cost: f64,
    /// What its machines drew, if any has a power curve.
    pub energy: Option<f64>,
}

/// What a network is and did.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NetworkSummary {
    /// The name of its model.
    pub model: String,
    /// How many hosts and routers it has.
    pub nodes: usize,
    /// How many links.
    pub links: usize,
    /// How many transfers the input has. Background flows do not count, here or below.
    pub transfers: u64,
    /// How many of them have each status.
    pub transfers_by_status: BTreeMap<String, u64>,
    /// Why those that are not done are not.
    pub reasons: Vec<ReasonCount>,
    /// How many bytes they delivered.
    pub bytes: f64,
    /// From start to finish, over the transfers that are done.
    pub duration: Option<Spread>,
    /// The few links of the highest utilisation, the highest first.
    pub busiest_links: Vec<LinkSummary>,
    /// Each `[[traffic]]`, in the scenario's order.
    pub traffic: Vec<TrafficSummary>,
    /// Its packets, under the packet model.
    pub packets: Option<PacketSummary>,
}

/// What one link carried, background flows included.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinkSummary {
    /// Its name.
    pub name: String,
    /// Its bandwidth in bytes a second, before any trace changes it.
    pub bandwidth: f64,
    /// The bytes that crossed it, either way.
    pub bytes: u64,
    /// As in `links.csv`.
    pub utilisation: f64,
}

/// What came of one reservation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReservationSummary {
    /// Its name.
    pub name: String,
    /// As in `reservations.csv`.
    pub status: String,
    /// Why it is not booked, if it is not.
    pub reason: String,
    /// Its start, as granted or else as asked for.
    pub start: f64,
    /// Its end.
    pub finish: f64,
    /// How many PEs it is for.
    pub pes: u32,
}
