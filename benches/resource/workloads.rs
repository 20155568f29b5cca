//! Generated workloads. No job outlasts its walltime, so every one can be done.

use std::sync::Arc;

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Work;
use gridweave_kernel::{Span, Time};
use gridweave_resource::{Job, JobId};

/// The size of the cluster, for all workloads but [`swarm`].
pub(super) const PES: u32 = 256;

/// Jobs with their times of submission, ascending.
pub(super) type Workload = Arc<[(Time, Job)]>;

/// Jobs of one PE that come a microsecond apart, so that all are there before the first ends.
pub(super) fn crowd(jobs: u64) -> Workload {
    generate(jobs, |id, random| {
        (Span::from_micros(1), Job::new(id, Work::from_mi(random.uniform(1e4, 1e6))))
    })
}

/// Jobs of any width and walltime, all waiting from the start.
pub(super) fn backlog(jobs: u64) -> Workload {
    generate(jobs, |id, random| {
        let pes = between(1, PES, random);
        (Span::ZERO, batch_job(id, pes, random.uniform(60.0, 86_400.0), random))
    })
}

/// Narrow long jobs among wide short ones, all waiting from the start. Any stretch of the queue
/// has a job narrow enough to backfill and one short enough, but seldom one that is both.
pub(super) fn hard_backlog(jobs: u64) -> Workload {
    generate(jobs, |id, random| {
        let (pes, walltime) = if random.chance(0.5) {
            (between(PES / 32, PES / 8, random), random.uniform(43_200.0, 86_400.0))
        } else {
            (between(PES * 3 / 4, PES, random), random.uniform(60.0, 600.0))
        };
        (Span::ZERO, batch_job(id, pes, walltime, random))
    })
}

/// A few job arrays, mingled and all waiting from the start. Each job ends early, and then most of
/// those that wait can start sooner.
pub(super) fn arrays(jobs: u64) -> Workload {
    const SHAPES: [(u32, f64); 4] =
        [(1, 86_400.0), (8, 259_200.0), (12, 108_000.0), (16, 21_600.0)];
    generate(jobs, |id, random| {
        let (pes, walltime) = SHAPES[random.below(SHAPES.len() as u64) as usize];
        (Span::ZERO, batch_job(id, pes, walltime, random))
    })
}

/// Poisson arrivals that keep the cluster 70% busy, which every policy can sustain.
pub(super) fn steady(jobs: u64) -> Workload {
    const WIDEST: u32 = PES / 8;
    const MEAN_WALLTIME: f64 = 3_600.0;
    let mean_area = f64::from(1 + WIDEST) / 2.0 * MEAN_WALLTIME * f64::midpoint(LEAST_USED, 1.0);
    let mean_gap = mean_area / (0.7 * f64::from(PES));
    generate(jobs, |id, random| {
        let (pes, walltime) = (between(1, WIDEST, random), random.exponential(MEAN_WALLTIME));
        (Span::from_secs_f64(random.exponential(mean_gap)), batch_job(id, pes, walltime, random))
    })
}

/// [`steady`] with no walltimes, which jobs that share PEs would overrun.
pub(super) fn steady_unlimited(jobs: u64) -> Workload {
    steady(jobs).iter().map(|&(time, job)| (time, job.with_walltime(Span::FOREVER))).collect()
}

/// The size of the machine for a [`swarm`], half of which runs at once.
pub(super) fn giant_pes(jobs: u64) -> u32 {
    (jobs / 2) as u32
}

/// Jobs of one PE fill the machine, and a wide job waits at the head of the queue while the rest
/// backfill. To plan its start, a scheduler must look past half of the running jobs.
pub(super) fn swarm(jobs: u64) -> Workload {
    let machine = giant_pes(jobs);
    generate(jobs, |id, random| {
        let pes = if id == JobId(machine.into()) { machine / 2 } else { 1 };
        let longest = if id < JobId(machine.into()) { 86_400.0 } else { 21_600.0 };
        (Span::ZERO, batch_job(id, pes, random.uniform(60.0, longest), random))
    })
}

/// `next` makes a job, and the gap before it.
fn generate(jobs: u64, next: impl Fn(JobId, &mut Stream) -> (Span, Job)) -> Workload {
    let (mut random, mut time) = (Stream::new(0, "workload"), Time::ZERO);
    let timed = (0..jobs).map(|id| {
        let (gap, job) = next(JobId(id), &mut random);
        time += gap;
        (time, job)
    });
    timed.collect()
}

/// The least share of its walltime that a job runs for.
const LEAST_USED: f64 = 0.2;

fn batch_job(id: JobId, pes: u32, walltime: f64, random: &mut Stream) -> Job {
    let runtime = Span::from_secs_f64(walltime * random.uniform(LEAST_USED, 1.0));
    Job::new(id, runtime).with_pes(pes).with_walltime(Span::from_secs_f64(walltime))
}

fn between(least: u32, most: u32, random: &mut Stream) -> u32 {
    least + random.below((most - least + 1).into()) as u32
}
