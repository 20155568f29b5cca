//! A transfer from its start to its one report.
//!
//! Only the receiver knows when the last byte is there, so only the receiver reports. The sender
//! tells it what to expect, and of a failure or cancellation, by messages beside the packets: they
//! cannot be lost, load no link, and take the least time that a packet could.

use std::collections::VecDeque;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Handle, Reply, Request, Span, Time, Timer};
use rustc_hash::FxHashMap;
use tracing::debug;

use super::ends::{End, Role};
use super::window_log::WindowLog;
use super::{Ctx, Host, Relay, Station};
use crate::packet::layout::Way;
use crate::packet::parcel::{Circuit, EndKey, FlowKey, Heading};
use crate::packet::{FlowKind, Transport};
use crate::topology::NodeId;
use crate::{Happening, Reason, Transfer, TransferId, TransferReport};

/// The port of the discard service.
const TRANSFER_PORT: u16 = 9;

pub(crate) struct Cancel(pub(crate) NodeId, pub(crate) TransferId);

/// A transfer is on its way.
struct Expect(FlowKey, Inbound);

/// A transfer is over, unless it was before.
pub(super) struct Verdict {
    pub(super) flow: FlowKey,
    pub(super) reason: Option<Reason>,
}

/// A plain transfer has failed, unless its last packet comes within this time.
pub(super) struct Ultimatum(pub(super) FlowKey, pub(super) Span);

/// A transfer that crosses no link has had its time.
struct Elapsed(FlowKey);

struct Inbound {
    transfer: Transfer,
    reply: Reply<TransferReport>,
    started: Time,
    /// Only for a plain transfer.
    arrived: u64,
    ultimatum: Option<Timer>,
}

struct Outbound {
    id: Option<TransferId>,
    dst: NodeId,
    latency: Span,
    /// Only for a transfer that crosses no link.
    timer: Option<Timer>,
}

#[derive(Default)]
pub(in crate::packet) struct Transfers {
    inbound: FxHashMap<FlowKey, Inbound>,
    outbound: FxHashMap<FlowKey, Outbound>,
    by_id: FxHashMap<TransferId, FlowKey>,
    /// Those of which the receiver may not have heard yet, with when it will.
    announced: VecDeque<(Time, FlowKey, Transfer, Time)>,
}

impl Transfers {
    pub(super) fn expected(&self, flow: FlowKey) -> Option<&Transfer> {
        self.inbound.get(&flow).map(|inbound| &inbound.transfer)
    }

    #[inline]
    pub(super) fn attend_sender(&mut self, end: &mut End, relay: &Relay, ctx: &mut Ctx<'_>) {
        if end.tcp.ending().is_some() {
            self.give_up(end.heading.flow, Some(Reason::Unreachable), relay, ctx);
        } else if end.tcp.has_peer_closed() {
            self.forget(end.heading.flow, ctx);
            end.tcp.close();
            end.role = Role::Closing;
        } else if end.tcp.backlog() == 0 && end.tcp.is_open() {
            // Without data in flight, only a FIN would notice that the receiver is gone.
            end.tcp.close();
        }
    }

    #[inline]
    pub(super) fn attend_receiver(
        &mut self,
        end: &mut End,
        bytes: Option<Bytes>,
        ctx: &mut Ctx<'_>,
    ) {
        if bytes.is_some_and(|bytes| end.tcp.arrived() >= bytes.get()) && end.tcp.is_open() {
            self.report(end.heading.flow, None, end.tcp.arrived(), ctx);
            end.tcp.close();
            end.role = Role::Closing;
        }
    }

    pub(super) fn add_plain(&mut self, flow: FlowKey, bytes: u64, ctx: &mut Ctx<'_>) {
        let Some(inbound) = self.inbound.get_mut(&flow) else { return };
        inbound.arrived += bytes;
        if inbound.transfer.bytes.is_some_and(|whole| inbound.arrived >= whole.get()) {
            self.report(flow, None, 0, ctx);
        }
    }

    /// Sends the receiver a message beside the packets.
    pub(super) fn tell<M: Send + 'static>(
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
    pub(super) fn forget(&mut self, flow: FlowKey, ctx: &mut Ctx<'_>) {
        let Some(Outbound { id, timer, .. }) = self.outbound.remove(&flow) else { return };
        if let Some(id) = id.filter(|id| self.by_id.get(id) == Some(&flow)) {
            self.by_id.remove(&id);
        }
        if let Some(timer) = timer {
            ctx.cancel(timer);
        }
    }

    fn give_up(&mut self, flow: FlowKey, reason: Option<Reason>, relay: &Relay, ctx: &mut Ctx<'_>) {
        self.tell(flow, Verdict { flow, reason }, relay, ctx);
        self.forget(flow, ctx);
    }

    /// `by_tcp` is what has arrived over a connection.
    fn report(&mut self, flow: FlowKey, reason: Option<Reason>, by_tcp: u64, ctx: &mut Ctx<'_>) {
        let Some(inbound) = self.inbound.remove(&flow) else { return };
        if let Some(timer) = inbound.ultimatum {
            ctx.cancel(timer);
        }
        let report = inbound.report(Some(ctx.now()), reason, by_tcp);
        debug!(id = ?report.transfer.id, ?reason, "ended");
        ctx.note(|| Happening::Ended(report.clone()));
        ctx.reply(inbound.reply, report, Span::ZERO);
    }
}

impl Inbound {
    fn report(
        &self,
        finished: Option<Time>,
        reason: Option<Reason>,
        by_tcp: u64,
    ) -> TransferReport {
        let whole = self.transfer.bytes.filter(|_| reason.is_none());
        let delivered = whole.unwrap_or(Bytes::new(self.arrived + by_tcp));
        TransferReport {
            transfer: self.transfer,
            started: self.started,
            finished,
            delivered,
            reason,
        }
    }
}

