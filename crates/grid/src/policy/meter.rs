//! Measures how much slower a site is for one broker than its specification promises.
//!
//! A Gridlet's time away is no such measure, since it also waits for its broker's other Gridlets.
//! So the meter keeps a clock that runs at the share of a PE which each of them would get if the
//! broker had the site to itself. On that clock a Gridlet at a free site takes what was expected.

/// A ratio below this is put down to uneven shares and lengths.
const NOISE: f64 = 1.1;
/// Keeps predictions finite when a Gridlet that should take no time does.
const MOST: f64 = 1e6;
/// A site that has been unused for this many times the last Gridlet's time away is tried afresh.
const MEMORY: f64 = 4.0;

/// Times are seconds on the broker's clock.
#[derive(Debug, Default)]
pub(super) struct Meter {
    /// The PEs of the Gridlets that are away.
    away: u64,
    /// How many they are, and the clock's readings when they left, times their PEs.
    gridlets: u64,
    departures: f64,
    /// What Gridlets took less than expected. In a queue they gain that from those behind them,
    /// whose delay is then no sign of a slow site.
    credit: f64,
    clock: f64,
    read_at: f64,
    /// The clock's time and the expected time of recent Gridlets, times their PEs.
    taken: f64,
    expected: f64,
    good_until: f64,
}

impl Meter {
    pub(super) fn away(&self) -> u64 {
        self.away
    }

    /// Brings the clock up to `now`, and reads it.
    pub(super) fn read(&mut self, now: f64, site_pes: u32) -> f64 {
        // Wide Gridlets leave PEs over, which predictions count already.
        if let Some(side_by_side) = (u64::from(site_pes) * self.gridlets).checked_div(self.away) {
            let share = (side_by_side as f64 / self.gridlets as f64).min(1.0);
            self.clock += (now - self.read_at) * share;
        }
        self.read_at = now;
        self.clock
    }

    /// Here and on arrival, the clock must be up to date.
    pub(super) fn depart(&mut self, pes: u32) {
        self.away += u64::from(pes);
        self.gridlets += 1;
        self.departures += self.clock * f64::from(pes);
    }

    pub(super) fn arrive(&mut self, pes: u32, left_at: f64) {
        self.away -= u64::from(pes);
        self.gridlets -= 1;
        self.departures =
            if self.away == 0 { 0.0 } else { self.departures - left_at * f64::from(pes) };
        // Those still away cannot have lost more than they have had.
        self.credit = self.credit.min(self.clock * self.away as f64 - self.departures).max(0.0);
    }

    /// Counts a Gridlet that has come back. About the last two for each PE matter.
    pub(super) fn add(&mut self, (taken, expected): (f64, f64), time_away: f64, site_pes: u32) {
        let excused = (taken - expected).min(self.credit);
        self.credit -= excused;
        let taken = taken - excused;
        let keep = 1.0 - 0.5 / f64::from(site_pes.clamp(2, 32));
        self.taken = self.taken * keep + taken;
        self.expected = self.expected * keep + expected;
        self.good_until = self.read_at + MEMORY * time_away;
    }

    pub(super) fn forget_if_stale(&mut self, now: f64) {
        if now > self.good_until {
            (self.taken, self.expected) = (0.0, 0.0);
        }
    }

    /// Nothing, if there is no evidence. `so_far` is for the Gridlets that are still away, which can
    /// only show that the site is slower.
    pub(super) fn slowdown(&self, so_far: (f64, f64)) -> Option<f64> {
        let settled = (self.taken > 0.0).then(|| self.taken / self.expected);
        let overall = (self.taken + so_far.0 - self.credit) / (self.expected + so_far.1);
        match settled.unwrap_or(0.0).max(overall) {
            ratio if ratio >= NOISE => Some(ratio.min(MOST)),
            _ => settled.map(|_| 1.0),
        }
    }
}
