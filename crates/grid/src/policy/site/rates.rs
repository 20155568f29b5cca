//! What a broker's own Gridlets show of a site's speed.

use super::{Needs, Site, slowdown_under};

/// The network is to blame when it alone makes a Gridlet take this many times as long.
const SLOW_STAGING: f64 = 1.25;

impl Site {
    pub(crate) fn read_meter(&mut self, now: f64) -> f64 {
        self.meter.read(now, self.pes)
    }

    /// Notes that a Gridlet is away from now on, and returns the meter's reading.
    pub(crate) fn depart(&mut self, pes: u32, now: f64) -> f64 {
        let reading = self.read_meter(now);
        self.meter.depart(pes);
        reading
    }

    pub(crate) fn arrive(&mut self, pes: u32, now: f64, left_at: f64) {
        self.read_meter(now);
        self.meter.arrive(pes, left_at);
    }

    /// What a Gridlet that left at the reading `left_at` has taken by `now`, and what it should take.
    pub(crate) fn sample(&mut self, needs: &Needs, now: f64, left_at: f64) -> (f64, f64) {
        let pes = f64::from(needs.pes);
        ((self.read_meter(now) - left_at) * pes, self.steps(needs).total() * pes)
    }

    /// Counts a Gridlet that is done.
    pub(crate) fn measure(&mut self, sample: (f64, f64), time_away: f64) {
        self.meter.add(sample, time_away, self.pes);
        self.full_from = f64::INFINITY;
    }

    /// The slowdown by the latest measurements, and by the samples of the Gridlets still away.
    pub(crate) fn measured(&mut self, so_far: (f64, f64), now: f64) -> f64 {
        if self.assigned == 0 {
            self.meter.forget_if_stale(now);
        }
        let by_load = slowdown_under(&self.contact.load) * self.crowding();
        match self.meter.slowdown(so_far) {
            Some(measured) if self.is_crowded() => measured.max(by_load),
            measured => measured.unwrap_or(by_load),
        }
    }

    /// Whether others' jobs wanted all its PEs when it last said.
    pub(crate) fn is_crowded(&self) -> bool {
        !self.reserves && self.others >= u64::from(self.pes)
    }

    /// The slowdown if the broker's Gridlets there share a crowded site evenly with those jobs.
    fn crowding(&self) -> f64 {
        let own = self.meter.away().max(1);
        if self.is_crowded() {
            (self.others + own) as f64 / own.max(self.pes.into()) as f64
        } else {
            1.0
        }
    }

    pub(crate) fn set_slowdown(&mut self, slowdown: f64) {
        self.slowdown = slowdown;
    }

    /// Notes how long a Gridlet that is done spent on the network.
    pub(crate) fn note_staging(&mut self, needs: &Needs, seconds: f64) {
        let steps = self.steps(needs);
        self.has_slow_staging = seconds + steps.run > steps.total() * SLOW_STAGING;
    }

    /// Whether it was slow for a reason that its load would show.
    pub(crate) fn seems_slow(&self) -> bool {
        self.slowdown > 1.0 && !self.has_slow_staging
    }

    /// Drops the measurements of a site that the broker has left, and others by now too.
    pub(super) fn forget_if_relieved(&mut self) {
        let is_relieved = self.assigned == 0 && self.others < u64::from(self.pes);
        if self.seems_slow() && is_relieved {
            self.meter.forget_if_stale(f64::INFINITY);
        }
    }
}
