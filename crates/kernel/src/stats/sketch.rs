//! A histogram over all floats, whose buckets are the floats of eight significant bits.

use std::fmt;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Bits of the mantissa kept. Rounding to them errs by at most 2^-8, or 0.39%.
const KEPT: u32 = 7;
const DROPPED: u32 = f64::MANTISSA_DIGITS - 1 - KEPT;
/// A page holds the buckets of one sign and exponent.
const PAGE: usize = 1 << KEPT;
const PAGES: usize = 1 << 12;

type Page = [u64; PAGE];

/// Counts by bucket. Pages are made on first use, as most series span few powers of two.
#[derive(Clone)]
pub(super) struct Sketch {
    pages: Box<[Option<Box<Page>>]>,
}

impl Sketch {
    pub(super) fn of(values: &[f64]) -> Self {
        let mut sketch = Self { pages: vec![None; PAGES].into() };
        for &value in values {
            sketch.add(value);
        }
        sketch
    }

    /// Counts a value, which must not be NaN.
    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        // Rounding, unlike truncating, puts zero, infinity and small whole numbers at the very
        // value that their bucket reports. A carry into the exponent is just the next bucket.
        let bucket = ((value.to_bits() + (1 << (DROPPED - 1))) >> DROPPED) as usize;
        self.pages[bucket / PAGE].get_or_insert_with(blank_page)[bucket % PAGE] += 1;
    }

    pub(super) fn merge(&mut self, other: &Self) {
        for (ours, theirs) in self.pages.iter_mut().zip(&other.pages) {
            if let Some(theirs) = theirs {
                let ours = ours.get_or_insert_with(blank_page);
                ours.iter_mut().zip(theirs.iter()).for_each(|(count, more)| *count += more);
            }
        }
    }

    /// The rounded value that is `rank`th from the least, counting from one.
    pub(super) fn at_rank(&self, rank: u64) -> Option<f64> {
        // The bits of negative floats grow as their values fall.
        let negative = (PAGES / 2..PAGES).flat_map(|page| self.buckets(page)).rev();
        let positive = (0..PAGES / 2).flat_map(|page| self.buckets(page));
        let mut seen = 0;
        negative.chain(positive).find_map(|(value, count)| {
            seen += count;
            (seen >= rank).then_some(value)
        })
    }

    /// The value and count of each bucket on a page, in order of magnitude.
    fn buckets(&self, page: usize) -> impl DoubleEndedIterator<Item = (f64, u64)> {
        let counts = self.pages[page].as_deref().map_or(&[][..], |counts| counts);
        counts.iter().enumerate().map(move |(slot, &count)| {
            (f64::from_bits(((page * PAGE + slot) as u64) << DROPPED), count)
        })
    }
}

impl fmt::Debug for Sketch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let buckets = (0..PAGES).flat_map(|page| self.buckets(page));
        f.debug_map().entries(buckets.filter(|&(_, count)| count > 0)).finish()
    }
}

/// As the numbers and counts of the buckets in use.
impl Serialize for Sketch {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let buckets = (0..PAGES).flat_map(|page| self.buckets(page)).filter(|it| it.1 > 0);
        let numbered = buckets.map(|(value, count)| ((value.to_bits() >> DROPPED) as usize, count));
        numbered.collect::<Vec<_>>().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Sketch {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut sketch = Self::of(&[]);
        for (bucket, count) in Vec::<(usize, u64)>::deserialize(deserializer)? {
            let page = sketch.pages.get_mut(bucket / PAGE);
            let page = page.ok_or_else(|| D::Error::custom("no such bucket"))?;
            page.get_or_insert_with(blank_page)[bucket % PAGE] = count;
        }
        Ok(sketch)
    }
}

#[cold]
fn blank_page() -> Box<Page> {
    Box::new([0; PAGE])
}
