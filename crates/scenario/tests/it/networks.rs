//! The keys of `[platform]` and `[network]`, each by the times that it leads to.

use gridweave_net::FlowModel;
use gridweave_scenario::{Registry, Scenario};

use crate::harness::{Case, Results};

const ONE: &str = "1,0,a,b,100";

/// Links `a-b` and `b-c` of 100 B/s. `keys` are those of both; `rest` comes before any table.
fn line(keys: &str, rest: &str, transfers: &str) -> Case {
    let link = |ends| format!("[[platform.link]]\n{ends}\nbandwidth = 100\n{keys}\n");
    let links = ["from = 'a'\nto = 'b'", "from = 'b'\nto = 'c'"].map(link).concat();
    Case::network(&format!("{rest}\n{links}"), transfers)
}

#[test]
fn each_model_shares_as_it_says() {
    // One flow crosses both links, and one more crosses each. They are stopped after 100 s.
    let flows = "1,0,a,c,1GB\n2,0,a,b,1GB\n3,0,b,c,1GB";
    let case = line("latency = 1", "until = 100\nnetwork.latency_factor = 0", flows);
    for (model, share_of_longest) in [
        ("equal-share", 0.5),
        ("max-min", 0.5),
        ("tcp-fair", 1.0 / 3.0),
        ("proportional", 1.0 / 3.0),
        ("min-delay", 1.0 / (1.0 + 2f64.sqrt())),
    ] {
        let delivered = case.run_with("network.model", model).transfers("delivered");
        let found: f64 = delivered[0].parse().unwrap();
        assert!((found - 1e4 * share_of_longest).abs() <= 1.0, "{model}: {found}");
    }
}

#[test]
fn options_of_the_model() {
    for (options, finish) in [
        ("", 2.0),
        ("latency_factor = 3", 4.0),
        ("tcp = { window = 50, variant = 'newreno' }", 1.0 + 100.0 / 25.0),
        ("tcp.window = 50, capped = false", 2.0),
        ("model = 'max-min', tcp.window = 50, capped = true", 5.0),
        ("model = 'simgrid-cm02', latency_factor = 3", 2.0),
        ("model = 'simgrid-lv08'", 13.01 + 1.0 / 0.97),
    ] {
        let case = line("latency = 1", &format!("network = {{ {options} }}"), ONE);
        case.run().assert_finishes(&[finish]);
    }
}

#[test]
fn weights_go_by_latency_or_by_round_trip() {
    // Round trips are 2 and 4 s by latency, and 2 and 8 s with the queue of `b-c`.
    let case = line("latency = 1", "network.latency_factor = 0", "1,0,a,b,400\n2,0,a,c,400");
    for (weights, first) in [("equal", 8.0), ("latency", 6.0), ("rtt", 5.0)] {
        let loader = Scenario::loader()
            .set("network.weights", weights)
            .set("platform.change", "[{ name = 'b-c', queueing_delay = 4 }]");
        Results::of(&case.load(loader).unwrap()).assert_finishes(&[first, 8.0]);
    }
}

#[test]
fn a_key_with_no_effect_gets_a_warning() {
    for (options, phrase) in [
        ("model = 'simgrid-lv08', capped = true", "ignores `capped`"),
        ("model = 'max-min', tcp.window = 5", "`window` has no effect"),
    ] {
        let scenario = line("latency = 0", &format!("network = {{ {options} }}"), ONE).scenario();
        assert!(scenario.warnings().concat().contains(phrase), "{options}");
    }
}

#[test]
fn sharing_and_service() {
    let flows = "1,0,a,b,100\n2,0,a,b,100\n3,0,b,a,100";
    for (key, finishes) in [
        ("sharing = 'full-duplex'\nqueue = 1", [2.0, 2.0, 1.0]),
        ("sharing = 'shared'", [3.0, 3.0, 3.0]),
        ("sharing = 'fat-pipe'", [1.0, 1.0, 1.0]),
        ("sharing = 'shared'\nservice = 'in-order'", [1.0, 2.0, 3.0]),
    ] {
        line(&format!("latency = 0\n{key}"), "", flows).run().assert_finishes(&finishes);
    }
}

#[test]
fn only_out_of_order_links_let_a_transfer_pass() {
    let flows = "1,0,a,b,100\n2,0,a,c,100\n3,0,b,c,100";
    for (service, last) in [("in-order", 3.0), ("out-of-order", 1.0)] {
        let case = line(&format!("latency = 0\nservice = '{service}'"), "", flows);
        case.run().assert_finishes(&[1.0, 2.0, last]);
    }
}

