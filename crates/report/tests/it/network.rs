//! The parts of a report that tell of a network.

use gridweave_report::{page, text};
use gridweave_scenario::{Scenario, Summary};

/// The first transfer takes 4 s. The second comes when the link is off.
const SCENARIO: &str = "
    transfers = [{ generate = { count = 2, interval = 8, bytes = 400, src = 'a' } }]
    [[platform.link]]
    from = 'a'
    to = 'b'
    name = '<x-link>'
    bandwidth = 100
    latency = 0
    state_trace = { times = [6], values = ['off'] }";

fn run() -> (Scenario, Summary) {
    let scenario = Scenario::loader().parse(SCENARIO, "net.toml").unwrap();
    let summary = scenario.run().unwrap();
    (scenario, summary)
}

#[test]
fn the_text_tells_of_transfers_and_not_of_jobs() {
    let text = text(&run().1);
    for part in ["Transfers", "400 B", "tcp-fair", "Transfer time", "4.00 s", "failed", "100 B/s"] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    assert!(!text.contains("Jobs"), "{text}");
}

#[test]
fn the_page_escapes_the_names_of_links() {
    let (scenario, summary) = run();
    let page = page(&scenario, &summary);
    assert!(!page.contains("<x-"), "{page}");
    for part in ["<dt>Transfers</dt><dd>2</dd>", "Busiest links", "<td>&lt;x-link&gt;</td>"] {
        assert!(page.contains(part), "{part} is not in {page}");
    }
}
