//! DML's BGP sessions and filters, in the converged routes and in the running protocol.

use gridweave_internet::{Asn, Bgp, BgpRoute, Internet, Ospf, Outcome, Protocols};
use gridweave_kernel::{Simulation, Span};
use gridweave_net::packet::{PacketModel, PacketNetwork};

use crate::{assert_warned, internet, model, node, path};

const PERMIT: &str = "clause [ precedence 9 predicate [] action [ primary permit ] ]";

fn speaker(id: u32, settings: &str) -> String {
    format!(
        "router [ id {id} _extends .ports graph [ ProtocolSession [ name bgp {settings} ] ] ]\n"
    )
}

/// ASes of one router each, which lists its neighbours with the `terms` of that end.
fn ases(links: &[(u32, u32)], terms: impl Fn(u32, u32) -> String) -> String {
    let ends = || links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
    let systems = (0..20).filter(|&own| ends().any(|end| end.0 == own)).map(|own| {
        let listed = ends().filter(|end| end.0 == own).map(|(_, other)| {
            format!("neighbor [ as {other} address 1({}) {} ]\n", own % 7, terms(own, other))
        });
        let router = speaker(1, &listed.collect::<Vec<_>>().concat());
        format!("Net [ id {own} AS_status boundary {router} ]\n")
    });
    let cables = links.iter().map(|(a, b)| {
        format!("link [ attach {a}:1({}) attach {b}:1({}) delay 0.01 ]\n", b % 7, a % 7)
    });
    systems.chain(cables).collect()
}

/// The same, with terms at only one end of one session.
fn with_terms(links: &[(u32, u32)], end: (u32, u32), terms: &str) -> Internet {
    internet(&ases(links, |own, other| if (own, other) == end { terms } else { "" }.to_owned()))
}

fn clause(predicate: &str, action: &str) -> String {
    format!("clause [ precedence 1 predicate [ {predicate} ] action [ primary {action} ] ]")
}

fn matching(pattern: &str) -> String {
    format!("atom [ attribute nhi_path matcher \"{pattern}\" ]")
}

fn doing(kind: &str, attribute: &str, value: u32) -> String {
    format!("permit atom [ attribute {attribute} type {kind} value {value} ]")
}

fn route(internet: &Internet, router: &str, origin: u32) -> Option<BgpRoute> {
    let prefix = internet.prefix(&Asn(origin).to_string()).unwrap();
    internet.routes_to(prefix).unwrap().at(node(internet, router))
}

/// How the protocols end, and after how long their routes last changed.
fn run(internet: &Internet) -> (Outcome, Span) {
    let protocols = Protocols::new().with_ospf(Ospf::new()).with_bgp(Bgp::new());
    let routers = protocols.with_limit(Span::from_secs(900)).on(internet).unwrap();
    let (mut sim, model) = (Simulation::new(1), routers.install(PacketModel::new()));
    let network = PacketNetwork::new(&mut sim, "internet", internet.topology(), &model);
    sim.run().unwrap();
    let (convergence, topology) = (routers.convergence(&sim, &network), internet.topology());
    if convergence.outcome == Outcome::Converged {
        for (src, dst) in topology.nodes().flat_map(|a| topology.nodes().map(move |b| (a, b))) {
            let hops = |route: gridweave_net::topology::Route| route.hops().to_vec();
            let traced = routers.trace(&sim, &network, src, dst).map(hops);
            assert_eq!(traced, topology.route(src, dst).ok().map(hops));
        }
    }
    (convergence.outcome, convergence.episodes[0].convergence_time())
}

#[test]
fn automatic_routers_have_external_sessions_and_a_full_mesh() {
    let internet = internet(
        "Net [ idrange [ from 1 to 2 ] AS_status boundary
           router [ idrange [ from 1 to 3 ] _extends .b ] host [ id 4 _extends .h ]
           link [ attach 1(0) attach 2(0) ] link [ attach 2(1) attach 3(1) ]
           link [ attach 3(2) attach 4(2) ] ]
         link [ attach 1:1(5) attach 2:1(5) ]",
    );
    assert_eq!((internet.speakers().len(), internet.sessions()), (6, 3 + 3 + 1));
    assert_eq!(path(&internet, "1:4", "2:4"), [1, 2]);
    assert_eq!(run(&internet).0, Outcome::Converged);
}

#[test]
fn a_link_to_a_router_without_bgp_is_not_used() {
    let model = model(
        "Net [ id 1 AS_status boundary router [ id 1 _extends .b ] ]
         Net [ id 2 AS_status boundary router [ id 1 _extends .r ] ]
         link [ attach 1:1(0) attach 2:1(0) ]",
    );
    assert_warned(&model, "a:3", "without a BGP session");
    assert!(path(&model.into_builder().build().unwrap(), "1:1", "2:1").is_empty());
}

/// By RFC 4456, a router passes an internal route on only to or from a client.
#[test]
fn a_reflector_tells_only_its_clients() {
    for (role, hears) in [("client", true), ("nonclient", false)] {
        let middle = format!(
            "reflector true neighbor [ address 1(0) ] neighbor [ as 1 address 3(1) ibgp {role} ]"
        );
        let routers = [
            speaker(1, "neighbor [ address 2(0) ] neighbor [ as 2 address 1(5) ]"),
            speaker(2, &middle),
            speaker(3, "neighbor [ address 2(1) ]"),
        ];
        let internet = internet(&format!(
            "Net [ id 1 AS_status boundary {}
               link [ attach 1(0) attach 2(0) ] link [ attach 2(1) attach 3(1) ] ]
             Net [ id 2 AS_status boundary router [ id 1 _extends .b ] ]
             link [ attach 1:1(5) attach 2:1(5) ]",
            routers.concat()
        ));
        assert_eq!(route(&internet, "1:3", 2).is_some(), hears);
        assert_eq!(run(&internet).0, Outcome::Converged);
    }
}

