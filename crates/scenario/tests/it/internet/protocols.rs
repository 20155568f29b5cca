//! Protocols that run, and what is said when they do not.

use gridweave_scenario::Scenario;
use gridweave_scenario::events::EventLog;

use super::{BUSY_INTERNET, graph};
use crate::harness::{Case, Results, run_into};

const LINE: &str = "[internet]\nannounce_only = 'AS1'\nas = [{ number = 1, nodes = 'a' }, \
    { number = 2, nodes = 'b', customers = 1 }, { number = 3, nodes = 'c', customers = 2 }]";
const FAILURE: &str = "[network]\nmodel = 'packet'\n\
    [[internet.event]]\nat = 100\nlink_down = 'a-b'\nduration = 100\n\
    [[ping]]\nsrc = 'a'\ndst = 'b'\nstart = 90.5\ncount = 60\ntimeout = 0.4";

fn answered(results: &Results) -> u64 {
    results.summary.network.as_ref().unwrap().packets.as_ref().unwrap().pings[0].answered
}

#[test]
fn ospf_loses_packets_for_its_dead_interval_and_then_goes_round() {
    let keys = format!("{FAILURE}\n[internet.ospf]\nhello = 1\ndead_interval = 8\nspf_delay = 0.2");
    let results = graph("a-b b-c c-a", &keys).run();
    assert_eq!(
        results.rows("convergence.csv", "time event lost_adjacencies"),
        ["0 start 0", "100 link a-b down 2", "200 link a-b up 0"]
    );
    // The last hello came up to a second before the failure.
    let time = results.summary.internet.as_ref().unwrap().episodes[1].convergence_time.unwrap();
    assert!((7.0..8.5).contains(&time), "{time}");
    assert!((52..=53).contains(&answered(&results)), "{}", answered(&results));
    assert_eq!(results.summary.warnings, [""; 0]);
}

#[test]
fn converged_routes_do_not_follow_a_failure_and_say_so() {
    let results = graph("a-b b-c c-a", FAILURE).run();
    assert_eq!(answered(&results), 10);
    assert!(results.summary.warnings[0].contains("do not follow the failure of link `a-b`"));

    let wrong = graph("a-b b-c c-a", &format!("{FAILURE}\n[internet.bgp]")).run();
    assert!(wrong.summary.warnings[0].ends_with("with `[internet.ospf]`"));
}

#[test]
fn answers_need_a_route_back_whether_computed_or_run() {
    let ping = "ping = [{ src = 'c', dst = 'a', start = 50 }]\nnetwork.model = 'packet'";
    let case = graph("a-b b-c", &format!("{ping}\n{LINE}"));
    assert_eq!(answered(&case.run()), 0);
    assert_eq!(answered(&case.run_with("internet.bgp.dynamic", "true")), 0);
    assert_eq!(answered(&case.run_with("internet.announce_only", "['AS1', 'AS3']")), 1);
}

#[test]
fn work_may_wait_for_a_prefix_that_is_announced_later() {
    let keys = format!(
        "ping = [{{ src = 'a', dst = 'c', start = 90.5, count = 30, timeout = 0.4 }}]\n\
         network.model = 'packet'\noutput.events = true\n{LINE}\nbgp = {{}}\n\
         event = [{{ at = 100, announce = 'AS3' }}]"
    );
    let case = graph("a-b b-c", &keys);
    assert_eq!(answered(&case.run()), 20);
    let fixed = case.load(Scenario::loader().set("internet.bgp.dynamic", "false"));
    assert!(fixed.unwrap_err().to_string().ends_with("the prefix `AS3` is not announced"));

    run_into(&case.scenario(), &case.path("out")).unwrap();
    let first = EventLog::open(case.path("out")).unwrap().next().unwrap().unwrap();
    assert_eq!([first.subject(), first.name(), first.kind()], ["prefix", "AS3", "announced"]);
    assert_eq!(first.time().as_secs_f64(), 100.0);
}

