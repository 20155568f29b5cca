//! Transfers that cross one link at a time, against a simulator that looks at all of them each step.

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use gridweave_net::topology::{Duplex, Link, Trace};
use gridweave_net::{FlowModel, Reason, Status, TransferId};

use crate::chaos::random_link;
use crate::rig::{Rig, line, link, rate, size, trace};

const LINKS: usize = 4;
const TRANSFERS: u64 = 12;
const NOTHING: f64 = 1e-9;

struct Wire {
    is_shared: bool,
    /// When its rate and its latency change from the first to the second.
    change: f64,
    rates: [f64; 2],
    latencies: [f64; 2],
    off: [f64; 2],
}

impl Wire {
    fn random(random: &mut Stream) -> Self {
        let (change, off) = (random.uniform(0.0, 30.0), random.uniform(0.0, 90.0));
        Self {
            is_shared: random.chance(0.3),
            change,
            rates: [(); 2].map(|()| random.uniform(0.5, 3.0)),
            latencies: [(); 2].map(|()| random.uniform(-1.0, 2.0).max(0.0)),
            off: [off, off + 3.0],
        }
    }

    fn link(&self) -> Link {
        let [change, off, on] = [self.change, self.off[0], self.off[1]].map(Time::from_secs_f64);
        let [before, after] = self.latencies.map(Span::from_secs_f64);
        Link::new(rate(self.rates[0]), before)
            .unwrap()
            .with_duplex(if self.is_shared { Duplex::Shared } else { Duplex::Full })
            .with_latency_trace(Trace::new([(change, after)]).unwrap())
            .with_state_trace(Trace::new([(off, false), (on, true)]).unwrap())
            .with_bandwidth_trace(Trace::new([(change, rate(self.rates[1]))]).unwrap())
            .unwrap()
    }

    fn pick(&self, values: [f64; 2], now: f64) -> f64 {
        values[usize::from(now >= self.change)]
    }
}

struct Parcel {
    start: f64,
    cancel: f64,
    megabytes: f64,
    /// 0 is forward.
    way: usize,
    ahead: Vec<usize>,
    /// When it begins to flow on the first of those, once it has come there.
    flows_from: Option<f64>,
    sent: f64,
    end: Option<(f64, Status)>,
}

impl Parcel {
    fn look_around(&mut self, wires: &[Wire], now: f64) {
        if self.megabytes - self.sent < NOTHING {
            self.ahead.remove(0);
            (self.flows_from, self.sent) = (None, 0.0);
        }
        if self.ahead.is_empty() {
            self.end = Some((now, Status::Done));
        } else if self.ahead.iter().any(|&n| (wires[n].off[0]..wires[n].off[1]).contains(&now)) {
            self.end = Some((now, Status::Failed));
        } else if now >= self.cancel {
            self.end = Some((now, Status::Cancelled));
        } else {
            let wire = &wires[self.ahead[0]];
            self.flows_from.get_or_insert(now + wire.pick(wire.latencies, now));
        }
    }
}

/// Returns the megabytes that each link has carried each way.
fn naive(wires: &[Wire], parcels: &mut [Parcel]) -> [[f64; 2]; LINKS] {
    let (mut now, mut carried) = (0.0, [[0.0; 2]; LINKS]);
    while parcels.iter().any(|parcel| parcel.end.is_none()) {
        for parcel in parcels.iter_mut().filter(|it| it.start <= now && it.end.is_none()) {
            parcel.look_around(wires, now);
        }
        let lane = |it: &Parcel| {
            let is_flowing = it.end.is_none() && it.flows_from.is_some_and(|from| from <= now);
            is_flowing.then(|| (it.ahead[0], if wires[it.ahead[0]].is_shared { 0 } else { it.way }))
        };
        let lanes: Vec<_> = parcels.iter().map(lane).collect();
        let rates = lanes.iter().map(|own| {
            let rivals = lanes.iter().filter(|&other| other == own).count() as f64;
            own.map_or(0.0, |(n, _)| wires[n].pick(wires[n].rates, now) / rivals)
        });
        let rates: Vec<_> = rates.collect();
        let own = parcels.iter().zip(&rates).flat_map(|(it, rate)| {
            [
                it.start,
                it.cancel,
                it.flows_from.unwrap_or(0.0),
                now + (it.megabytes - it.sent) / rate,
            ]
        });
        let times = own.chain(wires.iter().flat_map(|wire| [wire.change, wire.off[0]]));
        let next = times.filter(|&time| time > now).fold(now + 100.0, f64::min);
        for (parcel, rate) in parcels.iter_mut().zip(rates).filter(|it| it.1 > 0.0) {
            parcel.sent += rate * (next - now);
            carried[parcel.ahead[0]][parcel.way] += rate * (next - now);
        }
        now = next;
    }
    carried
}

