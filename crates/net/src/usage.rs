//! How busy a link has been.

use gridweave_kernel::Time;
use gridweave_kernel::units::{Bandwidth, Bytes};

use crate::topology::{Duplex, Link, LinkId, Topology};

/// What a link has carried since the network's first transfer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkUsage {
    /// The link.
    pub link: LinkId,
    /// The transfers' bytes that crossed it [forward](crate::topology::Direction::Forward). Under a
    /// packet model these are all packets' bytes, with their headers.
    pub forward: Bytes,
    /// Those that crossed it the other way.
    pub backward: Bytes,
    /// Those bytes as a share of what its bandwidth offered. For a full-duplex link this is its
    /// busier direction. A fat pipe has none, since its bandwidth limits no total.
    pub utilisation: Option<f64>,
}

impl LinkUsage {
    /// From the bytes that crossed it each way between two instants.
    pub(crate) fn new(
        topology: &Topology,
        link: LinkId,
        bytes: [f64; 2],
        from: Time,
        to: Time,
    ) -> Self {
        let ([forward, backward], properties) = (bytes, topology.link(link));
        let competing = match properties.duplex() {
            Duplex::Full => Some(forward.max(backward)),
            Duplex::Shared => Some(forward + backward),
            Duplex::FatPipe => None,
        };
        let share = |bytes: f64| {
            if bytes == 0.0 { 0.0 } else { (bytes / offered(properties, from, to)).min(1.0) }
        };
        let [forward, backward] = bytes.map(|bytes| Bytes::new(bytes.round() as u64));
        Self { link, forward, backward, utilisation: competing.map(share) }
    }
}

/// The bytes that a link's bandwidth allows between two instants, whether it is on or off.
fn offered(link: &Link, from: Time, to: Time) -> f64 {
    let fixed = link.bandwidth().as_bytes_per_sec();
    match link.bandwidth_trace() {
        Some(trace) => trace.integral(from, to, fixed, Bandwidth::as_bytes_per_sec),
        None => fixed * (to - from).as_secs_f64(),
    }
}
