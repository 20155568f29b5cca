//! Autonomous systems, what they are to each other, and their prefixes.

use std::fmt;
use std::net::Ipv4Addr;

use gridweave_net::topology::NodeId;
use serde::{Deserialize, Serialize};

/// The number of an autonomous system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Asn(pub u32);

impl fmt::Display for Asn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "AS{}", self.0)
    }
}

/// What a neighbour is to an AS.
///
/// An AS prefers its customers' routes (local preference 300) to its peers' (200), and those to its
/// providers' (100). It tells peers and providers only of its own and its customers' prefixes. A
/// neighbour with no relationship has a preference of 100, is told everything, and its routes are
/// told to all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Relationship {
    /// It pays the AS for transit.
    Customer,
    /// The AS pays it for transit.
    Provider,
    /// The two carry traffic between their customers for free.
    Peer,
    /// The two have one owner. They tell each other everything, and a route counts for both as it
    /// did for the one that learned it.
    Sibling,
    /// A provider of last resort. A route that crosses to or from one has a tenth of its
    /// preference in every AS from there on.
    BackupProvider,
    /// A customer to which the AS is a backup provider.
    BackupCustomer,
}

impl Relationship {
    /// What the AS is to that neighbour.
    #[must_use]
    pub fn reversed(self) -> Self {
        match self {
            Self::Customer => Self::Provider,
            Self::Provider => Self::Customer,
            Self::BackupProvider => Self::BackupCustomer,
            Self::BackupCustomer => Self::BackupProvider,
            Self::Peer | Self::Sibling => self,
        }
    }

    /// Its name in lower case, with a hyphen.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Customer => "customer",
            Self::Provider => "provider",
            Self::Peer => "peer",
            Self::Sibling => "sibling",
            Self::BackupProvider => "backup-provider",
            Self::BackupCustomer => "backup-customer",
        }
    }

    /// Whether the neighbour is told only of the AS's own and its customers' prefixes.
    #[inline]
    pub(crate) fn is_restricted(self) -> bool {
        matches!(self, Self::Peer | Self::Provider | Self::BackupProvider)
    }
}

impl fmt::Display for Relationship {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// Names a prefix of one [`Internet`](crate::Internet).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PrefixId(pub(crate) u32);

impl PrefixId {
    /// `0.0.0.0/0`, which is named `default`.
    pub const DEFAULT: Self = Self(0);

    /// Its number, to index a list with.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A range of addresses, written as `10.0.4.0/24`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block {
    pub(crate) first: u32,
    pub(crate) length: u8,
}

impl Block {
    /// Its first address.
    pub fn address(self) -> Ipv4Addr {
        Ipv4Addr::from_bits(self.first)
    }

    /// How many leading bits its addresses share.
    pub fn length(self) -> u8 {
        self.length
    }

    /// Whether it holds an address.
    pub fn contains(self, address: Ipv4Addr) -> bool {
        u64::from(address.to_bits() ^ self.first) >> (32 - self.length) == 0
    }
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.address(), self.length)
    }
}

/// The route that a BGP router has chosen for a prefix.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BgpRoute {
    /// The ASes on the way, from the next one to the origin. It is empty within the origin.
    pub as_path: Vec<Asn>,
    /// Its local preference. That of an AS's own prefix is `u32::MAX`.
    pub local_pref: u32,
    /// Its multi-exit discriminator.
    pub med: u32,
    /// Its communities, in order.
    pub communities: Vec<u32>,
    /// The router at which it leaves this AS.
    pub exit: NodeId,
    /// Whether it crosses to or from a backup provider.
    pub is_backup: bool,
}
