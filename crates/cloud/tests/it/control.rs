//! Consolidation and autoscaling. Controllers review every 10 s, between 30% and 80%.

use gridweave_cloud::control::{Autoscaling, Console, Consolidation, Controller, Thresholds};
use gridweave_cloud::{
    BuildError, DataCentre, Host, HostId, HostState, Load, Pattern, PoolId, Reason, Tier, Vm, VmId,
};
use gridweave_kernel::{Span, Time};

use crate::rig::{
    Outcome, Rig, at, cloudlet, host, load, outage, secs, size, speed, star, vm, work,
};

fn thresholds() -> Thresholds {
    Thresholds::new(0.3, 0.8, secs(10)).unwrap()
}

/// Lives for 100 s.
fn busy(id: u64, cores: u32, memory: u64, share: f64) -> Vm {
    vm(id, cores, memory).with_load(load(100, &[share]))
}

fn consolidated(hosts: DataCentre) -> Rig {
    Rig::with(hosts, |cloud| cloud.controller(Consolidation::new(thresholds())))
}

fn scaled(hosts: DataCentre, template: Vm, sizes: std::ops::RangeInclusive<u32>) -> Rig {
    Rig::with(hosts, |it| it.controller(Autoscaling::new(template, sizes, thresholds()).unwrap()))
}

/// The VM and the destination of each.
fn moves(outcome: &Outcome) -> Vec<(u64, u32)> {
    outcome.moves.iter().map(|report| (report.vm.0, report.to.0)).collect()
}

/// When each VM was asked for, and when it ended.
fn lives(outcome: &Outcome) -> Vec<[f64; 2]> {
    outcome
        .vms
        .iter()
        .map(|vm| [vm.requested, vm.finished.unwrap()].map(Time::as_secs_f64))
        .collect()
}

#[test]
fn an_idle_host_is_emptied_into_the_tightest_and_switched_off() {
    // Hosts 1 to 3 are 40%, 60% and 70% busy, and have 2 cores and 4 MB free.
    let others = [(1, 0.5), (2, 0.75), (3, 0.875)]
        .map(|(id, share)| busy(id.into(), 8, 6, share).on_host(HostId(id)));
    let cases = [
        (vec![busy(0, 2, 4, 1.0)], vec![(0, 2)]),
        (vec![busy(0, 2, 4, 0.5), busy(4, 2, 4, 0.5)], vec![(0, 3), (4, 2)]),
        (vec![busy(0, 2, 4, 1.0).on_host(HostId(0))], vec![]),
        (vec![busy(0, 3, 4, 0.5)], vec![]),
        (vec![busy(0, 2, 4, 0.5), busy(4, 2, 5, 0.25)], vec![]),
    ];
    for (idle, expected) in cases {
        let mut rig = consolidated(star(4, host(10, 10)));
        rig.vms(idle).vms(others.clone()).sim.run_until(at(9)).unwrap();
        assert_eq!(moves(&rig.outcome()), expected);
        let is_off = rig.sim[rig.cloud].host(HostId(0)).state() == HostState::Off;
        assert_eq!(is_off, !expected.is_empty());
    }
}

#[test]
fn an_overloaded_host_sheds_its_smallest_vms_until_it_is_not() {
    let mut rig = consolidated(star(3, host(10, 10)));
    let outcome = rig
        .vms([busy(0, 4, 3, 1.0), busy(1, 4, 2, 1.0), busy(2, 1, 1, 1.0), busy(3, 1, 4, 1.0)])
        .run();
    assert_eq!(moves(&outcome), [(1, 1), (2, 1)]);
    assert_eq!(rig.sim[rig.cloud].host(HostId(2)).state(), HostState::Off);
}

#[test]
fn a_host_is_woken_only_if_none_that_is_on_will_do() {
    // Host 1 is switched off at the start, and host 2 is on from its repair.
    let hosts = star(3, host(2, 2)).with_outage(outage(2, 0, 5));
    let mut rig = consolidated(hosts);
    rig.vms([0, 1].map(|id| vm(id, 1, 1).with_load(load(10, &[0.5, 1.0]))));
    assert_eq!(moves(&rig.run()), [(0, 2)]);
}

#[test]
fn a_vm_is_weighed_at_the_speed_of_its_destination() {
    // On host 1 it would ask for 10 MIPS of 20, where 7 are in use.
    let hosts = star(1, host(4, 1)).with_hosts(1, Host::new(2, speed(10), size(2)));
    for (share, expected) in [(0.7, vec![]), (0.6, vec![(0, 1)])] {
        let mut rig = consolidated(hosts.clone());
        assert_eq!(moves(&rig.vms([busy(0, 1, 1, 1.0), busy(1, 1, 1, share)]).run()), expected);
    }
}

