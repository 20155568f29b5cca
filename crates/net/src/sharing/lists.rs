//! Lists that are indexed by the numbers of flows and channels.

use std::ops::Index;

/// Numbered lists of `(index, load)`, end to end in one allocation that is used again and again.
#[derive(Debug)]
pub(super) struct Lists {
    entries: Vec<(usize, f64)>,
    /// Where each list starts, and then where the last one ends.
    bounds: Vec<usize>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { entries: Vec::new(), bounds: vec![0] }
    }
}

impl Lists {
    pub(super) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.bounds.truncate(1);
    }

    #[inline]
    pub(super) fn push(&mut self, list: impl Iterator<Item = (usize, f64)>) {
        self.entries.extend(list);
        self.bounds.push(self.entries.len());
    }
}

impl Index<usize> for Lists {
    type Output = [(usize, f64)];
    #[inline]
    fn index(&self, list: usize) -> &Self::Output {
        &self.entries[self.bounds[list]..self.bounds[list + 1]]
    }
}

/// The item for `id` in a list that grows to hold it.
pub(super) fn slot<T: Default>(items: &mut Vec<T>, id: u32) -> &mut T {
    let index = id as usize;
    if index >= items.len() {
        items.resize_with(index + 1, T::default);
    }
    &mut items[index]
}
