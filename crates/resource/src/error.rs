//! Descriptions of a resource that make no sense.

use std::fmt;

use gridweave_kernel::units::{Money, Power, Speed};

/// Why a resource or one of its parts cannot be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// There is no machine, or one without PEs.
    #[error("a resource needs at least one machine, and each machine at least one PE")]
    NoPes,
    /// The PEs cannot be counted in 32 bits.
    #[error("a resource can have at most {} PEs", u32::MAX)]
    TooManyPes,
    /// A PE's speed is not positive and finite.
    #[error("a PE cannot run at {} MIPS; expected a speed above zero", Brief(.0.as_mips()))]
    Speed(Speed),
    /// The price is negative or not finite.
    #[error("a price cannot be {} G$; expected zero or more", Brief(.0.as_amount()))]
    Price(Money),
    /// A power is negative or not finite.
    #[error("a machine cannot draw {} W; expected zero or more", Brief(.0.as_watts()))]
    Power(Power),
    /// A power curve has no points.
    #[error("a power curve needs at least one value")]
    EmptyPowerCurve,
    /// A local load is not in `[0, 1)`.
    #[error(
        "a local load cannot be {}; expected a share from 0 to below 1 (for 1, use an outage)",
        Brief(*.0)
    )]
    Load(f64),
    /// The peak hours are not hours of a day.
    #[error("peak hours cannot be {0} to {1}; expected hours from 0 to 24")]
    PeakHours(u8, u8),
    /// A date is not in the calendar.
    #[error("{0}-{1:02}-{2:02} is not a date from the years 1 to 9999")]
    Date(u16, u8, u8),
    /// The time zone is more than a day from UTC.
    #[error("a time zone cannot be {} hours from UTC; expected -24 to 24", Brief(*.0))]
    TimeZone(f64),
    /// Time zero is outside the calendar.
    #[error("time zero cannot be at Unix time {0}; expected a date from the years 2 to 9999")]
    Epoch(i64),
    /// An outage names a machine that does not exist.
    #[error("an outage names machine {machine}, but the machines are numbered 0 to {last}")]
    #[non_exhaustive]
    NoSuchMachine {
        /// The number given.
        machine: usize,
        /// The highest number there is.
        last: usize,
    },
    /// Failures would follow each other with next to no time between.
    #[error("the mean time between failures is {} s; expected at least 1 ms", Brief(*.0))]
    FailuresTooFrequent(f64),
}

/// Prints a number in exponent form if it would otherwise have a long run of zeros.
struct Brief(f64);

impl fmt::Display for Brief {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-9..1e16).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}