#[test]
fn a_pool_grows_and_shrinks_step_by_step() {
    let template = vm(0, 1, 1).with_boot_time(secs(15)).with_load(load(999, &[0.9]));
    let mut rig = scaled(star(9, host(1, 1)), template, 1..=3);
    // Each is launched at the first review at which the last has booted, until there are three.
    let outcome = rig.stop(100, 0).run();
    assert!(outcome.vms.iter().map(|vm| vm.requested).eq([0, 20, 40].map(at)));
    assert!(outcome.vms.iter().map(|vm| vm.id.0 - VmId::FIRST_LAUNCHED.0).eq(0..3));

    let mut rig = scaled(star(9, host(1, 1)), vm(0, 1, 1), 1..=3);
    // One core of one is busy, then of two until 30 s, and then none.
    let outcome = rig.submit(0, cloudlet(30)).stop(100, 0).run();
    assert_eq!(lives(&outcome), [[0.0, 100.0], [10.0, 40.0]]);
}

#[test]
fn a_retired_vm_finishes_its_tasks() {
    let mut rig = scaled(star(1, host(4, 1)), vm(0, 4, 1), 0..=1);
    let outcome = rig.submit(1, cloudlet(25)).submit(31, cloudlet(1)).run();
    // The first is retired at 20 s, and the second has room when that has ended.
    outcome.assert_done_at(&[35.0, 41.0]);
    assert_eq!(lives(&outcome), [[10.0, 35.0], [40.0, 41.0]]);
}

#[test]
fn a_vm_that_has_no_room_neither_keeps_a_pool_large_nor_a_run_stuck() {
    let mut rig = scaled(star(2, host(1, 1)), vm(0, 1, 1), 1..=3);
    let outcome = rig.submit(0, cloudlet(30)).submit(11, cloudlet(19)).stop(100, 0).run();
    assert_eq!(lives(&outcome), [[0.0, 100.0], [10.0, 50.0], [20.0, 40.0]]);
    let outcome = scaled(star(1, host(1, 1)), vm(0, 1, 1), 2..=2).run();
    assert_eq!(outcome.vm_reasons(), [None, Some(Reason::Waiting)]);
}

#[test]
fn all_tiers_of_a_service_start_from_nothing_together() {
    let mut rig = Rig::with(star(1, host(2, 2)), |cloud| {
        [(0, 5), (1, 35)].into_iter().fold(cloud, |cloud, (pool, boot)| {
            let template = vm(0, 1, 1).in_pool(PoolId(pool)).with_boot_time(secs(boot));
            cloud.controller(Autoscaling::new(template, 0..=1, thresholds()).unwrap())
        })
    });
    let request = Pattern::service([0, 1].map(|pool| Tier::new(PoolId(pool), work(1))));
    rig.submit(1, request.build().unwrap()).run().assert_done_at(&[10.0 + 35.0 + 2.0]);
}

#[test]
fn a_vm_that_fails_in_its_boot_is_launched_again_for_the_work_that_waits() {
    let hosts = star(1, host(1, 1)).with_outage(outage(0, 12, 13));
    let mut rig = scaled(hosts, vm(0, 1, 1).with_boot_time(secs(5)), 0..=1);
    rig.submit(1, cloudlet(1)).run().assert_done_at(&[26.0]);
}

#[test]
fn launched_vms_keep_a_run_going_only_for_those_that_wait() {
    let template = || vm(0, 1, 1).with_lifetime(secs(20));
    let outcome = scaled(star(1, host(1, 1)), template(), 1..=1).submit(45, cloudlet(1)).run();
    assert_eq!((outcome.end, outcome.vms.len()), (at(46), 3));
    let outcome = scaled(star(1, host(1, 1)), template(), 1..=1).send(5, vm(0, 1, 1)).run();
    assert_eq!((outcome.end, outcome.vms[0].ready), (at(20), Some(at(20))));
}

#[test]
fn a_controller_that_never_rests_lets_the_run_end() {
    struct Shuttle;

    impl Controller for Shuttle {
        fn period(&self) -> Span {
            secs(1)
        }

        fn review(&mut self, console: &mut Console<'_>) {
            let from = console.vm(VmId(0)).unwrap().host().unwrap();
            console.migrate(VmId(0), HostId(1 - from.0)).ok();
        }
    }

    let mut rig = Rig::with(star(2, host(1, 9)), |cloud| cloud.controller(Shuttle));
    let outcome = rig.vms([vm(0, 1, 5)]).run();
    assert_eq!((outcome.end, outcome.moves.len()), (at(100), 20));
}

#[test]
fn impossible_settings_are_refused() {
    for (lower, upper) in [(0.5, 0.5), (-0.1, 0.5), (0.5, 1.1)] {
        assert_eq!(
            Thresholds::new(lower, upper, secs(1)),
            Err(BuildError::Thresholds(lower, upper))
        );
    }
    assert_eq!(Thresholds::new(0.1, 0.5, Span::ZERO), Err(BuildError::Period(Span::ZERO)));
    let refusal =
        |cores, sizes| Autoscaling::new(vm(0, cores, 1), sizes, thresholds()).unwrap_err();
    assert_eq!(refusal(0, 1..=1), BuildError::Cores(0));
    assert_eq!(refusal(1, 0..=0), BuildError::Sizes(0, 0));
    assert_eq!(refusal(1, 0..=u32::MAX), BuildError::TooLarge("VMs in a pool", 1_000_000));
    assert_eq!(Load::new(secs(1), []), Err(BuildError::EmptyLoad));
    assert_eq!(Load::new(secs(1), [1.5]), Err(BuildError::Sample(1.5)));
}
