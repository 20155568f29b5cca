//! The command under Open MPI, whose ranks talk over shared memory or the loopback interface.

#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "it/harness.rs"]
mod harness;
#[path = "it/small_examples.rs"]
mod small_examples;

use std::fs;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use harness::{Desk, Printed, assert_says};

const PROGRAM: &str = env!("CARGO_BIN_EXE_gridweave");
const SHARED_MEMORY: &str = "--mca btl self,vader";
const LOOPBACK: &str = "--mca btl self,tcp --mca btl_tcp_if_include lo";
/// `timeout` ends a job that hangs, with a code that no test expects.
const MPIRUN: &str = "timeout 120 mpirun --allow-run-as-root --oversubscribe --bind-to none \
                      --mca pml ob1 --mca oob_tcp_if_include lo";

/// Each group is a number of ranks, a program and its arguments.
fn job(desk: &Desk, transport: &str, groups: &[(usize, &str, &str)]) -> Command {
    let mut words = MPIRUN.split_whitespace().chain(transport.split_whitespace());
    let mut command = Command::new(words.next().unwrap());
    command.args(words).current_dir(desk.path("")).stdin(Stdio::null());
    for (index, (ranks, program, arguments)) in groups.iter().enumerate() {
        command.args((index > 0).then_some(":")).args(["-n", &ranks.to_string(), program]);
        command.args(arguments.split_whitespace());
    }
    command
}

#[track_caller]
fn ends_with(code: i32, mut job: Command) -> Printed {
    Printed::of(job.output().unwrap(), code)
}

#[test]
fn every_example_gives_the_same_tables_on_2_and_3_ranks_over_both_transports() {
    let (desk, mut split) = (Desk::new(), 0);
    for (name, run) in small_examples::run_on_one_thread(&desk) {
        for (ranks, transport) in
            [(2, SHARED_MEMORY), (3, SHARED_MEMORY), (2, LOOPBACK), (3, LOOPBACK)]
        {
            let run = format!("{run} --out many");
            let printed = ends_with(0, job(&desk, transport, &[(ranks, PROGRAM, &run)]));
            assert_eq!(printed.out.matches("Results are in").count(), 1);
            let context = format!("{name} on {ranks} with {transport}");
            assert!(desk.tables("many") == desk.tables(&format!("{name}/one")), "{context}");
            split += usize::from(desk.summary("many")["parallel"]["on_ranks"] == true);
        }
    }
    assert!(split >= 4 * 12, "only {split} runs were split");
}

#[test]
fn a_sweep_gives_the_same_tables_on_ranks() {
    let desk = Desk::new();
    desk.succeeds("new policies");
    let sweep = "sweep policies/scenario.toml --runs 2 --out";
    desk.succeeds(&format!("{sweep} one"));
    ends_with(0, job(&desk, LOOPBACK, &[(3, PROGRAM, &format!("{sweep} many"))]));
    assert!(desk.files("many") == desk.files("one"));
}

#[test]
fn ranks_that_differ_are_refused() {
    let desk = Desk::new();
    let other = desk.path("other").display().to_string();
    fs::copy(PROGRAM, &other).unwrap();
    fs::write(&other, [fs::read(PROGRAM).unwrap(), vec![0]].concat()).unwrap();
    for (second, expected) in [
        ((1, PROGRAM, "run s.toml --seed 2"), "rank 1 differs from rank 0 in its scenario"),
        ((1, &*other, "run s.toml"), "rank 1 differs from rank 0 in its build"),
        ((1, PROGRAM, "run missing.toml"), "(on rank 1)"),
    ] {
        let printed =
            ends_with(2, job(&desk, SHARED_MEMORY, &[(1, PROGRAM, "run s.toml"), second]));
        assert_eq!(printed.err.matches(expected).count(), 1, "{}", printed.err);
        assert!(!desk.path("results").exists());
    }
}

#[test]
fn a_killed_rank_ends_the_run_and_leaves_the_last_results_whole() {
    for transport in [SHARED_MEMORY, LOOPBACK] {
        // The victim's shell notes its own id, which the command then takes over.
        let desk =
            Desk::new().with("victim.sh", "echo $$ > victim.pid\nexec \"$GRIDWEAVE\" \"$@\"\n");
        desk.succeeds("new parallel");
        desk.succeeds("run parallel/scenario.toml --set until=0.1");
        let (before, endless) =
            (desk.files("results"), "run parallel/scenario.toml --set until=1d");
        let mut command = job(
            &desk,
            transport,
            &[(2, PROGRAM, endless), (1, "sh", &format!("victim.sh {endless}"))],
        );
        let mut child = command.env("GRIDWEAVE", PROGRAM).stderr(Stdio::piped()).spawn().unwrap();
        while !desk.path("results/.gridweave-partial").exists() {
            assert!(child.try_wait().unwrap().is_none(), "the job ended by itself");
            thread::sleep(Duration::from_millis(20));
        }
        thread::sleep(Duration::from_millis(500));
        let kill = format!("kill -KILL {}", desk.read("victim.pid").trim().parse::<u32>().unwrap());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());

        let output = child.wait_with_output().unwrap();
        assert!(!matches!(output.status.code(), Some(0 | 124)), "{:?}", output.status);
        // The launcher names it. It kills a rank that is inside MPI before that can speak too.
        assert_says(&String::from_utf8_lossy(&output.stderr), "rank 2");
        // On a busy machine the launcher may kill rank 0 before it has removed its hidden folder.
        let mut after = desk.files("results");
        after.remove(".gridweave-partial");
        assert!(after == before, "{:?}", after.keys());
    }
}
