//! A node's ends of TCP connections: giving them segments and time, and sending what they yield.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Handle, Time};

use super::attendant::News;
use super::ledger::{MOST_WINDOWS, Tally};
use super::sources::Fetch;
use super::waiters::Interest;
use super::window_log::{WindowHistory, WindowLog};
use super::{Alarm, Ctx, Host, Relay, Station};
use crate::packet::layout::Way;
use crate::packet::parcel::{Body, Circuit, EndKey, FRAMING, FlowKey, Heading, Purpose};
use crate::packet::router::SessionId;
use crate::packet::tcp::{Connection, Kind, Segment};

/// Who reads and writes an end.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Sending,
    Receiving {
        bytes: Option<Bytes>,
    },
    /// A transfer or a page is over, and only the closing is left.
    Closing,
    Fetching(Fetch),
    Serving {
        request: u64,
        page: u64,
    },
    /// A server's end, before its handshake is over.
    Unaccepted,
    Socket,
    /// A router's. It has no name until the router has accepted it.
    Session {
        id: Option<SessionId>,
        /// Whether the router knows that it is open.
        is_told: bool,
    },
}

pub(super) struct End {
    pub(super) tcp: Connection,
    pub(super) role: Role,
    pub(super) heading: Heading,
    pub(super) circuit: Circuit,
    alarm: Alarm,
    packets: u64,
    deepest_queue: u32,
    pub(super) window_log: Option<WindowLog>,
}

pub(super) struct Incoming<'a> {
    pub(super) circuit: Circuit,
    pub(super) segment: &'a mut Segment,
    pub(super) purpose: Option<&'a Purpose>,
    pub(super) deepest_queue: u32,
}

struct EndDue(EndKey);

impl End {
    /// `heading` has the route of `way`.
    pub(super) fn new(
        circuit: Circuit,
        role: Role,
        heading: Heading,
        way: &Way,
        relay: &Relay,
        now: Time,
    ) -> Box<Self> {
        let settings = &relay.layout.model.tcp;
        let tcp = Connection::new(settings, circuit.end.is_client, way.mtu, way.crossing, now);
        let alarm = Alarm::default();
        Box::new(Self {
            tcp,
            role,
            heading,
            circuit,
            alarm,
            packets: 0,
            deepest_queue: 0,
            window_log: None,
        })
    }

    /// Sends what the connection has to send, and sets its alarm.
    #[inline]
    fn flush(&mut self, relay: &mut Relay, ctx: &mut Ctx<'_>) {
        let now = ctx.now();
        while let Some(segment) = self.tcp.next_segment(now) {
            self.packets += 1;
            relay.counts.retransmissions += u64::from(segment.is_repeat);
            let purpose = (segment.kind == Kind::Syn).then(|| Box::new(self.purpose()));
            let (size, is_repeat) = (FRAMING + segment.size(), segment.is_repeat);
            let mut parcel = self.heading.parcel(size, Body::Tcp(self.circuit, segment, purpose));
            parcel.is_repeat = is_repeat;
            relay.send(parcel, ctx);
        }
        if let Some(log) = &mut self.window_log {
            log.observe(now, self.tcp.window());
        }
        let due = match &self.role {
            Role::Fetching(fetch) => self.tcp.deadline().min(fetch.gives_up),
            _ => self.tcp.deadline(),
        };
        // A socket may now rest for good, and a stale alarm would put off the end of the run.
        // A session rests for long, and a stale alarm would fetch it from memory for nothing.
        if due == Time::NEVER
            && matches!(self.role, Role::Socket | Role::Closing | Role::Session { .. })
        {
            self.alarm.clear(ctx);
        }
        let is_background = self.heading.is_background || self.tcp.is_probing();
        self.alarm.ring_by(due, EndDue(self.circuit.end), is_background, ctx);
    }

    fn purpose(&self) -> Purpose {
        match self.role {
            Role::Fetching(Fetch { request, page, .. }) => Purpose::Page { request, page },
            Role::Sending => Purpose::Transfer,
            Role::Session { .. } => Purpose::Session,
            _ => Purpose::Socket,
        }
    }

    fn tally(&self) -> Tally {
        Tally {
            packets: self.packets,
            retransmissions: self.tcp.retransmissions(),
            timeouts: self.tcp.timeouts(),
            drops: 0,
            deepest_queue: self.deepest_queue,
        }
    }
}

impl Host {
    /// Takes on an end, and sends its greeting.
    pub(super) fn open(&mut self, mut end: Box<End>, relay: &mut Relay, ctx: &mut Ctx<'_>) {
        end.flush(relay, ctx);
        self.ends.insert(end.circuit.end, end);
    }

    #[inline]
    pub(super) fn take_segment(
        &mut self,
        heading: &Heading,
        incoming: &mut Incoming<'_>,
        relay: &mut Relay,
        ctx: &mut Ctx<'_>,
    ) {
        let key = EndKey { is_client: !incoming.circuit.end.is_client, ..incoming.circuit.end };
        let Some(end) = self.ends.get_mut(&key) else {
            return self.take_stray(key, heading, incoming, relay, ctx);
        };
        end.deepest_queue = end.deepest_queue.max(incoming.deepest_queue);
        end.tcp.hear(incoming.segment, ctx.now());
        self.attend(key, relay, ctx);
    }

