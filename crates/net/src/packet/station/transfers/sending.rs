//! The transfers that a node takes on, and may have to call off.

use std::collections::VecDeque;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Handle, Request, Span, Time, Timer};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tracing::debug;

use super::receiving::{Expect, Inbound, Verdict};
use crate::packet::layout::Way;
use crate::packet::parcel::{Circuit, EndKey, FlowKey, Heading};
use crate::packet::station::ends::{End, Role};
use crate::packet::station::window_log::WindowLog;
use crate::packet::station::{Ctx, Host, Relay, Station};
use crate::packet::{FlowKind, Transport};
use crate::topology::NodeId;
use crate::{Happening, Reason, Transfer, TransferId, TransferReport};

/// The port of the discard service.
const TRANSFER_PORT: u16 = 9;

pub(crate) struct Cancel(pub(crate) NodeId, pub(crate) TransferId);

/// A plain transfer has lost a packet.
#[derive(Serialize, Deserialize)]
pub(crate) struct Lost(pub(crate) FlowKey);

/// A plain transfer's report is out.
#[derive(Serialize, Deserialize)]
pub(super) struct Reported(pub(super) FlowKey);

/// A transfer that crosses no link has had its time.
struct Elapsed(FlowKey);

struct Outbound {
    id: Option<TransferId>,
    dst: NodeId,
    latency: Span,
    /// Only for a transfer that crosses no link.
    end: Option<(Time, Timer)>,
}

struct Announcement {
    flow: FlowKey,
    transfer: Transfer,
    started: Time,
    heard: Time,
}

#[derive(Default)]
pub(crate) struct Departures {
    outbound: FxHashMap<FlowKey, Outbound>,
    by_id: FxHashMap<TransferId, FlowKey>,
    /// Those that may not have reached their receiver yet.
    announcements: VecDeque<Announcement>,
}

impl Departures {
    #[inline]
    pub(crate) fn attend(&mut self, end: &mut End, relay: &Relay, ctx: &mut Ctx<'_>) {
        if end.tcp.ending().is_some() {
            self.conclude(end.heading.flow, Some(Reason::Unreachable), relay, ctx);
        } else if end.tcp.has_peer_closed() {
            self.forget(end.heading.flow, ctx);
            end.tcp.close();
            end.role = Role::Closing;
        } else if end.tcp.backlog() == 0 && end.tcp.is_open() {
            // Without data in flight, only a FIN would notice that the receiver is gone.
            end.tcp.close();
        }
    }

    /// Sends the receiver a message beside the packets.
    pub(crate) fn tell<M: Send + 'static>(
        &self,
        flow: FlowKey,
        message: M,
        relay: &Relay,
        ctx: &mut Ctx<'_>,
    ) where
        Station: Handle<M>,
    {
        if let Some(outbound) = self.outbound.get(&flow) {
            ctx.send(relay.layout.station(outbound.dst), message, outbound.latency);
        }
    }

    /// The sender has no more part in a transfer.
    fn forget(&mut self, flow: FlowKey, ctx: &mut Ctx<'_>) {
        let Some(Outbound { id, end, .. }) = self.outbound.remove(&flow) else { return };
        if let Some(id) = id.filter(|id| self.by_id.get(id) == Some(&flow)) {
            self.by_id.remove(&id);
        }
        if let Some((_, timer)) = end {
            ctx.cancel(timer);
        }
    }

    fn conclude(
        &mut self,
        flow: FlowKey,
        reason: Option<Reason>,
        relay: &Relay,
        ctx: &mut Ctx<'_>,
    ) {
        self.tell(flow, Verdict { flow, reason }, relay, ctx);
        self.forget(flow, ctx);
    }

    /// When a transfer ends, if it crosses no link.
    fn end_of(&self, flow: FlowKey) -> Option<Time> {
        Some(self.outbound.get(&flow)?.end?.0)
    }
}

impl Host {
    /// A report on each transfer from this node of which its receiver had not heard before `now`.
    pub(crate) fn unannounced(&self, now: Time) -> impl Iterator<Item = (FlowKey, TransferReport)> {
        self.departures.announcements.iter().filter(move |sent| sent.heard >= now).map(|sent| {
            let Announcement { flow, transfer, started, .. } = *sent;
            let (delivered, reason) = (Bytes::ZERO, Some(Reason::UnderWay));
            (flow, TransferReport { transfer, started, finished: None, delivered, reason })
        })
    }

    fn admit(&mut self, transfer: &Transfer, relay: &Relay) -> Result<(FlowKey, Way), Reason> {
        let namesake = transfer.id.and_then(|id| self.departures.by_id.get(&id));
        if namesake.is_some_and(|&flow| self.holds_id(flow)) {
            return Err(Reason::DuplicateId);
        }
        let flow = self.new_key();
        let way = relay.layout.way(transfer.src, transfer.dst, flow).ok_or(Reason::NoRoute)?;
        if way.first.is_none() && transfer.bytes.is_none() {
            return Err(Reason::Invalid);
        }
        Ok((flow, way))
    }

