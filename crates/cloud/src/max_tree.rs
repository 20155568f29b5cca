//! A list in which the first entry of at least some size is found without a scan.

use std::ops::Range;

/// Node 1 is the root, and the second half of the nodes are the entries.
#[derive(Debug)]
pub(crate) struct MaxTree(Vec<u64>);

impl MaxTree {
    /// A list of at least `capacity` entries. Those that `values` does not give are 0.
    pub(crate) fn new(capacity: usize, values: impl Iterator<Item = u64>) -> Self {
        let leaves = capacity.next_power_of_two();
        let mut nodes = vec![0; 2 * leaves];
        nodes[leaves..].iter_mut().zip(values).for_each(|(node, value)| *node = value);
        for node in (1..leaves).rev() {
            nodes[node] = nodes[2 * node].max(nodes[2 * node + 1]);
        }
        Self(nodes)
    }

    pub(crate) fn capacity(&self) -> usize {
        self.0.len() / 2
    }

    pub(crate) fn get(&self, place: usize) -> u64 {
        self.0[self.capacity() + place]
    }

    pub(crate) fn set(&mut self, place: usize, mut value: u64) {
        let mut node = self.capacity() + place;
        while node > 0 && self.0[node] != value {
            self.0[node] = value;
            value = value.max(self.0[node ^ 1]);
            node /= 2;
        }
    }

    /// The greatest entry of a range, or 0 if it is empty.
    pub(crate) fn max(&self, range: Range<usize>) -> u64 {
        let (mut low, mut high) = (self.capacity() + range.start, self.capacity() + range.end);
        let mut max = 0;
        while low < high {
            max = max.max(self.0[low]).max(self.0[high - 1]);
            (low, high) = (low.div_ceil(2), high / 2);
        }
        max
    }

    /// The first entry of a range that is at least `least`.
    pub(crate) fn first(&self, range: Range<usize>, least: u64) -> Option<usize> {
        if range.is_empty() {
            return None;
        }
        let mut node = self.capacity() + range.start;
        while self.0[node] < least {
            // The largest subtree that begins just after this one.
            node += 1;
            node >>= node.trailing_zeros();
            if node == 1 {
                return None;
            }
        }
        while node < self.capacity() {
            node = 2 * node + usize::from(self.0[2 * node] < least);
        }
        Some(node - self.capacity()).filter(|&place| place < range.end)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::MaxTree;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_a_scan(
            mut list in prop::collection::vec(0..20_u64, 1..40),
            steps in prop::collection::vec((0..40_usize, 0..41_usize, 0..20_u64), 1..30),
        ) {
            let mut tree = MaxTree::new(list.len(), list.iter().copied());
            for (start, end, value) in steps {
                let range = start % list.len()..end % (list.len() + 1);
                let max = range.clone().map(|place| list[place]).max();
                prop_assert_eq!(tree.max(range.clone()), max.unwrap_or(0));
                let first = range.clone().find(|&place| list[place] > value);
                prop_assert_eq!(tree.first(range.clone(), value + 1), first);
                list[range.start] = value;
                tree.set(range.start, value);
            }
        }
    }
}
