//! Admission, walltimes, and cancelling, pausing, resuming and inspecting jobs.

use gridweave_kernel::RunError;
use gridweave_resource::{
    Cancel, ControlError, Inspect, Job, JobId, JobState, Pause, Reason, Resume, Status,
};

use crate::harness::{Policy, Rig, assert_ran, at, job, machine, mi, secs};

const FIRST: JobId = JobId(1);

#[test]
fn impossible_jobs_are_rejected_with_their_reason() {
    for policy in Policy::ALL {
        for (job, reason) in [
            (job(1, 5).with_pes(5), Reason::TooWide),
            (job(1, 5).with_pes(0), Reason::Invalid),
            (Job::new(FIRST, mi(-1)), Reason::Invalid),
            (Job::new(FIRST, mi(f64::NAN)), Reason::Invalid),
            (Job::new(FIRST, mi(f64::INFINITY)), Reason::Invalid),
        ] {
            let mut rig = Rig::new(policy.cluster(2, 2));
            rig.submit(at(3), job);
            let report = &rig.finish()[&1];
            assert_eq!((report.status(), report.reason), (Status::Rejected, Some(reason)));
            assert_eq!((report.submitted, report.started, report.finished), (at(3), None, None));
        }
    }
}

#[test]
fn an_id_is_taken_only_while_its_job_is_there() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 2));
        for submit in [0, 5, 11] {
            rig.submit(at(submit), job(1, 10));
        }
        rig.sim.run().unwrap();
        let [second, first, third] = rig.reports() else { panic!("{:?}", rig.reports()) };
        assert_eq!((second.submitted, second.reason), (at(5), Some(Reason::DuplicateId)));
        assert_ran(first, 0, 10);
        assert_ran(third, 11, 21);
    }
}

#[test]
fn a_job_is_killed_only_if_it_would_exceed_its_walltime() {
    for policy in Policy::ALL {
        for (runtime, walltime, status) in [
            (10, 10, Status::Done),
            (11, 10, Status::Killed),
            (0, 0, Status::Done),
            (1, 0, Status::Killed),
        ] {
            let mut rig = Rig::new(policy.cluster(1, 1));
            rig.submit(at(0), job(1, runtime).with_walltime(secs(walltime)));
            let report = &rig.finish()[&1];
            assert_ran(report, 0, walltime);
            assert_eq!(report.status(), status);
        }
    }
}

#[test]
fn cancelling_frees_the_pes_and_the_place_in_the_queue() {
    for policy in Policy::SPACE_SHARED {
        let mut rig = Rig::new(policy.cluster(1, 1));
        (1..=3).for_each(|id| rig.submit(at(0), job(id, 10)));
        assert_eq!(rig.ask(at(2), Cancel(JobId(2))), Ok(()));
        assert_eq!(rig.ask(at(4), Cancel(FIRST)), Ok(()));
        let reports = rig.finish();
        assert_ran(&reports[&1], 0, 4);
        assert_eq!((reports[&1].status(), reports[&1].cpu_time), (Status::Cancelled, secs(4)));
        assert_eq!((reports[&2].status(), reports[&2].started), (Status::Cancelled, None));
        assert_ran(&reports[&3], 4, 14);
    }
}

#[test]
fn a_resumed_job_joins_the_back_of_the_queue() {
    for policy in [Policy::Fcfs, Policy::Easy, Policy::Conservative] {
        let mut rig = Rig::new(policy.cluster(1, 1));
        (1..=3).for_each(|id| rig.submit(at(0), job(id, 10)));
        rig.send(at(4), Pause(FIRST));
        rig.send(at(5), Resume(FIRST));
        let reports = rig.finish();
        assert_ran(&reports[&2], 4, 14);
        assert_ran(&reports[&3], 14, 24);
        assert_ran(&reports[&1], 0, 30);
    }
}

