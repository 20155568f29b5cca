//! What a link does to packets.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;
use gridweave_net::packet::queue::{DropTail, Queueing};
use gridweave_net::packet::socket::SocketError;
use gridweave_net::packet::tcp::Tcp;
use gridweave_net::packet::{Cause, PacketModel, Traffic};
use gridweave_net::topology::{Direction, Duplex, Hop, Link, NodeId, Route, Routing, Topology};

use crate::rig::{
    MSS, Rig, assert_near, assert_span, line, link, micros, millis, outage, plain, rate, secs,
    trace,
};

/// A ping and its answer have this size.
const PING: u64 = 86;

/// Routes between two nodes: from the first, and from the second.
struct Fixed([Option<Route>; 2]);

impl Routing for Fixed {
    fn route(&self, src: NodeId, _: NodeId, route: &mut Route) -> bool {
        self.0[src.index()].as_ref().map(|known| route.clone_from(known)).is_some()
    }
}

/// Two nodes, and routes over links that join none. Each has `extra` latency.
pub(crate) fn platform(there: &[Link], back: Option<&[Link]>, extra: Span) -> Topology {
    let mut builder = Topology::builder();
    builder.host("a");
    builder.host("b");
    let mut route = |links: &[Link]| {
        let mut route = Route::default();
        let ids = links.iter().map(|link| builder.add_link("loose", link.clone()));
        route.extend(ids.map(|link| Hop::new(link, Direction::Forward)));
        route.add_latency(extra);
        route
    };
    let routes = [Some(route(there)), back.map(route)];
    builder.build_with(Fixed(routes))
}

/// The model that works out a queue in advance, and the one that serves it packet by packet.
fn both_fifos() -> [PacketModel; 2] {
    [plain(), plain().with_queueing(Queueing::new(DropTail::new()))]
}

/// Datagrams of 1,000 bytes from the first node to the second.
fn steady(rig: &Rig, megabytes: f64, duration: Span) -> Traffic {
    let traffic = Traffic::constant(rig.node(0), rig.node(1), rate(megabytes));
    traffic.with_packet_size(Bytes::new(1000)).lasting(duration)
}

#[test]
fn each_link_stores_and_forwards_a_packet() {
    let topology = line([link(1.0, 3), link(0.5, 5), link(2.0, 7)]);
    let one_way = micros(PING + 2 * PING + PING / 2) + millis(15);
    assert_eq!(Rig::new(&topology, &plain()).ping(0, 3).unwrap().round_trip, one_way * 2);
}

#[test]
fn pitfall_packet_throughput_on_a_long_fat_link_does_not_fall_with_latency() {
    let tcp = Tcp::cubic().with_window(Bytes::new(1 << 30));
    for latency in [1, 10, 100] {
        let topology = line([link(10.0, latency).with_queue(u32::MAX)]);
        let mut rig = Rig::new(&topology, &PacketModel::new().with_tcp(tcp.clone()));
        rig.send(0, 1, 1 << 40);
        let [early, late] = [3, 4].map(|at| {
            rig.run_until(secs(at));
            rig.network.unfinished(&rig.sim)[0].delivered.get() as f64
        });
        assert_near(late - early, 10e6 * 1460.0 / 1502.0, 0.001);
    }
}

#[test]
fn segments_fit_the_least_mtu_of_the_route() {
    let narrow = link(1.0, 1).with_mtu(Bytes::new(576)).unwrap();
    let mut rig = Rig::capturing(&line([link(1.0, 1), narrow]), PacketModel::new());
    let segments = rig.send(0, 2, 3 * 536 + 7).run().segments();
    let sizes: Vec<_> = segments.iter().map(|seen| seen.len).filter(|&len| len > 0).collect();
    assert_eq!(sizes, [536, 536, 536, 7]);
}

#[test]
fn a_queue_holds_its_limit_beside_the_packet_being_sent() {
    for model in both_fifos() {
        for limit in [0, 1, 7] {
            let mut rig = Rig::new(&line([link(1.0, 1).with_queue(limit)]), &model);
            // Twenty packets, all while the first is being sent.
            let burst = rig.generate(&steady(&rig, 1000.0, micros(20)));
            assert_eq!(rig.run().traffic(burst).arrived(), u64::from(limit) + 1);
            let queue = rig.packets.queues(&rig.sim)[0];
            assert_eq!(queue.drops.by(Cause::Queue), 19 - u64::from(limit));
            assert_eq!(queue.deepest_queue, limit);
        }
    }
}

