//! Clouds.

mod applications;
mod events;
mod fabrics;
mod operations;
mod refusals;
mod registry;
mod vms;

use std::collections::BTreeSet;

use gridweave_scenario::{CloudSummary, Scenario};

use crate::harness::{BUSY_LOG, Case, Results};

/// A scenario with nearly every feature of clouds.
pub(crate) const BUSY_CLOUD: &str = include_str!("busy.toml");

/// Four hosts of four cores at 1,000 MIPS and 4 GB, on links of 1 MB/s with no latency.
const DATA_CENTRE: &str = "
[[datacentre]]
name = 'dc'
host = [{ count = 4, cores = 4, memory = '4GB' }]
edge = { bandwidth = '1MB/s' }";

/// `text`, and then the usual data centre.
pub(crate) fn cloud(text: &str) -> Case {
    Case::new(&format!("{text}\n{DATA_CENTRE}"), "")
}

impl Case {
    fn run_setting(&self, keys: &[(&str, &str)]) -> Results {
        let loader = keys.iter().fold(Scenario::loader(), |it, &(key, value)| it.set(key, value));
        Results::of(&self.load(loader).unwrap())
    }
}

impl Results {
    fn cloud(&self) -> &CloudSummary {
        self.summary.cloud.as_ref().unwrap()
    }

    fn vms(&self, columns: &str) -> Vec<String> {
        self.by_id("vms.csv", columns)
    }

    fn applications(&self, columns: &str) -> Vec<String> {
        self.by_id("applications.csv", columns)
    }
}

/// No interval in the scenario may be random, so that its numbers are known beforehand.
pub(crate) fn assert_all_is_accounted_for(scenario: &Scenario, results: &Results) {
    let (cloud, contents) = (results.cloud(), scenario.contents());
    for (table, expected, reported) in [
        ("vms.csv", contents.vms, cloud.vms),
        ("applications.csv", contents.applications, cloud.applications),
    ] {
        if !results.files.contains_key(table) {
            assert_eq!(expected, 0);
            continue;
        }
        let ids: BTreeSet<_> = results.rows(table, "id").into_iter().collect();
        assert_eq!(ids.len() as u64, reported);
        assert_eq!(ids.iter().filter(|id| !id.starts_with("auto-")).count() as u64, expected);
        for row in results.rows(table, "status reason") {
            assert_eq!(row.starts_with("done"), row.ends_with(" -"), "{row}");
        }
    }
}

#[test]
fn under_every_model_all_is_accounted_for_and_the_same_twice() {
    let flows = "equal-share hop-by-hop max-min tcp-fair proportional min-delay simgrid-cm02";
    for model in flows.split(' ').chain(["simgrid-lv08", "packet"]) {
        let load =
            || Case::new(BUSY_CLOUD, BUSY_LOG).load(Scenario::loader().set("network.model", model));
        let scenario = load().unwrap();
        let results = Results::of(&scenario);
        assert_all_is_accounted_for(&scenario, &results);
        assert_eq!(results.transfers("id"), ["1", "2", "3"], "{model}");
        assert!(!results.files.contains_key("background.csv"), "{model}");
        assert!(results.cloud().migrations > 0 && results.cloud().host_failures > 0, "{model}");
        assert!(results == Results::of(&load().unwrap()), "{model}");
        assert_eq!(scenario.run().unwrap().cloud, results.summary.cloud, "{model}");
        let other = Results::of(&scenario.with_seed(2));
        assert_ne!(other.files["applications.csv"], results.files["applications.csv"]);
    }
}
