//! The switches of a data centre, as they are described.

use std::fmt;

use gridweave_kernel::Span;
use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_net::topology::NodeId;

/// The switches of one level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Switches {
    pub(super) port_speed: Bandwidth,
    pub(super) delay: Span,
    pub(super) ports: Option<u32>,
    pub(super) uplinks: u32,
}

impl Switches {
    /// Switches whose links to the level below have this speed, each way.
    pub fn new(port_speed: Bandwidth) -> Self {
        Self { port_speed, delay: Span::ZERO, ports: None, uplinks: 1 }
    }

    /// Sets the time that data takes through one. The default is none.
    pub fn with_delay(self, delay: Span) -> Self {
        Self { delay, ..self }
    }

    /// Sets how many hosts or switches of the level below each serves. The default is all.
    pub fn with_ports(self, ports: u32) -> Self {
        Self { ports: Some(ports), ..self }
    }

    /// Sets to how many switches of the level above each is joined. More than the default of 1
    /// make a fat tree.
    pub fn with_uplinks(self, uplinks: u32) -> Self {
        Self { uplinks, ..self }
    }
}

/// How the hosts of a data centre are joined.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Fabric {
    pub(super) levels: Vec<Switches>,
    pub(super) is_bcube: bool,
}

impl Fabric {
    /// One switch for all hosts.
    pub fn star(switch: Switches) -> Self {
        Self::tree([switch])
    }

    /// A tree or a fat tree of one to three levels: edge, aggregate and root switches. It has as
    /// many of each as its hosts need. Among uplinks, a message's destination chooses.
    pub fn tree(levels: impl IntoIterator<Item = Switches>) -> Self {
        Self { levels: levels.into_iter().collect(), is_bcube: false }
    }

    /// A BCube, with as many levels as its hosts need at these switches' number of ports. Each host
    /// has a link to every level, and relays for others even while it is off or down.
    pub fn bcube(switches: Switches) -> Self {
        Self { levels: vec![switches], is_bcube: true }
    }
}

/// Where a switch stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Next to the hosts, as all switches of a BCube are.
    Edge,
    /// Above the edge.
    Aggregate,
    /// Above the aggregate switches.
    Root,
    /// Between a data centre and the wide-area network.
    Gateway,
}

impl Level {
    /// Its name in lower case.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Edge => "edge",
            Self::Aggregate => "aggregate",
            Self::Root => "root",
            Self::Gateway => "gateway",
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// What has gone through a switch.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SwitchTraffic {
    /// The switch.
    pub node: NodeId,
    /// Its level.
    pub level: Level,
    /// What has entered it.
    pub bytes: Bytes,
    /// The utilisation of its busiest link.
    pub utilisation: f64,
}
