//! Faults that users of other simulators report. That of growing memory is in `tests/memory.rs`.

use std::thread;

use crate::actions::actions;
use crate::harness::{Case, POLICIES, Results, busy};

fn under_each_policy(case: &Case) -> impl Iterator<Item = Results> {
    POLICIES.into_iter().map(|policy| case.run_with("resource.policy", policy))
}

#[test]
fn looking_at_a_job_does_not_change_its_end() {
    for interval in [0.03, 0.7, 1.0, 60.0] {
        let times = (0..).map(|step| interval * f64::from(step)).take_while(|&time| time < 12.0);
        let top = actions(times.map(|time| (time, "status", "1")));
        for results in under_each_policy(&Case::under(&top, "pes = 1", "id,submit,length\n1,0,1e4"))
        {
            assert_eq!(results.jobs("finish"), ["10"]);
        }
    }
}

#[test]
fn pauses_add_their_length_and_no_more() {
    let top = actions([
        (2.0, "pause", "1"),
        (4.0, "resume", "1"),
        (6.0, "pause", "1"),
        (9.0, "resume", "1"),
    ]);
    for results in under_each_policy(&Case::under(&top, "pes = 1", "id,submit,runtime\n1,0,10")) {
        assert_eq!(results.jobs("status finish"), ["done 15"]);
    }
}

#[test]
fn runs_in_one_program_are_identical() {
    let scenario = busy().scenario();
    let first = Results::of(&scenario);
    assert_eq!(Results::of(&scenario), first);
    assert_eq!(busy().run(), first, "from another folder");
    assert_eq!(scenario.run().unwrap(), first.summary, "with no tables");
    thread::scope(|scope| {
        for run in [(); 2].map(|()| scope.spawn(|| Results::of(&scenario))) {
            assert_eq!(run.join().unwrap(), first);
        }
    });
}

#[test]
fn a_run_cut_short_agrees_with_the_whole_so_far() {
    let case = busy();
    let ended = |results: Results| {
        let mut rows = results.rows("jobs.csv", "status id start finish cpu_time");
        rows.retain(|row| !row.starts_with("unfinished"));
        rows
    };
    let whole = ended(case.run());
    for until in ["1000", "1001", "1h", "2h"] {
        let part = ended(case.run_with("until", until));
        assert!(part.len() > 5 && whole.starts_with(&part), "until {until}");
    }
}

#[test]
fn a_machine_switched_off_draws_its_off_power() {
    let keys = "pes = 1\npower = { curve = 200, off = 8 }\noutage = [{ start = 10 }]";
    for (until, joules) in [("until = 10", 2_000.0), ("until = 20", 2_080.0)] {
        for results in under_each_policy(&Case::under(until, keys, "id,submit,runtime\n1,0,1")) {
            assert_eq!(results.summary.energy, Some(joules));
        }
    }
}

#[test]
fn a_killed_job_draws_power_until_it_is_killed() {
    let keys = "pes = 2\nmachines = 2\npower.curve = [95, 203]";
    for results in
        under_each_policy(&Case::cluster(keys, "id,submit,runtime,pes,walltime\n1,0,4,2,3"))
    {
        assert_eq!(results.summary.energy, Some(1_218.0));
    }
}

#[test]
fn no_core_is_lost_in_a_reboot() {
    let keys = "pes = 4\noutage = [{ start = 20, duration = 5 }]";
    for results in
        under_each_policy(&Case::cluster(keys, "id,submit,length,pes\n1,0,7e3,4\n2,30,7e3,4"))
    {
        assert_eq!(results.jobs("start finish"), ["0 7", "30 37"]);
    }
}

#[test]
fn run_times_are_not_rounded() {
    for results in under_each_policy(&Case::cluster("pes = 1", "id,submit,length\n1,0,8500")) {
        assert_eq!(results.jobs("finish"), ["8.5"]);
    }
}
