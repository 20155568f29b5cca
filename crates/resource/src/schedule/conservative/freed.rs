//! Where the moves of one pass have freed PEs.

use gridweave_kernel::Time;

/// Tells the earliest time at which PEs were freed since any given turn of a pass.
#[derive(Clone, Debug, Default)]
pub(super) struct Freed {
    /// Turns and times, both ascending: an entry is of no use once a later turn frees earlier.
    entries: Vec<(usize, Time)>,
}

impl Freed {
    pub(super) fn clear(&mut self) {
        self.entries.clear();
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(super) fn record(&mut self, turn: usize, time: Time) {
        while self.entries.pop_if(|last| last.1 >= time).is_some() {}
        self.entries.push((turn, time));
    }

    pub(super) fn earliest_after(&self, turn: usize) -> Time {
        // The turn asked about is mostly a recent one, so the search widens from the end.
        let mut count = 1;
        while count < self.entries.len() && self.entries[self.entries.len() - count].0 > turn {
            count *= 2;
        }
        let recent = &self.entries[self.entries.len().saturating_sub(count)..];
        let first = recent.partition_point(|entry| entry.0 <= turn);
        recent.get(first).map_or(Time::NEVER, |entry| entry.1)
    }
}
