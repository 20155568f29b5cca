//! Which VM of its pool a task gets.
//!
//! ```
//! use gridweave_cloud::mapping::{Choice, Mapping};
//!
//! /// The less busy of two VMs that are drawn at random.
//! struct TwoChoices;
//!
//! impl Mapping for TwoChoices {
//!     fn choose(&mut self, choice: &mut Choice<'_>) -> usize {
//!         let vms = choice.vms() as u64;
//!         let [a, b] = [(); 2].map(|()| choice.random().below(vms) as usize);
//!         if choice.vm(a).task_cores() <= choice.vm(b).task_cores() { a } else { b }
//!     }
//! }
//! ```

mod locality;

use std::fmt;

use gridweave_kernel::random::Stream;
pub use locality::Locality;
use rustc_hash::FxHashMap;

use crate::cloud::{Fleet, VmKey};
use crate::{Application, HostId, Infrastructure, PoolId, VmView};

/// Chooses VMs for tasks. An application's tasks are all mapped at one instant, in order, and stay
/// on their VMs.
pub trait Mapping: Send + 'static {
    /// The place in the pool of the task's VM: a number below [`Choice::vms`].
    fn choose(&mut self, choice: &mut Choice<'_>) -> usize;
}

impl Mapping for Box<dyn Mapping> {
    fn choose(&mut self, choice: &mut Choice<'_>) -> usize {
        (**self).choose(choice)
    }
}

/// A task, and the VMs of its pool.
pub struct Choice<'a> {
    pub(crate) application: &'a Application,
    /// The VMs of the earlier tasks.
    pub(crate) chosen: &'a [VmKey],
    pub(crate) is_first: bool,
    pub(crate) pool: PoolId,
    pub(crate) members: &'a [VmKey],
    pub(crate) fleet: &'a Fleet,
    pub(crate) random: &'a mut Stream,
}

impl<'a> Choice<'a> {
    /// The task's number in its application.
    pub fn task(&self) -> u32 {
        self.chosen.len() as u32
    }

    /// How many tasks the application has.
    pub fn tasks(&self) -> u32 {
        self.application.tasks()
    }

    /// Whether this is the first choice for the application. Earlier tasks may be bound to VMs.
    pub fn is_first(&self) -> bool {
        self.is_first
    }

    /// The task's cores.
    pub fn cores(&self) -> u32 {
        self.application.needs(self.task()).0
    }

    /// The task's pool.
    pub fn pool(&self) -> PoolId {
        self.pool
    }

    /// How many VMs the pool has. That is at least one.
    pub fn vms(&self) -> usize {
        self.members.len()
    }

    /// The VM at a place in the pool. VMs join at the end, and the last takes the place of one
    /// that leaves.
    ///
    /// # Panics
    /// If there is no such place.
    pub fn vm(&self, place: usize) -> VmView<'a> {
        self.fleet.view(self.members[place])
    }

    /// The places of the pool's VMs on a host.
    pub fn places_on(&self, host: HostId) -> impl Iterator<Item = usize> + use<'a> {
        self.fleet.places_on(host, self.pool)
    }

    /// The VM of an earlier task of the application.
    pub fn vm_of(&self, task: u32) -> Option<VmView<'a>> {
        self.chosen.get(task as usize).map(|&vm| self.fleet.view(vm))
    }

    /// The earlier task that sends this one the most, or gets the most from it.
    pub fn partner(&self) -> Option<u32> {
        self.application.partner(self.task())
    }

    /// The hosts and their network.
    pub fn infrastructure(&self) -> &'a Infrastructure {
        &self.fleet.infrastructure
    }

    /// A random stream that only the mapping uses.
    pub fn random(&mut self) -> &mut Stream {
        self.random
    }
}

impl fmt::Debug for Choice<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Choice")
            .field("task", &self.task())
            .field("pool", &self.pool)
            .finish_non_exhaustive()
    }
}

/// Each pool's VMs in turn. This is the default.
#[derive(Clone, Debug, Default)]
pub struct RoundRobin {
    next: FxHashMap<PoolId, usize>,
}

impl RoundRobin {
    /// It begins with each pool's first VM.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Mapping for RoundRobin {
    fn choose(&mut self, choice: &mut Choice<'_>) -> usize {
        let next = self.next.entry(choice.pool()).or_default();
        let place = if *next < choice.vms() { *next } else { 0 };
        *next = place + 1;
        place
    }
}

/// Any VM, but none twice for one application until all have had a task of it.
#[derive(Clone, Debug, Default)]
pub struct Random {
    /// For each pool, how many VMs the application has drawn.
    drawn: FxHashMap<PoolId, usize>,
    /// The entries that a shuffle of each pool's places has changed so far.
    swapped: FxHashMap<(PoolId, usize), usize>,
}

impl Random {
    /// It draws from the cloud's stream for mappings.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Mapping for Random {
    fn choose(&mut self, choice: &mut Choice<'_>) -> usize {
        let (pool, vms) = (choice.pool(), choice.vms());
        if choice.tasks() == 1 {
            return choice.random().below(vms as u64) as usize;
        }
        if choice.is_first() {
            self.drawn.clear();
            self.swapped.clear();
            // Clearing takes as long as the table is large.
            self.swapped.shrink_to(choice.tasks() as usize * 4);
        }
        let drawn = self.drawn.entry(pool).or_default();
        let front = *drawn % vms;
        *drawn += 1;
        let pick = front + choice.random().below((vms - front) as u64) as usize;
        let at = |place| self.swapped.get(&(pool, place)).copied().unwrap_or(place);
        let (place, displaced) = (at(pick), at(front));
        self.swapped.extend([((pool, pick), displaced), ((pool, front), place)]);
        place
    }
}
