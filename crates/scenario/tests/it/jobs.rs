//! `[[jobs]]` from files, and the clock that they run on.

use crate::harness::{BUSY_LOG, Case};

#[test]
fn every_record_has_a_row_that_says_what_became_of_it() {
    let case = Case::under("until = 1000", "pes = 4", BUSY_LOG);
    assert_eq!(
        case.run().rows("jobs.csv", "id status start finish reason"),
        [
            "2 skipped - - no run time",
            "5 unfinished - - due after the run ended",
            "3 rejected - - needs more PEs than the resource has",
            "4 killed 40 90 exceeded its walltime",
            "1 done 10 510 -",
        ]
    );
    let scenario = case.scenario();
    assert_eq!((scenario.contents().jobs, scenario.contents().usable), (5, 4));
    assert_eq!(scenario.warnings(), ["jobs.csv: 1 of 5 records are skipped: 1 no run time"]);
}

#[test]
fn until_is_the_last_instant_of_the_run() {
    let jobs = "id,submit,runtime\na,0,10\nb,0,10\nc,10,1\nd,10.000000000001,1";
    let results = Case::under("until = 10", "pes = 1", jobs).run();
    assert_eq!(
        results.jobs("finish reason"),
        [
            "10 -",
            "- still running when the run ended",
            "- still waiting when the run ended",
            "- due after the run ended",
        ]
    );
}

#[test]
fn jobs_at_the_end_of_the_clock_have_rows() {
    // 2^96 - 1 picoseconds.
    let jobs = "id,submit,runtime\na,2e9y,2e9y\nb,79228162514264337593543950335ps,1";
    assert_eq!(Case::cluster("pes = 1", jobs).run().jobs("status"), ["unfinished"; 2]);
}

#[test]
fn unix_times_keep_every_digit_and_idle_decades_do_not_count() {
    let jobs = "id,submit,runtime\na,1900000000.000000001,2ns";
    let results = Case::cluster("pes = 2\npower.curve = '1GW'", jobs).run();
    assert_eq!(results.jobs("start finish"), ["1900000000.000000001 1900000000.000000003"]);
    assert_eq!((results.summary.makespan, results.summary.utilisation), (2e-9, 0.5));
    assert_eq!(results.summary.energy, Some(2.0));
}

#[test]
fn recorded_run_times_scale_with_speed_but_walltimes_do_not() {
    let case =
        Case::cluster("pes = 2\nmips = 500", "id,submit,runtime,walltime\na,0,10,\nb,0,10,15");
    assert_eq!(case.run().jobs("status finish"), ["done 10", "done 10"]);
    let scaled = case.run_with("jobs.recorded_mips", "1000");
    assert_eq!(scaled.jobs("status finish"), ["done 20", "killed 15"]);
}

#[test]
fn jobs_go_to_the_resource_named() {
    let text =
        "resource = [{ name = 'slow', pes = 1, mips = 1 }, { name = 'fast', pes = 3, mips = 2 }]
        jobs = [
            { file = 'jobs.csv', resource = 'fast', prefix = 'f' },
            { file = 'jobs.csv', resource = 'slow', prefix = 's' },
        ]";
    let results = Case::new(text, "id,submit,length\n1,0,10").run();
    assert_eq!(results.jobs("id resource finish"), ["f1 fast 5", "s1 slow 10"]);
    assert_eq!(results.summary.utilisation, 15.0 / 40.0);
}

#[test]
fn jobs_of_one_instant_arrive_in_the_order_of_the_scenario_and_then_of_the_file() {
    for submit in [0, 7] {
        let ids = || (1..=40).rev();
        let rows: Vec<_> = ids().map(|id| format!("{id},{submit},1")).collect();
        let text = "resource = [{ name = 'c', pes = 1 }]
            jobs = [{ file = 'jobs.csv', prefix = 'z' }, { file = 'jobs.csv', prefix = 'a' }]";
        let results = Case::new(text, &format!("id,submit,runtime\n{}", rows.join("\n"))).run();
        let expected = ["z", "a"].map(|prefix| ids().map(move |id| format!("{prefix}{id}")));
        assert_eq!(
            results.rows("jobs.csv", "id"),
            expected.into_iter().flatten().collect::<Vec<_>>()
        );
    }
}

#[test]
fn rows_may_come_in_any_order() {
    let results = Case::cluster("pes = 1", "id,submit,runtime\na,2,5\nb,1,5\nc,2,5\nd,0,5").run();
    assert_eq!(results.jobs("start"), ["10", "5", "15", "0"]);
}

#[test]
fn odd_input_is_warned_of() {
    for (jobs, warning) in [
        ("id,submit,runtime\n", "jobs.csv: there are no jobs"),
        ("id,submit,runtime,colour\na,0,1,red", "jobs.csv:1: "),
        (
            "; MaxProcs: 64\n1 0 -1 9 1 -1 -1 1 -1 -1 1 1 1 -1 -1 -1 -1 -1",
            "jobs.csv: recorded on 64 PEs, but `c` has only 4",
        ),
    ] {
        let warnings = Case::cluster("pes = 4", jobs).run().summary.warnings;
        assert!(matches!(&warnings[..], [only] if only.starts_with(warning)), "{warnings:?}");
    }
}
