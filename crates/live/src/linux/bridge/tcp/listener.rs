//! A TCP port of the packet model, and the programs' sockets that listen on it.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex};

use gridweave_kernel::Process;
use gridweave_net::packet::socket::{Endpoint, TcpListener, TcpStream};
use rustix::io::Errno;
use rustix::net::{self, SocketType};

use super::{Line, RETRY, pumps};
use crate::imp::bridge::wire::{Name, SocketId};
use crate::imp::bridge::{Bridge, lock};

/// What a program is told of a caller that is simulated, and so has no port.
const SIMULATED_PORT: u16 = 49_152;

pub(crate) struct Listener {
    bridge: Arc<Bridge>,
    simulated: TcpListener,
    /// With the address that each is bound to. They take turns.
    sockets: Mutex<Vec<(SocketId, Ipv4Addr)>>,
}

impl Listener {
    pub(crate) fn open(p: &mut Process, bridge: &Arc<Bridge>, simulated: TcpListener) -> Arc<Self> {
        let listener =
            Arc::new(Self { bridge: Arc::clone(bridge), simulated, sockets: Mutex::default() });
        let usher = Arc::clone(&listener);
        p.spawn("live listener", |p| usher.hand_over_callers(p));
        listener
    }

    pub(crate) fn add(&self, id: SocketId, address: Ipv4Addr) {
        let mut sockets = lock(&self.sockets);
        sockets.retain(|other| other.0 != id);
        sockets.push((id, address));
    }

    /// The port closes with its last socket. Returns whether it has.
    pub(crate) fn remove(&self, p: &Process, id: SocketId) -> bool {
        let mut sockets = lock(&self.sockets);
        sockets.retain(|other| other.0 != id);
        if sockets.is_empty() {
            self.simulated.close(p);
        }
        sockets.is_empty()
    }

    pub(crate) fn listens_at(&self, address: Ipv4Addr) -> bool {
        !self.sockets_at(address).is_empty()
    }

    fn sockets_at(&self, address: Ipv4Addr) -> Vec<SocketId> {
        let fits = |socket: &&(_, Ipv4Addr)| socket.1.is_unspecified() || socket.1 == address;
        lock(&self.sockets).iter().filter(fits).map(|socket| socket.0).collect()
    }

    /// Makes a real connection to a program's socket for each simulated one.
    async fn hand_over_callers(self: Arc<Self>, mut p: Process) {
        p.daemonize();
        // Once the port is closed, its number may stand for another's.
        while !lock(&self.sockets).is_empty()
            && let Ok(stream) = self.simulated.accept(&p).await
        {
            let [caller, own] = self.endpoints_of(&p, stream).await;
            let end = lock(&self.bridge.connections).new_id();
            let mut sockets = self.sockets_at(*own.ip());
            let turn = end.0 as usize % sockets.len().max(1);
            sockets.rotate_left(turn);
            if let Some(socket) = self.knock(&p, Name::Connection(end, own, caller), &sockets).await
            {
                lock(&self.bridge.connections).open(end, Some(stream));
                let line = Line::new(Arc::clone(&self.bridge), end, socket);
                p.spawn("live connection", move |p| pumps::carry(p, line, stream, 0));
            } else {
                stream.abort(&p);
            }
        }
    }

    /// The caller's, and the one that it asked for.
    async fn endpoints_of(&self, p: &Process, stream: TcpStream) -> [SocketAddrV4; 2] {
        if stream.is_local() {
            // With no latency, the caller may not have heard of its success yet.
            p.end_of_instant().await;
        }
        lock(&self.bridge.connections).call_of(stream).unwrap_or_else(|| {
            let ends = [Endpoint::new(stream.peer(), SIMULATED_PORT), self.simulated.endpoint()];
            ends.map(|end| SocketAddrV4::new(self.bridge.directory.address(end.node), end.port))
        })
    }

    /// Connects to the first of `sockets` that is still open.
    async fn knock(&self, p: &Process, name: Name, sockets: &[SocketId]) -> Option<OwnedFd> {
        let own = self.bridge.run.bind(SocketType::STREAM, name).ok()?;
        for &socket in sockets {
            loop {
                match net::connect(&own, &self.bridge.run.spell(Name::Socket(socket))) {
                    Ok(()) => return Some(own),
                    Err(Errno::AGAIN) => p.hold(RETRY).await,
                    Err(_) => break,
                }
            }
        }
        None
    }
}
