//! Making TCP connections for programs.

mod listener;
mod pumps;
mod register;

use std::net::SocketAddrV4;
use std::os::fd::OwnedFd;
use std::sync::Arc;

use gridweave_kernel::{Process, Span};
use gridweave_net::packet::socket::{Endpoint, Host, SocketError, TcpStream};
pub(super) use listener::Listener;
pub(super) use pumps::Line;
pub(super) use register::Register;
use rustix::io::{Errno, Result};
use rustix::net::{self, SocketFlags, SocketType};

use super::wire::{EndId, Name, SocketId};
use super::{Bridge, information, lock};

/// A program that has not connected by then, though it asked to, is gone.
const PATIENCE: Span = Span::from_secs(60);
/// How long a connection waits for room in a program's backlog, or for a free descriptor.
const RETRY: Span = Span::from_millis(1);
/// How often a handshake looks whether its program has given up. A SYN is repeated far less often.
const GLANCE: Span = Span::from_millis(50);

pub(super) enum Callee {
    /// With the caller's host.
    Port(Host, Endpoint),
    Information,
}

/// A program's `connect`.
pub(super) struct Call {
    pub(super) socket: SocketId,
    pub(super) own: SocketAddrV4,
    pub(super) to: SocketAddrV4,
    pub(super) callee: Callee,
    pub(super) filler: usize,
}

impl Call {
    /// Makes a listener for just this socket to connect to, whose name tells it both endpoints.
    pub(super) fn place(self, p: &mut Process, bridge: &Arc<Bridge>) -> Result<EndId> {
        let end = lock(&bridge.connections).new_id();
        let door = bridge.run.bind(SocketType::STREAM, Name::Connection(end, self.own, self.to))?;
        net::listen(&door, 1)?;
        lock(&bridge.connections).begin(end);
        let bridge = Arc::clone(bridge);
        p.spawn("live connection", move |p| self.put_through(p, bridge, end, door));
        Ok(end)
    }

    async fn put_through(self, p: Process, bridge: Arc<Bridge>, end: EndId, door: OwnedFd) {
        p.daemonize();
        let Some(socket) = p.timeout(PATIENCE, self.let_in(&p, &bridge, door)).await else {
            return lock(&bridge.connections).forget(end);
        };
        let line = Line::new(bridge.clone(), end, socket);
        let Callee::Port(host, to) = self.callee else {
            lock(&bridge.connections).open(end, None);
            return information::answer(&p, &bridge, &line, self.filler).await;
        };
        match shake_hands(&p, host, to, &line).await {
            Ok(stream) => {
                lock(&bridge.counts).connections += 1;
                lock(&bridge.connections).open_call(end, stream, [self.own, self.to]);
                pumps::carry(p, line, stream, self.filler).await;
            }
            Err(error) => {
                lock(&bridge.counts).refused += u64::from(error == SocketError::Refused);
                line.break_off(error);
            }
        }
    }

    async fn let_in(&self, p: &Process, bridge: &Bridge, door: OwnedFd) -> OwnedFd {
        let expected = Some(bridge.run.spell(Name::Socket(self.socket)).into());
        loop {
            match net::acceptfrom_with(&door, SocketFlags::CLOEXEC | SocketFlags::NONBLOCK) {
                Ok((socket, name)) if name == expected => return socket,
                Ok(_) => {}
                Err(Errno::AGAIN) => bridge.watcher.readable(p, &door).await,
                Err(_) => p.hold(RETRY).await,
            }
        }
    }
}

async fn shake_hands(
    p: &Process,
    host: Host,
    to: Endpoint,
    line: &Line,
) -> std::result::Result<TcpStream, SocketError> {
    let stream = host.dial(p, to).await?;
    let error = loop {
        match p.timeout(GLANCE, stream.established(p)).await {
            Some(Ok(())) => return Ok(stream),
            Some(Err(error)) => break error,
            None if line.is_abandoned() => break SocketError::Closed,
            None => {}
        }
    };
    stream.abort(p);
    Err(error)
}
