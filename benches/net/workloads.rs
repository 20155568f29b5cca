//! Transfers between random pairs of hosts.

use gridweave_kernel::Span;
use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::Bytes;
use gridweave_net::Transfer;
use gridweave_net::topology::Topology;

use super::platforms::HOST_BANDWIDTH;

/// Transfers, each with the time since the start of the one before.
pub(super) type Workload = Vec<(Span, Transfer)>;

pub(super) fn half_load(topology: &Topology, count: u64) -> Workload {
    poisson(topology, count, 0.5)
}

pub(super) fn overload(topology: &Topology, count: u64) -> Workload {
    poisson(topology, count, 2.0)
}

/// Transfers of 1 MB that all start together.
pub(super) fn burst(topology: &Topology, count: u64) -> Workload {
    between_hosts(topology, count, |_| (Span::ZERO, Bytes::new(1_000_000)))
}

/// Heavy-tailed sizes that offer the hosts' links `load` times their bandwidth.
fn poisson(topology: &Topology, count: u64, load: f64) -> Workload {
    let sizes = Distribution::bounded_pareto(1.2, 1e6, 1e9).expect("the parameters are valid");
    let mean_gap = sizes.mean() / (load * HOST_BANDWIDTH * topology.hosts().count() as f64);
    between_hosts(topology, count, |random| {
        (Span::from_secs_f64(random.exponential(mean_gap)), Bytes::new(sizes.sample(random) as u64))
    })
}

pub(super) fn between_hosts(
    topology: &Topology,
    count: u64,
    gap_and_size: impl Fn(&mut Stream) -> (Span, Bytes),
) -> Workload {
    let hosts: Vec<_> = topology.hosts().collect();
    let mut random = Stream::new(1, "transfers");
    let draw = |_| {
        let src = random.below(hosts.len() as u64) as usize;
        let dst = (src + 1 + random.below(hosts.len() as u64 - 1) as usize) % hosts.len();
        let (gap, bytes) = gap_and_size(&mut random);
        (gap, Transfer::new(hosts[src], hosts[dst], bytes))
    };
    (0..count).map(draw).collect()
}
