//! `[[ping]]` and `[[capture]]`.

use std::fs;

use gridweave_scenario::Scenario;

use crate::harness::{Case, files_in, run_into};

/// A probe with a payload of 70 bytes takes a second to send over either link.
const LINE: &str = "network.model = 'packet'\nplatform.link = [\
    { from = 'a', to = 'b', bandwidth = 100, latency = 1, name = '../x' },\
    { from = 'b', to = 'c', bandwidth = 100, latency = 0.5, name = '..:X' }]";

fn line(rest: &str) -> Case {
    Case::new(&format!("{LINE}\n{rest}"), "")
}

#[test]
fn pings_keep_their_interval_and_each_has_a_row() {
    let case = line(
        "until = 16\nplatform.change = [{ name = '*X', state_trace = { times = [7], values = ['off'] } }]\n\
         ping = [{ src = 'a', dst = 'c', payload = 70, count = 4, interval = 6, timeout = 8 }]",
    );
    let results = case.run();
    assert_eq!(
        results.rows("pings.csv", "number status start from round_trip reason"),
        [
            "1 done 0 c 7 -",
            "2 failed 6 - - no answer came in time",
            "3 unfinished 12 - - the run ended before the answer came",
            "4 unfinished 18 - - due after the run ended",
        ]
    );
    let ping = &results.summary.network.unwrap().packets.unwrap().pings[0];
    assert_eq!((ping.sent, ping.answered, ping.round_trip.unwrap().mean), (3, 1, 7.0));
}

#[test]
fn a_traceroute_has_a_row_for_each_hop() {
    let results = line("ping = [{ src = 'a', dst = 'c', payload = 70, traceroute = true }]").run();
    assert_eq!(results.rows("pings.csv", "hop from status"), ["1 b done", "2 c done"]);
    assert_eq!(results.rows("pings.csv", "round_trip")[1], "7");
}

#[test]
fn captures_hold_every_packet_under_safe_names_and_go_with_their_run() {
    let case = line(
        "ping = [{ src = 'a', dst = 'c', payload = 70, count = 500, interval = 2 }]\n\
         capture = [{ link = '../x' }, { link = '..:X', snap = 40 }]",
    );
    let out = case.path("out");
    run_into(&case.scenario(), &out).unwrap();
    // The file's header has 24 bytes, and that of each packet 16.
    for (name, kept) in [("capture-___x.pcap", 100), ("capture-___X-2.pcap", 40)] {
        assert_eq!(fs::read(out.join(name)).unwrap().len(), 24 + 1000 * (16 + kept), "{name}");
    }
    let flows = case.load(Scenario::loader().set("network.model", "max-min")).unwrap();
    run_into(&flows, &out).unwrap();
    assert_eq!(files_in(&out).into_keys().collect::<Vec<_>>(), ["links.csv", "summary.json"]);
}
