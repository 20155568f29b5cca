//! One run on several threads.

use crate::harness::{Desk, assert_says};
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

#[cfg(not(feature = "mpi"))]
#[test]
fn without_mpi_a_job_of_several_ranks_is_refused_once() {
    let desk = Desk::new();
    let start = |rank, code| {
        let job = [("OMPI_COMM_WORLD_RANK", rank), ("OMPI_COMM_WORLD_SIZE", "2")];
        crate::harness::Printed::of(desk.command("run s.toml").envs(job).output().unwrap(), code)
            .err
    };
    assert_says(&start("0", 2), "built without MPI");
    assert_eq!(start("1", 0), "");
    assert!(!desk.path("results").exists());
}
