//! The ends of every range.

use gridweave_kernel::{Span, Time};
use gridweave_resource::{
    Book, Cancel, Demand, Inspect, Job, JobId, JobState, LocalLoad, Outage, Pause, Reason, Resume,
    Slot,
};

use crate::harness::{Policy, Rig, assert_near, assert_ran, at, job, machine, mi, secs};

const FIRST: JobId = JobId(1);

#[test]
fn an_endless_job_runs_for_ever_and_gets_no_nearer_its_end() {
    for policy in Policy::ALL {
        for demand in [Demand::Runtime(Span::FOREVER), Demand::Length(mi(f64::MAX))] {
            for other_mips in [2, 1] {
                let cluster =
                    policy.builder().machine(machine(1, 2)).machine(machine(1, other_mips));
                let mut rig = Rig::new(cluster.local_load(LocalLoad::constant(0.5).unwrap()));
                rig.submit(at(0), Job::new(FIRST, demand));
                rig.send(at(10), Pause(FIRST));
                rig.send(at(20), Resume(FIRST));
                let progress = rig.ask(at(30), Inspect(FIRST)).unwrap();
                assert_near(progress.done, 0.0, 1e-12);
                assert_eq!(progress.cpu_time, secs(10));
                assert_eq!(rig.settle()[&1].reason, Some(Reason::Left(JobState::Running)));
            }
        }
    }
}

#[test]
fn cancelling_an_endless_job_lets_those_behind_it_start() {
    for policy in Policy::SPACE_SHARED {
        let mut rig = Rig::new(policy.cluster(1, 2));
        rig.submit(at(0), Job::new(FIRST, Span::FOREVER));
        (2..=3).for_each(|id| rig.submit(at(1), job(id, 10).with_pes(2)));
        rig.send(at(50), Cancel(FIRST));
        let reports = rig.finish();
        assert_ran(&reports[&2], 50, 60);
        assert_ran(&reports[&3], 60, 70);
    }
}

#[test]
fn a_walltime_ends_a_job_on_the_slowest_pe_under_the_highest_load() {
    for policy in Policy::ALL {
        let cluster = policy.builder().machine(machine(1, f64::MAX)).machine(machine(1, 5e-324));
        let mut rig = Rig::new(cluster.local_load(LocalLoad::constant(0.999_999_999).unwrap()));
        rig.submit(at(0), Job::new(FIRST, mi(1e300)).with_pes(2).with_walltime(secs(1e9)));
        let report = &rig.finish()[&1];
        assert_ran(report, 0, 1e9);
        assert_eq!((report.reason, report.cpu_time), (Some(Reason::Walltime), secs(1_000)));
    }
}

#[test]
fn four_billion_pes_are_counted_without_overflow() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(3, u32::MAX / 3));
        rig.submit(at(0), job(1, 10).with_pes(u32::MAX - 1));
        rig.submit(at(1), job(2, 1));
        (3..=5).for_each(|id| rig.submit(at(20), job(id, 10).with_pes(u32::MAX)));
        rig.ask(at(15), Book(Slot::new(u32::MAX, at(60), Span::FOREVER))).unwrap();
        let reports = rig.finish();
        assert_ran(&reports[&1], 0, 10);
        assert_ran(&reports[&2], 1, 2);
        assert_eq!(reports[&5].finished, Some(at(50)));
        assert_eq!(rig.usage(at(50)).busy_pe_seconds, 40.0 * f64::from(u32::MAX) - 9.0);
    }
}

#[test]
fn the_last_seconds_of_time_are_as_exact_as_the_first() {
    let late = Time::from_picos(Time::NEVER.as_picos() - secs(100).as_picos());
    for policy in Policy::ALL {
        let cluster = policy.cluster(1, 2).outage(Outage::new(Time::NEVER, secs(1)));
        let mut rig = Rig::new(cluster.local_load(LocalLoad::constant(0.5).unwrap()));
        rig.submit(late + Span::PICOSECOND, job(1, 10));
        rig.submit(late, job(2, 1_000));
        let reports = rig.settle();
        let stay = reports[&1].finished.unwrap() - reports[&1].submitted;
        assert_near(stay.as_secs_f64(), 20.0, 1.5e-12);
        assert_eq!(reports[&2].reason, Some(Reason::Left(JobState::Running)));
    }
}

#[test]
fn jobs_of_no_length_take_no_time_however_many_queue() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 1));
        (0..300).for_each(|id| rig.submit(at(7), job(id, 0)));
        let reports = rig.finish();
        assert_eq!(reports.len(), 300);
        for report in reports.values() {
            assert_ran(report, 7, 7);
        }
    }
}
