//! How far one flow has come.

use gridweave_kernel::{Span, Time};

/// A flow's progress, brought up to date only when its rate changes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Progress {
    since: Time,
    end: Time,
    rate: f64,
    /// Kept beside `left`, which says nothing of it for a background flow.
    sent: f64,
    left: f64,
}

impl Progress {
    /// A flow at a standstill.
    pub(super) fn new(bytes: f64, now: Time) -> Self {
        Self { since: now, end: now + time_for(bytes, 0.0), rate: 0.0, sent: 0.0, left: bytes }
    }

    pub(super) fn rate(&self) -> f64 {
        self.rate
    }

    pub(super) fn end(&self) -> Time {
        self.end
    }

    pub(super) fn sent(&self, time: Time) -> f64 {
        self.sent + self.moved(time)
    }

    #[inline]
    pub(super) fn left(&self, time: Time) -> f64 {
        self.left - self.moved(time)
    }

    #[inline]
    pub(super) fn set_rate(&mut self, rate: f64, now: Time) {
        if rate != self.rate {
            let moved = self.moved(now);
            let (sent, left) = (self.sent + moved, self.left - moved);
            *self = Self { since: now, end: now + time_for(left, rate), rate, sent, left };
        }
    }

    #[inline]
    fn moved(&self, time: Time) -> f64 {
        (self.rate * (time - self.since).as_secs_f64()).min(self.left)
    }
}

#[inline]
fn time_for(bytes: f64, rate: f64) -> Span {
    // The absolute value makes a rate of -0 a standstill too.
    if bytes == 0.0 { Span::ZERO } else { Span::from_secs_f64(bytes / rate.abs()) }
}
