//! A scenario with slips in it is either refused with a place, or accounts for all its work.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};

use gridweave_scenario::{ErrorKind, ResultsFolder, Scenario, Summary};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::cloud::{BUSY_CLOUD, assert_all_is_accounted_for};
use crate::grid_tables::assert_tables_agree;
use crate::harness::{BUSY_LOG, Case, POLICIES, Results, busy_grid, busy_network, files_in};
use crate::internet::BUSY_INTERNET;

const SCENARIO: &str = include_str!("busy.toml");
const NETWORK: &str = include_str!("busy_network.toml");
const GRID: &str = include_str!("busy_grid.toml");
const PACKETS: &str = include_str!("busy_packets.toml");
const NUMBERS: &[&str] = &["0", "1", "3", "0.5", "0.999", "1e-12", "1e-300", "1e4", "1e16", "1e30"];
const OTHERS: &[&str] = &[
    "-1",
    "nan",
    "inf",
    "1e308",
    "4294967295",
    "'2e9y'",
    "''",
    "'é'",
    "true",
    "[]",
    "[1, 2]",
    "{}",
    "2030-01-01",
    "",
];

/// Where the numbers and strings are.
fn values(scenario: &str) -> Vec<Range<usize>> {
    let starts = scenario.match_indices("= ").map(|(at, _)| at + 2);
    let range = |start: usize| start..start + scenario[start..].find([',', ' ', '\n']).unwrap();
    starts.map(range).filter(|value| !scenario[value.clone()].starts_with(['{', '['])).collect()
}

fn with_other_values(scenario: &'static str) -> impl Strategy<Value = String> {
    let value = prop_oneof![4 => select(NUMBERS), 1 => select(OTHERS)];
    let edits = prop::collection::btree_map(0..values(scenario).len(), value, 1..4);
    (edits, select(&POLICIES[..])).prop_map(move |(edits, policy)| {
        let (mut text, values) = (scenario.to_owned(), values(scenario));
        for (which, value) in edits.into_iter().rev() {
            text.replace_range(values[which].clone(), value);
        }
        text.replace("easy", policy)
    })
}

fn with_a_typo(scenario: &'static str) -> impl Strategy<Value = String> {
    let typed =
        select(&["", "\"", "[", "}", ".", "#", "\n", "\r", "\t", "\0", "界", "\u{301}"][..]);
    (any::<Index>(), prop_oneof![0..3_usize, 0..2_000_usize], typed).prop_map(
        move |(at, cut, typed)| {
            let (before, after) = scenario.split_at(at.index(scenario.len()));
            [before, typed, after.get(cut..).unwrap_or_default()].concat()
        },
    )
}

fn mutated(scenario: &'static str) -> impl Strategy<Value = String> {
    prop_oneof![3 => with_other_values(scenario), 1 => with_a_typo(scenario)]
}

/// Nothing if the run is a long one, as a mutated count may make it.
fn run_briefly(scenario: &Scenario, case: &Case) -> Option<Results> {
    let mut folder = ResultsFolder::begin(case.path("out"), scenario).unwrap();
    let mut pauses = 0..20;
    let watch = |_| pauses.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()));
    let summary = match scenario.run_into(&mut folder, watch) {
        Err(error) if error.kind() == ErrorKind::Interrupted => return None,
        outcome => outcome.unwrap(),
    };
    folder.commit().unwrap();
    Some(Results { summary, files: files_in(&case.path("out")) })
}

/// No interval in the scenario is random, so its number of jobs is known beforehand.
fn assert_every_job_has_one_row(scenario: &Scenario, results: &Results) {
    let ids = results.jobs("id");
    assert_eq!(ids.iter().collect::<BTreeSet<_>>().len(), ids.len());
    assert_eq!(results.summary.jobs, ids.len() as u64);
    assert_eq!(scenario.contents().jobs, ids.len() as u64);
    for row in results.jobs("status reason") {
        assert_eq!(row.starts_with("done"), row.ends_with('-'), "{row}");
    }
}

