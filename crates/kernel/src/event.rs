//! Events, and the order in which they are delivered.

use serde::{Deserialize, Serialize};

use crate::Time;
use crate::address::Serial;
use crate::letter::Letter;

/// A time, and below it the depth: how many zero-delay sends led here within that instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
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
        self.deeper_by(1)
    }

    #[inline]
    pub(crate) fn deeper_by(self, waves: u32) -> Self {
        Self(self.0 + u128::from(waves))
    }
}

/// One cache line.
///
/// The queue makes room for an event and lends it out, and the letter is written and read in
/// place. Passing whole events by value cost a third of the time, in stalled copies.
#[repr(align(64))]
pub(crate) struct Event {
    pub(crate) due: Moment,
    pub(crate) serial: Serial,
    /// With a letter, the bits of its target's id. Without, the slot of the timer that has both.
    pub(crate) handle: u64,
    pub(crate) letter: Option<Letter>,
}

const _: () = assert!(size_of::<Event>() <= 64);

impl Event {
    #[inline]
    pub(crate) fn key(&self) -> (Moment, Serial) {
        (self.due, self.serial)
    }

    /// By [`key`](Self::key). Comparing the pairs themselves compiles to far more instructions.
    #[inline]
    pub(crate) fn is_after(&self, (due, serial): (Moment, Serial)) -> bool {
        if self.due == due { self.serial > serial } else { self.due > due }
    }

    #[inline]
    pub(crate) fn take(&mut self) -> Self {
        Self { letter: self.letter.take(), ..*self }
    }
}
