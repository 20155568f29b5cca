//! A virtual machine as it is asked for, and the orders that concern one.

use std::fmt;

use gridweave_kernel::units::{Bandwidth, Bytes, Money, Speed};
use gridweave_kernel::{Query, Span};

use crate::infrastructure::MOST_CORES;
use crate::{BuildError, DataCentreId, HostId, Load, MigrationReport, VmReport};

/// Names a VM. Whoever asks for it chooses the id, and no two VMs may share one at once. A VM
/// may take over the id of one that ends at that instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VmId(pub u64);

impl VmId {
    /// VMs that [controllers](crate::control) launch are numbered from here.
    pub const FIRST_LAUNCHED: Self = Self(1 << 62);
}

impl fmt::Display for VmId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Names a set of VMs among which tasks are mapped, such as one tier of a service. VMs and tasks
/// are in pool 0 unless they say otherwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PoolId(pub u32);

/// How a VM's tasks share its cores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheduling {
    /// All run at once, and those that compute share the cores equally.
    #[default]
    TimeShared,
    /// They take cores in order of arrival and keep them to their end, even while they wait for a
    /// message. This is NetworkCloudSim's *non-overlap*.
    SpaceShared,
    /// Space-shared, but a task that waits or sleeps gives up its cores. It gets them back before
    /// younger tasks do, and displaces none.
    Overlap,
}

/// Where a VM may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Whereabouts {
    Anywhere,
    In(DataCentreId),
    On(HostId),
}

/// A virtual machine. Send it to a [`Cloud`](crate::Cloud) to have it started.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Vm {
    pub(crate) id: VmId,
    pub(crate) cores: u32,
    pub(crate) memory: Bytes,
    pub(crate) speed: Option<Speed>,
    pub(crate) bandwidth: Option<Bandwidth>,
    pub(crate) boot_time: Span,
    pub(crate) price: Money,
    lifetime: Option<Span>,
    pub(crate) load: Option<Load>,
    pub(crate) scheduling: Scheduling,
    pub(crate) pool: PoolId,
    pub(crate) near: Option<PoolId>,
    pub(crate) whereabouts: Whereabouts,
    pub(crate) patience: Span,
    pub(crate) restarts: u32,
    pub(crate) downtime: Span,
    pub(crate) dirty_rate: Option<Bandwidth>,
}

impl Vm {
    /// A VM that waits until a host has room, starts at once, and lives to the end of the run.
    pub fn new(id: VmId, cores: u32, memory: Bytes) -> Self {
        Self {
            id,
            cores,
            memory,
            speed: None,
            bandwidth: None,
            boot_time: Span::ZERO,
            price: Money::ZERO,
            lifetime: None,
            load: None,
            scheduling: Scheduling::default(),
            pool: PoolId::default(),
            near: None,
            whereabouts: Whereabouts::Anywhere,
            patience: Span::FOREVER,
            restarts: 0,
            downtime: Span::ZERO,
            dirty_rate: None,
        }
    }

    /// The same under another id.
    pub fn with_id(self, id: VmId) -> Self {
        Self { id, ..self }
    }

    /// Sets the speed of each core. Only hosts at least that fast can take it. The default is
    /// its host's speed.
    pub fn with_speed(self, speed: Speed) -> Self {
        Self { speed: Some(speed), ..self }
    }

    /// Limits what it sends to other hosts, and likewise what it receives. Its messages then take
    /// their turns at this rate, in the order of sending; hop by hop, they cross each link at it.
    /// Migrations are not limited. The default is no limit but the network's.
    pub fn with_bandwidth(self, bandwidth: Bandwidth) -> Self {
        Self { bandwidth: Some(bandwidth), ..self }
    }

    /// Sets the time from getting a host to being ready.
    pub fn with_boot_time(self, boot_time: Span) -> Self {
        Self { boot_time, ..self }
    }

    /// Sets its price for an hour. It pays for the exact time that it has a host.
    pub fn with_price(self, price: Money) -> Self {
        Self { price, ..self }
    }

    /// Ends it after this long of being ready. Tasks that are left are killed.
    pub fn with_lifetime(self, lifetime: Span) -> Self {
        Self { lifetime: Some(lifetime), ..self }
    }

    /// Gives it a load of its own. It then lives as long as the trace, which repeats if it has a
    /// longer [lifetime](Self::with_lifetime).
    pub fn with_load(self, load: Load) -> Self {
        Self { load: Some(load), ..self }
    }

