//! What a node does for a [`Router`]: its timers, its packets and its connections.

use gridweave_kernel::{Handle, Span, Time};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ends::{End, Role};
use super::{Alarm, Ctx, Station};
use crate::packet::parcel::{Body, Circuit, EndKey, FRAMING, Heading, IP_HEADER, SharedRoute};
use crate::packet::router::{Node, Order, Router, SessionId};
use crate::packet::socket::Endpoint;
use crate::topology::{Hop, Route};

/// How often awaited bytes are looked after. Doing so at each acknowledgement would slow all TCP.
const PATROL: Span = Span::from_secs(1);

pub(crate) struct Attendant {
    pub(crate) router: Box<dyn Router>,
    /// What the router has yet to be told, in order. It is seldom more than one thing.
    pub(super) news: SmallVec<[News; 1]>,
    sessions: FxHashMap<SessionId, EndKey>,
    alarm: Alarm,
    vigil: Alarm,
    vigil_ends: Time,
    /// The vigil goes on until these ends have so many bytes acknowledged.
    awaited: Vec<(EndKey, u64)>,
}

pub(super) enum News {
    Start,
    Due,
    Packet(Hop, u8, Box<[u8]>),
    /// Something has happened to this end.
    Session(EndKey),
}

struct RouterDue;

struct VigilDue;

impl Attendant {
    pub(super) fn new(router: Box<dyn Router>) -> Self {
        Self {
            router,
            news: [News::Start].into(),
            sessions: FxHashMap::default(),
            alarm: Alarm::default(),
            vigil: Alarm::default(),
            vigil_ends: Time::ZERO,
            awaited: Vec::new(),
        }
    }

    #[inline]
    fn next_news(&mut self) -> Option<News> {
        (!self.news.is_empty()).then(|| self.news.remove(0))
    }

    fn keep_vigil(&mut self, ctx: &mut Ctx<'_>) {
        if !self.awaited.is_empty() {
            self.vigil.ring_by(ctx.now() + PATROL, VigilDue, false, ctx);
        } else if self.vigil_ends > ctx.now() {
            self.vigil.ring_by(self.vigil_ends, VigilDue, false, ctx);
        }
    }
}

impl Handle<RouterDue> for Station {
    fn handle(&mut self, _: RouterDue, ctx: &mut Ctx<'_>) {
        if let Some(attendant) = self.relay.attendant() {
            attendant.alarm.clear(ctx);
            attendant.news.push(News::Due);
        }
        self.tell_router(ctx);
    }
}

impl Handle<VigilDue> for Station {
    fn handle(&mut self, _: VigilDue, ctx: &mut Ctx<'_>) {
        if let Some(attendant) = self.relay.attendant() {
            attendant.awaited.retain(|(key, bytes)| {
                let end = self.host.as_ref().and_then(|host| host.ends.get(key));
                end.is_some_and(|end| end.tcp.acknowledged() < *bytes)
            });
            attendant.vigil.clear(ctx);
            attendant.keep_vigil(ctx);
        }
    }
}

impl End {
    /// Whether it is a router's, and has something to tell it.
    pub(super) fn has_news(&self) -> bool {
        matches!(self.role, Role::Session { is_told, .. } if self.is_readable() || !is_told && self.tcp.is_open())
    }
}

impl Station {
    /// Comes after anything that may have made news for a router.
    #[inline]
    pub(super) fn tell_router(&mut self, ctx: &mut Ctx<'_>) {
        while let Some(news) = self.relay.attendant().and_then(Attendant::next_news) {
            self.tell(news, ctx);
        }
    }

    #[inline(never)]
    fn tell(&mut self, news: News, ctx: &mut Ctx<'_>) {
        match news {
            News::Start => self.call(ctx, Router::start),
            News::Due => self.call(ctx, Router::wake),
            News::Packet(link, protocol, message) => {
                self.call(ctx, |router, node| router.hear(link, protocol, &message, node));
            }
            News::Session(key) => {
                self.tell_of_session(key, ctx);
                let (host, relay) = self.parts();
                host.attend(key, relay, ctx);
            }
        }
    }

