//! Networks and their hosts, from files.

mod simgrid;

use gridweave_net::topology::{NodeId, Topology};
use gridweave_resource::{Machine, Outage};

use crate::error::Problem;

/// A node that can run jobs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Host {
    /// Where it is in the topology, which also has its name.
    pub node: NodeId,
    /// Its cores, speed and power.
    pub machine: Machine,
    /// When it is down.
    pub outages: Vec<Outage>,
    /// Whether it is Batsim's master host, which runs the scheduler and no jobs.
    pub is_master: bool,
}

/// What a reader finds, before it is told the name of its file.
pub(crate) struct Draft {
    pub(crate) topology: Topology,
    /// Only SimGrid's files say what their hosts can compute.
    pub(crate) hosts: Vec<Host>,
    /// The other files that were read.
    pub(crate) inputs: Vec<std::path::PathBuf>,
    pub(crate) warnings: Vec<Problem>,
}
