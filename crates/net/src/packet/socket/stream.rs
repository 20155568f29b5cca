//! TCP sockets.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Process, Span};

use super::{Endpoint, Host, SocketError};
use crate::packet::parcel::{EndKey, FlowKey};
use crate::packet::station::{
    Abort, Accept, Close, Connect, Inspect, Interest, Listen, Persist, Read, Unlisten, Write,
};
use crate::topology::NodeId;

/// A port that takes connections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TcpListener {
    host: Host,
    port: u16,
}

/// One end of a connection.
///
/// Under a [timeout](Process::timeout), [`read`](Self::read) loses nothing, and a write happens
/// wholly or not at all. The other ways of reading lose what they had gathered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TcpStream {
    host: Host,
    key: EndKey,
    peer: NodeId,
}

/// How the sending side of a connection stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TcpStatus {
    /// The most data in one segment.
    pub segment: Bytes,
    /// The congestion window.
    pub window: Bytes,
    /// The smoothed round trip.
    pub round_trip: Span,
    /// How many segments were sent again.
    pub retransmissions: u64,
}

impl Host {
    /// Takes connections to `port` from now on.
    ///
    /// # Errors
    /// If the port is in use.
    pub async fn listen<M: Send + 'static>(
        self,
        process: &Process<M>,
        port: u16,
    ) -> Result<TcpListener, SocketError> {
        self.ask(process, Listen(port, self.window))
            .await
            .map(|()| TcpListener { host: self, port })
    }

    /// Opens a connection, and waits for its handshake.
    ///
    /// # Errors
    /// If there is no route, nobody listens, or no answer comes.
    pub async fn connect<M: Send + 'static>(
        self,
        process: &Process<M>,
        to: Endpoint,
    ) -> Result<TcpStream, SocketError> {
        let stream = self.dial(process, to).await?;
        stream.established(process).await.inspect_err(|_| stream.close(process))?;
        Ok(stream)
    }

    /// As [`connect`](Self::connect), but does not [wait](TcpStream::established) for the handshake.
    ///
    /// # Errors
    /// If there is no route.
    pub async fn dial<M: Send + 'static>(
        self,
        process: &Process<M>,
        to: Endpoint,
    ) -> Result<TcpStream, SocketError> {
        let key = self.ask(process, Connect { to, class: self.class, window: self.window }).await?;
        Ok(TcpStream { host: self, key, peer: to.node })
    }
}

impl TcpListener {
    /// Where others connect to.
    pub fn endpoint(self) -> Endpoint {
        Endpoint::new(self.host.node, self.port)
    }

    /// Waits for the next connection.
    ///
    /// # Errors
    /// If the listener is closed.
    pub async fn accept<M: Send + 'static>(
        self,
        process: &Process<M>,
    ) -> Result<TcpStream, SocketError> {
        let key =
            self.host.take(process, Interest::Accept(self.port), || Accept(self.port)).await?;
        Ok(TcpStream { host: self.host, key, peer: key.connection.origin })
    }

    /// Frees the port, and resets the connections that have not been accepted.
    pub fn close<M: Send + 'static>(self, process: &Process<M>) {
        process.send(self.host.station, Unlisten(self.port), Span::ZERO);
    }
}

impl TcpStream {
    /// The node at the other end.
    pub fn peer(self) -> NodeId {
        self.peer
    }

    /// Whether both ends are on one node.
    pub fn is_local(self) -> bool {
        self.peer == self.host.node
    }

    /// What its packets belong to. Both ends have the same.
    pub fn flow(self) -> FlowKey {
        self.key.connection
    }

