//! What users have stored still opens. `tests/stored/1` has a sample of version 1 of each format,
//! and never changes: a new version gets a folder of its own.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use gridweave::scenario::Summary;
use serde_json::Value;

use crate::harness::{Desk, assert_says};

const SWEEP: &str = "sweep scenario.toml --vary resource.pes=1,2 --runs 2";
const COMPARE: &str = "compare scenario.toml --vary resource.pes=1,2 --set output={}";

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy(&from, &to);
        } else {
            fs::copy(from, to).unwrap();
        }
    }
}

fn desk() -> Desk {
    let desk = Desk::new();
    copy(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/1")), &desk.path(""));
    desk
}

/// The path of every key, with the items of a list taken together.
fn keys(value: &Value, path: &str) -> BTreeSet<String> {
    match value {
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, it)| keys(it, &format!("{path}.{key}"))).collect()
        }
        Value::Array(items) => items.iter().flat_map(|item| keys(item, path)).collect(),
        _ => [path.to_owned()].into(),
    }
}

/// The keys of a folder's summary, and the columns of its tables.
fn names_in(desk: &Desk, folder: &str) -> BTreeSet<String> {
    let mut names = keys(&desk.summary(folder), "summary");
    for (file, bytes) in desk.files(folder) {
        if Path::new(&file).extension().is_some_and(|extension| extension == "csv") {
            let header = csv::Reader::from_reader(&bytes[..]).headers().unwrap().clone();
            names.extend(header.iter().map(|column| format!("{file}: {column}")));
        }
    }
    names
}

#[test]
fn new_results_replace_stored_ones_and_have_all_their_keys_and_columns() {
    let desk = desk();
    for (folder, command) in
        [("run", "run scenario.toml"), ("sweep", SWEEP), ("comparison", COMPARE)]
    {
        let before = names_in(&desk, folder);
        desk.succeeds(&format!("{command} --out {folder}"));
        let lost = &before - &names_in(&desk, folder);
        assert!(before.len() > 20 && lost.is_empty(), "{folder}: {lost:?}");
    }
}

#[test]
fn a_stored_summary_is_read_whole() {
    let desk = desk();
    for folder in ["run", "live"] {
        let stored = desk.summary(folder);
        let read = serde_json::to_value(serde_json::from_value::<Summary>(stored.clone()).unwrap())
            .unwrap();
        let lost = &keys(&stored, "") - &keys(&read, "");
        assert_eq!(lost, [".files".to_owned()].into(), "which belongs to the folder");
        assert_eq!(read["makespan"], stored["makespan"]);
    }
}

#[test]
fn a_stored_event_log_has_each_job_of_its_table() {
    let desk = desk();
    let ended = desk.succeeds("events run --subject job --kind ended --format csv").out;
    assert_eq!(ended.lines().count(), desk.read("run/jobs.csv").lines().count());
}

#[test]
fn a_stored_profile_splits_a_run() {
    let desk = desk();
    let said =
        desk.succeeds("run scenario.toml --threads 2 --set parallel.profile=run/profile.json").err;
    assert!(!said.contains("warning"), "{said}");
    assert_eq!(desk.summary("results")["parallel"]["mapping"], "hprofile");
}

/// Its journal has half of the runs, and gives a release that is older than any.
#[test]
fn an_unfinished_sweep_of_an_earlier_release_is_finished_with_a_warning() {
    let desk = desk();
    let said = desk.succeeds(&format!("{SWEEP} --out unfinished")).err;
    assert_says(&said, "gridweave 0.0.0 made some of the runs");
    assert_eq!(desk.read("unfinished/runs.csv").lines().count(), 1 + 4);
    let said = desk.succeeds(&format!("{SWEEP} --out unfinished --fresh")).err;
    assert!(!said.contains("0.0.0"), "{said}");
}
