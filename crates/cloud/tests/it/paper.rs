//! The arithmetic behind section 5 of the NetworkCloudSim paper (Garg and Buyya).

use gridweave_cloud::control::{Consolidation, Thresholds};
use gridweave_cloud::{DataCentre, Fabric, Level, Pattern, Scheduling, Switches};
use gridweave_kernel::units::{Bytes, Money};
use gridweave_net::packet::tcp::Tcp;
use gridweave_net::packet::{PacketModel, Transport};
use gridweave_net::{FlowModel, Model};

use crate::rig::{
    Rig, alone, app, assert_near, at, cloudlet, curve, host, load, on, rate, secs, size, star, vm,
    work,
};

/// The seconds of a broadcast among VMs that stand two to a host, on a 100 Mb/s switch.
fn broadcast(model: impl Into<Model>, processes: u32, bytes: u64) -> f64 {
    let lab = DataCentre::new("lab", Fabric::star(Switches::new(rate(12.5))));
    let lab = alone(lab.with_hosts(4, host(4, 4000)));
    let mut rig = Rig::on(&lab, model, |cloud| cloud);
    let pattern = Pattern::broadcast(processes).with_bytes(Bytes::new(bytes));
    let outcome =
        rig.vms((0..8).map(|id| vm(id, 2, 1500))).submit(0, pattern.build().unwrap()).run();
    let report = &outcome.apps[0];
    assert_eq!((report.reason, report.received), (None, u64::from(processes) - 1));
    assert_eq!(report.remote_bytes.get(), u64::from(processes - 2) * bytes);
    report.response_time().unwrap().as_secs_f64()
}

/// Processes, bytes, and the seconds for which the remote messages fill the sender's link.
fn cases() -> impl Iterator<Item = (u32, u64, f64)> {
    let by_size = [1, 2, 8].map(|megabytes| (8, megabytes * 1_000_000));
    let all = (2..=8).map(|processes| (processes, 4_000_000)).chain(by_size);
    all.map(|(processes, bytes)| {
        (processes, bytes, f64::from(processes - 2) * bytes as f64 / 12.5e6)
    })
}

#[test]
fn a_broadcast_fills_the_senders_link_under_every_flow_model() {
    let models = [
        (FlowModel::equal_share(), 1.0),
        (FlowModel::max_min(), 1.0),
        (FlowModel::tcp_fair(), 1.0),
        (FlowModel::proportional(), 1.0),
        (FlowModel::min_delay(), 1.0),
        (FlowModel::simgrid_cm02(), 1.0),
        // It uses 97% of a link.
        (FlowModel::simgrid_lv08(), 0.97),
    ];
    for (model, efficiency) in &models {
        for (processes, bytes, seconds) in cases() {
            let ratio = (broadcast(model, processes, bytes) + 1e-9) / (seconds / efficiency + 1e-9);
            assert!((ratio - 1.0).abs() < 1e-6, "{model:?}, {processes}, {bytes}: {ratio}");
        }
    }
    assert_near(&[broadcast(&FlowModel::max_min(), 8, 4_000_000)], &[1.92]);
}

#[test]
fn hop_by_hop_adds_the_time_from_the_switch_to_the_fullest_host() {
    for (processes, bytes, seconds) in cases() {
        let second_leg = f64::from((processes - 2).min(2)) * bytes as f64 / 12.5e6;
        assert_near(
            &[broadcast(&FlowModel::hop_by_hop(), processes, bytes)],
            &[seconds + second_leg],
        );
    }
}

#[test]
fn packets_add_only_their_headers() {
    let plain = PacketModel::new().with_transport(Transport::Plain);
    // Six such windows fit in a queue, so nothing is lost.
    let tcp = PacketModel::new().with_tcp(Tcp::cubic().with_window(Bytes::new(16_000)));
    for (processes, bytes, seconds) in cases() {
        // The switch stores each packet before it passes it on.
        let extra = broadcast(&plain, processes, bytes) - seconds;
        assert!((-1e-9..=1500.0 / 12.5e6 + 1e-9).contains(&extra), "{processes}, {bytes}: {extra}");
        // Headers take 40 bytes of 1,500.
        let tcp = broadcast(&tcp, processes, bytes);
        assert!((seconds * 1.027..=seconds * 1.03).contains(&tcp), "{processes}, {bytes}: {tcp}");
    }
}

