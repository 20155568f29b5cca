//! Signals, pipes and full disks.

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
        send(signal, self.0.id());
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

pub(crate) fn send(signal: &str, pid: u32) {
    let kill = format!("kill -s {signal} {pid}");
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

pub(crate) fn wait_for<T>(mut poll: impl FnMut() -> Option<T>) -> T {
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

#[test]
fn a_sweep_that_is_interrupted_and_killed_resumes_to_the_same_bytes() {
    let desk = Desk::new();
    let sweep = "sweep s.toml --set jobs.generate.interval=10 --vary jobs.generate.count=1..4";
    let journal = desk.path("sweep/.gridweave-sweep/all.journal");
    // The last variant would go on for hours, so the signal always comes in the middle.
    let start = |runs: usize| {
        let mut command = desk.command(&format!("{sweep},100000000000 --runs {runs}"));
        let sweep = LongRun(command.stderr(Stdio::piped()).spawn().unwrap());
        let saved =
            || std::fs::read_to_string(&journal).unwrap_or_default().matches("[]}}\n").count();
        wait_for(|| (saved() == 4 * runs).then_some(()));
        sweep
    };
    let (code, message) = start(1).end_by("INT");
    assert_eq!(code, Some(1));
    assert_says(&message, "4 of 5 runs are saved in sweep. To resume, give the same command again");
    assert_eq!(start(2).end_by("KILL").0, None);

    assert_says(&desk.succeeds(&format!("{sweep} --runs 4")).err, "8 of 16 runs");
    desk.succeeds(&format!("{sweep} --runs 4 --threads 1 --out alone"));
    assert!(desk.files("sweep") == desk.files("alone"));
}

#[test]
fn a_file_that_cannot_grow_is_an_error_that_harms_no_earlier_result() {
    let desk = Desk::new();
    let commands =
        [("results", "run s.toml"), ("compared", "compare s.toml --vary resource.pes=1,2")];
    for (out, arguments) in commands {
        desk.succeeds(&format!("{arguments} --out {out}"));
        let before = desk.files(out);
        let script = format!(
            "ulimit -f 64; exec \"$0\" {arguments} --out {out} --set jobs.generate.count=9000"
        );
        let mut limited = Command::new("sh");
        limited.args(["-c", &script, env!("CARGO_BIN_EXE_gridweave")]).current_dir(desk.path(""));
        assert_says(
            &Printed::of(limited.output().unwrap(), 1).err,
            &format!("cannot write {out}/"),
        );
        assert!(desk.files(out) == before);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_summary_that_cannot_be_printed_is_an_error() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let desk = Desk::new();
    let printed = Printed::of(desk.command("run s.toml").stdout(full).output().unwrap(), 1);
    assert_says(&printed.err, "cannot write to standard output: No space left");
}
