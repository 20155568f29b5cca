//! The transfers that a node expects, and their reports.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{EntityRef, Handle, Reply, Span, Time, Timer};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use tracing::debug;

use super::sending::Reported;
use crate::packet::parcel::{EndKey, FlowKey};
use crate::packet::station::ends::{End, Role};
use crate::packet::station::{Ctx, Host, Station};
use crate::{Happening, Reason, Transfer, TransferReport};

/// A transfer is on its way.
#[derive(Serialize, Deserialize)]
pub(super) struct Expect(pub(super) FlowKey, pub(super) Inbound);

/// A transfer is over, unless it was before.
#[derive(Serialize, Deserialize)]
pub(super) struct Verdict {
    pub(super) flow: FlowKey,
    pub(super) reason: Option<Reason>,
}

/// A plain transfer has failed, unless its last packet comes within this time.
#[derive(Serialize, Deserialize)]
pub(crate) struct Ultimatum(pub(crate) FlowKey, pub(crate) Span);

#[derive(Serialize, Deserialize)]
pub(super) struct Inbound {
    pub(super) transfer: Transfer,
    reply: Reply<TransferReport>,
    started: Time,
    /// The sender of a plain transfer, which no packet tells of the end, and how far away it is.
    pub(super) plain_sender: Option<(EntityRef<Station>, Span)>,
    /// Only for a plain transfer.
    arrived: u64,
    /// Only the receiver sets it.
    #[serde(skip)]
    ultimatum: Option<Timer>,
}

#[derive(Default)]
pub(crate) struct Arrivals {
    inbound: FxHashMap<FlowKey, Inbound>,
    /// The last instant in which any were announced, and which. A run can pause within it.
    last_heard: (Time, FxHashSet<FlowKey>),
}

impl Arrivals {
    pub(crate) fn expected(&self, flow: FlowKey) -> Option<&Transfer> {
        self.inbound.get(&flow).map(|inbound| &inbound.transfer)
    }

    #[inline]
    pub(crate) fn attend(&mut self, end: &mut End, bytes: Option<Bytes>, ctx: &mut Ctx<'_>) {
        if bytes.is_some_and(|bytes| end.tcp.arrived() >= bytes.get()) && end.tcp.is_open() {
            self.report(end.heading.flow, None, end.tcp.arrived(), ctx);
            end.tcp.close();
            end.role = Role::Closing;
        }
    }

    pub(crate) fn add_plain(&mut self, flow: FlowKey, bytes: u64, ctx: &mut Ctx<'_>) {
        let Some(inbound) = self.inbound.get_mut(&flow) else { return };
        inbound.arrived += bytes;
        if inbound.transfer.bytes.is_some_and(|whole| inbound.arrived >= whole.get()) {
            self.report(flow, None, 0, ctx);
        }
    }

    /// `by_tcp` is what has arrived over a connection.
    fn report(&mut self, flow: FlowKey, reason: Option<Reason>, by_tcp: u64, ctx: &mut Ctx<'_>) {
        let Some(inbound) = self.inbound.remove(&flow) else { return };
        if let Some(timer) = inbound.ultimatum {
            ctx.cancel(timer);
        }
        if let Some((sender, latency)) = inbound.plain_sender {
            ctx.send_in_background(sender, Reported(flow), latency);
        }
        debug!(id = ?inbound.transfer.id, ?reason, "ended");
        let report = inbound.report(Some(ctx.now()), reason, by_tcp);
        inbound.answer(report, ctx);
    }
}

impl Inbound {
    pub(super) fn new(transfer: Transfer, reply: Reply<TransferReport>, started: Time) -> Self {
        Self { transfer, reply, started, plain_sender: None, arrived: 0, ultimatum: None }
    }

    pub(super) fn reject(self, reason: Reason, ctx: &mut Ctx<'_>) {
        debug!(id = ?self.transfer.id, ?reason, "rejected");
        let report = self.report(None, Some(reason), 0);
        self.answer(report, ctx);
    }

    fn answer(self, report: TransferReport, ctx: &mut Ctx<'_>) {
        ctx.note(|| Happening::Ended(report.clone()));
        ctx.reply(self.reply, report, Span::ZERO);
    }

    fn report(
        &self,
        finished: Option<Time>,
        reason: Option<Reason>,
        by_tcp: u64,
    ) -> TransferReport {
        let Self { transfer, started, .. } = *self;
        let whole = transfer.bytes.filter(|_| reason.is_none());
        let delivered = whole.unwrap_or(Bytes::new(self.arrived + by_tcp));
        TransferReport { transfer, started, finished, delivered, reason }
    }
}

impl Host {
    /// The transfers whose announcements have come at this very instant.
    pub(crate) fn just_heard(&self, now: Time) -> impl Iterator<Item = FlowKey> {
        let (instant, flows) = &self.arrivals.last_heard;
        flows.iter().copied().filter(move |_| *instant == now)
    }

    /// A report on each transfer that this node expects.
    pub(crate) fn awaited(&self) -> impl Iterator<Item = (FlowKey, TransferReport)> {
        self.arrivals.inbound.iter().map(|(&connection, inbound)| {
            let end = self.ends.get(&EndKey { connection, is_client: false });
            let by_tcp = end.map_or(0, |end| end.tcp.arrived());
            (connection, inbound.report(None, Some(Reason::UnderWay), by_tcp))
        })
    }
}

impl Handle<Expect> for Station {
    fn handle(&mut self, Expect(flow, inbound): Expect, ctx: &mut Ctx<'_>) {
        let arrivals = &mut self.parts().0.arrivals;
        arrivals.inbound.insert(flow, inbound);
        let (instant, heard) = &mut arrivals.last_heard;
        if std::mem::replace(instant, ctx.now()) != ctx.now() {
            heard.clear();
            heard.shrink_to(8);
        }
        heard.insert(flow);
    }
}

impl Handle<Verdict> for Station {
    fn handle(&mut self, Verdict { flow, reason }: Verdict, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        if host.arrivals.inbound.contains_key(&flow) {
            let by_tcp = host.retire(EndKey { connection: flow, is_client: false }, relay, ctx);
            host.arrivals.report(flow, reason, by_tcp.unwrap_or(0), ctx);
        }
    }
}

impl Handle<Ultimatum> for Station {
    fn handle(&mut self, Ultimatum(flow, patience): Ultimatum, ctx: &mut Ctx<'_>) {
        if let Some(inbound) = self.parts().0.arrivals.inbound.get_mut(&flow) {
            let verdict = Verdict { flow, reason: Some(Reason::PacketLost) };
            inbound.ultimatum = Some(ctx.set_timer(verdict, patience));
        }
    }
}
