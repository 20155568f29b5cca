//! The parts of a report that tell of packets.

use std::ops::ControlFlow;

use gridweave_report::{page, text};
use gridweave_scenario::{ResultsFolder, Scenario};

const NETWORK: &str = "
    network.model = 'packet'
    platform.link = [{ from = '<x-a>', to = 'b', bandwidth = 1000, latency = 2, queue = 1 }]";

fn text_and_page(work: &str) -> (String, String) {
    let scenario = Scenario::loader().parse(format!("{NETWORK}\n{work}"), "net.toml").unwrap();
    let out = tempfile::tempdir().unwrap();
    let mut folder = ResultsFolder::begin(out.path(), &scenario).unwrap();
    let summary = scenario.run_into(&mut folder, |_| ControlFlow::Continue(())).unwrap();
    (text(&summary), page(&scenario, &summary))
}

#[test]
fn drops_and_round_trips_are_told_under_escaped_names() {
    // Of five at once, one is sent, one waits for a second and three are dropped.
    let (text, page) = text_and_page(
        "ping = [{ src = '<x-a>', dst = 'b', count = 5, interval = 0, payload = 970 }]",
    );
    for part in ["Simulated", "Dropped        3", "dropped by a queue", "6.50 s"] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    assert!(!text.contains("Makespan") && !page.contains("<x-"), "{text}");
    for part in ["Dropped packets: 3", "→ b (max 1)", "→ b: 6.00 s", "→ b: 7.00 s"] {
        assert!(page.contains(part), "{part} is not in {page}");
    }
}

#[test]
fn traffic_has_its_percentiles() {
    let (_, page) = text_and_page(
        "traffic = [{ name = 'beat', kind = 'constant', src = '<*', dst = 'b', rate = 100, \
         packet_size = 500, end = 50 }]",
    );
    assert!(page.contains("Percentile: 50.0%\nbeat (constant): 2.50 s"), "{page}");
}

#[test]
fn a_window_starts_at_its_initial_segments() {
    let (_, page) = text_and_page(
        "network.tcp.initial_window = 2\n\
         transfers = [{ generate = { count = 1, interval = 0, bytes = 9000, src = 'b' } }]",
    );
    assert!(page.contains("Time: 0 s\n1: b → &lt;x-a&gt;: 2.92 kB"), "{page}");
}
