//! Signals, and files that are pipes.

use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::harness::{Desk, LOG, Printed, SCENARIO, assert_says};

/// A run that would go on for hours. It does not outlive a test that fails.
struct LongRun(Child);

impl LongRun {
    /// Returns once it has written rows.
    fn start(desk: &Desk) -> Self {
        let arguments =
            "run s.toml --set jobs.generate.count=100000000000 --set jobs.generate.interval=10";
        let run = Self(desk.command(arguments).stderr(Stdio::piped()).spawn().unwrap());
        let table = desk.path("results/.gridweave-partial/new/jobs.csv");
        wait_for(|| table.metadata().ok().filter(|file| file.len() > 0));
        run
    }

    /// Its exit code, and what it said.
    fn end_by(mut self, signal: &str) -> (Option<i32>, String) {
        let kill = format!("kill -s {signal} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let status = wait_for(|| self.0.try_wait().unwrap());
        (status.code(), std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap())
    }
}

impl Drop for LongRun {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn wait_for<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_mins(1);
    loop {
        if let Some(value) = poll() {
            return value;
        }
        assert!(Instant::now() < deadline, "the run hangs");
        sleep(Duration::from_millis(5));
    }
}

#[test]
fn an_interrupted_run_leaves_earlier_results_whole() {
    let desk = Desk::new();
    desk.succeeds("run s.toml");
    let before = desk.files("results");
    for signal in ["INT", "TERM"] {
        let (code, message) = LongRun::start(&desk).end_by(signal);
        assert_eq!(code, Some(1));
        assert_says(&message, "interrupted; no results were written");
        assert_eq!(desk.files("results"), before);
    }
}

#[test]
fn an_interrupted_first_run_leaves_no_folder() {
    let desk = Desk::new();
    LongRun::start(&desk).end_by("INT");
    assert!(!desk.path("results").exists());
}

#[test]
fn a_run_holds_its_folder_until_it_dies() {
    let desk = Desk::new();
    desk.succeeds("run s.toml");
    let before = desk.files("results");

    let first = LongRun::start(&desk);
    let second = Printed::of(desk.command("run s.toml").output().unwrap(), 1);
    assert_says(&second.err, "another run");
    assert_eq!(first.end_by("KILL").0, None);
    assert_eq!(desk.files("results")["jobs.csv"], before["jobs.csv"]);

    desk.succeeds("run s.toml");
    assert_eq!(desk.files("results"), before);
}

#[test]
fn a_pipe_can_be_checked() {
    for (text, phrase) in [(SCENARIO, "scenario, valid"), (LOG, "3 jobs")] {
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(text.as_bytes()).unwrap();
        drop(writer);
        let output = Desk::new().command("check /dev/stdin").stdin(reader).output().unwrap();
        assert_says(&Printed::of(output, 0).out, phrase);
    }
}
