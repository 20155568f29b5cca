//! Routes through nested zones, each with a rule of its own, as in SimGrid's platforms.
//!
//! A zone's *members* are its nodes and the zones directly inside it. The way between two nodes is
//! found in the smallest zone that holds both. Where it leaves or enters an inner zone, it does so
//! at a *gateway*, and the way to or from that node is found likewise.
//!
//! ```
//! use gridweave_kernel::Span;
//! use gridweave_net::topology::zones::{End, Rule, ZoneId, Zones};
//! use gridweave_net::topology::{Direction, Hop, Link, Topology};
//!
//! let cable = Link::new("1Gbps".parse()?, Span::from_millis(5))?;
//! let (mut builder, mut zones) = (Topology::builder(), Zones::default());
//! let [lan, wan, loopback] = ["lan", "wan", "self"].map(|id| builder.add_link(id, cable.clone()));
//! let (desk, door, far) = (builder.host("desk"), builder.router("door"), builder.host("far"));
//! let forward = |link| [Hop::new(link, Direction::Forward)];
//!
//! let office = zones.add_zone(ZoneId::WORLD, Rule::Listed)?;
//! zones.add_node(office, desk);
//! zones.add_node(office, door);
//! zones.add_node(ZoneId::WORLD, far);
//! zones.add_route(office, End::node(desk), End::node(door), forward(lan))?;
//! zones.add_route(ZoneId::WORLD, End::zone(office, door), End::node(far), forward(wan))?;
//!
//! let topology = builder.build_with(zones.into_routing(loopback));
//! assert_eq!(topology.route(desk, far)?.hops().len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod chains;
mod hierarchy;
mod routing;
mod star;

pub use builder::{Cluster, Zones};

use super::NodeId;
use super::generate::ShapeError;

/// The deepest that zones nest, which bounds the recursion of a route.
const DEEPEST: u32 = 64;

/// A zone of one [`Zones`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ZoneId(u32);

impl ZoneId {
    /// The zone around all others. Its rule is [`Rule::Listed`].
    pub const WORLD: Self = Self(0);

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// How a zone finds the way between two of its members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// Only by a route that was added for just these two.
    Listed,
    /// By the chain of added routes with the fewest links. Of equal chains, the one is taken that
    /// avoids the members added last.
    Chained,
    /// Up the source's spoke, over the backbone and down the destination's spoke, as far as these
    /// exist. Nodes without spokes are at the centre, and need no backbone to reach each other,
    /// unless there are no spokes at all: then it is a bus. A star holds no zones.
    Star,
    /// Not at all.
    Isolated,
}

/// Where a route begins or ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct End {
    member: Member,
    gateway: NodeId,
}

impl End {
    /// A host or a router.
    pub fn node(node: NodeId) -> Self {
        Self { member: Member::Node(node), gateway: node }
    }

    /// A whole zone, reached through a node somewhere inside it.
    pub fn zone(zone: ZoneId, gateway: NodeId) -> Self {
        Self { member: Member::Zone(zone), gateway }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Member {
    Node(NodeId),
    Zone(ZoneId),
}

/// Why something cannot be added to a zone.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ZoneError {
    /// Zones are nested too deeply.
    #[error("it lies inside {DEEPEST} other zones; expected fewer")]
    TooDeep,
    /// The zone's rule has no use for it.
    #[error("the routing of its zone takes no {0}")]
    WrongRule(&'static str),
    /// An end of a route is not a member of the route's zone.
    #[error("its {0} is not directly inside the zone that declares it; expected a member of it")]
    NotAMember(&'static str),
    /// A gateway is not inside the zone that it should lead to.
    #[error("the gateway of its {0} is not inside that zone; expected one of that zone's nodes")]
    StrayGateway(&'static str),
    /// Each gateway is inside the other's zone.
    #[error("its gateways are swapped; expected each inside the zone at its own end")]
    SwappedGateways,
    /// A route joins a zone to itself, or to something inside it.
    #[error("one of its ends holds the other; expected two separate ones")]
    NestedEnds,
    /// A route has no links.
    #[error("it has no links; expected at least one")]
    NoLinks,
    /// The same thing was added before.
    #[error("there already is such a {0}; expected only one")]
    Repeated(&'static str),
    /// A cluster cannot be laid.
    #[error(transparent)]
    Shape(#[from] ShapeError),
}
