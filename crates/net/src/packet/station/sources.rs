//! Running the traffic generators of one node.

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Handle, Span, Time};
use rustc_hash::FxHashMap;

use super::ends::{End, Role};
use super::{Ctx, Host, Relay, Station, post};
use crate::packet::parcel::{Body, Circuit, EndKey, FlowKey, Heading, SharedRoute};
use crate::packet::traffic::{Pattern, Spacing};
use crate::packet::{FlowKind, Traffic, TrafficError, TrafficId, TrafficReport};

const WEB_PORT: u16 = 80;
/// A heavy tail can give on periods a fair mean although nearly all of them are no time at all.
const MOST_DRAWS_PER_PACKET: u64 = 100_000;

/// The generator with this index begins after a delay.
pub(crate) struct Begin(pub(crate) u32, pub(crate) Span);

/// The generator's next datagram or request is due.
struct Tick(u32);

/// A web client's request.
#[derive(Clone, Copy)]
pub(super) struct Fetch {
    source: u32,
    began: Time,
    pub(super) request: u64,
    pub(super) page: u64,
    arrived: u64,
    /// TCP would wait for ever for a server that has given up.
    pub(super) gives_up: Time,
}

pub(crate) struct Source {
    traffic: Traffic,
    /// For a web client, without a route.
    pub(crate) heading: Heading,
    size: u32,
    random: Stream,
    until: Time,
    /// What is left of the present on period.
    on_left: Span,
    pub(crate) report: TrafficReport,
}

#[derive(Default)]
pub(crate) struct Sources {
    pub(crate) own: Vec<Source>,
    /// What has come from other nodes' generators.
    pub(crate) received: FxHashMap<FlowKey, TrafficReport>,
}

impl Source {
    /// The time from now to the next datagram or request.
    fn next_gap(&mut self) -> Span {
        let (gap, spacing) = match &self.traffic.pattern {
            Pattern::Web { think, .. } => return think.sample_span(&mut self.random),
            Pattern::Datagrams { rate, spacing, .. } => {
                (Bytes::new(self.size.into()) / *rate, spacing)
            }
        };
        match spacing {
            Spacing::Even => gap,
            Spacing::Poisson => gap.mul_f64(self.random.exponential(1.0)),
            Spacing::OnOff { on, off } => {
                // Only time that is on counts towards the gap, which keeps the mean rate exact.
                let (mut owed, mut paused) = (gap, Span::ZERO);
                let least = (gap / MOST_DRAWS_PER_PACKET).max(Span::PICOSECOND);
                while owed >= self.on_left {
                    owed -= self.on_left;
                    paused += off.sample_span(&mut self.random);
                    self.on_left = on.sample_span(&mut self.random).max(least);
                }
                self.on_left -= owed;
                gap + paused
            }
        }
    }

    fn first_gap(&mut self) -> Span {
        match &self.traffic.pattern {
            Pattern::Web { .. } => self.next_gap().mul_f64(self.random.unit()),
            Pattern::Datagrams { spacing: Spacing::Poisson, .. } => self.next_gap(),
            Pattern::Datagrams { spacing: Spacing::OnOff { on, .. }, .. } => {
                self.on_left = on.sample_span(&mut self.random);
                Span::ZERO
            }
            Pattern::Datagrams { .. } => Span::ZERO,
        }
    }

    fn tick_after(&self, index: u32, delay: Span, ctx: &mut Ctx<'_>) {
        if ctx.now() + delay < self.until {
            post(ctx, ctx.me(), Tick(index), delay, self.heading.is_background);
        }
    }
}

impl Sources {
    pub(super) fn take_filler(&mut self, flow: FlowKey, size: u32, delay: Span) {
        self.received.entry(flow).or_default().count_arrival(size.into(), delay);
    }

