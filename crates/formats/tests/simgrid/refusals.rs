//! Platforms that must not load.

use gridweave_formats::Platform;

use crate::{cluster, each, hosts, joining, links, one_way, route, routers, try_read, zone};

/// The faulty elements go on line 2, after two hosts, a link and two clusters.
#[track_caller]
fn assert_refused(faulty: &str, expected: &str) {
    let clusters = each("p q", |id| cluster(id, "0-1", "")).replace('\n', "");
    let body = zone("w", "Full", &[&hosts("a b"), &links("x"), &clusters, "\n", faulty]);
    let message = try_read(&body).unwrap_err().to_string();
    assert!(message.starts_with("in.xml:2: ") && message.contains(expected), "{message}");
}

#[test]
fn swapped_gateways_are_refused_by_the_routes_name() {
    assert_refused(
        &joining("zoneRoute", "p q qq_router pp_router", "x"),
        "<zoneRoute> from `p` to `q`: its gateways are swapped",
    );
}

#[test]
fn faulty_routes() {
    let split = r#"<link id="s" bandwidth="1GBps" sharing_policy="SPLITDUPLEX"/>"#;
    for (faulty, expected) in [
        (route("a z", "x"), "dst is `z`; expected a host or router declared above"),
        (route("a b", "y"), "id is `y`; expected a link declared above"),
        (route("a b", "x_UP"), "expected a link declared above"),
        (route("a b", ""), "it has no links"),
        (route("a p0", "x"), "its destination is not directly inside"),
        (route("a b", "x") + &route("b a", "x"), "there already is such a route"),
        (one_way("a b", "x") + &route("b a", "x"), r#"expected symmetrical="NO""#),
        (split.to_owned() + &route("a b", "s"), "expected a direction, UP or DOWN"),
        (joining("zoneRoute", "p q a q0", "x"), "the gateway of its source is not inside"),
        (joining("zoneRoute", "p q p0", "x"), "gw_dst is missing"),
        (joining("zoneRoute", "p z p0 q0", "x"), "expected a zone or cluster declared above"),
        (joining("zoneRoute", "p p p0 p1", "x"), "one of its ends holds the other"),
        (joining("bypassZoneRoute", "w p q0 p0", "x"), "one of its ends holds the other"),
        (zone("n", "None", &[&hosts("c d"), &route("c d", "x")]), "takes no routes"),
    ] {
        assert_refused(&faulty, expected);
    }
}

#[test]
fn faulty_values() {
    for (faulty, expected) in [
        (
            r#"<link id="y" bandwidth="0Bps"/>"#,
            "bandwidth is `0Bps`; expected a bandwidth above zero",
        ),
        (r#"<link id="y" bandwidth="-1MBps"/>"#, "expected a bandwidth above zero"),
        (r#"<link id="y" bandwidth="1KBps"/>"#, "bandwidth is `1KBps`"),
        (r#"<link id="y" bandwidth="1e40Bps"/>"#, "cannot have a bandwidth of 1e40"),
        (r#"<link id="y" latency="1ms"/>"#, "bandwidth is missing"),
        (r#"<link id="y" bandwidth="1Bps" latency="-1ms"/>"#, "latency is `-1ms`"),
        (r#"<link id="y" bandwidth="1Bps" latency="1e99s"/>"#, "latency is `1e99s`"),
        (
            r#"<link id="y" bandwidth="1Bps" sharing_policy="HALF"/>"#,
            "expected SHARED, SPLITDUPLEX",
        ),
        (r#"<host id="c" speed="NaN"/>"#, "speed is `NaN`"),
        (r#"<host id="c" speed="1Gf" core="0"/>"#, "core is `0`"),
        (r#"<host id="c" speed="1Gf" pstate="1"/>"#, "pstate is `1`"),
        (
            r#"<host id="c" speed="1Gf"><prop id="wattage_per_state" value="9"/></host>"#,
            "idle:epsilon",
        ),
        (r#"<zone id="v" routing="Vivaldi"><router id="r"/></zone>"#, "coordinates is missing"),
        (r#"<zone id="v" routing="RuleBased"/>"#, "routing is `RuleBased`"),
    ] {
        assert_refused(faulty, expected);
    }
}

#[test]
fn misspelt_and_misplaced_things() {
    for (faulty, expected) in [
        (r#"<link id="y" bandwidth="1Bps" latncy="1s"/>"#, "it has `latncy`; expected only id,"),
        (r#"<host id="c" speed="1Gf" power="2Gf"/>"#, "it has `power` and `speed`"),
        (r#"<include file="more.xml"/>"#, "<zone> holds an element `include`"),
        (r#"<link_ctn id="x"/>"#, "<zone> holds an element `link_ctn`"),
        (r#"<backbone id="y" bandwidth="1Bps"/>"#, "takes no backbone"),
        (r#"<host_link id="a" up="x" down="x"/>"#, "takes no links of hosts"),
        (r#"<peer id="c" speed="1Gf"/>"#, "expected Vivaldi"),
        (r#"<trace_connect trace="t" element="a"/>"#, "expected the id of a <trace>"),
    ] {
        assert_refused(faulty, expected);
    }
    let ancient = Platform::from_bytes("in.xml", br#"<platform version="1"/>"#).unwrap_err();
    assert!(ancient.to_string().contains("expected a version from 3 to 5"), "{ancient}");
}

#[test]
fn repeated_names() {
    for (faulty, name) in [
        (routers("a"), "host or router named `a`"),
        (hosts("pp_router"), "host or router named `pp_router`"),
        (cluster("c", "1-3,2", ""), "host or router named `c2`"),
        (links("x"), "link named `x`"),
        (links("p_link_0_UP"), "link named `p_link_0_UP`"),
        (zone("p", "Full", &[]), "zone or cluster named `p`"),
    ] {
        assert_refused(&faulty, &format!("there already is a {name}"));
    }
}

#[test]
fn faulty_clusters() {
    for (radical, more, expected) in [
        ("0-4000000000", "", "expected at most 20000000"),
        ("0-99999999999", "", "radical is `0-99999999999`"),
        ("5-2", "", "ascending ranges"),
        ("0-3", r#"bb_lat="1ms""#, "bb_bw is missing"),
        ("0-3", r#"topo_parameters="2,2""#, "expected none, or a topology other than FLAT"),
        ("0-4", r#"topology="TORUS" topo_parameters="2,2""#, "has 5 numbers; expected the 4"),
        ("0-3", r#"topology="TORUS" topo_parameters="4,0""#, "hosts along a side is 0"),
        ("0-3", r#"topology="FAT_TREE" topo_parameters="3;2,2;1,1;1,1""#, "levels;children"),
        ("0-3", r#"topology="DRAGONFLY" topo_parameters="2;2;1;1""#, "groups,cables"),
    ] {
        assert_refused(&cluster("c", radical, more), expected);
    }
}

#[test]
fn endless_nesting_overflows_no_stack() {
    let depth = 100_000;
    let opening: Vec<_> =
        (0..depth).map(|id| format!(r#"<zone id="{id}" routing="Full">"#)).collect();
    let message = try_read(&(opening.concat() + &"</zone>".repeat(depth))).unwrap_err().to_string();
    assert!(message.starts_with("in.xml:1: "), "{message}");

    assert_refused(&(opening[..64].concat() + &"</zone>".repeat(64)), "inside 64 other zones");
}
