//! Kinds of link and route, and what links carried.

use gridweave_kernel::{Span, Time};
use gridweave_net::FlowModel;
use gridweave_net::topology::{Direction, Duplex, Hop, NodeId, Route, Routing, Topology};

use crate::rig::{Rig, all_models, assert_close, line, link, plain_models, rate, size, trace};

#[test]
fn duplex_decides_who_competes_and_what_utilisation_means() {
    for model in plain_models() {
        for (duplex, durations, utilisation) in [
            (Duplex::Shared, [3.0, 3.0, 3.0], Some(0.3)),
            (Duplex::Full, [2.0, 2.0, 1.0], Some(0.2)),
            (Duplex::FatPipe, [1.0, 1.0, 1.0], None),
        ] {
            let mut rig = Rig::new(&line([link(1.0, 0).with_duplex(duplex)]), &model);
            rig.send(5, 0, 1, 1).send(5, 0, 1, 1).send(5, 1, 0, 1).assert_durations(&durations);
            rig.sim.run_until(Time::from_secs(15)).unwrap();
            let usage = rig.network.usage(&mut rig.sim).unwrap()[0];
            assert_eq!((usage.forward, usage.backward), (size(2), size(1)));
            assert_close(usage.utilisation.as_slice(), utilisation.as_slice());
        }
    }
}

#[test]
fn an_empty_route_takes_no_time_unless_the_rate_is_limited() {
    for model in all_models() {
        let mut rig = Rig::new(&line([link(1.0, 10)]), &model);
        let limited = rig.transfer(0, 0, 6).with_max_rate(rate(2.0));
        rig.send(0, 0, 0, 6).start(0, limited).assert_durations(&[0.0, 3.0]);
    }
}

#[test]
fn a_loopback_holds_in_every_plain_model() {
    struct Loopback(Hop);

    impl Routing for Loopback {
        fn route(&self, _: NodeId, _: NodeId, route: &mut Route) -> bool {
            route.push(self.0);
            true
        }
    }

    let mut builder = Topology::builder();
    builder.host("alone");
    let pipe = builder.add_link("loopback", link(2.0, 1).with_duplex(Duplex::FatPipe));
    let topology = builder.build_with(Loopback(Hop::new(pipe, Direction::Forward)));
    for model in plain_models() {
        let mut rig = Rig::new(&topology, &model);
        rig.send(0, 0, 0, 2).send(0, 0, 0, 4).assert_durations(&[1.001, 2.001]);
    }
}

#[test]
fn utilisation_is_a_share_of_what_a_repeating_trace_offered() {
    let offered =
        |second: u64| if second < 3 { 8 } else { [2, 2, 4, 4, 4][(second as usize - 3) % 5] };
    let steps = trace(&[(3, rate(2.0)), (5, rate(4.0))]).repeating(Span::from_secs(5)).unwrap();
    let topology = line([link(8.0, 0).with_bandwidth_trace(steps).unwrap()]);
    for from in 0..12 {
        for to in from + 1..25 {
            let mut rig = Rig::new(&topology, &FlowModel::max_min());
            rig.send(from, 0, 1, 1).sim.run_until(Time::from_secs(to)).unwrap();
            let usage = rig.network.usage(&mut rig.sim).unwrap()[0];
            let total: i32 = (from..to).map(offered).sum();
            assert_close(usage.utilisation.as_slice(), &[1.0 / f64::from(total)]);
        }
    }
}
