//! Submits one stream's jobs, each at its time.

use std::sync::Arc;

use gridweave_kernel::{Address, Context, Entity, EntityRef, Handle, Time};
use gridweave_resource::{Job, Resource, Submit};

use super::Recorder;
use super::booker::{Deed, Errand};
use crate::plan::{JobKey, JobStream, Origin, Plan};

/// Jobs are sent this many at a time, ahead of their times: one timer serves them all, and yet
/// the event queue stays small.
const BATCH: usize = 16;

struct Arrival {
    submit: Time,
    job: Job,
    reservation: Option<usize>,
}

pub(super) struct Feeder {
    plan: Arc<Plan>,
    stream: usize,
    resource: EntityRef<Resource>,
    booker: Address<Errand>,
    recorder: EntityRef<Recorder>,
    /// How many of a file's jobs have been taken.
    taken: usize,
    generated: Option<Box<dyn Iterator<Item = (Time, Job)> + Send>>,
    /// Taken, but left for the next batch.
    held: Option<Arrival>,
}

struct NextBatch;

impl Feeder {
    pub(super) fn new(
        plan: Arc<Plan>,
        stream: usize,
        resource: EntityRef<Resource>,
        booker: Address<Errand>,
        recorder: EntityRef<Recorder>,
    ) -> Self {
        Self { plan, stream, resource, booker, recorder, taken: 0, generated: None, held: None }
    }

    #[inline]
    fn take(&mut self) -> Option<Arrival> {
        let stream = &self.plan.streams[self.stream];
        let ((submit, job), named) = match &stream.origin {
            Origin::Generated(_) => (self.generated.as_mut()?.next()?, None),
            Origin::File(log) => {
                let index = *log.by_submit.get(self.taken)?;
                self.taken += 1;
                let record = log.workload.get(index as usize);
                (
                    JobStream::job_of(record, JobKey { stream: self.stream, index: index.into() })?,
                    record.reservation(),
                )
            }
        };
        let reservation = named.map(|name| stream.named_reservations[name]).or(stream.reservation);
        self.plan.reaches(submit).then(|| Arrival {
            submit,
            job: stream.rescaled(job),
            reservation,
        })
    }

    #[inline]
    fn send(&self, Arrival { submit, job, reservation }: &Arrival, ctx: &mut Context<'_, Self>) {
        let delay = *submit - ctx.now();
        match *reservation {
            None => ctx.send(self.resource, Submit::new(*job, self.recorder), delay),
            Some(position) => ctx.send(self.booker, Errand(position, Deed::Submit(*job)), delay),
        }
    }
}

impl Entity for Feeder {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        if let Origin::Generated(generator) = &self.plan.streams[self.stream].origin {
            self.generated = Some(Box::new(generator.clone().jobs(self.stream, ctx.random())));
        }
        self.handle(NextBatch, ctx);
    }
}

impl Handle<NextBatch> for Feeder {
    fn handle(&mut self, _: NextBatch, ctx: &mut Context<'_, Self>) {
        let (mut sent, mut latest) = (0, ctx.now());
        while let Some(arrival) = self.held.take().or_else(|| self.take()) {
            // A batch never ends within an instant, so its size cannot affect the order of jobs.
            if sent >= BATCH && arrival.submit > latest {
                self.held = Some(arrival);
                ctx.send(ctx.me(), NextBatch, latest - ctx.now());
                return;
            }
            self.send(&arrival, ctx);
            (sent, latest) = (sent + 1, arrival.submit);
        }
    }
}
