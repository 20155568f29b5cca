//! Forwarding by a node's own choice, and the limit on how far a packet goes.

use std::sync::Arc;

use gridweave_kernel::Handle;

use super::Relay;
use crate::packet::forwarding::{Flood, Rip, Update};
use crate::packet::parcel::{
    Body, FRAMING, FlowKey, Heading, IP_HEADER, Icmp, Parcel, SharedRoute, UDP_HEADER,
};
use crate::packet::router;
use crate::packet::station::attendant::Attendant;
use crate::packet::station::{Alarm, Ctx, Station};
use crate::packet::{Cause, Forwarding};
use crate::topology::{Hop, NodeId};

/// It ends the loops that RIP can form while it converges.
const RIP_TTL: u8 = 64;
/// Its own headers, and those of the packet that expired.
const TIME_EXCEEDED_SIZE: u32 = FRAMING + 2 * (IP_HEADER + UDP_HEADER);

const FOREIGN_LINK: &str = "a router chose a link that does not leave its node";

pub(super) enum Router {
    /// Packets carry their route.
    ByRoute,
    /// A node with one link, among routers that choose.
    Stub(Hop),
    Rip(Box<(Rip, Alarm)>),
    Flood(Box<Flood>),
    Own(Box<Attendant>),
    /// A node with several links and no router, among routers of one's own.
    Deaf,
}

struct RipDue;

impl Relay {
    pub(crate) fn start(&mut self, ctx: &mut Ctx<'_>) {
        let layout = &self.layout;
        if self.index == 0
            && let Err(unsuited) = layout.model.check(&layout.topology)
        {
            return ctx.fail(unsuited);
        }
        let Some(node) = self.node else { return };
        if let Some(maker) = &layout.model.routers {
            let stub =
                || layout.graph.uplink(node).map_or(Router::Deaf, |edge| Router::Stub(edge.hop));
            let own = |router| Router::Own(Box::new(Attendant::new(router)));
            self.router = maker.0(node).map_or_else(stub, own);
            return;
        }
        self.router = match layout.model.forwarding {
            Forwarding::Shortest | Forwarding::Ecmp => Router::ByRoute,
            Forwarding::Flooding => Router::Flood(Box::default()),
            Forwarding::Rip => layout.graph.uplink(node).map_or_else(
                || {
                    let rip = Rip::converged(
                        node,
                        &layout.topology,
                        &layout.graph,
                        ctx.now(),
                        ctx.random(),
                    );
                    Router::Rip(Box::new((rip, Alarm::default())))
                },
                |edge| Router::Stub(edge.hop),
            ),
        };
        self.set_rip_alarm(ctx);
    }

    /// The link that this node's table has for `dst`, if it has a table.
    pub(crate) fn routed_hop(&self, dst: NodeId) -> Option<Hop> {
        match &self.router {
            Router::Rip(rip) => rip.0.route_to(dst),
            Router::Own(own) => {
                own.router.forward(dst, &mut 0).filter(|&hop| self.neighbour(hop).is_some())
            }
            _ => None,
        }
    }

    #[inline]
    pub(in crate::packet::station) fn attendant(&mut self) -> Option<&mut Attendant> {
        if let Router::Own(own) = &mut self.router { Some(own) } else { None }
    }

    pub(crate) fn own_router(&self) -> Option<&dyn router::Router> {
        if let Router::Own(own) = &self.router { Some(&*own.router) } else { None }
    }

    /// Where a hop leads, if it leaves this node.
    #[inline]
    pub(crate) fn neighbour(&self, hop: Hop) -> Option<NodeId> {
        let is_known = hop.link().index() < self.layout.topology.links().len();
        let is_ours = is_known && self.layout.gate(hop.reversed()).far == self.node;
        is_ours.then(|| self.layout.gate(hop).far).flatten()
    }

    pub(super) fn choose_first_hop(&mut self, mut parcel: Box<Parcel>, ctx: &mut Ctx<'_>) {
        if let Router::Flood(flood) = &mut self.router {
            parcel.label = flood.next_serial();
        } else {
            parcel.ttl.get_or_insert(if self.layout.model.routers.is_some() {
                u8::MAX
            } else {
                RIP_TTL
            });
        }
        self.choose_hop(parcel, ctx);
    }

    /// As [`receive`](Self::receive), for a packet that has no route.
    pub(super) fn relay_by_choice(
        &mut self,
        parcel: Box<Parcel>,
        ctx: &mut Ctx<'_>,
    ) -> Option<Box<Parcel>> {
        match (&mut self.router, parcel.hop, &parcel.body) {
            (Router::Flood(flood), Some(_), _) => {
                let src = parcel.heading.src;
                if self.node == Some(src) || !flood.is_new(src, parcel.label) {
                    self.discard(&parcel, Cause::Surplus, ctx);
                    return None;
                }
            }
            (Router::Rip(rip), Some(hop), Body::Rip(entries)) => {
                rip.0.hear(hop.reversed(), entries, ctx.now());
                self.set_rip_alarm(ctx);
            }
            _ => {}
        }
        if self.node == Some(parcel.heading.dst) {
            return Some(parcel);
        }
        let parcel = self.age(parcel, ctx)?;
        self.choose_hop(parcel, ctx);
        None
    }

