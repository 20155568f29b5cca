//! A row of numbers in which a range can be lowered, and its least found, in logarithmic time.

use std::ops::Range;

/// A binary heap's layout, with leaves from `len` on. A node holds the least number below it less
/// the least below its parent, so a leaf's number is the sum along its path and lowering a whole
/// subtree changes one node.
pub(super) struct MinTree {
    nodes: Vec<i128>,
}

impl MinTree {
    /// `len` is a power of two, and `filler` stands where `values` run out.
    pub(super) fn new(len: usize, values: impl Iterator<Item = i128>, filler: i128) -> Self {
        let mut nodes = vec![0; len];
        nodes.extend(values);
        nodes.resize(2 * len, filler);
        let mut tree = Self { nodes };
        (1..len).rev().for_each(|node| tree.pull_up(node));
        tree
    }

    fn len(&self) -> usize {
        self.nodes.len() / 2
    }

    pub(super) fn get(&self, index: usize) -> i128 {
        let leaf = self.len() + index;
        (0..=leaf.ilog2()).map(|height| self.nodes[leaf >> height]).sum()
    }

    pub(super) fn set(&mut self, index: usize, value: i128) {
        self.lower(index..index + 1, self.get(index) - value);
    }

    pub(super) fn lower(&mut self, range: Range<usize>, amount: i128) {
        let (first, last) = (self.len() + range.start, self.len() + range.end - 1);
        let (mut left, mut right) = (first, last + 1);
        for height in 1..=first.ilog2() + 1 {
            if left < right && left % 2 == 1 {
                self.nodes[left] -= amount;
                left += 1;
            }
            if left < right && right % 2 == 1 {
                right -= 1;
                self.nodes[right] -= amount;
            }
            (left, right) = (left / 2, right / 2);
            if first >> height > 0 {
                self.pull_up(first >> height);
                self.pull_up(last >> height);
            }
        }
    }

    /// The least number in a range that is not empty, and the first index that has it.
    pub(super) fn least(&self, range: Range<usize>) -> (i128, usize) {
        let mut best = (i128::MAX, 0);
        self.descend(1, 0..self.len(), 0, &range, &mut best);
        best
    }

    fn descend(
        &self,
        node: usize,
        covers: Range<usize>,
        above: i128,
        range: &Range<usize>,
        best: &mut (i128, usize),
    ) {
        let least = above + self.nodes[node];
        if least >= best.0 || covers.end <= range.start || covers.start >= range.end {
            return;
        }
        if range.start <= covers.start && covers.end <= range.end {
            let mut node = node;
            while node < self.len() {
                node = 2 * node + usize::from(self.nodes[2 * node] != 0);
            }
            *best = (least, node - self.len());
            return;
        }
        let middle = covers.start.midpoint(covers.end);
        self.descend(2 * node, covers.start..middle, least, range, best);
        self.descend(2 * node + 1, middle..covers.end, least, range, best);
    }

    #[inline]
    fn pull_up(&mut self, node: usize) {
        let least = self.nodes[2 * node].min(self.nodes[2 * node + 1]);
        self.nodes[2 * node] -= least;
        self.nodes[2 * node + 1] -= least;
        self.nodes[node] += least;
    }
}
