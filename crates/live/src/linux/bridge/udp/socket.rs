//! Moving a program's datagrams.
//!
//! For each remote port that a socket talks to, the simulator has a *stand-in*: a socket whose name
//! holds that address. So a datagram needs no header, and the system does the rest of UDP's work.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::OwnedFd;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use gridweave_kernel::Process;
use gridweave_net::packet::socket::{Datagram, Endpoint, UdpSocket};
use gridweave_net::topology::NodeId;
use rustc_hash::FxHashMap;
use rustix::buffer::spare_capacity;
use rustix::io::{Errno, Result};
use rustix::net::{self, RecvFlags, SendFlags, Shutdown, SocketAddrAny, SocketType};

use crate::imp::bridge::wire::{Name, SocketId};
use crate::imp::bridge::{Bridge, lock};

/// Each takes a descriptor, so beyond this the one that has been idle longest is retired.
const MOST_STAND_INS: usize = 256;
/// More than a datagram can have, so that one that is too large is seen to be.
const ROOM: usize = 1 << 16;
/// So many at most are taken from a program in one instant, which must end.
const BURST: usize = 256;

/// A program's bound UDP socket.
pub(crate) struct Socket {
    bridge: Arc<Bridge>,
    pub(super) id: SocketId,
    name: SocketAddrAny,
    simulated: UdpSocket,
    is_for_localhost: bool,
    stand_ins: Mutex<FxHashMap<SocketAddrV4, Arc<StandIn>>>,
    /// Counts the uses of stand-ins.
    clock: AtomicU64,
}

struct StandIn {
    line: OwnedFd,
    peer: Endpoint,
    /// The most, if the program's socket has been connected to it.
    last_use: AtomicU64,
    is_retired: AtomicBool,
}

impl Socket {
    pub(super) fn new(
        bridge: &Arc<Bridge>,
        id: SocketId,
        simulated: UdpSocket,
        address: Ipv4Addr,
    ) -> Self {
        Self {
            bridge: Arc::clone(bridge),
            id,
            name: bridge.run.spell(Name::Socket(id)).into(),
            simulated,
            is_for_localhost: address == Ipv4Addr::LOCALHOST,
            stand_ins: Mutex::default(),
            clock: AtomicU64::new(0),
        }
    }

    /// Makes ready for datagrams to `to`. Returns whether that took a new stand-in.
    pub(crate) fn address(
        self: &Arc<Self>,
        p: &mut Process,
        to: SocketAddrV4,
        node: NodeId,
        connects: bool,
    ) -> Result<bool> {
        let is_new = !lock(&self.stand_ins).contains_key(&to);
        let stand_in = self.stand_in(p, to, node)?;
        if connects {
            stand_in.last_use.store(u64::MAX, Relaxed);
        }
        Ok(is_new)
    }

    /// Sends what the program has left behind.
    pub(super) async fn close(&self, p: &Process) {
        let stand_ins = std::mem::take(&mut *lock(&self.stand_ins));
        for stand_in in stand_ins.into_values() {
            stand_in.retire();
            while self.forward(p, &stand_in).await {}
        }
    }

    fn stand_in(
        self: &Arc<Self>,
        p: &mut Process,
        at: SocketAddrV4,
        node: NodeId,
    ) -> Result<Arc<StandIn>> {
        let mut all = lock(&self.stand_ins);
        if let Some(known) = all.get(&at) {
            self.touch(known);
            return Ok(Arc::clone(known));
        }
        if all.len() >= MOST_STAND_INS {
            let idlest = all.iter().min_by_key(|it| it.1.last_use.load(Relaxed)).map(|it| *it.0);
            idlest.and_then(|idlest| all.remove(&idlest)).inspect(|it| it.retire());
        }
        let line = self.bridge.run.bind(SocketType::DGRAM, Name::StandIn(self.id, at))?;
        // That lifts the short limit on its queue. It fails if the program listens only to another.
        let _ = net::connect(&line, &self.name);
        let stand_in = Arc::new(StandIn {
            line,
            peer: Endpoint::new(node, at.port()),
            last_use: AtomicU64::new(0),
            is_retired: AtomicBool::new(false),
        });
        self.touch(&stand_in);
        all.insert(at, Arc::clone(&stand_in));
        let (socket, own) = (Arc::clone(self), Arc::clone(&stand_in));
        p.spawn("live sender", |p| socket.pump_out(p, own));
        Ok(stand_in)
    }

