//! `gridweave live`. Here its program is the command itself; `real` needs others.

mod real;

use std::collections::BTreeMap;
use std::fs;
use std::process::{Child, Stdio};

use crate::harness::{Desk, assert_says};
use crate::unix::{send, wait_for};

const PAIR: &str =
    "platform.link = [{ from = 'a', to = 'b', bandwidth = '100Mbps', latency = '5ms' }]\n";

fn program(name: &str, host: &str, command: &[&str], keys: &str) -> String {
    format!("[[program]]\nname = {name:?}\nhost = '{host}'\ncommand = {command:?}\n{keys}\n")
}

fn own(name: &str, arguments: &str) -> String {
    let command = std::iter::once(env!("CARGO_BIN_EXE_gridweave")).chain(arguments.split(' '));
    program(name, "a", &command.collect::<Vec<_>>(), "")
}

/// The rows of `programs.csv`.
fn programs(desk: &Desk) -> Vec<BTreeMap<String, String>> {
    let table = csv::Reader::from_path(desk.path("results/programs.csv")).unwrap();
    table.into_deserialize().map(Result::unwrap).collect()
}

#[test]
fn output_and_exit_status_are_saved() {
    let text = [PAIR, &own("good", "check s.toml"), &own("../bad", "check $(absent);")].concat();
    let desk = Desk::new().with("live.toml", &text);
    assert_says(
        &desk.succeeds("live live.toml --rate 0.5").err,
        "1 of 2 programs failed; `../bad` exited with 2",
    );
    let rows = programs(&desk);
    let cells = |row: usize| ["status", "exit_code", "stdout"].map(|key| rows[row][key].as_str());
    assert_eq!(cells(0), ["done", "0", "program-good.stdout"]);
    assert_eq!(cells(1), ["failed", "2", "program-___bad.stdout"]);
    assert_says(&desk.read("results/program-good.stdout"), "s.toml: scenario, valid");
    assert_says(&desk.read("results/program-___bad.stderr"), "$(absent);");
    assert_eq!(desk.summary("results")["live"]["rate"], 0.5);
    assert_says(&desk.read("results/report.html"), "Programs over time");
}

#[test]
fn no_other_command_starts_a_program() {
    let desk = Desk::new().with("live.toml", &[PAIR, &own("writer", "new backfill mark")].concat());
    desk.succeeds("check live.toml");
    assert_says(&desk.succeeds("run live.toml").err, "only `gridweave live` starts them");
    desk.succeeds("sweep live.toml --vary live.rate=0.5,1 --out swept");
    desk.succeeds("compare live.toml --vary network.model=packet,tcp-fair --out compared");
    assert!(!desk.path("mark").exists());
    desk.succeeds("live live.toml");
    assert!(desk.path("mark").exists());
}

#[test]
fn nothing_starts_unless_everything_can() {
    let text =
        [PAIR, &own("writer", "new backfill mark"), &program("p", "b", &["no-such-program"], "")];
    let desk = Desk::new().with("live.toml", &text.concat());
    let refusal = desk.refuses("live live.toml");
    assert_says(&refusal, "live.toml:10:");
    assert_says(&refusal, "cannot run `no-such-program`: it is not on the PATH");
    assert_says(&desk.refuses("live live.toml --set network.model=max-min"), "expected `packet`");
    assert_says(&desk.refuses("live s.toml"), "no `[[program]]`");
    assert!(!desk.path("mark").exists() && !desk.path("results").exists());
}

/// A program that computes for hours, on a host so slow that it
/// is nearly always stopped.
fn endless() -> String {
    let run = "run s.toml --out inner --set jobs.generate.count=100000000000 --set jobs.generate.interval=10";
    [PAIR, "live.host = [{ name = 'a', mips = 50, pes = 1 }]\n", &own("endless", run)].concat()
}

#[test]
fn the_scenarios_end_cuts_a_program_short() {
    let desk = Desk::new().with("live.toml", &endless());
    desk.succeeds("live live.toml --set until=0.2s");
    let row = &programs(&desk)[0];
    assert_eq!((&*row["status"], &*row["finish"]), ("unfinished", ""));
}

/// The ids and states of a process's descendants.
fn descendants(pid: u32) -> Vec<(u32, char)> {
    let children =
        fs::read_to_string(format!("/proc/{pid}/task/{pid}/children")).unwrap_or_default();
    let ids = children.split_whitespace().map(|id| id.parse().unwrap());
    ids.flat_map(|id| descendants(id).into_iter().chain(state(id).map(|it| (id, it)))).collect()
}

fn state(pid: u32) -> Option<char> {
    fs::read_to_string(format!("/proc/{pid}/stat")).ok()?.rsplit_once(") ")?.1.chars().next()
}

/// Signals a run once `is_ready` accepts its descendants, and waits until they are all gone.
fn end_by(mut run: Child, signal: &str, is_ready: impl Fn(&[(u32, char)]) -> bool) -> Option<i32> {
    let family = wait_for(|| Some(descendants(run.id())).filter(|family| is_ready(family)));
    send(signal, run.id());
    let code = wait_for(|| run.try_wait().unwrap()).code();
    // Whoever inherits a warden may be slow to reap it.
    wait_for(|| family.iter().all(|it| matches!(state(it.0), None | Some('Z'))).then_some(()));
    code
}

#[test]
fn neither_ctrl_c_nor_a_crash_leaves_a_stopped_program_or_harms_earlier_results() {
    let desk = Desk::new().with("live.toml", &endless());
    desk.succeeds("run s.toml");
    let before = desk.read("results/summary.json");
    for (signal, code) in [("INT", Some(1)), ("TERM", Some(1)), ("KILL", None)] {
        let run = desk.command("live live.toml").stderr(Stdio::null()).spawn().unwrap();
        assert_eq!(end_by(run, signal, |family| family.iter().any(|it| it.1 == 'T')), code);
        assert_eq!(desk.read("results/summary.json"), before);
    }
}
