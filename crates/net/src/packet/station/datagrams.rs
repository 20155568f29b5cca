//! What a node does for its processes' UDP sockets.

use std::collections::VecDeque;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Handle, Query, Request, Span};
use rustc_hash::FxHashMap;

use super::waiters::Interest;
use super::{Ctx, Host, Relay, Station};
use crate::packet::layout::Way;
use crate::packet::parcel::{Body, FRAMING, FlowKey, Fragment, Heading, IP_HEADER, UDP_HEADER};
use crate::packet::socket::{Datagram, Endpoint, FIRST_FREE_PORT, SocketError};
use crate::topology::NodeId;

/// What an IP packet has room for.
const LARGEST_DATAGRAM: usize = 65_507;
/// The bytes that wait to be read, with their headers, beyond which a socket discards more,
/// unless it has set less.
const BUFFER: usize = 4 << 20;

/// A port, or 0 for any, and the class of its packets.
pub(crate) struct Bind(pub(crate) u16, pub(crate) u8);
pub(crate) struct Unbind(pub(crate) u16);
pub(crate) struct SetBuffer(pub(crate) u16, pub(crate) Bytes);
pub(crate) struct TakeDatagram(pub(crate) u16);

pub(crate) struct SendTo {
    pub(crate) port: u16,
    pub(crate) to: Endpoint,
    pub(crate) content: Box<[u8]>,
}

impl Query for Bind {
    type Answer = Result<u16, SocketError>;
}

impl Query for SendTo {
    type Answer = Result<(), SocketError>;
}

/// Nothing, if another process came first.
impl Query for TakeDatagram {
    type Answer = Option<Result<Datagram, SocketError>>;
}

struct Socket {
    flow: FlowKey,
    class: u8,
    sent: u32,
    last_way: Option<(NodeId, Way)>,
    inbox: VecDeque<Datagram>,
    buffered: usize,
    buffer: usize,
    /// For each sender, the number of the datagram that is coming in pieces, and what has come.
    partial: FxHashMap<FlowKey, (u32, Vec<u8>)>,
}

#[derive(Default)]
pub(super) struct Sockets {
    bound: FxHashMap<u16, Socket>,
    /// Free ports are given out in rotation, so that a late answer finds no stranger at its port.
    next_free: u16,
}

impl Sockets {
    pub(super) fn is_ready(&self, port: u16) -> bool {
        self.bound.get(&port).is_none_or(|socket| !socket.inbox.is_empty())
    }

    fn free_port(&mut self) -> Option<u16> {
        let first = self.next_free.max(FIRST_FREE_PORT);
        let mut ports = (first..=u16::MAX).chain(FIRST_FREE_PORT..first);
        let port = ports.find(|port| !self.bound.contains_key(port))?;
        self.next_free = port.wrapping_add(1);
        Some(port)
    }
}

impl Socket {
    /// The whole datagram, if this was its last piece. Pieces that come out of order lose it.
    fn assemble(&mut self, sender: FlowKey, fragment: Fragment) -> Option<Vec<u8>> {
        let Fragment { number, offset, whole, content, .. } = fragment;
        let mut bytes = if offset == 0 {
            content.into_vec()
        } else {
            let (expected, mut bytes) = self.partial.remove(&sender)?;
            if expected != number || bytes.len() as u32 + UDP_HEADER != offset {
                return None;
            }
            bytes.extend(content);
            bytes
        };
        if bytes.len() < whole as usize {
            self.partial.insert(sender, (number, std::mem::take(&mut bytes)));
            return None;
        }
        Some(bytes)
    }
}

impl Host {
    pub(super) fn take_fragment(
        &mut self,
        heading: &Heading,
        fragment: Fragment,
        ctx: &mut Ctx<'_>,
    ) {
        let (port, from) = (fragment.to_port, Endpoint::new(heading.src, fragment.from_port));
        if let Some(socket) = self.datagrams.bound.get_mut(&port)
            && let Some(bytes) = socket.assemble(heading.flow, fragment)
            && socket.buffered < socket.buffer
        {
            socket.buffered += buffered_size(&bytes);
            socket.inbox.push_back(Datagram { from, bytes });
            self.waiters.wake(Interest::Datagram(port), ctx);
        }
    }

