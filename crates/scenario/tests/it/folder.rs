//! What a run may and may not do to its folder.

use std::fs;
use std::ops::ControlFlow;

use gridweave_scenario::{ErrorKind, ResultsFolder, Scenario};

use crate::harness::{Case, busy, files_in, run_into};

const STAGING: &str = "out/.gridweave-partial";

fn small() -> Case {
    Case::cluster("pes = 1", "id,submit,runtime\na,0,1")
}

/// With the results of another scenario in `out`.
fn after_a_run() -> Case {
    let case = small();
    run_into(&busy().scenario(), &case.path("out")).unwrap();
    case
}

fn ready_to_commit(case: &Case) -> ResultsFolder {
    let scenario = case.scenario();
    let mut folder = ResultsFolder::begin(case.path("out"), &scenario).unwrap();
    scenario.run_into(&mut folder, |_| ControlFlow::Continue(())).unwrap();
    folder
}

#[test]
fn a_run_replaces_all_of_the_last_and_nothing_else() {
    let case = after_a_run().with("out/notes.txt", "mine");
    run_into(&case.scenario(), &case.path("out")).unwrap();
    let mut expected = case.run().files;
    expected.insert("notes.txt".to_owned(), "mine".to_owned());
    assert_eq!(files_in(&case.path("out")), expected);
}

#[test]
fn a_stopped_run_leaves_everything_as_it_was() {
    let case = after_a_run();
    let (scenario, before) = (case.scenario(), files_in(&case.path("out")));
    for out in ["out", "new/deep"] {
        let mut folder = ResultsFolder::begin(case.path(out), &scenario).unwrap();
        let error = scenario.run_into(&mut folder, |_| ControlFlow::Break(())).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Interrupted);
    }
    assert_eq!(files_in(&case.path("out")), before);
    assert!(!case.path("new").exists());
}

#[test]
fn progress_rises_to_the_number_of_jobs() {
    let case = busy();
    let scenario = case.load(Scenario::loader().set("until", "1y")).unwrap();
    let mut folder = ResultsFolder::begin(case.path("out"), &scenario).unwrap();
    let mut seen = Vec::new();
    let watch = |progress| {
        seen.push(progress);
        ControlFlow::Continue(())
    };
    scenario.run_into(&mut folder, watch).unwrap();
    assert!(seen.is_sorted_by_key(|progress| (progress.now, progress.done)));
    assert!(seen[0].done < 204);
    // One job stays paused to the end.
    assert_eq!(seen.last().map(|last| (last.done, last.expected)), Some((204, 205)));
}

#[test]
fn a_failed_swap_is_undone() {
    let case = after_a_run();
    let before = files_in(&case.path("out"));
    let folder = ready_to_commit(&case);
    fs::remove_file(case.path(STAGING).join("new/jobs.csv")).unwrap();
    assert_eq!(folder.commit().unwrap_err().kind(), ErrorKind::Output);
    assert_eq!(files_in(&case.path("out")), before);
}

#[test]
fn a_file_that_no_run_wrote_is_refused_before_the_run() {
    for name in ["jobs.csv", "summary.json", "actions.csv", "reservations.csv", "jobs.csv/inner"] {
        let case = busy().with(&format!("out/{name}"), "{}");
        let (scenario, before) = (case.scenario(), files_in(&case.path("out")));
        let error = ResultsFolder::begin(case.path("out"), &scenario)
            .and_then(|mut folder| scenario.run_into(&mut folder, |_| ControlFlow::Break(())))
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input, "{name}");
        assert!(error.to_string().contains("is not from an earlier run"), "{error}");
        assert_eq!(files_in(&case.path("out")), before);
    }
}

#[test]
fn a_file_that_appears_during_the_run_is_spared_too() {
    let case = small();
    let folder = ready_to_commit(&case);
    let case = case.with("out/jobs.csv", "mine");
    assert_eq!(folder.commit().unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(files_in(&case.path("out")), [("jobs.csv".into(), "mine".into())].into());
}

#[test]
fn the_scenarios_own_folder_will_do_unless_an_input_is_in_the_way() {
    let case = small().with("log.csv", "id,submit,runtime\na,0,1");
    let error = run_into(&case.scenario(), &case.path("")).unwrap_err();
    assert!(error.to_string().contains("jobs.csv is an input"), "{error}");

    fs::remove_file(case.path("jobs.csv")).unwrap();
    run_into(&case.load(Scenario::loader().set("jobs.file", "log.csv")).unwrap(), &case.path(""))
        .unwrap();
    let names: Vec<_> = files_in(&case.path("")).into_keys().collect();
    assert_eq!(names, ["jobs.csv", "log.csv", "scenario.toml", "summary.json"]);
}

#[test]
fn a_file_is_no_folder() {
    let case = small();
    for out in ["jobs.csv", "jobs.csv/below"] {
        let error = run_into(&case.scenario(), &case.path(out)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains("jobs.csv is a file; expected a folder"), "{error}");
    }
}

#[test]
fn a_second_run_is_kept_out_and_does_not_harm_the_first() {
    let case = small();
    let first = ready_to_commit(&case);
    let error = run_into(&case.scenario(), &case.path("out")).unwrap_err();
    assert!(error.to_string().contains("another run"), "{error}");
    first.commit().unwrap();
    assert_eq!(files_in(&case.path("out")), case.run().files);
}

#[test]
fn a_run_killed_while_swapping_is_tidied_by_the_next() {
    let case = after_a_run().with(&format!("{STAGING}/new/jobs.csv"), "half a row");
    let summary = fs::read_to_string(case.path("out/summary.json")).unwrap();
    fs::remove_file(case.path("out/summary.json")).unwrap();
    let case = case.with(&format!("{STAGING}/old/summary.json"), &summary);
    run_into(&case.scenario(), &case.path("out")).unwrap();
    assert_eq!(files_in(&case.path("out")), case.run().files);
}

#[test]
fn nothing_outside_the_folder_is_written_or_removed() {
    let summary = r#"{ "gridweave_version": "1", "files": ["../keep.txt"] }"#;
    let case = small().with("keep.txt", "mine").with("out/summary.json", summary);
    let mut folder = ready_to_commit(&case);
    assert!(folder.write("../keep.txt", b"ours").is_err());
    folder.commit().unwrap();
    assert_eq!(fs::read_to_string(case.path("keep.txt")).unwrap(), "mine");
}
