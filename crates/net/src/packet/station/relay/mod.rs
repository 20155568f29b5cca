//! Moving packets: from node to port, and from port to the next station.

mod routing;

use std::sync::Arc;

use gridweave_kernel::{Handle, Span, Time, prefetch};
use routing::Router;
use serde::{Deserialize, Serialize};

use super::ledger::Ledger;
use super::transfers::Lost;
use super::{Arrive, Ctx, Station, post};
use crate::packet::layout::{Gate, Layout};
use crate::packet::parcel::{Body, FlowKey, Parcel};
use crate::packet::port::{Fate, Port, Settled};
use crate::packet::{Cause, Drops, Forwarding};
use crate::topology::{Hop, NodeId};

/// A packet for a port that the station before did not own.
#[derive(Serialize, Deserialize)]
pub(super) struct Enter(Box<Parcel>, Hop);

/// The line of this port is free, or its discipline's pause is over.
struct Serve(u32);

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Counts {
    /// Packets that were posted to a station, and those that came from one.
    pub(crate) posted: u64,
    pub(crate) taken: u64,
    /// Packets that were made here.
    pub(crate) made: u64,
    pub(crate) delivered: u64,
    pub(crate) retransmissions: u64,
    pub(crate) drops: Drops,
}

/// What each passing packet needs comes first, to lie in few cache lines.
#[repr(C)]
pub(crate) struct Relay {
    pub(crate) layout: Arc<Layout>,
    pub(crate) ports: Vec<Port>,
    router: Router,
    index: u32,
    pub(super) node: Option<NodeId>,
    pub(crate) counts: Counts,
    /// When it made its first packet.
    pub(crate) first_use: Time,
    pub(crate) ledger: Ledger,
    settled: Settled,
    /// The plain transfer whose sender was last told of a loss.
    last_mourned: Option<FlowKey>,
}

impl Relay {
    pub(super) fn new(
        index: usize,
        node: Option<NodeId>,
        ports: &[Hop],
        layout: &Arc<Layout>,
    ) -> Self {
        Self {
            index: index as u32,
            node,
            layout: Arc::clone(layout),
            ports: ports.iter().map(|&hop| Port::new(hop, layout)).collect(),
            router: Router::ByRoute,
            counts: Counts::default(),
            first_use: Time::NEVER,
            ledger: Ledger::new(layout.model.keeps_flows),
            settled: Settled::new(),
            last_mourned: None,
        }
    }

    /// Sends a packet that this node has made.
    #[inline]
    pub(super) fn send(&mut self, parcel: Box<Parcel>, ctx: &mut Ctx<'_>) {
        self.counts.made += 1;
        self.first_use = self.first_use.min(ctx.now());
        if let Some(&hop) = parcel.heading.route.hops().first() {
            self.enter(parcel, hop, ctx);
        } else if self.node == Some(parcel.heading.dst) || matches!(self.router, Router::ByRoute) {
            let (dst, latency) = (parcel.heading.dst, parcel.heading.route.extra_latency());
            self.post_to_node(Arrive(parcel, None), dst, latency, ctx);
        } else {
            self.choose_first_hop(parcel, ctx);
        }
    }

    /// Starts loading what [`receive`](Self::receive) will read.
    #[inline]
    pub(super) fn prefetch_for(&self, parcel: &Parcel, next: Option<Hop>) {
        prefetch(&self.counts.taken);
        let Some(hop) = next else { return prefetch(&parcel.body) };
        parcel.heading.route.hops().get(parcel.crossed as usize).map(prefetch);
        let gate = self.layout.gate(hop);
        self.ports.get(gate.port as usize).map(Port::prefetch);
        gate.far.and_then(|far| self.layout.stations.get(far.index())).map(prefetch);
    }

    /// Sends a packet on, or returns it if it is for this node.
    #[inline]
    pub(super) fn receive(
        &mut self,
        mut parcel: Box<Parcel>,
        ctx: &mut Ctx<'_>,
    ) -> Option<Box<Parcel>> {
        self.counts.taken += 1;
        let dst = parcel.heading.dst;
        if !matches!(self.router, Router::ByRoute) {
            parcel = self.relay_by_choice(parcel, ctx)?;
        } else if let Some(&hop) = parcel.heading.route.hops().get(parcel.crossed as usize) {
            let parcel = self.age(parcel, ctx)?;
            self.enter(parcel, hop, ctx);
            return None;
        } else if self.node != Some(dst) {
            // A routing of one's own need not end where the links do.
            self.post_to_node(Arrive(parcel, None), dst, Span::ZERO, ctx);
            return None;
        }
        self.counts.delivered += 1;
        Some(parcel)
    }