#[test]
fn a_link_with_no_queue_can_be_used_to_the_full() {
    for model in both_fifos() {
        let mut rig = Rig::new(&line([link(1.0, 1).with_queue(0)]), &model);
        let id = rig.generate(&steady(&rig, 1.0, secs(1)));
        assert_eq!(rig.run().traffic(id).arrived(), 1000);
    }
}

#[test]
fn random_loss_takes_its_share() {
    for loss in [0.0, 0.1, 0.7, 1.0] {
        let mut rig = Rig::new(&line([link(1.0, 1).with_loss(loss).unwrap()]), &plain());
        rig.generate(&steady(&rig, 1.0, secs(20)));
        let lost = rig.run().totals().drops.by(Cause::Loss) as f64;
        let deviation = (20_000.0 * loss * (1.0 - loss)).sqrt();
        assert!((lost - 20_000.0 * loss).abs() <= 4.0 * deviation, "{lost} at {loss}");
    }
}

#[test]
fn a_capture_has_the_lost_packets_that_end_a_run() {
    let mut rig = Rig::capturing(&line([link(1.0, 1).with_loss(1.0).unwrap()]), plain());
    rig.generate(&steady(&rig, 1000.0, micros(20)));
    assert_eq!(rig.run().frames().len(), 20);
}

#[test]
fn packets_follow_a_bandwidth_trace() {
    for model in both_fifos() {
        let slowing = link(1.0, 2).with_bandwidth_trace(trace(&[(15, rate(0.5))])).unwrap();
        let duration = Rig::new(&line([slowing]), &model).send(0, 1, 30_000).duration();
        assert_eq!(duration, millis(15 + 30 + 2));
    }
}

#[test]
fn a_fall_in_latency_lets_no_packet_overtake() {
    let falling = link(1.0, 100).with_latency_trace(trace(&[(2, millis(1))]));
    let mut rig = Rig::new(&line([falling]), &plain());
    rig.send(0, 1, 1000);
    for at in [10, 200] {
        rig.start(millis(at), rig.transfer(0, 1, 1000));
    }
    assert_eq!(rig.durations(), [2, 91, 101].map(millis));
}

#[test]
fn an_outage_loses_what_is_on_the_link_and_what_comes_meanwhile() {
    for model in both_fifos() {
        let mut rig = Rig::new(&line([outage(link(1.0, 9), 100, 200)]), &model);
        let id = rig.generate(&steady(&rig, 1.0, millis(300)));
        // Each takes 10 ms, so those from 91 to 199 ms are lost.
        assert_eq!(rig.run().totals().drops.by(Cause::LinkDown), 109);
        assert_eq!(rig.traffic(id).arrived(), 191);
    }
}

#[test]
fn an_outage_empties_the_queue() {
    for model in both_fifos() {
        let mut rig = Rig::new(&line([outage(link(1.0, 0), 5, 6)]), &model);
        let burst = rig.generate(&steady(&rig, 1000.0, micros(20)));
        rig.start(millis(6), rig.transfer(0, 1, 1000));
        assert_eq!(rig.duration(), millis(1));
        assert_eq!(rig.traffic(burst).arrived(), 5);
    }
}

#[test]
fn duplex_decides_which_flows_compete() {
    // Two transfers go one way, and one goes the other. Alone, each would take 30 ms.
    for (duplex, last) in [(Duplex::Full, 60), (Duplex::Shared, 90), (Duplex::FatPipe, 30)] {
        let mut rig = Rig::new(&line([link(1.0, 0).with_duplex(duplex)]), &plain());
        rig.send(0, 1, 30_000).send(0, 1, 30_000).send(1, 0, 30_000);
        assert_eq!(rig.durations()[2], millis(last), "{duplex:?}");
        let usage = rig.network.usage(&mut rig.sim).unwrap()[0];
        assert_eq!([usage.forward, usage.backward], [60_000, 30_000].map(Bytes::new));
    }
}

