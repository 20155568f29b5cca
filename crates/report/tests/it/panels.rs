//! The charts of a run.

use std::ops::ControlFlow;

use gridweave_scenario::{ResultsFolder, Scenario};

use crate::SCENARIO;

/// The page of a run, whose figures are the same whether or not it is watched for the charts.
pub(crate) fn page(text: &str) -> String {
    let scenario = Scenario::loader().parse(text, "case.toml").unwrap();
    let out = tempfile::tempdir().unwrap();
    let mut folder = ResultsFolder::begin(out.path(), &scenario).unwrap();
    let summary = scenario.run_into(&mut folder, |_| ControlFlow::Continue(())).unwrap();
    let unwatched = scenario.run().unwrap();
    assert!(unwatched.details().is_none());
    assert_eq!(summary, unwatched);
    gridweave_report::page(&scenario, &summary)
}

pub(crate) fn titles(page: &str) -> Vec<&str> {
    let panels = page.split("<section class=\"panel\">\n<h2>").skip(1);
    panels.map(|panel| panel.split_once('<').unwrap().0).collect()
}

pub(crate) fn assert_has(page: &str, parts: &[&str]) {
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
fn jobs_that_wait_in_vain_for_their_deadline_are_in_the_queue() {
    // Two wait for 40 of the 64 seconds.
    let page = page(
        "resource = [{ name = 'r', pes = 1, price = 1 }]
         broker = [{ name = 'u', deadline = 40, budget = 100 }]
         jobs = [{ resource = 'r', prefix = 'x', generate = { count = 1, interval = 0, runtime = 64 } },
                 { broker = 'u', generate = { count = 2, interval = 0, runtime = 10 } }]",
    );
    assert_has(&page, &["the deadline passed", "mean is 1.25."]);
}

#[test]
fn reading_the_meters_changes_no_result_of_failing_machines() {
    let page = page(include_str!("../../../cli/scenarios/outages/scenario.toml"));
    assert_has(&page, &["\nDown: ", "\nPower: "]);
}

#[test]
fn many_short_equal_jobs_show_the_beginning_and_say_so() {
    let page = page(
        "resource = [{ name = 'r', pes = 1 }]
         jobs = [{ generate = { count = 9500, interval = 0, runtime = 36 } }]",
    );
    assert_eq!(page.matches("<title>Job ").count(), 500);
    assert_has(&page, &["only the first 5.00 h of the run, which started 9,500 jobs"]);
}

#[test]
fn a_large_run_shows_its_largest_jobs_and_their_share() {
    // 3,000 × 2 × 3 of 18,000 + 6,000 PE-seconds. The large ones come among the small.
    let page = page(
        "resource = [{ name = 'r', pes = 3 }]
         jobs = [{ generate = { count = 6000, interval = 2, runtime = 1 } },
                 { prefix = 'b', generate = { count = 3000, interval = 4, runtime = 3, pes = 2 } }]",
    );
    assert_eq!(page.matches("<title>Job ").count(), page.matches("\nPEs: 2\n").count());
    assert_has(&page, &["the largest 3,000 of 9,000 jobs", "They are 75.0% of the work"]);
}

#[test]
fn the_largest_jobs_are_shown_if_only_they_are_wide_enough() {
    // 9,000 of 29,000 PE-seconds. In a run of 502 s, a job is wide enough from 2.51 s.
    let page = page(
        "resource = [{ name = 'r', pes = 200 }]
         jobs = [{ generate = { count = 10000, interval = 0.05, runtime = 2 } },
                 { prefix = 'b', generate = { count = 3000, interval = 0.1, runtime = 3 } }]",
    );
    assert_has(&page, &["the largest 3,000 of 13,000 jobs", "They are 31.0% of the work"]);
}

#[test]
fn many_equal_jobs_that_are_wide_enough_are_sampled_evenly() {
    let page = page(
        "resource = [{ name = 'r', pes = 2500 }]
         jobs = [{ generate = { count = 10000, interval = 0, runtime = 10 } }]",
    );
    assert_has(&page, &["sample of 2,000 of 10,000 jobs", "about 5.0 times as tall"]);
    for wave in ["0 s", "10.0 s", "20.0 s", "30.0 s"] {
        let shown = page.matches(&format!("\nStart: {wave}\n")).count();
        assert!(shown.abs_diff(500) <= 5, "{shown} start at {wave}");
    }
}

/// The page of one transfer that fills the private links of two hosts of a SimGrid cluster.
fn cluster_page(hosts: u32) -> String {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("cluster.xml");
    let platform = format!(
        "<platform version='4.1'><cluster id='c' prefix='h' suffix='' radical='1-{hosts}' \
         speed='1Gf' bw='1MBps' lat='0s' bb_bw='4MBps' bb_lat='0s'/></platform>"
    );
    std::fs::write(&file, platform).unwrap();
    page(&format!(
        "platform.file = '{}'
         transfers = [{{ generate = {{ count = 1, interval = 0, bytes = '1MB', src = 'h2', dst = 'h3' }} }}]",
        file.display()
    ))
}

#[test]
fn links_without_ends_are_mapped_by_their_routes() {
    // A small platform is whole. Of a large one, the route that was used is shown.
    for (hosts, shown) in [(4, 4), (3_000, 2)] {
        let page = cluster_page(hosts);
        assert_has(&page, &["boxes are links", "<title>h2<", "<title>h3<"]);
        assert_eq!(page.matches("<title>h").count(), shown);
        assert_eq!(page.matches("\nLink utilisation: 100.0%").count(), 2);
        assert_eq!(page.matches("\nLink utilisation: 25.0%").count(), 1);
    }
}

#[test]
fn a_job_of_no_length_does_not_seem_to_share_pes() {
    // It runs at 5 s, just before a job that is listed ahead of it.
    let page = page(
        "resource = [{ name = 'r', pes = 1 }]
         jobs = [{ generate = { count = 2, interval = 2, runtime = 5 } },
                 { prefix = 'b', generate = { count = 1, interval = 0, runtime = 0 } }]",
    );
    assert_has(&page, &["Start: 5.00 s\nDuration: 0 s", "Start: 5.00 s\nDuration: 5.00 s"]);
    assert!(!page.contains("stack higher"));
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
