//! Amounts of processor time: picoseconds with a fraction, so that shares do not round to the clock.

use gridweave_kernel::Span;
use gridweave_kernel::units::{Speed, Work};

const FRACTION_BITS: u32 = 28;
const SECOND: i128 = from_span(Span::from_secs(1));
const MOST: i128 = from_span(Span::FOREVER);

pub(super) const fn from_span(span: Span) -> i128 {
    span.as_picos().cast_signed() << FRACTION_BITS
}

/// To the nearest picosecond.
pub(super) fn to_span(amount: i128) -> Span {
    Span::from_picos((amount.max(0).cast_unsigned() + (1 << (FRACTION_BITS - 1))) >> FRACTION_BITS)
}

/// The time that `length` takes at `speed`.
pub(super) fn from_work(length: Work, speed: Speed) -> i128 {
    scaled(SECOND, length.as_mi(), speed.as_mips())
}

/// The work that is done in `amount` at `speed`.
pub(super) fn to_work(amount: i128, speed: Speed) -> Work {
    Work::from_mi(amount.max(0) as f64 / SECOND as f64 * speed.as_mips())
}

/// The time at the speed `to` for what takes `amount` at the speed `from`.
#[inline]
pub(super) fn convert(amount: i128, from: Speed, to: Speed) -> i128 {
    if from == to { amount } else { scaled(amount, from.as_mips(), to.as_mips()) }
}

/// `amount * times / over`, from zero to [`MOST`]. It is worked out in integers, because a real
/// loses picoseconds after an hour, and a job could then miss a walltime that it just meets.
fn scaled(amount: i128, times: f64, over: f64) -> i128 {
    if amount <= 0 || times == 0.0 {
        return 0;
    }
    let ((times, up), (over, down)) = (split(times), split(over));
    // The mantissas' ratio is below two, so one spare bit holds the product.
    let room = amount.leading_zeros() - 1;
    let wide = amount.cast_unsigned() << room;
    let product = wide / over * times + wide % over * times / over;
    match u32::try_from(room.cast_signed() + down - up) {
        Ok(shift) => product.unbounded_shr(shift).min(MOST.cast_unsigned()).cast_signed(),
        Err(_) => MOST,
    }
}

/// A positive real as a mantissa of 64 bits, and a power of two with a fixed bias.
fn split(real: f64) -> (u128, i32) {
    const BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let (exponent, fraction) = ((real.to_bits() >> BITS) as i32, real.to_bits() % (1 << BITS));
    let mantissa = fraction | u64::from(exponent > 0) << BITS;
    let spare = mantissa.leading_zeros();
    (u128::from(mantissa << spare), exponent.max(1) - spare.cast_signed())
}
