//! `gridweave route`.

use serde_json::{Value, json};

use crate::harness::{Desk, assert_says};

#[test]
fn it_lists_the_links_with_latency_and_bottleneck() {
    let text = Desk::new().succeeds("route links.csv a c --bytes 100").out;
    for phrase in ["a > b", "b > c", "Latency     3.00 s", "Bottleneck  c-b", "would take 5 s"] {
        assert_says(&text, phrase);
    }
}

#[test]
fn json_follows_the_scenario_and_its_overrides() {
    let desk = Desk::new().with("deep/net.toml", "platform.file = '../links.csv'");
    let arguments = "route deep/net.toml a c --json --bytes 100 --set network.latency_factor=2";
    assert_eq!(
        serde_json::from_str::<Value>(&desk.succeeds(arguments).out).unwrap(),
        json!({
            "links": [
                { "link": "a-b", "direction": "forward", "bandwidth": 100.0, "latency": 1.0 },
                { "link": "c-b", "direction": "backward", "bandwidth": 50.0, "latency": 2.0 },
            ],
            "latency": 3.0,
            "bottleneck": "c-b",
            "bandwidth": 50.0,
            "duration": 8.0,
            "estimated": false,
        })
    );
}

#[test]
fn a_failure_counts_only_if_it_comes_before_the_end() {
    let text = "platform.file = 'links.csv'\n\
                platform.change = [{ name = 'a-b', state_trace = { times = [9], values = ['off'] } }]";
    let desk = Desk::new().with("net.toml", text);
    assert_says(&desk.succeeds("route net.toml a b --bytes 100").out, "would take 2 s");
    assert_says(&desk.succeeds("route net.toml a b --bytes 1kB").out, "would not arrive");
}

#[test]
fn packets_are_timed_to_the_last_byte_and_a_long_transfer_is_estimated() {
    let text = "platform.link = [{ from = 'a', to = 'b', bandwidth = 1500, latency = 2 }]\n\
                network = { model = 'packet', transport = 'plain' }";
    let desk = Desk::new().with("net.toml", text);
    assert_says(&desk.succeeds("route net.toml a b --bytes 15kB").out, "would take 12 s");
    let json: Value = desk.succeeds("route net.toml a b --bytes 1.5TB --json").out.parse().unwrap();
    assert_eq!(json["estimated"], true);
    assert!((json["duration"].as_f64().unwrap() / 1e9 - 1.0).abs() < 1e-3, "{json}");
}

#[test]
fn a_forwarding_that_may_leave_the_route_is_warned_of() {
    let text = "platform.link = [{ from = 'a', to = 'b', bandwidth = 1, latency = 2 }]\n\
                network = { model = 'packet', forwarding = 'rip' }";
    let desk = Desk::new().with("net.toml", text);
    assert_says(&desk.succeeds("route net.toml a b").err, "packets may take others");
    for key in ["forwarding=shortest", "model=max-min"] {
        let said = desk.succeeds(&format!("route net.toml a b --set network.{key}")).err;
        assert!(!said.contains("may take others"), "{said}");
    }
}

#[test]
fn bad_arguments_are_explained() {
    let desk = Desk::new();
    assert_says(&desk.refuses("route links.csv a x"), "no route from `a` to `x`");
    assert_says(&desk.refuses("route links.csv a z"), "unknown host `z`");
    assert_says(&desk.refuses("route s.toml a b"), "no `[platform]`");
}
