//! Numbers as other tools write them: with no unit, and negative where the value is unknown.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;

/// Text that is not the number wanted, and a description of what is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expected(pub(crate) &'static str);

/// Exact decimal seconds, or `None` if they are negative.
pub(crate) fn seconds(text: &str) -> Result<Option<Span>, Expected> {
    let magnitude = text.strip_prefix('-').unwrap_or(text);
    let has_no_unit = text.ends_with(|last: char| last.is_ascii_digit() || last == '.');
    match magnitude.parse::<Span>() {
        Ok(span) if has_no_unit => Ok((span.is_zero() || !text.starts_with('-')).then_some(span)),
        _ => Err(Expected("a number of seconds, less than 7e16")),
    }
}

/// A whole number of bytes, also if written as `4.0` or `1e6`, or `None` if it is negative.
pub(crate) fn bytes(text: &str) -> Result<Option<Bytes>, Expected> {
    let magnitude = text.strip_prefix('-').unwrap_or(text);
    let has_no_unit = text.ends_with(|last: char| last.is_ascii_digit() || last == '.');
    match magnitude.parse::<Bytes>() {
        Ok(size) if has_no_unit => Ok((size.get() == 0 || !text.starts_with('-')).then_some(size)),
        _ => Err(Expected("a whole number of bytes, less than 1.8e19")),
    }
}

/// A number of cores, where a part of one takes all of it, or `None` if it is not positive.
pub(crate) fn cores(text: &str) -> Result<Option<u32>, Expected> {
    whole(text.parse().map_or(f64::NAN, f64::ceil))
}

/// A whole number, also if written as `4.0`, or `None` if it is not positive.
pub(crate) fn count(text: &str) -> Result<Option<u32>, Expected> {
    whole(text.parse().unwrap_or(f64::NAN))
}

/// As [`count`], for a number already parsed.
pub(crate) fn whole(number: f64) -> Result<Option<u32>, Expected> {
    if number <= 0.0 && number.is_finite() {
        Ok(None)
    } else if f64::from(number as u32) == number {
        Ok(Some(number as u32))
    } else {
        Err(Expected("a whole number, at most 4294967295"))
    }
}
