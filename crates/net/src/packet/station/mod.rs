//! The entity that is one node, with the sending ends of its links.
//!
//! A station reads the [`Layout`], and otherwise learns of others only from messages that take at
//! least the latency between them. So a network can be cut at any full-duplex link that has one.
//! A link that joins no nodes has a station to itself.

mod attendant;
mod datagrams;
mod ends;
mod ledger;
mod plain;
mod probes;
mod relay;
mod sources;
mod streams;
mod transfers;
mod waiters;
mod window_log;

use std::sync::Arc;

pub(super) use datagrams::{Bind, SendTo, SetBuffer, TakeDatagram, Unbind};
use gridweave_kernel::{Context, Entity, EntityRef, Handle, Simulation, Span, Time, Timer};
pub(super) use ledger::Tally;
pub(super) use probes::SendProbe;
pub(super) use relay::Relay;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
pub(super) use sources::Begin;
pub(super) use streams::{
    Abort, Accept, Close, Connect, Inspect, Listen, Persist, Read, Unlisten, Write,
};
pub(crate) use transfers::Cancel;
pub(super) use waiters::{Interest, SocketReady};
pub use window_log::WindowHistory;

use super::layout::Layout;
use super::parcel::{Body, EndKey, FlowKey, Parcel};
use crate::topology::{Hop, NodeId};

type Ctx<'a> = Context<'a, Station>;

/// The relay comes first, since the kernel prefetches the start of an entity.
#[repr(C, align(64))]
pub(crate) struct Station {
    pub(super) relay: Relay,
    /// Left until it is needed, since most routers only relay.
    host: Option<Box<Host>>,
}

/// What a node keeps as an end of flows.
pub(super) struct Host {
    node: NodeId,
    serial: u32,
    ends: FxHashMap<EndKey, Box<ends::End>>,
    departures: transfers::Departures,
    arrivals: transfers::Arrivals,
    plain: plain::Senders,
    listeners: streams::Listeners,
    datagrams: datagrams::Sockets,
    waiters: waiters::Waiters,
    probes: probes::Probes,
    pub(super) sources: sources::Sources,
}

impl Station {
    pub(super) fn new(
        index: usize,
        node: Option<NodeId>,
        ports: &[Hop],
        layout: &Arc<Layout>,
    ) -> Self {
        Self { relay: Relay::new(index, node, ports, layout), host: None }
    }

    /// Names all that one station sends another.
    pub(super) fn carry_between_ranks(sim: &mut Simulation) {
        sim.carry::<Self, Arrive>("net/arrive");
        sim.carry::<Self, relay::Enter>("net/enter");
        transfers::carry_between_ranks(sim);
    }

    pub(super) fn host(&self) -> Option<&Host> {
        self.host.as_deref()
    }

    /// Only a node's station is asked to be a host.
    #[inline]
    pub(super) fn parts(&mut self) -> (&mut Host, &mut Relay) {
        let node = self.relay.node;
        let make = || Box::new(Host::new(node.expect("a link's station ends no flow")));
        (self.host.get_or_insert_with(make), &mut self.relay)
    }
}

impl Entity for Station {
    fn start(&mut self, ctx: &mut Ctx<'_>) {
        self.relay.start(ctx);
        self.tell_router(ctx);
    }
}

/// A packet has come to a node. The next link of its route is here only to prefetch its port.
#[derive(Serialize, Deserialize)]
struct Arrive(Box<Parcel>, Option<Hop>);

impl Handle<Arrive> for Station {
    const PREFETCH: Option<fn(&Arrive, Option<&Self>)> = Some(|Arrive(parcel, next), station| {
        if let Some(station) = station {
            station.relay.prefetch_for(parcel, *next);
        } else {
            parcel.prefetch();
        }
    });

    #[inline]
    fn handle(&mut self, Arrive(parcel, _): Arrive, ctx: &mut Ctx<'_>) {
        if let Some(parcel) = self.relay.receive(parcel, ctx) {
            let (host, relay) = self.parts();
            host.take_in(parcel, relay, ctx);
            self.tell_router(ctx);
        }
    }
}

