//! UDP sockets.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Process, Span};

use super::{Endpoint, Host, SocketError};
use crate::packet::station::{Bind, Interest, SendTo, SetBuffer, TakeDatagram, Unbind};

/// A port that sends and takes datagrams. Of those that are not read, it keeps 4 MiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UdpSocket {
    host: Host,
    port: u16,
}

/// A datagram that has arrived.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datagram {
    /// The socket that sent it.
    pub from: Endpoint,
    /// What it says.
    pub bytes: Vec<u8>,
}

impl Host {
    /// Opens a UDP socket on `port`, or on a free one if that is 0.
    ///
    /// # Errors
    /// If the port is in use.
    pub async fn bind<M: Send + 'static>(
        self,
        process: &Process<M>,
        port: u16,
    ) -> Result<UdpSocket, SocketError> {
        self.ask(process, Bind(port, self.class)).await.map(|port| UdpSocket { host: self, port })
    }
}

impl UdpSocket {
    /// Where others send to.
    pub fn endpoint(self) -> Endpoint {
        Endpoint::new(self.host.node, self.port)
    }

    /// Sends a datagram, which takes no time. One above the route's MTU goes in fragments, and is
    /// lost with any of them.
    ///
    /// # Errors
    /// If it is too large, there is no route, or the socket is closed. A loss is no error.
    pub async fn send_to<M: Send + 'static>(
        self,
        process: &Process<M>,
        to: Endpoint,
        bytes: &[u8],
    ) -> Result<(), SocketError> {
        self.host.ask(process, SendTo { port: self.port, to, content: bytes.into() }).await
    }

    /// Waits for the next datagram. Under a [timeout](Process::timeout) none is lost.
    ///
    /// # Errors
    /// If the socket is closed.
    pub async fn receive<M: Send + 'static>(
        self,
        process: &Process<M>,
    ) -> Result<Datagram, SocketError> {
        self.host.take(process, Interest::Datagram(self.port), || TakeDatagram(self.port)).await
    }

    /// Sets how much it keeps of what is not read, with headers, up to the default of 4 MiB.
    pub fn set_buffer<M: Send + 'static>(self, process: &Process<M>, size: Bytes) {
        process.send(self.host.station, SetBuffer(self.port, size), Span::ZERO);
    }

    /// Frees the port.
    pub fn close<M: Send + 'static>(self, process: &Process<M>) {
        process.send(self.host.station, Unbind(self.port), Span::ZERO);
    }
}
