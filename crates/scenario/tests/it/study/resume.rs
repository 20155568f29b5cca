//! Sweeps that are stopped, extended or changed.

use std::fs;
use std::ops::ControlFlow;

use gridweave_scenario::{ErrorKind, Scenario};

use super::{AXES, all_in, assert_refused, finish, random, study, study_with, sweep, sweep_on};
use crate::harness::Case;

const JOURNAL: &str = "out/.gridweave-sweep/all.journal";

#[test]
fn a_journal_cut_anywhere_loses_only_the_runs_that_are_cut() {
    let case = random();
    let (sweep, out) = (sweep(&case, &AXES[..1], 2), case.path("out"));
    finish(&sweep, &out).unwrap();
    let (expected, journal) = (all_in(&out), fs::read(case.path(JOURNAL)).unwrap());
    let line_ends: Vec<_> = (1..=journal.len()).filter(|&end| journal[end - 1] == b'\n').collect();
    let near_ends = line_ends.iter().flat_map(|&end| [end - 20, end - 1, end, end + 5]);
    for cut in near_ends.chain([0]).filter(|&cut| cut <= journal.len()) {
        fs::write(case.path(JOURNAL), &journal[..cut]).unwrap();
        let whole_runs = line_ends[2..].iter().filter(|&&end| end <= cut).count();
        assert_eq!(finish(&sweep, &out).unwrap().1.reused, whole_runs as u64, "{cut}");
        assert_eq!(all_in(&out), expected, "{cut}");
    }
}

#[test]
fn a_damaged_run_is_done_again_and_a_later_format_is_refused() {
    let case = random();
    let (sweep, out) = (sweep(&case, &AXES, 1), case.path("out"));
    finish(&sweep, &out).unwrap();
    let (expected, journal) = (all_in(&out), fs::read_to_string(case.path(JOURNAL)).unwrap());
    fs::write(case.path(JOURNAL), journal.replacen("\"jobs\":21", "\"jobs\":22", 1)).unwrap();
    assert_eq!(finish(&sweep, &out).unwrap().1.reused, 3);
    assert_eq!(all_in(&out), expected);

    fs::write(case.path(JOURNAL), journal.replacen("journal 1", "journal 2", 1)).unwrap();
    assert_refused(finish(&sweep, &out), "not a journal that this gridweave can read");
}

#[test]
fn a_stopped_sweep_keeps_its_runs_even_after_a_torn_one() {
    let case = random();
    let (sweep, out) = (sweep_on(1, study(&case, &AXES), 20), case.path("out"));
    let stop_at = |runs: u64| {
        let watch = |progress: super::SweepProgress| {
            if progress.ended < runs { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let error = sweep.run_into(&mut sweep.begin(&out).unwrap(), watch).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Interrupted);
    };
    stop_at(5);
    let journal = fs::read(case.path(JOURNAL)).unwrap();
    fs::write(case.path(JOURNAL), &journal[..journal.len() - 9]).unwrap();
    stop_at(40);
    assert!(!out.join("runs.csv").exists());

    assert!((40..80).contains(&finish(&sweep, &out).unwrap().1.reused));
    finish(&sweep, &case.path("alone")).unwrap();
    assert_eq!(all_in(&out), all_in(&case.path("alone")));
}

#[test]
fn more_runs_and_values_reuse_what_is_there() {
    let with = |table: &str| {
        let text = fs::read_to_string(random().path("scenario.toml")).unwrap();
        random().with("scenario.toml", &format!("{text}[sweep]\n{table}"))
    };
    let out = tempfile::tempdir().unwrap();
    let into = |case: &Case, out| finish(&study(case, &[]).sweep().unwrap(), out).unwrap().1.reused;
    let large = with("runs = 3\nvary = [\n'resource.pes=1..4',\n]");
    assert_eq!(into(&with("vary = ['resource.pes=4,2']"), out.path()), 0);
    assert_eq!(into(&large, out.path()), 2);
    assert_eq!(into(&with("vary = ['resource.pes=3']"), out.path()), 1);
    assert_eq!(into(&large, out.path()), 12);
    let alone = large.path("alone");
    into(&large, &alone);
    assert_eq!(all_in(out.path()), all_in(&alone));
}

#[test]
fn a_change_is_refused_and_named() {
    let case = random();
    let out = case.path("out");
    finish(&sweep(&case, &AXES, 1), &out).unwrap();
    let (before, text) = (all_in(&out), fs::read_to_string(case.path("scenario.toml")).unwrap());
    let edited = random().with("scenario.toml", &text.replace("mean = 10", "mean = 11"));
    let other_input = random().with("jobs.csv", "id,submit,runtime\na,0,8");
    for (study, phrase) in [
        (
            study(&edited, &AXES),
            "the scenario changed at scenario.toml:6. To start afresh, add --fresh",
        ),
        (study(&other_input, &AXES), "the content of jobs.csv changed"),
        (
            study(&case, &AXES[1..]),
            "the varied keys changed from `resource.policy`, `resource.pes` to",
        ),
        (study_with(Scenario::loader().seed(2), &case, &AXES), "the seed changed from 1 to 2"),
        (
            study_with(Scenario::loader().set("until", "9"), &case, &AXES),
            "from nothing to `until=9`",
        ),
    ] {
        assert_refused(finish(&study.sweep().unwrap(), &out), phrase);
        assert_eq!(all_in(&out), before);
    }
    assert_eq!(finish(&sweep(&edited, &AXES, 1).fresh(), &out).unwrap().1.reused, 0);
}

#[test]
fn the_input_of_a_value_that_was_dropped_is_remembered() {
    let case = random().with("other.csv", "id,submit,runtime\nb,0,1");
    let (both, out) = (["jobs.1.file=jobs.csv,other.csv"], case.path("out"));
    finish(&sweep(&case, &both, 1), &out).unwrap();
    let case = case.with("other.csv", "id,submit,runtime\nb,0,2");
    finish(&sweep(&case, &["jobs.1.file=jobs.csv"], 1), &out).unwrap();
    assert_refused(finish(&sweep(&case, &both, 1), &out), "the content of other.csv changed");
}

#[test]
fn an_input_that_changes_during_the_sweep_stops_it() {
    let case = random();
    let sweep = sweep(&case, &AXES, 1);
    let case = case.with("jobs.csv", "id,submit,runtime\na,0,70");
    assert_refused(
        finish(&sweep, &case.path("out")),
        "jobs.csv changed while the runs were under way",
    );
}
