//! Policies that look at a cloud from time to time, and move, add or remove VMs.
//!
//! ```
//! use gridweave_cloud::control::{Console, Controller};
//! use gridweave_kernel::Span;
//!
//! /// Every minute, switches off the hosts that have no VM.
//! struct LightsOut;
//!
//! impl Controller for LightsOut {
//!     fn period(&self) -> Span {
//!         Span::from_mins(1)
//!     }
//!
//!     fn review(&mut self, console: &mut Console<'_>) {
//!         for host in console.infrastructure().hosts() {
//!             if console.host(host).vms().next().is_none() {
//!                 console.switch_off(host);
//!             }
//!         }
//!     }
//! }
//! ```

mod autoscaling;
mod consolidation;

use std::fmt;

pub use autoscaling::Autoscaling;
pub use consolidation::Consolidation;
use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};

use crate::cloud::Order;
use crate::error::check_period;
use crate::{
    BuildError, Cloud, HostId, HostView, Infrastructure, Migrate, PoolId, Reason, Vm, VmId, VmView,
};

/// Runs a cloud. Its reviews and the VMs that it launches keep no run going, unless something
/// waits for them. Its migrations do.
pub trait Controller: Send + 'static {
    /// The time from a review to the next. It counts as at least a millisecond.
    fn period(&self) -> Span;

    /// Looks at the cloud and gives orders: when the cloud starts, and then after each period. It
    /// comes last in its instant, when that instant's VMs are placed and its tasks mapped.
    fn review(&mut self, console: &mut Console<'_>);
}

impl Controller for Box<dyn Controller> {
    fn period(&self) -> Span {
        (**self).period()
    }

    fn review(&mut self, console: &mut Console<'_>) {
        (**self).review(console);
    }
}

/// What a [`Controller`] sees and does.
pub struct Console<'a> {
    pub(crate) cloud: &'a mut Cloud,
    pub(crate) now: Time,
    pub(crate) random: &'a mut Stream,
}

impl Console<'_> {
    /// The present.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The hosts and their network.
    pub fn infrastructure(&self) -> &Infrastructure {
        self.cloud.infrastructure()
    }

    /// A host.
    ///
    /// # Panics
    /// If there is none with this id.
    pub fn host(&self, host: HostId) -> HostView<'_> {
        self.cloud.host(host)
    }

    /// A VM, unless it has ended.
    pub fn vm(&self, vm: VmId) -> Option<VmView<'_>> {
        self.cloud.vm(vm)
    }

    /// The VMs to which a pool's tasks are mapped.
    pub fn pool(&self, pool: PoolId) -> impl Iterator<Item = VmView<'_>> {
        let fleet = &self.cloud.fleet;
        fleet.members(pool).iter().map(|&vm| fleet.view(vm))
    }

    /// How many applications have tasks for a pool, and wait because it or another lacks a VM.
    pub fn backlog(&self, pool: PoolId) -> usize {
        self.cloud.backlog(pool)
    }

    /// Starts a migration, and wakes the host if it is off. The room is reserved at once.
    ///
    /// # Errors
    /// If the VM cannot move there now. There is then no report. So that a run can end, no VM can
    /// once migrations alone have kept the cloud busy for 100 reviews, until those are over.
    pub fn migrate(&mut self, vm: VmId, to: HostId) -> Result<(), Reason> {
        if self.cloud.is_restless() {
            return Err(Reason::NotMovable);
        }
        let key = self.cloud.admit_move(Migrate::new(vm, to), self.now)?;
        self.cloud.orders.push(Order::Copy(key));
        Ok(())
    }

    /// Switches a host off as soon as it has no VM, unless it is given a new one before then.
    ///
    /// # Panics
    /// If there is none with this id.
    pub fn switch_off(&mut self, host: HostId) {
        self.cloud.fleet.switch_off_when_empty(host, self.now);
    }

    /// Asks for a VM when the review is over, under the id that this returns. It gets tasks only
    /// once it has booted.
    pub fn launch(&mut self, vm: &Vm) -> VmId {
        let id = VmId(VmId::FIRST_LAUNCHED.0 + self.cloud.launched);
        self.cloud.launched += 1;
        self.cloud.orders.push(Order::Launch(Box::new(vm.clone().with_id(id))));
        id
    }

    /// Takes a VM out of its pool when the review is over, and ends it when its tasks have ended.
    pub fn retire(&mut self, vm: VmId) {
        self.cloud.orders.push(Order::Retire(vm));
    }

    /// A random stream that only this controller uses.
    pub fn random(&mut self) -> &mut Stream {
        self.random
    }
}

impl fmt::Debug for Console<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Console").field("now", &self.now).finish_non_exhaustive()
    }
}

/// When to look, and between which utilisations to do nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    lower: f64,
    upper: f64,
    period: Span,
}

impl Thresholds {
    /// Act below a utilisation of `lower` or above one of `upper`, looking every `period`.
    ///
    /// # Errors
    /// Unless `0 <= lower < upper <= 1`, and the period is at least a millisecond.
    pub fn new(lower: f64, upper: f64, period: Span) -> Result<Self, BuildError> {
        check_period(period)?;
        let is_ordered = 0.0 <= lower && lower < upper && upper <= 1.0;
        is_ordered
            .then_some(Self { lower, upper, period })
            .ok_or(BuildError::Thresholds(lower, upper))
    }
}