    /// Sets how its tasks share its cores.
    pub fn with_scheduling(self, scheduling: Scheduling) -> Self {
        Self { scheduling, ..self }
    }

    /// Puts it in a pool.
    pub fn in_pool(self, pool: PoolId) -> Self {
        Self { pool, ..self }
    }

    /// Tells a [network-aware](crate::placement::NetworkAware) placement which pool it talks to.
    /// The default is its own.
    pub fn near(self, pool: PoolId) -> Self {
        Self { near: Some(pool), ..self }
    }

    /// Has it placed in one data centre.
    pub fn in_data_centre(self, centre: DataCentreId) -> Self {
        Self { whereabouts: Whereabouts::In(centre), ..self }
    }

    /// Has it placed on one host. Only a [`Migrate`] moves it from there.
    pub fn on_host(self, host: HostId) -> Self {
        Self { whereabouts: Whereabouts::On(host), ..self }
    }

    /// Has it rejected if no host has had room for this long, which may be no time at all.
    pub fn with_patience(self, patience: Span) -> Self {
        Self { patience, ..self }
    }

    /// Has it placed again this many times after its host fails, for the rest of its life. Its
    /// tasks fail all the same.
    pub fn with_restarts(self, restarts: u32) -> Self {
        Self { restarts, ..self }
    }

    /// Sets for how long it stands still at the end of a migration, once its memory has arrived.
    pub fn with_downtime(self, downtime: Span) -> Self {
        Self { downtime, ..self }
    }

    /// Sets how fast it changes its memory. A migration sends what has changed again, round by
    /// round. When that is under 1% of the memory or shrinks by less than a tenth, the VM stands
    /// still for a last round.
    pub fn with_dirty_rate(self, dirty_rate: Bandwidth) -> Self {
        Self { dirty_rate: Some(dirty_rate), ..self }
    }

    /// Its id.
    pub fn id(&self) -> VmId {
        self.id
    }

    /// Its cores.
    pub fn cores(&self) -> u32 {
        self.cores
    }

    /// Its memory.
    pub fn memory(&self) -> Bytes {
        self.memory
    }

    /// The speed of each core, unless that is its host's.
    pub fn speed(&self) -> Option<Speed> {
        self.speed
    }

    /// Its pool.
    pub fn pool(&self) -> PoolId {
        self.pool
    }

    /// Whether it asked for [one host](Self::on_host).
    pub fn is_pinned(&self) -> bool {
        matches!(self.whereabouts, Whereabouts::On(_))
    }

    /// How long it lives once it is ready. That is [`Span::FOREVER`] if it has no end.
    pub fn lifetime(&self) -> Span {
        self.lifetime.or(self.load.as_ref().map(Load::duration)).unwrap_or(Span::FOREVER)
    }

    /// Checks its numbers. A cloud rejects a VM that fails this.
    ///
    /// # Errors
    /// If its cores, its speed, its price or one of its rates is impossible.
    pub fn check(&self) -> Result<(), BuildError> {
        let is_speed = |speed: &Speed| speed.as_mips() > 0.0 && speed.as_mips().is_finite();
        let dirty_rate = self.dirty_rate.filter(|&rate| rate != Bandwidth::ZERO);
        let mut rates = self.bandwidth.iter().chain(&dirty_rate).map(|r| r.as_bytes_per_sec());
        if !(1..=MOST_CORES).contains(&self.cores) {
            Err(BuildError::Cores(self.cores))
        } else if let Some(speed) = self.speed.filter(|speed| !is_speed(speed)) {
            Err(BuildError::Speed(speed))
        } else if let Some(rate) = rates.find(|rate| !(1e-9..=1e30).contains(rate)) {
            Err(BuildError::Rate(rate))
        } else if !(0.0..f64::INFINITY).contains(&self.price.as_amount()) {
            Err(BuildError::Price(self.price))
        } else {
            Ok(())
        }
    }
}

impl Query for Vm {
    type Answer = VmReport;
}

/// Moves a running VM to another host. Its cores and memory are reserved there first, and it runs
/// on where it is while its memory crosses the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Migrate {
    pub(crate) vm: VmId,
    pub(crate) to: HostId,
}

impl Migrate {
    /// `vm` is to move to `to`.
    pub fn new(vm: VmId, to: HostId) -> Self {
        Self { vm, to }
    }
}

impl Query for Migrate {
    type Answer = MigrationReport;
}

/// Ends a VM now, and kills its tasks. If there is no such VM, nothing happens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stop(pub VmId);
