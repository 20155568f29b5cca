//! The events of the bucket now being delivered, in order.

use std::cmp::Reverse;

use crate::address::Serial;
use crate::event::{Event, Moment};

/// Inserting this near the end of the order is as cheap as using the wheel.
const NEAR: usize = 32;

#[derive(Default)]
pub(super) struct Front {
    /// Events stay where they are put: only their indices are sorted.
    events: Vec<Event>,
    /// Soonest last. An entry is an index, below the leading bits of a time that sorted it.
    order: Vec<u64>,
    /// Indices of events that have been popped.
    vacant: Vec<usize>,
    /// Insertions since the last sort that were not near the end.
    far_insertions: usize,
    /// Events that a crowded instant has set off, to be sorted together when the first is due.
    wave: Vec<Event>,
    wave_due: Moment,
}

#[inline]
fn index(entry: u64) -> usize {
    entry as u32 as usize
}

impl Front {
    /// Whether insertions have cost more than sorting afresh would.
    #[inline]
    pub(super) fn is_crowded(&self) -> bool {
        self.far_insertions > NEAR
    }

    #[inline(never)]
    pub(super) fn insert(&mut self, due: Moment, serial: Serial, handle: u64) -> &mut Event {
        let event = Event { due, serial, handle, letter: None };
        let index = if let Some(index) = self.vacant.pop() {
            self.events[index] = event;
            index
        } else {
            self.events.push(event);
            self.events.len() - 1
        };
        self.rank(index as u64, (due, serial));
        &mut self.events[index]
    }

    #[inline]
    fn rank(&mut self, entry: u64, key: (Moment, Serial)) {
        let Self { events, order, .. } = self;
        let is_later = |&other: &u64| events[index(other)].is_after(key);
        if order.iter().nth_back(NEAR).is_some_and(|other| !is_later(other)) {
            self.far_insertions += 1;
            return order.insert(order.partition_point(is_later), entry);
        }
        // Near the end, stepping beats a search, in which each load waits for the one before.
        let mut position = order.len();
        order.push(entry);
        while position > 0 && !is_later(&order[position - 1]) {
            order[position] = order[position - 1];
            position -= 1;
        }
        order[position] = entry;
    }

    #[inline(never)]
    pub(super) fn join_wave(&mut self, due: Moment, serial: Serial, handle: u64) -> &mut Event {
        self.wave_due = if self.wave.is_empty() { due } else { self.wave_due.min(due) };
        self.wave.push_mut(Event { due, serial, handle, letter: None })
    }

    /// Whether an event is left. It must say so before each `peek` and `pop`.
    #[inline]
    pub(super) fn has_next(&mut self) -> bool {
        if !self.wave.is_empty() {
            self.sort_wave_if_due();
        }
        !self.order.is_empty()
    }

    #[inline]
    pub(super) fn peek(&self) -> &Event {
        &self.events[index(self.order[self.order.len() - 1])]
    }

    #[inline]
    pub(super) fn upcoming(&self, ahead: usize) -> Option<&Event> {
        self.events.get(index(*self.order.iter().nth_back(ahead)?))
    }

    #[inline]
    pub(super) fn pop(&mut self) -> &mut Event {
        let index = index(self.order.pop().expect("the front has a next event"));
        self.vacant.push(index);
        &mut self.events[index]
    }

    /// Replaces an empty front by events due within 2^`bits` picoseconds from `start`.
    pub(super) fn load(&mut self, start: u128, bits: u32, fill: impl FnOnce(&mut Vec<Event>)) {
        self.clear();
        fill(&mut self.events);
        if bits == 0 || self.events.len() == 1 {
            self.events.sort_unstable_by_key(|event| Reverse(event.key()));
            return self.order.extend(0..self.events.len() as u64);
        }
        // Plain integers sort several times faster than events do.
        let dropped = bits.saturating_sub(u32::BITS);
        self.order.extend(self.events.iter().zip(0..).map(|(event, index)| {
            let leading = ((event.due.picos() - start) >> dropped) as u32;
            u64::from(!leading) << u32::BITS | index
        }));
        self.order.sort_unstable();
        for tied in self.order.chunk_by_mut(|a, b| a >> u32::BITS == b >> u32::BITS) {
            if tied.len() > 1 {
                tied.sort_unstable_by_key(|&entry| Reverse(self.events[index(entry)].key()));
            }
        }
    }

    /// Takes out every event, in no order.
    pub(super) fn drain(&mut self) -> Vec<Event> {
        let mut all = std::mem::take(&mut self.wave);
        all.extend(self.order.iter().map(|&entry| self.events[index(entry)].take()));
        self.clear();
        all
    }

    /// Returns how many events are left.
    pub(super) fn retain(&mut self, keep: &impl Fn(&Event) -> bool) -> usize {
        self.order.retain(|&entry| {
            let is_kept = keep(&self.events[index(entry)]);
            self.vacant.extend((!is_kept).then_some(index(entry)));
            is_kept
        });
        self.wave.retain(keep);
        self.order.len() + self.wave.len()
    }

    fn clear(&mut self) {
        self.events.clear();
        self.order.clear();
        self.vacant.clear();
        self.far_insertions = 0;
    }

    #[cold]
    fn sort_wave_if_due(&mut self) {
        if self.order.last().is_none_or(|&next| self.events[index(next)].due >= self.wave_due) {
            let all = self.drain();
            self.load(0, 0, |events| *events = all);
        }
    }
}
