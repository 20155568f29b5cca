//! `gridweave run`.

use crate::harness::{Desk, Printed, SCENARIO, assert_says};

#[test]
fn it_prints_a_summary_and_writes_the_results() {
    let desk = Desk::new();
    let printed = desk.succeeds("run s.toml");
    assert_says(&printed.out, "Makespan       30.0 s");
    assert_eq!(printed.err, "");
    assert_eq!(
        desk.files("results").keys().collect::<Vec<_>>(),
        ["jobs.csv", "report.html", "summary.json"]
    );
    assert_eq!(
        desk.read("results/jobs.csv"),
        "id,status,submit,start,finish,pes,resource,reason,cpu_time,cost,restarts\n\
         1,done,0,0,10,1,cluster,,10,0,0\n\
         2,done,0,10,20,1,cluster,,10,0,0\n\
         3,done,0,20,30,1,cluster,,10,0,0\n"
    );
    assert_says(&desk.read("results/report.html"), "30.0 s");
}

#[test]
fn options_change_the_scenario() {
    let desk = Desk::new();
    desk.succeeds(
        "run s.toml --out a/b --seed 9 --set resource.pes=3 --set jobs.generate.runtime=1h",
    );
    let summary = desk.summary("a/b");
    assert_eq!((&summary["seed"], &summary["makespan"]), (&9.into(), &3_600.0.into()));
}

#[test]
fn threads_and_tracing_change_no_result() {
    let desk = Desk::new();
    desk.succeeds("run s.toml --out plain");
    let printed = desk.succeeds("run s.toml --out traced --threads 4 --trace debug");
    assert_says(&printed.err, "resource cluster");
    assert_eq!(desk.files("plain"), desk.files("traced"));
    let printed = desk.succeeds("run s.toml --out many --threads 4");
    assert_says(&printed.err, "ran on one thread, since only a packet network can be split");
    assert_eq!(desk.files("plain"), desk.files("many"));
}

#[test]
fn each_warning_goes_once_to_standard_error() {
    let text = "resource = [{ name = 'c', pes = 64 }]\njobs = [{ file = '../log.swf' }]
        action = [{ at = 0, job = 1, do = 'pause' }]";
    let printed = Desk::new().with("sub/s.toml", text).succeeds("run sub/s.toml");
    assert_eq!(
        printed.err.lines().collect::<Vec<_>>(),
        [
            "warning: ../log.swf: 1 of 3 records are skipped: 1 no run time",
            "warning: 1 of 1 actions were rejected; actions.csv says why",
        ]
    );
    assert!(!printed.out.contains("warning"));
}

#[test]
fn bad_input_is_explained_and_spares_earlier_results() {
    let desk = Desk::new().with("typo.toml", &SCENARIO.replace("pes", "pse")).with("empty", "");
    desk.succeeds("run s.toml");
    let before = desk.files("results");
    for (arguments, phrase) in [
        ("run typo.toml", "typo.toml:3:1"),
        ("run typo.toml", "3 | pse = 1"),
        ("run empty", "no `[[jobs]]`, `[[workflow]]`, `[[transfers]]` or other work"),
        ("run absent.toml", "absent.toml: cannot be opened"),
        ("run log.swf", "gridweave new log.swf --run"),
        ("run s.toml --set resource.pes=0", "--set resource.pes=0: found 0"),
        ("run s.toml --set resource.pes", "expected KEY=VALUE"),
        ("run s.toml --seed x", "--seed"),
        ("run s.toml --threads 0", "--threads"),
        ("run s.toml --out log.swf", "log.swf is a file; expected a folder"),
    ] {
        assert_says(&desk.refuses(arguments), phrase);
    }
    assert_eq!(desk.files("results"), before);
}

#[test]
fn a_users_own_report_is_not_replaced() {
    let desk = Desk::new().with("results/report.html", "mine");
    assert_says(&desk.refuses("run s.toml"), "report.html is not from an earlier run");
    assert_eq!(desk.files("results"), [("report.html".into(), "mine".into())].into());
}

#[test]
fn a_folder_that_cannot_be_written_is_a_failure_of_another_kind() {
    let desk = Desk::new().with("results/.gridweave-partial", "in the way");
    let printed = Printed::of(desk.command("run s.toml").output().unwrap(), 1);
    assert_says(&printed.err, "cannot write results");
}

#[test]
fn a_message_cannot_steer_the_terminal() {
    let message = Desk::new().refuses("run s.toml --set resource.policy=\u{1b}[2J");
    assert_says(&message, "unknown policy");
    assert!(!message.contains('\u{1b}'));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let desk = Desk::new();
    for arguments in ["run s.toml --trace trace", "check s.toml log.swf", "new"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status =
            desk.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert!(status.unwrap().success(), "{arguments}");
    }
    assert_eq!(desk.summary("results")["makespan"], 30.0);
}
