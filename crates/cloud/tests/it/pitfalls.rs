//! Cases that other cloud simulators get wrong.

use gridweave_cloud::{DataCentre, Fabric, Host, HostId, Reason, Status, Switches};
use gridweave_kernel::units::Bytes;

use crate::rig::{
    Rig, app, at, centre, cloudlet, host, load, on, outage, rate, secs, size, speed, star, vm, work,
};

#[test]
fn a_failure_is_the_same_whatever_its_victims_are_doing() {
    let mut rig = Rig::new(star(1, host(4, 4)).with_outage(outage(0, 5, 100)));
    let receiver = on(0).receive(0);
    let tasks = [on(0).compute(work(10)).send(2, size(1)), on(0).sleep(secs(10)), receiver];
    rig.vms([vm(0, 3, 1)]).submit(0, app(tasks)).send(6, vm(1, 1, 1).on_host(HostId(0)));
    let outcome = rig.run();
    let tasks = &outcome.apps[0].tasks;
    for task in tasks {
        assert_eq!((task.finished, task.reason), (Some(at(5)), Some(Reason::HostFailed)));
    }
    assert_eq!([tasks[0].computing, tasks[1].sleeping, tasks[2].receiving], [secs(5); 3]);
    assert_eq!(outcome.vm_reasons(), [Some(Reason::HostFailed), Some(Reason::HostDown)]);
    assert_eq!((outcome.vms[1].status(), outcome.end), (Status::Rejected, at(6)));
}

#[test]
fn no_work_takes_no_time_and_no_bytes_take_the_latency() {
    let fabric = Fabric::star(Switches::new(rate(1)).with_delay(secs(0.25)));
    let mut rig = Rig::new(DataCentre::new("dc", fabric).with_hosts(2, host(1, 1)));
    let tasks = [on(0).compute(work(0)).sleep(secs(0)).send(1, Bytes::ZERO), on(1).receive(0)];
    rig.vms([vm(0, 1, 1), vm(1, 1, 1)]).submit(1, cloudlet(0)).submit(1, app(tasks));
    rig.run().assert_done_at(&[1.0, 1.25]);
}

#[test]
fn a_vm_that_does_not_fit_waits_or_is_rejected() {
    let vms = [vm(0, 1, 3), vm(1, 1, 3), vm(2, 1, 5)].map(|vm| vm.with_lifetime(secs(10)));
    let outcome = Rig::new(star(1, host(4, 4))).vms(vms).run();
    assert_eq!([outcome.stays(0), outcome.stays(1)], [[(0, 0.0, 10.0)], [(0, 10.0, 20.0)]]);
    assert_eq!(outcome.vm_reasons(), [None, None, Some(Reason::TooLarge)]);
    assert_eq!(outcome.end, at(20));
}

#[test]
fn zeros_in_a_load_are_steps_like_any_other() {
    let traced = vm(0, 1, 1).with_load(load(300, &[0.5, 0.0, 0.0, 0.5]));
    let outcome = Rig::new(star(1, host(1, 1))).vms([traced]).run();
    assert_eq!((outcome.vms[0].finished, outcome.vms[0].used), (Some(at(1200)), secs(300)));
}

#[test]
fn a_migration_reserves_its_memory() {
    let mut rig = Rig::new(star(3, host(4, 4000)));
    let outcome = rig.vms([vm(0, 1, 3000), vm(1, 1, 3000)]).migrate(1, 0, 2).migrate(1, 1, 2).run();
    assert_eq!(outcome.move_reasons(), [None, Some(Reason::NoRoom)]);
}

#[test]
fn a_vm_takes_the_speed_of_its_new_host() {
    let hosts = [10e-6, 1000e-6].map(|mips| Host::new(1, speed(mips), size(10)));
    let mut rig = Rig::new(hosts.into_iter().fold(centre("dc"), |dc, host| dc.with_hosts(1, host)));
    rig.vms([vm(0, 1, 10)]).submit(0, cloudlet(1000e-6)).migrate(0, 0, 1);
    rig.run().assert_done_at(&[10.9]);
}