#[test]
fn traces_change_a_link() {
    for (trace, finish) in [
        ("bandwidth_trace = { times = [6], values = [50] }", 6.0 + 200.0 / 50.0),
        ("bandwidth_trace = { times = [0, 1], values = [100, 50], period = 2 }", 9.0),
        ("latency_trace = { times = [1], values = ['2s'] }", 5.0 + 2.0 + 3.0),
    ] {
        line(&format!("latency = 0\n{trace}"), "", "1,5,a,b,300").run().assert_finishes(&[finish]);
    }
}

#[test]
fn a_link_that_is_off_fails_its_transfers_by_name() {
    let keys = "latency = 0\nstate_trace = { times = [2, 4], values = ['off', 'on'] }";
    let results = line(keys, "", "1,0,a,b,900\n2,3,a,b,100\n3,4,a,b,100").run();
    assert_eq!(
        results.transfers("status finish delivered"),
        ["failed 2 200", "failed 3 0", "done 5 100"]
    );
    assert!(results.transfers("reason")[0].contains("a-b"));
}

#[test]
fn routes_have_least_latency_or_fewest_hops() {
    let direct = "[[platform.link]]\nfrom = 'a'\nto = 'c'\nbandwidth = 100\nlatency = 7";
    let case = line("latency = 1", direct, "1,0,a,c,100");
    case.run().assert_finishes(&[3.0]);
    case.run_with("network.routing", "hops").assert_finishes(&[8.0]);
}

#[test]
fn a_change_picks_links_by_pattern() {
    let case = line("latency = 0", "", "1,0,a,b,100\n2,0,b,c,100");
    for (name, finishes) in [("?-c", [1.0, 5.0]), ("*", [5.0, 5.0])] {
        let change = format!("[{{ name = '{name}', bandwidth = 25, latency = 1 }}]");
        case.run_with("platform.change", &change).assert_finishes(&finishes);
    }
}

#[test]
fn each_shape_has_its_links_and_distances() {
    // An empty transfer takes a second for each link.
    for (shape, dst, links, seconds) in [
        ("'star', hosts = 4", "h3", 4, 2.0),
        ("'line', hosts = 4", "h3", 3, 3.0),
        ("'dogbone', left = 1, right = 2, middle = { bandwidth = 1, latency = 5 }", "h2", 4, 7.0),
        ("'tree', fanouts = [2, 3]", "h5", 8, 4.0),
        ("'fat-tree', children = [2, 2], parents = [1, 2], cables = [1, 2]", "h3", 12, 4.0),
        ("'torus', sides = [3, 3]", "h8", 18, 2.0),
        ("'dragonfly', groups = 2, chassis = 1, routers = 1, hosts = 2", "h3", 5, 3.0),
    ] {
        let text = format!(
            "platform.generate = {{ shape = {shape}, link = {{ bandwidth = 1, latency = 1 }} }}"
        );
        let results = Case::network(&text, &format!("1,0,h0,{dst},0")).run();
        results.assert_finishes(&[seconds]);
        assert_eq!(results.rows("links.csv", "id").len(), links, "{shape}");
    }
}

#[test]
fn baud_rates_are_in_bits_and_serve_in_turn() {
    let text = "platform.baud = { a = 800, b = 400, c = '1kB/s' }";
    Case::network(text, "1,0,a,b,100\n2,0,a,c,100").run().assert_finishes(&[2.0, 3.0]);
}

#[test]
fn a_warning_about_a_default_names_the_key_that_ends_it() {
    let graph = "graph [ node [ id 0 label \"a\" ] node [ id 1 label \"b\" ] \
                 edge [ source 0 target 1 ] ]";
    let case = Case::network("platform.file = 'net.gml'", ONE).with("net.gml", graph);
    for (key, value, finish, other) in [
        ("platform.default_bandwidth", "50", 2.001, "`default_latency`"),
        ("platform.default_latency", "0", 100.0 / 125e6, "`default_bandwidth`"),
    ] {
        let results = case.run_with(key, value);
        results.assert_finishes(&[finish]);
        let warnings = results.summary.warnings;
        assert!(matches!(&warnings[..], [only] if only.contains(other)), "{warnings:?}");
    }
}

#[test]
fn a_registered_model_gets_its_settings() {
    #[derive(serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Slow {
        waits: f64,
    }
    let load = |settings| {
        let slow = |slow: Slow| FlowModel::max_min().with_latency_factor(slow.waits);
        line("latency = 1", &format!("network = {{ model = 'slow', settings = {settings} }}"), ONE)
            .load(Scenario::loader().registry(Registry::new().flow_model("slow", slow)))
    };
    Results::of(&load("{ waits = 6 }").unwrap()).assert_finishes(&[7.0]);
    let message = load("{ wait = 6 }").unwrap_err().to_string();
    assert!(message.contains(":1: in the settings of the model `slow`"), "{message}");
}