fn assert_every_transfer_has_one_row(scenario: &Scenario, results: &Results) {
    let ids = results.transfers("id");
    assert_eq!(ids.iter().collect::<BTreeSet<_>>().len(), ids.len());
    assert_eq!(results.summary.network.as_ref().unwrap().transfers, ids.len() as u64);
    assert_eq!(scenario.contents().transfers, ids.len() as u64);
    for row in results.transfers("status reason") {
        assert_eq!(row.starts_with("done"), row.ends_with(" -"), "{row}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1_500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn slips_are_refused_or_simulated(text in mutated(SCENARIO)) {
        let case = Case::new(&text, BUSY_LOG);
        match case.load(Scenario::loader()) {
            Err(error) => {
                prop_assert_eq!(error.kind(), ErrorKind::Input);
                let excerpt = format!("{error:#}");
                prop_assert!(excerpt.contains("scenario.toml:"), "{}", excerpt);
            }
            Ok(scenario) => if let Some(results) = run_briefly(&scenario, &case) {
                assert_every_job_has_one_row(&scenario, &results);
                // A figure that is not finite would have been written as null.
                let written = serde_json::from_str::<Summary>(&results.files["summary.json"]);
                prop_assert_eq!(written.unwrap(), results.summary);
            }
        }
    }

    #[test]
    fn slips_in_a_network_are_refused_or_simulated(text in mutated(NETWORK)) {
        let case = busy_network().with("scenario.toml", &text);
        match case.load(Scenario::loader()) {
            Err(error) => {
                prop_assert_eq!(error.kind(), ErrorKind::Input);
                let excerpt = format!("{error:#}");
                let places = ["scenario.toml:", "transfers.csv:"];
                prop_assert!(places.iter().any(|place| excerpt.contains(place)), "{}", excerpt);
            }
            Ok(scenario) => if let Some(results) = run_briefly(&scenario, &case) {
                assert_every_transfer_has_one_row(&scenario, &results);
                let written = serde_json::from_str::<Summary>(&results.files["summary.json"]);
                prop_assert_eq!(written.unwrap(), results.summary);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn slips_among_packets_are_refused_or_simulated(text in mutated(PACKETS)) {
        let case = busy_network().with("scenario.toml", &text);
        match case.load(Scenario::loader()) {
            Err(error) => {
                let excerpt = format!("{error:#}");
                let places = ["scenario.toml:", "transfers.csv:"];
                prop_assert!(places.iter().any(|place| excerpt.contains(place)), "{}", excerpt);
            }
            Ok(scenario) => if let Some(results) = run_briefly(&scenario, &case) {
                if scenario.contents().transfers > 0 {
                    assert_every_transfer_has_one_row(&scenario, &results);
                }
                let written = serde_json::from_str::<Summary>(&results.files["summary.json"]);
                prop_assert_eq!(written.unwrap(), results.summary);
            }
        }
    }

    #[test]
    fn slips_in_an_internet_are_refused_or_simulated(text in mutated(BUSY_INTERNET)) {
        let case = Case::new(&text, "");
        match case.load(Scenario::loader()) {
            Err(error) => {
                prop_assert_eq!(error.kind(), ErrorKind::Input);
                let excerpt = format!("{error:#}");
                prop_assert!(excerpt.contains("scenario.toml:"), "{}", excerpt);
            }
            Ok(scenario) => if let Some(results) = run_briefly(&scenario, &case) {
                if scenario.contents().transfers > 0 {
                    assert_every_transfer_has_one_row(&scenario, &results);
                }
                let written = serde_json::from_str::<Summary>(&results.files["summary.json"]);
                prop_assert_eq!(written.unwrap(), results.summary);
            }
        }
    }

    #[test]
    fn slips_in_a_cloud_are_refused_or_simulated(text in mutated(BUSY_CLOUD)) {
        let case = Case::new(&text, BUSY_LOG);
        match case.load(Scenario::loader()) {
            Err(error) => {
                prop_assert_eq!(error.kind(), ErrorKind::Input);
                let excerpt = format!("{error:#}");
                prop_assert!(excerpt.contains("scenario.toml:"), "{}", excerpt);
            }
            Ok(scenario) => if let Some(results) = run_briefly(&scenario, &case)
                && results.summary.cloud.is_some()
            {
                assert_all_is_accounted_for(&scenario, &results);
                let written = serde_json::from_str::<Summary>(&results.files["summary.json"]);
                prop_assert_eq!(written.unwrap(), results.summary);
            }
        }
    }

    #[test]
    fn slips_in_a_grid_are_refused_or_simulated(text in mutated(GRID)) {
        let case = busy_grid().with("scenario.toml", &text);
        match case.load(Scenario::loader()) {
            Err(error) => {
                prop_assert_eq!(error.kind(), ErrorKind::Input);
                let excerpt = format!("{error:#}");
                prop_assert!(excerpt.contains("scenario.toml:"), "{}", excerpt);
            }
            Ok(scenario) => if let Some(results) = run_briefly(&scenario, &case) {
                assert_every_job_has_one_row(&scenario, &results);
                if results.summary.grid.is_some() {
                    assert_tables_agree(&results);
                }
                let written = serde_json::from_str::<Summary>(&results.files["summary.json"]);
                prop_assert_eq!(written.unwrap(), results.summary);
            }
        }
    }
}
