//! Which host a VM gets, and when.

use std::cmp::Reverse;

use gridweave_cloud::placement::{BestFit, FirstFit, NetworkAware, Placement, Search, Spread};
use gridweave_cloud::{
    DataCentre, DataCentreId, Fabric, Host, HostId, Infrastructure, InfrastructureBuilder, PoolId,
    Reason, Switches, Vm, VmId,
};
use gridweave_kernel::Span;
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::{Bytes, Money};
use gridweave_net::FlowModel;

use crate::random_cloud::below;
use crate::rig::{AtStart, Rig, at, centre, host, rate, secs, seeds, size, speed, star, vm};

/// Cores, memory and speed.
type Shape = [u32; 3];

struct Wish {
    shape: Shape,
    hosts: std::ops::Range<usize>,
    from: u32,
    lifetime: u32,
    patience: u32,
}

/// Orders the hosts that fit, by their free memory.
type Rank = fn(u32) -> i64;

/// The host and the second at which each VM is placed, by a scan of all VMs and hosts each second.
fn naive(mut free: Vec<Shape>, wishes: &[Wish], rank: Rank) -> Vec<Option<(usize, u32)>> {
    let mut placed = vec![None::<(usize, u32)>; wishes.len()];
    let mut order: Vec<_> = (0..wishes.len()).collect();
    order.sort_by_key(|&vm| (Reverse(wishes[vm].hosts.len() == 1), wishes[vm].from));
    for now in 0..60 {
        for (wish, place) in wishes.iter().zip(&placed) {
            if let Some((host, _)) = place.filter(|place| place.1 + wish.lifetime == now) {
                (0..2).for_each(|n| free[host][n] += wish.shape[n]);
            }
        }
        for &vm in &order {
            let Wish { shape, ref hosts, from, patience, .. } = wishes[vm];
            let fitting = hosts.clone().filter(|&host| (0..3).all(|n| free[host][n] >= shape[n]));
            if placed[vm].is_none()
                && (from..=from + patience).contains(&now)
                && let Some(host) = fitting.min_by_key(|&host| rank(free[host][1]))
            {
                (0..2).for_each(|n| free[host][n] -= shape[n]);
                placed[vm] = Some((host, now));
            }
        }
    }
    placed
}

#[test]
fn policies_agree_with_a_scan_however_many_sizes_there_are() {
    for seed in seeds(150) {
        let random = &mut Stream::new(seed, "placement");
        let policies: [(Box<dyn Placement>, Rank); 3] = [
            (Box::new(FirstFit::new()), |_| 0),
            (Box::new(BestFit::new()), i64::from),
            (Box::new(Spread::new()), |free| -i64::from(free)),
        ];
        let (policy, rank) = policies.into_iter().nth(seed as usize % 3).unwrap();
        let cores = if seed % 2 == 0 { 4 } else { 100 };
        let mut shape =
            |scale: u32| [cores * scale, 8 * scale, 3].map(|most| 1 + below(random, most));
        let (hosts, shapes) = ([(); 10].map(|()| shape(3)), [(); 150].map(|()| shape(1)));
        let centres = ["a", "b"].into_iter().zip(hosts.chunks(5)).map(|(name, hosts)| {
            hosts.iter().fold(centre(name), |centre, &[cores, memory, mips]| {
                centre.with_hosts(1, Host::new(cores, speed(mips), size(memory.into())))
            })
        });
        let infrastructure =
            centres.fold(Infrastructure::builder(), InfrastructureBuilder::data_centre);
        let mut rig = Rig::on(&infrastructure.build().unwrap(), &FlowModel::max_min(), |it| {
            it.placement(policy)
        });
        let wishes = (0..).zip(shapes).map(|(id, shape)| {
            let [from, lifetime, patience] =
                [below(random, 20), 1 + below(random, 15), below(random, 20)];
            let vm = vm(id, shape[0], shape[1].into()).with_speed(speed(shape[2]));
            let (vm, hosts) = match below(random, 40) {
                host @ 0..10 => (vm.on_host(HostId(host)), host..host + 1),
                10..20 => (vm.in_data_centre(DataCentreId(1)), 5..10),
                _ => (vm, 0..10),
            };
            rig.send(from, vm.with_lifetime(secs(lifetime)).with_patience(secs(patience)));
            Wish {
                shape,
                hosts: hosts.start as usize..hosts.end as usize,
                from,
                lifetime,
                patience,
            }
        });
        let expected = naive(hosts.to_vec(), &wishes.collect::<Vec<_>>(), rank);
        let vms = rig.run().vms;
        let placed = vms
            .iter()
            .map(|vm| vm.stays.first().map(|it| (it.host.index(), it.from.as_secs_f64() as u32)));
        assert_eq!(placed.collect::<Vec<_>>(), expected, "seed {seed}");
    }
}

