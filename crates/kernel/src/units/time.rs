//! Exact simulated time.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Sub, SubAssign};
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::parse::{self, ParseQuantityError};

const PICOS_PER_SEC: u64 = 1_000_000_000_000;
const NO_FRACTION: f64 = (1u64 << 52) as f64;
/// Times take 96 bits, which leaves 32 of an event's key for its zero-delay depth.
pub(super) const END: u128 = (1 << 96) - 1;

/// An instant of simulated time, in whole picoseconds since time zero.
///
/// Sums saturate at [`Time::NEVER`], about 2.5 billion years. It prints as exact decimal seconds.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u128);

/// A length of simulated time, in whole picoseconds.
///
/// Sums saturate at [`Span::FOREVER`] and differences at zero. It prints as exact decimal seconds,
/// and parses from seconds or from a number with one of `ps ns us ms s min h d w y`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span(u128);

macro_rules! picosecond_count {
    ($name:ident) => {
        impl $name {
            /// Zero seconds.
            pub const ZERO: Self = Self(0);

            /// From picoseconds.
            #[inline]
            pub const fn from_picos(picos: u128) -> Self {
                Self(if picos < END { picos } else { END })
            }

            /// From whole seconds.
            #[inline]
            pub const fn from_secs(secs: u64) -> Self {
                Self::from_picos(secs as u128 * PICOS_PER_SEC as u128)
            }

            /// From seconds, to the nearest picosecond. Infinity saturates.
            ///
            /// # Panics
            /// If `secs` is negative or NaN.
            #[inline]
            #[track_caller]
            pub fn from_secs_f64(secs: f64) -> Self {
                Self::from_picos(nearest_picos(secs))
            }

            /// In picoseconds.
            #[inline]
            pub const fn as_picos(self) -> u128 {
                self.0
            }

            /// In seconds, as nearly as an `f64` can say.
            #[inline]
            pub fn as_secs_f64(self) -> f64 {
                // One division rounds once, where a sum would turn 1.14 into 1.1400000000000001.
                if self.0 < 1 << f64::MANTISSA_DIGITS {
                    return self.0 as i64 as f64 / PICOS_PER_SEC as f64;
                }
                let (secs, picos) = split(self.0);
                secs as f64 + picos as f64 / PICOS_PER_SEC as f64
            }

            /// Appends what `Display` prints, without the cost of a formatter.
            #[inline]
            pub fn append_to(self, text: &mut Vec<u8>) {
                append_seconds(self.0, text);
            }
        }

        /// As picoseconds.
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_u128(self.0)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                u128::deserialize(deserializer).map(Self::from_picos)
            }
        }

        impl Add<Span> for $name {
            type Output = Self;
            #[inline]
            fn add(self, span: Span) -> Self {
                Self::from_picos(self.0 + span.0)
            }
        }

        impl AddAssign<Span> for $name {
            #[inline]
            fn add_assign(&mut self, span: Span) {
                *self = *self + span;
            }
        }

        impl Sub<Span> for $name {
            type Output = Self;
            #[inline]
            fn sub(self, span: Span) -> Self {
                if self.0 == END { self } else { Self(self.0.saturating_sub(span.0)) }
            }
        }

        impl SubAssign<Span> for $name {
            #[inline]
            fn sub_assign(&mut self, span: Span) {
                *self = *self - span;
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                if f.precision().is_some() {
                    return self.as_secs_f64().fmt(f);
                }
                let mut text = Vec::new();
                self.append_to(&mut text);
                f.pad_integral(true, "", &String::from_utf8_lossy(&text))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{self} s")
            }
        }

        impl FromStr for $name {
            type Err = ParseQuantityError;
            fn from_str(text: &str) -> Result<Self, Self::Err> {
                parse::picoseconds(text).map(Self)
            }
        }
    };
}

picosecond_count!(Time);
picosecond_count!(Span);

impl Time {
    /// Later than every other time. An event due then is never delivered.
    pub const NEVER: Self = Self(END);
}

impl Span {
    /// Longer than every other span.
    pub const FOREVER: Self = Self(END);
    /// The shortest span that is not zero.
    pub const PICOSECOND: Self = Self(1);

