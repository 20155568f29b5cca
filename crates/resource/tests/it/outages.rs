//! Listed outages and random failures, and what they do to jobs.

use gridweave_kernel::Span;
use gridweave_kernel::random::Distribution;
use gridweave_resource::{
    Book, Cancel, Failures, JobId, JobState, Outage, Pause, Reason, ResourceBuilder, Slot, Status,
};

use crate::harness::{Policy, Rig, assert_near, assert_ran, at, job, secs};

fn outage(from: u32, to: u32) -> Outage {
    Outage::new(at(from), secs(to - from))
}

fn exponential(uptime: f64, repair: f64) -> Failures {
    let [uptime, repair] = [uptime, repair].map(|mean| Distribution::exponential(mean).unwrap());
    Failures::new(uptime, repair).unwrap()
}

/// Up for the first 9 s of every 10.
fn clockwork() -> Failures {
    let [uptime, repair] = [9.0, 1.0].map(|seconds| Distribution::constant(seconds).unwrap());
    Failures::new(uptime, repair).unwrap()
}

#[test]
fn an_outage_hits_only_the_jobs_on_its_machine() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(3, 2).outage(outage(5, 8).of_machine(1)));
        for (id, pes) in [(1, 1), (2, 2), (3, 1), (4, 1)] {
            rig.submit(at(0), job(id, 10).with_pes(pes));
        }
        let fates: Vec<_> = rig.finish().values().map(|r| (r.reason, r.finished)).collect();
        let (done, lost) = ((None, Some(at(10))), (Some(Reason::Outage), Some(at(5))));
        assert_eq!(fates, [done, lost, lost, done]);
    }
}

#[test]
fn every_job_that_shares_a_failing_pe_is_hit() {
    let mut rig = Rig::new(Policy::TimeShared.cluster(3, 1).outage(outage(5, 8).of_machine(1)));
    (0..8).for_each(|id| rig.submit(at(0), job(id, 10)));
    let failed = rig.finish().into_iter().filter(|(_, report)| report.status() == Status::Failed);
    // The PEs have two, three and three jobs.
    assert_eq!(failed.map(|(id, _)| id).collect::<Vec<_>>(), [2, 3, 4]);
}

#[test]
fn a_retry_starts_afresh_with_its_whole_walltime() {
    for policy in Policy::ALL {
        for (retries, finish, cpu_time, reason) in
            [(1, 14, 12, Some(Reason::Outage)), (2, 25, 22, None), (9, 25, 22, None)]
        {
            let cluster = policy.cluster(1, 1).outage(outage(4, 6)).outage(outage(14, 15));
            let mut rig = Rig::new(cluster.retries(retries));
            rig.submit(at(0), job(1, 10).with_walltime(secs(10)));
            let report = &rig.finish()[&1];
            assert_ran(report, 0, finish);
            assert_eq!((report.reason, report.cpu_time), (reason, secs(cpu_time)));
            assert_eq!(report.restarts, retries.min(2));
        }
    }
}

#[test]
fn a_job_that_ends_as_its_machine_fails_is_not_hit() {
    for policy in Policy::ALL {
        for (runtime, status) in [(8, Status::Done), (20, Status::Killed)] {
            let mut rig = Rig::new(policy.cluster(1, 2).outage(outage(10, 12)).retries(1));
            // For this job's sake the resource sets its timer for the outage first.
            rig.submit(at(0), job(0, 99));
            rig.submit(at(2), job(1, runtime).with_walltime(secs(8)));
            let report = &rig.finish()[&1];
            assert_ran(report, 2, 10);
            assert_eq!((report.status(), report.restarts), (status, 0));
        }
    }
}

#[test]
fn outages_that_overlap_or_touch_are_one() {
    for policy in Policy::ALL {
        let outages = [outage(20, 25), outage(5, 15), outage(10, 20)];
        let mut rig =
            Rig::new(outages.into_iter().fold(policy.cluster(2, 2), ResourceBuilder::outage));
        rig.submit(at(5), job(1, 1));
        assert_ran(&rig.finish()[&1], 25, 26);
        let usage = rig.usage(at(30));
        assert_eq!((usage.machine_failures, usage.down_pe_seconds), (2, 80.0));
    }
}

