//! Random transfers on random networks: each is accounted for, and so is each packet.

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Progress, Span, Time};
use gridweave_net::packet::queue::{DropTail, Queueing, RateControlled, Red, Scfq};
use gridweave_net::packet::tcp::{Cubic, Tcp};
use gridweave_net::packet::{Forwarding, PacketModel, Traffic, Transport};
use gridweave_net::topology::{Duplex, Link, Topology};
use gridweave_net::{Reason, Transfer, TransferId, TransferReport};

use crate::rig::{Rig, first_link, graph, link, micros, millis, outage, rate, trace};

pub(crate) const NODES: usize = 4;
const SEEDS: u64 = 400;

/// Below `most`, and as often small as large.
pub(crate) fn up_to(most: u64, random: &mut Stream) -> u64 {
    (most as f64).powf(random.unit()) as u64 - 1
}

fn pick<T: Clone>(items: &[T], random: &mut Stream) -> T {
    random.choose(items).unwrap().clone()
}

fn random_link(most_loss: f64, can_die: bool, random: &mut Stream) -> Link {
    let duplex = pick(&[Duplex::Full, Duplex::Full, Duplex::Shared, Duplex::FatPipe], random);
    let link = link(random.uniform(0.1, 3.0), up_to(30, random))
        .with_duplex(duplex)
        .with_queue(up_to(200, random) as u32)
        .with_mtu(Bytes::new(pick(&[128, 577, 1500, 1500, 1500, 9000], random)))
        .and_then(|link| {
            link.with_loss(pick(&[0.0, 0.0, 0.1, 1.0], random) * random.unit() * most_loss)
        })
        .unwrap();
    let at = random.below(500);
    match random.below(8) {
        0 => outage(link, at, at + up_to(100_000, random)),
        1 if can_die => link.with_state_trace(trace(&[(at, false)])),
        2 => link.with_latency_trace(trace(&[(at, millis(80)), (at + 50, Span::ZERO)])),
        _ => link,
    }
}

/// A tree, and up to two more links.
pub(crate) fn random_topology(most_loss: f64, can_die: bool, random: &mut Stream) -> Topology {
    let mut links = Vec::new();
    for number in 1..NODES + random.below(3) as usize {
        let from = if number < NODES { number } else { random.below(NODES as u64) as usize };
        let to = random.below(number.min(NODES) as u64) as usize;
        links.push((from, to, random_link(most_loss, can_die, random)));
    }
    graph(NODES, links)
}

pub(crate) fn random_tcp(random: &mut Stream) -> Tcp {
    pick(&[Tcp::cubic(), Tcp::new_reno(), Tcp::new(Cubic::reno_friendly)], random)
        .with_initial_window(1 + up_to(50, random) as u32)
        .with_ack_delay(millis(up_to(300, random)))
        .with_rto_margin(millis(up_to(1000, random)))
        .with_nagle(random.chance(0.3))
}

pub(crate) fn random_model(random: &mut Stream) -> PacketModel {
    let forwardings =
        [Forwarding::Shortest, Forwarding::Ecmp, Forwarding::Rip, Forwarding::Flooding];
    let queueings = [
        Queueing::fifo(),
        Queueing::fifo(),
        Queueing::new(DropTail::new()),
        Queueing::new(Red::new().with_weight(0.2).unwrap()),
        Queueing::new(Scfq::new(&[1.0, 3.0]).unwrap()),
        Queueing::new(RateControlled::new(&[0.5, 0.3]).unwrap()),
    ];
    PacketModel::new()
        .with_forwarding(pick(&forwardings, random))
        .with_queueing(pick(&queueings, random))
}

/// A run that is ready to go, and its transfers with their starts. Their priorities tell them apart.
fn script(seed: u64, is_watched: bool) -> (Rig, Vec<(Time, Transfer)>) {
    let random = &mut Stream::new(seed, "chaos");
    let topology = random_topology(pick(&[0.0, 0.05, 0.9], random), true, random);
    let tcp = random_tcp(random).with_window(Bytes::new(200 + up_to(1 << 20, random)));
    let mut model = random_model(random)
        .with_tcp(tcp.with_retries(random.below(6) as u32))
        .with_transport(pick(&[Transport::Tcp, Transport::Tcp, Transport::Plain], random));
    if is_watched {
        model = model.keeping_flows(true).capturing(first_link(&topology));
    }
    let (mut rig, mut transfers) = (Rig::seeded(seed, &topology, &model), Vec::new());
    if random.chance(0.3) {
        rig.generate(
            &Traffic::poisson(rig.node(0), rig.node(NODES - 1), rate(0.001)).with_class(1),
        );
    }
    for number in 1..=12 {
        let [src, dst] = [(); 2].map(|()| random.below(NODES as u64) as usize);
        let (id, start) = (random.below(3), millis(up_to(2000, random)));
        let mut transfer = rig.transfer(src, dst, up_to(100_000, random));
        if random.chance(0.05) {
            transfer =
                Transfer::background(transfer.src(), transfer.dst()).with_max_rate(rate(0.001));
        } else if random.chance(0.2) {
            transfer = transfer.with_max_rate(rate(random.uniform(0.01, 1.0)));
        }
        let transfer = transfer
            .with_id(TransferId(id))
            .with_class(random.below(3) as u8)
            .with_priority(number.into());
        rig.start(start, transfer);
        transfers.push((Time::ZERO + start, transfer));
        if random.chance(0.3) {
            rig.cancel(start + micros(up_to(1_000_000, random)), src, id);
        }
    }
    (rig, transfers)
}

