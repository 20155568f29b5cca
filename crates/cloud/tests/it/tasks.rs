//! How tasks share a VM, and how they deadlock. See also `reference`.

use gridweave_cloud::{Activity, JobId, Reason, Scheduling, Submission, VmId};
use gridweave_kernel::Span;

use crate::random_cloud::SCHEDULINGS;
use crate::rig::{Rig, app, at, cloudlet, host, load, on, secs, size, star, vm, work};

/// Two VMs, each on its own host.
fn pair(cores: u32, scheduling: Scheduling) -> Rig {
    let mut rig = Rig::new(star(2, host(cores, 1)));
    rig.vms([0, 1].map(|id| vm(id, cores, 1).with_scheduling(scheduling)));
    rig
}

fn waits(rig: &mut Rig) -> Vec<String> {
    let report = &rig.run().apps[0];
    assert_eq!(report.reason, Some(Reason::Deadlock));
    report.waits.iter().map(ToString::to_string).collect()
}

#[test]
fn cloudlets_share_cores_or_take_them_in_order() {
    // The third would fit beside the first, but may not pass the second.
    let ends =
        [(Scheduling::TimeShared, [6.0, 4.0, 4.0]), (Scheduling::SpaceShared, [4.0, 6.0, 8.0])];
    for (scheduling, ends) in ends {
        let cloudlets = [cloudlet(4), cloudlet(2).with_cores(2), cloudlet(2)];
        let mut rig = pair(2, scheduling);
        cloudlets.iter().fold(&mut rig, |rig, it| rig.submit(0, it.on_vm(VmId(0))));
        rig.run().assert_done_at(&ends);
    }
}

#[test]
fn an_older_task_that_wakes_as_cores_come_free_gets_them() {
    let sleeper = app([on(0).sleep(secs(1)).sleep(secs(1)).compute(work(1))]);
    let receiver = app([on(0).receive(1).compute(work(1)), on(1).send(0, size(2))]);
    for older in [sleeper, receiver] {
        let mut rig = pair(1, Scheduling::Overlap);
        rig.submit(0, older)
            .submit(0, cloudlet(2).on_vm(VmId(0)))
            .submit(0, cloudlet(5).on_vm(VmId(0)));
        rig.run().assert_done_at(&[3.0, 2.0, 8.0]);
    }
}

#[test]
fn a_task_that_is_done_as_its_vm_ends_is_done() {
    for scheduling in SCHEDULINGS {
        let mut rig = pair(1, scheduling);
        rig.submit(0, app([on(0).sleep(secs(5)).send(1, size(1)), on(1).receive(0)]));
        let outcome = rig.submit(1, app([on(0).sleep(secs(9))])).stop(5, 0).run();
        assert_eq!(outcome.app_reasons(), [None, Some(Reason::VmEnded)]);
        assert_eq!(outcome.end, at(6));
    }
}

#[test]
fn a_cycle_of_receives_is_reported_once_the_rest_has_ended() {
    let [first, second] = [1, 0].map(|peer| on(peer.into()).receive(peer).send(peer, size(1)));
    let mut rig = pair(1, Scheduling::TimeShared);
    rig.submit(0, app([first, second, on(0).compute(work(3))]));
    assert_eq!(
        waits(&mut rig),
        ["task 0 waits for a message from task 1", "task 1 waits for a message from task 0"]
    );
    assert_eq!(rig.sim.now(), at(3));
}

#[test]
fn a_receiver_that_keeps_its_senders_cores_deadlocks_unless_it_overlaps() {
    let tasks = app([on(0).receive(1), on(0).compute(work(1)).send(0, size(1))]);
    assert_eq!(
        waits(pair(1, Scheduling::SpaceShared).submit(0, &tasks)),
        ["task 0 waits for a message from task 1", "task 1 waits for the cores of task 0"]
    );
    pair(1, Scheduling::Overlap).submit(0, &tasks).run().assert_done_at(&[1.0]);
    pair(2, Scheduling::SpaceShared).submit(0, &tasks).run().assert_done_at(&[1.0]);
}

#[test]
fn cores_that_another_application_holds_are_no_deadlock() {
    let mut rig = pair(1, Scheduling::SpaceShared);
    let crowded = app([on(0).receive(2), on(0).compute(work(1)), on(1).send(0, size(1))]);
    rig.submit(0, cloudlet(10).on_vm(VmId(1)))
        .submit(0, crowded)
        .run()
        .assert_done_at(&[10.0, 12.0]);
}

#[test]
fn a_load_without_end_keeps_a_run_going_only_for_the_tasks_that_it_holds_up() {
    let loaded = || vm(0, 1, 1).with_load(load(10, &[1.0, 0.5])).with_lifetime(Span::FOREVER);
    assert_eq!(Rig::new(star(1, host(1, 1))).vms([loaded()]).run().end, at(0));
    let outcome = Rig::new(star(1, host(1, 1))).vms([loaded()]).submit(0, cloudlet(7)).run();
    outcome.assert_done_at(&[34.0]);
    assert_eq!(outcome.end, at(34));
}

#[test]
fn work_without_end_leaves_the_run_stuck() {
    for endless in [on(0).compute(work(f64::MAX)), on(0).sleep(Span::FOREVER)] {
        let mut rig = pair(1, Scheduling::TimeShared);
        assert!(rig.submit(1, app([endless])).is_stuck());
        let outcome = rig.outcome();
        assert_eq!((outcome.end, outcome.apps[0].reason), (at(1), Some(Reason::UnderWay)));
    }
}

#[test]
fn a_traced_application_tells_its_steps() {
    let tasks = app([on(0).compute(work(2)).send(1, size(1)), on(1).receive(0).sleep(secs(4))]);
    let mut rig = pair(1, Scheduling::TimeShared);
    let outcome = rig.send(0, Submission::new(JobId(0), tasks).traced()).run();
    let steps = outcome.apps[0].steps.iter().map(|step| (step.time, step.task, step.activity));
    assert_eq!(
        steps.collect::<Vec<_>>(),
        [
            (at(0), 0, Activity::Computing),
            (at(0), 1, Activity::Receiving),
            (at(2), 0, Activity::Ended),
            (at(3), 1, Activity::Sleeping),
            (at(7), 1, Activity::Ended),
        ]
    );
}
