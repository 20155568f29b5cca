//! Processes that wait for a socket.
//!
//! A process first waits until a socket is ready, and only then takes from it. So one that stops
//! waiting, as after a timeout, loses no data.

use gridweave_kernel::{EntityId, Handle, Query, Reply, Request, Span};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ends::End;
use super::{Ctx, Station};
use crate::packet::parcel::EndKey;

/// With fewer unsent bytes a stream is drained. Its writer then has more in time for full segments.
const LOW_WATER: u64 = 16 << 10;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Interest {
    Accept(u16),
    Datagram(u16),
    Read(EndKey),
    Write(EndKey),
    Drain(EndKey),
}

/// It is answered once trying would bring data or an error.
pub(crate) struct SocketReady(pub(crate) Interest, pub(crate) EntityId);

impl Query for SocketReady {
    type Answer = ();
    const MAY_STAY_OPEN: bool = true;
}

type Waiter = (EntityId, Reply<()>);

#[derive(Default)]
pub(super) struct Waiters(FxHashMap<Interest, SmallVec<[Waiter; 1]>>);

impl Waiters {
    pub(super) fn has(&self, interest: Interest) -> bool {
        self.0.contains_key(&interest)
    }

    pub(super) fn wake(&mut self, interest: Interest, ctx: &mut Ctx<'_>) {
        for (_, reply) in self.0.remove(&interest).into_iter().flatten() {
            ctx.reply(reply, (), Span::ZERO);
        }
    }

    pub(super) fn wake_stream(&mut self, key: EndKey, ctx: &mut Ctx<'_>) {
        for interest in [Interest::Read(key), Interest::Write(key), Interest::Drain(key)] {
            self.wake(interest, ctx);
        }
    }

    /// `buffer` is the size of the send buffer.
    pub(super) fn attend_stream(&mut self, end: &End, buffer: u64, ctx: &mut Ctx<'_>) {
        if end.is_readable() {
            self.wake(Interest::Read(end.circuit.end), ctx);
        }
        if end.is_writable(buffer) {
            self.wake(Interest::Write(end.circuit.end), ctx);
        }
        if end.is_drained() {
            self.wake(Interest::Drain(end.circuit.end), ctx);
        }
    }
}

impl End {
    pub(super) fn is_readable(&self) -> bool {
        self.tcp.unread() > 0 || self.tcp.has_peer_closed() || self.tcp.ending().is_some()
    }

    fn is_drained(&self) -> bool {
        self.tcp.unsent() < LOW_WATER || self.tcp.ending().is_some()
    }

    fn is_writable(&self, buffer: u64) -> bool {
        !self.tcp.is_greeting() && (!self.tcp.is_open() || self.tcp.backlog() < buffer)
    }
}

impl Handle<Request<SocketReady>> for Station {
    fn handle(&mut self, Request { query, reply }: Request<SocketReady>, ctx: &mut Ctx<'_>) {
        let (SocketReady(interest, process), (host, relay)) = (query, self.parts());
        let buffer = relay.layout.model.tcp.window;
        let is_ready = match interest {
            Interest::Accept(port) => host.listeners.is_ready(port),
            Interest::Datagram(port) => host.datagrams.is_ready(port),
            Interest::Read(key) => host.socket(key).is_none_or(|end| end.is_readable()),
            Interest::Write(key) => host.socket(key).is_none_or(|end| end.is_writable(buffer)),
            Interest::Drain(key) => host.socket(key).is_none_or(|end| end.is_drained()),
        };
        if is_ready {
            return ctx.reply(reply, (), Span::ZERO);
        }
        // The same process asks again only after it has stopped waiting.
        let waiting = host.waiters.0.entry(interest).or_default();
        waiting.retain(|(other, _)| *other != process);
        waiting.push((process, reply));
    }
}