impl Host {
    fn new(node: NodeId) -> Self {
        Self {
            node,
            serial: 0,
            ends: FxHashMap::default(),
            departures: transfers::Departures::default(),
            arrivals: transfers::Arrivals::default(),
            plain: plain::Senders::default(),
            listeners: streams::Listeners::default(),
            datagrams: datagrams::Sockets::default(),
            waiters: waiters::Waiters::default(),
            probes: probes::Probes::default(),
            sources: sources::Sources::default(),
        }
    }

    fn new_key(&mut self) -> FlowKey {
        self.serial = self.serial.wrapping_add(1);
        FlowKey { origin: self.node, serial: self.serial }
    }

    #[inline]
    fn take_in(&mut self, mut parcel: Box<Parcel>, relay: &mut Relay, ctx: &mut Ctx<'_>) {
        // A segment is read where it lies, since copying it is a good part of its cost.
        let Parcel { heading, deepest_queue, body, .. } = &mut *parcel;
        if let Body::Tcp(circuit, segment, purpose) = body {
            let (purpose, deepest_queue) = (purpose.as_deref(), *deepest_queue);
            let mut incoming =
                ends::Incoming { circuit: *circuit, segment, purpose, deepest_queue };
            self.take_segment(heading, &mut incoming, relay, ctx);
            return parcel.recycle();
        }
        self.take_other(*parcel, relay, ctx);
    }

    #[inline(never)]
    fn take_other(&mut self, parcel: Parcel, relay: &mut Relay, ctx: &mut Ctx<'_>) {
        let Parcel { heading, size, deepest_queue, body, hop, .. } = parcel;
        match body {
            Body::Udp(fragment) => self.take_fragment(&heading, fragment, ctx),
            Body::Icmp(icmp) => self.take_icmp(&heading, icmp, size, relay, ctx),
            Body::Filler { sent } => {
                relay.ledger.note_depth(heading.flow, deepest_queue);
                self.sources.take_filler(heading.flow, size, ctx.now() - sent);
            }
            Body::Plain(bytes) => {
                relay.ledger.note_depth(heading.flow, deepest_queue);
                self.arrivals.add_plain(heading.flow, bytes.into(), ctx);
            }
            Body::Control(protocol, message) => {
                if let (Some(attendant), Some(hop)) = (relay.attendant(), hop) {
                    attendant.news.push(attendant::News::Packet(hop.reversed(), protocol, message));
                }
            }
            Body::Tcp(..) | Body::Rip(_) => {}
        }
    }
}

/// Sends a message that keeps the run alive unless its flow is in the background.
#[inline]
fn post<M: Send + 'static>(
    ctx: &mut Ctx<'_>,
    to: EntityRef<Station>,
    message: M,
    delay: Span,
    is_background: bool,
) where
    Station: Handle<M>,
{
    if is_background {
        ctx.send_in_background(to, message, delay);
    } else {
        ctx.send(to, message, delay);
    }
}

/// A timer for a deadline that mostly moves later. It is then left to go off early.
#[derive(Default)]
struct Alarm(Option<(Time, Timer)>);

impl Alarm {
    #[inline]
    fn ring_by<M: Send + 'static>(
        &mut self,
        due: Time,
        message: M,
        is_background: bool,
        ctx: &mut Ctx<'_>,
    ) where
        Station: Handle<M>,
    {
        if due < self.0.map_or(Time::NEVER, |(set_for, _)| set_for) {
            self.clear(ctx);
            let delay = due - ctx.now();
            let timer = if is_background {
                ctx.set_timer_in_background(message, delay)
            } else {
                ctx.set_timer(message, delay)
            };
            self.0 = Some((due, timer));
        }
    }

    /// Call this when it has gone off, too.
    fn clear(&mut self, ctx: &mut Ctx<'_>) {
        if let Some((_, timer)) = self.0.take() {
            ctx.cancel(timer);
        }
    }
}
