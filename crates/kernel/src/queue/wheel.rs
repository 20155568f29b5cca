//! Events in unsorted buckets, by the digits of their time in base 64.
//!
//! An event sits at the level of the highest digit in which its time differs from `base`, in the
//! bucket of that digit. So the first bucket of the lowest level always holds the next event.

use std::mem;

use crate::event::Event;

const DIGIT_BITS: u32 = 6;
const DIGITS: usize = 1 << DIGIT_BITS;
const LEVELS: usize = 96 / DIGIT_BITS as usize;
/// Buckets grow by chunks from one pool, so that memory follows the number of pending events
/// and not the sum of each bucket's own peak.
const CHUNK_LEN: usize = 64;

type Chunk = Vec<Event>;

#[derive(Default)]
struct Bucket {
    open: Chunk,
    full: Vec<Chunk>,
}

impl Bucket {
    fn len(&self) -> usize {
        self.open.len() + self.full.len() * CHUNK_LEN
    }
}

/// A bucket that holds `len` events, due within 2^`bits` picoseconds from `start`.
pub(super) struct BucketInfo {
    index: usize,
    pub(super) start: u128,
    pub(super) bits: u32,
    pub(super) len: usize,
}

pub(super) struct Wheel {
    base: u128,
    buckets: Box<[Bucket]>,
    used_digits: [u64; LEVELS],
    used_levels: u32,
    spare: Vec<Chunk>,
}

impl Default for Wheel {
    fn default() -> Self {
        Self {
            base: 0,
            buckets: (0..LEVELS * DIGITS).map(|_| Bucket::default()).collect(),
            used_digits: [0; LEVELS],
            used_levels: 0,
            spare: Vec::new(),
        }
    }
}

impl Wheel {
    /// No event in the wheel is due before this many picoseconds.
    #[inline]
    pub(super) fn base(&self) -> u128 {
        self.base
    }

    pub(super) fn rewind(&mut self) {
        debug_assert_eq!(self.used_levels, 0);
        self.base = 0;
    }

    #[inline]
    pub(super) fn push(&mut self, event: Event) {
        self.chunk_for(event.due.picos()).push(event);
    }

    /// The chunk onto which the caller pushes one event due at `picos`.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "every event passes here, and a call is measurable")]
    pub(super) fn chunk_for(&mut self, picos: u128) -> &mut Chunk {
        debug_assert!(picos >= self.base);
        let level = ((picos ^ self.base) | 1).ilog2() / DIGIT_BITS;
        let digit = (picos >> (level * DIGIT_BITS)) as usize % DIGITS;
        let index = level as usize * DIGITS + digit;
        if self.buckets[index].open.len().is_multiple_of(CHUNK_LEN) {
            self.open_chunk(index);
        }
        &mut self.buckets[index].open
    }

    #[inline(never)]
    fn open_chunk(&mut self, index: usize) {
        let chunk = self.spare.pop().unwrap_or_else(|| Vec::with_capacity(CHUNK_LEN));
        let bucket = &mut self.buckets[index];
        let filled = mem::replace(&mut bucket.open, chunk);
        if filled.is_empty() {
            self.used_digits[index / DIGITS] |= 1 << (index % DIGITS);
            self.used_levels |= 1 << (index / DIGITS);
        } else {
            bucket.full.push(filled);
        }
    }

    #[inline]
    pub(super) fn first_bucket(&self) -> Option<BucketInfo> {
        let level = self.used_levels.trailing_zeros();
        let digit = self.used_digits.get(level as usize)?.trailing_zeros();
        let index = level as usize * DIGITS + digit as usize;
        let bits = level * DIGIT_BITS;
        let start = (self.base >> bits >> DIGIT_BITS << DIGIT_BITS | u128::from(digit)) << bits;
        Some(BucketInfo { index, start, bits, len: self.buckets[index].len() })
    }

    /// Moves the events of the first bucket to `events`, and if `bits` is more than its width, those
    /// of its neighbours in a group of that width.
    #[inline]
    pub(super) fn take(&mut self, first: &BucketInfo, bits: u32, events: &mut Vec<Event>) {
        self.base = first.start;
        self.empty(first.index, |_, chunk| events.append(chunk));
        while bits > first.bits
            && let Some(next) =
                self.first_bucket().filter(|next| next.start >> bits == first.start >> bits)
        {
            self.empty(next.index, |_, chunk| events.append(chunk));
        }
    }

    /// Spreads the first bucket's events over the levels below it.
    pub(super) fn deal(&mut self, first: &BucketInfo) {
        self.base = first.start;
        self.empty(first.index, |wheel, chunk| chunk.drain(..).for_each(|event| wheel.push(event)));
    }

    /// Returns how many events are left.
    pub(super) fn retain(&mut self, keep: &impl Fn(&Event) -> bool) -> usize {
        let mut left = 0;
        for index in 0..self.buckets.len() {
            if self.buckets[index].len() > 0 {
                self.empty(index, |wheel, chunk| {
                    chunk.drain(..).filter(keep).for_each(|event| wheel.push(event));
                });
                left += self.buckets[index].len();
            }
        }
        left
    }

    /// Has `drain` empty each chunk of a bucket that is in use, in the order of filling.
    #[inline]
    fn empty(&mut self, index: usize, mut drain: impl FnMut(&mut Self, &mut Chunk)) {
        let level = index / DIGITS;
        self.used_digits[level] &= !(1 << (index % DIGITS));
        if self.used_digits[level] == 0 {
            self.used_levels &= !(1 << level);
        }
        let Bucket { mut open, full } = mem::take(&mut self.buckets[index]);
        for mut chunk in full {
            drain(self, &mut chunk);
            self.spare.push(chunk);
        }
        drain(self, &mut open);
        self.spare.push(open);
    }
}
