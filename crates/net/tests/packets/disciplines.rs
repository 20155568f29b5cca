//! Queue disciplines.

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;
use gridweave_kernel::{RunError, Span};
use gridweave_net::packet::queue::{
    Discipline, DropTail, Next, Outlet, Packet, QueueError, Queueing, RateControlled, Red, Scfq,
};
use gridweave_net::packet::{PacketModel, Traffic, TrafficId};

use crate::rig::{Rig, assert_near, first_link, line, link, millis, outage, plain, rate, secs};

/// One link of 1 MB/s with no latency.
fn served_by(discipline: impl Discipline + Clone + Sync) -> Rig {
    let topology = line([link(1.0, 0)]);
    Rig::new(&topology, &plain().with_queueing_on(first_link(&topology), Queueing::new(discipline)))
}

fn load(rig: &mut Rig, class: u8, megabytes: f64, size: u64) -> TrafficId {
    let traffic = Traffic::constant(rig.node(0), rig.node(1), rate(megabytes));
    rig.generate(&traffic.with_class(class).with_packet_size(Bytes::new(size)))
}

/// Checks the MB/s that each generator gets through in ten seconds.
#[track_caller]
fn assert_rates(rig: &mut Rig, expected: &[(TrafficId, f64)]) {
    rig.run_until(secs(10));
    for &(id, megabytes) in expected {
        assert_near(rig.traffic(id).bytes.get() as f64, megabytes * 1e7, 0.005);
    }
}

#[test]
fn drop_tail_does_what_the_fifo_works_out_in_advance() {
    for seed in 0..30 {
        let mut random = Stream::new(seed, "fifo");
        let mut draw = || {
            link(random.uniform(0.5, 2.0), 1 + random.below(9)).with_queue(random.below(20) as u32)
        };
        let topology = line([draw(), outage(draw(), 300, 320), draw()]);
        let [worked_out, served] =
            [Queueing::fifo(), Queueing::new(DropTail::new())].map(|queueing| {
                let mut rig =
                    Rig::seeded(seed, &topology, &PacketModel::new().with_queueing(queueing));
                rig.generate(
                    &Traffic::poisson(rig.node(1), rig.node(3), rate(0.3)).lasting(secs(1)),
                );
                rig.send(0, 3, 300_000).send(3, 0, 200_000).run();
                let queues = rig.packets.queues(&rig.sim);
                let depths: Vec<_> = queues.iter().map(|queue| queue.deepest_queue).collect();
                (rig.durations(), rig.totals(), depths)
            });
        assert_eq!(worked_out, served, "seed {seed}");
    }
}

#[test]
fn red_settles_where_its_drops_match_the_overload() {
    let red = Red::new().with_thresholds(20.0, 60.0).unwrap().with_chance(0.2).unwrap();
    let mut rig = served_by(red.with_weight(0.02).unwrap());
    load(&mut rig, 0, 1.25, 1000);
    // One in five has to go. Drops are 1 to 1/p packets apart, which makes 2p / (1 + p) of them.
    let chance = 1.0 / 9.0;
    rig.run_until(secs(60));
    assert_near(rig.packets.queues(&rig.sim)[0].mean_queue, 20.0 + 40.0 * chance / 0.2, 0.1);
}

#[test]
fn red_lets_a_burst_pass_and_forgets_while_idle() {
    let mut rig = served_by(Red::new());
    let heavy = Traffic::constant(rig.node(0), rig.node(1), rate(2.0));
    rig.generate(&heavy.lasting(secs(5)));
    let before = rig.run_until(secs(20)).totals().drops;
    let burst = Traffic::constant(rig.node(0), rig.node(1), rate(150.0));
    let burst = rig.generate(&burst.lasting(millis(1)));
    assert_eq!(rig.run().traffic(burst).arrived(), 100);
    assert!(before.total() > 0 && rig.totals().drops == before);
}