    #[inline]
    fn enter(&mut self, mut parcel: Box<Parcel>, hop: Hop, ctx: &mut Ctx<'_>) {
        let gate = self.layout.gate(hop);
        if gate.owner != self.index {
            return self.post_to_port(parcel, hop, Span::ZERO, ctx);
        }
        parcel.hop = Some(hop);
        let port = &mut self.ports[gate.port as usize];
        if port.is_scheduled() {
            return self.serve(gate.port, Some(parcel), ctx);
        }
        let fate = port.pass(&mut parcel, ctx.now(), ctx.random());
        self.settle(parcel, &fate, gate, ctx);
    }

    fn serve(&mut self, port: u32, incoming: Option<Box<Parcel>>, ctx: &mut Ctx<'_>) {
        let (now, mut settled) = (ctx.now(), std::mem::take(&mut self.settled));
        match self.ports[port as usize].serve(incoming, now, ctx.random(), &mut settled) {
            Ok(Some(wake)) => post(ctx, ctx.me(), Serve(port), wake.at - now, wake.is_background),
            Ok(None) => {}
            Err(breach) => ctx.fail(breach),
        }
        for (parcel, fate) in settled.drain(..) {
            let hop = parcel.hop.unwrap_or(self.ports[port as usize].hop());
            self.settle(parcel, &fate, self.layout.gate(hop), ctx);
        }
        self.settled = settled;
    }

    #[inline(always)]
    #[expect(clippy::inline_always, reason = "passing a fate through memory stalls every hop")]
    fn settle(&mut self, mut parcel: Box<Parcel>, fate: &Fate, gate: Gate, ctx: &mut Ctx<'_>) {
        let mut delay = match *fate {
            Fate::Arrives(time) => time - ctx.now(),
            Fate::Dropped(cause) => {
                self.ports[gate.port as usize].drops.count(cause);
                return self.discard(&parcel, cause, ctx);
            }
        };
        parcel.crossed += 1;
        let route = &parcel.heading.route;
        let next = route.hops().get(parcel.crossed as usize).copied();
        if next.is_none() {
            delay += route.extra_latency();
        }
        if let (None, Some(hop)) = (gate.far, next) {
            self.post_to_port(parcel, hop, delay, ctx);
        } else {
            let node = gate.far.unwrap_or(parcel.heading.dst);
            self.post_to_node(Arrive(parcel, next), node, delay, ctx);
        }
    }

    #[inline]
    fn post_to_node(&mut self, arrival: Arrive, node: NodeId, delay: Span, ctx: &mut Ctx<'_>) {
        self.counts.posted += 1;
        let is_background = arrival.0.heading.is_background;
        post(ctx, self.layout.station(node), arrival, delay, is_background);
    }

    fn post_to_port(&mut self, parcel: Box<Parcel>, hop: Hop, delay: Span, ctx: &mut Ctx<'_>) {
        self.counts.posted += 1;
        let owner = self.layout.stations[self.layout.gate(hop).owner as usize];
        let is_background = parcel.heading.is_background;
        post(ctx, owner, Enter(parcel, hop), delay, is_background);
    }

    #[cold]
    fn discard(&mut self, parcel: &Parcel, cause: Cause, ctx: &mut Ctx<'_>) {
        self.counts.drops.count(cause);
        if cause != Cause::Surplus {
            self.ledger.note_drop(parcel.heading.flow, parcel.deepest_queue);
        }
        let is_fatal = matches!(parcel.body, Body::Plain(_))
            && !parcel.heading.is_background
            && self.layout.model.forwarding != Forwarding::Flooding;
        if is_fatal && self.last_mourned.replace(parcel.heading.flow) != Some(parcel.heading.flow) {
            self.mourn(parcel, ctx);
        }
    }

    /// Nothing in a plain transfer would tell its ends of a loss, so the station tells the sender.
    fn mourn(&self, parcel: &Parcel, ctx: &mut Ctx<'_>) {
        let (layout, heading) = (&self.layout, &parcel.heading);
        let latency = if let Some(behind) = heading.route.hops().get(..parcel.crossed as usize) {
            layout.least_latency_over(behind)
        } else {
            let way = self.node.and_then(|node| layout.way(node, heading.src, heading.flow));
            way.map_or(Span::ZERO, |way| way.least_latency)
        };
        ctx.send(layout.station(heading.src), Lost(heading.flow), latency);
    }
}

impl Handle<Enter> for Station {
    #[inline]
    fn handle(&mut self, Enter(parcel, hop): Enter, ctx: &mut Ctx<'_>) {
        self.relay.counts.taken += 1;
        self.relay.enter(parcel, hop, ctx);
    }
}

impl Handle<Serve> for Station {
    fn handle(&mut self, Serve(port): Serve, ctx: &mut Ctx<'_>) {
        self.relay.serve(port, None, ctx);
    }
}
