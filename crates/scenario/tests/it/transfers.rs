//! `[[transfers]]`, `[[background]]` and their tables.

use std::collections::BTreeSet;

use gridweave_scenario::Scenario;

use crate::harness::{Case, Results, assert_near, busy_network};

const LINK: &str =
    "platform.link = [{ from = 'a', to = 'b', name = 'ab', bandwidth = 100, latency = 0 }]";

fn on_link(rest: &str, transfers: &str) -> Case {
    Case::network(&format!("{LINK}\n{rest}"), transfers)
}

#[test]
fn a_streams_priority_multiplies_its_weight() {
    let urgent = "[[transfers]]\nfile = 'transfers.csv'\nprefix = 'u'\npriority = 3";
    let results = on_link(urgent, "1,0,a,b,300").run();
    assert_eq!(results.transfers("id"), ["1", "u1"]);
    results.assert_finishes(&[6.0, 300.0 / 75.0]);
}

#[test]
fn a_background_flow_competes_while_it_lasts() {
    for (keys, finish) in [
        ("", 8.0),
        ("start = 2", 6.0),
        ("start = 1\nduration = 2", 5.0),
        ("priority = 3", 16.0),
        ("max_rate = 20", 5.0),
    ] {
        let background = format!("[[background]]\nsrc = 'a'\ndst = 'b'\n{keys}");
        let results = on_link(&background, "1,0,a,b,400").run();
        results.assert_finishes(&[finish]);
        assert_eq!(results.rows("background.csv", "id status"), ["0 done"]);
    }
}

#[test]
fn a_background_flow_starts_with_the_first_transfer() {
    let results = on_link("[[background]]\nsrc = 'a'\ndst = 'b'", "1,1400000000,a,b,400").run();
    assert_eq!(results.rows("background.csv", "start delivered"), ["1400000000 400"]);
}

#[test]
fn cancelling_frees_the_link_and_comes_too_late_for_what_has_ended() {
    let actions = "action = [{ at = 2, transfer = 1, do = 'cancel' }, \
                   { at = 9, transfer = 2, do = 'cancel' }]";
    let results = on_link(actions, "1,0,a,b,400\n2,0,a,b,400").run();
    assert_eq!(results.transfers("status finish delivered"), ["cancelled 2 100", "done 5 400"]);
    assert_eq!(results.rows("actions.csv", "status"), ["done", "rejected"]);
}

#[test]
fn until_leaves_a_row_for_everything() {
    let results = on_link("until = 3", "1,0,a,b,100\n2,1,a,b,900\n3,4,a,b,1\n4,2,a,a,7").run();
    assert_eq!(
        results.transfers("status finish delivered"),
        ["done 1 100", "unfinished - 200", "unfinished - 0", "done 2 7"]
    );
}

#[test]
fn generated_transfers_join_different_hosts_of_those_named() {
    let text = "platform.generate = { shape = 'star', hosts = 12, \
                link = { bandwidth = 100, latency = 0 } }\n[[transfers]]\ngenerate = \
                { start = 5, duration = 200, interval = 2, bytes = 100, src = 'h1?', \
                dst = ['h0', 'h10'] }";
    let results = Case::new(text, "").run();
    let pairs: BTreeSet<_> = results.transfers("src dst").into_iter().collect();
    assert_eq!(Vec::from_iter(pairs), ["h10 h0", "h11 h0", "h11 h10"]);
    results.assert_finishes(&(0..100).map(|n| f64::from(6 + 2 * n)).collect::<Vec<_>>());
}

#[test]
fn links_and_the_summary_add_up_the_rows() {
    let results = on_link("", "1,10,a,b,100\n2,13,a,b,100\n3,10,b,a,300").run();
    assert_eq!(
        results.rows("links.csv", "id from to bytes bytes_forward bytes_backward utilisation"),
        ["ab a b 500 200 300 0.75"]
    );
    assert_near(results.summary.makespan, 4.0, 0.0);
    let network = results.summary.network.unwrap();
    assert_eq!((network.transfers, network.transfers_by_status["done"]), (3, 3));
    assert_eq!((&*network.busiest_links[0].name, network.busiest_links[0].bytes), ("ab", 500));
    assert_near(network.bytes, 500.0, 0.0);
    assert_near(network.duration.unwrap().mean, 5.0 / 3.0, 1e-12);
}

#[test]
fn the_seed_alone_decides_the_results() {
    let run = |seed| Results::of(&busy_network().load(Scenario::loader().seed(seed)).unwrap());
    assert_eq!(run(1), run(1));
    assert_ne!(run(1).files["transfers.csv"], run(2).files["transfers.csv"]);
}

#[test]
fn a_faulty_row_is_refused_with_its_line() {
    let text = "platform.link = [{ from = 'a', to = 'b', bandwidth = 1, latency = 0 }, \
                { from = 'x', to = 'y', bandwidth = 1, latency = 0 }]";
    for (row, phrase) in [("2,0,a,z,1", "unknown host `z`"), ("2,0,a,x,1", "no route from `a`")] {
        let case = Case::network(text, &format!("1,0,a,b,1\n{row}"));
        let message = case.load(Scenario::loader()).unwrap_err().to_string();
        assert!(message.contains("transfers.csv:3:") && message.contains(phrase), "{message}");
    }
}
