//! What a value measures, and how to write it.

use crate::words;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    /// A number with no unit, or one that the axis title names.
    Plain,
    /// Like `Plain`, with ticks at whole numbers only.
    Count,
    /// A part of 1, shown in per cent.
    Share,
    Seconds,
    Bytes,
    BytesPerSecond,
    Money,
    Joules,
    Watts,
}

impl Unit {
    /// The name and size of the unit that suits values up to `largest`.
    pub(crate) fn suiting(self, largest: f64) -> (String, f64) {
        let prefixed = |base: &str| {
            let prefixes = [("k", 1e3), ("M", 1e6), ("G", 1e9), ("T", 1e12), ("P", 1e15)];
            let (prefix, size) =
                prefixes.into_iter().rfind(|unit| largest >= unit.1).unwrap_or(("", 1.0));
            (format!("{prefix}{base}"), size)
        };
        let (name, size) = match (self, largest) {
            (Self::Bytes, _) => return prefixed("B"),
            (Self::BytesPerSecond, _) => return prefixed("B/s"),
            (Self::Watts, _) => return prefixed("W"),
            (Self::Plain | Self::Count, _) => ("", 1.0),
            (Self::Share, _) => ("%", 0.01),
            (Self::Money, _) => ("G$", 1.0),
            (Self::Joules, 3.6e9..) => ("MWh", 3.6e9),
            (Self::Joules, 3.6e5..) => ("kWh", 3.6e6),
            (Self::Joules, _) => ("J", 1.0),
            (Self::Seconds, 259_200.0..) => ("d", 86_400.0),
            (Self::Seconds, 10_800.0..) => ("h", 3_600.0),
            (Self::Seconds, 300.0..) => ("min", 60.0),
            (Self::Seconds, 1e-12..1e-6) => ("ns", 1e-9),
            (Self::Seconds, 1e-6..1e-3) => ("µs", 1e-6),
            (Self::Seconds, 1e-3..1.0) => ("ms", 1e-3),
            (Self::Seconds, _) => ("s", 1.0),
        };
        (name.to_owned(), size)
    }

    /// A value with its unit, as the tables write it.
    pub(crate) fn words(self, value: f64) -> String {
        if value < 0.0 {
            return format!("−{}", self.words(-value));
        }
        match self {
            Self::Plain | Self::Count if value.fract() == 0.0 && value < 1e15 => {
                words::count(value as u64)
            }
            Self::Plain | Self::Count => words::number(value),
            Self::Share if value > 0.0 && value < 0.01 => words::number(100.0 * value) + "%",
            Self::Share => words::percent(value),
            Self::Seconds => words::seconds(value),
            Self::Bytes => words::bytes(value),
            Self::BytesPerSecond => words::bytes_per_second(value),
            Self::Joules => words::joules(value),
            Self::Money | Self::Watts => {
                let (name, size) = self.suiting(value);
                format!("{} {name}", words::number(value / size))
            }
        }
    }

    /// A value, and its 95% interval if it has one.
    pub(super) fn words_within(self, value: f64, interval: Option<(f64, f64)>) -> String {
        let value = self.words(value);
        match interval {
            Some((low, high)) => {
                format!("{value} (95%: {} to {})", self.words(low), self.words(high))
            }
            None => value,
        }
    }
}

/// A tick's number, with the digits that tell it from one that is `step` away.
pub(super) fn tick_label(value: f64, step: f64) -> String {
    let exponent = |value: f64| (value.log10() + 1e-9).floor();
    match value {
        0.0 => "0".to_owned(),
        ..0.0 => format!("−{}", tick_label(-value, step)),
        _ if !(0.99e-4..1e7).contains(&step) || value >= 1e15 => {
            let digits = (exponent(value) - exponent(step)).clamp(0.0, 12.0) as usize;
            let text = format!("{value:.digits$e}");
            let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
            let raised = |sign: char| {
                let digit = sign.to_digit(10);
                digit.and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
            };
            let factor = if mantissa == "1" { String::new() } else { format!("{mantissa}×") };
            format!("{factor}10{}", power.chars().map(raised).collect::<String>())
        }
        _ if step >= 1.0 => words::count(value.round() as u64),
        _ => format!("{value:.*}", -exponent(step) as usize),
    }
}
