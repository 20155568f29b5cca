//! The feeds of jobs, of Gridlets and of transfers.

use std::sync::Arc;

use gridweave_grid::{Broker, Gridlet};
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;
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
        jobs(&self.plan, self.stream, random)
    }

    #[inline]
    fn send(&self, (job, reservation): Self::Item, delay: Span, sender: &mut impl Post) {
        match reservation {
            None => sender.post(self.resource, Submit::new(job, self.recorder), delay),
            Some(position) => sender.post(self.booker, Errand(position, Deed::Submit(job)), delay),
        }
    }
}

/// A stream's jobs, each with the position of its reservation.
fn jobs(plan: &Arc<Plan>, stream: usize, random: &Stream) -> Items<(Job, Option<usize>)> {
    let plan = Arc::clone(plan);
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

pub(super) struct GridletFeed {
    pub(super) plan: Arc<Plan>,
    pub(super) stream: usize,
    pub(super) seed: u64,
    pub(super) brokers: Arc<[EntityRef<Broker>]>,
    pub(super) recorder: EntityRef<Recorder>,
}

impl Feed for GridletFeed {
    /// With the position of its user.
    type Item = (usize, Gridlet);

    fn items(&self, _: &Stream) -> Items<Self::Item> {
        gridlets(&self.plan, self.stream, self.seed)
    }

    #[inline]
    fn send(&self, (user, gridlet): Self::Item, delay: Span, sender: &mut impl Post) {
        sender.post(self.brokers[user].address(), gridlet.owned_by(self.recorder), delay);
    }
}

/// A stream's jobs with their users and their data. They are the same each time.
pub(super) fn gridlets(plan: &Arc<Plan>, stream: usize, seed: u64) -> Items<(usize, Gridlet)> {
    let (plan, random) = (Arc::clone(plan), Stream::new(seed, &plan.streams[stream].label));
    let mut sizes = ["input", "output"].map(|name| random.fork(name));
    Box::new(jobs(&plan, stream, &random).filter_map(move |(submit, (job, _))| {
        let (jobs, index) = (&plan.streams[stream], Key::from(job.id()).index);
        let record = jobs.workload().map(|workload| workload.get(index as usize));
        let listed = record.map_or([None; 2], |record| [record.input(), record.output()]);
        let [input, output] = [0, 1].map(|way| {
            let drawn = jobs.data[way].as_ref().map(|size| size.sample(&mut sizes[way]));
            listed[way].or(drawn).unwrap_or(Bytes::ZERO)
        });
        let gridlet = Gridlet::from(job).with_input(input).with_output(output);
        Some((submit, (jobs.destination.user_of(index)?, gridlet)))
    }))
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
