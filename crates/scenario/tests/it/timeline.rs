//! Timelines, against the rules of the Chrome trace format.

use std::collections::{BTreeMap, BTreeSet};

use gridweave_kernel::Time;
use gridweave_scenario::events::{EventLog, Filter};
use serde_json::Value;

use crate::events::{log_of, story};
use crate::harness::{Case, busy, busy_grid, busy_network};

/// Each as a line that starts with its process. Times are in seconds.
#[derive(Default)]
pub(crate) struct Drawn {
    pub(crate) slices: Vec<String>,
    instants: Vec<String>,
    counters: Vec<String>,
}

/// Fails on any breach of the format.
pub(crate) fn draw(log: EventLog, filter: &Filter) -> Drawn {
    let mut out = Vec::new();
    let summary = log.write_timeline(filter, &mut out).unwrap();
    let file: Value = serde_json::from_slice(&out).unwrap();
    let (mut processes, mut tracks, mut open) = (BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
    let (mut drawn, mut latest, mut ids) = (Drawn::default(), 0.0, BTreeSet::new());
    for record in file["traceEvents"].as_array().unwrap() {
        let [pid, tid] = ["pid", "tid"].map(|key| record[key].as_u64().unwrap());
        let [phase, name] = ["ph", "name"].map(|key| record[key].as_str().unwrap());
        let (micros, args) = (record["ts"].as_f64().unwrap(), &record["args"]);
        assert!(latest <= micros && micros * 1e3 < i64::MAX as f64 && args.is_object(), "{record}");
        latest = micros;
        let time = micros / 1e6;
        match (phase, name) {
            ("M", "process_name") => _ = processes.insert(pid, args["name"].as_str().unwrap()),
            ("M", "thread_name") => _ = tracks.insert((pid, tid), args["name"].as_str().unwrap()),
            ("B", _) => assert!(open.insert(tid, (name, time)).is_none(), "overlap at {record}"),
            ("E", _) => {
                let (begun, since) = open.remove(&tid).unwrap();
                assert_eq!(begun, name);
                let (process, track) = (processes[&pid], tracks[&(pid, tid)]);
                drawn.slices.push(format!("{process}, {track}: {name} {since}-{time}"));
            }
            ("i", _) if record["s"] == "p" => {
                drawn.instants.push(format!("{}: {name} {time}", processes[&pid]));
            }
            ("C", _) => {
                let count = args["count"].as_u64().unwrap();
                drawn.counters.push(format!("{}, {name}: {count} at {time}", processes[&pid]));
            }
            _ => panic!("{record}"),
        }
        assert!(phase != "M" || ids.insert(tid), "{record}");
    }
    assert!(open.is_empty());
    assert_eq!(summary.slices, drawn.slices.len() as u64);
    drawn
}

#[test]
fn slices_instants_and_counters_follow_the_run() {
    let drawn = draw(log_of(&story(), &[]), &Filter::new());
    let expected = [
        "resource c, waiting 1: job a1 0-0",
        "resource c, running 1: job a1 0-2",
        "resource c, paused 1: job a1 2-5",
        "resource c, waiting 1: job a1 5-5",
        "resource c, running 1: job a1 5-13",
        "resource c, waiting 1: job a2 6-13",
        "resource c, running 1: job a2 13-15",
        "resource c, waiting 1: job a2 15-20",
        "resource c, running 1: job a2 20-30",
        "network, transfer 1: transfer 1 41-43",
        "network, transfer 1: transfer 2 54-55",
        "network, down 1: link x-y 55-58",
        "resource c, reserved 1: reservation class 70-80",
        "resource c, waiting 1: job b1 90-90",
        "resource c, running 1: job b1 90-100",
    ];
    assert_eq!(drawn.slices, expected);
    let expected = [
        "resource c: machine 0 down 15",
        "resource c: job a2 restarted 15",
        "resource c: machine 0 down 40",
        "network: link x-y down 55",
        "network: transfer 2 failed 55",
    ];
    assert_eq!(drawn.instants, expected);
    let values = |name: &str| {
        let prefix = format!("resource c, {name}: ");
        drawn
            .counters
            .iter()
            .filter_map(|it| it.strip_prefix(&prefix))
            .collect::<Vec<_>>()
            .join(", ")
    };
    assert_eq!(values("machines down"), "1 at 15, 0 at 20, 1 at 40, 0 at 60");
    assert_eq!(
        values("PEs of running jobs"),
        "2 at 0, 0 at 2, 2 at 5, 2 at 13, 0 at 15, 2 at 20, 0 at 30, 1 at 90, 0 at 100"
    );
}

#[test]
fn a_range_cuts_slices_and_a_kind_keeps_their_ends() {
    let filter =
        Filter::new().since(Time::from_secs(10)).until(Time::from_secs(25)).kind("started");
    let expected = ["job a1 0-3", "job a2 3-5", "job a2 10-15"];
    let drawn = draw(log_of(&story(), &[]), &filter);
    assert_eq!(drawn.slices, expected.map(|slice| format!("resource c, running 1: {slice}")));
    assert!(drawn.instants.is_empty());
    assert!(
        draw(log_of(&story(), &[]), &Filter::new().since(Time::from_secs(999))).slices.is_empty()
    );
}

#[test]
fn busy_runs_keep_the_rules_and_have_a_slice_for_each_start() {
    for case in [busy(), busy_grid(), busy_network()] {
        let starts = Filter::new().kind("started");
        let count =
            log_of(&case, &[]).filter(|event| starts.matches(event.as_ref().unwrap())).count();
        let log = || EventLog::open(case.path("out")).unwrap();
        assert_eq!(draw(log(), &starts).slices.len(), count);
        assert!(count > 0 && draw(log(), &Filter::new()).slices.len() >= count);
    }
}

#[test]
fn a_unix_clock_starts_at_zero_and_centuries_are_cut_off() {
    let case = Case::cluster("pes = 1", "id,submit,runtime,pes\na,1900000000,1000y,1");
    let drawn = draw(log_of(&case, &[]), &Filter::new().kind("started"));
    assert_eq!(
        drawn.slices,
        [format!("resource c, running 1: job a 0-{}", 290 * 365 * 86_400_u64)]
    );
    let warnings = case.run_with("output.timeline", "true").summary.warnings;
    assert!(warnings.iter().any(|warning| warning.contains("over 290 years")), "{warnings:?}");
}
