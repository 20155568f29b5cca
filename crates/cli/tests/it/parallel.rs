//! One run on several threads.

use crate::harness::{Desk, Printed, assert_says};
use crate::small_examples;

#[test]
fn every_example_gives_the_same_tables_on_1_2_3_and_7_threads() {
    let (desk, mut unsplit) = (Desk::new(), Vec::new());
    for (name, run) in small_examples::run_on_one_thread(&desk) {
        for threads in [2, 3, 7] {
            desk.succeeds(&format!("{run} --threads {threads} --out many"));
            assert!(
                desk.tables("many") == desk.tables(&format!("{name}/one")),
                "{name} on {threads}"
            );
            let mut summary = desk.summary("many");
            if summary.as_object_mut().unwrap().shift_remove("parallel").is_none() {
                unsplit.push(name);
            }
            assert_eq!(summary, desk.summary(&format!("{name}/one")), "{name} on {threads}");
        }
    }
    unsplit.dedup();
    // Their links have no latency.
    assert_eq!(unsplit, ["baud", "broadcast", "overlap"]);
}

#[test]
fn so_does_a_network_large_enough_for_the_other_allocator() {
    let desk = Desk::new();
    desk.succeeds("new parallel");
    let run = "run parallel/scenario.toml --set until=0.2 --set platform.power_law.hosts=4000";
    for threads in [1, 2] {
        desk.succeeds(&format!("{run} --threads {threads} --out {threads}"));
    }
    assert!(desk.tables("1") == desk.tables("2"));
}

#[test]
fn the_summary_and_the_report_give_the_three_measures() {
    let desk = Desk::new();
    desk.succeeds("new parallel");
    let printed = desk.succeeds("run parallel/scenario.toml --set until=1 --threads 3");
    for text in [printed.out, desk.read("results/report.html")] {
        for phrase in ["3 threads", "least cut latency", "load imbalance", "parallel efficiency"] {
            assert_says(&text.to_lowercase(), phrase);
        }
    }
}

#[test]
fn ranks_that_cannot_share_the_work_are_refused_unless_each_is_alone() {
    let desk = Desk::new();
    let start = |arguments, more: &[(&str, &str)], code| {
        let job = [("OMPI_COMM_WORLD_RANK", "1"), ("OMPI_COMM_WORLD_SIZE", "2")];
        let mut command = desk.command(arguments);
        Printed::of(command.envs(job).envs(more.iter().copied()).output().unwrap(), code).err
    };
    assert_says(&start("new backfill --run", &[], 2), "only `run` and `sweep` can use them");
    if !cfg!(feature = "mpi") {
        assert_says(&start("run s.toml", &[], 2), "built without MPI");
    }
    assert!(!desk.path("results").exists());
    start("run s.toml", &[("GRIDWEAVE_ALONE", "1")], 0);
    assert_eq!(desk.summary("results")["jobs"], 3);
}
