//! Schedulers written outside the crate, and what a decision shows them.

use std::sync::mpsc;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use gridweave_resource::schedule::{Decision, Fcfs, Running, Scheduler, Waiting};
use gridweave_resource::{
    Book, Cancel, Job, JobId, LocalLoad, Outage, Resource, ResourceBuilder, Slot,
};

use crate::harness::{Rig, assert_ran, at, between, job, machine, mi, secs};

struct FromFn<F>(F);

impl<F: FnMut(&mut Decision<'_>) + Send + 'static> Scheduler for FromFn<F> {
    fn schedule(&mut self, decision: &mut Decision<'_>) {
        self.0(decision);
    }
}

/// Two machines under `schedule`, boxed as a registry of policies would hand it over.
fn under(
    pes_each: u32,
    schedule: impl FnMut(&mut Decision<'_>) + Send + 'static,
) -> ResourceBuilder {
    let scheduler: Box<dyn Scheduler> = Box::new(FromFn(schedule));
    Resource::builder().machines(2, machine(pes_each, 1)).space_shared(scheduler)
}

#[test]
fn a_scheduler_can_start_the_newest_job_first_and_only_on_the_minute() {
    let mut rig = Rig::new(under(1, |decision| {
        let minutes = decision.now().as_secs_f64() / 60.0;
        if minutes.fract() == 0.0 {
            for job in decision.queue().collect::<Vec<_>>().iter().rev() {
                decision.start(job);
            }
        }
        for ahead in [2.0, 1.0, 3.0, 0.0] {
            decision.wake_at(at((minutes.floor() + ahead) * 60.0));
        }
    }));
    (1..=3).for_each(|id| rig.submit(at(5), job(id, 10).with_pes(2)));
    let reports = rig.finish();
    for (id, start) in [(3, 60), (2, 120), (1, 180)] {
        assert_ran(&reports[&id], start, start + 10);
    }
    assert_eq!(rig.sim.now(), at(190), "wake-ups outlived the jobs");
}

#[test]
fn a_scheduler_can_neither_start_a_job_twice_nor_overfill_the_machines() {
    let (log, answers) = mpsc::channel();
    let mut rig = Rig::new(under(2, move |decision| {
        for job in decision.queue().collect::<Vec<_>>() {
            log.send([decision.start(&job), decision.start(&job), decision.is_waiting(&job)])
                .unwrap();
        }
    }));
    rig.submit(at(0), job(1, 10));
    rig.submit(at(0), job(2, 10).with_pes(4));
    assert_ran(&rig.finish()[&2], 10, 20);
    let (started, refused) = ([true, false, false], [false, false, true]);
    assert_eq!(answers.try_iter().collect::<Vec<_>>(), [started, refused, started]);
}

#[test]
fn one_call_sees_all_the_changes_of_its_instant() {
    let (log, calls) = mpsc::channel();
    let cluster = under(1, move |decision| {
        let arrived: Vec<_> = decision.arrived().map(|job| job.id().0).collect();
        let ended: Vec<_> = decision.ended().iter().map(|job| job.id().0).collect();
        let withdrawn: Vec<_> = decision.withdrawn().iter().map(|job| job.id().0).collect();
        let up = decision.capacity_changed().then(|| decision.up_pes());
        log.send((decision.now(), arrived, ended, withdrawn, up)).unwrap();
        Fcfs::new().schedule(decision);
    });
    let mut rig = Rig::new(cluster.outage(Outage::new(at(15), secs(99)).of_machine(1)));
    (1..=4).for_each(|id| rig.submit(at(0), job(id, 10)));
    (5..=6).for_each(|id| rig.submit(at(10), job(id, 10).with_pes(2)));
    rig.send_early(at(10), Cancel(JobId(4)));
    rig.send(at(10), Cancel(JobId(6)));
    rig.sim.run_until(at(15)).unwrap();
    let expected = [
        (at(0), vec![1, 2, 3, 4], vec![], vec![], None),
        (at(10), vec![5], vec![1, 2], vec![4], None),
        (at(15), vec![], vec![], vec![], Some(1)),
    ];
    assert_eq!(calls.try_iter().collect::<Vec<_>>(), expected);
}

#[test]
fn an_estimate_is_the_walltime_or_else_the_worst_case() {
    let (log, estimates) = mpsc::channel();
    let cluster = under(1, move |decision| {
        decision.arrived().for_each(|job| log.send(job.estimate()).unwrap());
    });
    let load = LocalLoad::constant(0.0).unwrap().with_peak(0.75, 9, 17).unwrap();
    let mut rig = Rig::new(cluster.machine(machine(1, 0.5)).local_load(load));
    rig.submit(at(0), job(1, 10).with_walltime(secs(7)));
    rig.submit(at(0), job(2, 10));
    rig.submit(at(0), Job::new(JobId(3), mi(10)));
    rig.submit(at(0), job(4, 0));
    rig.settle();
    let expected = [secs(7), secs(40), secs(80), Span::PICOSECOND];
    assert_eq!(estimates.try_iter().collect::<Vec<_>>(), expected);
}

#[test]
fn a_job_behind_an_endless_one_has_no_opening() {
    let (log, openings) = mpsc::channel();
    let mut rig = Rig::new(under(1, move |decision| {
        Fcfs::new().schedule(decision);
        log.send(decision.earliest_start(&decision.head().unwrap())).unwrap();
    }));
    rig.submit(at(0), Job::new(JobId(1), Span::FOREVER));
    rig.submit(at(0), job(2, 1).with_pes(2));
    rig.settle();
    assert_eq!(openings.try_recv(), Ok(None));
}

#[test]
fn the_answers_of_a_decision_match_sums_over_its_jobs_and_reservations() {
    for seed in 0..8 {
        let random = &mut Stream::new(seed, "jobs");
        let slots: Vec<_> = (0..seed % 4 * 3)
            .map(|index| {
                let start = at(index as u32 * 40 + between(random, 0, 20));
                Slot::new(between(random, 1, 8), start, secs(between(random, 1, 60)))
            })
            .collect();
        let (known, mut choices) = (slots.clone(), random.fork("choices"));
        let mut rig = Rig::new(under(8, move |decision| {
            let (pes, estimate) =
                (between(&mut choices, 0, 16), secs(between(&mut choices, 0, 30)));
            cross_check(decision, &known, |p, e| p <= pes || e <= estimate);
            while let Some(job) = decision.find(|_, _| true) {
                assert!(decision.start(&job));
                cross_check(decision, &known, |p, e| p <= pes && e <= estimate);
            }
        }));
        for slot in slots {
            rig.ask(at(0), Book(slot)).unwrap();
        }
        for id in 0..300 {
            let job = job(id, between(random, 1, 20)).with_pes(between(random, 1, 16));
            rig.submit(at(between(random, 1, 50)), job.with_walltime(secs(between(random, 1, 30))));
        }
        assert_eq!(rig.finish().len(), 300);
    }
}

fn cross_check(decision: &mut Decision<'_>, slots: &[Slot], accepts: impl Fn(u32, Span) -> bool) {
    let (now, queue) = (decision.now(), decision.queue().collect::<Vec<_>>());
    if queue.is_empty() {
        return;
    }
    let running: Vec<_> = decision.running().collect();
    assert!(running.is_sorted_by_key(Running::expected_end));
    let mut uses: Vec<_> = running.iter().map(|job| (job.pes(), now..job.expected_end())).collect();
    uses.extend(slots.iter().map(|slot| (slot.pes, slot.start..slot.end())));
    let free_at = |time: Time| {
        16 - uses.iter().filter(|(_, span)| span.contains(&time)).map(|used| used.0).sum::<u32>()
    };
    let edges = uses.iter().flat_map(|(_, span)| [span.start, span.end]).chain([now]);
    let mut steps: Vec<_> = edges.filter(|&time| time >= now).map(|t| (t, free_at(t))).collect();
    steps.sort_unstable();
    let spare_beside = |job: &Waiting, start: Time| {
        let during = steps.iter().filter(|step| (start..start + job.estimate()).contains(&step.0));
        during.map(|step| step.1).min()?.checked_sub(job.pes())
    };

    assert_eq!((decision.free_pes(), decision.queue_len()), (free_at(now), queue.len()));
    let profile = decision.profile();
    assert!(steps.iter().all(|&(time, free)| profile.free_at(time) == free));
    for job in queue.iter().take(5) {
        assert_eq!(decision.fits(job), spare_beside(job, now).is_some());
        let first = steps.iter().find_map(|step| Some((step.0, spare_beside(job, step.0)?)));
        assert_eq!(decision.earliest_start(job).map(|found| (found.time, found.spare_pes)), first);
    }
    let suits =
        |job: &&Waiting| spare_beside(job, now).is_some() && accepts(job.pes(), job.estimate());
    assert_eq!(decision.find(&accepts), queue.iter().find(suits).copied());
}
