//! `gridweave events`, and the logs that `run` writes and `check` reads.

use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::harness::{Desk, Printed, assert_says};

fn after_a_run(options: &str) -> Desk {
    let desk = Desk::new();
    desk.succeeds(&format!("run s.toml --events {options}"));
    desk
}

#[test]
fn events_are_filtered_and_printed_in_each_format() {
    let desk = after_a_run("");
    let expected = "\
time  subject  name  kind     resource  details
10    job      2     started  cluster   pes=1
20    job      2     ended    cluster   status=done
";
    assert_eq!(desk.succeeds("events results --name 2 --kind started,ended").out, expected);
    let last = "events results/events.bin --from 25s --to 1min --resource clu* --status done";
    assert_eq!(
        desk.succeeds(&format!("{last} --format csv")).out,
        "time,subject,name,kind,resource,user,status,reason,pes,bytes,src,dst,other\n\
         30,job,3,ended,cluster,,done,,,,,,\n"
    );
    assert_eq!(
        desk.succeeds(&format!("{last} --format jsonl")).out.parse::<Value>().unwrap(),
        json!({ "time": 30, "subject": "job", "name": "3", "kind": "ended", "resource": "cluster", "status": "done" })
    );
    assert_says(&desk.succeeds("events results --kind startd").err, "nothing matches");
}

#[test]
fn a_name_stays_text() {
    let desk = after_a_run(r#"--set jobs.prefix="=\u001b[2J\u009b,\r""#);
    let print = |format| desk.succeeds(&format!("events results --format {format}")).out;
    for format in ["text", "csv", "jsonl"] {
        assert!(!print(format).contains(|c: char| c.is_control() && c != '\n'), "{format}");
    }
    assert_says(&print("csv"), ",\"'=\u{fffd}[2J\u{fffd},\u{fffd}1\",");
    let first: Value = print("jsonl").lines().next().unwrap().parse().unwrap();
    assert_eq!(first["name"], "=\u{1b}[2J\u{9b},\r1");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let desk = after_a_run("");
    for command in ["events results", "schema", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk.command(command).stdout(writer).stderr(Stdio::piped()).output();
        assert_eq!(Printed::of(output.unwrap(), 0).err, "");
    }
}

#[test]
fn a_timeline_comes_from_a_run_or_its_log_and_goes_with_them() {
    let desk = after_a_run("--timeline");
    assert_says(&desk.succeeds("events results --timeline t.json").err, "6 slices");
    assert_eq!(desk.read("t.json"), desk.read("results/timeline.json"));
    assert_says(&desk.succeeds("events results --timeline t.json --name 1").err, "2 slices");
    assert_says(&desk.refuses("events results --timeline results/events.bin"), "is an event log");

    desk.succeeds("run s.toml");
    assert!(!desk.path("results/timeline.json").exists());
    assert_says(&desk.refuses("events results"), "run the scenario with `--events`");
}

#[test]
fn check_counts_the_events_and_finds_damage() {
    let desk = after_a_run("").with("t.json", "earlier");
    let out = desk.succeeds("check results/events.bin").out;
    assert_says(
        &out,
        "event log, version 1, 10 events\n  of a run from 0 s to 30 s\n  3 job ended",
    );

    let log = fs::read(desk.path("results/events.bin")).unwrap();
    fs::write(desk.path("cut"), &log[..log.len() - 1]).unwrap();
    for command in ["check cut", "events cut", "events cut --timeline t.json"] {
        assert_says(&desk.refuses(command), "cut: the log is cut short after 10 events");
    }
    assert_eq!(desk.read("t.json"), "earlier");
    assert_says(&desk.refuses("events s.toml"), "s.toml: this is not an event log");
    assert_says(&desk.refuses("events results --from 2 --to 1"), "--to 1 is before --from 2");
}
