//! Ids and names that a file uses more than once.

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::error::Quoted;

/// Links are named after their ends, so a node's name may be repeated far more often than it is
/// written.
pub(crate) const LONGEST_NODE_NAME: usize = 1_000;
pub(crate) const NODE_NAME: &str =
    "a name of at most 1000 bytes, without line breaks or control characters";

/// An id that equals an earlier one.
pub(crate) struct Repeat {
    pub(crate) index: usize,
    /// The index of its first use.
    pub(crate) first: usize,
    /// An id that is free, such as `17#2`.
    pub(crate) new_id: String,
}

pub(crate) fn find_repeats<'a>(ids: impl Iterator<Item = &'a str> + Clone) -> Vec<Repeat> {
    // Most files number their rows in order. Comparing lengths first makes 10 follow 9.
    if ids.clone().is_sorted_by(|earlier, later| (earlier.len(), earlier) < (later.len(), later)) {
        return Vec::new();
    }
    let mut firsts = FxHashMap::with_capacity_and_hasher(ids.size_hint().0, FxBuildHasher);
    let mut repeated = Vec::new();
    for (index, id) in ids.enumerate() {
        let first = *firsts.entry(id).or_insert(index);
        if first != index {
            repeated.push((index, id, first));
        }
    }
    let mut last_suffixes = FxHashMap::<&str, u64>::default();
    let rename = |(index, id, first)| {
        let suffix = last_suffixes.entry(id).or_insert(1);
        // The file itself may have a `17#2`.
        loop {
            *suffix += 1;
            let new_id = format!("{id}#{suffix}");
            if !firsts.contains_key(new_id.as_str()) {
                return Repeat { index, first, new_id };
            }
        }
    };
    repeated.into_iter().map(rename).collect()
}

/// How every message about a repeat begins.
pub(crate) fn already_on(field: &str, id: &str, first_line: u32) -> String {
    format!("the {field} {} is already on line {first_line}", Quoted(id))
}