    /// Once all is sent the report may be out, and its owner be using the id again.
    fn holds_id(&self, connection: FlowKey) -> bool {
        match self.ends.get(&EndKey { connection, is_client: true }) {
            Some(end) => !end.tcp.has_sent_all(),
            None => {
                self.plain.is_sending(connection) || self.departures.end_of(connection).is_some()
            }
        }
    }

    fn announce(
        &mut self,
        flow: FlowKey,
        mut inbound: Inbound,
        way: &Way,
        relay: &Relay,
        ctx: &mut Ctx<'_>,
    ) {
        let (now, transfer, latency) = (ctx.now(), inbound.transfer, way.least_latency);
        let Transfer { id, dst, bytes, max_rate, .. } = transfer;
        let span = bytes.filter(|_| way.first.is_none()).map(|bytes| bytes / max_rate);
        let end = span.map(|span| (now + span, ctx.set_timer(Elapsed(flow), span)));
        if end.is_none() && relay.layout.model.transport == Transport::Plain {
            inbound.plain_sender = Some((ctx.me(), latency));
        }
        let departures = &mut self.departures;
        departures.outbound.insert(flow, Outbound { id, dst, latency, end });
        departures.by_id.extend(id.map(|id| (id, flow)));
        let announcements = &mut departures.announcements;
        while announcements.pop_front_if(|sent| sent.heard < now).is_some() {}
        announcements.push_back(Announcement {
            flow,
            transfer,
            started: now,
            heard: now + latency,
        });
        departures.tell(flow, Expect(flow, inbound), relay, ctx);
    }

    fn begin(
        &mut self,
        flow: FlowKey,
        transfer: &Transfer,
        way: &Way,
        relay: &mut Relay,
        ctx: &mut Ctx<'_>,
    ) {
        let (now, &Transfer { src, dst, bytes, class, max_rate, .. }) = (ctx.now(), transfer);
        relay.ledger.begin(flow, FlowKind::Transfer(*transfer), now);
        let (route, is_background) = (way.route.clone(), bytes.is_none());
        let heading = Heading { is_background, class, src, dst, route, flow };
        if relay.layout.model.transport == Transport::Plain {
            return self.begin_plain(transfer, heading, way, relay, ctx);
        }
        let circuit =
            Circuit { end: EndKey { connection: flow, is_client: true }, port: TRANSFER_PORT };
        let mut end = End::new(circuit, Role::Sending, heading, way, relay, now);
        end.tcp.write(bytes.map_or(u64::MAX, Bytes::get), None);
        if max_rate.as_bytes_per_sec().is_finite() {
            end.tcp.limit_rate(max_rate, now);
        }
        end.window_log = relay.ledger.is_kept().then(|| WindowLog::new(now, end.tcp.window()));
        self.open(end, relay, ctx);
    }

    fn call_off(&mut self, flow: FlowKey, reason: Reason, relay: &mut Relay, ctx: &mut Ctx<'_>) {
        self.departures.conclude(flow, Some(reason), relay, ctx);
        self.plain.stop(flow, ctx);
        let key = EndKey { connection: flow, is_client: true };
        if let Some(end) = self.ends.get_mut(&key) {
            end.tcp.abort();
            self.attend(key, relay, ctx);
        }
    }
}

impl Handle<Request<Transfer>> for Station {
    fn handle(&mut self, Request { query: transfer, reply }: Request<Transfer>, ctx: &mut Ctx<'_>) {
        ctx.note(|| Happening::Began(transfer));
        let inbound = Inbound::new(transfer, reply, ctx.now());
        let is_valid = transfer.is_valid()
            && self.relay.node == Some(transfer.src)
            && self.relay.layout.has_node(transfer.dst);
        if !is_valid {
            return inbound.reject(Reason::Invalid, ctx);
        }
        let (host, relay) = self.parts();
        let (flow, way) = match host.admit(&transfer, relay) {
            Ok(admitted) => admitted,
            Err(reason) => return inbound.reject(reason, ctx),
        };
        debug!(id = ?transfer.id, "started");
        host.announce(flow, inbound, &way, relay, ctx);
        if way.first.is_some() {
            host.begin(flow, &transfer, &way, relay, ctx);
        }
    }
}

impl Handle<Cancel> for Station {
    fn handle(&mut self, Cancel(src, id): Cancel, ctx: &mut Ctx<'_>) {
        if let Some(host) = self.host.as_mut().filter(|host| host.node == src)
            && let Some(&flow) = host.departures.by_id.get(&id)
            && host.departures.end_of(flow) != Some(ctx.now())
        {
            host.call_off(flow, Reason::Cancelled, &mut self.relay, ctx);
        }
    }
}

impl Handle<Lost> for Station {
    fn handle(&mut self, Lost(flow): Lost, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        host.call_off(flow, Reason::PacketLost, relay, ctx);
    }
}

impl Handle<Reported> for Station {
    fn handle(&mut self, Reported(flow): Reported, ctx: &mut Ctx<'_>) {
        self.parts().0.departures.forget(flow, ctx);
    }
}

impl Handle<Elapsed> for Station {
    fn handle(&mut self, Elapsed(flow): Elapsed, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        host.departures.conclude(flow, None, relay, ctx);
    }
}