    /// Tells one thing. Attending to the end then makes news of the next.
    fn tell_of_session(&mut self, key: EndKey, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        let (Some(end), Some(attendant)) = (host.ends.get_mut(&key), relay.attendant()) else {
            return;
        };
        let Role::Session { id, is_told } = end.role else { return };
        if !is_told && end.tcp.is_open() {
            let link = end.heading.route.hops().first().copied();
            let id =
                id.or_else(|| attendant.router.accept(end.heading.dst, end.circuit.port, link));
            let Some(id) = id else { return end.give_up() };
            end.role = Role::Session { id: Some(id), is_told: true };
            self.name_session(id, Some(key), ctx);
            self.call(ctx, |router, node| router.opened(id, node));
        } else if let Some(id) = id.filter(|_| is_told && end.tcp.unread() > 0) {
            let bytes = end.tcp.peek(end.tcp.unread());
            end.tcp.consume(u64::MAX, ctx.now());
            self.call(ctx, |router, node| router.read(id, &bytes, node));
        } else if end.is_readable() {
            end.give_up();
            if let Some(id) = id {
                attendant.sessions.remove(&id);
                self.call(ctx, |router, node| router.closed(id, node));
            }
        }
    }

    fn call(&mut self, ctx: &mut Ctx<'_>, call: impl FnOnce(&mut dyn Router, &mut Node<'_>)) {
        let Some(attendant) = self.relay.attendant() else { return };
        let (now, mut orders) = (ctx.now(), SmallVec::new());
        call(&mut *attendant.router, &mut Node { now, random: ctx.random(), orders: &mut orders });
        for order in orders {
            self.carry_out(order, ctx);
        }
    }

    fn carry_out(&mut self, order: Order, ctx: &mut Ctx<'_>) {
        let Some(attendant) = self.relay.attendant() else { return };
        match order {
            Order::WakeBy(time) => {
                attendant.alarm.ring_by(time.max(ctx.now()), RouterDue, true, ctx);
            }
            Order::KeepRunning(time) => {
                attendant.vigil_ends = attendant.vigil_ends.max(time);
                attendant.keep_vigil(ctx);
            }
            Order::AwaitAcknowledgement(id) => {
                let Some(&key) = attendant.sessions.get(&id) else { return };
                if let Some(end) = self.host.as_ref().and_then(|host| host.ends.get(&key)) {
                    attendant.awaited.push((key, end.tcp.acknowledged() + end.tcp.backlog()));
                    attendant.keep_vigil(ctx);
                }
            }
            Order::Send(link, protocol, message) => {
                let size = (FRAMING + IP_HEADER).saturating_add(message.len() as u32);
                self.relay.send_to_neighbour(link, size, Body::Control(protocol, message), ctx);
            }
            Order::Connect(id, to, link) => self.connect_session(id, to, link, ctx),
            Order::Reset(id) => self.name_session(id, None, ctx),
            Order::Write(id, bytes) => {
                let Some(&key) = attendant.sessions.get(&id) else { return };
                let (host, relay) = self.parts();
                if let Some(end) = host.ends.get_mut(&key).filter(|end| end.tcp.ending().is_none())
                {
                    // Shrinking it in place would leave the allocator a splinter for each message.
                    end.tcp.write(bytes.len() as u64, Some(bytes[..].into()));
                    host.attend(key, relay, ctx);
                }
            }
        }
    }

    /// Resets any other connection that had the name.
    fn name_session(&mut self, id: SessionId, key: Option<EndKey>, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        let Some(attendant) = relay.attendant() else { return };
        let old = match key {
            Some(key) => attendant.sessions.insert(id, key),
            None => attendant.sessions.remove(&id),
        };
        if let Some(old) = old.filter(|&old| Some(old) != key)
            && let Some(end) = host.ends.get_mut(&old)
        {
            end.give_up();
            host.attend(old, relay, ctx);
        }
    }

    fn connect_session(
        &mut self,
        id: SessionId,
        to: Endpoint,
        link: Option<Hop>,
        ctx: &mut Ctx<'_>,
    ) {
        let (host, relay) = self.parts();
        let (flow, src, dst) = (host.new_key(), host.node, to.node);
        let way = match link {
            Some(link) if relay.neighbour(link) == Some(dst) => {
                let mut route = Route::default();
                route.push(link);
                Some(relay.layout.survey_given(SharedRoute::new(&route)))
            }
            Some(_) => {
                return ctx.fail("a router tied a connection to a link that does not lead there");
            }
            None => relay.layout.way(src, dst, flow),
        };
        let Some(way) = way else {
            self.name_session(id, None, ctx);
            return self.call(ctx, |router, node| router.closed(id, node));
        };
        let heading =
            Heading { route: way.route.clone(), src, dst, flow, class: 0, is_background: true };
        let circuit = Circuit { end: EndKey { connection: flow, is_client: true }, port: to.port };
        let role = Role::Session { id: Some(id), is_told: false };
        host.open(End::new(circuit, role, heading, &way, relay, ctx.now()), relay, ctx);
        self.name_session(id, Some(circuit.end), ctx);
    }
}

impl End {
    fn give_up(&mut self) {
        self.tcp.abort();
        self.role = Role::Closing;
    }
}
