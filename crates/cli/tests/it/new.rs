//! `gridweave new`.

use std::collections::BTreeSet;
use std::fs;

use crate::harness::{Desk, assert_says};

#[test]
fn every_example_is_listed_and_valid_and_gives_the_same_bytes_twice() {
    let desk = Desk::new();
    let listing = desk.succeeds("new").out;
    let listed = listing.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: BTreeSet<_> = listed.map(str::to_owned).collect();
    let folders = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios")).unwrap();
    assert_eq!(
        names,
        folders.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    );

    for name in names {
        let verb = if name == "live-http" { "live" } else { "run" };
        assert_says(&desk.succeeds(&format!("new {name}")).out, &format!("gridweave {verb}"));
        assert_eq!(desk.succeeds(&format!("check {name}/scenario.toml")).err, "", "{name}");
        if verb == "live" {
            // It needs other programs, and so is a system test.
            continue;
        }
        desk.succeeds(&format!("run {name}/scenario.toml --out first"));
        desk.succeeds(&format!("new {name} again/{name} --run"));
        let read = if name == "parallel" { Desk::tables } else { Desk::files };
        assert!(read(&desk, "first") == read(&desk, &format!("again/{name}/results")), "{name}");

        let summary = desk.summary("first");
        assert_eq!(summary["warnings"], serde_json::json!([]), "{name}");
        if summary["internet"].is_object() {
            assert_eq!(summary["internet"]["outcome"], "converged", "{name}");
            if summary["network"]["transfers"] == 0 {
                continue;
            }
        }
        let (work, figures) = if summary["cloud"]["applications"].as_u64() > Some(0) {
            ("applications", &summary["cloud"])
        } else if summary["cloud"].is_object() {
            ("vms", &summary["cloud"])
        } else if summary["jobs"] == 0 {
            ("transfers", &summary["network"])
        } else {
            ("jobs", &summary)
        };
        let table = csv::Reader::from_path(desk.path(&format!("first/{work}.csv"))).unwrap();
        assert_eq!(figures[work], table.into_records().map(Result::unwrap).count(), "{name}");
        assert!(figures[format!("{work}_by_status")]["done"].as_u64() > Some(0), "{name}");
    }
}

#[test]
fn a_log_is_replayed_on_the_machine_that_it_states() {
    let desk = Desk::new();
    desk.succeeds("new log.swf --run");
    assert_says(&desk.read("replay/scenario.toml"), r#"file = "../log.swf""#);
    // The wide job waits for the first, which runs from 5 to 95 s.
    let summary = desk.summary("replay/results");
    assert_eq!(
        (&summary["resources"][0]["pes"], &summary["makespan"]),
        (&64.into(), &100.0.into())
    );
}

#[test]
fn a_size_that_is_not_stated_is_guessed_and_marked() {
    // Six PEs are busy throughout, which is three quarters of eight.
    let desk = Desk::new().with("it's.csv", "id,submit,runtime,pes\na,0,10,3\nb,0,10,3");
    desk.succeeds("new it's.csv mine --run");
    assert_says(&desk.read("mine/scenario.toml"), "pes = 8 # a guess");
}

#[test]
fn a_platform_gets_generated_transfers() {
    let desk = Desk::new().with("pair.csv", "from,to,bandwidth,latency\na,b,1Gbps,1ms");
    assert_says(&desk.refuses("run pair.csv"), "gridweave new pair.csv --run");
    desk.succeeds("new pair.csv --run");
    assert_eq!(desk.summary("traffic/results")["network"]["transfers_by_status"]["done"], 1000);
}

#[test]
fn a_workflow_gets_sites_that_are_wide_enough() {
    let dax = "<adag version='2.1'><job id='a' runtime='10' cores='20'/></adag>";
    let desk = Desk::new().with("it's.xml", dax);
    assert_says(&desk.refuses("run it's.xml"), "is a workflow");
    desk.succeeds("new it's.xml --run");
    let workflow = &desk.summary("tasks/results")["grid"]["workflows"][0];
    assert_eq!((&workflow["name"], &workflow["done"]), (&"it's".into(), &1.into()));
}

#[test]
fn transfers_or_a_lone_host_make_no_scenario() {
    let desk = Desk::new()
        .with("t.csv", "id,start,src,dst,bytes\n1,0,a,b,1")
        .with("lone.gml", "graph [ node [ id 0 ] ]");
    assert_says(&desk.refuses("new t.csv"), "expected a workload, a workflow or a platform");
    assert_says(&desk.refuses("run t.csv"), "is a transfers table");
    assert_says(&desk.refuses("new lone.gml"), "expected at least two");
}

#[test]
fn it_never_replaces_a_file_that_differs() {
    let desk = Desk::new().with("mine/jobs.csv", "mine");
    assert_says(&desk.refuses("new time-shared mine"), "jobs.csv exists already");
    assert_eq!(desk.files("mine"), [("jobs.csv".into(), "mine".into())].into());

    desk.succeeds("new time-shared");
    desk.succeeds("new time-shared");
}

#[test]
fn bad_arguments_are_explained() {
    let desk = Desk::new();
    assert_says(&desk.refuses("new backfil"), "  backfill");
    assert_says(&desk.refuses("new backfill log.swf"), "log.swf is a file; expected a folder");
}
