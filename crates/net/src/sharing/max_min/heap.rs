//! A binary min-heap whose entries can be changed or removed by their id.

use super::table::{Id, Table};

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

    /// Inserts `id`, or changes its key.
    #[inline]
    pub(super) fn set(&mut self, id: I, key: K, places: &mut Places<I>) {
        let place = *places.reach(id);
        if place == Place::NONE {
            self.entries.push((id, key));
            self.sift_up(self.entries.len() - 1, (id, key), places);
        } else {
            self.replace(place.0 as usize, (id, key), places);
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
            self.replace(place.0 as usize, last, places);
        }
    }

    /// Gives every entry a new key.
    pub(super) fn rekey(&mut self, mut key: impl FnMut(I) -> K, places: &mut Places<I>) {
        for at in 0..self.entries.len() {
            let (id, _) = self.entries[at];
            self.sift_up(at, (id, key(id)), places);
        }
    }

    fn replace(&mut self, at: usize, entry: (I, K), places: &mut Places<I>) {
        if entry.1 < self.entries[at].1 {
            self.sift_up(at, entry, places);
        } else {
            self.sift_down(at, entry, places);
        }
    }

    #[inline]
    fn sift_up(&mut self, mut hole: usize, entry: (I, K), places: &mut Places<I>) {
        while hole > 0 {
            let parent = (hole - 1) / 2;
            if entry.1 < self.entries[parent].1 {
                self.put(hole, self.entries[parent], places);
                hole = parent;
            } else {
                break;
            }
        }
        self.put(hole, entry, places);
    }

    #[inline]
    fn sift_down(&mut self, mut hole: usize, entry: (I, K), places: &mut Places<I>) {
        loop {
            let left = 2 * hole + 1;
            let child = match self.entries.get(left..) {
                Some([first, second, ..]) => left + usize::from(second.1 < first.1),
                Some([_]) => left,
                _ => break,
            };
            if self.entries[child].1 < entry.1 {
                self.put(hole, self.entries[child], places);
                hole = child;
            } else {
                break;
            }
        }
        self.put(hole, entry, places);
    }

    #[inline]
    fn put(&mut self, at: usize, entry: (I, K), places: &mut Places<I>) {
        self.entries[at] = entry;
        places[entry.0] = Place(at as u32);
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
