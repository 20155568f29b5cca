//! Generated traffic.

use std::sync::Arc;

use gridweave_kernel::random::Distribution;
use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use gridweave_net::packet::tcp::Tcp;
use gridweave_net::packet::{PacketModel, Traffic, TrafficError};
use gridweave_net::topology::NodeId;

use crate::rig::{Rig, assert_near, graph, line, link, millis, rate, secs, trace, wire};
use crate::tcp::using;

fn always(value: f64) -> Distribution {
    Distribution::constant(value).unwrap()
}

fn around(mean: f64) -> Distribution {
    Distribution::exponential(mean).unwrap()
}

fn pair() -> (Rig, NodeId, NodeId) {
    let rig = Rig::capturing(&line([wire(50)]), PacketModel::new());
    let (a, b) = (rig.node(0), rig.node(1));
    (rig, a, b)
}

#[test]
fn constant_traffic_is_evenly_spaced_from_its_start_to_its_end() {
    let (mut rig, a, b) = pair();
    let traffic = Traffic::constant(a, b, rate(0.15)).lasting(millis(30));
    let id = rig.packets.generate(&mut rig.sim, "late", &traffic, secs(1)).unwrap();
    let frames: Vec<_> = rig.run().frames().iter().map(|(at, frame)| (*at, frame.len())).collect();
    assert_eq!(frames, [1000, 1010, 1020].map(|at| (millis(at), 1500)));
    assert_eq!((rig.traffic(id).sent, rig.traffic(id).bytes), (3, Bytes::new(4500)));
}

#[test]
fn poisson_gaps_are_exponential() {
    let (mut rig, a, b) = pair();
    rig.generate(&Traffic::poisson(a, b, rate(0.1)).with_packet_size(Bytes::new(100)));
    let frames = rig.run_until(secs(20)).frames();
    assert_near(frames.len() as f64, 20_000.0, 0.03);
    let long = frames.windows(2).filter(|pair| pair[1].0 - pair[0].0 > millis(1)).count();
    assert_near(long as f64, 20_000.0 / std::f64::consts::E, 0.04);
}

#[test]
fn on_off_traffic_is_silent_while_off() {
    let (mut rig, a, b) = pair();
    rig.generate(&Traffic::on_off(a, b, rate(0.15), always(0.03), always(0.07)));
    let times: Vec<_> = rig.run_until(millis(199)).frames().iter().map(|frame| frame.0).collect();
    assert_eq!(times, [0, 10, 20, 100, 110, 120].map(millis));
}

#[test]
fn on_off_traffic_keeps_its_mean_rate_even_if_bursts_are_shorter_than_a_packet() {
    for on in [0.01, 0.0001] {
        let (mut rig, a, b) = pair();
        let traffic = Traffic::on_off(a, b, rate(0.1), around(on), around(3.0 * on));
        let id = rig.generate(&traffic.with_packet_size(Bytes::new(100)));
        assert_near(rig.run_until(secs(200)).traffic(id).sent as f64, 50_000.0, 0.05);
    }
}

#[test]
fn on_periods_that_are_nearly_all_empty_hang_nothing() {
    let (mut rig, a, b) = pair();
    let on = Distribution::pareto(0.9, 1e-40).unwrap();
    let id = rig.generate(&Traffic::on_off(a, b, rate(1.0), on, always(1.0)).lasting(secs(1)));
    assert_eq!(rig.run().traffic(id).sent, 1);
}

#[test]
fn a_web_client_fetches_and_thinks_in_turn() {
    let topology = graph(3, [(0, 1, wire(50)), (0, 2, wire(50))]);
    let mut rig = Rig::new(&topology, &PacketModel::new());
    let web = Traffic::web(rig.node(0), [rig.node(1), rig.node(2)], always(0.8), always(5000.0));
    let id = rig.generate(&web.lasting(secs(1000)));
    let report = rig.run().traffic(id);
    // A round trip for the handshake, and one for the page.
    assert_near(report.delays.mean().unwrap(), 0.2, 1e-6);
    assert_eq!((report.sent, report.arrived(), report.bytes), (1000, 1000, Bytes::new(5_000_000)));
    for usage in rig.network.usage(&mut rig.sim).unwrap() {
        assert_near(usage.backward.get() as f64, 500.0 * 5300.0, 0.12);
    }
}