    /// Lets an end's user act on what has changed, and sends what follows.
    #[inline]
    pub(super) fn attend(&mut self, key: EndKey, relay: &mut Relay, ctx: &mut Ctx<'_>) {
        let Some(end) = self.ends.get_mut(&key) else { return };
        if !matches!(end.role, Role::Socket | Role::Unaccepted | Role::Session { .. }) {
            end.tcp.consume(u64::MAX, ctx.now());
        }
        match end.role {
            Role::Sending => self.departures.attend(end, relay, ctx),
            Role::Receiving { bytes } => self.arrivals.attend(end, bytes, ctx),
            Role::Fetching(_) | Role::Serving { .. } => self.sources.attend_web(end, ctx),
            Role::Unaccepted => self.listeners.attend_newcomer(end, &mut self.waiters, ctx),
            Role::Session { .. } if end.has_news() => {
                // What the router answers then goes with the acknowledgement.
                return relay
                    .attendant()
                    .into_iter()
                    .for_each(|it| it.news.push(News::Session(key)));
            }
            Role::Socket if self.waiters.has(Interest::Read(key)) => end.tcp.expect_read(),
            Role::Closing | Role::Socket | Role::Session { .. } => {}
        }
        end.flush(relay, ctx);
        if let Role::Socket = end.role {
            self.waiters.attend_stream(end, relay.layout.model.tcp.window, ctx);
        } else if end.tcp.ending().is_some() {
            self.retire(key, relay, ctx);
        }
    }

    /// Forgets an end, and returns the bytes that it had received.
    pub(super) fn retire(
        &mut self,
        key: EndKey,
        relay: &mut Relay,
        ctx: &mut Ctx<'_>,
    ) -> Option<u64> {
        let mut end = self.ends.remove(&key)?;
        end.alarm.clear(ctx);
        relay.ledger.add(end.heading.flow, end.tally());
        if let Some(mut log) = end.window_log.take() {
            log.end(ctx.now());
            relay.ledger.keep_window(end.packets, end.heading.flow, log);
        }
        Some(end.tcp.arrived())
    }

    /// The figures that the ledger does not have yet.
    pub(crate) fn open_tallies(&self) -> impl Iterator<Item = (FlowKey, Tally)> {
        self.ends.values().map(|end| (end.heading.flow, end.tally()))
    }

    /// The windows of this node's longest transfers.
    pub(crate) fn windows(&self, relay: &Relay, now: Time) -> Vec<(FlowKey, WindowHistory)> {
        let open = self.ends.values().filter_map(|end| {
            Some((end.packets, end.heading.flow, end.window_log.as_ref()?, true))
        });
        let closed =
            relay.ledger.windows.iter().map(|(packets, flow, log)| (*packets, *flow, log, false));
        let mut all: Vec<_> = open.chain(closed).collect();
        all.sort_unstable_by_key(|&(packets, flow, ..)| (std::cmp::Reverse(packets), flow));
        let longest = all.into_iter().take(MOST_WINDOWS);
        longest
            .map(|(_, flow, log, is_open)| {
                (flow, if is_open { log.history_until(now) } else { log.history() })
            })
            .collect()
    }

    /// Answers a segment for which there is no end: with a new one, or with a reset.
    #[cold]
    fn take_stray(
        &mut self,
        key: EndKey,
        from: &Heading,
        incoming: &Incoming<'_>,
        relay: &mut Relay,
        ctx: &mut Ctx<'_>,
    ) {
        let circuit = Circuit { end: key, ..incoming.circuit };
        let role = incoming.purpose.and_then(|purpose| match *purpose {
            Purpose::Transfer => self
                .arrivals
                .expected(from.flow)
                .map(|transfer| Role::Receiving { bytes: transfer.bytes }),
            Purpose::Socket => self.listeners.has(circuit.port).then_some(Role::Unaccepted),
            Purpose::Session => {
                relay.attendant().map(|_| Role::Session { id: None, is_told: false })
            }
            Purpose::Page { request, page } => Some(Role::Serving { request, page }),
        });
        let Some(way) = relay.layout.way_back(from, key.connection) else { return };
        let heading = from.back(way.route.clone());
        if let Some(role) = role {
            let mut end = End::new(circuit, role, heading, &way, relay, ctx.now());
            if let Role::Unaccepted = role {
                end.tcp.limit_window(self.listeners.window(circuit.port));
            }
            end.deepest_queue = incoming.deepest_queue;
            self.open(end, relay, ctx);
        } else if let Some(reset) = incoming.segment.refusal() {
            relay.ledger.note_packet(from.flow);
            relay
                .send(heading.parcel(FRAMING + reset.size(), Body::Tcp(circuit, reset, None)), ctx);
        }
    }
}

impl Handle<EndDue> for Station {
    fn handle(&mut self, EndDue(key): EndDue, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        if let Some(end) = host.ends.get_mut(&key) {
            end.alarm.clear(ctx);
            end.tcp.wake(ctx.now());
            host.attend(key, relay, ctx);
            self.tell_router(ctx);
        }
    }
}
