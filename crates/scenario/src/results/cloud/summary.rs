//! A cloud's part of `summary.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{ReasonCount, Spread};

/// What a cloud is and did. A cloudlet counts as an application of one task.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CloudSummary {
    /// The name of its placement.
    pub placement: String,
    /// The name of its mapping.
    pub mapping: String,
    /// How many hosts it has.
    pub hosts: usize,
    /// How many of them were on, as a mean over the run, if that took any time.
    pub hosts_on: Option<f64>,
    /// The share of their cores in use while they were on.
    pub utilisation: f64,
    /// How often one of them went down.
    pub host_failures: u64,
    /// What those with a power curve drew, if there are any.
    pub energy: Option<f64>,
    /// The price of that.
    pub energy_cost: f64,
    /// How many VMs were asked for or launched.
    pub vms: u64,
    /// How many of them have each status.
    pub vms_by_status: BTreeMap<String, u64>,
    /// Why those that are not done are not.
    pub vm_reasons: Vec<ReasonCount>,
    /// What they cost.
    pub vm_cost: f64,
    /// How many migrations are done.
    pub migrations: u64,
    /// How long VMs stood still in migrations, together.
    pub downtime: f64,
    /// The share of the hosts' time on in which their VMs asked for more than they had.
    pub overloaded_share: f64,
    /// The share of the processor time that VMs asked for and did not get.
    pub shortfall: f64,
    /// How many applications the input has.
    pub applications: u64,
    /// How many of them have each status.
    pub applications_by_status: BTreeMap<String, u64>,
    /// Why those that are not done are not.
    pub reasons: Vec<ReasonCount>,
    /// How many missed their deadline or were lost, if any stream has a deadline.
    pub late: Option<u64>,
    /// From submission to finish, over the applications that are done.
    pub response: Option<Spread>,
    /// Each `[[cloudlets]]`, and then each `[[application]]`.
    pub streams: Vec<StreamSummary>,
    /// Each level of switches, from the edge up.
    pub levels: Vec<LevelSummary>,
}

/// What came of one `[[cloudlets]]` or `[[application]]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StreamSummary {
    /// Its name.
    pub name: String,
    /// How many applications it has.
    pub applications: u64,
    /// How many of them are done.
    pub done: u64,
    /// How many missed their deadline or were lost, if it has a deadline.
    pub late: Option<u64>,
    /// From submission to finish, over those that are done.
    pub response: Option<Spread>,
    /// The size of the messages that they sent to other hosts.
    pub remote_bytes: f64,
}

/// What went through the switches of one level, in all data centres.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LevelSummary {
    /// `edge`, `aggregate`, `root` or `gateway`.
    pub level: String,
    /// How many switches it has.
    pub switches: u64,
    /// The bytes that entered them. Data counts at each switch that it goes through.
    pub bytes: f64,
    /// The utilisation of their busiest link.
    pub utilisation: f64,
}
