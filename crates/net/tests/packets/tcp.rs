//! TCP's timing, as transfers show it.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use gridweave_net::packet::PacketModel;
use gridweave_net::packet::queue::{Discipline, DropTail, Next, Outlet, Packet, Queueing};
use gridweave_net::packet::tcp::Tcp;
use gridweave_net::{Reason, Status, TransferId};

use crate::rig::{
    MSS, Rig, assert_near, assert_span, line, link, micros, millis, outage, rate, secs, trace, wire,
};

pub(crate) const FIN: u8 = 0x11;
pub(crate) const RESET: u8 = 0x14;
const SYN: u8 = 0x02;
const SYN_ACK: u8 = 0x12;
const ACK: u8 = 0x10;

/// Drops the full segments that it is told to, counting from 1 and with retransmissions.
#[derive(Clone)]
struct Sieve {
    is_dropped: fn(u64) -> bool,
    seen: u64,
    queue: DropTail,
}

impl Discipline for Sieve {
    fn enqueue(&mut self, packet: Packet, outlet: &mut Outlet<'_>) {
        let is_full = packet.size().get() > MSS;
        self.seen += u64::from(is_full);
        if is_full && (self.is_dropped)(self.seen) {
            outlet.discard(packet);
        } else {
            self.queue.enqueue(packet, outlet);
        }
    }

    fn dequeue(&mut self, outlet: &mut Outlet<'_>) -> Next {
        self.queue.dequeue(outlet)
    }
}

pub(crate) fn sieve(is_dropped: fn(u64) -> bool) -> Queueing {
    Queueing::new(Sieve { is_dropped, seen: 0, queue: DropTail::new() })
}

pub(crate) fn dropping(tcp: Tcp, is_dropped: fn(u64) -> bool) -> PacketModel {
    using(tcp).with_queueing(sieve(is_dropped)).keeping_flows(true)
}

pub(crate) fn using(tcp: Tcp) -> PacketModel {
    PacketModel::new().with_tcp(tcp)
}

/// When the client sent data, to the millisecond.
fn data_times(rig: &mut Rig) -> Vec<u128> {
    let segments = rig.run().segments().into_iter().filter(|seen| seen.len > 0);
    segments.map(|seen| seen.at.as_picos() / millis(1).as_picos()).collect()
}

#[test]
fn one_segment_takes_a_handshake_and_is_followed_by_an_orderly_close() {
    let mut rig = Rig::capturing(&line([link(1.0, 10)]), PacketModel::new());
    assert_eq!(rig.send(0, 1, 1000).duration(), millis(30) + micros(50 + 50 + 42 + 1042));
    let seen: Vec<_> =
        rig.segments().iter().map(|seen| (seen.is_from_client, seen.flags)).collect();
    let client = |flags| (true, flags);
    let server = |flags| (false, flags);
    let expected = [
        client(SYN),
        server(SYN_ACK),
        client(ACK),
        client(ACK),
        server(FIN),
        client(FIN),
        server(ACK),
    ];
    assert_eq!(seen, expected);
    // No timer outlasts the last packet.
    assert_eq!(rig.sim.now(), Time::ZERO + millis(60) + micros(1184 + 3 * 42));
    assert_eq!(rig.sim.pending_events(), 0);
}

#[test]
fn an_empty_transfer_takes_the_handshake() {
    assert_span(
        Rig::new(&line([wire(10)]), &PacketModel::new()).send(0, 1, 0).duration(),
        millis(30),
    );
}

#[test]
fn slow_start_doubles_the_window_each_round_trip() {
    for (first, segments, rounds) in
        [(10, 10, 1), (10, 11, 2), (10, 150, 4), (10, 151, 5), (1, 127, 7)]
    {
        let tcp = Tcp::new_reno().with_initial_window(first).with_ack_delay(Span::ZERO);
        let duration =
            Rig::new(&line([wire(50)]), &using(tcp)).send(0, 1, segments * MSS).duration();
        assert_span(duration, millis(100 * rounds + 50));
    }
}

#[test]
fn a_window_limits_the_rate_to_itself_in_each_round_trip() {
    for (window, each_round) in [(8 * MSS, 8 * MSS), (8 * MSS + 100, 8 * MSS), (1000, 1000), (1, 1)]
    {
        let tcp = Tcp::cubic().with_window(Bytes::new(window)).with_ack_delay(Span::ZERO);
        let duration =
            Rig::new(&line([wire(50)]), &using(tcp)).send(0, 1, 40 * each_round).duration();
        assert_span(duration, millis(100 * 40 + 50));
    }
}

#[test]
fn a_window_of_one_segment_waits_for_no_delayed_acknowledgement() {
    let model = using(Tcp::cubic().with_window(Bytes::new(MSS)));
    assert_span(Rig::new(&line([wire(5)]), &model).send(0, 1, 20 * MSS).duration(), millis(205));
}

