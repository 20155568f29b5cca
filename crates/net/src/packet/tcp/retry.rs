//! When to send again, by RFC 6298.

use gridweave_kernel::{Span, Time};

const FIRST_TIMEOUT: Span = Span::from_secs(1);
const LONGEST_TIMEOUT: Span = Span::from_secs(60);

/// The estimates of the round trip, and the timeout that follows from them.
pub(super) struct RoundTrip {
    smoothed: u128,
    variation: u128,
    least: Span,
    margin: Span,
    timeout: Span,
    crossing: Span,
}

impl RoundTrip {
    /// `crossing` is the time that a full segment takes over the idle route.
    pub(super) fn new(margin: Span, crossing: Span) -> Self {
        Self {
            smoothed: 0,
            variation: 0,
            least: Span::FOREVER,
            margin,
            timeout: FIRST_TIMEOUT,
            crossing,
        }
    }

    #[inline]
    pub(super) fn measure(&mut self, sample: Span) {
        let picos = sample.as_picos();
        if self.least == Span::FOREVER {
            (self.smoothed, self.variation) = (picos, picos / 2);
        } else {
            self.variation = (3 * self.variation + self.smoothed.abs_diff(picos)) / 4;
            self.smoothed = (7 * self.smoothed + picos) / 8;
        }
        self.least = self.least.min(sample);
        self.timeout = self.smoothed() + Span::from_picos(4 * self.variation).max(self.margin);
    }

    /// Doubles the timeout, until the next sample.
    pub(super) fn back_off(&mut self) {
        self.timeout = (self.timeout * 2).min(self.longest_timeout());
    }

    #[inline]
    pub(super) fn smoothed(&self) -> Span {
        Span::from_picos(self.smoothed)
    }

    /// On a very slow route the usual bound would be less than a round trip.
    pub(super) fn longest_timeout(&self) -> Span {
        LONGEST_TIMEOUT.max(self.crossing * 8).max(self.timeout)
    }

    /// Zero before the first sample.
    #[inline]
    pub(super) fn least(&self) -> Span {
        self.least.min(self.smoothed())
    }

    #[inline]
    pub(super) fn timeout(&self) -> Span {
        self.timeout
    }
}

/// A deadline, and how often in a row it has passed.
pub(super) struct Retry {
    pub(super) due: Time,
    pub(super) misses: u32,
}

impl Retry {
    pub(super) const IDLE: Self = Self { due: Time::NEVER, misses: 0 };

    #[inline]
    pub(super) fn at(due: Time) -> Self {
        Self { due, misses: 0 }
    }

    #[inline]
    pub(super) fn start_if_idle(&mut self, now: Time, round_trip: &RoundTrip) {
        if self.due == Time::NEVER {
            self.due = now + round_trip.timeout();
        }
    }

    /// Sets a later deadline. Returns false if `retries` have been made in vain, and the last had
    /// the time for an answer.
    pub(super) fn miss(&mut self, now: Time, round_trip: &mut RoundTrip, retries: u32) -> bool {
        let was_hasty = round_trip.timeout < round_trip.crossing * 2;
        round_trip.back_off();
        self.due = now + round_trip.timeout();
        self.misses = self.misses.saturating_add(1);
        self.misses <= retries || was_hasty
    }
}
