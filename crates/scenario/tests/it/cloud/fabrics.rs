//! Data centres as a scenario's platform.

use gridweave_scenario::Scenario;

use super::cloud;
use crate::harness::{Case, assert_near};

const BROADCAST: &str = "
vm = [{ count = 8, cores = 2, memory = '1.5GB' }]
application = [{ pattern = 'broadcast', tasks = 8, bytes = '4MB' }]";

/// Two hosts under each edge switch, and two of those under each aggregate one.
const TREE: &str = "
[[datacentre]]
name = 'dc'
host = [{ count = 8, cores = 1, memory = 1 }]
edge = { bandwidth = '4MB/s', delay = 1, ports = 2 }
aggregate = { bandwidth = '2MB/s', delay = 10, ports = 2 }
root = { bandwidth = '1MB/s', delay = 100 }
[network]
model = 'max-min'";

#[test]
fn six_of_seven_messages_share_the_senders_link() {
    let run = |model| {
        cloud(BROADCAST)
            .run_setting(&[("datacentre.edge.bandwidth", "100Mbps"), ("network.model", model)])
    };
    for model in ["equal-share", "max-min", "tcp-fair", "proportional", "min-delay"] {
        let results = run(model);
        assert_near(results.summary.makespan, 6.0 * 4e6 * 8.0 / 1e8, 1e-6);
        assert_eq!(results.applications("sent received remote_bytes"), ["7 7 24000000"]);
        assert_eq!(results.rows("switches.csv", "id level bytes"), ["dc.edge0 edge 24000000"]);
    }
    // Then each pair of messages shares its receiver's link.
    assert_near(run("hop-by-hop").summary.makespan, 1.92 + 2.0 * 0.32, 1e-9);

    // Headers add about 3%.
    let packets = run("packet");
    assert!((1.92..1.92 * 1.1).contains(&packets.summary.makespan));
    assert_eq!(packets.rows("flows.csv", "id kind src"), ["- cloud dc.h0"; 6]);
}

#[test]
fn data_meets_the_delay_and_the_ports_of_each_switch_on_its_way() {
    let case =
        Case::network(TREE, "1,0,dc.h0,dc.h1,4MB\n2,1000,dc.h0,dc.h2,4MB\n3,2000,dc.h0,dc.h7,4MB");
    let results = case.run();
    results.assert_finishes(&[1.0 + 1.0, 1_000.0 + 12.0 + 2.0, 2_000.0 + 122.0 + 4.0]);
    let levels = results.cloud().levels.iter().map(|it| (it.level.as_str(), it.switches, it.bytes));
    assert!(levels.eq([("edge", 4, 5.0 * 4e6), ("aggregate", 2, 3.0 * 4e6), ("root", 1, 4e6)]));

    let star = case.run_with("datacentre.fabric", "star");
    star.assert_finishes(&[2.0, 1_002.0, 2_002.0]);
    assert_eq!(star.summary.warnings, ["the fabric of `dc` ignores `ports`, `aggregate`, `root`"]);

    // Hosts 0 and 7 differ in all three binary digits.
    case.run_with("datacentre.fabric", "bcube").assert_finishes(&[2.0, 1_002.0, 2_004.0]);
}

#[test]
fn a_second_uplink_doubles_what_leaves_a_rack() {
    let case = Case::network(TREE, "1,0,dc.h0,dc.h2,4MB\n2,0,dc.h1,dc.h3,4MB");
    let uplinks = ("datacentre.edge.uplinks", "2");
    case.run_setting(&[uplinks]).assert_finishes(&[12.0 + 2.0; 2]);
    case.run_setting(&[uplinks, ("datacentre.fabric", "tree")]).assert_finishes(&[12.0 + 4.0; 2]);
}

#[test]
fn a_message_crosses_the_wide_area_link_or_is_lost_without_one() {
    let case = cloud(
        "cloud.link = [{ from = 'dc', to = 'far', bandwidth = '500kB/s', latency = 3 }]
         network.model = 'max-min'
         vm = [
             { name = 'a', cores = 1, memory = 1, datacentre = 'dc' },
             { name = 'b', cores = 1, memory = 1, datacentre = 'far' },
         ]
         application = [{ pattern = 'broadcast', tasks = 2, bytes = '1MB' }]
         [[datacentre]]
         name = 'far'
         host = [{ cores = 1, memory = 1 }]
         edge = { bandwidth = '1MB/s' }",
    );
    let results = case.run();
    assert_eq!(results.vms("host"), ["dc.h0", "far.h0"]);
    assert_eq!(results.applications("status finish"), ["done 5"]);
    let lost = case.run_with("cloud.link", "[]").applications("status reason detail").remove(0);
    assert!(
        lost.starts_with("failed the network lost its data") && lost.contains("route"),
        "{lost}"
    );
}

#[test]
fn links_can_be_changed_and_loaded_by_other_flows() {
    let case = cloud(&format!("network.model = 'max-min'{BROADCAST}"));
    let slower = "[{ name = 'dc.h0-*', bandwidth = '500kB/s' }]";
    assert_eq!(case.run_with("platform.change", slower).applications("finish"), ["48"]);

    // The six messages have six sevenths of the link.
    let loaded = case.run_with("background", "[{ src = 'dc.h0', dst = 'dc.h1' }]");
    assert_near(loaded.summary.makespan, 28.0, 1e-9);

    // The messages are under way at the end, and are no transfers of the scenario's.
    let cut = case.run_with("until", "1");
    assert_eq!(cut.applications("status"), ["unfinished"]);
    assert_eq!(cut.summary.network.unwrap().transfers, 0);
    assert!(!cut.files.contains_key("background.csv"));
}

#[test]
fn the_network_alone_has_the_hosts() {
    let setup = Scenario::loader().parse_network(TREE, "tree.toml").unwrap();
    let [src, dst] = ["dc.h0", "dc.h7"].map(|name| setup.node(name).unwrap());
    assert_eq!(setup.topology().route(src, dst).unwrap().hops().len(), 6);
}

#[test]
fn hop_by_hop_works_on_any_platform() {
    let text =
        "platform.generate = { shape = 'star', hosts = 2, link = { bandwidth = 10, latency = 0 } }
                network.model = 'hop-by-hop'";
    Case::network(text, "1,0,h0,h1,30").run().assert_finishes(&[6.0]);
}