    /// Counts this node against a passing packet's limit, and returns the packet if it may go on.
    #[inline]
    pub(super) fn age(
        &mut self,
        mut parcel: Box<Parcel>,
        ctx: &mut Ctx<'_>,
    ) -> Option<Box<Parcel>> {
        match &mut parcel.ttl {
            Some(0 | 1) => {
                self.expire(&parcel, ctx);
                return None;
            }
            Some(ttl) => *ttl -= 1,
            None => {}
        }
        Some(parcel)
    }

    #[cold]
    fn expire(&mut self, parcel: &Parcel, ctx: &mut Ctx<'_>) {
        self.discard(parcel, Cause::Expired, ctx);
        let asked = &parcel.heading;
        if let (Body::Icmp(Icmp::Echo), Some(node)) = (&parcel.body, self.node)
            && let Some(way) = self.layout.way(node, asked.src, asked.flow)
        {
            let heading = Heading { src: node, ..asked.back(way.route) };
            self.send(heading.parcel(TIME_EXCEEDED_SIZE, Body::Icmp(Icmp::TimeExceeded)), ctx);
        } else if let Router::Rip(rip) = &mut self.router {
            // Lost updates can leave a loop behind.
            rip.0.stir(ctx.now());
            self.set_rip_alarm(ctx);
        }
    }

    fn choose_hop(&mut self, mut parcel: Box<Parcel>, ctx: &mut Ctx<'_>) {
        let hop = match (&mut self.router, self.node) {
            (Router::Flood(_), Some(node)) => return self.flood(parcel, node, ctx),
            (Router::Stub(hop), _) => Some(*hop),
            (Router::Rip(rip), _) => rip.0.next_hop(parcel.heading.dst, ctx.now()),
            (Router::Own(own), _) => {
                match own.router.forward(parcel.heading.dst, &mut parcel.label) {
                    Some(hop) if self.neighbour(hop).is_none() => return ctx.fail(FOREIGN_LINK),
                    hop => hop,
                }
            }
            _ => None,
        };
        if let Some(hop) = hop {
            self.enter(parcel, hop, ctx);
        } else {
            self.discard(&parcel, Cause::NoRoute, ctx);
            self.set_rip_alarm(ctx);
        }
    }

    fn flood(&mut self, parcel: Box<Parcel>, node: NodeId, ctx: &mut Ctx<'_>) {
        let (layout, came_by) = (Arc::clone(&self.layout), parcel.hop.map(Hop::reversed));
        let hops = layout.graph.leaving(node).iter().map(|edge| edge.hop);
        let mut onward = hops.filter(|&hop| Some(hop) != came_by);
        let Some(last) = onward.next_back() else {
            return self.discard(&parcel, Cause::Surplus, ctx);
        };
        for hop in onward {
            self.counts.made += 1;
            self.enter(parcel.clone(), hop, ctx);
        }
        self.enter(parcel, last, ctx);
    }

    fn set_rip_alarm(&mut self, ctx: &mut Ctx<'_>) {
        if let Router::Rip(rip) = &mut self.router {
            let (rip, alarm) = &mut **rip;
            alarm.ring_by(rip.deadline(), RipDue, true, ctx);
        }
    }

    pub(in crate::packet::station) fn send_to_neighbour(
        &mut self,
        link: Hop,
        size: u32,
        body: Body,
        ctx: &mut Ctx<'_>,
    ) {
        let Some((src, dst)) = self.node.zip(self.neighbour(link)) else {
            return ctx.fail(FOREIGN_LINK);
        };
        let heading = Heading {
            route: SharedRoute::default(),
            src,
            dst,
            flow: FlowKey { origin: src, serial: 0 },
            class: 0,
            is_background: true,
        };
        self.counts.made += 1;
        self.first_use = self.first_use.min(ctx.now());
        self.enter(heading.parcel(size, body), link, ctx);
    }
}

impl Handle<RipDue> for Station {
    fn handle(&mut self, RipDue: RipDue, ctx: &mut Ctx<'_>) {
        let relay = &mut self.relay;
        let Router::Rip(rip) = &mut relay.router else { return };
        let (rip, alarm) = &mut **rip;
        alarm.clear(ctx);
        for update in rip.wake(&relay.layout.topology, &relay.layout.graph, ctx.now(), ctx.random())
        {
            let (size, Update { edge, entries }) = (FRAMING + update.size(), update);
            relay.send_to_neighbour(edge.hop, size, Body::Rip(entries), ctx);
        }
        relay.set_rip_alarm(ctx);
    }
}
