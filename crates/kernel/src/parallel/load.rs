//! How well a split run has kept its workers busy.

use std::time::Duration;

use crate::Span;
use crate::stats::Accumulator;

/// The measures of section 7.1.3 of Liu's MicroGrid thesis, for a split run so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// The least latency of a link between two partitions. Nothing, if none joins any.
    pub least_cut_latency: Option<Span>,
    /// How often the partitions have waited for each other.
    pub windows: u64,
    /// The events of each partition.
    pub events: Vec<u64>,
    /// The time that each has spent on them.
    pub busy: Vec<Duration>,
    /// The time that they took together.
    pub elapsed: Duration,
}

impl Load {
    /// The standard deviation of the partitions' events, as a share of their mean.
    pub fn imbalance(&self) -> f64 {
        Self::imbalance_of(&self.events)
    }

    /// As [`imbalance`](Self::imbalance), for any counts.
    pub fn imbalance_of(events: &[u64]) -> f64 {
        let counts: Accumulator = events.iter().map(|&count| count as f64).collect();
        let Some(mean) = counts.mean().filter(|&mean| mean > 0.0) else { return 0.0 };
        let squares: f64 = events.iter().map(|&count| (count as f64 - mean).powi(2)).sum();
        (squares / events.len() as f64).sqrt() / mean
    }

    /// The share of the workers' time that went into events. Times their number, it estimates the
    /// speed-up.
    pub fn efficiency(&self) -> f64 {
        let available = self.elapsed.as_secs_f64() * self.busy.len() as f64;
        let busy = self.busy.iter().sum::<Duration>().as_secs_f64();
        if available > 0.0 { (busy / available).min(1.0) } else { 0.0 }
    }
}
