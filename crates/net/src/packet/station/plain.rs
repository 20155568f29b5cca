//! The sender of a plain transfer. It makes each packet when its turn on the first link comes, so
//! a file costs no memory while it waits.

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Handle, Span, Time};
use rustc_hash::FxHashMap;

use super::transfers::Ultimatum;
use super::{Alarm, Ctx, Host, Relay, Station};
use crate::Transfer;
use crate::packet::Forwarding;
use crate::packet::layout::Way;
use crate::packet::parcel::{Body, FlowKey, Heading};
use crate::packet::port::sending_time;
use crate::topology::{Duplex, Hop};

/// Under flooding no drop is final, so a receiver waits this long for what is missing.
const FLOOD_PATIENCE: Span = Span::from_mins(15);

struct Sender {
    heading: Heading,
    /// Where routers choose, only a guess.
    first: Hop,
    mtu: u32,
    crossing: Span,
    max_rate: Bandwidth,
    left: u64,
    /// Whether it has a turn on the link, rather than waiting for its data.
    has_turn: bool,
    /// When the data of the packet in hand is there.
    ready: Time,
    /// Until when it has the use of a fat pipe, where it takes no turns with others.
    sent_until: Time,
    alarm: Alarm,
}

#[derive(Default)]
pub(super) struct Senders {
    senders: FxHashMap<FlowKey, Sender>,
    /// Until when each link's turns are given out. Senders take them in rotation.
    booked: FxHashMap<Hop, Time>,
}

struct PlainDue(FlowKey);

impl Senders {
    pub(super) fn is_sending(&self, flow: FlowKey) -> bool {
        self.senders.contains_key(&flow)
    }

    pub(super) fn stop(&mut self, flow: FlowKey, ctx: &mut Ctx<'_>) {
        if let Some(mut sender) = self.senders.remove(&flow) {
            sender.alarm.clear(ctx);
        }
    }
}

impl Sender {
    fn payload(&self) -> u32 {
        self.left.min(self.mtu.into()) as u32
    }

    fn await_data(&mut self, now: Time) {
        self.ready = now + Bytes::new(self.payload().into()) / self.max_rate;
        self.has_turn = false;
    }
}

impl Host {
    pub(super) fn begin_plain(
        &mut self,
        transfer: &Transfer,
        heading: Heading,
        way: &Way,
        relay: &mut Relay,
        ctx: &mut Ctx<'_>,
    ) {
        let (flow, Some(first)) = (heading.flow, way.first) else { return };
        let mut sender = Sender {
            heading,
            first,
            mtu: way.mtu,
            crossing: way.crossing,
            max_rate: transfer.max_rate,
            left: transfer.bytes.map_or(u64::MAX, Bytes::get),
            has_turn: false,
            ready: Time::ZERO,
            sent_until: Time::ZERO,
            alarm: Alarm::default(),
        };
        sender.await_data(ctx.now());
        self.plain.senders.insert(flow, sender);
        self.send_plain(flow, relay, ctx);
    }

    fn send_plain(&mut self, flow: FlowKey, relay: &mut Relay, ctx: &mut Ctx<'_>) {
        let Some(sender) = self.plain.senders.get_mut(&flow) else { return };
        let now = ctx.now();
        sender.alarm.clear(ctx);
        while sender.ready <= now {
            let payload = sender.payload();
            if !sender.has_turn {
                let first = relay.routed_hop(sender.heading.dst).unwrap_or(sender.first);
                let link = relay.layout.topology.link(first.link());
                let booked = match link.duplex() {
                    Duplex::FatPipe => &mut sender.sent_until,
                    Duplex::Full | Duplex::Shared => self.plain.booked.entry(first).or_default(),
                };
                (sender.ready, sender.has_turn) = (now.max(*booked), true);
                *booked = sender.ready
                    + sending_time(payload.max(1), link.condition_at(sender.ready).bandwidth);
                continue;
            }
            relay.ledger.note_packet(flow);
            relay.send(sender.heading.parcel(payload.max(1), Body::Plain(payload)), ctx);
            sender.left -= u64::from(payload);
            if sender.left == 0 {
                if relay.layout.model.forwarding == Forwarding::Flooding {
                    let patience = FLOOD_PATIENCE.max(sender.crossing * 8);
                    self.departures.tell(flow, Ultimatum(flow, patience), relay, ctx);
                }
                return self.plain.stop(flow, ctx);
            }
            sender.await_data(now);
        }
        sender.alarm.ring_by(sender.ready, PlainDue(flow), sender.heading.is_background, ctx);
    }
}

impl Handle<PlainDue> for Station {
    fn handle(&mut self, PlainDue(flow): PlainDue, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        host.send_plain(flow, relay, ctx);
    }
}
