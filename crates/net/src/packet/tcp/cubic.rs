//! CUBIC, after RFC 9438.

use gridweave_kernel::Time;

use super::{Acknowledged, CongestionControl, Loss};

const C: f64 = 0.4;
const BETA: f64 = 0.7;
/// The growth in a round trip that matches Reno's throughput, given `BETA`.
const RENO_ALPHA: f64 = 3.0 * (1.0 - BETA) / (1.0 + BETA);
/// Bounds on the growth for each acknowledged segment.
const MOST_GROWTH: f64 = 0.5;
const LEAST_GROWTH_PER_WINDOW: f64 = 0.01;

/// A window that follows a cubic of the time since the last loss, level at the size that it had
/// then. C is 0.4 and beta 0.7, with fast convergence and without hybrid slow start.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cubic {
    is_reno_friendly: bool,
    /// The window at which the last loss came.
    peak: f64,
    epoch: Option<Epoch>,
}

#[derive(Clone, Copy, Debug)]
struct Epoch {
    start: Time,
    plateau: f64,
    seconds_to_plateau: f64,
    reno_window: f64,
}

impl Cubic {
    /// CUBIC without the Reno-friendly region, as ns-3 3.37 has it.
    pub fn new() -> Self {
        Self::default()
    }

    /// CUBIC that is never slower than Reno, as section 4.3 of the RFC asks. That matters on
    /// short paths.
    pub fn reno_friendly() -> Self {
        Self { is_reno_friendly: true, ..Self::default() }
    }
}

impl CongestionControl for Cubic {
    fn grow(&mut self, ack: &Acknowledged) -> f64 {
        let &Acknowledged { now, window, segments, least_rtt, .. } = ack;
        let plateau = self.peak.max(window);
        let epoch = self.epoch.get_or_insert_with(|| Epoch {
            start: now,
            plateau,
            seconds_to_plateau: libm::cbrt((plateau - window) / C),
            reno_window: window,
        });
        let past = (now - epoch.start + least_rtt).as_secs_f64() - epoch.seconds_to_plateau;
        let target = epoch.plateau + C * past * past * past;
        let growth = ((target - window).max(LEAST_GROWTH_PER_WINDOW) / window).min(MOST_GROWTH);
        let cubic = window + growth * segments;
        if !self.is_reno_friendly {
            return cubic;
        }
        let alpha = if epoch.reno_window < epoch.plateau { RENO_ALPHA } else { 1.0 };
        epoch.reno_window += alpha * segments / window;
        cubic.max(epoch.reno_window)
    }

    fn shrink(&mut self, window: f64, loss: Loss) -> f64 {
        self.epoch = None;
        self.peak = match loss {
            Loss::Timeout => 0.0,
            // A peak below the last means a new rival, to whom this makes room.
            Loss::Gap if window < self.peak => window * f64::midpoint(1.0, BETA),
            Loss::Gap => window,
        };
        window * BETA
    }
}
