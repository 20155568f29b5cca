//! The usual SWF record, a short line of integers, read many bytes at a time.
//!
//! Fields vary in length from line to line, so a loop over bytes spends most of its time on
//! mispredicted branches. Here fields are found in a bit mask and converted by multiplication.
//! Anything unusual is declined, for the general reader to accept or explain.

#![expect(clippy::inline_always, reason = "a call costs as much as the work")]

use std::num::NonZeroU32;

use crate::text::Line;
use crate::workload::store::PlainJob;

const LONGEST: usize = 128;
/// A one in every byte.
const ONES: u64 = u64::MAX / 0xff;

/// A line and what follows it. A fixed size lets loops vectorise, and spares bounds checks.
#[derive(Clone, Copy)]
struct Block<'a>(&'a [u8; LONGEST + 1]);

/// Reads `line`, which is also the start of `ahead`.
#[inline]
pub(super) fn read_record<'a>(line: Line<'a>, ahead: &[u8], width: usize) -> Option<PlainJob<'a>> {
    let block = Block(ahead.first_chunk()?);
    if line.text.len() > LONGEST || block.count_fields(line.text.len()) != width {
        return None;
    }
    let ink = block.ink();
    let mut starts = ink & !(ink << 1);
    let [id, submit, _, runtime, allocated, _, _, requested, walltime] = [(); 9].map(|()| {
        let start = starts.trailing_zeros() as usize;
        starts &= starts.wrapping_sub(1);
        start
    });
    if walltime == u64::BITS as usize {
        return None;
    }
    Some(PlainJob {
        id: line.text.get(id..block.integer(id)?.1)?,
        line: line.number,
        submit: block.integer(submit)?.0,
        runtime: block.positive(runtime)?,
        pes: block.positive(if block.is_unknown(allocated) { requested } else { allocated })?,
        walltime: if block.is_unknown(walltime) { None } else { Some(block.positive(walltime)?) },
    })
}

impl Block<'_> {
    /// Counts the ends of fields in the first `length` bytes.
    #[inline]
    fn count_fields(self, length: usize) -> usize {
        // Comparing each index with `length` would vectorise in lanes of 64 bits, not of 8.
        static ONES_THEN_ZEROS: [[u8; LONGEST]; 2] = [[1; LONGEST], [0; LONGEST]];
        let within = &ONES_THEN_ZEROS.as_flattened()[LONGEST - length..][..LONGEST];
        let is_ink = |index: usize| u8::from(self.0[index] > b' ');
        let ends_field = |index| within[index] & is_ink(index) & !is_ink(index + 1);
        (0..LONGEST).map(ends_field).sum::<u8>().into()
    }

    /// A bit for each of the first 64 bytes, set if it is not blank.
    #[inline]
    fn ink(self) -> u64 {
        // Multiplying by this gathers the lowest bit of each byte in the highest byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        let flags: [u8; 64] = std::array::from_fn(|index| u8::from(self.0[index] > b' '));
        let (words, _) = flags.as_chunks();
        words.iter().fold(0, |ink, &word| {
            ink >> 8 | u64::from_le_bytes(word).wrapping_mul(GATHER) & (0xff << 56)
        })
    }

    #[inline]
    fn is_unknown(self, start: usize) -> bool {
        matches!(self.0[start..], [b'-', b'1', ..=b' ', ..])
    }

    #[inline(always)]
    fn positive(self, start: usize) -> Option<NonZeroU32> {
        NonZeroU32::new(self.integer(start)?.0)
    }

    /// The value and the end of a field that is all digits.
    #[inline(always)]
    fn integer(self, start: usize) -> Option<(u32, usize)> {
        let (mut value, length) = leading_digits(*self.0[start..].first_chunk()?)?;
        let mut end = start + length;
        while self.0[end] > b' ' {
            let digit = char::from(self.0[end]).to_digit(10)?;
            value = value.checked_mul(10)?.checked_add(digit)?;
            end += 1;
        }
        Some((value, end))
    }
}

/// The value and the number of the digits that `bytes` start with, if there are any.
#[inline(always)]
fn leading_digits(bytes: [u8; 8]) -> Option<(u32, usize)> {
    let word = u64::from_le_bytes(bytes) ^ (ONES * u64::from(b'0'));
    // Adding 0x76 sets the top bit of a byte over 9. Carries only disturb the bytes after one.
    let non_digits = (word | word.wrapping_add(ONES * 0x76)) & (ONES * 0x80);
    let length = non_digits.trailing_zeros() / 8;
    let digits = word.checked_shl(8 * (8 - length))?;
    // Neighbours merge three times: into numbers of two digits, of four, and of eight.
    let pairs = (digits.wrapping_mul((10 << 8) + 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let quads = (pairs.wrapping_mul((100 << 16) + 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some(((quads.wrapping_mul((10_000 << 32) + 1) >> 32) as u32, length as usize))
}
