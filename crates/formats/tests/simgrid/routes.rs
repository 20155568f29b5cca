//! Each kind of routing, and routes between zones.

use gridweave_kernel::Span;
use gridweave_net::topology::Duplex;
use proptest::bool::weighted;
use proptest::collection::btree_map;
use proptest::prelude::*;

use crate::mutations::config;
use crate::{
    cluster, each, hosts, joining, latency, link, links, one_way, read, route, routers, way, zone,
};

#[test]
fn full_routing_has_only_the_listed_routes() {
    let routes = [route("a b", "x y"), one_way("b c", "z"), route("c c", "z")].concat();
    let platform = read(&zone("w", "Full", &[&hosts("a b c"), &links("x y z"), &routes]));
    for (src, dst, expected) in [
        ("a", "b", "x y"),
        ("b", "a", "y x"),
        ("b", "c", "z"),
        ("c", "b", "none"),
        ("a", "c", "none"),
        ("c", "c", "z"),
        ("a", "a", "__loopback__"),
    ] {
        assert_eq!(way(&platform, src, dst), expected);
    }
    let loopback = link(&platform, "__loopback__");
    assert_eq!(loopback.bandwidth().as_bytes_per_sec(), 1e10);
    assert_eq!((loopback.duplex(), loopback.latency()), (Duplex::FatPipe, Span::ZERO));
}

#[test]
fn the_way_back_swaps_directions_but_not_halves_named_outright() {
    let rest = r#"<link id="s" bandwidth="1GBps" sharing_policy="SPLITDUPLEX"/>
        <route src="a" dst="b"><link_ctn id="s" direction="DOWN"/></route>"#;
    let platform = read(&zone("w", "Full", &[&hosts("a b c"), rest, &route("a c", "s_UP")]));
    assert_eq!([way(&platform, "a", "b"), way(&platform, "b", "a")], ["s-", "s+"]);
    assert_eq!([way(&platform, "a", "c"), way(&platform, "c", "a")], ["s+", "s+"]);
}

#[test]
fn shortest_routings_count_links() {
    let nodes = [hosts("a b lone"), routers("p q r"), links("ap pq qr rb x y z")].concat();
    let ring = [route("a p", "ap"), route("p q", "pq"), route("q r", "qr"), route("r b", "rb")];
    for routing in ["Floyd", "Dijkstra", "DijkstraCache"] {
        let platform = read(&zone("w", routing, &[&nodes, &ring.concat(), &route("p r", "x y z")]));
        assert_eq!(way(&platform, "a", "b"), "ap pq qr rb");
        assert_eq!(way(&platform, "b", "p"), "rb qr pq");
        assert_eq!(way(&platform, "a", "lone"), "none");
        assert_eq!(way(&platform, "lone", "lone"), "__loopback__");
    }
}

/// The links from each of nine hosts to each other.
type Chains = [[Option<Vec<String>>; 9]; 9];

fn pairs() -> impl Iterator<Item = (usize, usize)> {
    (0..9).flat_map(|src| (0..9).map(move |dst| (src, dst))).filter(|(src, dst)| src != dst)
}

fn floyd_warshall(mut best: Chains) -> Chains {
    for (via, (src, dst)) in (0..9).flat_map(|via| pairs().map(move |pair| (via, pair))) {
        if let (Some(first), Some(second)) = (&best[src][via], &best[via][dst]) {
            let chain = [&first[..], second].concat();
            if best[src][dst].as_ref().is_none_or(|known| chain.len() < known.len()) {
                best[src][dst] = Some(chain);
            }
        }
    }
    best
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn chains_are_those_of_floyd_and_warshall_even_in_ties(
        edges in btree_map((0..9_usize, 0..9_usize), (1..3_usize, weighted(0.8)), 4..24),
    ) {
        let (mut direct, mut body) = (Chains::default(), hosts("0 1 2 3 4 5 6 7 8"));
        for ((one, other), (length, is_two_way)) in edges {
            let back = is_two_way.then_some((other, one));
            for (src, dst) in back.into_iter().chain([(one, other)]) {
                if src != dst && direct[src][dst].is_none() {
                    let chain = vec![format!("{src}{dst}"); length];
                    body += &links(&chain[0]);
                    body += &one_way(&format!("{src} {dst}"), &chain.join(" "));
                    direct[src][dst] = Some(chain);
                }
            }
        }

        let (platform, best) = (read(&zone("w", "Floyd", &[&body])), floyd_warshall(direct));
        for (src, dst) in pairs() {
            let expected = best[src][dst].as_ref().map_or("none".into(), |chain| chain.join(" "));
            prop_assert_eq!(way(&platform, &src.to_string(), &dst.to_string()), expected);
        }
    }
}

#[test]
fn cluster_routing_joins_host_links_and_cabinets_by_the_backbone() {
    let rest = r#"<link id="s" bandwidth="1GBps" sharing_policy="SPLITDUPLEX"/>
        <host_link id="a" up="s_UP" down="s_DOWN"/>
        <host_link id="b" up="x" down="x"/>
        <cabinet id="k" prefix="k" suffix=".org" radical="3" speed="1Gf" bw="1GBps" lat="1ms"/>
        <backbone id="bb" bandwidth="2GBps" latency="3ms"/>"#;
    let platform = read(&zone("w", "Cluster", &[&hosts("a b"), &routers("r"), &links("x"), rest]));
    assert_eq!(way(&platform, "a", "b"), "s+ bb x");
    assert_eq!(way(&platform, "k3.org", "a"), "link_k3.org+ bb s-");
    assert_eq!(way(&platform, "r", "a"), "bb s-");
    assert_eq!(way(&platform, "b", "b"), "x bb");
}

