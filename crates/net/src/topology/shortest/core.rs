//! Ways across the part of the graph that has cycles.
//!
//! Which of several equal paths is found depends on the kind of search and on the end that it
//! starts from. So the size of the core alone chooses the kind, a pair is always put in the same
//! order, and only finished results are remembered.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::adjacency::Adjacency;
use super::search::{Pincer, Tree};
use super::{Path, reversed};
use crate::topology::{Hop, Route};

/// The most nodes for which every tree may be kept, in 16 MiB.
const SMALL_CORE: usize = 2_048;
/// Together, under 20 MiB.
const MOST_REMEMBERED_PAIRS: usize = 200_000;
const MOST_REMEMBERED_HOPS: usize = 1 << 20;

thread_local! {
    /// A search is twice as slow in memory that another core has written.
    static PINCER: RefCell<Pincer> = RefCell::default();
}

pub(super) struct Core {
    graph: Adjacency,
    components: Vec<u32>,
    method: Method,
}

enum Method {
    /// In a small core many pairs share an end, and one search from it serves them all.
    Trees(Box<[OnceLock<Tree>]>),
    /// In a large one few do, and a search from both ends sees only a fraction of the nodes.
    Pairs(Box<Mutex<Pairs>>),
}

impl Core {
    pub(super) fn new(graph: Adjacency) -> Self {
        let method = if graph.nodes().len() <= SMALL_CORE {
            Method::Trees(graph.nodes().map(|_| OnceLock::new()).collect())
        } else {
            Method::Pairs(Box::new(Mutex::new(Pairs::default())))
        };
        Self { components: graph.components(), graph, method }
    }

    #[inline]
    pub(super) fn connects(&self, from: u32, to: u32) -> bool {
        self.components[from as usize] == self.components[to as usize]
    }

    /// Appends the way between two different nodes that are connected.
    pub(super) fn cross(&self, from: u32, to: u32, route: &mut Route) {
        let (low, high) = (from.min(to), from.max(to));
        let mut append = |upwards: &[Hop]| {
            if from == low {
                route.extend(upwards.iter().copied());
            } else {
                route.extend(reversed(upwards));
            }
        };
        match &self.method {
            Method::Trees(trees) => {
                let tree = trees[high as usize].get_or_init(|| Tree::grow(&self.graph, high));
                append(&tree.way_home(&self.graph, low).collect::<Path>());
            }
            Method::Pairs(pairs) => {
                if let Some(path) = lock(pairs).path(low, high) {
                    return append(path);
                }
                let path = PINCER.with_borrow_mut(|pincer| pincer.find(&self.graph, low, high));
                append(&path);
                lock(pairs).remember(low, high, &path);
            }
        }
    }
}

/// Only finished paths are put in, so a panic leaves nothing half done.
fn lock(pairs: &Mutex<Pairs>) -> MutexGuard<'_, Pairs> {
    pairs.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The paths found lately.
#[derive(Default)]
struct Pairs {
    places: FxHashMap<(u32, u32), Range<usize>>,
    hops: Vec<Hop>,
}

impl Pairs {
    fn path(&self, from: u32, to: u32) -> Option<&[Hop]> {
        self.places.get(&(from, to)).map(|place| &self.hops[place.clone()])
    }

    fn remember(&mut self, from: u32, to: u32, path: &[Hop]) {
        if self.places.len() >= MOST_REMEMBERED_PAIRS || self.hops.len() >= MOST_REMEMBERED_HOPS {
            self.places.clear();
            self.hops.clear();
        }
        self.places.insert((from, to), self.hops.len()..self.hops.len() + path.len());
        self.hops.extend(path);
    }
}
