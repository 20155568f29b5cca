//! Numbers with units, from text.

use super::time::END;

/// Text that is not a quantity of the kind wanted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` {fault}; expected {expected}")]
pub struct ParseQuantityError {
    text: String,
    fault: Fault,
    expected: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Fault {
    #[error("is not a number")]
    NotANumber,
    #[error("is negative")]
    Negative,
    #[error("has an unknown unit")]
    UnknownUnit,
    #[error("is too large")]
    TooLarge,
    #[error("is not a whole number of bytes")]
    Fractional,
}

impl Fault {
    pub(super) fn of(self, text: &str, expected: &'static str) -> ParseQuantityError {
        ParseQuantityError { text: text.chars().take(60).collect(), fault: self, expected }
    }
}

/// A number as written, `digits` * 10^`exponent`, and the unit after it.
pub(super) struct Written<'a> {
    number: &'a str,
    digits: u128,
    exponent: i32,
    pub(super) unit: &'a str,
}

impl<'a> Written<'a> {
    /// Further digits are dropped, so that the rest fit in 128 bits.
    const MOST_DIGITS: u128 = 10u128.pow(32);

    pub(super) fn read(text: &'a str) -> Result<Self, Fault> {
        let text = text.trim();
        let negative = text.starts_with('-');
        let text = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (mut digits, mut exponent, mut length) = (0u128, 0i32, 0);
        let mut after_point = false;
        for byte in text.bytes() {
            match byte {
                b'0'..=b'9' if digits < Self::MOST_DIGITS => {
                    digits = digits * 10 + u128::from(byte - b'0');
                    exponent = exponent.saturating_sub(after_point.into());
                }
                b'0'..=b'9' => exponent = exponent.saturating_add((!after_point).into()),
                b'.' if !after_point => after_point = true,
                _ => break,
            }
            length += 1;
        }
        if length == usize::from(after_point) {
            return Err(Fault::NotANumber);
        }
        if negative && digits != 0 {
            return Err(Fault::Negative);
        }
        if let Some((power, used)) = read_exponent(&text[length..]) {
            exponent = exponent.saturating_add(power);
            length += used;
        }
        let (number, unit) = text.split_at(length);
        Ok(Self { number, digits, exponent, unit: unit.trim_start() })
    }

    /// The number times `factor` * 10^`power`, rounded, and whether rounding changed it.
    pub(super) fn scaled(&self, factor: u128, power: i32) -> Result<(u128, bool), Fault> {
        let (mut digits, mut exponent) = (self.digits, self.exponent.saturating_add(power));
        // A long fraction gives up its last digits to make room for a large factor.
        while digits.checked_mul(factor).is_none() {
            (digits, exponent) = (digits / 10, exponent.saturating_add(1));
        }
        let digits = digits * factor;
        let scale = 10u128.checked_pow(exponent.unsigned_abs());
        if exponent >= 0 && digits != 0 {
            let product = scale.and_then(|scale| digits.checked_mul(scale));
            return product.map(|product| (product, false)).ok_or(Fault::TooLarge);
        }
        Ok(scale.map_or((0, digits != 0), |scale| {
            let rest = digits % scale;
            (digits / scale + u128::from(rest >= scale - rest), rest != 0)
        }))
    }

    pub(super) fn real(&self, factor: f64) -> Result<f64, Fault> {
        let value = self.number.parse::<f64>().map_err(|_| Fault::NotANumber)? * factor;
        if value.is_finite() { Ok(value) } else { Err(Fault::TooLarge) }
    }
}

/// The power and length of a leading `e-3`. An `E` with no digits is the prefix exa.
fn read_exponent(text: &str) -> Option<(i32, usize)> {
    let signed = text.strip_prefix(['e', 'E'])?;
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    let count = unsigned.bytes().take_while(u8::is_ascii_digit).count();
    let power = unsigned[..count].parse().unwrap_or(i32::MAX);
    let power = if signed.starts_with('-') { -power } else { power };
    (count > 0).then_some((power, text.len() - unsigned.len() + count))
}

pub(super) fn picoseconds(text: &str) -> Result<u128, ParseQuantityError> {
    let read = || {
        let written = Written::read(text)?;
        let (factor, power) = match written.unit {
            "ps" => (1, 0),
            "ns" => (1, 3),
            "us" | "µs" | "μs" => (1, 6),
            "ms" => (1, 9),
            "" | "s" => (1, 12),
            "m" | "min" => (6, 13),
            "h" => (36, 14),
            "d" => (864, 14),
            "w" => (6_048, 14),
            "y" => (31_536, 15),
            _ => return Err(Fault::UnknownUnit),
        };
        let (picos, _) = written.scaled(factor, power)?;
        if picos <= END { Ok(picos) } else { Err(Fault::TooLarge) }
    };
    read().map_err(|fault| fault.of(text, "seconds, or a time such as 45ms, 10min, 2h or 7d"))
}

/// The factor of a unit that is one of `bases` after an optional prefix such as `k` or `Mi`.
pub(super) fn prefixed(unit: &str, bases: &[&str]) -> Option<u64> {
    const DECIMAL: [&str; 7] = ["", "k", "M", "G", "T", "P", "E"];
    const BINARY: [&str; 7] = ["", "Ki", "Mi", "Gi", "Ti", "Pi", "Ei"];
    bases.iter().filter_map(|base| unit.strip_suffix(base)).find_map(|prefix| {
        let power = |names: [&str; 7]| names.iter().position(|name| *name == prefix);
        let decimal = power(DECIMAL).map(|power| 1_000u64.pow(power as u32));
        decimal.or_else(|| power(BINARY).map(|power| 1_024u64.pow(power as u32)))
    })
}
