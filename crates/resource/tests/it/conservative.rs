//! Conservative backfilling with cancellations, on queues too deep for the naive model.

use gridweave_kernel::Time;
use gridweave_kernel::random::Stream;
use gridweave_resource::schedule::{Conservative, Decision, Profile, Scheduler, Waiting};
use gridweave_resource::{Cancel, JobId, JobReport, Resource};

use crate::harness::{Rig, at, between, job, machine, secs};

const PES: u32 = 48;
const JOBS: u64 = 600;

#[test]
fn short_cuts_change_no_schedule() {
    for (seed, shapes) in (0..).zip([1, 2, 3, 5, 20, 500]) {
        let plain = Plain { free: Profile::new(PES), promises: Vec::new() };
        let expected = reports(plain, seed, shapes);
        for (found, expected) in reports(Conservative::new(), seed, shapes).zip(expected) {
            assert_eq!(found, expected, "with {shapes} shapes");
        }
    }
}

fn reports(scheduler: impl Scheduler, seed: u64, shapes: u32) -> impl Iterator<Item = JobReport> {
    let random = &mut Stream::new(seed, "jobs");
    let shapes: Vec<_> =
        (0..shapes).map(|_| (between(random, 1, PES / 4), between(random, 10, 2_000))).collect();
    let mut rig = Rig::new(Resource::builder().machine(machine(PES, 1)).space_shared(scheduler));
    for id in 0..JOBS {
        let (pes, walltime) = shapes[random.below(shapes.len() as u64) as usize];
        let job = job(id, between(random, 0, walltime)).with_pes(pes);
        let submit = at(between(random, 0, 1_000));
        rig.submit(submit, job.with_walltime(secs(walltime)));
        if random.chance(0.2) {
            rig.send(submit + secs(between(random, 0, 5_000)), Cancel(JobId(id)));
        }
    }
    rig.finish().into_values()
}

/// Lifts each promise in turn, and searches for its place from the present on.
struct Plain {
    free: Profile,
    promises: Vec<(Waiting, Time)>,
}

impl Scheduler for Plain {
    fn schedule(&mut self, decision: &mut Decision<'_>) {
        let (Self { free, promises }, now) = (self, decision.now());
        let place = |free: &mut Profile, job: Waiting| {
            let start = free.earliest(job.pes(), now, job.estimate()).unwrap();
            free.take(job.pes(), start, job.estimate());
            start
        };
        for job in decision.ended() {
            free.give_back(job.pes(), now, job.expected_end() - now);
        }
        for (job, start) in promises.extract_if(.., |(job, _)| !decision.is_waiting(job)) {
            free.give_back(job.pes(), start, job.estimate());
        }
        if !(decision.ended().is_empty() && decision.withdrawn().is_empty()) {
            for (job, start) in promises.iter_mut() {
                free.give_back(job.pes(), *start, job.estimate());
                *start = place(free, *job);
            }
        }
        promises.extend(decision.arrived().map(|job| (job, place(free, job))));
        for (job, _) in promises.extract_if(.., |(_, start)| *start <= now) {
            assert!(decision.start(&job));
        }
        if let Some(start) = promises.iter().map(|&(_, start)| start).min() {
            decision.wake_at(start);
        }
    }
}
