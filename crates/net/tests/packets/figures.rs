//! What is counted of each flow.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use gridweave_net::packet::socket::TcpStream;
use gridweave_net::packet::tcp::Tcp;
use gridweave_net::packet::{FlowKind, PacketModel, Traffic};

use crate::rig::{MSS, Rig, line, link, millis, rate, secs, trace, wire};
use crate::sockets::converse;
use crate::tcp::{dropping, using};

#[test]
fn the_flows_add_up_to_the_totals() {
    let topology =
        line([link(10.0, 1).with_queue(8), link(1.0, 5).with_queue(8).with_loss(0.01).unwrap()]);
    let mut rig = Rig::new(&topology, &PacketModel::new().keeping_flows(true));
    let noise =
        rig.generate(&Traffic::poisson(rig.node(0), rig.node(2), rate(0.2)).lasting(secs(2)));
    let transfer = rig.transfer(0, 2, 1_000_000);
    rig.run_until(millis(1)).start(millis(1), transfer);
    let size = Bytes::new(200_000);
    let write = async move |p, stream: TcpStream| stream.write_zeros(&p, size).await;
    let outputs = converse(&mut rig, 2, write, async move |p, stream| stream.skip(&p, size).await);
    assert_eq!(outputs, (Ok(()), Ok(())));

    let (flows, totals) = (rig.packets.flows(&rig.sim), rig.totals());
    let kinds: Vec<_> = flows.iter().map(|flow| flow.kind).collect();
    let expected =
        [FlowKind::Traffic(noise), FlowKind::Connection(rig.node(2)), FlowKind::Transfer(transfer)];
    assert_eq!(kinds, expected);
    assert_eq!(flows.iter().map(|flow| flow.packets).sum::<u64>(), totals.sent);
    assert_eq!(flows.iter().map(|flow| flow.drops).sum::<u64>(), totals.drops.total());
    assert_eq!(flows.iter().map(|flow| flow.retransmissions).sum::<u64>(), totals.retransmissions);
    assert!(totals.retransmissions > 0);
    assert_eq!(flows.iter().map(|flow| flow.deepest_queue).max(), Some(8));
    let queues = rig.packets.queues(&rig.sim);
    assert_eq!(queues.iter().map(|queue| queue.drops.total()).sum::<u64>(), totals.drops.total());
    assert_eq!(queues.iter().map(|queue| queue.packets).sum::<u64>(), totals.hops);
}

#[test]
fn no_flows_are_kept_unasked() {
    let mut rig = Rig::new(&line([wire(1)]), &PacketModel::new());
    rig.send(0, 1, 1000).run();
    assert_eq!(rig.packets.flows(&rig.sim), []);
}

#[test]
fn only_a_nodes_eight_longest_transfers_keep_their_window() {
    let mut rig = Rig::new(&line([wire(1)]), &PacketModel::new().keeping_flows(true));
    let sizes = [5, 1, 9, 12, 2, 7, 3, 11, 6, 10, 4, 8];
    for segments in sizes {
        rig.send(0, 1, 10 * segments * MSS);
    }
    rig.run();
    let flows = rig.packets.flows(&rig.sim);
    let have_one: Vec<_> = flows.iter().map(|flow| !flow.window.is_empty()).collect();
    assert_eq!(have_one, sizes.map(|segments| segments > 4));
}

#[test]
fn a_long_window_log_is_thinned_and_keeps_its_peak_and_troughs() {
    let tcp = Tcp::new_reno().with_ack_delay(Span::ZERO);
    let mut rig = Rig::new(&line([wire(5)]), &dropping(tcp, |n| n % 200 == 0));
    rig.send(0, 1, 1 << 40);
    for pause in 1..=40 {
        rig.run_until(secs(pause));
        let window: Vec<_> = rig.packets.flows(&rig.sim)[0].window.points().collect();
        assert!(window.len() <= 512 && window.is_sorted_by_key(|point| point.0));
        assert_eq!(window[0], (Time::ZERO, Bytes::new(10 * MSS)));
        // Slow start has had 199 segments acknowledged by the first loss.
        assert_eq!(window.iter().map(|point| point.1).max(), Some(Bytes::new(209 * MSS)));
        // Each tooth of the saw then goes from about 11 segments to twice that.
        let late = || window[window.len() * 9 / 10..].iter().map(|point| point.1.get() / MSS);
        assert!(pause < 20 || (late().min() <= Some(12) && late().max() >= Some(20)));
    }
}

#[test]
fn thousands_of_changes_in_one_instant_fit_the_log() {
    // No packet overtakes, so when the latency falls, all that follow arrive with the slow one.
    let latencies = trace(&[(3, millis(90)), (4, millis(1))]);
    let topology = line([link(10_000.0, 1).with_queue(u32::MAX).with_latency_trace(latencies)]);
    let tcp = Tcp::cubic().with_window(Bytes::new(1 << 30)).with_initial_window(9000);
    let mut rig = Rig::new(&topology, &using(tcp.with_ack_delay(Span::ZERO)).keeping_flows(true));
    rig.send(0, 1, 9000 * MSS).run();
    let window: Vec<_> = rig.packets.flows(&rig.sim)[0].window.points().collect();
    assert!(window.len() <= 512);
    assert_eq!(window.last().unwrap().1, Bytes::new(18_000 * MSS));
}
