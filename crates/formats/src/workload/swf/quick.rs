//! The usual SWF record, a short line of integers, read eight bytes at a time.
//!
//! Fields vary in length from line to line, so a loop over bytes spends most of its time on
//! mispredicted branches. Here fields are found in a bit mask and converted by multiplication.
//! Anything unusual is declined, for the general reader to accept or explain.

use gridweave_kernel::Span;

use crate::text::Line;
use crate::workload::SkipReason;
use crate::workload::builder::Logged;

/// One byte for each bit of the mask.
const LONGEST: usize = u128::BITS as usize;
/// A one in every byte.
const ONES: u64 = u64::MAX / 0xff;

/// A line followed by blanks, enough for two words to be loaded from anywhere in it.
struct Padded([u8; LONGEST + 24]);

#[inline]
pub(super) fn read_record(line: Line<'_>, width: usize) -> Option<Logged<'_>> {
    if line.text.len() > LONGEST {
        return None;
    }
    let mut padded = Padded([b' '; _]);
    padded.0[..line.text.len()].copy_from_slice(line.text.as_bytes());

    let ink = padded.ink();
    let mut starts = ink & !(ink << 1);
    if starts.count_ones() as usize != width {
        return None;
    }
    let [id, submit, _, runtime, allocated, _, _, requested, walltime] = [(); 9].map(|()| {
        let start = starts.trailing_zeros() as usize;
        starts &= starts.wrapping_sub(1);
        start
    });

    let seconds = |start| Some(padded.field(start)?.map(Span::from_secs));
    let count = |start| u32::try_from(padded.field(start)?.unwrap_or(0)).ok();
    let pes = match count(allocated)? {
        0 => count(requested)?,
        allocated => allocated,
    };
    Some(Logged {
        id: &line.text[id..padded.integer(id)?.1],
        line: line.number,
        submit: seconds(submit)?,
        runtime: seconds(runtime)?.ok_or(SkipReason::NoRuntime),
        pes: (pes > 0).then_some(pes),
        walltime: seconds(walltime)?,
    })
}

impl Padded {
    /// A bit for each byte that is not blank.
    #[inline]
    fn ink(&self) -> u128 {
        // Multiplying by this gathers the lowest bit of each byte in the highest byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        let flags: [u8; LONGEST] = std::array::from_fn(|index| u8::from(self.0[index] > b' '));
        let (words, _) = flags.as_chunks();
        u128::from_le_bytes(std::array::from_fn(|index| {
            (u64::from_le_bytes(words[index]).wrapping_mul(GATHER) >> 56) as u8
        }))
    }

    /// An integer, or `Some(None)` for the -1 that stands for an unknown value.
    #[inline]
    #[expect(clippy::option_option, reason = "the outer one declines, as throughout this module")]
    fn field(&self, start: usize) -> Option<Option<u64>> {
        match self.integer(start) {
            Some((value, _)) => Some(Some(value)),
            None => matches!(self.0[start..], [b'-', b'1', ..=b' ', ..]).then_some(None),
        }
    }

    /// The value and the end of a field of up to 16 digits.
    #[inline]
    fn integer(&self, start: usize) -> Option<(u64, usize)> {
        const POWERS: [u64; 9] =
            [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
        let (mut value, mut length) = self.digits(start)?;
        if length == 8
            && let Some((rest, more)) = self.digits(start + 8)
        {
            value = value * POWERS[more] + rest;
            length += more;
        }
        (self.0[start + length] <= b' ').then_some((value, start + length))
    }

    /// The value and the number of the one to eight digits at `start`.
    #[inline]
    fn digits(&self, start: usize) -> Option<(u64, usize)> {
        let word = u64::from_le_bytes(*self.0[start..].first_chunk()?) ^ (ONES * u64::from(b'0'));
        // Adding 0x76 sets the top bit of a byte over 9. Carries only disturb the bytes after one.
        let non_digits = (word | word.wrapping_add(ONES * 0x76)) & (ONES * 0x80);
        let length = non_digits.trailing_zeros() / 8;
        let digits = word.checked_shl(8 * (8 - length))?;
        // Neighbours merge three times: into numbers of two digits, of four, and of eight.
        let pairs = (digits.wrapping_mul((10 << 8) + 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let quads = (pairs.wrapping_mul((100 << 16) + 1) >> 16) & 0x0000_ffff_0000_ffff;
        Some((quads.wrapping_mul((10_000 << 32) + 1) >> 32, length as usize))
    }
}