    /// From nanoseconds.
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos as u128 * 1_000)
    }

    /// From microseconds.
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros as u128 * 1_000_000)
    }

    /// From milliseconds.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis as u128 * 1_000_000_000)
    }

    /// From minutes.
    pub const fn from_mins(minutes: u64) -> Self {
        Self::from_secs(minutes.saturating_mul(60))
    }

    /// From hours.
    pub const fn from_hours(hours: u64) -> Self {
        Self::from_secs(hours.saturating_mul(3_600))
    }

    /// From days of 24 hours.
    pub const fn from_days(days: u64) -> Self {
        Self::from_secs(days.saturating_mul(86_400))
    }

    /// Whether no time passes.
    #[inline]
    pub const fn is_zero(self) -> bool {
        self.0 == 0
    }

    /// Scales the span. A factor of one changes nothing, however long the span, and only a
    /// factor of zero shortens [`Span::FOREVER`].
    ///
    /// # Panics
    /// If `factor` is negative or NaN.
    #[must_use]
    #[track_caller]
    pub fn mul_f64(self, factor: f64) -> Self {
        assert!(factor >= 0.0, "a span cannot be scaled by {factor}");
        if factor == 1.0 || self.is_zero() || (self == Self::FOREVER && factor > 0.0) {
            return self;
        }
        Self::from_secs_f64(self.as_secs_f64() * factor)
    }
}

impl Sub for Time {
    type Output = Span;
    /// The time since `earlier`, or zero if that is in fact later.
    #[inline]
    fn sub(self, earlier: Self) -> Span {
        Span(self.0) - Span(earlier.0)
    }
}

impl Mul<u64> for Span {
    type Output = Self;
    #[inline]
    fn mul(self, count: u64) -> Self {
        Self::from_picos(self.0.saturating_mul(count.into()))
    }
}

impl Div<u64> for Span {
    type Output = Self;
    #[inline]
    fn div(self, count: u64) -> Self {
        if self == Self::FOREVER { self } else { Self(self.0 / u128::from(count)) }
    }
}

impl Sum for Span {
    fn sum<I: Iterator<Item = Self>>(spans: I) -> Self {
        spans.fold(Self::ZERO, Add::add)
    }
}

#[inline]
#[track_caller]
fn nearest_picos(secs: f64) -> u128 {
    assert!(secs >= 0.0, "a time cannot be {secs} s");
    // Below 2^52 ps one multiplication is exact enough; above, it would blur whole seconds.
    if secs < 4_096.0 {
        // Floats from 2^52 on are whole, so the sum rounds, and its low bits are the result.
        return u128::from(
            (secs * PICOS_PER_SEC as f64 + NO_FRACTION).to_bits() - NO_FRACTION.to_bits(),
        );
    }
    let whole = secs as u64;
    let fraction = (secs - whole as f64).min(1.0);
    u128::from(whole) * u128::from(PICOS_PER_SEC)
        + u128::from((fraction * PICOS_PER_SEC as f64 + 0.5) as u64)
}

/// Whole seconds and the picoseconds left over.
#[inline]
fn split(picos: u128) -> (u64, u64) {
    // 10^12 is 2^12 * 5^12, so shifting first avoids a 128-bit division for some 2,000 years.
    let secs = match u64::try_from(picos >> 12) {
        Ok(shifted) => shifted / (PICOS_PER_SEC >> 12),
        Err(_) => (picos / u128::from(PICOS_PER_SEC)) as u64,
    };
    (secs, (picos as u64).wrapping_sub(secs.wrapping_mul(PICOS_PER_SEC)))
}

#[inline]
fn append_seconds(picos: u128, text: &mut Vec<u8>) {
    let (secs, fraction) = split(picos);
    super::digits::append(secs, text);
    if fraction != 0 {
        // An added leading 1 keeps the fraction's leading zeros, and the place of the point.
        let point = text.len();
        super::digits::append(PICOS_PER_SEC + fraction, text);
        text[point] = b'.';
        text.truncate(text.len() - text.iter().rev().take_while(|&&digit| digit == b'0').count());
    }
}
