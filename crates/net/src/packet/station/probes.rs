//! Asking for echoes, and giving them.

use gridweave_kernel::{Handle, Query, Reply, Request, Span, Time, Timer};
use rustc_hash::FxHashMap;

use super::{Ctx, Host, Relay, Station};
use crate::packet::parcel::{Body, FRAMING, FlowKey, Heading, IP_HEADER, Icmp, UDP_HEADER};
use crate::packet::socket::{Echo, Probe, SocketError};

type Answer = Result<Echo, SocketError>;

/// With the class of its packets.
pub(crate) struct SendProbe(pub(crate) Probe, pub(crate) u8);

impl Query for SendProbe {
    type Answer = Answer;
}

struct Unanswered(FlowKey);

#[derive(Default)]
pub(super) struct Probes(FxHashMap<FlowKey, (Reply<Answer>, Time, Timer)>);

impl Host {
    pub(super) fn take_icmp(
        &mut self,
        heading: &Heading,
        icmp: Icmp,
        size: u32,
        relay: &mut Relay,
        ctx: &mut Ctx<'_>,
    ) {
        if icmp == Icmp::Echo {
            let Some(way) = relay.layout.way_back(heading, heading.flow) else { return };
            let back = heading.back(way.route);
            relay.send(back.parcel(size, Body::Icmp(Icmp::EchoReply)), ctx);
        } else if let Some((reply, sent, timer)) = self.probes.0.remove(&heading.flow) {
            ctx.cancel(timer);
            let echo = Echo { from: heading.src, round_trip: ctx.now() - sent };
            ctx.reply(reply, Ok(echo), Span::ZERO);
        }
    }

    fn probe(
        &mut self,
        &SendProbe(probe, class): &SendProbe,
        relay: &mut Relay,
        ctx: &mut Ctx<'_>,
    ) -> Result<FlowKey, SocketError> {
        let (flow, src, dst) = (self.new_key(), self.node, probe.dst);
        // All probes to one node take one path, as those of Paris traceroute do.
        let way = relay
            .layout
            .way(src, dst, FlowKey { serial: 0, ..flow })
            .ok_or(SocketError::NoRoute)?;
        if probe.payload.get() > (way.mtu - IP_HEADER - UDP_HEADER).into() {
            return Err(SocketError::TooLarge);
        }
        let heading = Heading { route: way.route, src, dst, flow, class, is_background: false };
        let size = FRAMING + IP_HEADER + UDP_HEADER + probe.payload.get() as u32;
        let mut parcel = heading.parcel(size, Body::Icmp(Icmp::Echo));
        parcel.ttl = probe.hop_limit;
        relay.send(parcel, ctx);
        Ok(flow)
    }
}

impl Handle<Request<SendProbe>> for Station {
    fn handle(&mut self, Request { query, reply }: Request<SendProbe>, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        match host.probe(&query, relay, ctx) {
            Ok(flow) => {
                // An echo that is due exactly at the limit is in time.
                let timer = ctx.set_timer(Unanswered(flow), query.0.timeout + Span::PICOSECOND);
                host.probes.0.insert(flow, (reply, ctx.now(), timer));
            }
            Err(error) => ctx.reply(reply, Err(error), Span::ZERO),
        }
    }
}

impl Handle<Unanswered> for Station {
    fn handle(&mut self, Unanswered(flow): Unanswered, ctx: &mut Ctx<'_>) {
        if let Some((reply, ..)) = self.parts().0.probes.0.remove(&flow) {
            ctx.reply(reply, Err(SocketError::TimedOut), Span::ZERO);
        }
    }
}
