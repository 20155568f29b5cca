//! What routing protocols did over time.

use gridweave_internet::Counts;
use gridweave_kernel::Time;

use super::Curve;

const MOST_STEPS: f64 = 240.0;

/// Rates a second, from time zero, when routers start.
#[derive(Debug)]
#[non_exhaustive]
pub struct RoutingDetails {
    /// Of the prefixes that BGP announced.
    pub announcements: Curve,
    /// Of those that it withdrew.
    pub withdrawals: Curve,
    /// Of the LSAs that OSPF sent.
    pub lsas: Curve,
}

impl RoutingDetails {
    pub(crate) fn new(seconds: &[(Time, Counts)], end: f64) -> Self {
        let step = (end / MOST_STEPS).ceil().max(1.0);
        let steps = ((end / step).ceil() as usize).max(1);
        let curve = |pick: fn(&Counts) -> u64| {
            let mut means = vec![0.0; steps];
            for (second, counts) in seconds {
                let position = ((second.as_secs_f64() / step) as usize).min(steps - 1);
                means[position] += pick(counts) as f64 / step;
            }
            Curve { edges: (0..=steps).map(|edge| edge as f64 * step).collect(), means }
        };
        Self {
            announcements: curve(|counts| counts.announcements),
            withdrawals: curve(|counts| counts.withdrawals),
            lsas: curve(|counts| counts.lsas),
        }
    }
}
