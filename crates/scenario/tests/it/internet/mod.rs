//! Scenarios with ASes. Expected routes follow by hand from the rules of preference and export.

mod policies;
mod protocols;
mod refusals;

use gridweave_internet::PowerLaw;
use gridweave_scenario::Scenario;

use crate::harness::Case;

/// A scenario with nearly every key of an internet.
pub(crate) const BUSY_INTERNET: &str = include_str!("busy.toml");

/// `links` are as `a-b`, or as `a-b:5` with a latency in ms that is not 1. `keys` go on from the
/// top level.
fn graph(links: &str, keys: &str) -> Case {
    let row = |link: &str| {
        let (ends, millis) = link.split_once(':').unwrap_or((link, "1"));
        format!("{},1MB/s,{millis}ms\n", ends.replace('-', ","))
    };
    let rows: String = links.split(' ').map(row).collect();
    Case::new(&format!("platform.file = 'links.csv'\n{keys}"), "")
        .with("links.csv", &format!("from,to,bandwidth,latency\n{rows}"))
}

/// The names of the links from one node to another, or nothing if there is no route.
fn way(case: &Case, src: &str, dst: &str) -> String {
    let path = case.path("scenario.toml");
    let text = std::fs::read_to_string(&path).unwrap();
    let setup = Scenario::loader().parse_network(text, path).unwrap();
    let (topology, [src, dst]) = (setup.topology(), [src, dst].map(|it| setup.node(it).unwrap()));
    let route = topology.route(src, dst).unwrap_or_default();
    route.hops().iter().map(|hop| topology.link_name(hop.link())).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_generator_takes_its_keys_and_not_the_seed_of_the_run() {
    let text = "seed = 9\n[platform.power_law]\nrouters = 6\nases = 7\nhosts = 11\ncore_ases = 3\n\
                links_per_router = 3\nside_km = 100\naccess_bandwidth = 1\ninternal_bandwidth = 2\n\
                external_bandwidth = 3\ndefault_routes = false\nbackups = false\nseed = 4";
    let setup = Scenario::loader().parse_network(text, "s.toml").unwrap();
    let law = PowerLaw::new(6).with_ases(7).with_hosts(11).with_core_ases(3);
    let law = law.with_links_per_router(3).with_side_km(100.0).with_backups(false);
    let law = (law.with_default_routes(false).with_access_bandwidth("1".parse().unwrap()))
        .with_internal_bandwidth("2".parse().unwrap())
        .with_external_bandwidth("3".parse().unwrap());
    let describe = |internet: &gridweave_internet::Internet| {
        let graph = internet.topology();
        let links: Vec<_> = graph.links().map(|it| (graph.ends(it), graph.link(it))).collect();
        let ases =
            internet.ases().map(|it| (internet.neighbours(it), internet.takes_default_routes(it)));
        format!("{links:?} {:?}", ases.collect::<Vec<_>>())
    };
    let expected = law.generate(4).unwrap().build().unwrap();
    assert_eq!(describe(setup.internet().unwrap()), describe(&expected));
}

#[test]
fn relationships_from_a_file_route_transfers_under_every_model() {
    // 2 and 3 are peers, as are 3 and 4, so 2 reaches 4 only through their provider 1.
    let text = "[platform]\nfile = 'as-rel.txt'\ndefault_bandwidth = '1MB/s'\ndefault_latency = 1\n\
                change = [{ name = '*AS1*', latency = 5 }]\n[network]\nmodel = 'max-min'";
    let case = Case::network(text, "t,0,AS2,AS4,1000000")
        .with("as-rel.txt", "1|2|-1\n1|4|-1\n2|3|0\n3|4|0\n");
    let results = case.run();
    results.assert_finishes(&[11.0]);
    assert_eq!(results.summary.warnings, [""; 0]);
    assert_eq!((case.scenario().contents().ases, case.scenario().inputs().len()), (4, 3));

    let used = |row: &String| !row.ends_with(" 0");
    let links = case.run_with("network.model", "packet").rows("links.csv", "id bytes");
    assert!(links.iter().all(|row| used(row) == row.contains("AS1")), "{links:?}");
}

#[test]
fn a_dml_model_in_two_files_runs_the_protocols_that_it_names() {
    let model = "Net [ frequency 1000000000
        Net [ id 1 AS_status boundary _extends .shared ] Net [ id 2 AS_status boundary _extends .shared ]
        link [ attach 1:1(0) attach 2:1(0) delay 0.01 ] ]";
    let shared = "shared [ router [ id 1 interface [ id 0 bitrate 1000000 ] graph [
        ProtocolSession [ name bgp use SSF.OS.BGP4.BGPSession autoconfig true ]
        ProtocolSession [ name ip use SSF.OS.IP ] ] ] ]";
    let case = Case::new("platform.file = ['a.dml', 'b.dml']\nnetwork.model = 'packet'", "")
        .with("a.dml", model)
        .with("b.dml", shared);
    let internet = case.run().summary.internet.unwrap();
    assert_eq!((internet.dynamic_bgp, &*internet.outcome), (true, "converged"));
    assert_eq!((internet.ases, internet.sessions, internet.counts.announcements), (2, 1, 2));

    let fixed = case.run_with("internet.bgp.dynamic", "false");
    assert_eq!(fixed.summary.internet.unwrap().episodes, []);
    assert!(!fixed.files.contains_key("convergence.csv"));
}

#[test]
fn each_node_has_an_address_of_its_own_within_its_prefix() {
    let results = Case::new(BUSY_INTERNET, "").run();
    let rows = results.rows("addresses.csv", "address block");
    let bits = |text: &str| text.parse::<std::net::Ipv4Addr>().unwrap().to_bits();
    for (address, block) in rows.iter().filter_map(|row| row.split_once(' ')) {
        let (first, length) = block.split_once('/').unwrap();
        assert_eq!((bits(address) ^ bits(first)) >> (32 - length.parse::<u32>().unwrap()), 0);
    }
    assert_eq!(rows.iter().collect::<std::collections::BTreeSet<_>>().len(), 7);
    assert!(results.rows("addresses.csv", "node as prefix").contains(&"web 1 servers".into()));
}
