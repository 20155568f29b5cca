//! The feeds of jobs and of transfers.

use std::sync::Arc;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Address, EntityRef, Post, Span};
use gridweave_net::{Network, Transfer};
use gridweave_resource::{Job, Submit};

use super::Recorder;
use super::booker::{Deed, Errand};
use super::feeder::{Feed, Items};
use crate::plan::{JobStream, Key, Origin, Plan};

pub(super) struct JobFeed {
    pub(super) plan: Arc<Plan>,
    pub(super) stream: usize,
    pub(super) resource: Address<Submit>,
    pub(super) booker: Address<Errand>,
    pub(super) recorder: EntityRef<Recorder>,
}

impl Feed for JobFeed {
    /// With the position of its reservation.
    type Item = (Job, Option<usize>);

    fn items(&self, random: &Stream) -> Items<Self::Item> {
        let (plan, stream) = (Arc::clone(&self.plan), self.stream);
        if let Origin::Generated(generator) = &plan.streams[stream].origin {
            return Box::new(generator.clone().jobs(stream, random).map(move |(submit, job)| {
                let jobs = &plan.streams[stream];
                (submit, (jobs.rescaled(job), jobs.reservation))
            }));
        }
        Box::new((0..).map_while(move |taken: usize| {
            let jobs = &plan.streams[stream];
            let Origin::File(log) = &jobs.origin else { return None };
            let index = *log.by_submit.get(taken)?;
            let record = log.workload.get(index as usize);
            let (submit, job) = JobStream::job_of(record, Key { stream, index: index.into() })?;
            let reservation =
                record.reservation().map(|name| jobs.named_reservations[name]).or(jobs.reservation);
            plan.reaches(submit).then(|| (submit, (jobs.rescaled(job), reservation)))
        }))
    }

    #[inline]
    fn send(&self, (job, reservation): Self::Item, delay: Span, sender: &mut impl Post) {
        match reservation {
            None => sender.post(self.resource, Submit::new(job, self.recorder), delay),
            Some(position) => sender.post(self.booker, Errand(position, Deed::Submit(job)), delay),
        }
    }
}

pub(super) struct TransferFeed {
    pub(super) plan: Arc<Plan>,
    pub(super) stream: usize,
    pub(super) network: Network,
    pub(super) recorder: EntityRef<Recorder>,
}

impl Feed for TransferFeed {
    type Item = Transfer;

    fn items(&self, random: &Stream) -> Items<Transfer> {
        let plan = Arc::clone(&self.plan);
        let transfers = Arc::clone(&plan.transfers[self.stream]).transfers(self.stream, random);
        Box::new(transfers.take_while(move |&(start, _)| plan.reaches(start)))
    }

    #[inline]
    fn send(&self, transfer: Transfer, delay: Span, sender: &mut impl Post) {
        self.network.start(sender, transfer, self.recorder, delay);
    }
}