    pub(super) fn attend_web(&mut self, end: &mut End, ctx: &mut Ctx<'_>) {
        match end.role {
            Role::Serving { request, page } if end.tcp.arrived() >= request => {
                end.tcp.write(page, None);
            }
            Role::Fetching(ref mut fetch) => {
                let (index, now) = (fetch.source, ctx.now());
                let source = &mut self.own[index as usize];
                if end.tcp.arrived() > fetch.arrived || end.tcp.backlog() > 0 {
                    (fetch.arrived, fetch.gives_up) = (end.tcp.arrived(), now + end.tcp.patience());
                }
                if fetch.arrived >= fetch.page {
                    source.report.count_arrival(fetch.page, now - fetch.began);
                } else if end.tcp.ending().is_some() || fetch.gives_up <= now {
                    source.report.failed += 1;
                    end.tcp.abort();
                } else {
                    return;
                }
                let gap = source.next_gap();
                source.tick_after(index, gap, ctx);
            }
            _ => return,
        }
        end.tcp.close();
        end.role = Role::Closing;
    }
}

impl Host {
    /// Takes on a generator whose nodes are connected. It then waits for its [`Begin`].
    pub(crate) fn add_source(
        &mut self,
        traffic: &Traffic,
        random: Stream,
        relay: &Relay,
    ) -> Result<TrafficId, TrafficError> {
        let (layout, src, flow) = (&relay.layout, self.node, self.new_key());
        let (dst, way) = match &traffic.pattern {
            Pattern::Datagrams { dst, .. } => (*dst, layout.way(src, *dst, flow)),
            Pattern::Web { think, .. } if think.mean() < 1e-9 => {
                return Err(TrafficError::NoThinking);
            }
            Pattern::Web { servers, .. } => (*servers.first().ok_or(TrafficError::NoServer)?, None),
        };
        let size = way.as_ref().map_or(Ok(0), |way| traffic.checked_size(way.mtu))?;
        let route = way.map_or_else(SharedRoute::default, |way| way.route);
        let is_background = traffic.duration.is_none();
        self.sources.own.push(Source {
            traffic: traffic.clone(),
            heading: Heading { route, src, dst, flow, class: traffic.class, is_background },
            size,
            random,
            until: Time::NEVER,
            on_left: Span::ZERO,
            report: TrafficReport::default(),
        });
        Ok(TrafficId { node: src, index: self.sources.own.len() as u32 - 1 })
    }

    fn fetch(&mut self, index: u32, relay: &mut Relay, ctx: &mut Ctx<'_>) {
        let (connection, now) = (self.new_key(), ctx.now());
        let source = &mut self.sources.own[index as usize];
        let Pattern::Web { servers, page, .. } = &source.traffic.pattern else { return };
        let has_choice = servers.iter().any(|&server| server != self.node);
        let dst = loop {
            let server = servers[source.random.below(servers.len() as u64) as usize];
            if server != self.node || !has_choice {
                break server;
            }
        };
        let page = (page.sample(&mut source.random).round() as u64).max(1);
        let Some(way) = relay.layout.way(self.node, dst, connection) else {
            source.report.failed += 1;
            let gap = source.next_gap();
            return source.tick_after(index, gap, ctx);
        };
        let request = source.traffic.request_size.get();
        let role = Role::Fetching(Fetch {
            source: index,
            began: now,
            request,
            page,
            arrived: 0,
            gives_up: Time::NEVER,
        });
        let heading = Heading { route: way.route.clone(), dst, ..source.heading };
        let circuit = Circuit { end: EndKey { connection, is_client: true }, port: WEB_PORT };
        let mut end = End::new(circuit, role, heading, &way, relay, now);
        end.tcp.write(request, None);
        self.open(end, relay, ctx);
    }
}

impl Handle<Begin> for Station {
    fn handle(&mut self, Begin(index, delay): Begin, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        let (source, start) = (&mut host.sources.own[index as usize], ctx.now() + delay);
        source.until = start + source.traffic.duration.unwrap_or(Span::FOREVER);
        let kind = FlowKind::Traffic(TrafficId { node: host.node, index });
        relay.ledger.begin(source.heading.flow, kind, start);
        let gap = source.first_gap();
        source.tick_after(index, delay + gap, ctx);
    }
}

impl Handle<Tick> for Station {
    fn handle(&mut self, Tick(index): Tick, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        let source = &mut host.sources.own[index as usize];
        source.report.sent += 1;
        if let Pattern::Web { .. } = source.traffic.pattern {
            return host.fetch(index, relay, ctx);
        }
        relay.ledger.note_packet(source.heading.flow);
        relay.send(source.heading.parcel(source.size, Body::Filler { sent: ctx.now() }), ctx);
        let gap = source.next_gap();
        source.tick_after(index, gap, ctx);
    }
}
