//! Moving VMs.

use gridweave_cloud::{HostId, Reason, Vm};

use crate::random_cloud::SCHEDULINGS;
use crate::rig::{
    AtStart, Rig, app, at, cloudlet, host, on, outage, rate, secs, size, star, vm, work,
};

/// Takes 100 s to copy, and then stands still for 2 s.
fn mover() -> Vm {
    vm(0, 1, 100).with_downtime(secs(2))
}

#[test]
fn changed_memory_is_sent_again_until_little_is_left_or_it_shrinks_no_more() {
    // The rate, the megabytes of all rounds, and the seconds of the last if the VM stands still.
    let cases = [
        (0.0, 100.0, 0.0),
        (0.2, 100.0 + 20.0 + 4.0 + 0.8, 0.8),
        (0.95, 195.0, 95.0),
        (1e20, 200.0, 100.0),
    ];
    for (dirty, megabytes, last) in cases {
        let mut rig = Rig::new(star(2, host(1, 100)));
        rig.vms([mover().with_dirty_rate(rate(dirty))]).submit(0, cloudlet(500)).migrate(0, 0, 1);
        let outcome = rig.run();
        outcome.assert_done_at(&[500.0 + last + 2.0]);
        let report = &outcome.moves[0];
        assert_eq!(report.bytes.get() as f64, megabytes * 1e6);
        assert_eq!(
            (report.finished, report.downtime),
            (Some(at(megabytes + 2.0)), secs(last + 2.0))
        );
        assert_eq!(
            outcome.stays(0),
            [(0, 0.0, megabytes + 2.0), (1, megabytes + 2.0, 502.0 + last)]
        );
        assert_eq!(outcome.vms[0].asked - outcome.vms[0].used, report.downtime);
    }
}

#[test]
fn memory_shares_the_network_with_messages() {
    let mut rig = Rig::new(star(3, host(1, 100)));
    rig.vms([mover(), vm(1, 1, 1)]).submit(0, app([on(0).send(1, size(10)), on(1).receive(0)]));
    let outcome = rig.migrate(0, 0, 2).run();
    outcome.assert_done_at(&[20.0]);
    assert_eq!(outcome.moves[0].finished, Some(at(112)));
}

#[test]
fn the_old_room_is_free_only_once_the_vm_has_left() {
    let mut rig = Rig::new(star(2, host(1, 100)));
    let outcome = rig.vms([mover()]).migrate(0, 0, 1).send(1, vm(1, 1, 1)).run();
    assert_eq!(outcome.stays(1), [(0, 102.0, 102.0)]);
}

#[test]
fn a_failed_destination_leaves_the_vm_running_where_it_was() {
    for (time, downtime) in [(50, 0), (101, 1)] {
        let mut rig = Rig::new(star(2, host(1, 100)).with_outage(outage(1, time, time + 1)));
        rig.vms([mover()]).submit(0, cloudlet(200)).migrate(0, 0, 1).send(150, vm(1, 1, 100));
        let outcome = rig.run();
        outcome.assert_done_at(&[f64::from(200 + downtime)]);
        let report = &outcome.moves[0];
        assert_eq!((report.reason, report.finished), (Some(Reason::HostFailed), Some(at(time))));
        assert_eq!((outcome.vms[0].downtime, outcome.vms[0].migrations), (secs(downtime), 0));
        assert_eq!(outcome.vms[1].ready, Some(at(150)));
    }
}

#[test]
fn a_move_ends_with_its_source_or_its_vm_and_frees_its_room() {
    for time in [50, 101] {
        let mut failed = Rig::new(star(2, host(1, 100)).with_outage(outage(0, time, 999)));
        let mut stopped = Rig::new(star(2, host(1, 100)));
        stopped.stop(time, 0);
        for (rig, reason) in [(&mut failed, Reason::HostFailed), (&mut stopped, Reason::VmEnded)] {
            let outcome =
                rig.vms([mover()]).migrate(0, 0, 1).send(1, vm(1, 1, 1).on_host(HostId(1))).run();
            assert_eq!((outcome.moves[0].reason, outcome.end), (Some(reason), at(time)));
            assert_eq!(outcome.vms[1].ready, Some(at(time)));
        }
    }
}

#[test]
fn copying_waits_for_the_destination_to_wake() {
    let hosts = star(2, host(1, 100).with_wake_time(secs(30)));
    let mut rig = Rig::with(hosts, |it| it.controller(AtStart(|it| it.switch_off(HostId(1)))));
    let report = &rig.vms([mover().with_dirty_rate(rate(0.005))]).migrate(5, 0, 1).run().moves[0];
    assert_eq!(report.finished, Some(at(5.0 + 30.0 + 100.5 + 2.0)));
}

#[test]
fn impossible_moves_are_rejected_with_their_reasons() {
    let mut rig = Rig::new(star(4, host(1, 100)).with_outage(outage(3, 0, 999)));
    rig.vms([mover(), vm(1, 1, 1).with_boot_time(secs(50))]);
    let cases = [
        (9, 2, Some(Reason::NoSuchVm)),
        (0, 4, Some(Reason::NoSuchHost)),
        (0, 0, Some(Reason::NotMovable)),
        (1, 2, Some(Reason::NotMovable)),
        (0, 1, Some(Reason::NoRoom)),
        (0, 3, Some(Reason::HostDown)),
        (0, 2, None),
        (0, 2, Some(Reason::NotMovable)),
    ];
    (1..).zip(cases).fold(&mut rig, |rig, (time, (vm, to, _))| rig.migrate(time, vm, to));
    assert_eq!(rig.run().move_reasons(), cases.map(|case| case.2));
}

#[test]
fn a_task_that_wakes_in_the_downtime_goes_on_after_it() {
    for scheduling in SCHEDULINGS {
        let mut rig = Rig::new(star(2, host(1, 100)));
        rig.vms([mover().with_scheduling(scheduling)]).migrate(0, 0, 1);
        rig.submit(0, app([on(0).sleep(secs(101)).compute(work(1))]))
            .run()
            .assert_done_at(&[103.0]);
    }
}