#[test]
fn a_prefix_takes_one_update_for_each_link_of_a_line() {
    let keys = format!(
        "network.model = 'packet'\noutput.routes = 'AS1'\n{LINE}\nbgp = {{}}\n\
         event = [{{ at = 100, withdraw = 'AS1', duration = 100 }}, {{ at = 300, announce = 'AS3' }}]"
    );
    let case = graph("a-b:10 b-c:10", &keys);
    let results = case.run();
    assert_eq!(
        results.rows("convergence.csv", "time event announcements withdrawals route_changes"),
        [
            "0 start 2 0 3",
            "100 AS1 withdrawn 0 2 3",
            "200 AS1 announced 2 0 3",
            "300 AS3 announced 2 0 3"
        ]
    );
    let internet = results.summary.internet.as_ref().unwrap();
    assert_eq!((internet.counts.updates, &*internet.outcome), (8, "converged"));
    // Two latencies, and under 200 bytes at 1 MB/s twice.
    assert!(
        (0.02..0.0204).contains(&internet.episodes[1].convergence_time.unwrap()),
        "{internet:?}"
    );
    assert_eq!(results.rows("routes.csv", "router as_path"), ["a -", "b 1", "c 2 1"]);
    assert_eq!(case.run_with("until", "150").rows("routes.csv", "router"), [""; 0]);

    let warnings = case.run_with("network.model", "max-min").summary.warnings;
    assert_eq!(warnings[0], "`max-min` has no packets, and ignores `[internet.bgp]`");
    assert!(warnings[1].contains("do not follow the changes to `AS1`"));
}

#[test]
fn the_bad_gadget_is_reported_whether_computed_or_run() {
    let filter = |(own, next): (u32, u32)| {
        format!(
            "[[internet.filter]]\nas = {own}\ndirection = 'import'\notherwise = 'deny'\n\
             rules = [{{ path = '^{next} 9$', local_pref = 200 }}, {{ path = '^9$' }}]\n"
        )
    };
    let keys = format!(
        "network.model = 'packet'\n[internet]\nannounce_only = 'AS9'\nlimit = 300\nbgp = {{}}\n\
         as = [{{ number = 1, nodes = 'a' }}, {{ number = 2, nodes = 'b' }}, \
         {{ number = 3, nodes = 'c' }}, {{ number = 9, nodes = 'o' }}]\n{}",
        [(1, 2), (2, 3), (3, 1)].map(filter).concat()
    );
    let case = graph("a-o b-o c-o a-b b-c c-a", &keys);
    assert_eq!(
        case.scenario().warnings(),
        ["the routes to `AS9` never converge: they keep changing in AS1, AS2, AS3"]
    );
    assert_eq!(case.run().rows("convergence.csv", "event convergence_time"), ["start -"]);
    for is_run in ["true", "false"] {
        let internet = case.run_with("internet.bgp.dynamic", is_run).summary.internet.unwrap();
        assert_eq!(
            (&*internet.outcome, &internet.unsettled[..]),
            ("oscillating", &["AS9".to_owned()][..])
        );
    }
}

#[test]
fn work_before_the_first_convergence_and_an_end_before_the_last_are_warned_of() {
    let case = Case::new(BUSY_INTERNET, "");
    assert_eq!(case.run().summary.warnings, [""; 0]);
    let early = case.run_with("transfers.generate.start", "0").summary.warnings;
    assert!(early[0].starts_with("work starts at 0 s, but routers start knowing nothing"));

    let cut = case.run_with("until", "205").summary;
    assert_eq!(cut.internet.unwrap().outcome, "under-way");
    assert!(cut.warnings[0].starts_with("the run ended while routes may"), "{:?}", cut.warnings);
}

#[test]
fn a_seed_gives_the_same_figures_with_tables_and_without() {
    let case = Case::new(BUSY_INTERNET, "");
    let results = case.run();
    assert_eq!(results.transfers("status"), ["done"; 5]);
    assert_eq!(results, case.run());
    assert_eq!(results.summary.internet, case.scenario().run().unwrap().internet);
    let other = case.load(Scenario::loader().seed(2)).unwrap();
    assert_ne!(results.summary.internet, other.run().unwrap().internet);
}