#[test]
fn a_repeating_outage_comes_every_period_and_lets_the_run_end() {
    for policy in Policy::ALL {
        let nightly = outage(4, 6).repeating(secs(10));
        let mut rig = Rig::new(policy.cluster(1, 1).outage(nightly).retries(1));
        rig.submit(at(1_000), job(1, 7));
        rig.submit(at(2_000), job(2, 9));
        let reports = rig.finish();
        assert_ran(&reports[&1], 1_000, 1_013);
        assert_eq!(reports[&1].restarts, 1);
        assert_eq!(reports[&2].reason, Some(Reason::Outage));
    }
}

#[test]
fn an_outage_that_fills_its_period_never_ends() {
    let mut rig = Rig::new(Policy::Fcfs.cluster(1, 1).outage(outage(4, 6).repeating(secs(2))));
    rig.submit(at(9), job(1, 1));
    assert_eq!(rig.finish()[&1].reason, Some(Reason::MachinesLost));

    let flicker = outage(4, 4).repeating(Span::PICOSECOND);
    assert!(Policy::Fcfs.cluster(1, 1).outage(flicker).build().is_err());
}

#[test]
fn an_outage_of_no_length_is_a_reboot() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 1).outage(outage(4, 4)).retries(1));
        rig.submit(at(0), job(1, 10));
        assert_ran(&rig.finish()[&1], 0, 14);
    }
}

#[test]
fn a_failure_counts_from_its_first_instant_whether_or_not_a_job_is_there() {
    for jobs in 0..2 {
        let mut rig = Rig::new(Policy::Fcfs.cluster(2, 1).outage(outage(5, 8).of_machine(1)));
        (0..jobs).for_each(|id| rig.submit(at(0), job(id, 10)));
        assert_eq!(rig.usage(at(5)).machine_failures, 1);
    }
}

#[test]
fn backfilling_goes_on_while_the_head_is_wider_than_what_is_up() {
    for (policy, start) in [(Policy::Fcfs, 30), (Policy::Easy, 2), (Policy::Conservative, 2)] {
        let mut rig = Rig::new(policy.cluster(2, 1).outage(outage(0, 20).of_machine(0)));
        rig.submit(at(1), job(1, 10).with_pes(2));
        rig.submit(at(2), job(2, 5));
        let reports = rig.finish();
        assert_ran(&reports[&1], 20, 30);
        assert_ran(&reports[&2], start, start + 5);
    }
}

#[test]
fn jobs_that_can_never_run_again_fail_when_the_machine_is_lost() {
    for policy in Policy::ALL {
        let loss = Outage::new(at(5), Span::FOREVER).of_machine(1);
        let mut rig = Rig::new(policy.cluster(2, 1).outage(loss));
        rig.submit(at(0), job(1, 10).with_pes(2));
        rig.send(at(1), Pause(JobId(1)));
        rig.submit(at(6), job(2, 10).with_pes(2));
        rig.submit(at(6), job(3, 10));
        let reports = rig.finish();
        assert_ran(&reports[&1], 0, 5);
        assert_eq!([reports[&1].reason, reports[&2].reason], [Some(Reason::MachinesLost); 2]);
        assert_ran(&reports[&3], 6, 16);
    }
}

/// A machine is down for `repair / (uptime + repair)` of the time, and fails once in each cycle.
#[test]
fn random_failures_meet_the_availability_formula() {
    let weibull = Distribution::weibull(0.5, 45.0).unwrap();
    let heavy_tailed = Failures::new(weibull, Distribution::uniform(0.0, 20.0).unwrap()).unwrap();
    for failures in [exponential(90.0, 10.0), exponential(90.0, 10.0).together(), heavy_tailed] {
        let usage = Rig::new(Policy::Fcfs.cluster(4, 2).failures(failures)).usage(at(4e6));
        assert_near(usage.down_pe_seconds / (8.0 * 4e6), 0.1, 0.003);
        assert_near(usage.machine_failures as f64 / (4.0 * 4e6), 0.01, 0.000_3);
    }
}

