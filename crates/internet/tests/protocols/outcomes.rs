//! When routers count as converged, and for how long they keep a run going.

use gridweave_internet::{Bgp, Outcome, Protocols};
use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Span, Time};
use gridweave_net::packet::{PacketModel, Traffic};
use gridweave_net::topology::{Link, Trace};

use crate::rig::{Run, ases, at, bgp, both, clique, line, link, node, ospf, secs, seeds, sketch};

/// A triangle within an AS with OSPF, and one of ASes with BGP. The first side is changed.
fn triangles(change: impl Fn(Link) -> Link, seed: u64) -> [Run; 2] {
    [([1; 3], ospf()), ([1, 2, 3], bgp())].map(|(asns, protocols)| {
        let mut plan = sketch(&asns, &clique(3));
        plan.change_links(|id, cable| {
            if id == link(0) {
                *cable = change(cable.clone());
            }
        });
        Run::with(seed, &plan, protocols, PacketModel::new())
    })
}

#[test]
fn computed_tables_keep_no_run_going() {
    let mut run = Run::new(&sketch(&[1, 1, 2], &line(3)), Protocols::new());
    assert_eq!((run.finish().outcome, run.sim.now()), (Outcome::Converged, Time::ZERO));
    assert_eq!((run.way(0, 2), run.route(1, "AS2")), (Some(vec![0, 1, 2]), None));
}

#[test]
fn the_smallest_internets_converge() {
    for (asns, links) in
        [(&[][..], &[][..]), (&[1], &[(0, 0)]), (&[1, 1], &[(0, 1)]), (&[1, 2], &[])]
    {
        Run::settled(&sketch(asns, links));
    }
}

#[test]
fn news_that_is_on_its_way_is_no_convergence() {
    let mut plan = ases(2, &line(2));
    plan.change_links(|_, cable| *cable = cable.clone().with_latency(secs(10)));
    let mut run = Run::new(plan.withdraw("AS0", at(500)), bgp());
    let outcomes = [5, 25, 499, 505, 515].map(|time| run.until(at(time)).report().outcome);
    assert_eq!(outcomes.map(|it| it == Outcome::Converged), [false, false, true, false, true]);
}

#[test]
fn a_run_waits_for_neighbours_that_are_far_apart() {
    let [mut run, _] = triangles(|cable| cable.with_latency(secs(100)), 1);
    let mut plan = sketch(&[1; 4], &line(4));
    plan.change_links(|_, cable| *cable = cable.clone().with_latency(secs(100)));
    assert_eq!((run.finish().outcome, run.difference()), (Outcome::Converged, None));
    let mut run = Run::new(&plan, ospf());
    assert_eq!((run.finish().outcome, run.way(0, 3)), (Outcome::Converged, Some(vec![0, 1, 2, 3])));
}

#[test]
fn a_link_that_loses_everything_is_not_waited_for() {
    for mut run in triangles(|cable| cable.with_loss(1.0).unwrap(), 1) {
        assert_eq!(
            (run.finish().outcome, run.way(0, 1)),
            (Outcome::Converged, Some(vec![0, 2, 1]))
        );
        assert!(run.sim.now() < at(300));
    }
}

#[test]
fn a_session_that_cannot_open_in_time_is_never_settled() {
    let mut plan = ases(2, &line(2));
    plan.change_links(|_, cable| *cable = cable.clone().with_latency(secs(2)));
    let hasty = Bgp::new().with_connect_retry(secs(1));
    let mut run = Run::new(&plan, Protocols::new().with_bgp(hasty).with_limit(secs(100)));
    assert_eq!((run.finish().outcome, run.way(0, 1)), (Outcome::UnderWay, None));
}

#[test]
fn a_link_that_fails_again_and_again_is_followed_and_the_run_ends() {
    let state =
        Trace::new([(at(0), true), (at(500), false)]).unwrap().repeating(secs(1000)).unwrap();
    for mut run in triangles(|cable| cable.with_state_trace(state.clone()), 1) {
        assert_eq!(run.until(at(1510)).report().outcome, Outcome::UnderWay);
        assert_eq!(run.until(at(1990)).report().outcome, Outcome::Converged);
        assert_eq!(run.way(0, 1), Some(vec![0, 2, 1]));
        assert_ne!(run.finish().outcome, Outcome::Oscillating);
    }
}

#[test]
fn routes_that_change_late_in_a_long_run_are_not_oscillating() {
    let slow = |cable: Link| cable.with_bandwidth(Bandwidth::from_bytes_per_sec(1e3)).unwrap();
    for mut run in triangles(|cable| slow(cable).with_queue(0), 1) {
        let flood = Traffic::constant(node(0), node(1), Bandwidth::from_bytes_per_sec(1e5));
        let flood = flood.with_packet_size(Bytes::new(1000)).lasting(secs(100));
        run.network.generate(&mut run.sim, "flood", &flood, secs(10_000)).unwrap();
        for time in (10_000..10_400).step_by(10) {
            assert_ne!(run.until(at(time)).report().outcome, Outcome::Oscillating);
        }
        let counts = run.report().counts;
        assert!(counts.lost_adjacencies + counts.lost_sessions > 0);
    }
}

#[test]
fn on_a_very_lossy_link_a_run_that_ends_early_has_converged() {
    for seed in seeds(20) {
        for mut run in triangles(|cable| cable.with_loss(0.6).unwrap(), seed) {
            if run.finish().outcome == Outcome::Converged {
                assert_eq!(run.way(0, 1), Some(vec![0, 1]), "seed {seed}");
            } else {
                assert!(run.sim.now() > at(3600), "seed {seed}");
            }
        }
    }
}

#[test]
fn an_internal_session_that_computed_tables_cannot_mend_is_not_waited_for() {
    let mut plan = sketch(&[1, 1, 1, 2, 3], &[(0, 1), (0, 2), (1, 2), (0, 3), (1, 4)]);
    plan.link_outage(link(0), at(100), Span::FOREVER);
    for (protocols, expected) in [(bgp(), None), (both(), Some(vec![3, 0, 2, 1, 4]))] {
        let mut run = Run::new(&plan, protocols);
        assert_eq!((run.finish().outcome, run.way(3, 4)), (Outcome::Converged, expected));
        assert!(run.sim.now() < at(1000));
    }
}
