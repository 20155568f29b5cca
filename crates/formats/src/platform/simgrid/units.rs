//! Numbers as SimGrid writes them. Its units are not quite ours: `m` is minutes, and `K` no prefix.

use gridweave_kernel::Span;
use gridweave_kernel::units::{Bandwidth, Speed};

use crate::number::Expected;

const DECIMAL: [&str; 9] = ["", "k", "M", "G", "T", "P", "E", "Z", "Y"];
const BINARY: [&str; 9] = ["", "Ki", "Mi", "Gi", "Ti", "Pi", "Ei", "Zi", "Yi"];
const SPELT_OUT: [&str; 9] = ["", "kilo", "mega", "giga", "tera", "peta", "exa", "zeta", "yotta"];

pub(super) trait Quantity: Sized {
    const EXPECTED: Expected;

    /// How many of the base unit a unit is.
    fn factor(unit: &str) -> Option<f64>;

    /// From a finite amount of the base unit that is not negative, if that is in range.
    fn from_base(amount: f64) -> Option<Self>;

    /// Also says whether the text lacks a unit that would have mattered.
    fn parse(text: &str) -> Result<(Self, bool), Expected> {
        let text = text.trim();
        // An exponent ends in a digit, so all the letters at the end are the unit, even an `E`.
        let digits = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
        let unit = &text[digits.len()..];
        let factor = if unit.is_empty() { Some(1.0) } else { Self::factor(unit) };
        let amount = amount(digits).zip(factor).map(|(number, factor)| number * factor);
        let value = amount.filter(|amount| amount.is_finite()).and_then(Self::from_base);
        Ok((value.ok_or(Self::EXPECTED)?, unit.is_empty() && amount != Some(0.0)))
    }
}

impl Quantity for Bandwidth {
    const EXPECTED: Expected =
        Expected("a bandwidth above zero, such as 125MBps, 1Gbps or 64KiBps");

    fn factor(unit: &str) -> Option<f64> {
        let scale =
            |prefix| power(prefix, &DECIMAL, 1e3).or_else(|| power(prefix, &BINARY, 1024.0));
        match unit.strip_suffix("Bps") {
            Some(prefix) => scale(prefix),
            None => Some(scale(unit.strip_suffix("bps")?)? / 8.0),
        }
    }

    fn from_base(amount: f64) -> Option<Self> {
        (amount > 0.0).then_some(Self::from_bytes_per_sec(amount))
    }
}

impl Quantity for Span {
    const EXPECTED: Expected =
        Expected("a time of zero or more, such as 50us, in w, d, h, m, s, ms, us, ns or ps");

    fn factor(unit: &str) -> Option<f64> {
        Some(match unit {
            "w" => 604_800.0,
            "d" => 86_400.0,
            "h" => 3_600.0,
            "m" => 60.0,
            "s" => 1.0,
            "ms" => 1e-3,
            "us" => 1e-6,
            "ns" => 1e-9,
            "ps" => 1e-12,
            _ => return None,
        })
    }

    fn from_base(amount: f64) -> Option<Self> {
        Some(Self::from_secs_f64(amount)).filter(|&span| span < Self::FOREVER)
    }
}

impl Quantity for Speed {
    const EXPECTED: Expected = Expected("a speed of zero or more, such as 1Gf or 500megaflops");

    fn factor(unit: &str) -> Option<f64> {
        match unit.strip_suffix("flops") {
            Some(prefix) => power(prefix, &SPELT_OUT, 1e3),
            None => power(unit.strip_suffix('f')?, &DECIMAL, 1e3),
        }
    }

    fn from_base(amount: f64) -> Option<Self> {
        Some(Self::from_mips(amount / 1e6))
    }
}

/// A finite number.
pub(super) fn real(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// A finite number that is not negative.
pub(super) fn amount(text: &str) -> Option<f64> {
    real(text).filter(|&number| number >= 0.0).map(f64::abs)
}

/// Whole numbers between commas.
pub(super) fn counts(text: &str) -> Option<Vec<u32>> {
    text.split(',').map(|count| count.trim().parse().ok()).collect()
}

/// The value that goes with a word, whatever its case.
pub(super) fn keyword<T: Copy>(text: &str, choices: &[(&str, T)]) -> Option<T> {
    choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|&(_, value)| value)
}

/// `base` to the power of the prefix's place in the list.
fn power(prefix: &str, prefixes: &[&str], base: f64) -> Option<f64> {
    let place = prefixes.iter().position(|&known| known == prefix)?;
    Some(std::iter::repeat_n(base, place).product())
}