/// With failures at the rate `1 / m`, repairs of mean `r` and no checkpoints, a job of length `t`
/// takes `(m + r) * (e^(t / m) - 1)` on average. Four machines that fail alone quadruple the rate.
#[test]
fn restarts_meet_the_formula_for_work_without_checkpoints() {
    const JOBS: u32 = 5_000;
    for (failures, cycle) in
        [(exponential(100.0, 20.0).together(), 120.0), (exponential(400.0, 1e-9), 100.0)]
    {
        let mut rig = Rig::new(Policy::Fcfs.cluster(4, 1).failures(failures).retries(u32::MAX));
        (0..JOBS).for_each(|id| rig.submit(at(0), job(id.into(), 100).with_pes(4)));
        assert!(rig.finish().values().all(|report| report.reason.is_none()));
        let mean = rig.sim.now().as_secs_f64() / f64::from(JOBS);
        assert_near(mean / (cycle * 1_f64.exp_m1()), 1.0, 0.03);
    }
}

#[test]
fn failures_depend_on_the_seed_and_not_on_the_policy_or_the_jobs() {
    let history = |seed, policy: Policy, jobs: u32| {
        let cluster = policy.cluster(4, 2).failures(exponential(50.0, 5.0)).retries(3);
        let mut rig = Rig::seeded(seed, cluster);
        for id in 0..jobs {
            rig.submit(at(id * 7), job(id.into(), 20).with_pes(id % 8 + 1));
        }
        let readings = (0..200).map(|step| rig.usage(at(step * 10)));
        readings.map(|usage| (usage.machine_failures, usage.down_pe_seconds)).collect::<Vec<_>>()
    };
    let idle = history(1, Policy::Fcfs, 0);
    for policy in Policy::ALL {
        assert_eq!(history(1, policy, 100), idle);
    }
    assert_ne!(history(2, Policy::Fcfs, 0), idle);
}

#[test]
fn endless_failures_do_not_keep_a_run_alive() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 2).failures(clockwork()));
        (1..=2).for_each(|id| rig.submit(at(0), job(id, 5)));
        rig.send(at(1), Pause(JobId(2)));
        assert_eq!(rig.settle()[&2].reason, Some(Reason::Left(JobState::Paused)));
        assert_eq!(rig.sim.now(), at(5));
    }
}

#[test]
fn a_hopeless_wait_ends_and_later_jobs_still_meet_failures() {
    let mut rig = Rig::new(Policy::Fcfs.cluster(1, 2).failures(clockwork()));
    rig.ask(at(0), Book(Slot::new(1, at(0), Span::FOREVER))).unwrap();
    rig.submit(at(0), job(1, 1).with_pes(2));
    rig.submit(at(0), job(2, 20));
    assert_eq!(rig.settle()[&1].reason, Some(Reason::Left(JobState::Waiting)));

    // The machine is down at that moment.
    rig.send(at(6_000_009.5), Cancel(JobId(1)));
    let report = &rig.finish()[&2];
    assert_ran(report, 6_000_010, 6_000_019);
    assert_eq!(report.reason, Some(Reason::Outage));
}

#[test]
fn a_reservation_over_a_million_failures_and_repairs_away_is_kept() {
    let mut rig = Rig::new(Policy::Fcfs.cluster(1, 1).failures(clockwork()));
    let id = rig.ask(at(0), Book(Slot::new(1, at(11_000_009.5), secs(100)))).unwrap();
    rig.submit(at(0), job(1, 20).with_reservation(id));
    let report = &rig.finish()[&1];
    assert_ran(report, 11_000_010, 11_000_019);
    assert_eq!(report.reason, Some(Reason::Outage));
}
