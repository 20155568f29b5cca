//! Moving a connection's bytes between a program and the network, with back-pressure both ways.

use std::os::fd::OwnedFd;
use std::sync::Arc;

use gridweave_kernel::Process;
use gridweave_net::packet::socket::{SocketError, TcpStream};
use rustix::buffer::spare_capacity;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::net::{self, RecvFlags, SendFlags, Shutdown, sockopt};

use crate::imp::bridge::wire::EndId;
use crate::imp::bridge::{Bridge, lock};

/// The most that is moved at once. The system doubles it, for the buffer towards the program.
const CHUNK: usize = 64 << 10;

/// The simulator's end of a program's socket.
pub(crate) struct Line {
    bridge: Arc<Bridge>,
    end: EndId,
    socket: OwnedFd,
}

impl Line {
    pub(super) fn new(bridge: Arc<Bridge>, end: EndId, socket: OwnedFd) -> Self {
        // A larger one only delays back-pressure.
        let _ = sockopt::set_socket_send_buffer_size(&socket, CHUNK);
        Self { bridge, end, socket }
    }

    /// Waits for up to `most` bytes. There are none once the program has finished.
    pub(crate) async fn read(&self, p: &Process, most: usize) -> Result<Vec<u8>, Errno> {
        loop {
            let mut bytes = Vec::with_capacity(most.min(CHUNK));
            match net::recv(&self.socket, spare_capacity(&mut bytes), RecvFlags::empty()) {
                Err(Errno::AGAIN) => drop(bytes),
                outcome => return outcome.map(|_| bytes),
            }
            self.bridge.watcher.readable(p, &self.socket).await;
        }
    }

    /// Reading the filler is what tells the program that it is connected.
    pub(crate) async fn discard(&self, p: &Process, mut filler: usize) {
        while filler > 0
            && let Ok(length @ 1..) = self.read(p, filler).await.map(|bytes| bytes.len())
        {
            filler -= length;
        }
    }

    pub(crate) async fn write(&self, p: &Process, mut bytes: &[u8]) -> Result<(), Errno> {
        while !bytes.is_empty() {
            match net::send(&self.socket, bytes, SendFlags::NOSIGNAL) {
                Err(Errno::AGAIN) => self.bridge.watcher.writable(p, &self.socket).await,
                outcome => bytes = &bytes[outcome?..],
            }
        }
        Ok(())
    }

    /// Hangs up, and keeps the reason for the library to ask.
    pub(super) fn break_off(&self, error: SocketError) {
        let number = match error {
            SocketError::Refused => Errno::CONNREFUSED,
            SocketError::TimedOut => Errno::TIMEDOUT,
            SocketError::NoRoute => Errno::HOSTUNREACH,
            _ => Errno::CONNRESET,
        };
        if lock(&self.bridge.connections).fail(self.end, number) {
            lock(&self.bridge.counts).timed_out += u64::from(number == Errno::TIMEDOUT);
        }
        let _ = net::shutdown(&self.socket, Shutdown::Both);
    }

    /// Whether the program can neither read nor write any more.
    pub(super) fn is_abandoned(&self) -> bool {
        let mut watched = [PollFd::new(&self.socket, PollFlags::empty())];
        poll(&mut watched, Some(&Timespec::default())).is_ok()
            && watched[0].revents().contains(PollFlags::HUP)
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        lock(&self.bridge.connections).forget(self.end);
    }
}

pub(super) async fn carry(mut p: Process, line: Line, stream: TcpStream, filler: usize) {
    p.daemonize();
    stream.probe_when_stalled(&p);
    let line = Arc::new(line);
    let other = Arc::clone(&line);
    p.spawn("live receiver", move |p: Process| async move {
        p.daemonize();
        let outcome = pump_in(&p, &other, stream).await;
        wind_up(&p, other, stream, outcome);
    });
    line.discard(&p, filler).await;
    let outcome = pump_out(&p, &line, stream).await;
    wind_up(&p, line, stream, outcome);
}

/// The connection is closed when both directions are over.
fn wind_up(p: &Process, line: Arc<Line>, stream: TcpStream, outcome: Result<(), SocketError>) {
    if let Err(error) = outcome {
        line.break_off(error);
        stream.abort(p);
    }
    if Arc::into_inner(line).is_some() {
        stream.close(p);
    }
}

async fn pump_out(p: &Process, line: &Line, stream: TcpStream) -> Result<(), SocketError> {
    loop {
        stream.drained(p).await;
        if stream.is_local() {
            // Sending takes no time then, and the instant would last as long as the program writes.
            line.bridge.watcher.readable(p, &line.socket).await;
        }
        // It fails if the program has closed with data unread, for which TCP too sends a reset.
        let bytes = line.read(p, CHUNK).await.or(Err(SocketError::Reset))?;
        if bytes.is_empty() {
            stream.finish(p);
            return Ok(());
        }
        stream.write(p, &bytes).await?;
        lock(&line.bridge.counts).add_sent(&bytes);
    }
}

async fn pump_in(p: &Process, line: &Line, stream: TcpStream) -> Result<(), SocketError> {
    loop {
        let bytes = stream.read(p, CHUNK).await?;
        if bytes.is_empty() {
            let _ = net::shutdown(&line.socket, Shutdown::Write);
            return Ok(());
        }
        // One that has only shut its reading side may go on writing.
        if line.write(p, &bytes).await.is_err() && line.is_abandoned() {
            return Err(SocketError::Reset);
        }
    }
}
