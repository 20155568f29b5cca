//! A min-heap whose entries can be changed or removed by their id.

use gridweave_kernel::prefetch;

use super::table::{Id, Table};

/// Children to a parent. Four make half the moves of two, each of which writes to a distant place.
const ARITY: usize = 4;

/// Where an id stands in its heap, if it is in one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place(u32);

impl Place {
    const NONE: Self = Self(u32::MAX);
}

impl Default for Place {
    fn default() -> Self {
        Self::NONE
    }
}

/// The place of every id. Heaps that never hold the same id share one such table.
pub(super) type Places<I> = Table<I, Place>;

#[derive(Debug)]
pub(super) struct Heap<I, K> {
    entries: Vec<(I, K)>,
}

impl<I, K> Default for Heap<I, K> {
    fn default() -> Self {
        Self { entries: Vec::new() }
    }
}

impl<I: Id, K: Copy + PartialOrd> Heap<I, K> {
    /// The entry with the lowest key.
    pub(super) fn first(&self) -> Option<(I, K)> {
        self.entries.first().copied()
    }

    #[inline]
    pub(super) fn prefetch_first(&self) {
        self.entries.first().map(prefetch);
    }

    /// Inserts `id`, or changes its key.
    #[inline]
    pub(super) fn set(&mut self, id: I, key: K, places: &mut Places<I>) {
        let place = *places.reach(id);
        if place == Place::NONE {
            let at = self.entries.len();
            self.entries.push((id, key));
            Hole { entries: &mut self.entries, places, at }.rise_to_fit((id, key));
        } else {
            self.replace(place, (id, key), places);
        }
    }

    /// Removes `id` if it is there.
    #[inline]
    pub(super) fn remove(&mut self, id: I, places: &mut Places<I>) {
        let place = std::mem::take(places.reach(id));
        if place != Place::NONE
            && let Some(last) = self.entries.pop()
            && (place.0 as usize) < self.entries.len()
        {
            self.replace(place, last, places);
        }
    }

    /// Gives every entry a new key.
    pub(super) fn rekey(&mut self, mut key: impl FnMut(I) -> K, places: &mut Places<I>) {
        for at in 0..self.entries.len() {
            let (id, _) = self.entries[at];
            Hole { entries: &mut self.entries, places, at }.rise_to_fit((id, key(id)));
        }
    }

    fn replace(&mut self, place: Place, entry: (I, K), places: &mut Places<I>) {
        let hole = Hole { entries: &mut self.entries, places, at: place.0 as usize };
        if entry.1 < hole.entries[hole.at].1 {
            hole.rise_to_fit(entry);
        } else {
            hole.sink_to_fit(entry);
        }
    }
}

/// A position in a heap whose entry is about to be overwritten.
struct Hole<'a, I, K> {
    entries: &'a mut [(I, K)],
    places: &'a mut Places<I>,
    at: usize,
}

impl<I: Id, K: Copy + PartialOrd> Hole<'_, I, K> {
    #[inline]
    fn rise_to_fit(mut self, entry: (I, K)) {
        while let Some(parent) = self.at.checked_sub(1).map(|before| before / ARITY)
            && entry.1 < self.entries[parent].1
        {
            self.fill(self.entries[parent]);
            self.at = parent;
        }
        self.fill(entry);
    }

    #[inline]
    fn sink_to_fit(mut self, entry: (I, K)) {
        while let Some(child) = self.lowest_child()
            && self.entries[child].1 < entry.1
        {
            self.fill(self.entries[child]);
            self.at = child;
        }
        self.fill(entry);
    }

    #[inline]
    fn lowest_child(&self) -> Option<usize> {
        let first = ARITY * self.at + 1;
        let children = self.entries.get(first..)?;
        let lower = |a: usize, b: usize| if children[b].1 < children[a].1 { b } else { a };
        let offset = if children.len() >= ARITY {
            // A tournament compiles to code without branches, which could not be predicted.
            lower(lower(0, 1), lower(2, 3))
        } else {
            (0..children.len()).reduce(lower)?
        };
        Some(first + offset)
    }

    #[inline]
    fn fill(&mut self, entry: (I, K)) {
        self.entries[self.at] = entry;
        self.places[entry.0] = Place(self.at as u32);
    }
}

/// A heap with a table of places to itself.
#[derive(Debug, Default)]
pub(super) struct Queue<I, K> {
    heap: Heap<I, K>,
    places: Places<I>,
}

impl<I: Id, K: Copy + PartialOrd> Queue<I, K> {
    pub(super) fn first(&self) -> Option<(I, K)> {
        self.heap.first()
    }

    pub(super) fn set(&mut self, id: I, key: K) {
        self.heap.set(id, key, &mut self.places);
    }

    pub(super) fn remove(&mut self, id: I) {
        self.heap.remove(id, &mut self.places);
    }
}
