//! Processing elements (PEs) and the machines that hold them.

use gridweave_kernel::Span;
use gridweave_kernel::units::{Speed, Work};

use crate::PowerCurve;

/// A set of PEs that fail together and share a power supply.
#[derive(Clone, Debug, PartialEq)]
pub struct Machine {
    /// Counts of PEs by speed.
    pub(crate) groups: Vec<(u32, Speed)>,
    pub(crate) power: Option<PowerCurve>,
}

impl Machine {
    /// A machine of `pes` equal PEs.
    pub fn new(pes: u32, speed: Speed) -> Self {
        Self { groups: vec![(pes, speed)], power: None }
    }

    /// Adds PEs, which may be of another speed.
    #[must_use]
    pub fn with_pes(mut self, pes: u32, speed: Speed) -> Self {
        self.groups.push((pes, speed));
        self
    }

    /// Sets what the machine draws. Without it, the machine adds nothing to the energy used.
    #[must_use]
    pub fn with_power(mut self, power: PowerCurve) -> Self {
        self.power = Some(power);
        self
    }

    /// The speed of its fastest PE.
    pub fn top_speed(&self) -> Speed {
        let speeds = self.groups.iter().map(|(_, speed)| speed.as_mips());
        Speed::from_mips(speeds.fold(0.0, f64::max))
    }

    /// How many PEs it has.
    pub fn pes(&self) -> u64 {
        self.groups.iter().map(|&(pes, _)| u64::from(pes)).sum()
    }
}

/// A reference PE, against which other PEs are rated and jobs measured.
///
/// ```
/// use gridweave_kernel::{Span, units::Speed};
/// use gridweave_resource::StandardPe;
///
/// let standard = StandardPe::new(Speed::from_mips(400.0));
/// let an_hour = standard.work_in(Span::from_hours(1));
/// assert_eq!(an_hour / standard.rated(2.0), Span::from_mins(30));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StandardPe(Speed);

impl StandardPe {
    /// A standard of this speed.
    pub fn new(speed: Speed) -> Self {
        Self(speed)
    }

    /// The speed of a PE that is `rating` times as fast.
    pub fn rated(self, rating: f64) -> Speed {
        self.0 * rating
    }

    /// How many times as fast a PE of this speed is.
    pub fn rating_of(self, speed: Speed) -> f64 {
        speed / self.0
    }

    /// The length of a job that takes `time` on the standard PE.
    pub fn work_in(self, time: Span) -> Work {
        self.0 * time
    }
}
