//! `[[action]]`.

use crate::harness::Case;

const JOBS: &str = "id,submit,runtime\n1,0,10\n2,0,10";

/// For the top level of a scenario.
pub(crate) fn actions<'a>(list: impl IntoIterator<Item = (f64, &'a str, &'a str)>) -> String {
    let entry = |(at, verb, job)| format!("{{ at = {at}, do = '{verb}', job = {job} }}");
    format!("action = [{}]", list.into_iter().map(entry).collect::<Vec<_>>().join(", "))
}

#[test]
fn cancelling_a_job_lets_the_next_start() {
    let results = Case::under(&actions([(4.0, "cancel", "'1'")]), "pes = 1", JOBS).run();
    assert_eq!(results.jobs("status start finish"), ["cancelled 0 4", "done 4 14"]);
}

#[test]
fn each_action_has_a_row_in_order_of_time() {
    let top = actions([
        (99.0, "cancel", "1"),
        (0.0, "status", "1"),
        (0.0, "status", "2"),
        (2.5, "resume", "1"),
        (2.5, "pause", "1"),
        (5.0, "status", "1"),
        (12.5, "cancel", "2"),
    ]);
    let results = Case::under(&format!("until = 20\n{top}"), "pes = 1", JOBS).run();
    assert_eq!(
        results.rows("actions.csv", "time action job status state progress reason"),
        [
            "0 status 1 done running 0 -",
            "0 status 2 done waiting 0 -",
            "2.5 resume 1 rejected - - the job is not paused",
            "2.5 pause 1 done - - -",
            "5 status 1 done paused 0.25 -",
            "12.5 cancel 2 rejected - - the job is not at the resource",
            "99 cancel 1 unfinished - - the run ended before its time",
        ]
    );
    assert_eq!(results.summary.warnings, ["2 of 7 actions were rejected; actions.csv says why"]);
}

#[test]
fn a_job_paused_for_good_does_not_keep_the_run_from_ending() {
    let results = Case::under(&actions([(4.0, "pause", "1")]), "pes = 1", JOBS).run();
    assert_eq!(results.jobs("status cpu_time finish"), ["unfinished 4 -", "done 10 14"]);
}

#[test]
fn a_generated_job_is_named_by_its_prefix_and_number() {
    let text = format!(
        "{}\nresource = [{{ name = 'c', pes = 3 }}]
        jobs = [{{ prefix = 'g', generate = {{ count = 3, interval = 0, runtime = 9 }} }}]",
        actions([(1.0, "cancel", "'g2'")])
    );
    assert_eq!(Case::new(&text, "").run().jobs("id finish"), ["g1 9", "g2 1", "g3 9"]);
}
