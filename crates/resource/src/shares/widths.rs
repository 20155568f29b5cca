//! A row of counts with quick running totals: a Fenwick tree.

pub(super) struct Widths {
    /// Entry `i` sums the counts from `i & (i + 1)` to `i`.
    sums: Vec<u64>,
}

impl Widths {
    /// `len` zeros, where `len` is a power of two.
    pub(super) fn new(len: usize) -> Self {
        Self { sums: vec![0; len] }
    }

    pub(super) fn len(&self) -> usize {
        self.sums.len()
    }

    pub(super) fn total(&self) -> u64 {
        self.sums[self.sums.len() - 1]
    }

    pub(super) fn add(&mut self, mut index: usize, change: i64) {
        while let Some(sum) = self.sums.get_mut(index) {
            *sum = sum.wrapping_add_signed(change);
            index |= index + 1;
        }
    }

    /// How many leading counts sum to at most `limit`.
    pub(super) fn count_within(&self, mut limit: u64) -> usize {
        let mut count = 0;
        for bit in (0..=self.sums.len().ilog2()).rev() {
            if let Some(&sum) = self.sums.get(count + (1 << bit) - 1).filter(|&&sum| sum <= limit) {
                limit -= sum;
                count += 1 << bit;
            }
        }
        count
    }
}
