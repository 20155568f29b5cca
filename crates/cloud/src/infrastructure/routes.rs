//! Routes between hosts, within and between data centres.

use std::sync::Arc;

use gridweave_net::topology::{Hop, LinkId, NodeId, Route, Routing, Topology};

use super::{Centre, centre_of};

/// Hosts are the topology's first nodes. Only they send and receive.
pub(super) struct Routes {
    pub(super) centres: Arc<[Centre]>,
    /// The gateways alone, with the links between them.
    pub(super) wide_area: Topology,
    pub(super) gateways: Vec<NodeId>,
    /// What each link of `wide_area` is in the whole topology.
    pub(super) wide_links: Vec<LinkId>,
}

impl Routing for Routes {
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        let hosts = self.centres.last().map_or(0, |last| last.hosts.end as usize);
        if src == dst || src.max(dst).index() >= hosts {
            return src == dst;
        }
        let [(from, src), (to, dst)] = [src, dst].map(|node| {
            let centre = centre_of(&self.centres, node.index() as u32);
            (centre, node.index() - self.centres[centre].hosts.start as usize)
        });
        if from == to {
            self.centres[from].wiring.join(src, dst, route);
            return true;
        }
        let Ok(between) = self.wide_area.route(self.gateways[from], self.gateways[to]) else {
            return false;
        };
        let whole = |hop: &Hop| Hop::new(self.wide_links[hop.link().index()], hop.direction());
        self.centres[from].wiring.leave(src, route);
        route.extend(between.hops().iter().map(whole));
        self.centres[to].wiring.enter(dst, route);
        true
    }
}
