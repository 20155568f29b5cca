//! Traffic generators.

use std::sync::Arc;

use gridweave_kernel::Span;
use gridweave_kernel::random::Distribution;
use gridweave_kernel::stats::{Accumulator, Quantiles};
use gridweave_kernel::units::{Bandwidth, Bytes};
use serde::{Deserialize, Serialize};

use super::parcel::{FRAMING, IP_HEADER, UDP_HEADER};
use crate::topology::{NoRoute, NodeId};

/// Drawing on and off periods would take longer than the packets, were there more for each.
const MOST_PERIODS_PER_PACKET: f64 = 1000.0;

/// Names a generator in its network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TrafficId {
    pub(super) node: NodeId,
    pub(super) index: u32,
}

/// Why traffic cannot be generated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TrafficError {
    /// A rate is not from 1e-9 to 1e13 bytes a second.
    #[error("traffic cannot have a rate of {:e} B/s; expected one above zero, from 1e-9 to 1e13", .0.as_bytes_per_sec())]
    Rate(Bandwidth),
    /// A packet's size is below that of its headers, or above what the route allows.
    #[error("a packet cannot have {} bytes; expected 30 to {}, for its headers and the route's MTU", .size.get(), .most.get())]
    PacketSize {
        /// The size asked for.
        size: Bytes,
        /// The most that fits.
        most: Bytes,
    },
    /// The on periods are far shorter than the time between two packets.
    #[error(
        "the on periods are too short; expected at least a thousandth of the time between two packets"
    )]
    ShortBursts,
    /// A web client would ask again and again within an instant.
    #[error("a web client has to think; expected a mean time above zero")]
    NoThinking,
    /// A web client has no server.
    #[error("a web client needs at least one server")]
    NoServer,
    /// A node is of another topology.
    #[error("the traffic names a node that the network lacks")]
    ForeignNode,
    /// Its nodes are not connected.
    #[error(transparent)]
    NoRoute(#[from] NoRoute),
}

#[derive(Clone, Debug)]
pub(super) enum Spacing {
    Even,
    Poisson,
    OnOff { on: Distribution, off: Distribution },
}

#[derive(Clone, Debug)]
pub(super) enum Pattern {
    Datagrams { dst: NodeId, rate: Bandwidth, spacing: Spacing },
    Web { servers: Arc<[NodeId]>, think: Distribution, page: Distribution },
}

/// What one node [generates](super::PacketNetwork::generate).
///
/// Unless it is given an [end](Self::lasting), it goes on as long as the run, and keeps no run
/// alive. Rates and packet sizes are those on the link, with all headers.
#[derive(Clone, Debug)]
#[must_use]
pub struct Traffic {
    pub(super) src: NodeId,
    pub(super) pattern: Pattern,
    pub(super) packet_size: Option<Bytes>,
    pub(super) request_size: Bytes,
    pub(super) class: u8,
    pub(super) duration: Option<Span>,
}

impl Traffic {
    /// UDP datagrams at even intervals.
    pub fn constant(src: NodeId, dst: NodeId, rate: Bandwidth) -> Self {
        Self::new(src, Pattern::Datagrams { dst, rate, spacing: Spacing::Even })
    }

    /// UDP datagrams at exponential intervals, with `rate` as the mean.
    pub fn poisson(src: NodeId, dst: NodeId, rate: Bandwidth) -> Self {
        Self::new(src, Pattern::Datagrams { dst, rate, spacing: Spacing::Poisson })
    }

    /// UDP datagrams at `rate` for `on` seconds, then none for `off` seconds, and so on.
    pub fn on_off(
        src: NodeId,
        dst: NodeId,
        rate: Bandwidth,
        on: Distribution,
        off: Distribution,
    ) -> Self {
        Self::new(src, Pattern::Datagrams { dst, rate, spacing: Spacing::OnOff { on, off } })
    }

