//! Events, and the order in which they are delivered.

use std::cmp::Ordering;

use crate::Time;
use crate::address::{EntityId, Serial};
use crate::letter::Letter;
use crate::timer::Timer;

/// A time, and below it the depth: how many zero-delay sends led here within that instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment(u128);

impl Moment {
    #[inline]
    pub(crate) fn opening(time: Time) -> Self {
        Self(time.as_picos() << u32::BITS)
    }

    #[inline]
    pub(crate) fn picos(self) -> u128 {
        self.0 >> u32::BITS
    }

    #[inline]
    pub(crate) fn time(self) -> Time {
        Time::from_picos(self.picos())
    }

    #[inline]
    pub(crate) fn depth(self) -> u32 {
        self.0 as u32
    }

    /// The run's zero-delay limit keeps this from carrying into the time.
    #[inline]
    pub(crate) fn deeper(self) -> Self {
        Self(self.0 + 1)
    }
}

pub(crate) struct Event {
    pub(crate) due: Moment,
    pub(crate) serial: Serial,
    pub(crate) target: EntityId,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    Letter(Letter),
    Signal(Signal),
}

/// Apart from [`Content`], so that the compiler hides the tag in a letter's pointer.
#[derive(Clone, Copy)]
pub(crate) enum Signal {
    Start,
    Timer(Timer),
    /// Left behind in the queue's array when an event is taken out of it.
    Taken,
}

const _: () = assert!(size_of::<Event>() <= 64);

impl Event {
    #[inline]
    pub(crate) fn key(&self) -> (Moment, Serial) {
        (self.due, self.serial)
    }

    #[inline]
    pub(crate) fn take(&mut self) -> Self {
        let content = std::mem::replace(&mut self.content, Content::Signal(Signal::Taken));
        Self { content, ..*self }
    }
}

impl PartialEq for Event {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Event {}

impl PartialOrd for Event {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Sooner is greater, which suits both `BinaryHeap` and popping from a sorted `Vec`.
impl Ord for Event {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.key().cmp(&self.key())
    }
}
