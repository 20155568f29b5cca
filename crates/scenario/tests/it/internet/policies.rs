//! Costs, relationships, prefixes and filters.

use super::{graph, way};
use crate::harness::Case;

/// AS1 reaches AS4 through 2 or through 3, and AS4 is a customer of both.
const DIAMOND: &str = "a-b a-c b-d c-d";

/// `of_a` and `of_d` are further keys of AS1 and AS4.
fn diamond(of_a: &str, of_d: &str, rest: &str) -> Case {
    let keys = format!(
        "output.routes = 'AS4'\nnetwork.model = 'max-min'\n\
         [[internet.as]]\nnumber = 1\nnodes = 'a'\n{of_a}\n\
         [[internet.as]]\nnumber = 'AS2'\nnodes = 'b'\n[[internet.as]]\nnumber = 3\nnodes = 'c'\n\
         [[internet.as]]\nnumber = 4\nnodes = 'd'\n{of_d}\n{rest}"
    );
    graph(DIAMOND, &keys)
}

/// `a`'s route to AS4, which has to be the same when computed and when BGP runs.
#[track_caller]
fn route_of_a(case: &Case) -> String {
    let columns = "router as_path local_pref med communities";
    let computed = case.run().rows("routes.csv", columns);
    let loader = gridweave_scenario::Scenario::loader().set("network.model", "packet");
    let running = case.load(loader.set("internet.bgp.dynamic", "true")).unwrap();
    assert_eq!(crate::harness::Results::of(&running).rows("routes.csv", columns), computed);
    computed.iter().find_map(|row| row.strip_prefix("a ")).unwrap_or_default().to_owned()
}

#[test]
fn costs_choose_the_way_within_an_as() {
    for (keys, expected) in [
        ("internet = {}", "a-b b-c"),
        ("internet.costs = 'hops'", "a-c"),
        ("internet.cost = [{ links = '?-b', cost = 900 }]", "a-c"),
        (
            "internet.costs = 'bandwidth'\nplatform.change = [{ name = '*b*', bandwidth = '1Gbps' }]",
            "a-b b-c",
        ),
    ] {
        assert_eq!(way(&graph("a-b b-c a-c:5", keys), "a", "c"), expected, "{keys}");
    }
}

#[test]
fn customers_come_before_peers_and_those_before_providers() {
    for (of_a, expected) in [
        ("providers = 2\npeers = 3", "3 4 200 0 -"),
        ("peers = 2\ncustomers = 3", "3 4 300 0 -"),
        ("backup_providers = 2\nproviders = 3", "3 4 100 0 -"),
        ("providers = 2\nsiblings = 3", "3 4 300 0 -"),
    ] {
        assert_eq!(route_of_a(&diamond(of_a, "providers = [2, 3]", "")), expected, "{of_a}");
    }
    // Nobody carries traffic between two of its providers.
    assert_eq!(route_of_a(&diamond("customers = [2, 3]", "customers = [2, 3]", "")), "");
}

#[test]
fn a_stub_gets_by_with_a_default_route() {
    let case = diamond(
        "providers = 3\nbackup_providers = 2\ndefault_routes = true",
        "providers = [2, 3]",
        "",
    );
    assert_eq!((&*route_of_a(&case), &*way(&case, "a", "d")), ("", "a-c c-d"));
}

#[test]
fn a_longer_prefix_draws_its_traffic_to_the_provider_that_is_told_of_it() {
    let keys = "[internet]\nprefix = [{ name = 'web', nodes = 'w', announce_to = 3 }]\n\
                as = [{ number = 1, nodes = 'a', customers = 2, peers = 3 }, \
                { number = 2, nodes = 'b' }, { number = 3, nodes = 'c' }, \
                { number = 4, nodes = ['d', 'v', 'w'], providers = [2, 3] }]";
    let case = graph(&format!("{DIAMOND} d-v d-w"), keys);
    assert_eq!([way(&case, "a", "v"), way(&case, "a", "w")], ["a-b b-d d-v", "a-c c-d d-w"]);
}

#[test]
fn filters_refuse_and_change_routes() {
    let filter = |whose: &str, direction: &str, rules: &str| {
        format!("[[internet.filter]]\n{whose}\ndirection = '{direction}'\nrules = [{rules}]\n")
    };
    let of_a = |rules: &str| filter("as = 1", "import", rules);
    let tagged = filter("as = 4\nneighbours = 3", "export", "{ add_communities = ['1:2', 7] }");
    let longer = filter("routers = ['d', 'b']", "export", "{ prepend = 2 }");
    for (filters, expected) in [
        (of_a("{ through = 2, verdict = 'deny' }"), "3 4 100 0 -"),
        (of_a("{ through = 3, verdict = 'deny' }"), "2 4 100 0 -"),
        (of_a("{ path = '^3_', local_pref = 150, med = 8 }"), "3 4 150 8 -"),
        (of_a("{ origin = 4, verdict = 'deny' }"), ""),
        (of_a("{ prefix = 'AS4', through = 3 }") + "otherwise = 'deny'", "3 4 100 0 -"),
        (of_a("{ prefix = 'AS3' }") + "otherwise = 'deny'", ""),
        (longer.clone(), "3 4 100 0 -"),
        (longer + &of_a("{ longer_than = 2, local_pref = 101 }"), "2 4 4 4 101 0 -"),
        (tagged.clone() + &of_a("{ community = 65538, local_pref = 101 }"), "3 4 101 0 7 65538"),
        (
            tagged.clone() + &of_a("{ community = 7, local_pref = 101, remove_communities = 7 }"),
            "3 4 101 0 65538",
        ),
        (
            tagged + &of_a("{ community = 7, local_pref = 101, clear_communities = true }"),
            "3 4 101 0 -",
        ),
    ] {
        assert_eq!(route_of_a(&diamond("", "providers = [2, 3]", &filters)), expected, "{filters}");
    }
}

#[test]
fn reflectors_need_fewer_sessions_than_a_mesh() {
    let sessions = |keys: &str| {
        let keys = format!("[[internet.as]]\nnumber = 1\nnodes = '*'\nspeakers = '*'\n{keys}");
        graph("a-b b-c c-d d-e e-a", &keys).run().summary.internet.unwrap().sessions
    };
    assert_eq!([sessions(""), sessions("reflectors = 'c'")], [5 * 4 / 2, 4]);
}
