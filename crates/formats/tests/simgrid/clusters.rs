//! Clusters of each topology.

use gridweave_kernel::Span;
use gridweave_net::topology::Duplex;

use crate::{cluster, joining, latency, link, links, read, way, zone};

#[test]
fn hosts_are_named_in_the_order_of_the_radical() {
    let platform = read(&cluster("c", "7,0-1, 20", "").replace(r#"suffix="""#, r#"suffix=".org""#));
    let topology = platform.topology();
    let names: Vec<_> = platform.hosts().iter().map(|host| topology.name(host.node)).collect();
    assert_eq!(names, ["c7.org", "c0.org", "c1.org", "c20.org"]);
    assert_eq!(way(&platform, "c20.org", "cc_router.org"), "c_link_20+");
}

/// SimGrid gave the routes between hosts.
#[test]
fn a_flat_cluster_goes_up_across_and_down() {
    let more = r#"bb_bw="2GBps" bb_lat="1ms" limiter_link="1GBps" router_id="door""#;
    let platform = read(&cluster("c", "0-1", more));
    let [first, second] = ["c_link_0_limiter c_link_0+", "c_link_1- c_link_1_limiter"];
    assert_eq!(way(&platform, "c0", "c1"), format!("{first} c_backbone {second}"));
    assert_eq!(way(&platform, "c0", "c0"), format!("{first} c_backbone c_link_0-"));
    assert_eq!(way(&platform, "c0", "door"), format!("{first} c_backbone"));
    assert_eq!(way(&platform, "door", "c1"), format!("c_backbone {second}"));
    assert_eq!(latency(&platform, "c0", "c1"), Span::from_micros(1_100));
}

#[test]
fn a_cluster_chooses_how_its_links_are_shared() {
    let more = r#"sharing_policy="SHARED" bb_bw="2GBps" bb_sharing_policy="FATPIPE""#;
    let platform = read(&cluster("c", "0-1", more));
    assert_eq!(way(&platform, "c0", "c0"), "c_link_0 c_backbone");
    assert_eq!(link(&platform, "c_backbone").duplex(), Duplex::FatPipe);
}

#[test]
fn a_loopback_is_a_private_fat_pipe() {
    for topology in ["", r#"topology="TORUS" topo_parameters="2""#] {
        let more =
            format!(r#"loopback_bw="1GBps" loopback_lat="5us" limiter_link="1GBps" {topology}"#);
        let platform = read(&cluster("c", "4-5", &more));
        assert_eq!(way(&platform, "c5", "c5"), "c_link_5_loopback");
        assert_eq!(link(&platform, "c_link_5_loopback").duplex(), Duplex::FatPipe);
    }
}

#[test]
fn a_torus_has_a_limiter_at_each_host_on_the_way() {
    let more = r#"topology="TORUS" topo_parameters="3,2" limiter_link="1GBps""#;
    let platform = read(&cluster("c", "0-5", more));
    assert_eq!(way(&platform, "c0", "c5"), "c0_limiter c2-c0- c2_limiter c2-c5+ c5_limiter");
    assert_eq!(way(&platform, "c0", "c0"), "__loopback__");
}

#[test]
fn a_fat_tree_climbs_by_the_destinations_rank() {
    let platform =
        read(&cluster("c", "1-16", r#"topology="FAT_TREE" topo_parameters="2;4,4;1,2;1,2""#));
    assert_eq!(
        way(&platform, "c1", "c6"),
        "c1-c/switch1.0+ c/switch1.0-c/switch2.1+ c/switch1.1-c/switch2.1- c6-c/switch1.1-"
    );
    assert_eq!(way(&platform, "c1", "c1"), "c1-c/switch1.0+ c1-c/switch1.0-");
}

#[test]
fn a_dragonfly_bundles_its_cables() {
    let platform =
        read(&cluster("c", "0-7", r#"topology="DRAGONFLY" topo_parameters="2,4;2,3;2,2;1""#));
    assert_eq!(latency(&platform, "c2", "c7"), Span::from_micros(7 * 50));
    for (far_end, cables) in
        [("0.0.0-c/router0.0.1", 2.0), ("0.0.0-c/router0.1.0", 3.0), ("0.0.1-c/router1.0.0", 4.0)]
    {
        let bandwidth = link(&platform, &format!("c/router{far_end}")).bandwidth();
        assert_eq!(bandwidth.as_bytes_per_sec(), 125e6 * cables);
    }
}

#[test]
fn a_shaped_cluster_is_left_through_one_of_its_hosts() {
    let ring = cluster("a", "0-2", r#"topology="TORUS" topo_parameters="3""#);
    let out = joining("zoneRoute", "a b a1 bb_router", "x");
    let platform = read(&zone("w", "Full", &[&ring, &cluster("b", "0", ""), &links("x"), &out]));
    assert_eq!(way(&platform, "a0", "b0"), "a0-a1+ x b_link_0-");
}
