//! How the congestion window moves.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use gridweave_net::packet::tcp::{Acknowledged, CongestionControl, Cubic, Loss, Tcp};

use crate::rig::{MSS, Rig, assert_near, line, link, secs, wire};
use crate::tcp::{dropping, using};

/// Seconds and segments of a transfer that has gone on for `duration`, with a round trip of 100 ms.
fn window(tcp: Tcp, is_dropped: fn(u64) -> bool, duration: u64) -> Vec<(f64, f64)> {
    let mut rig =
        Rig::new(&line([wire(50)]), &dropping(tcp.with_ack_delay(Span::ZERO), is_dropped));
    rig.send(0, 1, 1 << 40).run_until(secs(duration));
    let point = |(at, size): (Time, Bytes)| (at.as_secs_f64(), size.get() as f64 / MSS as f64);
    rig.packets.flows(&rig.sim)[0].window.points().map(point).collect()
}

/// The time of the first fall, the window before it, and the points from it on.
fn after_loss(points: &[(f64, f64)]) -> (f64, f64, &[(f64, f64)]) {
    let peak = points.windows(2).position(|pair| pair[1].1 < pair[0].1).unwrap();
    (points[peak + 1].0, points[peak].1, &points[peak + 1..])
}

/// The segments that get through in each round trip of `2 * latency` ms, in the long run.
fn mean_window(tcp: Tcp, latency: u64, is_dropped: fn(u64) -> bool) -> f64 {
    let model = dropping(tcp.with_ack_delay(Span::ZERO), is_dropped);
    let mut rig = Rig::new(&line([wire(latency)]), &model);
    rig.send(0, 1, 1 << 40);
    let [early, late] = [300, 1300].map(|rounds| {
        rig.run_until(Span::from_millis(2 * latency * rounds));
        rig.network.unfinished(&rig.sim)[0].delivered.get()
    });
    (late - early) as f64 / MSS as f64 / 1000.0
}

#[test]
fn new_reno_halves_and_then_adds_a_segment_each_round_trip() {
    let points = window(Tcp::new_reno(), |n| n == 100, 8);
    let (lost_at, peak, after) = after_loss(&points);
    assert_near(after[0].1, peak / 2.0, 1e-3);
    let &(at, last) = after.last().unwrap();
    assert_near(last, peak / 2.0 + (at - lost_at - 0.1) / 0.1, 0.02);
}

#[test]
fn new_reno_keeps_the_square_root_law() {
    // Mathis and others (1997), for a loss in every 1 / p segments.
    let law = |period: f64| (1.5 * period).sqrt();
    assert_near(mean_window(Tcp::new_reno(), 50, |n| n % 500 == 0), law(500.0), 0.08);
    assert_near(mean_window(Tcp::new_reno(), 50, |n| n % 4000 == 0), law(4000.0), 0.05);
}

#[test]
fn cubic_follows_its_curve() {
    let points = window(Tcp::cubic(), |n| n == 200, 12);
    let (lost_at, peak, after) = after_loss(&points);
    assert_near(after[0].1, 0.7 * peak, 1e-3);
    let to_peak = (0.3 * peak / 0.4).cbrt();
    assert!(after.last().unwrap().0 > lost_at + 2.0 * to_peak);
    for &(at, size) in after {
        // Recovery takes a round trip, and the curve begins then.
        assert_near(size, peak + 0.4 * (at - lost_at - 0.1 - to_peak).powi(3), 0.03);
    }
}

#[test]
fn only_friendly_cubic_keeps_up_with_reno_on_a_short_path() {
    let reno = (1.5_f64 * 1000.0).sqrt();
    assert_near(mean_window(Tcp::new(Cubic::reno_friendly), 1, |n| n % 1000 == 0), reno, 0.1);
    assert!(mean_window(Tcp::cubic(), 1, |n| n % 1000 == 0) < 0.5 * reno);
}

/// Always answers with one number, and notes the losses that it is told of.
struct Stubborn(f64, Arc<Mutex<Vec<Loss>>>);

impl CongestionControl for Stubborn {
    fn grow(&mut self, _: &Acknowledged) -> f64 {
        self.0
    }

    fn shrink(&mut self, _: f64, loss: Loss) -> f64 {
        self.1.lock().unwrap().push(loss);
        self.0
    }
}

#[test]
fn a_control_of_ones_own_sets_the_window() {
    let tcp = Tcp::new(|| Stubborn(7.0, Arc::default()));
    assert_near(mean_window(tcp, 50, |n| n == 20), 7.0, 0.002);
}

#[test]
fn a_control_hears_once_of_each_loss_of_either_kind() {
    let losses = Arc::new(Mutex::default());
    let shared = Arc::clone(&losses);
    let tcp = Tcp::new(move || Stubborn(7.0, Arc::clone(&shared)));
    // Two in one window, and then the last segment three times over.
    let model = dropping(tcp, |n| [2, 4, 102, 103, 104].contains(&n));
    Rig::new(&line([wire(50)]), &model).send(0, 1, 100 * MSS).duration();
    assert_eq!(*losses.lock().unwrap(), [Loss::Gap, Loss::Timeout]);
}

#[test]
fn a_control_that_talks_nonsense_stops_no_transfer() {
    let topology = line([link(1.0, 5).with_queue(10).with_loss(0.02).unwrap()]);
    for answer in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, -3.0, 0.0, 0.5] {
        let model = using(Tcp::new(move || Stubborn(answer, Arc::default())));
        assert_eq!(Rig::new(&topology, &model).send(0, 1, 300_000).only_report().reason, None);
    }
}

/// Segments 1 and 2 bring four more, and two duplicate acknowledgements one each.
const FAST_RETRANSMISSION_OF_3: u64 = 17;

#[test]
fn slow_start_after_a_timeout_counts_no_segment_twice() {
    let points = window(Tcp::new_reno(), |n| n == 3 || n == FAST_RETRANSMISSION_OF_3, 2);
    let timeout = points.iter().position(|point| point.1 == 1.0).unwrap();
    // The acknowledgement of segment 3 also covers dozens that had been acknowledged selectively.
    assert_eq!(points[timeout + 1].1, 2.0);
}

#[test]
fn a_segment_that_times_out_again_lowers_the_threshold_no_further() {
    static THIRD_DROP: AtomicU64 = AtomicU64::new(0);
    let is_dropped = |n| [3, FAST_RETRANSMISSION_OF_3, THIRD_DROP.load(Relaxed)].contains(&n);
    let timeouts_and_heard = |third| {
        THIRD_DROP.store(third, Relaxed);
        let losses = Arc::new(Mutex::default());
        let shared = Arc::clone(&losses);
        let tcp = Tcp::new(move || Stubborn(7.0, Arc::clone(&shared))).with_ack_delay(Span::ZERO);
        let mut rig = Rig::new(&line([wire(50)]), &dropping(tcp, is_dropped));
        rig.send(0, 1, 200 * MSS).duration();
        let heard = losses.lock().unwrap().iter().filter(|&&loss| loss == Loss::Timeout).count();
        (rig.packets.flows(&rig.sim)[0].timeouts, heard)
    };
    // One of these is the retransmission after the timeout. Later segments arrive meanwhile.
    let mut outcomes = (FAST_RETRANSMISSION_OF_3 + 1..60).map(timeouts_and_heard);
    assert!(outcomes.any(|outcome| outcome == (2, 1)));
}
