//! A physical machine.

use std::fmt;

use gridweave_kernel::Span;
use gridweave_kernel::units::{Bytes, Speed};
use gridweave_resource::PowerCurve;

use crate::BuildError;

/// The most cores of a host, a VM or a task.
pub(crate) const MOST_CORES: u32 = 1_000_000;

/// Names a host. They are numbered from 0 through all data centres, in the order they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HostId(pub u32);

impl HostId {
    /// Its number, to index a list with.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for HostId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// What a host is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum HostState {
    /// It is on, or waking.
    On,
    /// It was switched off, and wakes when it gets a VM.
    Off,
    /// It has failed.
    Down,
}

/// A machine that runs VMs.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Host {
    cores: u32,
    speed: Speed,
    memory: Bytes,
    overcommit: f64,
    pub(crate) power: Option<PowerCurve>,
    pub(crate) wake_time: Span,
}

impl Host {
    /// A host whose cores each have this speed.
    pub fn new(cores: u32, speed: Speed, memory: Bytes) -> Self {
        Self { cores, speed, memory, overcommit: 1.0, power: None, wake_time: Span::ZERO }
    }

    /// Lets it take this many VM cores for each of its own, from 1 to 1,000. The default is 1.
    /// While its VMs ask for more than it has, all are slowed in the same proportion.
    pub fn with_overcommit(self, overcommit: f64) -> Self {
        Self { overcommit, ..self }
    }

    /// Sets what it draws, by the share of its cores in use. The default is nothing.
    pub fn with_power(self, curve: PowerCurve) -> Self {
        Self { power: Some(curve), ..self }
    }

    /// Sets how long it takes to wake after being switched off, at idle power. The default is no
    /// time.
    pub fn with_wake_time(self, wake_time: Span) -> Self {
        Self { wake_time, ..self }
    }

    /// Its cores.
    pub fn cores(&self) -> u32 {
        self.cores
    }

    /// The speed of each core.
    pub fn speed(&self) -> Speed {
        self.speed
    }

    /// Its memory, which is never over-committed.
    pub fn memory(&self) -> Bytes {
        self.memory
    }

    /// The most cores that its VMs may have together.
    pub fn virtual_cores(&self) -> u32 {
        // A ratio such as 1.1 lies just beside its decimal.
        (f64::from(self.cores) * self.overcommit + 1e-6) as u32
    }

    /// Its power curve.
    pub fn power(&self) -> Option<&PowerCurve> {
        self.power.as_ref()
    }

    pub(crate) fn check(&self) -> Result<(), BuildError> {
        let mips = self.speed.as_mips();
        if !(1..=MOST_CORES).contains(&self.cores) {
            Err(BuildError::Cores(self.cores))
        } else if !(mips > 0.0 && mips.is_finite()) {
            Err(BuildError::Speed(self.speed))
        } else if !(1.0..=1e3).contains(&self.overcommit) {
            Err(BuildError::Overcommit(self.overcommit))
        } else {
            Ok(())
        }
    }
}
