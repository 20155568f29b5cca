//! What a packet carries. It is plain data, and shares nothing that can change with its sender.

use std::cell::RefCell;
use std::sync::Arc;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time, prefetch};
use serde::{Deserialize, Serialize};

use super::tcp::Segment;
use crate::topology::{Hop, NodeId, Route};

/// What a link adds to an IP packet, as PPP does.
pub(super) const FRAMING: u32 = 2;
pub(super) const IP_HEADER: u32 = 20;
/// That of ICMP's echoes is as long.
pub(super) const UDP_HEADER: u32 = 8;

const MOST_SPARE: usize = 512;

thread_local! {
    /// Boxes of packets that have just arrived, and so are in this core's cache. The allocator would
    /// send them back to the thread that made them.
    #[expect(clippy::vec_box, reason = "the boxes are what is kept")]
    static SPARE: RefCell<Vec<Box<Parcel>>> = const { RefCell::new(Vec::new()) };
}

/// Tells the packets of one transfer, socket or generator from all others, in both directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FlowKey {
    pub(super) origin: NodeId,
    pub(super) serial: u32,
}

/// A packet that waits for a link.
#[derive(Clone, Debug)]
pub struct Packet(pub(super) Box<Parcel>);

impl Packet {
    /// Its size on the link, with all headers.
    pub fn size(&self) -> Bytes {
        Bytes::new(self.0.size.into())
    }

    /// The class of its transfer, socket or generator. Answers have the same.
    pub fn class(&self) -> u8 {
        self.0.heading.class
    }

    /// What it belongs to.
    pub fn flow(&self) -> FlowKey {
        self.0.heading.flow
    }

    /// The node that sent it.
    pub fn src(&self) -> NodeId {
        self.0.heading.src
    }

    /// The node that it is for.
    pub fn dst(&self) -> NodeId {
        self.0.heading.dst
    }
}

/// A route that all packets of a flow share, so that those of a burst find it in the cache.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[repr(C)]
pub(super) struct SharedRoute {
    hops: Arc<[Hop]>,
    extra_latency: Span,
}

impl SharedRoute {
    pub(super) fn new(route: &Route) -> Self {
        Self { hops: route.hops().into(), extra_latency: route.extra_latency() }
    }

    #[inline]
    pub(super) fn hops(&self) -> &[Hop] {
        &self.hops
    }

    #[inline]
    pub(super) fn extra_latency(&self) -> Span {
        self.extra_latency
    }

    /// The same links from the other end.
    pub(super) fn reversed(&self) -> Self {
        Self { hops: self.hops.iter().rev().map(|hop| hop.reversed()).collect(), ..*self }
    }
}

/// What the packets of one flow in one direction have in common.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[repr(C)]
pub(super) struct Heading {
    pub(super) is_background: bool,
    pub(super) class: u8,
    pub(super) src: NodeId,
    pub(super) dst: NodeId,
    /// Empty, if routers choose the way.
    pub(super) route: SharedRoute,
    pub(super) flow: FlowKey,
}

impl Heading {
    #[inline]
    pub(super) fn parcel(&self, size: u32, body: Body) -> Box<Parcel> {
        let spare = SPARE.with_borrow_mut(Vec::pop);
        let parcel = Parcel {
            heading: self.clone(),
            size,
            hop: None,
            crossed: 0,
            ttl: None,
            is_repeat: false,
            deepest_queue: 0,
            label: 0,
            body,
        };
        let Some(mut place) = spare else { return Box::new(parcel) };
        *place = parcel;
        place
    }

    /// The heading of answers, which take `route`.
    pub(super) fn back(&self, route: SharedRoute) -> Self {
        Self { route, src: self.dst, dst: self.src, ..*self }
    }
}

/// What routers read comes first, to lie in few cache lines.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[repr(C)]
pub(super) struct Parcel {
    /// On the link.
    pub(super) size: u32,
    /// The link that it waits for, is on, or has just come by.
    pub(super) hop: Option<Hop>,
    pub(super) crossed: u32,
    /// How many more nodes it may reach. A fixed route needs no limit.
    pub(super) ttl: Option<u8>,
    pub(super) is_repeat: bool,
    /// The most packets that it has found waiting.
    pub(super) deepest_queue: u32,
    /// Its number in a flood, or what routers have written on it.
    pub(super) label: u64,
    pub(super) heading: Heading,
    pub(super) body: Body,
}

impl Parcel {
    /// Keeps its box for the next packet that this thread makes.
    #[inline]
    pub(super) fn recycle(self: Box<Self>) {
        SPARE.with_borrow_mut(|spare| {
            if spare.len() < MOST_SPARE {
                spare.push(self);
            }
        });
    }

    /// Starts loading what routers read.
    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch(&self.size);
        prefetch(&self.heading.route.hops);
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Body {
    Tcp(Circuit, Segment, Option<Box<Purpose>>),
    Udp(Fragment),
    /// A generator's datagram.
    Filler {
        sent: Time,
    },
    /// Part of a plain transfer, with so many of its bytes.
    Plain(u32),
    Icmp(Icmp),
    /// Destinations, and the sender's distances to them.
    Rip(Box<[(NodeId, u8)]>),
    /// From a router to its neighbour, with the number of an IP protocol.
    Control(u8, Box<[u8]>),
}

/// One end's name for a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct EndKey {
    /// The client, and its number for the connection.
    pub(super) connection: FlowKey,
    pub(super) is_client: bool,
}

/// The end that sent a segment, and its server's port.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Circuit {
    pub(super) end: EndKey,
    pub(super) port: u16,
}

/// What a SYN asks for.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Purpose {
    Transfer,
    Socket,
    /// A connection between routers.
    Session,
    Page {
        request: u64,
        page: u64,
    },
}

/// A datagram, or a piece of one that is larger than the MTU.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Fragment {
    pub(super) from_port: u16,
    pub(super) to_port: u16,
    /// Its socket's count of datagrams.
    pub(super) number: u32,
    /// Where it lies in the datagram, whose header counts.
    pub(super) offset: u32,
    /// The size of the datagram, without its header.
    pub(super) whole: u32,
    pub(super) content: Box<[u8]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Icmp {
    Echo,
    EchoReply,
    TimeExceeded,
}
