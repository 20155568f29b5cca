//! What a broker relies on: the options of a submission, the load, and the share that is done.

use gridweave_kernel::Time;
use gridweave_resource::{
    Cancel, CountFree, Job, JobId, LocalLoad, Outage, Pause, ReadLoad, Reason, Resume, Submit,
};

use crate::harness::{Policy, Rig, assert_near, assert_ran, at, job, machine, mi, secs};

fn unless_down(rig: &mut Rig, time: u32, job: Job) {
    rig.send(at(time), Submit::new(job, rig.owner).unless_down());
}

fn reserving(rig: &mut Rig, time: u32, job: Job, latest: Time) {
    rig.send(at(time), Submit::new(job, rig.owner).reserving(latest));
}

#[test]
fn a_job_that_will_not_wait_leaves_when_all_is_down_unless_it_is_paused() {
    for policy in Policy::ALL {
        let mut rig =
            Rig::new(policy.cluster(1, 1).outage(Outage::new(at(5), secs(10))).retries(1));
        (0..3).for_each(|id| unless_down(&mut rig, 0, job(id, 10)));
        rig.send(at(0), Pause(JobId(2)));
        unless_down(&mut rig, 7, job(3, 10));
        rig.submit(at(7), job(4, 10));
        rig.send(at(30), Resume(JobId(2)));
        let reports = rig.finish();
        assert_eq!([0, 1, 3].map(|id| reports[&id].reason), [Some(Reason::Down); 3]);
        assert_ran(&reports[&4], 15, 25);
        assert_ran(&reports[&2], 30, 40);
    }
}

#[test]
fn one_machine_that_is_up_keeps_such_a_job() {
    for policy in Policy::ALL {
        let outage = Outage::new(at(0), secs(99)).of_machine(0);
        let mut rig = Rig::new(policy.cluster(2, 1).outage(outage));
        unless_down(&mut rig, 1, job(0, 10));
        assert_ran(&rig.finish()[&0], 1, 11);
    }
}

#[test]
fn reserving_jobs_take_the_first_slots_that_end_in_time() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 1));
        rig.submit(at(0), job(9, 5));
        (0..3).for_each(|id| reserving(&mut rig, 0, job(id, 10), at(20)));
        let reports = rig.finish();
        assert_ran(&reports[&0], 0, 10);
        assert_ran(&reports[&1], 10, 20);
        assert_eq!((reports[&2].reason, reports[&2].started), (Some(Reason::NoSlot), None));
        assert_ran(&reports[&9], 20, 25);
    }
}

#[test]
fn a_slot_is_long_enough_for_the_slowest_pe_and_ends_with_its_job() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 1).machine(machine(1, 4)));
        reserving(&mut rig, 0, Job::new(JobId(0), mi(40)), at(39));
        reserving(&mut rig, 0, Job::new(JobId(1), mi(40)), at(40));
        assert_eq!(rig.ask(at(1), CountFree::new(at(30), secs(5))), 1);
        assert_eq!(rig.ask(at(11), CountFree::new(at(30), secs(5))), 2);
        let reports = rig.finish();
        assert_eq!(reports[&0].reason, Some(Reason::NoSlot));
        assert_ran(&reports[&1], 0, 10);
    }
}

#[test]
fn a_duplicate_or_cancelled_job_holds_no_slot() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 1));
        for id in [0, 0, 1] {
            reserving(&mut rig, 0, job(id, 10), Time::NEVER);
        }
        rig.send(at(1), Cancel(JobId(1)));
        assert_eq!(rig.ask(at(2), CountFree::new(at(10), secs(100))), 1);
        assert_eq!(rig.reports()[0].reason, Some(Reason::DuplicateId));
    }
}

#[test]
fn the_load_counts_every_job_and_the_pes_that_are_up() {
    for policy in Policy::ALL {
        let resource = policy.cluster(3, 2).local_load(LocalLoad::constant(0.25).unwrap());
        let mut rig = Rig::new(resource.outage(Outage::new(at(0), secs(50)).of_machine(2)));
        for (id, pes) in [(0, 4), (1, 3), (2, 1)] {
            rig.submit(at(1), job(id, 10).with_pes(pes));
        }
        rig.send(at(2), Pause(JobId(2)));
        rig.send(at(4), Cancel(JobId(2)));
        for (time, expected) in [(3, (4, 4, 3, 8)), (100, (6, 0, 0, 0))] {
            let load = rig.ask(at(time), ReadLoad);
            assert_eq!((load.up_pes, load.busy_pes, load.jobs, load.wanted_pes), expected);
            assert_near(load.local_load, 0.25, 0.0);
        }
    }
}

#[test]
fn a_report_tells_the_share_that_is_done() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 3).machine(machine(1, 2)));
        rig.submit(at(0), Job::new(JobId(0), mi(80)));
        rig.submit(at(1), job(1, 5));
        rig.submit(at(1), job(2, 10).with_walltime(secs(4)));
        rig.submit(at(0), job(3, 10).with_pes(9));
        assert_near(rig.unfinished(at(8))[0].done, 0.2, 1e-9);
        rig.send(at(10), Cancel(JobId(0)));
        for (report, done) in rig.finish().values().zip([0.25, 1.0, 0.4, 0.0]) {
            assert_near(report.done, done, 1e-9);
        }
    }
}
