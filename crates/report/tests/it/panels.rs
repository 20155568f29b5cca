//! The charts of a run.

use std::ops::ControlFlow;

use gridweave_scenario::{ResultsFolder, Scenario};

use crate::SCENARIO;

/// The page of a run, whose figures are the same whether or not it is watched for the charts.
fn page(text: &str) -> String {
    let scenario = Scenario::loader().parse(text, "case.toml").unwrap();
    let out = tempfile::tempdir().unwrap();
    let mut folder = ResultsFolder::begin(out.path(), &scenario).unwrap();
    let summary = scenario.run_into(&mut folder, |_| ControlFlow::Continue(())).unwrap();
    let unwatched = scenario.run().unwrap();
    assert!(unwatched.details().is_none());
    assert_eq!(summary, unwatched);
    gridweave_report::page(&scenario, &summary)
}

fn titles(page: &str) -> Vec<&str> {
    let panels = page.split("<section class=\"panel\">\n<h2>").skip(1);
    panels.map(|panel| panel.split_once('<').unwrap().0).collect()
}

fn assert_has(page: &str, parts: &[&str]) {
    for part in parts {
        assert!(page.contains(part), "{part} is not in the page");
    }
}

#[test]
fn only_panels_with_data_appear_and_are_the_same_each_time() {
    let jobs = page(SCENARIO);
    assert_eq!(titles(&jobs), ["Gantt chart", "Utilisation", "Queue length", "Wait"]);
    assert_has(&jobs, &["Waiting jobs: 2<", "mean is 1.", "For 2 of them (50.0%) it is zero"]);
    assert_eq!(jobs, page(SCENARIO));

    let transfers = page(
        "platform.link = [{ from = 'a', to = 'b', bandwidth = '8Mbps', latency = 0 }]
         transfers = [{ generate = { count = 2, interval = 0, bytes = '1MB', src = 'a', dst = 'b' } }]",
    );
    assert_eq!(
        titles(&transfers),
        ["Topology", "Link utilisation", "Transfers under way", "Throughput", "Transfer time"]
    );
}

#[test]
fn a_paused_job_leaves_its_pe_idle() {
    let page = page(
        "resource = [{ name = 'r', pes = 1, policy = 'time-shared' }]
         jobs = [{ generate = { count = 1, interval = 0, runtime = 64 } }]
         action = [{ at = 32, job = '1', do = 'pause' }, { at = 96, job = '1', do = 'resume' }]",
    );
    assert_has(
        &page,
        &["31.5 s to 32.0 s\nUtilisation: 100.0%", "32.0 s to 32.5 s\nUtilisation: 0.0%"],
    );
}

#[test]
fn jobs_that_are_left_wait_until_the_end() {
    // Two run and two wait throughout.
    let page = page(&format!("until = '30min'\n{SCENARIO}"));
    assert_has(&page, &["mean is 2.", "mean is 100.0%", "Status: unfinished"]);
}

#[test]
fn reading_the_meters_changes_no_result_of_failing_machines() {
    let page = page(include_str!("../../../cli/scenarios/outages/scenario.toml"));
    assert_has(&page, &["\nDown: ", "\nPower: "]);
}

#[test]
fn a_large_run_shows_its_beginning_and_says_so() {
    let page = page(
        "resource = [{ name = 'r', pes = 1 }]
         jobs = [{ generate = { count = 7000, interval = 0, runtime = 36 } }]",
    );
    assert_eq!(page.matches("<title>Job ").count(), 500);
    assert_has(&page, &["only the first 5.00 h of the run, which started 7,000 jobs"]);
}

#[test]
fn many_resources_give_a_small_page_with_the_right_utilisation() {
    let resources: Vec<_> = (0..400).map(|n| format!("{{ name = 'r{n}', pes = 1 }}")).collect();
    let page = page(&format!(
        "resource = [{}]
         jobs = [{{ resource = 'r7', generate = {{ count = 2, interval = 0, runtime = 9 }} }}]",
        resources.join(",")
    ));
    assert_has(&page, &["spread evenly", "mean is 0.250%", "the first 100 of 400 rows"]);
    assert!(page.len() < 150_000);
}
