//! The programs' sockets, and the ports that they hold.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::ops::{Bound, Range};
use std::sync::Arc;

use gridweave_kernel::Process;
use gridweave_kernel::units::Bytes;
use gridweave_net::packet::socket::Host;
use gridweave_net::topology::NodeId;
use rustc_hash::FxHashMap;
use rustix::io::{Errno, Result};

use super::wire::SocketId;
use super::{Bridge, tcp, udp};

/// They end where the packet model's own begin.
const EPHEMERAL: Range<u16> = 32_768..49_152;
/// More than one question can add, so that closed sockets never pile up.
const SWEPT_PER_QUESTION: usize = 2;
/// As on Linux.
const UDP_BUFFER: Bytes = Bytes::new(208 << 10);
const ANYWHERE: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, 0);

/// A socket, and the node of the program that asks about it.
pub(super) type Subject = (SocketId, NodeId);
/// A node, whether it is for UDP, and a number.
type Key = (NodeId, bool, u16);

pub(super) struct Socket {
    node: NodeId,
    /// Its port is 0 until it is bound.
    pub(super) local: SocketAddrV4,
    window: Option<Bytes>,
    /// Whether others that say so too may have the same address and port.
    pub(super) shares: bool,
}

/// The packet model has one socket for a port, however many the programs have.
#[derive(Default)]
struct Port {
    sockets: Vec<SocketId>,
    listener: Option<Arc<tcp::Listener>>,
    datagrams: Option<Arc<udp::Port>>,
}

pub(super) struct Ports {
    bridge: Arc<Bridge>,
    sockets: BTreeMap<SocketId, Socket>,
    held: FxHashMap<Key, Port>,
    next_ephemeral: u16,
    last_swept: SocketId,
}

impl Ports {
    pub(super) fn new(bridge: Arc<Bridge>) -> Self {
        Self {
            bridge,
            sockets: BTreeMap::new(),
            held: FxHashMap::default(),
            next_ephemeral: EPHEMERAL.start,
            last_swept: SocketId::FIRST,
        }
    }

    pub(super) fn socket(&mut self, (id, node): Subject) -> &mut Socket {
        self.sockets.entry(id).or_insert(Socket {
            node,
            local: ANYWHERE,
            window: None,
            shares: false,
        })
    }

    /// Its node, with its window.
    pub(super) fn host(&mut self, subject: Subject) -> Host {
        self.bridge.network.host(subject.1).with_window(self.window(subject))
    }

    /// How much it keeps that the program has not read.
    pub(super) fn window(&mut self, subject: Subject) -> Bytes {
        let (own, most) = (self.socket(subject).window, self.bridge.network.tcp().window());
        if subject.0.is_udp() { own.unwrap_or(UDP_BUFFER) } else { own.unwrap_or(most).min(most) }
    }

    pub(super) fn set_window(&mut self, p: &Process, (id, node): Subject, window: Bytes) {
        let socket = self.socket((id, node));
        socket.window = Some(window);
        let key = (node, id.is_udp(), socket.local.port());
        self.held
            .get(&key)
            .and_then(|it| it.datagrams.as_ref())
            .inspect(|it| it.set_buffer(p, window));
    }

    /// Gives a socket the port of `wanted`, or any if that is 0.
    pub(super) async fn bind(
        &mut self,
        p: &mut Process,
        (id, node): Subject,
        wanted: SocketAddrV4,
    ) -> Result<()> {
        let address = *wanted.ip();
        if self.socket((id, node)).local.port() != 0 {
            return Err(Errno::INVAL);
        } else if !address.is_unspecified()
            && self.bridge.directory.node_at(address, node) != Some(node)
        {
            return Err(Errno::ADDRNOTAVAIL);
        }
        let number = match wanted.port() {
            0 => self.free_port(p, (id, node)).await,
            number => self.may_join(p, (id, node), wanted).await.then_some(number),
        };
        let key = (node, id.is_udp(), number.ok_or(Errno::ADDRINUSE)?);
        if id.is_udp() && !self.held.contains_key(&key) {
            // A simulated process may have it.
            let socket = self.host((id, node)).bind(p, key.2).await.or(Err(Errno::ADDRINUSE))?;
            socket.set_buffer(p, self.window((id, node)));
            self.held.entry(key).or_default().datagrams = Some(udp::Port::open(p, socket));
        }
        let port = self.held.entry(key).or_default();
        port.sockets.push(id);
        port.datagrams.iter().for_each(|it| it.add(&self.bridge, id, address));
        self.socket((id, node)).local = SocketAddrV4::new(address, key.2);
        Ok(())
    }

