//! Random networks on which everything happens at whole seconds, so that events often coincide.

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use gridweave_net::topology::{Direction, Duplex, Link, Service, Topology, Trace};
use gridweave_net::{FlowModel, LinkUsage, Transfer, TransferId, TransferReport};

use crate::contract::Checked;
use crate::rig::{Rig, all_models, line, link, rate, trace};

const LINKS: usize = 4;
const TRANSFERS: usize = 20;
const HORIZON: u64 = 60;

fn random_trace<T: Copy>(random: &mut Stream, values: [T; 2]) -> Trace<T> {
    let first = random.below(12);
    let once = trace(&[(first, values[0]), (first + random.below(4), values[1])]);
    if random.chance(0.5) {
        once.repeating(Span::from_secs(3 + random.below(9))).unwrap()
    } else {
        once
    }
}

pub(crate) fn random_link(random: &mut Stream) -> Link {
    let duplex = *random.choose(&[Duplex::Full, Duplex::Shared, Duplex::FatPipe]).unwrap();
    let mut link = link((1 + random.below(3)) as f64, 1000 * random.below(2)).with_duplex(duplex);
    if random.chance(0.3) {
        link = link.with_service(*random.choose(&[Service::InOrder, Service::OutOfOrder]).unwrap());
    }
    if random.chance(0.4) {
        link = link.with_bandwidth_trace(random_trace(random, [rate(0.5), rate(4.0)])).unwrap();
    }
    if random.chance(0.3) {
        link = link.with_latency_trace(random_trace(random, [Span::from_secs(2), Span::ZERO]));
    }
    if random.chance(0.3) {
        link = link.with_state_trace(random_trace(random, [false, true]));
    }
    link
}

fn random_rig(seed: u64, model: &FlowModel) -> Rig {
    let mut random = Stream::new(seed, "chaos");
    let mut rig = Rig::new(&line([(); LINKS].map(|()| random_link(&mut random))), model);
    for number in 0..TRANSFERS {
        let [src, dst] = [(); 2].map(|()| random.below(LINKS as u64 + 1) as usize);
        let mut transfer = if random.chance(0.15) {
            Transfer::background(rig.node(src), rig.node(dst))
        } else {
            rig.transfer(src, dst, random.below(5))
        };
        if random.chance(0.2) {
            transfer = transfer.with_max_rate(rate(0.5));
        }
        let start = random.below(40);
        rig.start(start, transfer.with_priority((1 + random.below(3)) as f64));
        if random.chance(0.3) {
            rig.cancel(start + random.below(6), number);
        } else if transfer.bytes().is_none() {
            // With no latency it outweighs others a million times, and would starve them for weeks.
            rig.cancel(HORIZON + 1, number);
        }
    }
    rig
}

/// The usage at the horizon, and what is known there of each transfer that is under way.
fn at_horizon(rig: &mut Rig) -> (Vec<LinkUsage>, Vec<TransferReport>) {
    rig.sim.run_until(Time::from_secs(HORIZON)).unwrap();
    (rig.network.usage(&mut rig.sim).unwrap(), rig.network.unfinished(&rig.sim))
}

/// Checks that in the second from `second` no link carried more than it offered.
fn assert_within_bandwidth(
    topology: &Topology,
    second: u64,
    before: &[LinkUsage],
    after: &[LinkUsage],
) {
    for (before, after) in before.iter().zip(after) {
        let link = topology.link(after.link);
        let forward = after.forward.get() as f64 - before.forward.get() as f64;
        let backward = after.backward.get() as f64 - before.backward.get() as f64;
        let carried = match link.duplex() {
            Duplex::Full => forward.max(backward),
            Duplex::Shared => forward + backward,
            _ => continue,
        };
        let traced = link.bandwidth_trace().and_then(|trace| trace.at(Time::from_secs(second)));
        let offered = traced.unwrap_or(link.bandwidth()).as_bytes_per_sec();
        assert!(carried <= offered + TRANSFERS as f64, "{carried} of {offered} at {second} s");
    }
}

fn assert_all_accounted_for(rig: &mut Rig) {
    rig.sim.run().unwrap();
    let usage = rig.network.usage(&mut rig.sim).unwrap();
    assert_eq!(rig.network.unfinished(&rig.sim), []);
    let reports = rig.reports();
    let ids: Vec<_> = reports.iter().filter_map(|report| report.transfer.id()).collect();
    assert_eq!(ids, (0..TRANSFERS as u64).map(TransferId).collect::<Vec<_>>());

    let mut carried = [[0; 2]; LINKS];
    for TransferReport { transfer, delivered, .. } in reports {
        for hop in rig.network.topology().route(transfer.src(), transfer.dst()).unwrap().hops() {
            let way = usize::from(hop.direction() == Direction::Backward);
            carried[hop.link().index()][way] += delivered.get();
        }
    }
    for (usage, [forward, backward]) in usage.iter().zip(carried) {
        // Each report is rounded to a byte.
        assert!(usage.forward.get().abs_diff(forward) <= TRANSFERS as u64);
        assert!(usage.backward.get().abs_diff(backward) <= TRANSFERS as u64);
    }
}

#[test]
fn every_model_keeps_its_accounts_whether_or_not_it_is_watched() {
    let checked = FlowModel::new(Checked::new);
    for model in
        all_models().chain([checked.clone(), checked.capped(true).with_latency_factor(0.0)])
    {
        for seed in 0..200 {
            let (mut straight, mut watched) = (random_rig(seed, &model), random_rig(seed, &model));
            let mut before = watched.network.usage(&mut watched.sim).unwrap();
            for second in 0..HORIZON {
                watched.sim.run_until(Time::from_secs(second + 1)).unwrap();
                assert!(watched.network.unfinished(&watched.sim).len() <= TRANSFERS);
                let after = watched.network.usage(&mut watched.sim).unwrap();
                assert_within_bandwidth(watched.network.topology(), second, &before, &after);
                before = after;
            }
            assert_eq!(
                at_horizon(&mut straight),
                at_horizon(&mut watched),
                "seed {seed}, {model:?}"
            );
            assert_eq!(straight.reports(), watched.reports(), "seed {seed}, {model:?}");
            assert_all_accounted_for(&mut straight);
        }
    }
}