#[test]
fn network_aware_placement_fills_outwards_from_a_pools_last_vm() {
    let pairs = Switches::new(rate(1)).with_ports(2);
    let hosts = DataCentre::new("dc", Fabric::tree([pairs; 3])).with_hosts(8, host(2, 2));
    let mut rig = Rig::with(hosts, |cloud| cloud.placement(NetworkAware::new()));
    rig.vms([vm(0, 1, 1).on_host(HostId(7))]).vms((1..5).map(|id| vm(id, 1, 1)));
    rig.vms([vm(5, 1, 1).in_pool(PoolId(1)), vm(6, 1, 1).in_pool(PoolId(2)).near(PoolId(0))]);
    let hosts: Vec<_> = rig.run().vms.iter().map(|vm| vm.stays[0].host.0).collect();
    assert_eq!(hosts, [7, 7, 6, 6, 4, 0, 4]);
}

#[test]
fn patience_lasts_to_the_end_of_its_instant() {
    let waiting =
        [9_u32, 10].map(|patience| vm(patience.into(), 1, 1).with_patience(secs(patience)));
    let mut rig = Rig::new(star(1, host(1, 1)));
    let outcome = rig.vms([vm(0, 1, 1).with_lifetime(secs(10))]).vms(waiting).run();
    assert_eq!(outcome.vm_reasons(), [None, Some(Reason::NoRoom), None]);
    let fleeting = [vm(0, 1, 1).with_lifetime(Span::ZERO), vm(1, 1, 1).with_patience(Span::ZERO)];
    assert_eq!(Rig::new(star(1, host(1, 1))).vms(fleeting).run().vm_reasons(), [None, None]);
}

#[test]
fn a_vm_that_will_never_have_room_is_named_as_waiting() {
    let mut rig = Rig::new(star(1, host(1, 1)));
    let error = rig.vms([vm(0, 1, 1), vm(1, 1, 1)]).sim.run().unwrap_err();
    assert!(error.to_string().contains("1 VMs for which no host will have room"));
    assert_eq!(rig.outcome().vm_reasons(), [None, Some(Reason::Waiting)]);
    assert_eq!(rig.stop(3, 0).run().stays(1), [(0, 3.0, 3.0)]);
}

#[test]
fn impossible_vms_are_rejected_with_their_reasons() {
    let cases = [
        (vm(0, 1, 1), None),
        (vm(0, 1, 1), Some(Reason::DuplicateId)),
        (vm(1, 0, 1), Some(Reason::Invalid)),
        (vm(2, 1, 1).with_bandwidth(rate(0)), Some(Reason::Invalid)),
        (vm(3, 1, 1).with_price(Money::from_amount(f64::NAN)), Some(Reason::Invalid)),
        (vm(4, 1, 1).on_host(HostId(u32::MAX)), Some(Reason::NoSuchHost)),
        (vm(5, 1, 1).in_data_centre(DataCentreId(1)), Some(Reason::NoSuchHost)),
        (vm(6, 5, 1), Some(Reason::TooLarge)),
        (vm(7, 1, 1).with_speed(speed(2)), Some(Reason::TooLarge)),
        (Vm::new(VmId(8), 1, Bytes::new(u64::MAX)), Some(Reason::TooLarge)),
    ];
    let (vms, mut reasons): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    // The rejection is reported first.
    reasons.swap(0, 1);
    assert_eq!(Rig::new(star(1, host(4, 4))).vms(vms).run().vm_reasons(), reasons);
}

#[test]
fn an_id_is_free_at_the_instant_that_its_vm_ends() {
    let mut rig = Rig::new(star(1, host(2, 2)));
    rig.vms([vm(0, 1, 1), vm(1, 1, 1).with_lifetime(secs(5))]);
    let outcome = rig.stop(5, 0).send(5, vm(0, 1, 1)).send(5, vm(1, 1, 1)).run();
    assert_eq!(outcome.vm_reasons(), [Some(Reason::Stopped), None, None, None]);
}

#[test]
fn hosts_that_are_on_go_first_and_the_others_have_to_wake() {
    let hosts = star(2, host(1, 1).with_wake_time(secs(7)));
    let mut rig = Rig::with(hosts, |it| it.controller(AtStart(|it| it.switch_off(HostId(0)))));
    let outcome = rig.send(1, vm(0, 1, 1)).send(1, vm(1, 1, 1).with_boot_time(secs(2))).run();
    let starts: Vec<_> = outcome.vms.iter().map(|vm| (vm.stays[0].host.0, vm.ready)).collect();
    assert_eq!(starts, [(1, Some(at(1))), (0, Some(at(10)))]);
}

#[test]
fn a_policy_that_picks_a_full_host_fails_the_run() {
    struct Stubborn;

    impl Placement for Stubborn {
        fn choose(&mut self, _: &mut Search<'_>) -> Option<HostId> {
            Some(HostId(0))
        }
    }

    let mut rig = Rig::with(star(2, host(1, 1)), |cloud| cloud.placement(Stubborn));
    let error = rig.vms([vm(0, 1, 1), vm(1, 1, 1)]).sim.run().unwrap_err();
    assert!(error.to_string().contains("host 0, which cannot take VM 1"), "{error}");
}
