//! Data, work, power and money, and their rates.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Sub, SubAssign};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Span;
use super::parse::{Fault, ParseQuantityError, Written, prefixed};

/// A size in whole bytes.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Bytes(u64);

impl Bytes {
    /// No data.
    pub const ZERO: Self = Self(0);

    /// From a count of bytes.
    pub const fn new(bytes: u64) -> Self {
        Self(bytes)
    }

    /// The count of bytes.
    pub const fn get(self) -> u64 {
        self.0
    }
}

impl Add for Bytes {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} B", self.0)
    }
}

impl FromStr for Bytes {
    type Err = ParseQuantityError;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let read = || {
            let written = Written::read(text)?;
            // A bit is 125 * 10^-3 bytes.
            let (factor, power) = match (written.unit, prefixed(written.unit, &["b", "bit"])) {
                ("", _) => (1, 0),
                (_, Some(bits)) => (u128::from(bits) * 125, -3),
                (unit, None) => (prefixed(unit, &["B"]).ok_or(Fault::UnknownUnit)?.into(), 0),
            };
            match written.scaled(factor, power)? {
                // "1.1MiB" means the nearest byte; "1.5" and "12b" can only be slips.
                (_, true) if matches!(written.unit, "" | "B" | "b" | "bit") => {
                    Err(Fault::Fractional)
                }
                (bytes, _) => u64::try_from(bytes).map(Self).map_err(|_| Fault::TooLarge),
            }
        };
        read().map_err(|fault| fault.of(text, "bytes, or a size such as 10MB or 64KiB"))
    }
}

macro_rules! real_amount {
    ($(#[$doc:meta])* $name:ident, $from:ident, $as:ident, $unit:literal, $expected:literal,
     $factor:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
        pub struct $name(f64);

        impl $name {
            /// None at all.
            pub const ZERO: Self = Self(0.0);

            #[doc = concat!("From ", $unit, ".")]
            #[inline]
            pub const fn $from(value: f64) -> Self {
                Self(value)
            }

            #[doc = concat!("In ", $unit, ".")]
            #[inline]
            pub const fn $as(self) -> f64 {
                self.0
            }
        }

        impl Add for $name {
            type Output = Self;
            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0)
            }
        }

        impl AddAssign for $name {
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl Sub for $name {
            type Output = Self;
            fn sub(self, other: Self) -> Self {
                Self(self.0 - other.0)
            }
        }

        impl SubAssign for $name {
            fn sub_assign(&mut self, other: Self) {
                self.0 -= other.0;
            }
        }

        impl Mul<f64> for $name {
            type Output = Self;
            fn mul(self, factor: f64) -> Self {
                Self(self.0 * factor)
            }
        }

        impl Div for $name {
            type Output = f64;
            fn div(self, other: Self) -> f64 {
                self.0 / other.0
            }
        }

        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
                amounts.fold(Self::ZERO, Add::add)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)?;
                f.write_str(concat!(" ", $unit))
            }
        }

        impl FromStr for $name {
            type Err = ParseQuantityError;
            fn from_str(text: &str) -> Result<Self, Self::Err> {
                let factor: fn(&str) -> Option<f64> = $factor;
                let read = |written: Written<'_>| match written.unit {
                    "" | $unit => written.real(1.0),
                    unit => written.real(factor(unit).ok_or(Fault::UnknownUnit)?),
                };
                Written::read(text).and_then(read).map(Self).map_err(|fault| fault.of(text, $expected))
            }
        }
    };
}

fn multiple(unit: &str, bases: &[&str]) -> Option<f64> {
    prefixed(unit, bases).map(|factor| factor as f64)
}

real_amount! {
    /// A rate of data.
    Bandwidth, from_bytes_per_sec, as_bytes_per_sec, "B/s",
    "bytes per second, or a rate such as 10MB/s or 1Gbps",
    |unit| multiple(unit, &["B/s", "Bps"])
        .or_else(|| Some(multiple(unit, &["b/s", "bps", "bit/s"])? / 8.0))
}

real_amount! {
    /// An amount of computation. One MI, a million instructions, is one Mflop.
    Work, from_mi, as_mi, "MI", "MI, or an amount such as 5Gflop",
    |unit| Some(multiple(unit, &["flop"])? / 1e6)
}

real_amount! {
    /// A rate of computation. One MIPS is one Mflop/s.
    Speed, from_mips, as_mips, "MIPS", "MIPS, or a speed such as 2Gflop/s",
    |unit| Some(multiple(unit, &["flop/s", "flops", "f"])? / 1e6)
}

real_amount! {
    /// Electrical power.
    Power, from_watts, as_watts, "W", "watts, or a power such as 1.5kW",
    |unit| multiple(unit, &["W"])
}

real_amount! {
    /// Electrical energy.
    Energy, from_joules, as_joules, "J", "joules, or an energy such as 2kWh",
    |unit| multiple(unit, &["J"]).or_else(|| Some(multiple(unit, &["Wh"])? * 3_600.0))
}

real_amount! {
    /// An amount of money, in GridSim's "grid dollars", which stand for any one currency.
    Money, from_amount, as_amount, "G$", "an amount of money with no unit",
    |_| None
}

/// The time that `amount` takes at `rate`: none for nothing, and for ever at a standstill.
#[inline]
#[track_caller]
fn time_for(amount: f64, rate: f64) -> Span {
    if amount == 0.0 { Span::ZERO } else { Span::from_secs_f64(amount / rate) }
}

impl Div<Speed> for Work {
    type Output = Span;
    #[inline]
    #[track_caller]
    fn div(self, speed: Speed) -> Span {
        time_for(self.0, speed.0)
    }
}

impl Div<Bandwidth> for Bytes {
    type Output = Span;
    #[inline]
    #[track_caller]
    fn div(self, bandwidth: Bandwidth) -> Span {
        time_for(self.0 as f64, bandwidth.0)
    }
}

impl Mul<Span> for Speed {
    type Output = Work;
    #[inline]
    fn mul(self, span: Span) -> Work {
        Work(self.0 * span.as_secs_f64())
    }
}

impl Mul<Span> for Power {
    type Output = Energy;
    #[inline]
    fn mul(self, span: Span) -> Energy {
        Energy(self.0 * span.as_secs_f64())
    }
}