#[test]
fn a_page_fails_whichever_end_gives_up() {
    // In the handshake, and once the request is acknowledged and only the server has data to send.
    for off in [0, 700] {
        let topology = line([link(0.1, 50).with_state_trace(trace(&[(off, false)]))]);
        let mut rig = Rig::new(&topology, &using(Tcp::cubic().with_retries(2)));
        let web = Traffic::web(rig.node(0), [rig.node(1)], always(0.1), always(1e6));
        let id = rig.generate(&web.lasting(secs(1)));
        let report = rig.run().traffic(id);
        assert_eq!((report.sent, report.failed, report.arrived()), (1, 1, 0));
    }
}

#[test]
fn endless_traffic_keeps_no_run_alive() {
    let (mut rig, a, b) = pair();
    let all = [
        Traffic::constant(a, b, rate(0.1)).lasting(Span::FOREVER),
        Traffic::poisson(a, b, rate(0.1)),
        Traffic::on_off(a, b, rate(0.1), around(0.1), around(0.1)),
        Traffic::web(a, [b], around(0.1), around(1e4)),
    ];
    let ids = all.map(|traffic| rig.generate(&traffic));
    assert_eq!(rig.run().sim.now(), Time::ZERO);
    rig.play(|p| p.hold(secs(3)));
    assert_eq!(rig.sim.now(), Time::from_secs(3));
    assert!(ids.iter().all(|&id| rig.traffic(id).arrived() > 0));
}

#[test]
fn impossible_traffic_is_refused() {
    let mut rig = Rig::new(&graph(3, [(0, 1, wire(1))]), &PacketModel::new());
    let [a, b, island] = [0, 1, 2].map(|number| rig.node(number));
    let foreign = graph(9, []).nodes().last().unwrap();
    let servers: Arc<[NodeId]> = [a, b].into();
    let web = |client, servers: &Arc<[NodeId]>| {
        Traffic::web(client, Arc::clone(servers), always(1.0), always(1.0))
    };
    rig.generate(&web(a, &servers));
    let mut refusal = |traffic: Traffic| {
        rig.packets.generate(&mut rig.sim, "bad", &traffic, Span::ZERO).unwrap_err()
    };

    assert!(matches!(refusal(web(island, &servers)), TrafficError::NoRoute(_)));
    assert!(matches!(refusal(web(a, &[b, island].into())), TrafficError::NoRoute(_)));
    assert!(matches!(refusal(Traffic::constant(a, island, rate(1.0))), TrafficError::NoRoute(_)));
    assert_eq!(refusal(web(a, &[].into())), TrafficError::NoServer);
    assert_eq!(refusal(web(a, &[b, foreign].into())), TrafficError::ForeignNode);
    assert_eq!(refusal(Traffic::poisson(foreign, a, rate(1.0))), TrafficError::ForeignNode);
    assert_eq!(refusal(Traffic::web(a, [b], always(0.0), always(1.0))), TrafficError::NoThinking);
    let flicker = Traffic::on_off(a, b, rate(1.0), always(1e-9), always(1.0));
    assert_eq!(refusal(flicker), TrafficError::ShortBursts);
    for megabytes in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(refusal(Traffic::constant(a, b, rate(megabytes))), TrafficError::Rate(_)));
    }
    for size in [29, 1503, u64::MAX].map(Bytes::new) {
        let traffic = Traffic::constant(a, b, rate(1.0)).with_packet_size(size);
        assert_eq!(refusal(traffic), TrafficError::PacketSize { size, most: Bytes::new(1502) });
    }
}

#[test]
fn a_web_client_that_is_also_a_server_asks_the_others() {
    let mut rig = Rig::new(&line([wire(10)]), &PacketModel::new());
    let always = |value| Distribution::constant(value).unwrap();
    let web = Traffic::web(rig.node(0), [rig.node(0), rig.node(1)], always(0.1), always(100.0));
    let id = rig.generate(&web.lasting(secs(10)));
    // A handshake, and then the request and its page.
    assert_near(rig.run().traffic(id).delays.min().unwrap(), 0.04, 1e-6);
}
