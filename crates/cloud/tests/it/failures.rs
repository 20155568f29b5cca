//! Hosts that fail, and VMs that start again.

use gridweave_cloud::{Cloud, Failures, HostId, Outage, Pattern, Reason};
use gridweave_kernel::random::Distribution;
use gridweave_kernel::{Simulation, Span};
use gridweave_net::{FlowModel, Network};

use crate::rig::{Rig, alone, at, cloudlet, host, outage, secs, star, vm, work};

fn clockwork(uptime: f64, repair: f64) -> Failures {
    let [uptime, repair] = [uptime, repair].map(|seconds| Distribution::constant(seconds).unwrap());
    Failures::new(uptime, repair).unwrap()
}

#[test]
fn a_vm_starts_again_for_the_rest_of_its_life_while_it_has_restarts() {
    let stays = [(0, 0.0, 10.0), (0, 15.0, 25.0), (0, 30.0, 36.0)];
    for (restarts, reason) in
        [(0, Some(Reason::HostFailed)), (1, Some(Reason::HostFailed)), (2, None)]
    {
        let mut rig = Rig::new(star(1, host(1, 1)).with_failures(clockwork(10.0, 5.0)));
        let hardy =
            vm(0, 1, 1).with_boot_time(secs(2)).with_lifetime(secs(20)).with_restarts(restarts);
        let outcome = rig.vms([hardy]).run();
        assert_eq!(outcome.stays(0), stays[..=restarts as usize]);
        assert_eq!((outcome.vms[0].reason, outcome.vms[0].restarts), (reason, restarts));
        assert_eq!(outcome.end, at(stays[restarts as usize].2));
    }
}

#[test]
fn a_vm_that_finds_no_other_host_in_time_has_failed() {
    let hardy = vm(0, 1, 1).with_restarts(1).with_patience(secs(2)).with_lifetime(secs(50));
    let outcome = Rig::new(star(1, host(1, 1)).with_outage(outage(0, 5, 9))).vms([hardy]).run();
    assert_eq!((outcome.vms[0].reason, outcome.end), (Some(Reason::HostFailed), at(7)));
}

#[test]
fn tasks_that_need_no_peer_outlive_each_other() {
    let mut rig = Rig::new(star(2, host(1, 1)).with_outage(outage(0, 5, 5)));
    let sweep = Pattern::sweep(2).with_work(work(9)).build().unwrap();
    let outcome = rig.vms([0, 1].map(|id| vm(id, 1, 1))).submit(0, sweep).run();
    let tasks = outcome.apps[0].tasks.iter().map(|task| (task.finished, task.reason));
    assert!(tasks.eq([(Some(at(5)), Some(Reason::HostFailed)), (Some(at(9)), None)]));
    assert_eq!(outcome.app_reasons(), [Some(Reason::HostFailed)]);
}

#[test]
fn restarts_of_a_vm_without_end_keep_a_run_going_only_for_work() {
    for (submitted, end) in [(0, 3.0), (12, 18.0)] {
        let mut rig = Rig::new(star(1, host(1, 1)).with_failures(clockwork(10.0, 5.0)));
        rig.vms([vm(0, 1, 1).with_boot_time(secs(2)).with_restarts(u32::MAX)]);
        rig.submit(submitted, cloudlet(1)).run().assert_done_at(&[end]);
        assert_eq!(rig.sim.now(), at(end));
    }
    // It never gets through its boot.
    let mut rig = Rig::new(star(1, host(1, 1)).with_failures(clockwork(10.0, 5.0)));
    assert_eq!(
        rig.vms([vm(0, 1, 1).with_boot_time(secs(20)).with_restarts(u32::MAX)]).run().end,
        at(10)
    );
}

#[test]
fn nobody_waits_for_a_repair_that_never_comes() {
    let hosts = || star(1, host(1, 1)).with_outage(outage(0, 2, 3).repeating(secs(2)));
    let lost = [
        hosts().with_outage(Outage::new(at(1), Span::FOREVER)),
        hosts().with_failures(clockwork(1.0, 1e30)),
    ];
    for hosts in lost {
        let mut rig = Rig::new(hosts);
        assert!(rig.send(5, vm(0, 1, 1)).is_stuck());
        assert_eq!(rig.sim.now(), at(5));
    }
    let mut overlapping = Rig::new(hosts().with_outage(outage(0, 1, 2).repeating(secs(2))));
    assert!(overlapping.send(5, vm(0, 1, 1)).is_stuck());
}

#[test]
fn a_cloud_that_starts_late_finds_its_hosts_as_the_timetable_has_them() {
    let infrastructure =
        alone(star(1, host(1, 1)).with_outage(outage(0, 0, 4).repeating(secs(10))));
    for (start, ready, failures) in [(22, 24, 1), (25, 25, 0)] {
        let mut sim = Simulation::new(1);
        sim.run_until(at(start)).unwrap();
        let network =
            Network::new(&mut sim, "network", infrastructure.topology(), &FlowModel::max_min());
        let cloud = Cloud::builder(&infrastructure, &network).add_to(&mut sim, "cloud");
        sim.send(cloud, vm(0, 1, 1), Span::ZERO);
        sim.run().unwrap();
        assert_eq!(sim[cloud].remaining_vms(sim.now())[0].ready, Some(at(ready)));
        let usage = sim[cloud].host_usage(sim.now()).next().unwrap();
        assert_eq!(
            (usage.host, usage.failures, usage.down),
            (HostId(0), failures, secs(ready - start))
        );
    }
}
