//! The four space-shared policies, against published schedules and a naive model.

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use gridweave_resource::{Job, JobId, Reason, ResourceBuilder};

use crate::harness::{Policy, Rig, assert_ran, at, between, job, machine, mi, secs};

#[test]
fn table_5_1_of_the_gridsim_paper() {
    for policy in Policy::SPACE_SHARED {
        let mut rig = Rig::new(policy.cluster(1, 2));
        for (id, submit, length) in [(1, 0, 10.0), (2, 4, 8.5), (3, 7, 9.5)] {
            rig.submit(at(submit), Job::new(JobId(id), mi(length)));
        }
        let reports = rig.finish();
        assert_ran(&reports[&1], 0, 10);
        assert_ran(&reports[&2], 4, 12.5);
        assert_ran(&reports[&3], 10, 19.5);
        assert_eq!(reports[&3].wait(), Some(secs(3)));
    }
}

/// The starts are those that pyss, the Python Scheduler Simulator, gave.
#[test]
fn ten_jobs_start_as_in_pyss() {
    let submits = [0, 1, 2, 3, 4, 5, 6, 7, 55, 60];
    let runtimes = [90, 45, 53, 38, 170, 22, 24, 115, 26, 17];
    let widths = [4, 2, 6, 8, 2, 1, 2, 1, 2, 4];
    let walltimes = [100, 60, 60, 50, 200, 30, 40, 120, 30, 20];
    for (policy, starts) in [
        (Policy::Fcfs, [0, 1, 90, 143, 181, 181, 181, 181, 181, 207]),
        (Policy::Easy, [0, 1, 94, 174, 4, 46, 147, 212, 68, 147]),
        (Policy::Conservative, [0, 1, 90, 143, 181, 5, 27, 181, 55, 181]),
    ] {
        let mut rig = Rig::new(policy.cluster(1, 8));
        for i in 0..10 {
            let job = job(i as u64, runtimes[i]).with_pes(widths[i]);
            rig.submit(at(submits[i]), job.with_walltime(secs(walltimes[i])));
        }
        let reports = rig.finish();
        for i in 0..10 {
            assert_ran(&reports[&(i as u64)], starts[i], starts[i] + runtimes[i]);
        }
    }
}

#[test]
fn a_job_takes_the_fastest_free_pes_and_runs_at_the_slowest_of_them() {
    for policy in Policy::SPACE_SHARED {
        let mixed = [machine(2, 1), machine(1, 4), machine(1, 2)];
        let mut rig = Rig::new(mixed.into_iter().fold(policy.builder(), ResourceBuilder::machine));
        rig.submit(at(0), Job::new(JobId(1), mi(40)));
        rig.submit(at(1), Job::new(JobId(2), mi(40)).with_pes(2));
        rig.submit(at(2), job(3, 40));
        rig.submit(at(50), Job::new(JobId(4), mi(40)).with_pes(2));
        let reports = rig.finish();
        assert_ran(&reports[&1], 0, 10);
        assert_ran(&reports[&2], 1, 41);
        assert_ran(&reports[&3], 2, 42);
        assert_ran(&reports[&4], 50, 70);
    }
}

#[test]
fn crowded_instants_match_the_naive_model() {
    for seed in 0..150 {
        compare(seed, &Mix { pes: 8, jobs: 40, widest: 8, longest: 6, last_submit: 30 });
    }
}

#[test]
fn long_queues_match_the_naive_model() {
    compare(1, &Mix { pes: 32, jobs: 200, widest: 32, longest: 100, last_submit: 200 });
    for seed in 0..4 {
        let mix = Mix { pes: 64, jobs: 1_500, widest: 64, longest: 200, last_submit: 9_000 };
        compare_under(Policy::Easy, seed, &mix);
        compare_under(Policy::ShortestFirst, seed, &mix);
    }
    let mix = Mix { pes: 64, jobs: 5_000, widest: 64, longest: 200, last_submit: 100 };
    compare_under(Policy::Easy, 1, &mix);
}