impl Host {
    /// A report on each transfer that is under way to this node, or that only this node knows of.
    pub(in crate::packet) fn unfinished(
        &self,
        now: Time,
    ) -> impl Iterator<Item = (FlowKey, TransferReport)> {
        let reason = Some(Reason::UnderWay);
        let inbound = self.transfers.inbound.iter().map(move |(&connection, inbound)| {
            let end = self.ends.get(&EndKey { connection, is_client: false });
            (connection, inbound.report(None, reason, end.map_or(0, |end| end.tcp.arrived())))
        });
        let announced = self.transfers.announced.iter().filter(move |(heard, ..)| *heard > now);
        inbound.chain(announced.map(move |&(_, flow, transfer, started)| {
            (
                flow,
                TransferReport {
                    transfer,
                    started,
                    finished: None,
                    delivered: Bytes::ZERO,
                    reason,
                },
            )
        }))
    }

    fn admit(&mut self, transfer: &Transfer, relay: &Relay) -> Result<(FlowKey, Way), Reason> {
        if transfer
            .id
            .and_then(|id| self.transfers.by_id.get(&id))
            .is_some_and(|&flow| self.holds_id(flow))
        {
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
            None => !self.plain.has_sent_all(connection),
        }
    }

    fn begin(
        &mut self,
        flow: FlowKey,
        inbound: Inbound,
        way: &Way,
        relay: &mut Relay,
        ctx: &mut Ctx<'_>,
    ) {
        let (now, transfer) = (ctx.now(), inbound.transfer);
        let Transfer { id, src, dst, bytes, class, max_rate, .. } = transfer;
        let transfers = &mut self.transfers;
        let timer = bytes
            .filter(|_| way.first.is_none())
            .map(|bytes| ctx.set_timer(Elapsed(flow), bytes / max_rate));
        transfers.outbound.insert(flow, Outbound { id, dst, latency: way.least_latency, timer });
        transfers.by_id.extend(id.map(|id| (id, flow)));
        while transfers.announced.pop_front_if(|(heard, ..)| *heard < now).is_some() {}
        transfers.announced.push_back((now + way.least_latency, flow, transfer, now));
        transfers.tell(flow, Expect(flow, inbound), relay, ctx);
        if way.first.is_none() {
            return;
        }
        relay.ledger.begin(flow, FlowKind::Transfer(transfer), now);
        let heading = Heading {
            route: way.route.clone(),
            src,
            dst,
            flow,
            class,
            is_background: bytes.is_none(),
        };
        if relay.layout.model.transport == Transport::Plain {
            return self.begin_plain(&transfer, heading, way, relay, ctx);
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
}

impl Handle<Request<Transfer>> for Station {
    fn handle(&mut self, Request { query: transfer, reply }: Request<Transfer>, ctx: &mut Ctx<'_>) {
        ctx.note(|| Happening::Began(transfer));
        let inbound = Inbound { transfer, reply, started: ctx.now(), arrived: 0, ultimatum: None };
        let is_valid = transfer.is_valid()
            && self.relay.node == Some(transfer.src)
            && self.relay.layout.has_node(transfer.dst);
        let mut reason = Reason::Invalid;
        if is_valid {
            let (host, relay) = self.parts();
            match host.admit(&transfer, relay) {
                Ok((flow, way)) => {
                    debug!(id = ?transfer.id, "started");
                    return host.begin(flow, inbound, &way, relay, ctx);
                }
                Err(refusal) => reason = refusal,
            }
        }
        debug!(id = ?transfer.id, ?reason, "rejected");
        let report = inbound.report(None, Some(reason), 0);
        ctx.note(|| Happening::Ended(report.clone()));
        ctx.reply(inbound.reply, report, Span::ZERO);
    }
}

impl Handle<Cancel> for Station {
    fn handle(&mut self, Cancel(src, id): Cancel, ctx: &mut Ctx<'_>) {
        let Some(host) = self.host.as_mut().filter(|host| host.node == src) else { return };
        let Some(&connection) = host.transfers.by_id.get(&id) else { return };
        host.transfers.give_up(connection, Some(Reason::Cancelled), &self.relay, ctx);
        host.plain.stop(connection, ctx);
        let key = EndKey { connection, is_client: true };
        if let Some(end) = host.ends.get_mut(&key) {
            end.tcp.abort();
            host.attend(key, &mut self.relay, ctx);
        }
    }
}

impl Handle<Expect> for Station {
    fn handle(&mut self, Expect(flow, inbound): Expect, _: &mut Ctx<'_>) {
        self.parts().0.transfers.inbound.insert(flow, inbound);
    }
}

impl Handle<Elapsed> for Station {
    fn handle(&mut self, Elapsed(flow): Elapsed, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        host.transfers.give_up(flow, None, relay, ctx);
    }
}

impl Handle<Verdict> for Station {
    fn handle(&mut self, Verdict { flow, reason }: Verdict, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        if host.transfers.inbound.contains_key(&flow) {
            let by_tcp = host.retire(EndKey { connection: flow, is_client: false }, relay, ctx);
            host.transfers.report(flow, reason, by_tcp.unwrap_or(0), ctx);
        }
    }
}

impl Handle<Ultimatum> for Station {
    fn handle(&mut self, Ultimatum(flow, patience): Ultimatum, ctx: &mut Ctx<'_>) {
        if let Some(inbound) = self.parts().0.transfers.inbound.get_mut(&flow) {
            let verdict = Verdict { flow, reason: Some(Reason::PacketLost) };
            inbound.ultimatum = Some(ctx.set_timer(verdict, patience));
        }
    }
}
