//! `[[traffic]]`, under packets and as flows.

use std::ops::ControlFlow;

use gridweave_kernel::Time;
use gridweave_scenario::{ErrorKind, ResultsFolder, Scenario};

use crate::harness::{Case, Results, assert_near};

/// Two links of latency 1 s lie between any two of `h0` to `h3`.
const STAR: &str = "network.model = 'packet'\n\
    platform.generate = { shape = 'star', hosts = 4, link = { bandwidth = 1000, latency = 1 } }";
/// A datagram each second.
const BEAT: &str = "kind = 'constant', src = 'h0', dst = 'h1', rate = 100, packet_size = 100";

fn star(top: &str, keys: &str) -> Case {
    Case::new(&format!("{top}\n{STAR}\ntraffic = [{{ name = 't', {keys} }}]"), "")
}

fn figure(results: &Results, column: &str) -> f64 {
    results.rows("traffic.csv", column)[0].parse().unwrap()
}

#[test]
fn datagrams_are_counted_and_timed() {
    let results = star("", &format!("{BEAT}, start = 5, end = 15")).run();
    let columns = "id kind start end sent arrived missing bytes delay_p50 delay_max";
    assert_eq!(results.rows("traffic.csv", columns), ["t constant 5 15 10 10 0 1000 2.2 2.2"]);
    assert_eq!(results.rows("flows.csv", "id kind src dst packets"), ["t traffic h0 h1 10"]);
}

#[test]
fn every_sender_sends_to_every_other_receiver() {
    let keys = "kind = 'constant', src = 'h*', dst = ['h0', 'h1'], rate = 150, end = 20";
    assert_eq!(star("", keys).run().rows("traffic.csv", "generators sent"), ["6 12"]);
}

#[test]
fn endless_traffic_lasts_until_the_end_of_the_run() {
    // Those sent at 8, 9 and 10 s are still on their way.
    let results = star("until = 10", BEAT).run();
    assert_eq!(results.rows("traffic.csv", "end sent arrived missing"), ["- 11 8 3"]);
}

#[test]
fn endless_traffic_starts_with_work_in_unix_time_and_ends_with_it() {
    let work = "resource = [{ name = 'c', pes = 1 }]\n\
        jobs = [{ generate = { start = 1400000000, count = 1, interval = 0, runtime = 10.5 } }]\n\
        background = [{ src = 'h2', dst = 'h3' }]";
    let results = star(work, BEAT).run();
    assert_eq!(results.rows("traffic.csv", "start sent"), ["1400000000 11"]);
    assert_eq!(results.rows("background.csv", "start"), ["1400000000"]);
    assert_eq!(results.summary.makespan, 10.5);
}

#[test]
fn a_run_of_nothing_but_endless_traffic_can_be_stopped() {
    let case = star("until = '100y'", BEAT);
    let scenario = case.scenario();
    let mut folder = ResultsFolder::begin(case.path("out"), &scenario).unwrap();
    let outcome = scenario.run_into(&mut folder, |progress| {
        let has_seen_enough = progress.now > Time::from_secs(1_000);
        if has_seen_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Interrupted);
}

#[test]
fn packets_and_flows_have_the_same_mean_rate() {
    let ends = "src = 'h0', dst = 'h1', rate = 400, packet_size = 100, end = 2000";
    for (kind, rate) in [("'poisson'", 400.0), ("'on-off', on = 1, off = 3", 100.0)] {
        let case = star("", &format!("kind = {kind}, {ends}"));
        // Four standard deviations of 8,000 Poisson arrivals.
        assert_near(figure(&case.run(), "bytes"), rate * 2000.0, 0.045);
        let flows = case.run_with("network.model", "max-min");
        assert_near(figure(&flows, "bytes"), rate * (2000.0 - 2.0), 1e-9);
        assert_eq!(flows.rows("traffic.csv", "sent delay_mean"), ["- -"]);
        assert!(flows.summary.warnings.concat().contains("capped at their mean rate"));
        assert!(!flows.files.contains_key("background.csv"));
    }
}

#[test]
fn a_page_takes_two_round_trips_and_the_seed_decides_the_rest() {
    let keys = "kind = 'web', src = ['h0', 'h1'], dst = ['h2', 'h3'], page = 1000, end = 100, \
                think = { distribution = 'exponential', mean = 1 }";
    let case = star("", keys);
    let quick = Scenario::loader()
        .set("platform.generate.link", "{ bandwidth = '10Gbps', latency = '10ms' }");
    let scenario = case.load(quick).unwrap();
    let results = Results::of(&scenario);
    assert_near(figure(&results, "delay_mean"), 2.0 * 0.04, 1e-3);
    assert_near(figure(&results, "arrived"), 2.0 * 100.0 / 1.08, 0.25);
    assert_eq!(figure(&results, "bytes"), 1000.0 * figure(&results, "sent"));
    assert_eq!(results, Results::of(&scenario));
    assert_ne!(results.files["flows.csv"], Results::of(&scenario.with_seed(2)).files["flows.csv"]);

    let flows = case.run_with("network.model", "tcp-fair");
    assert!(flows.summary.warnings.concat().contains("ignores `kind = \"web\"`"));
}

#[test]
fn a_key_of_another_kind_gets_a_warning() {
    let scenario = star("until = 1", &format!("{BEAT}, think = 1")).scenario();
    assert_eq!(scenario.warnings(), ["the `constant` traffic `t` ignores `think`"]);
}
