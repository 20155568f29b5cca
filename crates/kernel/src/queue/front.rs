//! The events of the bucket now being delivered.

use std::collections::BinaryHeap;
use std::mem;

use crate::event::Event;

/// The heap beats the wheel while it is no larger than this.
const SMALL_HEAP: usize = 48;

#[derive(Default)]
pub(super) struct Front {
    /// The bucket as it came. Events are taken out in place, and never moved to sort them.
    loaded: Vec<Event>,
    /// What is left of `loaded`, soonest last: the leading bits of a time above an index.
    order: Vec<u64>,
    /// Events pushed since the bucket was sorted.
    late: BinaryHeap<Event>,
    /// The bucket is one picosecond wide.
    one_instant: bool,
}

#[inline]
fn index(entry: u64) -> usize {
    entry as u32 as usize
}

impl Front {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.order.is_empty() && self.late.is_empty()
    }

    /// Whether enough has come late to be worth sorting the rest again.
    #[inline]
    pub(super) fn is_crowded(&self) -> bool {
        self.late.len() > SMALL_HEAP + self.order.len() / 4
    }

    #[inline]
    pub(super) fn push(&mut self, event: Event) {
        self.late.push(event);
    }

    #[inline]
    pub(super) fn pop_until(&mut self, bound: u128) -> Option<Event> {
        let sorted = self.order.last().map(|&entry| &mut self.loaded[index(entry)]);
        match (sorted, self.late.peek()) {
            (Some(sorted), late) if late.is_none_or(|late| sorted.key() < late.key()) => {
                (sorted.due.picos() <= bound).then(|| {
                    self.order.pop();
                    sorted.take()
                })
            }
            (_, Some(late)) if late.due.picos() <= bound => {
                if self.one_instant && self.is_crowded() {
                    self.sort_wave()
                } else {
                    self.late.pop()
                }
            }
            _ => None,
        }
    }

    /// Replaces an empty front by events due within 2^`bits` picoseconds from `start`.
    #[inline]
    pub(super) fn load(&mut self, start: u128, bits: u32, fill: impl FnOnce(&mut Vec<Event>)) {
        self.loaded.clear();
        fill(&mut self.loaded);
        self.one_instant = bits == 0;
        if self.one_instant || self.loaded.len() == 1 {
            return self.sort_in_place();
        }
        // Plain integers sort several times faster than events do.
        let dropped = bits.saturating_sub(u32::BITS);
        self.order.extend(self.loaded.iter().zip(0..).map(|(event, index)| {
            let leading = ((event.due.picos() - start) >> dropped) as u32;
            u64::from(!leading) << u32::BITS | index
        }));
        self.order.sort_unstable();
        for tied in self.order.chunk_by_mut(|a, b| a >> u32::BITS == b >> u32::BITS) {
            if tied.len() > 1 {
                tied.sort_unstable_by_key(|&entry| &self.loaded[index(entry)]);
            }
        }
    }

    pub(super) fn drain(&mut self) -> impl Iterator<Item = Event> {
        let loaded = &mut self.loaded;
        self.order.drain(..).map(|entry| loaded[index(entry)].take()).chain(self.late.drain())
    }

    /// Returns how many events are left.
    pub(super) fn retain(&mut self, keep: &impl Fn(&Event) -> bool) -> usize {
        self.order.retain(|&entry| keep(&self.loaded[index(entry)]));
        self.late.retain(keep);
        self.order.len() + self.late.len()
    }

    /// A burst has set off a wave of zero-delay events: sorts them together, and pops the first.
    #[cold]
    fn sort_wave(&mut self) -> Option<Event> {
        let mut wave = mem::take(&mut self.late).into_vec();
        wave.extend(self.drain());
        self.loaded = wave;
        self.sort_in_place();
        self.order.pop().map(|entry| self.loaded[index(entry)].take())
    }

    fn sort_in_place(&mut self) {
        self.loaded.sort_unstable();
        self.order.extend(0..self.loaded.len() as u64);
    }
}
