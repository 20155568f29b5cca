//! Which VM a task gets, and when.

use gridweave_cloud::mapping::{Choice, Locality, Mapping, Random, RoundRobin};
use gridweave_cloud::{
    ApplicationReport, DataCentre, Fabric, Pattern, PoolId, Reason, Switches, VmId,
};

use crate::rig::{Rig, app, cloudlet, host, on, rate, secs, size, star, vm, work};

/// Eight VMs of one core, two to a host and four to a rack.
fn eight(mapping: impl Mapping) -> Rig {
    let fabric = Fabric::tree([Switches::new(rate(1)).with_ports(2); 2]);
    let mut rig = Rig::with(DataCentre::new("dc", fabric).with_hosts(4, host(2, 2)), |it| {
        it.mapping(mapping)
    });
    rig.vms((0..8).map(|id| vm(id, 1, 1)));
    rig
}

fn vms(report: &ApplicationReport) -> Vec<u64> {
    report.tasks.iter().map(|task| task.vm.unwrap().0).collect()
}

#[test]
fn round_robin_goes_on_from_one_application_to_the_next() {
    let five = Pattern::sweep(5).build().unwrap();
    let apps = eight(RoundRobin::new()).submit(0, &five).submit(1, &five).run().apps;
    assert_eq!([vms(&apps[0]), vms(&apps[1])], [[0, 1, 2, 3, 4], [5, 6, 7, 0, 1]]);
}

#[test]
fn random_mapping_uses_all_vms_before_any_twice_and_favours_none() {
    let (mut rig, twice) = (eight(Random::new()), Pattern::sweep(16).build().unwrap());
    (0..800).fold(&mut rig, |rig, _| rig.submit(0, &twice));
    let mut counts = [[0; 8]; 16];
    for report in rig.run().apps {
        let mut vms = vms(&report);
        vms.iter().zip(&mut counts).for_each(|(&vm, counts)| counts[vm as usize] += 1);
        for half in vms.chunks_mut(8) {
            half.sort_unstable();
            assert_eq!(half, [0, 1, 2, 3, 4, 5, 6, 7]);
        }
    }
    // The mean is 100, and the standard deviation 9.4.
    assert!(counts.as_flattened().iter().all(|count| (60..140).contains(count)), "{counts:?}");
}

#[test]
fn locality_takes_free_vms_outwards_from_the_partner() {
    let mut tasks = Pattern::broadcast(5).with_bytes(size(1)).tasks(|_| work(1)).unwrap();
    tasks[0] = tasks[0].clone().on_vm(VmId(7));
    let mut rig = eight(Locality::new());
    let apps = rig
        .submit(0, cloudlet(9).on_vm(VmId(4)))
        .submit(0, app(tasks))
        .submit(0, cloudlet(1))
        .run()
        .apps;
    assert_eq!([vms(&apps[1]), vms(&apps[2])], [vec![7, 6, 5, 2, 3], vec![0]]);
}

#[test]
fn an_application_waits_until_all_its_vms_have_hosts() {
    let mut rig = Rig::new(star(1, host(3, 3)));
    rig.vms([vm(0, 2, 1).with_lifetime(secs(4)), vm(1, 1, 1), vm(2, 1, 1).with_boot_time(secs(2))]);
    rig.submit(0, app([1, 2].map(|vm| on(vm).compute(work(1)))))
        .submit(0, cloudlet(1).in_pool(PoolId(1)));
    let outcome = rig.send(9, vm(3, 1, 1).in_pool(PoolId(1))).run();
    outcome.assert_done_at(&[7.0, 10.0]);
    assert_eq!([0, 1].map(|task| outcome.apps[0].tasks[task].queued), [secs(4), secs(6)]);
}

#[test]
fn work_with_nowhere_to_run_is_accounted_for() {
    let mut rig = Rig::new(star(1, host(1, 1)));
    rig.vms([vm(0, 1, 1), vm(1, 1, 1).with_patience(secs(3))]);
    let cases = [
        (cloudlet(1).on_vm(VmId(9)), Reason::NoSuchVm),
        (cloudlet(1).on_vm(VmId(1)), Reason::NoSuchVm),
        (cloudlet(f64::NAN), Reason::Invalid),
        (cloudlet(1).with_cores(0), Reason::Invalid),
        (cloudlet(1).in_pool(PoolId(1)), Reason::Waiting),
    ];
    assert!(cases.iter().fold(&mut rig, |rig, case| rig.submit(0, case.0)).is_stuck());
    assert_eq!(rig.outcome().app_reasons(), cases.map(|case| Some(case.1)));
}

#[test]
fn a_mapping_that_picks_no_vm_fails_the_run() {
    struct Beyond;

    impl Mapping for Beyond {
        fn choose(&mut self, choice: &mut Choice<'_>) -> usize {
            choice.vms()
        }
    }

    let error = eight(Beyond).submit(0, cloudlet(1)).sim.run().unwrap_err();
    assert!(error.to_string().contains("place 8 in a pool of 8 VMs"), "{error}");
}
