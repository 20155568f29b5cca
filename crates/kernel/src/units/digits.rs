//! Decimal digits, eight at a time. Result tables are mostly times, and a general formatter spends
//! longer on copying its few bytes than this does on the whole.

const EIGHT_DIGITS: u64 = 100_000_000;
const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// The digits of a number below 10^8, one in each byte, the first in the lowest.
#[inline]
fn spread(number: u64) -> u64 {
    // Each step halves the lanes. Multiplying and shifting divides them all by 100, and then by 10.
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | ((fours - hundreds * 100) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - tens * 10) << 8)
}

#[inline]
fn append_without_zeros(number: u64, text: &mut Vec<u8>) {
    let digits = spread(number);
    let zeros = (digits.trailing_zeros() / 8).min(7);
    text.extend_from_slice(&((digits + ZEROS) >> (8 * zeros)).to_le_bytes());
    text.truncate(text.len() - zeros as usize);
}

#[inline]
pub(super) fn append(number: u64, text: &mut Vec<u8>) {
    if number < EIGHT_DIGITS {
        return append_without_zeros(number, text);
    }
    match number / EIGHT_DIGITS {
        high @ ..EIGHT_DIGITS => append_without_zeros(high, text),
        high => append(high, text),
    }
    text.extend_from_slice(&(spread(number % EIGHT_DIGITS) + ZEROS).to_le_bytes());
}

#[cfg(test)]
mod tests {
    use crate::random::Stream;

    #[test]
    fn they_are_those_of_the_standard_library() {
        let mut random = Stream::new(1, "digits");
        let edges = (0..20).flat_map(|power| [10_u64.pow(power) - 1, 10_u64.pow(power)]);
        let drawn = (0..20_000).map(|index| random.below(u64::MAX) >> (index % 64));
        for number in (0..10_000).map(|it| it * 10_001).chain(edges).chain(drawn).chain([u64::MAX])
        {
            let mut text = b"at ".to_vec();
            super::append(number, &mut text);
            assert_eq!(text, format!("at {number}").as_bytes());
        }
    }
}
