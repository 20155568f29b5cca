//! Scenarios under `model = "packet"`, and the tables of queues and flows.

use gridweave_scenario::Scenario;

use crate::harness::{Case, Results, assert_near, busy_grid, busy_network};

/// A plain packet takes a second to send and two to cross.
const SLOW: &str = "network.model = 'packet'\nnetwork.transport = 'plain'\n\
    platform.link = [{ from = 'a', to = 'b', name = 'ab', bandwidth = 1500, latency = 2 }]";
const FAST: &str = "network.model = 'packet'\n\
    platform.link = [{ from = 'a', to = 'b', name = 'ab', bandwidth = '1Gbps', latency = '50ms' }]";

fn slow(rest: &str, transfers: &str) -> Case {
    Case::network(&format!("{SLOW}\n{rest}"), transfers)
}

fn fast(rest: &str, transfers: &str) -> Case {
    Case::network(&format!("{FAST}\n{rest}"), transfers)
}

fn first_finish(results: &Results) -> f64 {
    results.transfers("finish")[0].parse().unwrap()
}

#[test]
fn plain_packets_are_counted_by_queue_and_by_flow() {
    let results = slow("", "=x,5,a,b,15000").run();
    results.assert_finishes(&[5.0 + 10.0 + 2.0]);
    assert_eq!(
        results.rows("queues.csv", "link direction from to packets drops"),
        ["ab forward a b 10 0", "ab backward b a 0 0"]
    );
    let columns = "id kind start src dst packets retransmissions";
    assert_eq!(results.rows("flows.csv", columns), ["'=x transfer 5 a b 10 0"]);
    let packets = results.summary.network.unwrap().packets.unwrap();
    assert_eq!((packets.sent, packets.delivered, packets.dropped), (10, 10, 0));

    let jumbo = slow("", "1,0,a,b,15000").run_with("platform.link.mtu", "3000");
    assert_eq!(jumbo.rows("flows.csv", "packets"), ["5"]);
}

#[test]
fn figures_on_flows_can_be_left_out_and_change_no_other() {
    let case = fast("", "1,0,a,b,100000");
    let (with, without) = (case.run(), case.run_with("output.flows", "false"));
    assert!(with.files.contains_key("flows.csv") && !without.files.contains_key("flows.csv"));
    assert_eq!(with.summary, without.summary);
    assert_eq!(with.summary, case.scenario().run().unwrap());
}

#[test]
fn tcp_keys_set_the_rounds_of_a_transfer() {
    // After the handshake's round trip of 0.1 s, the last round takes half of one.
    for (keys, segments, rounds) in [
        ("ack_delay = 0", 10, 1),
        ("ack_delay = 0, initial_window = 1", 15, 4),
        ("ack_delay = 0, window = 2920, variant = 'newreno'", 20, 10),
    ] {
        let transfer = format!("1,0,a,b,{}", segments * 1460);
        let results = fast(&format!("network.tcp = {{ {keys} }}"), &transfer).run();
        assert_near(first_finish(&results), 0.1 * f64::from(rounds) + 0.05, 0.005);
        assert_near(results.summary.makespan, first_finish(&results), 1e-12);
        assert!(results.summary.end > results.summary.makespan, "closing takes a while");
    }
}

#[test]
fn a_peer_that_is_gone_fails_the_transfer_after_the_retries() {
    let case = fast("network.tcp.retries = 2", "1,0,a,b,1000");
    let results = case.run_with("platform.link.loss", "1");
    assert_eq!(results.transfers("status reason"), ["failed the peer stayed unreachable"]);
    assert_eq!(results.rows("queues.csv", "drops_loss"), ["3", "0"]);
}

#[test]
fn a_plain_transfer_that_overflows_a_queue_fails_with_advice() {
    let text = "network = { model = 'packet', transport = 'plain' }\nplatform.link = [\
        { from = 'a', to = 'b', bandwidth = 1e6, latency = 0 },\
        { from = 'b', to = 'c', bandwidth = 1500, latency = 0, queue = 2 }]";
    let results = Case::network(text, "1,0,a,c,15000").run();
    assert_eq!(results.transfers("status"), ["failed"]);
    assert!(results.summary.warnings.concat().contains("give the links a `queue`"));
}

#[test]
fn a_later_table_of_queues_wins_and_classes_get_their_shares() {
    let shares =
        |links: &str| format!("{{ {links} discipline = 'rate-controlled', shares = [0.5, 0.25] }}");
    let fifo = "{ links = 'a?', discipline = 'fifo' }";
    // The last of ten packets has its turn after nine, and then takes three seconds.
    for (tables, class, finish) in [
        (shares(""), "", 21.0),
        (shares("links = ['ab'],"), "1", 39.0),
        (format!("{}, {fifo}", shares("")), "1", 12.0),
        (format!("{fifo}, {}", shares("")), "1", 39.0),
    ] {
        let table = format!("id,start,src,dst,bytes,class\n1,0,a,b,15000,{class}");
        let case = slow(&format!("network.queue = [{tables}]"), "").with("transfers.csv", &table);
        case.run().assert_finishes(&[finish]);
        if class.is_empty() {
            case.run_with("transfers.class", "1").assert_finishes(&[39.0]);
        }
    }
}