#[test]
fn ends_deliveries_and_usage_are_those_of_the_naive_simulator() {
    for seed in 0..500 {
        let random = &mut Stream::new(seed, "hop by hop");
        let wires = [(); LINKS].map(|()| Wire::random(random));
        let mut rig = Rig::new(&line(wires.iter().map(Wire::link)), &FlowModel::hop_by_hop());
        let parcels = (0..TRANSFERS as usize).map(|number| {
            let src = random.below(LINKS as u64 + 1) as usize;
            let dst = (src + 1 + random.below(LINKS as u64) as usize) % (LINKS + 1);
            let (start, megabytes) = (random.below(20), 1 + random.below(5));
            let cancel = start + 1 + random.below(60);
            rig.send(start, src, dst, megabytes).cancel(cancel, number);
            let [start, cancel, megabytes] = [start, cancel, megabytes].map(|it| it as f64);
            let ahead = if src < dst { (src..dst).collect() } else { (dst..src).rev().collect() };
            let way = usize::from(dst < src);
            Parcel { start, cancel, megabytes, way, ahead, flows_from: None, sent: 0.0, end: None }
        });
        let mut parcels: Vec<_> = parcels.collect();
        let carried = naive(&wires, &mut parcels);
        let is_near = |bytes: u64, megabytes: f64| (bytes as f64 - megabytes * 1e6).abs() < 20.0;
        for (report, parcel) in rig.reports().iter().zip(&parcels) {
            let (end, status) = parcel.end.unwrap();
            assert_eq!(report.status(), status, "seed {seed}");
            assert!((report.finished.unwrap().as_secs_f64() - end).abs() < 1e-6, "seed {seed}");
            let delivered = [parcel.megabytes, parcel.sent, 0.0][parcel.ahead.len().min(2)];
            assert!(is_near(report.delivered.get(), delivered), "seed {seed}");
        }
        for (usage, [forward, backward]) in
            rig.network.usage(&mut rig.sim).unwrap().iter().zip(carried)
        {
            assert!(is_near(usage.forward.get(), forward), "seed {seed}");
            assert!(is_near(usage.backward.get(), backward), "seed {seed}");
        }
    }
}

fn two_links() -> Rig {
    Rig::new(&line([link(1.0, 1000), link(2.0, 3000)]), &FlowModel::hop_by_hop())
}

#[test]
fn each_link_takes_its_latency_and_its_time_in_turn() {
    two_links().send(0, 0, 2, 4).send(0, 2, 0, 0).assert_durations(&[1.0 + 4.0 + 3.0 + 2.0, 4.0]);
    two_links().send(0, 0, 2, 4).background(0, 0, 2).cancel(99, 1).assert_durations(&[13.0, 99.0]);
    let mut rig = two_links();
    rig.start(0, rig.transfer(0, 2, 4).with_max_rate(rate(0.5))).assert_durations(&[20.0]);
}

#[test]
fn nothing_is_delivered_before_the_last_link() {
    let mut rig = two_links();
    rig.send(0, 0, 2, 4);
    for (second, carried, delivered) in [(3, [2, 0], 0), (7, [4, 0], 0), (9, [4, 2], 2)] {
        rig.sim.run_until(Time::from_secs(second)).unwrap();
        let usage = rig.network.usage(&mut rig.sim).unwrap();
        assert_eq!([usage[0].forward, usage[1].forward], carried.map(size));
        assert_eq!(rig.network.unfinished(&rig.sim)[0].delivered, size(delivered));
    }
}

#[test]
fn a_link_that_fails_just_as_it_has_been_crossed_does_no_harm() {
    for (second, is_lost) in [(3, true), (4, false)] {
        let failing = link(1.0, 0).with_state_trace(trace(&[(second, false)]));
        let mut rig = Rig::new(&line([failing, link(1.0, 0)]), &FlowModel::hop_by_hop());
        let reason = rig.send(0, 0, 2, 4).reports()[0].reason;
        assert_eq!(matches!(reason, Some(Reason::LinkDown(_))), is_lost);
    }
}

#[test]
fn every_transfer_is_reported_once_when_events_coincide() {
    for seed in 0..500 {
        let random = &mut Stream::new(seed, "coincidences");
        let topology = line([(); LINKS].map(|()| random_link(random)));
        let mut rig = Rig::new(&topology, &FlowModel::hop_by_hop());
        for number in 0..TRANSFERS as usize {
            let [src, dst] = [(); 2].map(|()| random.below(LINKS as u64 + 1) as usize);
            let start = random.below(20);
            rig.send(start, src, dst, random.below(4)).cancel(start + random.below(20), number);
        }
        let ids = rig.reports().into_iter().filter_map(|report| report.transfer.id());
        assert!(ids.eq((0..TRANSFERS).map(TransferId)), "seed {seed}");
    }
}