#[test]
fn hundreds_of_running_jobs_match_the_naive_model() {
    compare(1, &Mix { pes: 600, jobs: 500, widest: 2, longest: 40, last_submit: 10 });
    // With few distinct lengths, hundreds of jobs are expected to end at one instant.
    for (seed, longest) in (0..).zip([1, 2, 3, 50, 500]) {
        let mix = Mix { pes: 2_000, jobs: 4_000, widest: 3, longest, last_submit: 2 };
        compare_under(Policy::Easy, seed, &mix);
    }
}

#[test]
fn deep_queues_of_repeated_shapes_match_the_naive_model() {
    for seed in 0..60 {
        let random = &mut Stream::new(seed, "arrays");
        let shapes: Vec<_> =
            (0..=seed % 6).map(|_| (between(random, 1, 8), between(random, 1, 40))).collect();
        let entries: Vec<_> = (0..if seed < 4 { 200 } else { 50 })
            .map(|index| {
                let (pes, longest) = shapes[random.below(shapes.len() as u64) as usize];
                let runtime = secs(between(random, 0, longest));
                Entry { submit: at(index / 10), pes, runtime, walltime: secs(10 * longest) }
            })
            .collect();
        compare_entries(Policy::Conservative, seed, 20, &entries);
    }
}

/// The shape of a random workload. One job in a hundred may be as wide as the machine.
struct Mix {
    pes: u32,
    jobs: u64,
    widest: u32,
    longest: u32,
    last_submit: u32,
}

impl Mix {
    fn draw(&self, random: &mut Stream) -> Vec<Entry> {
        let mut entries: Vec<_> = (0..self.jobs)
            .map(|_| {
                let widest = if random.chance(0.01) { self.pes } else { self.widest };
                let widest = between(random, 1, widest);
                let walltime = secs(between(random, 0, 2 * self.longest));
                Entry {
                    submit: at(between(random, 0, self.last_submit)),
                    pes: between(random, 1, widest),
                    runtime: secs(between(random, 0, self.longest)),
                    walltime: if random.chance(0.8) { walltime } else { Span::FOREVER },
                }
            })
            .collect();
        entries.sort_by_key(|entry| entry.submit);
        entries
    }
}

struct Entry {
    submit: Time,
    pes: u32,
    runtime: Span,
    walltime: Span,
}

impl Entry {
    fn estimate(&self) -> Span {
        let estimate = if self.walltime == Span::FOREVER { self.runtime } else { self.walltime };
        estimate.max(Span::PICOSECOND)
    }

    fn end_from(&self, start: Time) -> Time {
        start + self.runtime.min(self.walltime)
    }
}

fn compare(seed: u64, mix: &Mix) {
    for policy in Policy::SPACE_SHARED {
        compare_under(policy, seed, mix);
    }
}

fn compare_under(policy: Policy, seed: u64, mix: &Mix) {
    compare_entries(policy, seed, mix.pes, &mix.draw(&mut Stream::new(seed, "jobs")));
}

fn compare_entries(policy: Policy, seed: u64, pes: u32, entries: &[Entry]) {
    let mut rig = Rig::new(policy.cluster(pes as usize / 4, 4));
    for (id, entry) in (0..).zip(entries) {
        let job = Job::new(JobId(id), entry.runtime);
        rig.submit(entry.submit, job.with_pes(entry.pes).with_walltime(entry.walltime));
    }
    let reports = rig.finish();
    assert_eq!(reports.len(), entries.len());
    let starts = Naive::starts(policy, pes, entries);
    for ((report, entry), start) in reports.values().zip(entries).zip(starts) {
        let reason = (entry.runtime > entry.walltime).then_some(Reason::Walltime);
        assert_eq!(
            (report.started, report.finished, report.reason),
            (Some(start), Some(entry.end_from(start)), reason),
            "job {} of seed {seed}",
            report.id
        );
    }
}

/// The policies by their definitions, with everything worked out afresh from plain lists.
struct Naive<'a> {
    entries: &'a [Entry],
    pes: u32,
    now: Time,
    queue: Vec<usize>,
    running: Vec<usize>,
    /// Actual for a job that has run, and promised for one that waits.
    starts: Vec<Time>,
}

