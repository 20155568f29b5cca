//! Reports of runs whose figures follow by arithmetic.

mod cloud;
mod grid;
mod network;
mod packets;
mod page;
mod panels;
mod text;

use gridweave_scenario::{Loader, Scenario, Summary};

/// Four jobs of an hour come at once to two PEs, so two wait for an hour.
const SCENARIO: &str = "
    resource = [{ name = 'cluster', pes = 2 }]
    jobs = [{ generate = { count = 4, interval = 0, runtime = '1h' } }]";

fn run(loader: Loader) -> (Scenario, Summary) {
    let scenario = loader.parse(SCENARIO, "private/four.toml").unwrap();
    let summary = scenario.run().unwrap();
    (scenario, summary)
}