#[test]
fn every_second_segment_is_acknowledged_and_an_odd_one_after_a_delay() {
    for (delay, waited) in [(millis(40), 40), (Span::FOREVER, 500)] {
        let tcp = Tcp::cubic().with_ack_delay(delay).with_rto_margin(secs(1));
        let mut rig = Rig::capturing(&line([wire(10)]), dropping(tcp, |n| n > 6 && n < 11));
        let segments = rig.send(0, 1, 10 * MSS).run_until(millis(800)).segments();
        let acks = segments.iter().filter(|seen| !seen.is_from_client && seen.flags == ACK);
        let times: Vec<_> = acks.map(|seen| seen.at.as_picos() / millis(1).as_picos()).collect();
        // The first at once, then two pairs, and the sixth alone.
        assert_eq!(times, [30, 30, 30, 30 + waited]);
    }
}

#[test]
fn selective_acknowledgements_repair_many_losses_in_one_round_trip() {
    let model =
        dropping(Tcp::new_reno().with_initial_window(40), |n| [3, 7, 8, 20, 31].contains(&n));
    let mut rig = Rig::new(&line([wire(50)]), &model);
    assert_span(rig.send(0, 1, 40 * MSS).duration(), millis(250));
    let flow = &rig.packets.flows(&rig.sim)[0];
    assert_eq!((flow.drops, flow.retransmissions, flow.timeouts), (5, 5, 0));
}

#[test]
fn thousands_of_holes_are_each_filled_once() {
    let tcp = Tcp::cubic().with_window(Bytes::new(1 << 30)).with_initial_window(60_000);
    let mut rig = Rig::new(&line([wire(50)]), &dropping(tcp, |n| n < 59_000 && n % 2 == 0));
    rig.send(0, 1, 60_000 * MSS).duration();
    let flow = &rig.packets.flows(&rig.sim)[0];
    assert_eq!((flow.retransmissions, flow.timeouts), (29_499, 0));
}

#[test]
fn the_timeout_doubles_up_to_a_minute() {
    let mut rig = Rig::capturing(
        &line([wire(50), wire(0).with_state_trace(trace(&[(120, false)]))]),
        PacketModel::new(),
    );
    let times = data_times(rig.send(0, 2, MSS));
    let gaps: Vec<_> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    // The one sample of 100 ms gives a variation of 50.
    let expected: Vec<_> = (0..15).map(|misses| (300 << misses).min(60_000)).collect();
    assert_eq!(gaps, expected);
    assert_eq!(rig.only_report().reason, Some(Reason::Unreachable));
}

#[test]
fn an_unreachable_peer_gives_one_failed_report() {
    let topology = line([wire(10).with_loss(1.0).unwrap()]);
    let mut rig = Rig::new(&topology, &using(Tcp::cubic().with_retries(3)));
    let report = rig.send(0, 1, 1000).only_report();
    assert_eq!((report.status(), report.delivered), (Status::Failed, Bytes::ZERO));
    assert_eq!(report.duration(), Some(secs(1 + 2 + 4 + 8) + millis(10)));
    assert_eq!((rig.totals().sent, rig.sim.pending_events()), (4, 0));
}

#[test]
fn a_failed_transfer_tells_how_much_arrived() {
    let topology = line([wire(50).with_state_trace(trace(&[(220, false)]))]);
    let report = Rig::new(&topology, &PacketModel::new()).send(0, 1, 1 << 30).only_report();
    assert_eq!(
        (report.reason, report.delivered),
        (Some(Reason::Unreachable), Bytes::new(10 * MSS))
    );
}

#[test]
fn an_outage_is_ridden_out() {
    let mut rig = Rig::new(&line([outage(wire(50), 120, 2000)]), &PacketModel::new());
    // It is sent at 100 ms, and again at 400, 1,000 and 2,200.
    assert_span(rig.send(0, 1, MSS).duration(), millis(2250));
}

#[test]
fn a_rate_limit_is_kept() {
    let mut rig = Rig::new(&line([link(10.0, 1)]), &PacketModel::new());
    rig.start(Span::ZERO, rig.transfer(0, 1, 1_000_000).with_max_rate(rate(0.25)));
    assert_near(rig.duration().as_secs_f64(), 4.0, 0.001);
}

#[test]
fn a_cancelled_transfer_is_reset() {
    let mut rig = Rig::capturing(&line([wire(50)]), PacketModel::new());
    rig.start(Span::ZERO, rig.transfer(0, 1, 1 << 30).with_id(TransferId(7)));
    let report = rig.cancel(millis(170), 0, 7).only_report();
    assert_eq!((report.reason, report.delivered), (Some(Reason::Cancelled), Bytes::new(10 * MSS)));
    assert_eq!(report.duration(), Some(millis(220)));
    assert!(rig.segments().iter().any(|seen| seen.flags == RESET && seen.at == millis(170)));
    assert!(rig.sim.now() < Time::ZERO + millis(300));
}

#[test]
fn extreme_settings_still_deliver() {
    let settings = [
        Tcp::cubic().with_window(Bytes::new(u64::MAX)).with_initial_window(u32::MAX),
        Tcp::cubic().with_rto_margin(Span::ZERO).with_retries(u32::MAX),
        Tcp::new_reno().with_rto_margin(Span::from_days(1000)).with_ack_delay(Span::FOREVER),
    ];
    let topology = line([link(1.0, 5).with_queue(5).with_loss(0.05).unwrap()]);
    for tcp in settings {
        let report = Rig::new(&topology, &using(tcp)).send(0, 1, 200_000).only_report();
        assert_eq!((report.reason, report.delivered), (None, Bytes::new(200_000)));
    }
}
