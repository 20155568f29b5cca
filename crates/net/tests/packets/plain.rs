//! GridSim's transfers without TCP, and what holds for transfers of both kinds.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use gridweave_net::packet::{PacketModel, Traffic};
use gridweave_net::topology::{Duplex, Topology};
use gridweave_net::{Reason, Transfer, TransferId};

use crate::rig::{Rig, graph, line, link, micros, millis, outage, plain, rate, secs};

#[test]
fn a_file_takes_its_time_on_the_bottleneck_and_one_packets_on_the_other_links() {
    let topology = line([link(2.0, 3), link(0.5, 5).with_queue(1000), link(1.0, 7)]);
    let expected = micros(2 * 150_000) + micros(750 + 1500) + millis(15);
    let mut rig = Rig::new(&topology, &plain());
    assert_eq!(rig.send(0, 3, 150_000).duration(), expected);
    assert_eq!((rig.totals().sent, rig.totals().hops), (100, 300));
}

#[test]
fn senders_take_turns_and_need_no_queue() {
    // The first has sent a packet and booked its next when the second begins, so ends with the 18th.
    let mut rig = Rig::new(&line([link(1.0, 0).with_queue(0)]), &plain());
    assert_eq!(rig.send(0, 1, 15_000).send(0, 1, 30_000).durations(), [27_000, 45_000].map(micros));
}

#[test]
fn a_rate_limit_spaces_the_packets() {
    let mut rig = Rig::new(&line([link(1.0, 2)]), &plain());
    rig.start(Span::ZERO, rig.transfer(0, 1, 15_000).with_max_rate(rate(0.1)));
    assert_eq!(rig.duration(), millis(152) + micros(1500));
}

#[test]
fn a_loss_stops_the_sender_and_frees_the_id_for_another_try() {
    let mut rig = Rig::new(&line([link(1.0, 50), outage(link(1.0, 1), 60, 61)]), &plain());
    let (network, id) = (rig.network.clone(), TransferId(1));
    let tries = [1 << 40, 1500].map(|bytes| rig.transfer(0, 2, bytes).with_id(id));
    let reasons = rig.play(move |p| async move {
        [network.transfer(&p, tries[0]).await.reason, network.transfer(&p, tries[1]).await.reason]
    });
    assert_eq!(reasons, [Some(Reason::PacketLost), None]);
}

#[test]
fn a_loss_in_the_instant_of_the_start_is_reported() {
    // The queue of a shared link is at its first end, which here is the receiver.
    let dead = link(1.0, 5).with_duplex(Duplex::Shared).with_loss(1.0).unwrap();
    let mut rig = Rig::new(&line([dead]), &plain());
    assert_eq!(rig.send(1, 0, 1).only_report().reason, Some(Reason::PacketLost));
}

#[test]
fn a_transfer_can_be_cancelled_while_its_packets_wait_in_a_queue() {
    let mut rig = Rig::new(&line([link(1000.0, 0), link(1.0, 2)]), &plain());
    rig.start(Span::ZERO, rig.transfer(0, 2, 90_000).with_id(TransferId(1)));
    let report = rig.cancel(millis(31), 0, 1).only_report();
    assert_eq!((report.reason, report.duration()), (Some(Reason::Cancelled), Some(millis(33))));
    assert_eq!(report.delivered, Bytes::new(30_000));
}

#[test]
fn a_transfer_within_a_node_takes_the_time_of_its_rate_limit() {
    for model in [plain(), PacketModel::new()] {
        let mut rig = Rig::new(&graph(1, []), &model);
        let limited = rig.transfer(0, 0, 1_000_000).with_max_rate(rate(1.0)).with_id(TransferId(1));
        rig.send(0, 0, 1 << 50).start(Span::ZERO, limited);
        // It ends at that very instant.
        assert_eq!(rig.cancel(secs(1), 0, 1).durations(), [Span::ZERO, secs(1)]);
    }
}

#[test]
fn impossible_transfers_are_rejected() {
    let foreign = graph(9, []).nodes().last().unwrap();
    for model in [plain(), PacketModel::new()] {
        let mut rig = Rig::new(&line([link(1.0, 1)]), &model);
        let (own, fine) = (rig.node(0), rig.transfer(0, 1, 100_000).with_id(TransferId(1)));
        let invalid = [
            Transfer::new(foreign, own, Bytes::ZERO),
            Transfer::new(own, foreign, Bytes::ZERO),
            Transfer::background(own, own),
            fine.with_max_rate(rate(f64::NAN)),
        ];
        for transfer in invalid.into_iter().chain([fine, fine]) {
            rig.start(Span::ZERO, transfer);
        }
        let reasons: Vec<_> = rig.run().reports().iter().map(|report| report.reason).collect();
        assert_eq!(reasons[..4], [Some(Reason::Invalid); 4]);
        assert_eq!(reasons[4..], [Some(Reason::DuplicateId), None]);

        let mut empty = Rig::new(&Topology::builder().build(), &model);
        assert_eq!(empty.start(Span::ZERO, fine).only_report().reason, Some(Reason::Invalid));
    }
}

#[test]
fn a_background_flow_loads_the_link_and_keeps_no_run_alive() {
    for model in [plain(), PacketModel::new()] {
        let mut rig = Rig::new(&line([link(1.0, 1)]), &model);
        let flow = Transfer::background(rig.node(0), rig.node(1)).with_id(TransferId(1));
        rig.generate(&Traffic::constant(rig.node(1), rig.node(0), rate(0.01)));
        assert!(rig.start(Span::ZERO, flow).run().sim.now() <= Time::ZERO + millis(1));
        rig.run_until(secs(5));
        assert!(rig.network.usage(&mut rig.sim).unwrap()[0].utilisation.unwrap() > 0.95);
        assert_eq!(rig.network.unfinished(&rig.sim)[0].transfer, flow);
        assert_eq!(rig.cancel(Span::ZERO, 0, 1).only_report().reason, Some(Reason::Cancelled));
    }
}

#[test]
fn a_transfer_is_unfinished_after_every_event_until_its_report() {
    for latency in [0, 1] {
        let mut rig = Rig::new(&line([link(1.0, latency)]), &PacketModel::new());
        rig.send(0, 1, 5000).send(0, 1, 5000);
        let mut counts = Vec::new();
        while rig.sim.step().unwrap() {
            counts.push(rig.network.unfinished(&rig.sim).len());
        }
        counts.dedup();
        assert_eq!(counts, [0, 1, 2, 1, 0]);
    }
}