    /// Waits for the handshake of a stream that was [dialled](Host::dial).
    ///
    /// # Errors
    /// If nobody listens, or no answer comes. The stream still has to be closed.
    pub async fn established<M: Send + 'static>(
        self,
        process: &Process<M>,
    ) -> Result<(), SocketError> {
        self.write(process, &[]).await
    }

    /// Has it probe a peer whose window is shut, in the background, and fail if no answer comes.
    /// By default it waits to be told, which costs no events.
    pub fn probe_when_stalled<M: Send + 'static>(self, process: &Process<M>) {
        process.send(self.host.station, Persist(self.key), Span::ZERO);
    }

    /// How it stands. Nothing, if this end is closed.
    pub async fn status<M: Send + 'static>(self, process: &Process<M>) -> Option<TcpStatus> {
        self.host.ask(process, Inspect(self.key)).await
    }

    /// Waits until less than 16 KiB of what was written has yet to be sent for the first time, or
    /// the connection has ended. A writer that does so keeps its data back until it can go.
    pub async fn drained<M: Send + 'static>(self, process: &Process<M>) {
        self.host.ready(process, Interest::Drain(self.key)).await;
    }

    /// Waits until less than a receive window is unacknowledged, and then hands over all of `bytes`.
    ///
    /// # Errors
    /// If the connection has failed, or this end is finished or closed.
    pub async fn write<M: Send + 'static>(
        self,
        process: &Process<M>,
        bytes: &[u8],
    ) -> Result<(), SocketError> {
        self.put(process, bytes.len() as u64, Some(bytes.into())).await
    }

    /// As [`write`](Self::write), for bytes whose content does not matter. They take no memory.
    ///
    /// # Errors
    /// As that.
    pub async fn write_zeros<M: Send + 'static>(
        self,
        process: &Process<M>,
        size: Bytes,
    ) -> Result<(), SocketError> {
        self.put(process, size.get(), None).await
    }

    /// Waits for data, and takes up to `most` bytes. There are none once the peer has finished.
    ///
    /// # Errors
    /// If the connection has failed and all that arrived is read, or this end is closed.
    pub async fn read<M: Send + 'static>(
        self,
        process: &Process<M>,
        most: usize,
    ) -> Result<Vec<u8>, SocketError> {
        Ok(self.get(process, most as u64, true).await?.1)
    }

    /// Takes exactly `len` bytes.
    ///
    /// # Errors
    /// As [`read`](Self::read), and if the peer finishes first.
    pub async fn read_exact<M: Send + 'static>(
        self,
        process: &Process<M>,
        len: usize,
    ) -> Result<Vec<u8>, SocketError> {
        let mut bytes = Vec::new();
        while bytes.len() < len {
            match self.read(process, len - bytes.len()).await? {
                more if more.is_empty() => return Err(SocketError::EndedEarly),
                more => bytes.extend(more),
            }
        }
        Ok(bytes)
    }

    /// Takes all that comes until the peer finishes.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub async fn read_to_end<M: Send + 'static>(
        self,
        process: &Process<M>,
    ) -> Result<Vec<u8>, SocketError> {
        let mut bytes = Vec::new();
        loop {
            match self.read(process, usize::MAX).await? {
                more if more.is_empty() => return Ok(bytes),
                more => bytes.extend(more),
            }
        }
    }

    /// As [`read_exact`](Self::read_exact), without keeping the bytes.
    ///
    /// # Errors
    /// As that.
    pub async fn skip<M: Send + 'static>(
        self,
        process: &Process<M>,
        size: Bytes,
    ) -> Result<(), SocketError> {
        let mut left = size.get();
        while left > 0 {
            match self.get(process, left, false).await?.0 {
                0 => return Err(SocketError::EndedEarly),
                taken => left -= taken,
            }
        }
        Ok(())
    }

    /// Tells the peer, after what has been written, that no more will come. Reading goes on.
    pub fn finish<M: Send + 'static>(self, process: &Process<M>) {
        process.send(self.host.station, Close { key: self.key, goes_on_reading: true }, Span::ZERO);
    }

    /// As [`finish`](Self::finish), and discards whatever still comes. The end's memory is freed
    /// when the peer has finished too.
    pub fn close<M: Send + 'static>(self, process: &Process<M>) {
        process.send(
            self.host.station,
            Close { key: self.key, goes_on_reading: false },
            Span::ZERO,
        );
    }

    /// Resets the connection, and closes this end. What has not been sent is lost.
    pub fn abort<M: Send + 'static>(self, process: &Process<M>) {
        process.send(self.host.station, Abort(self.key), Span::ZERO);
    }

    async fn put<M: Send + 'static>(
        self,
        process: &Process<M>,
        len: u64,
        content: Option<Box<[u8]>>,
    ) -> Result<(), SocketError> {
        self.host.ready(process, Interest::Write(self.key)).await;
        self.host.ask(process, Write { key: self.key, len, content }).await
    }

    async fn get<M: Send + 'static>(
        self,
        process: &Process<M>,
        most: u64,
        wants_content: bool,
    ) -> Result<(u64, Vec<u8>), SocketError> {
        let read = || Read { key: self.key, most, wants_content };
        self.host.take(process, Interest::Read(self.key), read).await
    }
}