    /// Returns where it is bound.
    pub(super) async fn bind_if_unbound(
        &mut self,
        p: &mut Process,
        subject: Subject,
    ) -> Result<SocketAddrV4> {
        if self.socket(subject).local.port() == 0 {
            self.bind(p, subject, ANYWHERE).await?;
        }
        Ok(self.socket(subject).local)
    }

    pub(super) async fn listen(&mut self, p: &mut Process, (id, node): Subject) -> Result<()> {
        let (local, host) = (self.bind_if_unbound(p, (id, node)).await?, self.host((id, node)));
        let port = self.held.entry((node, false, local.port())).or_default();
        if port.listener.is_none() {
            let listener = host.listen(p, local.port()).await.or(Err(Errno::ADDRINUSE))?;
            port.listener = Some(tcp::Listener::open(p, &self.bridge, listener));
        }
        port.listener.iter().for_each(|listener| listener.add(id, *local.ip()));
        Ok(())
    }

    /// Whether programs listen on that port, but not at that address.
    pub(super) async fn listens_elsewhere(
        &mut self,
        p: &Process,
        node: NodeId,
        to: SocketAddrV4,
    ) -> bool {
        let port = self.refresh(p, (node, false, to.port())).await;
        port.and_then(|port| port.listener.as_ref()).is_some_and(|it| !it.listens_at(*to.ip()))
    }

    pub(super) async fn datagrams(
        &mut self,
        p: &mut Process,
        (id, node): Subject,
    ) -> Result<Arc<udp::Socket>> {
        let key = (node, true, self.bind_if_unbound(p, (id, node)).await?.port());
        self.held.get(&key).and_then(|port| port.datagrams.as_ref()?.get(id)).ok_or(Errno::INVAL)
    }

    pub(super) async fn sweep(&mut self, p: &Process) {
        for _ in 0..SWEPT_PER_QUESTION {
            let later = self.sockets.range((Bound::Excluded(self.last_swept), Bound::Unbounded));
            let Some((&id, _)) = later.chain(&self.sockets).next() else { return };
            self.last_swept = id;
            self.forget_if_closed(p, id).await;
        }
    }

    async fn free_port(&mut self, p: &Process, (id, node): Subject) -> Option<u16> {
        for _ in EPHEMERAL {
            let next = Some(self.next_ephemeral + 1).filter(|port| EPHEMERAL.contains(port));
            let number =
                std::mem::replace(&mut self.next_ephemeral, next.unwrap_or(EPHEMERAL.start));
            if self.refresh(p, (node, id.is_udp(), number)).await.is_none() {
                return Some(number);
            }
        }
        None
    }

    async fn may_join(&mut self, p: &Process, (id, node): Subject, wanted: SocketAddrV4) -> bool {
        let port = self.refresh(p, (node, id.is_udp(), wanted.port())).await;
        let (others, shares) = (port.map(|it| it.sockets.clone()), self.socket((id, node)).shares);
        others.iter().flatten().map(|other| &self.sockets[other]).all(|other| {
            let addresses = [other.local.ip(), wanted.ip()];
            let overlap =
                addresses[0] == addresses[1] || addresses.iter().any(|it| it.is_unspecified());
            !overlap || shares && other.shares
        })
    }

    /// A port, once those of its sockets that have been closed are cleared away.
    async fn refresh(&mut self, p: &Process, key: Key) -> Option<&Port> {
        for id in self.held.get(&key)?.sockets.clone() {
            self.forget_if_closed(p, id).await;
        }
        self.held.get(&key)
    }

    async fn forget_if_closed(&mut self, p: &Process, id: SocketId) {
        let closed = self.bridge.run.is_closed(id).then(|| self.sockets.remove(&id)).flatten();
        let Some(key) = closed.map(|it| (it.node, id.is_udp(), it.local.port())) else { return };
        let Some(port) = self.held.get_mut(&key) else { return };
        port.sockets.retain(|&other| other != id);
        port.listener.take_if(|listener| listener.remove(p, id));
        if let Some(datagrams) = &port.datagrams {
            datagrams.remove(p, id).await;
        }
        if port.sockets.is_empty() {
            self.held.remove(&key);
        }
    }
}
