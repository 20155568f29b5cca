//! What a node does for its processes' TCP sockets.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Handle, Query, Request, Span};
use rustc_hash::FxHashMap;

use super::ends::{End, Role};
use super::waiters::{Interest, Waiters};
use super::{Ctx, Host, Relay, Station};
use crate::packet::FlowKind;
use crate::packet::parcel::{Circuit, EndKey, Heading};
use crate::packet::socket::{Endpoint, SocketError, TcpStatus};
use crate::packet::tcp::Ending;

/// By port.
#[derive(Default)]
pub(super) struct Listeners(FxHashMap<u16, Listener>);

struct Listener {
    /// The connections that wait to be accepted.
    pending: VecDeque<EndKey>,
    window: Option<Bytes>,
}

/// A port, and any receive window of its own.
pub(crate) struct Listen(pub(crate) u16, pub(crate) Option<Bytes>);
pub(crate) struct Unlisten(pub(crate) u16);
pub(crate) struct Accept(pub(crate) u16);
pub(crate) struct Abort(pub(crate) EndKey);
pub(crate) struct Persist(pub(crate) EndKey);
pub(crate) struct Inspect(pub(crate) EndKey);

pub(crate) struct Connect {
    pub(crate) to: Endpoint,
    pub(crate) class: u8,
    pub(crate) window: Option<Bytes>,
}

pub(crate) struct Write {
    pub(crate) key: EndKey,
    pub(crate) len: u64,
    pub(crate) content: Option<Box<[u8]>>,
}

pub(crate) struct Read {
    pub(crate) key: EndKey,
    pub(crate) most: u64,
    pub(crate) wants_content: bool,
}

pub(crate) struct Close {
    pub(crate) key: EndKey,
    pub(crate) goes_on_reading: bool,
}

impl Query for Listen {
    type Answer = Result<(), SocketError>;
}

/// Nothing, if another process came first.
impl Query for Accept {
    type Answer = Option<Result<EndKey, SocketError>>;
}

impl Query for Connect {
    type Answer = Result<EndKey, SocketError>;
}

impl Query for Inspect {
    type Answer = Option<TcpStatus>;
}

impl Query for Write {
    type Answer = Result<(), SocketError>;
}

/// How many bytes were taken, and those if they were wanted. Nothing, if none have come.
impl Query for Read {
    type Answer = Option<Result<(u64, Vec<u8>), SocketError>>;
}

impl Listeners {
    pub(super) fn has(&self, port: u16) -> bool {
        self.0.contains_key(&port)
    }

    pub(super) fn window(&self, port: u16) -> Option<Bytes> {
        self.0.get(&port)?.window
    }

    pub(super) fn is_ready(&self, port: u16) -> bool {
        self.0.get(&port).is_none_or(|listener| !listener.pending.is_empty())
    }

    pub(super) fn attend_newcomer(
        &mut self,
        end: &mut End,
        waiters: &mut Waiters,
        ctx: &mut Ctx<'_>,
    ) {
        match self.0.get_mut(&end.circuit.port) {
            Some(Listener { pending, .. }) if end.tcp.is_open() => {
                end.role = Role::Socket;
                pending.push_back(end.circuit.end);
                waiters.wake(Interest::Accept(end.circuit.port), ctx);
            }
            Some(_) => {}
            None => end.tcp.abort(),
        }
    }
}

impl Host {
    /// An end that its process has not closed.
    pub(super) fn socket(&mut self, key: EndKey) -> Option<&mut End> {
        self.ends.get_mut(&key).map(|end| &mut **end).filter(|end| matches!(end.role, Role::Socket))
    }

    fn connect(
        &mut self,
        Connect { to, class, window }: Connect,
        relay: &mut Relay,
        ctx: &mut Ctx<'_>,
    ) -> Result<EndKey, SocketError> {
        let (flow, src, dst) = (self.new_key(), self.node, to.node);
        let way = relay.layout.way(src, dst, flow).ok_or(SocketError::NoRoute)?;
        relay.ledger.begin(flow, FlowKind::Connection(dst), ctx.now());
        let heading =
            Heading { route: way.route.clone(), src, dst, flow, class, is_background: false };
        let circuit = Circuit { end: EndKey { connection: flow, is_client: true }, port: to.port };
        let mut end = End::new(circuit, Role::Socket, heading, &way, relay, ctx.now());
        end.tcp.limit_window(window);
        self.open(end, relay, ctx);
        Ok(circuit.end)
    }