    /// A client that fetches `page` bytes from a random one of `servers`, over a new TCP connection,
    /// then thinks for `think` seconds, and so on. It begins at a random point of its thinking.
    /// It asks its own node only if there is no other.
    ///
    /// Many clients are quickest to set up with clones of one `Arc` of servers.
    pub fn web(
        client: NodeId,
        servers: impl Into<Arc<[NodeId]>>,
        think: Distribution,
        page: Distribution,
    ) -> Self {
        Self::new(client, Pattern::Web { servers: servers.into(), think, page })
    }

    /// Sets the size of its datagrams. The default is the route's MTU.
    pub fn with_packet_size(self, size: Bytes) -> Self {
        Self { packet_size: Some(size), ..self }
    }

    /// Sets the size of a web client's requests. The default is 300 bytes, and the least is one.
    pub fn with_request_size(self, size: Bytes) -> Self {
        Self { request_size: size.max(Bytes::new(1)), ..self }
    }

    /// Sets the class by which [queues](super::queue) treat its packets. The default is 0.
    pub fn with_class(self, class: u8) -> Self {
        Self { class, ..self }
    }

    /// Ends it after `duration`. The run then waits for that, and for a page that is under way.
    pub fn lasting(self, duration: Span) -> Self {
        Self { duration: Some(duration).filter(|&span| span != Span::FOREVER), ..self }
    }

    /// The size of its datagrams on a route with this MTU.
    pub(super) fn checked_size(&self, mtu: u32) -> Result<u32, TrafficError> {
        let size = self.packet_size.unwrap_or(Bytes::new(mtu.into()));
        let (least, most) = (FRAMING + IP_HEADER + UDP_HEADER, mtu + FRAMING);
        let fitting = u32::try_from(size.get()).ok().filter(|size| (least..=most).contains(size));
        let fitting =
            fitting.ok_or(TrafficError::PacketSize { size, most: Bytes::new(most.into()) })?;
        if let Pattern::Datagrams { rate, spacing, .. } = &self.pattern {
            if !(1e-9..=1e13).contains(&rate.as_bytes_per_sec()) {
                return Err(TrafficError::Rate(*rate));
            }
            if let Spacing::OnOff { on, .. } = spacing
                && on.mean() * MOST_PERIODS_PER_PACKET < (size / *rate).as_secs_f64().max(1e-9)
            {
                return Err(TrafficError::ShortBursts);
            }
        }
        Ok(fitting)
    }

    fn new(src: NodeId, pattern: Pattern) -> Self {
        Self {
            src,
            pattern,
            packet_size: None,
            request_size: Bytes::new(300),
            class: 0,
            duration: None,
        }
    }
}

/// What a generator has achieved. For a web client, an item is a page, and otherwise a datagram.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrafficReport {
    /// The items sent or asked for.
    pub sent: u64,
    /// The pages whose connection failed. The network counts lost datagrams as its flow's drops.
    pub failed: u64,
    /// The size of the items that arrived.
    pub bytes: Bytes,
    /// For each item that arrived, the seconds that it took: one way for a datagram, and from the
    /// SYN to the last byte for a page.
    pub delays: Accumulator,
    /// The quantiles of those.
    pub delay_quantiles: Quantiles,
}

impl TrafficReport {
    /// The items that arrived.
    pub fn arrived(&self) -> u64 {
        self.delays.count()
    }

    /// Adds the figures of another generator.
    pub fn merge(&mut self, other: &Self) {
        self.sent += other.sent;
        self.failed += other.failed;
        self.bytes = self.bytes + other.bytes;
        self.delays.merge(&other.delays);
        self.delay_quantiles.merge(&other.delay_quantiles);
    }

    pub(super) fn count_arrival(&mut self, bytes: u64, delay: Span) {
        self.bytes = self.bytes + Bytes::new(bytes);
        self.delays.add(delay.as_secs_f64());
        self.delay_quantiles.add(delay.as_secs_f64());
    }
}
