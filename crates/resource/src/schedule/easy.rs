//! EASY backfilling.

use gridweave_kernel::Span;

use super::{Decision, Fcfs, Scheduler};

/// First come, first served, but later jobs start early if that cannot delay the head of the queue.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Easy;

impl Easy {
    /// The policy.
    pub fn new() -> Self {
        Self
    }
}

impl Scheduler for Easy {
    fn schedule(&mut self, decision: &mut Decision<'_>) {
        Fcfs.schedule(decision);
        let Some(head) = decision.head() else { return };
        if decision.free_pes() == 0 || decision.queue_len() == 1 {
            return;
        }
        // A head with no opening in sight, such as one wider than what is up, can be promised nothing.
        let (until_head, mut spare) = match decision.earliest_start(&head) {
            Some(opening) => (opening.time - decision.now(), opening.spare_pes),
            None => (Span::FOREVER, 0),
        };
        while let Some(job) = decision.find(|pes, estimate| estimate <= until_head || pes <= spare)
        {
            if job.estimate() > until_head {
                spare -= job.pes();
            }
            decision.start(&job);
        }
    }
}
