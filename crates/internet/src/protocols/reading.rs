//! Reading running routers, wherever they are.

use gridweave_kernel::{EntityId, Query, Simulation};
use gridweave_net::packet::PacketNetwork;
use gridweave_net::packet::router::Router;
use gridweave_net::topology::{Direction, NodeId, Route};
use serde::{Deserialize, Serialize};

use super::agent::Agent;
use super::report::Census;
use super::{Convergence, Routers};
use crate::{BgpRoute, PrefixId};

const MOST_HOPS: usize = 255;

#[derive(Serialize, Deserialize)]
struct TakeCensus;

impl Query for TakeCensus {
    type Answer = Census;
}

#[derive(Serialize, Deserialize)]
struct ListRoutes(PrefixId);

impl Query for ListRoutes {
    type Answer = Vec<(NodeId, BgpRoute)>;
}

impl Routers {
    /// Lets rank 0 read the routers of all ranks. Call it before a run is
    /// [split over them](Simulation::split_over).
    pub fn answer_other_ranks(&self, sim: &mut Simulation, network: &PacketNetwork) {
        let Some(about) = subject_of(network) else { return };
        let (routers, packets) = (self.clone(), network.clone());
        sim.answer_other_ranks(about, move |sim, _: &TakeCensus| routers.census(sim, &packets));
        let (routers, packets) = (self.clone(), network.clone());
        sim.answer_other_ranks(about, move |sim, &ListRoutes(prefix): &_| {
            routers.own_routes(sim, &packets, prefix)
        });
    }

    /// What they have done in a network so far.
    pub fn convergence(&self, sim: &Simulation, network: &PacketNetwork) -> Convergence {
        let others = subject_of(network)
            .into_iter()
            .flat_map(|about| sim.ask_other_ranks(about, &TakeCensus));
        Convergence::new(&self.0, &others.fold(self.census(sim, network), Census::and), sim.now())
    }

    /// The route that a router's BGP has for a prefix now, if it runs on this rank and has one.
    pub fn bgp_route(
        &self,
        sim: &Simulation,
        network: &PacketNetwork,
        router: NodeId,
        prefix: PrefixId,
    ) -> Option<BgpRoute> {
        network.router::<Agent>(sim, router)?.bgp.as_ref()?.route(prefix, self.0.plan())
    }

    /// The routes that all routers have for a prefix now, in the order of the nodes.
    pub fn bgp_routes(
        &self,
        sim: &Simulation,
        network: &PacketNetwork,
        prefix: PrefixId,
    ) -> Vec<(NodeId, BgpRoute)> {
        let about = subject_of(network).into_iter();
        let mut routes = self.own_routes(sim, network, prefix);
        routes.extend(about.flat_map(|it| sim.ask_other_ranks(it, &ListRoutes(prefix))).flatten());
        routes.sort_by_key(|(node, _)| *node);
        routes
    }

    /// The links that a packet would take now. Nothing, if it would be dropped: for want of a
    /// route, in a loop, on a link that is down, or at a router of another rank.
    pub fn trace(
        &self,
        sim: &Simulation,
        network: &PacketNetwork,
        src: NodeId,
        dst: NodeId,
    ) -> Option<Route> {
        let (plan, mut route, mut at, mut label) = (self.0.plan(), Route::default(), src, 0);
        while at != dst {
            let hop = plan
                .place(at)
                .uplink
                .or_else(|| network.router::<Agent>(sim, at)?.forward(dst, &mut label))?;
            if !plan.is_up(hop.link(), sim.now()) || route.hops().len() == MOST_HOPS {
                return None;
            }
            let (first, second) = plan.graph.ends(hop.link())?;
            at = if hop.direction() == Direction::Forward { second } else { first };
            route.push(hop);
        }
        Some(route)
    }

    fn census(&self, sim: &Simulation, network: &PacketNetwork) -> Census {
        let agents = network.topology().nodes().filter_map(|node| network.router(sim, node));
        Census::of(&self.0, agents, sim.now())
    }

    fn own_routes(
        &self,
        sim: &Simulation,
        network: &PacketNetwork,
        prefix: PrefixId,
    ) -> Vec<(NodeId, BgpRoute)> {
        let route = |node| Some((node, self.bgp_route(sim, network, node, prefix)?));
        network.topology().nodes().filter_map(route).collect()
    }
}

/// The entity by which the ranks know which network a question is about.
fn subject_of(network: &PacketNetwork) -> Option<EntityId> {
    network.topology().nodes().next().map(|node| network.entity(node))
}
