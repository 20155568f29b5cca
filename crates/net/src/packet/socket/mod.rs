//! Sockets for processes: TCP, UDP, ping and traceroute.
//!
//! ```
//! use gridweave_kernel::{Process, Simulation, Span};
//! use gridweave_net::packet::socket::{Endpoint, SocketError};
//! use gridweave_net::packet::{PacketModel, PacketNetwork};
//! use gridweave_net::topology::{Link, generate};
//!
//! let star = generate::star(2, &Link::new("10Mbps".parse()?, Span::from_millis(5))?)?;
//! let nodes: Vec<_> = star.hosts().collect();
//! let mut sim = Simulation::new(1);
//! let network = PacketNetwork::new(&mut sim, "lan", &star, &PacketModel::new());
//! let (server, client) = (network.host(nodes[0]), network.host(nodes[1]));
//!
//! sim.spawn("server", move |p: Process| async move {
//!     let stream = server.listen(&p, 7).await?.accept(&p).await?;
//!     let word = stream.read_to_end(&p).await?;
//!     stream.write(&p, &word.to_ascii_uppercase()).await?;
//!     stream.close(&p);
//!     Ok::<_, SocketError>(())
//! });
//! let asker = sim.spawn("client", move |p: Process| async move {
//!     let stream = client.connect(&p, Endpoint::new(server.node(), 7)).await?;
//!     stream.write(&p, b"hello").await?;
//!     stream.finish(&p);
//!     stream.read_to_end(&p).await
//! });
//! sim.run()?;
//! assert_eq!(sim[asker].output(), Some(&Ok(b"HELLO".to_vec())));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Sockets are handles that can be copied, and given to other processes of the same node. Dropping
//! one closes nothing. That of a listener or a UDP socket stands for its port, whoever opens that
//! next. A process cannot wait twice at once for the same thing on one socket. One that serves for
//! ever has to [daemonize](Process::daemonize).

mod probe;
mod stream;
mod udp;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Address, EntityRef, Handle, Process, Query, Request, Span};
pub use probe::{Echo, Probe};
pub use stream::{TcpListener, TcpStatus, TcpStream};
pub use udp::{Datagram, UdpSocket};

use super::station::{Interest, SocketReady, Station};
use crate::topology::NodeId;

/// The lowest port that is given out unasked.
pub(super) const FIRST_FREE_PORT: u16 = 49_152;

/// A port of a node. TCP and UDP have separate ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Endpoint {
    /// The node.
    pub node: NodeId,
    /// The port.
    pub port: u16,
}

impl Endpoint {
    /// That port of that node.
    pub fn new(node: NodeId, port: u16) -> Self {
        Self { node, port }
    }
}

/// Why a socket cannot do as asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SocketError {
    /// Another socket has the port.
    #[error("port {0} is in use")]
    PortInUse(u16),
    /// There is no route to the node.
    #[error("there is no route")]
    NoRoute,
    /// Nobody listens on the port.
    #[error("the connection was refused")]
    Refused,
    /// The peer has given the connection up.
    #[error("the connection was reset")]
    Reset,
    /// No answer came.
    #[error("no answer came in time")]
    TimedOut,
    /// The socket has been closed.
    #[error("the socket is closed")]
    Closed,
    /// The peer closed the connection before all the bytes asked for.
    #[error("the peer sent less than was expected")]
    EndedEarly,
    /// A datagram has more than 65,507 bytes, or a probe more than the route's MTU allows.
    #[error("the message is too large")]
    TooLarge,
}

/// One node's sockets, from [`PacketNetwork::host`](super::PacketNetwork::host).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Host {
    node: NodeId,
    station: EntityRef<Station>,
    class: u8,
    window: Option<Bytes>,
}

impl Host {
    pub(super) fn new(node: NodeId, station: EntityRef<Station>) -> Self {
        Self { node, station, class: 0, window: None }
    }

    /// Its node.
    pub fn node(self) -> NodeId {
        self.node
    }

    /// The same node, whose new sockets and probes send packets of this class. The default is 0.
    #[must_use]
    pub fn with_class(self, class: u8) -> Self {
        Self { class, ..self }
    }

    /// The same node, whose new connections and listeners have this receive window, if it is less
    /// than the network's.
    #[must_use]
    pub fn with_window(self, window: Bytes) -> Self {
        Self { window: Some(window), ..self }
    }

    fn ask<M: Send + 'static, Q: Query>(
        self,
        process: &Process<M>,
        query: Q,
    ) -> impl Future<Output = Q::Answer> + Send + use<M, Q>
    where
        Station: Handle<Request<Q>>,
    {
        let station: Address<Request<Q>> = self.station.address();
        process.request(station, query, Span::ZERO)
    }

    async fn ready<M: Send + 'static>(self, process: &Process<M>, interest: Interest) {
        self.ask(process, SocketReady(interest, process.address().id())).await;
    }

    /// Waits until the socket is ready and asks, until there is an answer.
    async fn take<M: Send + 'static, Q: Query<Answer = Option<A>>, A>(
        self,
        process: &Process<M>,
        interest: Interest,
        query: impl Fn() -> Q,
    ) -> A
    where
        Station: Handle<Request<Q>>,
    {
        loop {
            self.ready(process, interest).await;
            if let Some(answer) = self.ask(process, query()).await {
                return answer;
            }
        }
    }
}
