//! What a node is like to the programs on it.

use std::net::Ipv4Addr;
use std::num::NonZeroU32;

use gridweave_kernel::units::Speed;

/// What a node is like to the programs on it. By default, it is like this machine.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct VirtualHost {
    pub(crate) speed: Option<Speed>,
    pub(crate) pes: Option<NonZeroU32>,
    pub(crate) address: Option<Ipv4Addr>,
}

impl VirtualHost {
    /// One with this machine's speed and cores, and an address in 127.0.0.0/8.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the speed of each PE, which counts against [this machine's](crate::Live::set_machine_speed).
    ///
    /// # Panics
    /// If it is not above zero and finite.
    #[track_caller]
    pub fn with_speed(self, speed: Speed) -> Self {
        Self { speed: Some(checked(speed)), ..self }
    }

    /// Sets how many threads can run at once at that speed.
    pub fn with_pes(self, pes: NonZeroU32) -> Self {
        Self { pes: Some(pes), ..self }
    }

    /// Sets its address. The default is [that in captures](gridweave_net::packet::address_of).
    pub fn with_address(self, address: Ipv4Addr) -> Self {
        Self { address: Some(address), ..self }
    }
}

#[track_caller]
pub(crate) fn checked(speed: Speed) -> Speed {
    assert!(speed.as_mips() > 0.0 && speed.as_mips().is_finite(), "a speed must be above zero");
    speed
}