#[test]
fn a_cancel_takes_the_latency_of_the_route() {
    let cancel = |at| format!("{{ at = {at}, transfer = 1, do = 'cancel' }}");
    let actions = format!("action = [{}]", [1, 10, 11, 50].map(cancel).join(", "));
    let case = slow(&actions, "1,5,a,b,150000");
    let results = case.run();
    assert_eq!(results.transfers("status finish"), ["cancelled 12"]);
    assert_eq!(results.rows("actions.csv", "status"), ["rejected", "done", "rejected", "rejected"]);

    let cut_short = case.run_with("until", "10.5");
    assert_eq!(cut_short.rows("actions.csv", "status")[..2], ["rejected", "unfinished"]);
}

#[test]
fn keys_of_the_other_kind_of_model_get_one_warning() {
    let keys = "network.weights = 'rtt'\nnetwork.forwarding = 'ecmp'\n\
        ping = [{ src = 'a', dst = 'b' }]\nplatform.change = [{ name = 'ab', loss = 0.1 }]\n\
        background = [{ src = 'a', dst = 'b', priority = 2, class = 1 }]";
    for (model, warning) in [
        ("packet", "`packet` is no flow model, and ignores `weights`, `priority`"),
        (
            "max-min",
            "`max-min` has no packets, and ignores `forwarding`, `loss`, `class`, `[[ping]]`",
        ),
    ] {
        let loader = Scenario::loader().set("network.model", model);
        assert_eq!(fast(keys, "1,0,a,b,1").load(loader).unwrap().warnings(), [warning]);
    }
}

#[test]
fn a_scenario_with_no_platform_takes_any_model() {
    let results =
        Case::cluster("pes = 1", "id,submit,runtime\n1,0,7").run_with("network.model", "packet");
    assert_eq!(results.summary.makespan, 7.0);
    assert_eq!(
        results.summary.warnings,
        ["`[network]` has no effect, since there is no `[platform]`"]
    );
}

#[test]
fn busy_scenarios_account_for_all_their_work_and_repeat() {
    for (case, table) in [(busy_grid(), "jobs.csv"), (busy_network(), "transfers.csv")] {
        let loader = Scenario::loader().set("network.model", "packet").set("output.events", "true");
        let scenario = case.load(loader).unwrap();
        let results = Results::of(&scenario);
        let ids = |results: &Results| {
            let mut ids = results.rows(table, "id");
            ids.sort();
            ids
        };
        assert_eq!(ids(&results), ids(&case.run()));
        assert_eq!(results, Results::of(&scenario));
        let packets = results.summary.network.unwrap().packets.unwrap();
        assert!(packets.delivered > 0);
        assert_eq!(packets.sent, packets.delivered + packets.dropped + packets.in_flight);
    }
}

#[test]
fn a_job_whose_input_overflows_a_queue_does_not_blame_a_link() {
    let text = "network = { model = 'packet', transport = 'plain' }
        platform.link = [
            { from = 'u', to = 'r', bandwidth = 1e6, latency = 0 },
            { from = 'r', to = 's', bandwidth = 1e3, latency = 0, queue = 1 },
        ]
        resource = [{ name = 's', pes = 1 }]
        broker = [{ name = 'u', retries = 0 }]
        jobs = [{ broker = 'u', file = 'jobs.csv', input_bytes = '15kB' }]";
    let results = Case::new(text, "id,submit,runtime\n1,0,1").run();
    assert_eq!(results.jobs("status reason"), ["failed the network lost its input"]);
}

#[test]
fn an_overflow_is_warned_of_only_if_a_plain_transfer_fails() {
    let flood = "traffic = [{ kind = 'constant', src = 'a', dst = 'b', rate = 15000, end = 60 }]";
    let spared = slow(flood, "1,0,b,a,1500").run();
    assert_ne!(spared.rows("queues.csv", "drops_queue")[0], "0");
    assert_eq!(spared.summary.warnings, [""; 0]);
    let hurt = slow(flood, "1,0,b,a,1500\n2,30,a,b,150000").run();
    assert!(hurt.summary.warnings.concat().contains("queues dropped"));
}

#[test]
fn a_discipline_for_a_fat_pipe_is_warned_of() {
    let case = |sharing| {
        let keys = format!(
            "platform.change = [{{ name = 'ab', sharing = '{sharing}' }}]\n\
             network.queue = [{{ links = 'ab', discipline = 'red' }}]"
        );
        fast(&keys, "1,0,a,b,1").scenario().warnings().concat()
    };
    assert!(case("fat-pipe").contains("no effect on a fat pipe, such as `ab`"));
    assert_eq!(case("shared"), "");
}
