//! What cannot be built, and what the error says.

use gridweave_internet::Relationship::Peer;
use gridweave_internet::policy::{Clause, Filter, Match, Sessions};
use gridweave_internet::{
    Asn, Bgp, BuildError, Internet, InternetBuilder, Ospf, PowerLaw, Protocols,
};
use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{Topology, Trace};

use crate::rig::{at, bgp, cable, graph, line, link, node, ospf, secs, sketch};

/// After a change to the line of ASes 1, 1, 2 and 3.
#[track_caller]
fn refusal(change: impl FnOnce(&mut InternetBuilder) -> &mut InternetBuilder) -> BuildError {
    change(&mut sketch(&[1, 1, 2, 3], &line(4))).build().unwrap_err()
}

fn open() -> Filter {
    Filter::new([Clause::permit()])
}

#[test]
fn ases_that_there_are_not() {
    for error in [
        refusal(|plan| plan.label(Asn(9), "nine")),
        refusal(|plan| plan.take_default_routes(Asn(9))),
        refusal(|plan| plan.relate(Asn(1), Asn(9), Peer)),
        refusal(|plan| plan.announce_to("AS1", [Asn(9)])),
        refusal(|plan| plan.import(Sessions::Of(Asn(9)), open())),
        refusal(|plan| plan.export(Sessions::Between(Asn(1), Asn(9)), open())),
    ] {
        assert_eq!(error.to_string(), "there is no AS9");
    }
    let error = Internet::builder(&graph(2, [])).assign(node(0), Asn(1)).build().unwrap_err();
    assert_eq!(error, BuildError::Unassigned("n1".into()));
}

#[test]
fn sessions_that_there_are_not() {
    for error in [
        refusal(|plan| plan.relate(Asn(3), Asn(1), Peer)),
        refusal(|plan| plan.announce_to("AS1", [Asn(2), Asn(3)])),
        refusal(|plan| plan.timers(Sessions::Between(Asn(1), Asn(3)), Bgp::new())),
    ] {
        assert_eq!(error, BuildError::NotNeighbours(Asn(1), Asn(3)));
    }
    let silenced = refusal(|plan| plan.relate(Asn(1), Asn(2), Peer).no_session_on(link(1)));
    assert_eq!(silenced, BuildError::NotNeighbours(Asn(1), Asn(2)));
    let error = refusal(|plan| plan.import(Sessions::Routers(node(0), node(1)), open()));
    assert_eq!(error, BuildError::NoSession("n0".into(), "n1".into()));
    let error = refusal(|plan| plan.internal_session(node(1), node(2)));
    assert_eq!(error, BuildError::NotInternal("n1".into(), "n2".into()));
    let error = refusal(|plan| plan.reflect_for(node(1), node(1)));
    assert_eq!(error, BuildError::NotInternal("n1".into(), "n1".into()));
    assert_eq!(refusal(|plan| plan.take_default_routes(Asn(2))), BuildError::NoProvider(Asn(2)));
}

#[test]
fn prefixes_that_are_unknown_repeated_or_mixed() {
    let filter = Filter::new([Clause::deny().when(Match::Prefix("x".into()))]);
    for error in [
        refusal(|plan| plan.withdraw("x", at(1))),
        refusal(|plan| plan.announce_only(["x"])),
        refusal(|plan| plan.announce_to("x", [])),
        refusal(|plan| plan.import(Sessions::Of(Asn(1)), filter)),
    ] {
        assert_eq!(error, BuildError::NoSuchPrefix("x".into()));
    }
    let error = refusal(|plan| plan.announce("default", at(1)));
    assert_eq!(error, BuildError::NoSuchPrefix("default".into()));
    for nodes in [vec![], vec![node(1), node(2)]] {
        assert_eq!(refusal(|plan| plan.prefix("x", nodes)), BuildError::MixedPrefix("x".into()));
    }
    let error = refusal(|plan| plan.prefix("AS2", [node(0)]));
    assert_eq!(error, BuildError::RepeatedPrefix("AS2".into()));
    let error = refusal(|plan| plan.prefix("x", [node(0)]).prefix("y", [node(0)]));
    assert_eq!(error, BuildError::TwoPrefixes("n0".into()));
    assert!(matches!(Match::path("_(7"), Err(BuildError::Pattern(text, _)) if text == "_(7"));
}

