//! Lists that are made when they are first needed, and kept while memory allows.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// What one cache may hold, in bytes. Lists past that are made again each time.
const BUDGET: usize = 1 << 30;

pub(super) struct Cache<T> {
    lists: Box<[OnceLock<Box<[T]>>]>,
    bytes: AtomicUsize,
}

impl<T: Clone> Cache<T> {
    pub(super) fn new(keys: usize) -> Self {
        Self { lists: (0..keys).map(|_| OnceLock::new()).collect(), bytes: AtomicUsize::new(0) }
    }

    #[inline]
    pub(super) fn get(&self, key: usize) -> Option<&[T]> {
        self.lists[key].get().map(|list| &**list)
    }

    #[inline]
    pub(super) fn get_or_make(&self, key: usize, make: impl FnOnce() -> Vec<T>) -> Cow<'_, [T]> {
        if let Some(list) = self.get(key) {
            return Cow::Borrowed(list);
        }
        let list = make();
        if self.bytes.load(Ordering::Relaxed) >= BUDGET {
            return Cow::Owned(list);
        }
        self.bytes.fetch_add(size_of_val(&*list), Ordering::Relaxed);
        Cow::Borrowed(self.lists[key].get_or_init(|| list.into()))
    }
}
