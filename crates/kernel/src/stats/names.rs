//! Labels stored once, and patterns that pick among them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

/// Distinct strings, numbered in order of first use.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    names: Vec<Arc<str>>,
    /// For look-up only: its order must never reach a result.
    numbers: FxHashMap<Arc<str>, u32>,
}

impl Names {
    pub(super) fn intern(&mut self, name: &str) -> u32 {
        if let Some(&number) = self.numbers.get(name) {
            return number;
        }
        let number = u32::try_from(self.names.len()).expect("fewer than 2^32 distinct labels");
        let name = Arc::<str>::from(name);
        self.names.push(Arc::clone(&name));
        self.numbers.insert(name, number);
        number
    }

    /// Interns all of `other`, and returns the number here of each of its names.
    pub(super) fn absorb(&mut self, other: &Self) -> Vec<u32> {
        other.iter().map(|name| self.intern(name)).collect()
    }

    pub(super) fn get(&self, number: u32) -> &str {
        &self.names[number as usize]
    }

    /// The names in order of their numbers.
    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|name| &**name)
    }
}

/// Whether `pattern` spells all of `name`, where `*` stands for any run of characters.
pub(super) fn matches(pattern: &str, name: &str) -> bool {
    let Some((head, rest)) = pattern.split_once('*') else {
        return pattern == name;
    };
    let (middle, tail) = rest.rsplit_once('*').unwrap_or(("", rest));
    // The earliest place for each piece leaves most room for the next, so nothing is retried.
    name.strip_prefix(head)
        .and_then(|name| name.strip_suffix(tail))
        .and_then(|name| {
            middle.split('*').try_fold(name, |name, piece| Some(name.split_once(piece)?.1))
        })
        .is_some()
}
