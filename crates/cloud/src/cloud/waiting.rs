//! VMs that wait for a host, kept so that the oldest which fits is found without a scan.

use std::collections::BTreeMap;

use gridweave_kernel::units::Bytes;

use super::guest::VmKey;
use crate::max_tree::MaxTree;
use crate::placement::Class;
use crate::vm::Whereabouts;

/// VMs that differ only in memory.
pub(super) type Kind = (Whereabouts, Class);

/// The VMs of one kind, by their tickets.
pub(super) struct Line {
    /// Those that have left stay until the list is full.
    entries: Vec<(u64, VmKey)>,
    /// By [`smallness`], or 0 for those that have left.
    sizes: MaxTree,
    len: usize,
}

fn smallness(memory: Bytes) -> u64 {
    (u64::MAX - memory.get()).max(1)
}

impl Line {
    /// The oldest from ticket `from` on that needs at most this much memory.
    pub(super) fn first(&self, from: u64, memory: Bytes) -> Option<(u64, VmKey)> {
        let later = self.entries.partition_point(|entry| entry.0 < from)..self.entries.len();
        self.sizes.first(later, smallness(memory)).map(|place| self.entries[place])
    }

    fn push(&mut self, ticket: u64, vm: VmKey, memory: Bytes) {
        if self.entries.len() == self.sizes.capacity() {
            let sizes = (0..self.entries.len()).map(|place| self.sizes.get(place));
            let (entries, sizes): (Vec<_>, Vec<_>) =
                self.entries.iter().copied().zip(sizes).filter(|entry| entry.1 > 0).unzip();
            (self.entries, self.sizes) = (entries, MaxTree::new(2 * self.len, sizes.into_iter()));
        }
        self.sizes.set(self.entries.len(), smallness(memory));
        self.entries.push((ticket, vm));
        self.len += 1;
    }
}

/// Kinds that are bound to one host come last.
#[derive(Default)]
pub(super) struct Waiting(pub(super) BTreeMap<Kind, Line>);

impl Waiting {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Its ticket is above all earlier ones.
    pub(super) fn push(&mut self, kind: Kind, ticket: u64, vm: VmKey, memory: Bytes) {
        let empty = || Line { entries: Vec::new(), sizes: MaxTree::new(1, [].into_iter()), len: 0 };
        self.0.entry(kind).or_insert_with(empty).push(ticket, vm, memory);
    }

    pub(super) fn remove(&mut self, kind: Kind, ticket: u64) {
        let Some(line) = self.0.get_mut(&kind) else { return };
        line.sizes.set(line.entries.partition_point(|entry| entry.0 < ticket), 0);
        line.len -= 1;
        if line.len == 0 {
            self.0.remove(&kind);
        }
    }
}
