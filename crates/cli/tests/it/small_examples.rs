//! Every built-in example that has a network, as packets and cut down to a moment's work.

use crate::harness::Desk;

/// With what makes each small.
const SMALL: [(&str, &str); 19] = [
    ("baud", ""),
    ("broadcast", ""),
    ("congestion", "--set until=4s"),
    ("consolidation", "--set until=10ms"),
    ("dogbone", "--set until=15s"),
    ("failover", ""),
    ("fat-tree", "--set until=10ms"),
    ("flaky-wan", "--set until=1s"),
    ("gadget", ""),
    ("gridlet-dogbone", ""),
    ("haas", "--set until=30min"),
    ("internet", "--set until=220s"),
    ("live-http", "--set until=1s"),
    ("overlap", "--set until=60s"),
    ("parallel", "--set until=0.5s"),
    ("regions", "--set until=9h --set jobs.*.input_bytes=100kB --set jobs.*.output_bytes=10kB"),
    ("service", "--set until=40s"),
    ("withdrawal", ""),
    ("workflow", "--set until=20s"),
];

/// Writes each to the desk and runs it on one thread into `NAME/one`. Gives its name, and the
/// command that runs it but for `--out`.
pub(crate) fn run_on_one_thread(desk: &Desk) -> impl Iterator<Item = (&'static str, String)> {
    let listing = desk.succeeds("new").out;
    for name in listing.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next()) {
        desk.succeeds(&format!("new {name}"));
        let text = desk.read(&format!("{name}/scenario.toml"));
        let has_network = text.contains("[platform") || text.contains("[datacentre");
        assert_eq!(SMALL.iter().any(|it| it.0 == name), has_network, "{name}");
    }
    SMALL.into_iter().map(|(name, cut)| {
        let run = format!("run {name}/scenario.toml --set network.model=packet --events {cut}");
        desk.succeeds(&format!("{run} --threads 1 --out {name}/one"));
        let packets = &desk.summary(&format!("{name}/one"))["network"]["packets"];
        assert!(packets["sent"].as_u64() > Some(0), "{name}");
        (name, run)
    })
}