impl<'a> Naive<'a> {
    fn starts(policy: Policy, pes: u32, entries: &'a [Entry]) -> Vec<Time> {
        let starts = vec![Time::NEVER; entries.len()];
        let mut model =
            Self { entries, pes, now: Time::ZERO, queue: vec![], running: vec![], starts };
        let mut arrivals = (0..entries.len()).peekable();
        loop {
            let ends = model.running.iter().map(|&i| entries[i].end_from(model.starts[i]));
            let promises = model.queue.iter().map(|&i| model.starts[i]);
            let submit = arrivals.peek().map(|&i| entries[i].submit);
            let Some(now) = ends.chain(promises).chain(submit).min() else { return model.starts };
            model.now = now;
            let were_running = model.running.len();
            model.running.retain(|&i| entries[i].end_from(model.starts[i]) > now);
            let any_ended = model.running.len() < were_running;
            model
                .queue
                .extend(std::iter::from_fn(|| arrivals.next_if(|&i| entries[i].submit == now)));
            match policy {
                Policy::Fcfs => model.start_in_order(),
                Policy::ShortestFirst => {
                    model.queue.sort_by_key(|&i| entries[i].estimate());
                    model.start_in_order();
                }
                Policy::Easy => {
                    model.start_in_order();
                    model.backfill();
                }
                Policy::Conservative => model.keep_promises(any_ended),
                Policy::TimeShared => unreachable!("it has no queue"),
            }
        }
    }

    fn start(&mut self, i: usize) {
        self.queue.retain(|&other| other != i);
        self.running.push(i);
        self.starts[i] = self.now;
    }

    fn expected_end(&self, i: usize) -> Time {
        self.starts[i] + self.entries[i].estimate()
    }

    /// By the running jobs' estimates.
    fn free_at(&self, time: Time) -> u32 {
        let held = self.running.iter().filter(|&&i| self.expected_end(i) > time);
        self.pes - held.map(|&i| self.entries[i].pes).sum::<u32>()
    }

    fn start_in_order(&mut self) {
        while let Some(&head) = self.queue.first()
            && self.entries[head].pes <= self.free_at(self.now)
        {
            self.start(head);
        }
    }

    fn backfill(&mut self) {
        let Some(head) = self.queue.first().map(|&i| &self.entries[i]) else { return };
        let mut ends: Vec<_> = self.running.iter().map(|&i| self.expected_end(i)).collect();
        ends.sort_unstable();
        let shadow = ends[ends.partition_point(|&end| self.free_at(end) < head.pes)];
        let (mut free, mut extra) = (self.free_at(self.now), self.free_at(shadow) - head.pes);
        for i in self.queue.clone().into_iter().skip(1) {
            let entry = &self.entries[i];
            let outlasts = self.now + entry.estimate() > shadow;
            if entry.pes <= free && (!outlasts || entry.pes <= extra) {
                extra -= if outlasts { entry.pes } else { 0 };
                free -= entry.pes;
                self.start(i);
            }
        }
    }

    fn keep_promises(&mut self, any_ended: bool) {
        for i in self.queue.clone() {
            if any_ended || self.starts[i] == Time::NEVER {
                self.starts[i] = self.earliest_beside_the_others(i);
            }
        }
        for i in self.queue.clone() {
            if self.starts[i] == self.now {
                self.start(i);
            }
        }
    }

    fn earliest_beside_the_others(&self, i: usize) -> Time {
        let mut changes = Vec::new();
        for &other in self.running.iter().chain(&self.queue) {
            if other != i && self.starts[other] != Time::NEVER {
                let pes = i64::from(self.entries[other].pes);
                changes.extend([(self.starts[other], -pes), (self.expected_end(other), pes)]);
            }
        }
        changes.sort_unstable();
        let (mut free, mut start) = (i64::from(self.pes), self.now);
        for instant in changes.chunk_by(|a, b| a.0 == b.0) {
            let time = instant[0].0;
            if free < self.entries[i].pes.into() {
                start = time.max(self.now);
            } else if time >= start + self.entries[i].estimate() {
                break;
            }
            free += instant.iter().map(|change| change.1).sum::<i64>();
        }
        start
    }
}