#[test]
fn overlap_uses_the_time_that_a_task_waits() {
    // Task 1 gets its message at 2 + 4 s, and then computes for 1 s. Behind it wait 4 s and 2 s.
    let ends =
        [(Scheduling::SpaceShared, [7.0, 11.0, 13.0]), (Scheduling::Overlap, [7.0, 4.0, 6.0])];
    for (scheduling, ends) in ends {
        let mut rig = Rig::new(star(2, host(1, 1)));
        rig.vms([0, 1].map(|id| vm(id, 1, 1).with_scheduling(scheduling)));
        rig.submit(
            0,
            app([on(0).compute(work(2)).send(1, size(4)), on(1).receive(0).compute(work(1))]),
        );
        rig.submit(0, app([on(1).compute(work(4))])).submit(0, app([on(1).compute(work(2))]));
        rig.run().assert_done_at(&ends);
    }
}

#[test]
fn round_robin_gives_each_vm_the_same_work() {
    let mut rig = Rig::new(star(4, host(1, 1)));
    rig.vms((0..4).map(|id| vm(id, 1, 1).with_scheduling(Scheduling::SpaceShared)));
    (0..8).fold(&mut rig, |rig, _| rig.submit(0, cloudlet(3)));
    rig.run().assert_done_at(&[3.0, 3.0, 3.0, 3.0, 6.0, 6.0, 6.0, 6.0]);
}

#[test]
fn switches_carry_what_each_pattern_sends_past_them() {
    // Eight tasks stand two to a host, and the hosts two to a switch. A pattern's messages that
    // leave their host are: within a rack, across racks, and between hosts 0 and 3 or 1 and 2.
    let patterns = [
        (Pattern::sweep(8), 0, 0, 0),
        (Pattern::broadcast(8), 2, 4, 2),
        (Pattern::gather(8), 2, 4, 2),
        (Pattern::all_to_all(8), 16, 32, 16),
        // 14 steps of an eighth on each edge of the ring, so 14 MB of 8 MB.
        (Pattern::all_reduce(8), 2, 2, 2),
        (Pattern::stencil(2, 4), 4, 8, 0),
    ];
    let pairs = Switches::new(rate(1)).with_ports(2);
    for (pattern, within, across, diagonal) in patterns {
        let each = if pattern == Pattern::all_reduce(8) { 14 } else { 8 };
        let fabrics = [
            (Fabric::star(Switches::new(rate(1))), within + across, 0),
            (Fabric::tree([pairs, pairs]), within + 2 * across, across),
            (Fabric::tree([pairs.with_uplinks(2), pairs]), within + 2 * across, across),
            (Fabric::bcube(pairs), within + across + diagonal, 0),
        ];
        for (fabric, edge, aggregate) in fabrics {
            let infrastructure =
                alone(DataCentre::new("dc", fabric.clone()).with_hosts(4, host(2, 2)));
            for model in [FlowModel::max_min(), FlowModel::hop_by_hop()] {
                let mut rig = Rig::on(&infrastructure, &model, |cloud| cloud);
                rig.vms((0..8).map(|id| vm(id, 1, 1)));
                rig.submit(0, pattern.clone().with_bytes(size(8)).build().unwrap()).run();
                let traffic =
                    infrastructure.switch_traffic(&rig.network.usage(&mut rig.sim).unwrap());
                let through = [Level::Edge, Level::Aggregate].map(|level| {
                    let switches = traffic.iter().filter(|switch| switch.level == level);
                    Bytes::new(switches.map(|switch| switch.bytes.get()).sum())
                });
                assert_eq!(
                    through,
                    [edge, aggregate].map(|n| size(n * each)),
                    "{pattern:?} {fabric:?}"
                );
            }
        }
    }
}

#[test]
fn a_day_of_consolidation_draws_what_the_curves_say() {
    let hosts = star(3, host(1, 100).with_overcommit(2.0).with_power(curve()));
    let policy = Consolidation::new(Thresholds::new(0.3, 0.8, secs(300)).unwrap());
    let hosts = hosts.with_energy_price(Money::from_amount(0.5));
    let mut rig = Rig::with(hosts, |cloud| cloud.controller(policy));
    // Quiet for half a day and then busy. Both start on host 0, and a move takes 10 s.
    let outcome =
        rig.vms([0, 1].map(|id| vm(id, 1, 10).with_load(load(43_200, &[0.2, 0.6])))).run();
    assert_eq!((outcome.end, outcome.moves.len()), (at(86_400), 1));
    let night = 43_200.0 * (140.0 + 10.0 + 10.0);
    let moving = 10.0 * (200.0 + 100.0 + 10.0);
    let day = 43_190.0 * (160.0 + 160.0 + 10.0);
    let (totals, joules) = (rig.totals(), night + moving + day);
    assert_near(
        &[totals.energy.as_joules(), totals.energy_cost.as_amount(), totals.shortfall()],
        &[joules, joules / 3.6e6 * 0.5, 10.0 * 0.2 / (43_200.0 * 1.6)],
    );
    assert_eq!((totals.overloaded, totals.host_time), (secs(10), secs(86_400 + 43_200)));
}
