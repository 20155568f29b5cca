//! Work may be for a prefix that is announced only later, so that it has no route at time zero.

use gridweave_net::topology::{Metric, NodeId, Route, Routing, Topology};

struct Foresight {
    converged: Topology,
    shortest: Topology,
}

/// The converged routes, and the shortest where there are none yet. Packets take neither, since
/// routers find their way.
pub(super) fn with_later_routes(converged: &Topology) -> Topology {
    let shortest = converged.routed_by(Metric::Latency);
    converged.with_routing(Foresight { converged: converged.clone(), shortest })
}

impl Routing for Foresight {
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        let found = self.converged.route(src, dst).or_else(|_| self.shortest.route(src, dst));
        found.map(|found| route.extend(found.hops().iter().copied())).is_ok()
    }

    fn connects(&self, src: NodeId, dst: NodeId) -> bool {
        self.shortest.connects(src, dst).is_ok()
    }
}
