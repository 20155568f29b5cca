//! Policies in which no job passes the one that is next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gridweave_kernel::Span;

use super::{Decision, Scheduler, Waiting};

/// First come, first served: starts the head of the queue for as long as it fits.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Fcfs;

impl Fcfs {
    /// The policy.
    pub fn new() -> Self {
        Self
    }
}

impl Scheduler for Fcfs {
    #[inline]
    fn schedule(&mut self, decision: &mut Decision<'_>) {
        while decision.head().is_some_and(|head| decision.start(&head)) {}
    }
}

/// Shortest job first: starts the job with the least estimate for as long as it fits.
/// Equal estimates go by arrival.
#[derive(Clone, Debug, Default)]
pub struct ShortestFirst {
    by_estimate: BinaryHeap<Reverse<(Span, Waiting)>>,
}

impl ShortestFirst {
    /// The policy.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Scheduler for ShortestFirst {
    fn schedule(&mut self, decision: &mut Decision<'_>) {
        self.by_estimate.extend(decision.arrived().map(|job| Reverse((job.estimate(), job))));
        while let Some(Reverse((_, job))) = self.by_estimate.peek() {
            if !decision.start(job) && decision.is_waiting(job) {
                break;
            }
            self.by_estimate.pop();
        }
    }
}