    fn write(&mut self, Write { key, len, content }: Write) -> Result<(), SocketError> {
        let end =
            self.socket(key).filter(|end| !end.tcp.is_closing()).ok_or(SocketError::Closed)?;
        if let Some(ending) = end.tcp.ending() {
            return Err(error_of(ending));
        }
        end.tcp.write(len, content);
        Ok(())
    }

    fn abort(&mut self, key: EndKey, relay: &mut Relay, ctx: &mut Ctx<'_>) {
        let Some(end) = self.socket(key) else { return };
        end.tcp.abort();
        end.role = Role::Closing;
        self.waiters.wake_stream(key, ctx);
        self.attend(key, relay, ctx);
    }

    fn read(&mut self, read: &Read, ctx: &Ctx<'_>) -> <Read as Query>::Answer {
        let Some(end) = self.socket(read.key) else { return Some(Err(SocketError::Closed)) };
        let len = read.most.min(end.tcp.unread());
        if end.tcp.unread() == 0 && !end.tcp.has_peer_closed() {
            return end.tcp.ending().map(|ending| Err(error_of(ending)));
        }
        let content = if read.wants_content { end.tcp.peek(len) } else { Vec::new() };
        Some(Ok((end.tcp.consume(len, ctx.now()), content)))
    }
}

fn error_of(ending: Ending) -> SocketError {
    match ending {
        Ending::Closed => SocketError::Closed,
        Ending::Refused => SocketError::Refused,
        Ending::Reset => SocketError::Reset,
        Ending::TimedOut => SocketError::TimedOut,
    }
}

impl Handle<Request<Listen>> for Station {
    fn handle(
        &mut self,
        Request { query: Listen(port, window), reply }: Request<Listen>,
        ctx: &mut Ctx<'_>,
    ) {
        let answer = match self.parts().0.listeners.0.entry(port) {
            Entry::Occupied(_) => Err(SocketError::PortInUse(port)),
            Entry::Vacant(free) => {
                free.insert(Listener { pending: VecDeque::new(), window });
                Ok(())
            }
        };
        ctx.reply(reply, answer, Span::ZERO);
    }
}

impl Handle<Unlisten> for Station {
    fn handle(&mut self, Unlisten(port): Unlisten, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        for key in host.listeners.0.remove(&port).into_iter().flat_map(|it| it.pending) {
            host.abort(key, relay, ctx);
        }
        host.waiters.wake(Interest::Accept(port), ctx);
    }
}

impl Handle<Request<Accept>> for Station {
    fn handle(
        &mut self,
        Request { query: Accept(port), reply }: Request<Accept>,
        ctx: &mut Ctx<'_>,
    ) {
        let listener = self.parts().0.listeners.0.get_mut(&port).ok_or(SocketError::Closed);
        ctx.reply(reply, listener.map(|it| it.pending.pop_front()).transpose(), Span::ZERO);
    }
}

impl Handle<Request<Connect>> for Station {
    fn handle(&mut self, Request { query, reply }: Request<Connect>, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        let answer = host.connect(query, relay, ctx);
        ctx.reply(reply, answer, Span::ZERO);
    }
}

impl Handle<Request<Write>> for Station {
    fn handle(&mut self, Request { query, reply }: Request<Write>, ctx: &mut Ctx<'_>) {
        let (key, (host, relay)) = (query.key, self.parts());
        ctx.reply(reply, host.write(query), Span::ZERO);
        host.attend(key, relay, ctx);
    }
}

impl Handle<Request<Read>> for Station {
    fn handle(&mut self, Request { query, reply }: Request<Read>, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        let answer = host.read(&query, ctx);
        ctx.reply(reply, answer, Span::ZERO);
        host.attend(query.key, relay, ctx);
    }
}

impl Handle<Request<Inspect>> for Station {
    fn handle(&mut self, Request { query, reply }: Request<Inspect>, ctx: &mut Ctx<'_>) {
        ctx.reply(reply, self.parts().0.socket(query.0).map(|end| end.tcp.status()), Span::ZERO);
    }
}

impl Handle<Persist> for Station {
    fn handle(&mut self, Persist(key): Persist, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        if let Some(end) = host.socket(key) {
            end.tcp.persist();
            host.attend(key, relay, ctx);
        }
    }
}

impl Handle<Abort> for Station {
    fn handle(&mut self, Abort(key): Abort, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        host.abort(key, relay, ctx);
    }
}

impl Handle<Close> for Station {
    fn handle(&mut self, Close { key, goes_on_reading }: Close, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        let Some(end) = host.socket(key) else { return };
        end.tcp.close();
        if !goes_on_reading {
            end.role = Role::Closing;
            host.waiters.wake_stream(key, ctx);
        }
        host.attend(key, relay, ctx);
    }
}