#[test]
fn links_that_will_not_do() {
    assert!(matches!(refusal(|plan| plan.cost(link(0), 0)), BuildError::Cost(_)));
    let state = Trace::new([(at(0), true), (at(1), false)]).unwrap().repeating(secs(2)).unwrap();
    let error = refusal(|plan| {
        plan.change_links(|_, link| *link = link.clone().with_state_trace(state.clone()));
        plan.router_outage(node(3), at(5), secs(5))
    });
    assert!(matches!(error, BuildError::RepeatingState(_)));
    let mut graph = Topology::builder();
    graph.add_link("bus", cable(1));
    let error = Internet::builder(&graph.build()).build().unwrap_err();
    assert_eq!(error, BuildError::NoGraph("bus".into()));
}

#[test]
fn timers_out_of_range() {
    let internet = sketch(&[1], &[]).build().unwrap();
    let of_ospf = |timers| Protocols::new().with_ospf(timers);
    let of_bgp = |timers| Protocols::new().with_bgp(timers);
    for (protocols, expected) in [
        (of_ospf(Ospf::new().with_hello(Span::ZERO)), "hello interval"),
        (of_ospf(Ospf::new().with_hello(Span::FOREVER)), "hello interval"),
        (of_ospf(Ospf::new().with_dead_interval(secs(10))), "dead interval"),
        (of_ospf(Ospf::new().with_retransmit(Span::ZERO)), "retransmit interval"),
        (of_ospf(Ospf::new().with_spf_delay(secs(65_536))), "SPF delay"),
        (of_bgp(Bgp::new().with_hold_time(secs(2))), "hold time"),
        (of_bgp(Bgp::new().with_keepalive(Span::ZERO)), "keepalive interval"),
        (of_bgp(Bgp::new().with_connect_retry(Span::ZERO)), "connect retry time"),
        (of_bgp(Bgp::new().with_mrai(Span::FOREVER)), "MRAI"),
        (of_bgp(Bgp::new().with_internal_mrai(Span::FOREVER)), "internal MRAI"),
    ] {
        let error = protocols.on(&internet).unwrap_err();
        assert!(matches!(error, BuildError::Timer(name, ..) if name == expected), "{error}");
    }
    let timers = Bgp::new().with_hold_time(Span::ZERO);
    let error = refusal(|plan| plan.timers(Sessions::Of(Asn(1)), timers));
    assert!(matches!(error, BuildError::Timer("hold time", ..)));
}

#[test]
fn generators_numbers_out_of_range() {
    let shape = || PowerLaw::new(5);
    for wrong in [
        PowerLaw::new(0),
        shape().with_ases(0),
        shape().with_core_ases(0),
        shape().with_core_ases(101),
        shape().with_links_per_router(0),
        shape().with_links_per_router(11),
        shape().with_side_km(-1.0),
        shape().with_side_km(f64::NAN),
    ] {
        assert!(matches!(wrong.generate(1), Err(BuildError::Number(..))), "{wrong:?}");
    }
    let stalled = shape().with_external_bandwidth(Bandwidth::from_bytes_per_sec(0.0));
    assert!(matches!(stalled.generate(1), Err(BuildError::Link(_))));
    let huge = PowerLaw::new(u32::MAX).with_ases(u32::MAX).with_hosts(u32::MAX);
    assert_eq!(huge.generate(1).unwrap_err(), BuildError::TooLarge("nodes", 4_000_000));
}

#[test]
fn tables_that_would_not_fit() {
    let limit = |error| if let BuildError::TooLarge(_, most) = error { most } else { 0 };
    let mut flat = PowerLaw::new(3200).generate(1).unwrap();
    assert_eq!(limit(ospf().on(&flat.build().unwrap()).unwrap_err()), 10_000_000);
    for router in flat.topology().nodes() {
        flat.speak_bgp(router);
    }
    assert_eq!(limit(flat.build().unwrap_err()), 5_000_000);

    let mut many = PowerLaw::new(1).with_ases(5000).with_default_routes(false).generate(1).unwrap();
    assert_eq!(limit(bgp().on(&many.build().unwrap()).unwrap_err()), 50_000_000);
    assert!(bgp().on(&many.announce_only(["AS1"]).build().unwrap()).is_ok());

    let bundle = |links| sketch(&[1, 1], &vec![(0, 1); links]).build();
    assert_eq!(limit(ospf().on(&bundle(5001).unwrap()).unwrap_err()), 5000);
    assert_eq!(limit(bundle(65_535).unwrap_err()), 65_534);
}