    fn touch(&self, stand_in: &StandIn) {
        stand_in.last_use.fetch_max(self.clock.fetch_add(1, Relaxed), Relaxed);
    }

    async fn pump_out(self: Arc<Self>, p: Process, stand_in: Arc<StandIn>) {
        p.daemonize();
        while !stand_in.is_retired.load(Relaxed) {
            self.bridge.watcher.readable(&p, &stand_in.line).await;
            let mut sent = 0;
            while (sent < BURST || stand_in.is_retired.load(Relaxed))
                && self.forward(&p, &stand_in).await
            {
                sent += 1;
            }
        }
    }

    /// Sends one datagram of the program's. Returns whether there was any.
    async fn forward(&self, p: &Process, stand_in: &StandIn) -> bool {
        let mut bytes = Vec::with_capacity(ROOM);
        match net::recvfrom(&stand_in.line, spare_capacity(&mut bytes), RecvFlags::empty()) {
            Ok((_, _, sender)) if sender.as_ref() == Some(&self.name) => {}
            outcome => return outcome.is_ok(),
        }
        self.touch(stand_in);
        if self.simulated.send_to(p, stand_in.peer, &bytes).await.is_ok() {
            let mut counts = lock(&self.bridge.counts);
            counts.datagrams += 1;
            counts.add_sent(&bytes);
        }
        true
    }

    /// Whether it has ever been.
    pub(super) fn is_connected_to(&self, peer: Endpoint) -> bool {
        let stand_in = self.source_of(peer).and_then(|it| lock(&self.stand_ins).get(&it).cloned());
        stand_in.is_some_and(|it| it.last_use.load(Relaxed) == u64::MAX)
    }

    /// Returns false if the program has closed it, or listens only to another.
    pub(super) async fn deliver(self: &Arc<Self>, p: &mut Process, datagram: &Datagram) -> bool {
        let Some(source) = self.source_of(datagram.from) else { return false };
        let Ok(stand_in) = self.stand_in(p, source, datagram.from.node) else { return false };
        loop {
            match net::sendto(&stand_in.line, &datagram.bytes, SendFlags::NOSIGNAL, &self.name) {
                Err(Errno::AGAIN) if net::connect(&stand_in.line, &self.name).is_ok() => {
                    self.bridge.watcher.writable(p, &stand_in.line).await;
                }
                Ok(_) => return true,
                Err(_) => {
                    // Nothing else would ever retire a new one of a socket that has been cleared away.
                    if self.bridge.run.is_closed(self.id) {
                        self.close(p).await;
                    }
                    return false;
                }
            }
        }
    }

    /// What the program is told of a sender. Nothing, if it is not to hear that one.
    fn source_of(&self, from: Endpoint) -> Option<SocketAddrV4> {
        let by_name = SocketAddrV4::new(self.bridge.directory.address(from.node), from.port);
        if from.node != self.simulated.endpoint().node {
            return (!self.is_for_localhost).then_some(by_name);
        }
        // Its own host has two addresses, and an answer has to come from the one that it used.
        let is_used = lock(&self.stand_ins).contains_key(&by_name);
        Some(if is_used { by_name } else { SocketAddrV4::new(Ipv4Addr::LOCALHOST, from.port) })
    }
}

impl StandIn {
    /// Refuses further datagrams, and wakes its pump to send those that it has.
    fn retire(&self) {
        self.is_retired.store(true, Relaxed);
        let _ = net::shutdown(&self.line, Shutdown::Both);
    }
}
