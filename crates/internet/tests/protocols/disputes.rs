//! The gadgets of Griffin, Shepherd and Wilfong's "The Stable Paths Problem and Interdomain Routing".

use gridweave_internet::policy::{Action, Clause, Filter, Match, Sessions};
use gridweave_internet::{Asn, InternetBuilder, Outcome, Relationship};
use gridweave_kernel::Span;
use gridweave_net::packet::PacketModel;

use crate::rig::{
    Run, ases, at, bgp, link, millis, node, ospf, secs, seeds, sketch, way, without_mrai,
};

/// Each AS from 1 on accepts just these paths, and likes the first best.
fn rank(mut plan: InternetBuilder, paths: &[&[&str]]) -> InternetBuilder {
    for (asn, paths) in (1..).zip(paths) {
        let clauses = (0..).zip(*paths).map(|(place, path)| {
            let exactly = Match::path(&format!("^{path}$")).unwrap();
            Clause::permit().when(exactly).then(Action::LocalPref(200 - place))
        });
        plan.import(Sessions::Of(Asn(asn)), Filter::new(clauses));
    }
    plan
}

const WHEEL: [(usize, usize); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (2, 3), (3, 1)];
const ENVY: [&[&str]; 3] = [&["2 0", "0"], &["3 0", "0"], &["1 0", "0"]];

fn bad_gadget() -> InternetBuilder {
    rank(ases(4, &WHEEL), &ENVY)
}

#[test]
fn the_bad_gadget_has_no_computed_routes() {
    let internet = bad_gadget().build().unwrap();
    let disputes: Vec<_> = internet.disputes().collect();
    let text = "the routes to `AS0` never converge: they keep changing in AS1, AS2, AS3";
    assert_eq!(disputes.iter().map(ToString::to_string).collect::<Vec<_>>(), [text]);
    assert_eq!(internet.routes_to(internet.prefix_of(node(0))).unwrap_err(), disputes[0]);
    assert_eq!((way(&internet, 1, 0), way(&internet, 0, 1)), (None, Some(vec![0, 1])));
}

#[test]
fn a_dispute_over_a_prefix_that_is_announced_later_is_found_beforehand() {
    let internet = bad_gadget().announce("AS0", at(100)).build().unwrap();
    let counts = [internet.at(at(99)), internet.at(at(100)), internet];
    assert_eq!(counts.map(|it| it.disputes().count()), [0, 1, 1]);
}

#[test]
fn no_shorter_prefix_stands_in_for_one_in_dispute() {
    let mut plan = sketch(&[0, 1, 2, 3, 0], &[&WHEEL[..], &[(0, 4)]].concat());
    plan.prefix("lab", [node(4)]);
    let tag = Clause::permit().when(Match::Prefix("AS0".into())).then(Action::Prepend(1));
    plan.export(Sessions::Of(Asn(0)), Filter::new([tag, Clause::permit()]));
    let plan = rank(plan, &[&["2 0", "0", "0 0"], &["3 0", "0"], &["1 0", "0"]]);
    let mut run = Run::new(&plan, ospf());
    run.finish();
    assert_eq!([0, 4].map(|dst| way(&run.internet, 1, dst)), [Some(vec![1, 0]), None]);
    assert_eq!([0, 4].map(|dst| run.way(1, dst)), [Some(vec![1, 0]), None]);
}

#[test]
fn the_running_bad_gadget_is_reported_and_the_run_ends() {
    let hasty = bgp().with_limit(secs(600));
    for (protocols, limit) in [(bgp(), 3600), (without_mrai(), 3600), (hasty, 600)] {
        let mut run = Run::new(&bad_gadget(), protocols);
        let report = run.finish();
        assert_eq!(report.outcome, Outcome::Oscillating);
        assert_eq!(report.unsettled, [run.internet.prefix_of(node(0))]);
        // The hold time, the connect retry time and 30 s come first, and the last updates arrive.
        assert!((at(240 + limit)..at(242 + limit)).contains(&run.sim.now()));
    }
}

#[test]
fn routes_converge_once_a_failure_or_a_withdrawal_has_ended_the_dispute() {
    for protocols in [bgp(), without_mrai()] {
        let mut plans = [bad_gadget(), bad_gadget()];
        plans[0].link_outage(link(3), at(500), Span::FOREVER);
        plans[1].withdraw("AS0", at(500));
        for plan in plans {
            let mut run = Run::new(&plan, protocols);
            assert_ne!(run.until(at(499)).report().outcome, Outcome::Converged);
            assert_eq!((run.finish().outcome, run.difference()), (Outcome::Converged, None));
        }
    }
}

#[test]
fn a_prefix_that_is_made_to_flap_is_no_dispute() {
    let mut plan = ases(2, &[(0, 1)]);
    for round in 0..6000 {
        let time = at(10) + millis(20 * round);
        plan.withdraw("AS0", time).announce("AS0", time + millis(10));
    }
    let mut run = Run::new(&plan, without_mrai());
    let report = run.finish();
    assert_eq!((report.outcome, report.counts.withdrawals), (Outcome::Converged, 6000));
    assert_eq!(run.path(1, "AS0"), Some(vec![0]));
}

#[test]
fn the_good_gadget_has_one_outcome() {
    let links = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 4), (3, 4)];
    let paths: [&[&str]; 4] = [&["3 0", "0"], &["1 0", "0"], &["0"], &["2 0", "3 0"]];
    let run = Run::settled(&rank(ases(5, &links), &paths));
    let found = [1, 2, 3, 4].map(|router| run.path(router, "AS0").unwrap());
    assert_eq!(found, [vec![3, 0], vec![0], vec![0], vec![2, 0]]);
    assert_eq!(run.internet.disputes().count(), 0);
}

#[test]
fn disagree_reaches_one_of_its_two_outcomes() {
    let mut plan = rank(ases(3, &[(0, 1), (0, 2), (1, 2)]), &[&["2 0", "0"], &["1 0", "0"]]);
    let internet = plan.build().unwrap();
    let hops = [1, 2].map(|src| way(&internet, src, 0).unwrap().len() - 1);
    assert!([[1, 2], [2, 1]].contains(&hops) && internet.disputes().count() == 0);
    // Both hear of it at one instant, and with no timer then change their minds in step.
    plan.announce("AS0", at(100));
    let cases = seeds(8).map(|seed| (seed, bgp())).chain([(0, without_mrai())]);
    for (seed, protocols) in cases {
        let mut run = Run::with(seed, &plan, protocols, PacketModel::new());
        assert_eq!(run.finish().outcome, Outcome::Converged, "seed {seed}");
        let lengths = [1, 2].map(|router| run.path(router, "AS0").unwrap().len());
        assert!([[1, 2], [2, 1]].contains(&lengths), "seed {seed}");
    }
}

#[test]
fn a_cycle_of_providers_converges() {
    let mut plan = ases(4, &WHEEL);
    for asn in 1..4 {
        plan.relate(Asn(0), Asn(asn), Relationship::Provider);
        plan.relate(Asn(asn), Asn(asn % 3 + 1), Relationship::Provider);
    }
    assert_eq!(Run::settled(&plan).path(1, "AS2"), Some(vec![3, 2]));
}