#[test]
fn links_need_join_no_nodes_and_answers_retrace_a_route_that_has_none_back() {
    let topology = platform(&[link(1.0, 3), link(0.5, 5)], None, millis(20));
    let mut rig = Rig::new(&topology, &PacketModel::new());
    assert_eq!(rig.ping(0, 1).unwrap().round_trip, (micros(3 * PING) + millis(28)) * 2);
    assert_eq!(rig.ping(1, 0), Err(SocketError::NoRoute));
    // The handshake, and the segment that waits on each link for the acknowledgement before it.
    let expected = millis(3 * 28) + micros(2 * 3 * 50 + 42 + 3 * 1502);
    assert_eq!(rig.send(0, 1, MSS).duration(), expected);
}

#[test]
fn answers_take_their_own_route() {
    let topology = platform(&[link(1.0, 3)], Some(&[link(0.5, 50)]), Span::ZERO);
    let echo = Rig::new(&topology, &PacketModel::new()).ping(0, 1).unwrap();
    assert_eq!(echo.round_trip, micros(3 * PING) + millis(53));
}

#[test]
fn a_route_of_no_links_takes_its_latency() {
    for model in [plain(), PacketModel::new()] {
        let mut rig = Rig::new(&platform(&[], None, millis(7)), &model);
        assert_eq!(rig.send(0, 1, 1 << 40).duration(), millis(7));
    }
}

#[test]
fn tcp_gets_through_the_slowest_and_the_longest_links() {
    for slow in [link(1e-6, 1), link(1e-9, 1), link(1e-15, 1), link(1.0, 100_000_000_000)] {
        let least = Bytes::new(20 * 1502) / slow.bandwidth() + slow.latency() * 3;
        let duration = Rig::new(&line([slow]), &PacketModel::new()).send(0, 1, 20 * MSS).duration();
        assert!(least < duration && duration < least * 5, "{duration} for {least}");
    }
}

#[test]
fn time_passes_on_the_fastest_link() {
    let mut rig = Rig::new(&line([link(1e24, 0)]), &plain());
    assert_eq!(rig.send(0, 1, 1500 * 100).duration(), Span::PICOSECOND * 100);
}

#[test]
fn a_start_in_unix_time_changes_nothing() {
    let topology = line([link(10.0, 1), link(1.0, 5).with_queue(10).with_loss(0.01).unwrap()]);
    let [early, late] = [0, 1_700_000_000].map(|start| {
        let mut rig = Rig::new(&topology, &PacketModel::new());
        rig.start(secs(start), rig.transfer(0, 2, 1_000_000));
        (rig.duration(), rig.packets.queues(&rig.sim))
    });
    assert_eq!(early, late);
}

#[test]
fn poisson_packets_wait_as_in_an_md1_queue() {
    for model in both_fifos() {
        let mut rig = Rig::new(&line([link(1.0, 0).with_queue(u32::MAX)]), &model);
        let (load, service) = (0.6, 1e-3);
        let traffic = Traffic::poisson(rig.node(0), rig.node(1), rate(load));
        let id = rig.generate(&traffic.with_packet_size(Bytes::new(1000)));
        let delay = rig.run_until(secs(200)).traffic(id).delays.mean().unwrap();
        let wait = load * service / (2.0 * (1.0 - load));
        assert_near(delay - service, wait, 0.04);
        assert_near(rig.packets.queues(&rig.sim)[0].mean_queue, load / service * wait, 0.04);
    }
}

#[test]
fn the_mean_queue_counts_only_the_waiting_so_far() {
    for model in both_fifos() {
        let mut rig = Rig::new(&line([link(1.0, 0)]), &model);
        rig.generate(&steady(&rig, 1e6, Span::from_nanos(11)));
        // Ten packets wait in the first millisecond, and nine in the second.
        rig.run_until(millis(2));
        assert_near(rig.packets.queues(&rig.sim)[0].mean_queue, 9.5, 1e-4);
        assert_span(rig.run().sim.now() - gridweave_kernel::Time::ZERO, millis(11));
    }
}