#[test]
fn vivaldi_adds_the_distance_and_both_heights() {
    let nodes = r#"<peer id="p" speed="1Gf" bw_in="1MBps" bw_out="2MBps" coordinates="1 2 3"/>
        <peer id="q" speed="1Gf" bw_in="3MBps" bw_out="4MBps" coordinates="4 6 -1"/>
        <host id="h" speed="1Gf" coordinates="1 2 0.5"/>"#;
    let platform = read(&zone("w", "Vivaldi", &[nodes]));
    assert_eq!(way(&platform, "p", "q"), "link_p_UP link_q_DOWN");
    assert_eq!(link(&platform, "link_p_UP").bandwidth().as_bytes_per_sec(), 2e6);
    assert_eq!(latency(&platform, "p", "q"), Span::from_millis(5 + 3 + 1));
    assert_eq!(way(&platform, "h", "p"), "link_p_DOWN");
    assert_eq!(latency(&platform, "h", "h"), Span::from_millis(1));
}

#[test]
fn no_routing_has_no_routes() {
    let platform = read(&zone("w", "None", &[&hosts("a b")]));
    assert_eq!([way(&platform, "a", "b"), way(&platform, "a", "a")], ["none", "none"]);
}

#[test]
fn deep_zones_give_each_link_on_the_way_once() {
    let branch = |side: &str| {
        let mut inner = zone(&format!("{side}3"), "Full", &[&hosts(side)]);
        let mut gateway = side.to_owned();
        for depth in [2, 1] {
            let [door, hall, link] =
                ["door", "hall", "link"].map(|part| format!("{side}-{part}{depth}"));
            let ends = format!("{side}{} {hall} {gateway} {door}", depth + 1);
            let hall = zone(&hall, "Full", &[&routers(&door)]);
            let parts = [inner, hall, links(&link), joining("zoneRoute", &ends, &link)].concat();
            (inner, gateway) = (zone(&format!("{side}{depth}"), "Full", &[&parts]), door);
        }
        inner
    };
    let top = joining("zoneRoute", "a1 b1 a-door1 b-door1", "top");
    let platform = read(&zone("w", "Full", &[&branch("a"), &branch("b"), &links("top"), &top]));
    assert_eq!(way(&platform, "a", "b"), "a-link2 a-link1 top b-link1 b-link2");
    assert_eq!(way(&platform, "b", "a"), "b-link2 b-link1 top a-link1 a-link2");
}

#[test]
fn chained_zone_routes_cross_the_zones_between() {
    let platform = |inside: &str| {
        let ends = each("a b", |id| zone(&id.to_uppercase(), "Full", &[&hosts(id)]));
        let middle = zone("M", "Full", &[&routers("in out"), &links("m"), inside]);
        let routes =
            [joining("zoneRoute", "A M a in", "x"), joining("zoneRoute", "M B out b", "y")]
                .concat();
        read(&zone("w", "Floyd", &[&ends, &middle, &links("x y"), &routes]))
    };
    assert_eq!(way(&platform(&route("in out", "m")), "b", "a"), "y m x");
    assert_eq!(way(&platform(""), "b", "a"), "none");
}

#[test]
fn a_host_may_stand_beside_zones() {
    let out = joining("zoneRoute", "c h cc_router", "x");
    let platform =
        read(&zone("w", "Full", &[&cluster("c", "0", ""), &hosts("h"), &links("x"), &out]));
    assert_eq!(way(&platform, "h", "c0"), "x c_link_0-");
}

/// SimGrid gave these routes.
#[test]
fn a_bypass_replaces_one_ordered_pair() {
    let routes =
        [route("a b", "x"), route("b c", "y"), joining("bypassRoute", "a b", "z")].concat();
    let platform = read(&zone("w", "Floyd", &[&hosts("a b c"), &links("x y z"), &routes]));
    let ways = [("a", "b"), ("b", "a"), ("a", "c")].map(|(src, dst)| way(&platform, src, dst));
    assert_eq!(ways, ["z", "x", "x y"]);
}

#[test]
fn the_closest_bypass_wins() {
    let routes = [
        joining("zoneRoute", "a b aa_router bb_router", "x"),
        joining("bypassZoneRoute", "a b aa_router b1", "y"),
        joining("bypassRoute", "a1 b0", "z"),
    ];
    let clusters = each("a b", |id| cluster(id, "0-1", ""));
    let platform = read(&zone("w", "Full", &[&clusters, &links("x y z"), &routes.concat()]));
    assert_eq!(way(&platform, "a0", "b0"), "a_link_0+ y b_link_1+ b_link_0-");
    assert_eq!(way(&platform, "a0", "b1"), "a_link_0+ y");
    assert_eq!(way(&platform, "a1", "b0"), "z");
    assert_eq!(way(&platform, "b0", "a0"), "b_link_0+ x a_link_0-");
}

#[test]
fn old_spellings_mean_the_same() {
    let platform = read(
        r#"<AS id="w" routing="Full">
          <AS id="A" routing="None"><host id="a" power="1Gf"/></AS>
          <AS id="B" routing="None"><host id="b" power="1Gf"/></AS>
          <link id="x" bandwidth="1GBps" latency="1ms" sharing_policy="FULLDUPLEX"/>
          <ASroute src="A" dst="B" gw_src="a" gw_dst="b"><link_ctn id="x" direction="UP"/></ASroute>
          <bypassASroute src="B" dst="A" gw_src="b" gw_dst="a"><link_ctn id="x_UP"/></bypassASroute>
        </AS>"#,
    );
    assert_eq!([way(&platform, "a", "b"), way(&platform, "b", "a")], ["x+", "x+"]);
}