/// Each transfer that has begun has either had one report or is unfinished.
#[track_caller]
fn assert_accounted_for(rig: &Rig, transfers: &[(Time, Transfer)], seed: u64) {
    let all = [rig.reports(), &rig.network.unfinished(&rig.sim)].concat();
    for &(start, transfer) in transfers {
        let own: Vec<_> = all.iter().filter(|report| report.transfer == transfer).collect();
        assert_eq!(own.len(), usize::from(start <= rig.sim.now()), "seed {seed}: {transfer:?}");
        for report in own {
            assert_eq!(report.started, start);
            assert!(transfer.bytes().is_none_or(|whole| report.delivered <= whole), "seed {seed}");
        }
    }
    rig.totals();
}

#[test]
fn every_transfer_ends_in_one_report_and_no_packet_is_left() {
    let mut reasons = std::collections::BTreeSet::new();
    for seed in 0..SEEDS {
        let (mut rig, transfers) = script(seed, false);
        for pause in [0, 1, 2, 5, 20, 100, 500, 3000] {
            assert_accounted_for(rig.run_until(millis(pause)), &transfers, seed);
        }
        rig.run();
        let now = rig.sim.now() - Time::ZERO;
        assert_accounted_for(rig.run_until(now), &transfers, seed);
        let unfinished = rig.network.unfinished(&rig.sim);
        assert!(unfinished.iter().all(|report| report.transfer.bytes().is_none()), "seed {seed}");
        if rig.sim.pending_events() == 0 {
            assert_eq!(rig.totals().in_flight, 0, "seed {seed}");
        }
        reasons.extend(rig.reports().iter().chain(&unfinished).map(|report| report.reason));
    }
    let all = [
        Reason::Unreachable,
        Reason::PacketLost,
        Reason::DuplicateId,
        Reason::Invalid,
        Reason::Cancelled,
        Reason::UnderWay,
    ];
    assert!(reasons.into_iter().eq([None].into_iter().chain(all.map(Some))));
}

#[test]
fn pauses_captures_and_kept_flows_change_no_result() {
    let outcome = |rig: &Rig| {
        let reports: Vec<TransferReport> =
            [rig.reports(), &rig.network.unfinished(&rig.sim)].concat();
        (rig.sim.now(), reports, rig.totals(), rig.packets.queues(&rig.sim))
    };
    for seed in 0..SEEDS / 4 {
        let ((mut straight, _), (mut paused, _)) = (script(seed, false), script(seed, true));
        let (mut random, mut frames) = (Stream::new(seed, "pauses"), Vec::new());
        loop {
            let until = paused.sim.now() + micros(up_to(100_000_000, &mut random));
            let progress = paused.sim.advance(until, up_to(3000, &mut random)).unwrap();
            frames.extend(paused.frames());
            paused.totals();
            if progress == Progress::Finished {
                break;
            }
        }
        assert_eq!(outcome(straight.run()), outcome(&paused), "seed {seed}");
        assert!(frames.is_sorted_by_key(|frame| frame.0), "seed {seed}");
    }
}

#[test]
fn an_id_is_free_again_as_soon_as_its_report_is_out() {
    for seed in 0..SEEDS / 2 {
        let random = &mut Stream::new(seed, "ids");
        let model = random_model(random)
            .with_tcp(random_tcp(random).with_retries(2))
            .with_transport(pick(&[Transport::Tcp, Transport::Plain], random));
        let mut rig = Rig::seeded(seed, &random_topology(0.3, true, random), &model);
        let transfers = [(); 8]
            .map(|()| rig.transfer(0, random.below(NODES as u64) as usize, up_to(50_000, random)));
        let network = rig.network.clone();
        let reasons = rig.play(move |p| async move {
            let mut reasons = Vec::new();
            for transfer in transfers {
                reasons.push(network.transfer(&p, transfer.with_id(TransferId(1))).await.reason);
            }
            reasons
        });
        assert!(!reasons.contains(&Some(Reason::DuplicateId)), "seed {seed}");
    }
}
