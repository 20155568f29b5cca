//! Congestion controls, disciplines and processes from another crate.

use gridweave_net::packet::queue::{Discipline, Next, Outlet, Packet};
use gridweave_net::packet::socket::Endpoint;
use gridweave_net::packet::tcp::{Acknowledged, CongestionControl, Loss};
use gridweave_scenario::{NoSettings, Registry, Scenario, Schema};
use serde::Deserialize;

use crate::harness::{Case, Results, assert_near};

const LINK: &str = "network.model = 'packet'\n\
    platform.link = [{ from = 'a', to = 'b', bandwidth = '1Gbps', latency = '50ms' }]";

/// The same window, from the first loss on.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fixed {
    segments: f64,
}

impl CongestionControl for Fixed {
    fn grow(&mut self, _: &Acknowledged) -> f64 {
        self.segments
    }

    fn shrink(&mut self, _: f64, _: Loss) -> f64 {
        self.segments
    }
}

/// Drops the packet of this number, and no other.
#[derive(Clone, Deserialize)]
struct Spiteful {
    victim: i64,
    #[serde(skip)]
    waiting: std::collections::VecDeque<Packet>,
}

impl Discipline for Spiteful {
    fn enqueue(&mut self, packet: Packet, outlet: &mut Outlet<'_>) {
        self.victim -= 1;
        if self.victim == 0 { outlet.discard(packet) } else { self.waiting.push_back(packet) }
    }

    fn dequeue(&mut self, _: &mut Outlet<'_>) -> Next {
        self.waiting.pop_front().map_or(Next::Empty, Next::Send)
    }
}

#[derive(Deserialize)]
struct Call {
    port: u16,
}

fn registry() -> Registry {
    Registry::new()
        .congestion_control("fixed", |control: Fixed| control)
        .discipline("spiteful", |discipline: Spiteful| discipline)
        .process("listen", |_: NoSettings, p, host, _| async move {
            let listener = host.listen(&p, 80).await?;
            loop {
                listener.accept(&p).await?;
            }
        })
        .process("call", |call: Call, p, host, topology| async move {
            let (server, began) = (topology.node("b").ok_or("there is no b")?, p.now());
            host.connect(&p, Endpoint::new(server, call.port)).await?;
            p.record("handshake", (p.now() - began).as_secs_f64());
            Ok(())
        })
}

fn run(case: &Case) -> Results {
    Results::of(&case.load(Scenario::loader().registry(registry())).unwrap())
}

#[test]
fn a_variant_and_a_discipline_get_their_settings() {
    let keys = "network.tcp = { variant = 'fixed', settings.segments = 4, ack_delay = 0 }\n\
                network.queue = [{ discipline = 'spiteful', settings.victim = 5 }]";
    let results = run(&Case::network(&format!("{LINK}\n{keys}"), "1,0,a,b,2920000"));
    assert_eq!(results.rows("queues.csv", "drops_queue"), ["1", "1"]);
    // 2,000 segments, four in each round trip.
    assert_near(results.summary.makespan, 500.0 * 0.1, 0.02);

    let case = Case::network(&format!("{LINK}\n{}", keys.replace("segments", "size")), "");
    let error = case.load(Scenario::loader().registry(registry())).unwrap_err().to_string();
    assert!(error.contains("scenario.toml:3: in the settings of the variant `fixed`"), "{error}");
}

#[test]
fn processes_are_accounted_for_with_what_they_record() {
    let processes = "process = [{ kind = 'listen', host = 'b' },\
        { kind = 'call', host = 'a', start = 3, settings.port = 80 },\
        { kind = 'call', host = 'a', start = 4, settings.port = 81 }]";
    let results = run(&Case::new(&format!("{LINK}\n{processes}"), ""));
    assert_eq!(
        results.rows("processes.csv", "kind host status start reason"),
        [
            "listen b unfinished 0 still running when the run ended",
            "call a done 3 -",
            "call a failed 4 the connection was refused",
        ]
    );
    assert_eq!(results.summary.warnings, ["1 of 3 processes failed; processes.csv says why"]);
    let finishes = results.rows("processes.csv", "finish");
    assert_eq!(finishes[0], "-");
    // The refusal takes a round trip.
    assert_near(finishes[2].parse().unwrap(), 4.1, 1e-4);
    assert_eq!(results.rows("records.csv", "process host category"), ["call a handshake"]);
    assert_near(results.rows("records.csv", "value")[0].parse().unwrap(), 0.1, 1e-4);
}

#[test]
fn the_schema_lists_them() {
    let schema = Schema::new(&registry()).to_markdown();
    for words in ["`cubic-reno-friendly`, `fixed`", "`scfq`, `spiteful`", "`call`, `listen`"] {
        assert!(schema.contains(words), "{words}");
    }
}