    fn bind(&mut self, Bind(port, class): Bind) -> Result<u16, SocketError> {
        let wanted = if port == 0 { self.datagrams.free_port() } else { Some(port) };
        let free = wanted.filter(|port| !self.datagrams.bound.contains_key(port));
        let port = free.ok_or(SocketError::PortInUse(port))?;
        let socket = Socket {
            flow: self.new_key(),
            class,
            sent: 0,
            last_way: None,
            inbox: VecDeque::new(),
            buffered: 0,
            buffer: BUFFER,
            partial: FxHashMap::default(),
        };
        self.datagrams.bound.insert(port, socket);
        Ok(port)
    }

    fn send_to(
        &mut self,
        SendTo { port, to, content }: SendTo,
        relay: &mut Relay,
        ctx: &mut Ctx<'_>,
    ) -> Result<(), SocketError> {
        let socket = self.datagrams.bound.get_mut(&port).ok_or(SocketError::Closed)?;
        if content.len() > LARGEST_DATAGRAM {
            return Err(SocketError::TooLarge);
        }
        let (src, dst, flow, class) = (self.node, to.node, socket.flow, socket.class);
        let known = socket.last_way.take().filter(|(node, _)| *node == dst).map(|(_, way)| way);
        let way = known.or_else(|| relay.layout.way(src, dst, flow)).ok_or(SocketError::NoRoute)?;
        let heading =
            Heading { route: way.route.clone(), src, dst, flow, class, is_background: false };
        socket.sent = socket.sent.wrapping_add(1);
        let (whole, room) = (content.len() as u32, way.mtu - IP_HEADER);
        // IP counts offsets in units of eight bytes.
        let step = if UDP_HEADER + whole <= room { room } else { room & !7 };
        for offset in (0..UDP_HEADER + whole).step_by(step as usize) {
            let end = (offset + step).min(UDP_HEADER + whole);
            let piece = offset.saturating_sub(UDP_HEADER) as usize..(end - UDP_HEADER) as usize;
            let fragment = Fragment {
                from_port: port,
                to_port: to.port,
                number: socket.sent,
                offset,
                whole,
                content: content[piece].into(),
            };
            relay
                .send(heading.parcel(FRAMING + IP_HEADER + end - offset, Body::Udp(fragment)), ctx);
        }
        socket.last_way = Some((dst, way));
        Ok(())
    }
}

fn buffered_size(bytes: &[u8]) -> usize {
    bytes.len() + (IP_HEADER + UDP_HEADER) as usize
}

impl Handle<Request<Bind>> for Station {
    fn handle(&mut self, Request { query, reply }: Request<Bind>, ctx: &mut Ctx<'_>) {
        ctx.reply(reply, self.parts().0.bind(query), Span::ZERO);
    }
}

impl Handle<SetBuffer> for Station {
    fn handle(&mut self, SetBuffer(port, size): SetBuffer, _: &mut Ctx<'_>) {
        if let Some(socket) = self.parts().0.datagrams.bound.get_mut(&port) {
            socket.buffer = size.get().clamp(1, BUFFER as u64) as usize;
        }
    }
}

impl Handle<Unbind> for Station {
    fn handle(&mut self, Unbind(port): Unbind, ctx: &mut Ctx<'_>) {
        let (host, _) = self.parts();
        host.datagrams.bound.remove(&port);
        host.waiters.wake(Interest::Datagram(port), ctx);
    }
}

impl Handle<Request<SendTo>> for Station {
    fn handle(&mut self, Request { query, reply }: Request<SendTo>, ctx: &mut Ctx<'_>) {
        let (host, relay) = self.parts();
        let answer = host.send_to(query, relay, ctx);
        ctx.reply(reply, answer, Span::ZERO);
    }
}

impl Handle<Request<TakeDatagram>> for Station {
    fn handle(&mut self, Request { query, reply }: Request<TakeDatagram>, ctx: &mut Ctx<'_>) {
        let socket = self.parts().0.datagrams.bound.get_mut(&query.0).ok_or(SocketError::Closed);
        let take = |socket: &mut Socket| {
            socket.inbox.pop_front().inspect(|taken| socket.buffered -= buffered_size(&taken.bytes))
        };
        ctx.reply(reply, socket.map(take).transpose(), Span::ZERO);
    }
}
