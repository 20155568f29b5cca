//! A set of numbers, kept as the ranges that it is made of.

use std::collections::VecDeque;
use std::ops::Range;

/// The ranges ascend, and neither overlap nor touch.
#[derive(Debug, Default)]
pub(super) struct Ranges(VecDeque<Range<u64>>);

impl Ranges {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// One more than the highest number, or zero.
    pub(super) fn end(&self) -> u64 {
        self.0.back().map_or(0, |last| last.end)
    }

    /// Adds `range`, calls `on_new` with each part of it that was missing, and returns the range
    /// that it has become part of.
    pub(super) fn insert(
        &mut self,
        range: Range<u64>,
        mut on_new: impl FnMut(Range<u64>),
    ) -> Range<u64> {
        let first = self.0.partition_point(|held| held.end < range.start);
        let (mut merged, mut covered, mut past) = (range.clone(), range.start, first);
        while let Some(held) = self.0.get(past).filter(|held| held.start <= range.end) {
            if covered < held.start {
                on_new(covered..held.start);
            }
            covered = held.end;
            merged = merged.start.min(held.start)..merged.end.max(held.end);
            past += 1;
        }
        if covered < range.end {
            on_new(covered..range.end);
        }
        if past == first {
            self.0.insert(first, merged.clone());
        } else {
            self.0[first] = merged.clone();
            self.0.drain(first + 1..past);
        }
        merged
    }

    /// The range that holds `number`.
    pub(super) fn around(&self, number: u64) -> Option<Range<u64>> {
        let index = self.0.partition_point(|held| held.end <= number);
        self.0.get(index).filter(|held| held.start <= number).cloned()
    }

    /// Removes the ranges that start at or before `number`, and returns the first number from
    /// there on that the set lacked.
    #[inline]
    pub(super) fn take_run_from(&mut self, mut number: u64) -> u64 {
        while let Some(first) = self.0.pop_front_if(|first| first.start <= number) {
            number = number.max(first.end);
        }
        number
    }

    /// Fills the gap between the two lowest ranges.
    pub(super) fn close_first_gap(&mut self) {
        if self.0.len() > 1 {
            self.0[1].start = self.0[0].start;
            self.0.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use gridweave_kernel::random::Stream;

    use super::Ranges;

    #[test]
    fn agrees_with_a_set_of_numbers() {
        for seed in 0..200 {
            let mut random = Stream::new(seed, "ranges");
            let (mut ranges, mut set) = (Ranges::default(), BTreeSet::new());
            for _ in 0..20 {
                let start = random.below(100);
                let range = start..start + 1 + random.below(9);
                let missing: Vec<_> = range.clone().filter(|&number| set.insert(number)).collect();
                let mut told = Vec::new();
                let merged = ranges.insert(range, |part| told.extend(part));
                assert_eq!(told, missing);
                assert!(merged.clone().all(|number| set.contains(&number)));
                assert!(!set.contains(&merged.end) && !set.contains(&merged.start.wrapping_sub(1)));
                assert!((0..110).all(|n| ranges.around(n).is_some() == set.contains(&n)));
            }
        }
    }
}