#[test]
fn fair_queueing_shares_bytes_by_weight() {
    let mut rig = served_by(Scfq::new(&[1.0, 2.0, 5.0]).unwrap());
    // Class 9 counts as the last.
    let [a, b, c] =
        [(0, 1500), (1, 200), (9, 700)].map(|(class, size)| load(&mut rig, class, 1.0, size));
    assert_rates(&mut rig, &[(a, 0.125), (b, 0.25), (c, 0.625)]);
}

#[test]
fn fair_queueing_hands_on_what_a_class_leaves() {
    let mut rig = served_by(Scfq::new(&[1.0, 3.0, 6.0]).unwrap());
    let [a, b, c] =
        [(0, 1.0), (1, 1.0), (2, 0.2)].map(|(class, rate)| load(&mut rig, class, rate, 500));
    assert_rates(&mut rig, &[(a, 0.2), (b, 0.6), (c, 0.2)]);
}

#[test]
fn rate_control_holds_a_class_to_its_share_of_an_idle_link() {
    let mut rig = served_by(RateControlled::new(&[0.1, 0.3, 0.6]).unwrap());
    let [a, b, c] =
        [(0, 1.0), (1, 1.0), (2, 0.2)].map(|(class, rate)| load(&mut rig, class, rate, 500));
    assert_rates(&mut rig, &[(a, 0.1), (b, 0.3), (c, 0.2)]);
}

#[test]
fn a_packet_behind_background_ones_keeps_the_run_alive() {
    let mut rig = served_by(DropTail::new());
    load(&mut rig, 0, 2.0, 1000);
    // By then 21 have come, and each takes a millisecond.
    let start = millis(10) + Span::from_micros(100);
    rig.start(start, rig.transfer(0, 1, 1000));
    assert_eq!(rig.duration(), millis(22) - start);

    let mut rig = served_by(RateControlled::new(&[0.1]).unwrap());
    load(&mut rig, 0, 2.0, 1000);
    rig.start(start, rig.transfer(0, 1, 1000));
    assert_eq!(rig.duration(), millis(211) - start);
}

#[derive(Clone)]
enum Broken {
    Forgets,
    Doubles,
    NeverWaits,
}

impl Discipline for Broken {
    fn enqueue(&mut self, packet: Packet, outlet: &mut Outlet<'_>) {
        if let Self::Doubles = self {
            outlet.discard(packet.clone());
            outlet.discard(packet);
        }
    }

    fn dequeue(&mut self, outlet: &mut Outlet<'_>) -> Next {
        if let Self::NeverWaits = self { Next::WaitUntil(outlet.now()) } else { Next::Empty }
    }
}

#[test]
fn a_discipline_that_breaks_its_contract_fails_the_run() {
    let breaches = [
        (Broken::Forgets, "lost or made up"),
        (Broken::Doubles, "lost or made up"),
        (Broken::NeverWaits, "not in the future"),
    ];
    for (discipline, words) in breaches {
        let error = served_by(discipline).send(0, 1, 1).sim.run().unwrap_err();
        assert!(
            matches!(error, RunError::Failed { .. }) && error.to_string().contains(words),
            "{error}"
        );
    }
}

#[test]
fn impossible_settings_are_refused() {
    assert_eq!(Scfq::new(&[]).err(), Some(QueueError::Classes(0)));
    assert_eq!(Scfq::new(&[1.0; 257]).err(), Some(QueueError::Classes(257)));
    assert_eq!(Scfq::new(&[1.0, 0.0]).err(), Some(QueueError::Weight(0.0)));
    assert_eq!(RateControlled::new(&[0.75, 0.5]).err(), Some(QueueError::Share(1.25)));
    assert_eq!(Red::new().with_thresholds(5.0, 5.0).err(), Some(QueueError::Thresholds(5.0, 5.0)));
    assert_eq!(Red::new().with_chance(0.0).err(), Some(QueueError::Fraction(0.0)));
    assert!(Scfq::new(&[f64::NAN]).is_err() && RateControlled::new(&[f64::NAN]).is_err());
    assert!(Red::new().with_weight(f64::NAN).is_err());
    assert!(Red::new().with_thresholds(1.0, f64::NAN).is_err());
}
