//! The pending events: a radix wheel for the future, and a sorted front for what comes next.
//!
//! An event is copied once for each level of the wheel that it descends, and is compared only with
//! the few others of its last bucket. So the cost of an event hardly depends on how many are pending.

mod front;
#[cfg(test)]
mod tests;
mod wheel;

use front::Front;
use wheel::{BucketInfo, Wheel};

use crate::Time;
use crate::address::Serial;
use crate::event::{Event, Moment};

/// A bucket up to this size is sorted; a larger one is dealt into finer buckets.
const MOST_TO_SORT: usize = 1024;
/// The same, for buckets as wide as one into which many events were pushed after it was sorted.
const FEW: usize = 32;
/// Finer buckets are sorted together, up to about this many events. The first few of a front come
/// before their memory can be fetched, so a small one is slow.
const GROUP: usize = 256;

/// No event may be pushed for a time before that of the last one popped or, if the last `has_until`
/// found nothing while events remained, before its bound.
#[derive(Default)]
pub(crate) struct Queue {
    wheel: Wheel,
    front: Front,
    /// Events due before this many picoseconds are in the front, and all others in the wheel.
    horizon: u128,
    len: usize,
    /// The width, in bits, of the last bucket that was sorted in vain.
    busy_bits: Option<u32>,
    /// The end of the bucket that was dealt last, and the width in bits of groups of its parts.
    grouping: (u128, u32),
    is_fresh: bool,
}

impl Queue {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Adds an event with no letter, which the caller may then give it.
    #[inline]
    pub(crate) fn push(&mut self, due: Moment, serial: Serial, handle: u64) -> &mut Event {
        self.len += 1;
        if due.picos() < self.horizon {
            if !self.front.is_crowded() {
                return self.front.insert(due, serial, handle);
            }
            if self.horizon - self.wheel.base() == 1 {
                return self.front.join_wave(due, serial, handle);
            }
            self.narrow_front();
        }
        self.wheel.chunk_for(due.picos()).push_mut(Event { due, serial, handle, letter: None })
    }

    /// Whether an event is due at or before `bound`.
    #[inline]
    pub(crate) fn has_until(&mut self, bound: Time) -> bool {
        (self.front.has_next() || self.refill(bound.as_picos()))
            && self.peek().due.picos() <= bound.as_picos()
    }

    /// The event that `has_until` has just found.
    #[inline]
    pub(crate) fn peek(&self) -> &Event {
        self.front.peek()
    }

    /// Removes that event. The caller takes its letter.
    #[inline]
    pub(crate) fn pop(&mut self) -> &mut Event {
        self.len -= 1;
        self.front.pop()
    }

    /// The event that is `ahead` places after the next, if that is already known.
    #[inline]
    pub(crate) fn upcoming(&self, ahead: usize) -> Option<&Event> {
        self.front.upcoming(ahead)
    }

    /// Whether the front has been filled anew since this was last asked.
    #[inline]
    pub(crate) fn take_is_fresh(&mut self) -> bool {
        std::mem::take(&mut self.is_fresh)
    }

    /// No event is due before this time. It is later than a bound within which none was found.
    pub(crate) fn soonest(&mut self) -> Time {
        if self.front.has_next() {
            return self.peek().due.time();
        }
        self.wheel.first_bucket().map_or(Time::NEVER, |bucket| Time::from_picos(bucket.start))
    }

    /// Takes out every event.
    pub(crate) fn drain(&mut self) -> Vec<Event> {
        std::iter::from_fn(|| self.has_until(Time::NEVER).then(|| self.pop().take())).collect()
    }

    /// Lets events be pushed for `time`, even if the queue has looked beyond it.
    pub(crate) fn reopen(&mut self, time: Time) {
        if self.wheel.base() > time.as_picos() {
            for Event { due, serial, handle, letter } in self.drain() {
                self.push(due, serial, handle).letter = letter;
            }
        }
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&Event) -> bool) {
        self.len = self.front.retain(&keep) + self.wheel.retain(&keep);
    }

    /// The front's bucket has turned out to be busy, so its events go back to be dealt finer.
    #[cold]
    fn narrow_front(&mut self) {
        self.busy_bits = Some((self.horizon - self.wheel.base()).ilog2());
        for event in self.front.drain() {
            self.wheel.push(event);
        }
        self.horizon = self.wheel.base();
    }

    /// The width of the front that begins with `first`.
    #[inline]
    fn bits_of_group(&self, first: &BucketInfo) -> u32 {
        let (end, bits) = self.grouping;
        if first.start >= end || first.bits == 0 {
            return first.bits;
        }
        self.busy_bits.map_or(bits, |busy| bits.min(busy.saturating_sub(1))).max(first.bits)
    }

    #[inline(never)]
    fn refill(&mut self, bound: u128) -> bool {
        while let Some(next) = self.wheel.first_bucket() {
            if next.start > bound {
                return false;
            }
            let is_busy = self.busy_bits.is_some_and(|bits| next.bits >= bits);
            if next.len <= if is_busy { FEW } else { MOST_TO_SORT } || next.bits == 0 {
                let bits = self.bits_of_group(&next);
                self.horizon = ((next.start >> bits) + 1) << bits;
                let fill = |events: &mut _| self.wheel.take(&next, bits, events);
                self.front.load(next.start, bits, fill);
                self.is_fresh = true;
                return true;
            }
            self.horizon = next.start;
            let groups = next.len.div_ceil(GROUP).next_power_of_two().max(2);
            self.grouping =
                (next.start + (1 << next.bits), next.bits.saturating_sub(groups.ilog2()));
            self.wheel.deal(&next);
        }
        // Cancelled timers may have carried the wheel past the clock.
        self.wheel.rewind();
        (self.horizon, self.grouping) = (0, (0, 0));
        false
    }
}