#[test]
fn a_pause_stops_the_walltime_but_does_not_renew_it() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 1));
        rig.submit(at(0), job(1, 10).with_walltime(secs(8)));
        rig.send(at(3), Pause(FIRST));
        rig.send(at(100), Resume(FIRST));
        let report = &rig.finish()[&1];
        assert_ran(report, 0, 105);
        assert_eq!((report.reason, report.cpu_time), (Some(Reason::Walltime), secs(8)));
    }
}

#[test]
fn work_carries_over_to_a_pe_of_another_speed() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.builder().machine(machine(1, 4)).machine(machine(1, 1)));
        rig.submit(at(0), Job::new(FIRST, mi(40)));
        rig.send(at(5), Pause(FIRST));
        rig.submit(at(6), job(2, 100));
        rig.send(at(7), Resume(FIRST));
        let report = &rig.finish()[&1];
        assert_ran(report, 0, 27);
        assert_eq!(report.cpu_time, secs(25));
    }
}

#[test]
fn inspection_follows_a_job() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.builder().machine(machine(1, 5)));
        rig.submit(at(0), Job::new(FIRST, mi(40)));
        rig.send(at(4), Pause(FIRST));
        rig.send(at(10), Resume(FIRST));
        let mut look =
            |time| rig.ask(at(time), Inspect(FIRST)).map(|job| (job.state, job.done, job.cpu_time));
        assert_eq!(look(2), Ok((JobState::Running, 0.25, secs(2))));
        assert_eq!(look(7), Ok((JobState::Paused, 0.5, secs(4))));
        assert_eq!(look(12), Ok((JobState::Running, 0.75, secs(6))));
        assert_eq!(look(14), Err(ControlError::Unknown));
    }
}

#[test]
fn commands_that_make_no_sense_are_refused() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 1));
        rig.submit(at(1), job(1, 10));
        assert_eq!(rig.ask(at(0), Cancel(FIRST)), Err(ControlError::Unknown));
        assert_eq!(rig.ask(at(2), Resume(FIRST)), Err(ControlError::NotPaused));
        assert_eq!(rig.ask(at(3), Pause(FIRST)), Ok(()));
        assert_eq!(rig.ask(at(4), Pause(FIRST)), Err(ControlError::AlreadyPaused));
        assert_eq!(rig.ask(at(5), Resume(FIRST)), Ok(()));
        assert_ran(&rig.finish()[&1], 1, 13);
    }
}

#[test]
fn a_command_at_the_instant_that_a_job_ends_is_too_late_in_either_order() {
    for policy in Policy::ALL {
        for (runtime, status) in [(10, Status::Done), (20, Status::Killed)] {
            for send in [Rig::send, Rig::send_early] {
                let mut rig = Rig::new(policy.cluster(1, 1));
                rig.submit(at(0), job(1, runtime).with_walltime(secs(10)));
                send(&mut rig, at(10), Cancel(FIRST));
                assert_eq!(rig.finish()[&1].status(), status);
            }
        }
    }
}

#[test]
fn unfinished_jobs_are_listed_by_submission_and_a_stuck_run_can_go_on() {
    let mut rig = Rig::new(Policy::Fcfs.cluster(1, 1));
    for id in [3, 1, 2] {
        rig.submit(at(0), job(id, 10));
    }
    rig.send(at(2), Pause(JobId(3)));
    let left: Vec<_> =
        rig.unfinished(at(5)).iter().map(|r| (r.id.0, r.reason, r.cpu_time)).collect();
    let expected = [(3, JobState::Paused, 2), (1, JobState::Running, 3), (2, JobState::Waiting, 0)];
    assert_eq!(left, expected.map(|(id, state, cpu)| (id, Some(Reason::Left(state)), secs(cpu))));

    assert!(matches!(rig.sim.run(), Err(RunError::Stuck { time, .. }) if time == at(22)));
    rig.send(at(30), Resume(JobId(3)));
    assert_ran(&rig.finish()[&3], 0, 38);
}
