//! Which host a VM gets.
//!
//! ```
//! use gridweave_cloud::HostId;
//! use gridweave_cloud::placement::{Placement, Search};
//!
//! /// The fastest host that has room.
//! struct Fastest;
//!
//! impl Placement for Fastest {
//!     fn choose(&mut self, search: &mut Search<'_>) -> Option<HostId> {
//!         let mips = |host: &HostId| search.infrastructure().host(*host).speed().as_mips();
//!         let hosts = search.hosts().map(HostId).filter(|&host| search.fits(host));
//!         hosts.max_by(|a, b| mips(a).total_cmp(&mips(b)))
//!     }
//! }
//! ```

mod rooms;

use std::fmt;
use std::ops::Range;

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;
pub(crate) use rooms::{Class, Rooms};

use crate::{HostId, HostState, Infrastructure, Vm};

/// Chooses hosts for VMs.
pub trait Placement: Send + 'static {
    /// A host that [fits](Search::fits). It is asked only when there is one: first among the hosts
    /// that are on, and then among those that are off. If it takes none, the VM waits.
    fn choose(&mut self, search: &mut Search<'_>) -> Option<HostId>;
}

impl Placement for Box<dyn Placement> {
    fn choose(&mut self, search: &mut Search<'_>) -> Option<HostId> {
        (**self).choose(search)
    }
}

/// A VM, and the hosts that it might get. Of hosts that tie, its searches give the first. They take
/// logarithmic time for a cloud's first 64 sizes of VM, by cores and speed, and scan for any others.
/// A size that is also sought among hosts that are off counts twice.
pub struct Search<'a> {
    pub(crate) vm: &'a Vm,
    pub(crate) class: Class,
    pub(crate) state: HostState,
    pub(crate) hosts: Range<u32>,
    pub(crate) neighbour: Option<HostId>,
    pub(crate) infrastructure: &'a Infrastructure,
    pub(crate) rooms: &'a mut Rooms,
    pub(crate) random: &'a mut Stream,
}

impl<'a> Search<'a> {
    /// The VM.
    pub fn vm(&self) -> &'a Vm {
        self.vm
    }

    /// The hosts and their network.
    pub fn infrastructure(&self) -> &'a Infrastructure {
        self.infrastructure
    }

    /// The numbers of the hosts that the VM may use: all, or those of its data centre.
    pub fn hosts(&self) -> Range<u32> {
        self.hosts.clone()
    }

    /// Whether a host may be chosen.
    pub fn fits(&self, host: HostId) -> bool {
        self.hosts.contains(&host.0)
            && self.rooms.get(host).state == self.state
            && self.rooms.fits(self.vm, host)
    }

    /// How many more VM cores a host can take.
    pub fn free_cores(&self, host: HostId) -> u32 {
        self.rooms.get(host).cores
    }

    /// The memory of a host that no VM has or has reserved.
    pub fn free_memory(&self, host: HostId) -> Bytes {
        Bytes::new(self.rooms.get(host).memory)
    }

    /// The host of a recent member of the pool that the VM [talks to](Vm::near), if that has any.
    pub fn neighbour(&self) -> Option<HostId> {
        self.neighbour
    }

    /// The first host that fits among these.
    pub fn first_among(&mut self, hosts: Range<u32>) -> Option<HostId> {
        let hosts = hosts.start.max(self.hosts.start)..hosts.end.min(self.hosts.end);
        self.rooms.first(self.class, self.state, &hosts, self.vm.memory)
    }

    /// The host that fits with the least free memory.
    pub fn tightest(&mut self) -> Option<HostId> {
        self.rooms.tightest(self.class, self.state, &self.hosts, self.vm.memory)
    }

    /// The host that fits with the most free memory.
    pub fn roomiest(&mut self) -> Option<HostId> {
        let most = self.rooms.most(self.class, self.state, &self.hosts)?;
        self.rooms.first(self.class, self.state, &self.hosts, most.max(self.vm.memory))
    }

    /// A random stream that only the placement uses.
    pub fn random(&mut self) -> &mut Stream {
        self.random
    }
}

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search").field("vm", self.vm).finish_non_exhaustive()
    }
}

/// The first host that has room. This is the default.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FirstFit;

impl FirstFit {
    /// The policy.
    pub fn new() -> Self {
        Self
    }
}

impl Placement for FirstFit {
    fn choose(&mut self, search: &mut Search<'_>) -> Option<HostId> {
        search.first_among(search.hosts())
    }
}

/// Of the hosts that have room, the one with the least free memory.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct BestFit;

impl BestFit {
    /// The policy.
    pub fn new() -> Self {
        Self
    }
}

impl Placement for BestFit {
    fn choose(&mut self, search: &mut Search<'_>) -> Option<HostId> {
        search.tightest()
    }
}

/// Of the hosts that have room, the one with the most free memory.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Spread;

impl Spread {
    /// The policy.
    pub fn new() -> Self {
        Self
    }
}

impl Placement for Spread {
    fn choose(&mut self, search: &mut Search<'_>) -> Option<HostId> {
        search.roomiest()
    }
}

/// As near as can be to the VMs that it [talks to](Vm::near): on the same host, or else under the
/// same edge switch, and so on outwards. The first VM of a pool gets the roomiest host.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NetworkAware;

impl NetworkAware {
    /// The policy.
    pub fn new() -> Self {
        Self
    }
}

impl Placement for NetworkAware {
    fn choose(&mut self, search: &mut Search<'_>) -> Option<HostId> {
        let Some(neighbour) = search.neighbour() else { return search.roomiest() };
        search.infrastructure().neighbourhoods(neighbour).find_map(|near| search.first_among(near))
    }
}