/// The origins that AS 4 hears of when `filter` lets only this pattern pass from AS 13 to it.
fn heard(filter: &str, pattern: &str) -> Vec<u32> {
    let end = if filter == "infilter" { (4, 13) } else { (13, 4) };
    let terms = format!("{filter} [ {} ]", clause(&matching(pattern), "permit"));
    let internet = with_terms(&[(4, 13), (13, 1), (1, 3)], end, &terms);
    [13, 1, 3].into_iter().filter(|&origin| route(&internet, "4:1", origin).is_some()).collect()
}

#[test]
fn an_infilter_sees_the_path_with_or_without_spaces_at_its_ends() {
    for (pattern, origins) in [
        (" 3 ", &[3][..]),
        ("^ 13 $", &[13]),
        ("^13 1", &[1, 3]),
        ("(.*)(1|7)$", &[1]),
        ("^ [^ ]+ [^ ]+ $", &[1]),
    ] {
        assert_eq!(heard("infilter", pattern), origins, "{pattern}");
    }
}

#[test]
fn an_outfilter_sees_the_path_before_its_own_as_is_added() {
    for (pattern, origins) in [
        ("^$", &[13][..]),
        ("^  $", &[13]),
        (".*", &[13, 1, 3]),
        (" 13 ", &[]),
        ("3$", &[3]),
        ("^ 1 ", &[1, 3]),
        ("^1$", &[1]),
        (".* 1 .*", &[1, 3]),
        ("(^| )3", &[3]),
        ("^ [^ ]+ $", &[1]),
        ("^$|3", &[13, 3]),
    ] {
        assert_eq!(heard("outfilter", pattern), origins, "{pattern}");
    }
}

#[test]
fn clauses_go_by_precedence_and_a_route_that_none_matches_is_refused() {
    let deny = clause(&matching(" 3 "), "deny");
    for (clauses, expected) in [
        (format!("{PERMIT} {deny}"), [true, false]),
        (deny, [false; 2]),
        (String::new(), [false; 2]),
    ] {
        let internet = with_terms(&[(1, 2), (2, 3)], (1, 2), &format!("infilter [ {clauses} ]"));
        assert_eq!([2, 3].map(|origin| route(&internet, "1:1", origin).is_some()), expected);
    }
}

#[test]
fn actions_change_routes() {
    let changed = |end, filter, action: String| {
        let terms = format!("{filter} [ {} ]", clause("", &action));
        route(&with_terms(&[(1, 2)], end, &terms), "1:1", 2).unwrap()
    };
    assert_eq!(changed((1, 2), "infilter", doing("set", "local_pref", 80)).local_pref, 80);
    assert_eq!(changed((2, 1), "outfilter", doing("set", "med", 5)).med, 5);
    assert_eq!(changed((2, 1), "outfilter", doing("prepend", "nhi_path", 2)).as_path, [Asn(2); 2]);
}

#[test]
fn communities_are_set_appended_and_matched() {
    for (kind, communities) in [("set", &[6][..]), ("append", &[6, 7])] {
        let internet = internet(&ases(&[(1, 2), (2, 3)], |own, other| match (own, other) {
            (3, 2) => format!("outfilter [ {} ]", clause("", &doing("set", "community", 7))),
            (2, 1) => {
                let marked = "atom [ attribute community matcher 7 ]";
                format!("outfilter [ {} ]", clause(marked, &doing(kind, "community", 6)))
            }
            _ => String::new(),
        }));
        assert_eq!(route(&internet, "1:1", 3).unwrap().communities, communities);
        assert_eq!(route(&internet, "1:1", 2), None);
    }
}

/// The middle AS has just told its own prefix, so it holds the far one back for its MRAI.
#[test]
fn a_neighbour_has_its_own_timers() {
    let time =
        |mrai: u32| run(&internet(&ases(&[(1, 2), (2, 3)], |_, _| format!("mrai {mrai}")))).1;
    assert!(time(0) < Span::from_secs(10));
    assert!((Span::from_secs(150)..Span::from_secs(210)).contains(&time(200)));
}

/// Griffin and Wilfong's gadgets: around AS 0, each AS of `greedy` would rather go through the next,
/// if that one goes straight there.
fn gadget(greedy: u32) -> Internet {
    internet(&ases(&[(0, 1), (0, 2), (0, 3), (1, 2), (2, 3), (3, 1)], |own, other| {
        if own == 0 || other == 0 {
            String::new()
        } else if own <= greedy && other == own % 3 + 1 {
            let pattern = matching(&format!("^ {other} 0 $"));
            format!("infilter [ {} ]", clause(&pattern, &doing("set", "local_pref", 200)))
        } else {
            "infilter [ ]".to_owned()
        }
    }))
}

#[test]
fn a_good_gadget_converges_and_a_bad_one_is_reported() {
    let good = gadget(2);
    assert_eq!(["1:1", "2:1"].map(|src| path(&good, src, "0:1")), [&[1, 0][..], &[2, 3, 0]]);
    assert_eq!(run(&good).0, Outcome::Converged);

    let bad = gadget(3);
    assert_eq!(bad.disputes().map(|it| it.name).collect::<Vec<_>>(), ["AS0"]);
    assert_eq!(run(&bad).0, Outcome::Oscillating);
}
