//! What the result files hold.

use std::collections::BTreeMap;

use gridweave_scenario::{Spread, Summary};

use crate::harness::{Case, assert_near, busy};

#[track_caller]
fn assert_spread(spread: Option<Spread>, values: impl Iterator<Item = f64>, relative_error: f64) {
    let mut values: Vec<_> = values.filter(|value| !value.is_nan()).collect();
    values.sort_by(f64::total_cmp);
    let spread = spread.unwrap();
    assert_eq!(spread.count, values.len() as u64);
    assert_near(spread.mean, values.iter().sum::<f64>() / values.len() as f64, 1e-9);
    for (found, percent) in
        [(spread.p50, 50), (spread.p90, 90), (spread.p99, 99), (spread.max, 100)]
    {
        assert_near(found, values[(values.len() * percent).div_ceil(100) - 1], relative_error);
    }
}

#[test]
fn the_summary_counts_the_rows() {
    let results = busy().run();
    let count = |columns| {
        results.jobs(columns).into_iter().fold(BTreeMap::new(), |mut counts, row| {
            *counts.entry(row).or_insert(0) += 1;
            counts
        })
    };
    let summary = &results.summary;
    assert_eq!(summary.jobs, 5 + 150 + 40 + 10);
    assert_eq!(summary.jobs_by_status, count("status"));

    let reasons =
        summary.reasons.iter().map(|it| (format!("{} {}", it.status, it.reason), it.count));
    let done = ("done -".to_owned(), summary.jobs_by_status["done"]);
    assert_eq!(reasons.chain([done]).collect::<BTreeMap<_, _>>(), count("status reason"));
    let resources = summary.resources.iter().map(|it| (it.name.clone(), it.jobs));
    assert_eq!(resources.collect::<BTreeMap<_, _>>(), count("resource"));
}

#[test]
fn the_summary_follows_from_the_columns() {
    let results = busy().run();
    let summary = &results.summary;
    let [submit, start, finish, pes, cpu_time, cost] =
        ["submit", "start", "finish", "pes", "cpu_time", "cost"].map(|name| results.numbers(name));
    let jobs = || 0..submit.len();

    assert_eq!((summary.start, summary.end), (0.0, 10_800.0));
    assert_near(summary.makespan, finish.iter().copied().fold(0.0, f64::max), 1e-12);
    assert_near(summary.cost, cost.iter().sum(), 1e-12);
    assert_spread(summary.wait, jobs().map(|job| start[job] - submit[job]), 1e-9);
    let slowdown = |job: usize| (finish[job] - submit[job]) / cpu_time[job].max(10.0);
    assert_spread(
        summary.bounded_slowdown,
        jobs().map(slowdown).map(|it| it.clamp(1.0, f64::MAX)),
        1e-9,
    );

    let resource = results.jobs("resource");
    let held: f64 =
        jobs().filter(|&job| resource[job] == "batch").map(|job| cpu_time[job] * pes[job]).sum();
    assert_near(summary.resources[0].utilisation, held / (8.0 * 10_800.0), 1e-9);
    assert_near(summary.resources[0].cost, held * 0.5, 1e-9);
}

#[test]
fn percentiles_of_many_jobs_are_within_their_stated_error() {
    let text = "resource = [{ name = 'c', pes = 1 }]
        jobs = [{ generate = { count = 20000, interval = 0, runtime = 1 } }]";
    let summary = Case::new(text, "").scenario().run().unwrap();
    assert_spread(summary.wait, (0..20_000).map(f64::from), 0.004);
}

#[test]
fn summary_json_reads_back_and_lists_the_tables() {
    let results = busy().run();
    let text = &results.files["summary.json"];
    assert_eq!(serde_json::from_str::<Summary>(text).unwrap(), results.summary);
    let json: serde_json::Value = serde_json::from_str(text).unwrap();
    assert_eq!(json["files"], serde_json::json!(["jobs.csv", "reservations.csv", "actions.csv"]));
}

#[test]
fn names_survive_a_csv_reader_and_are_never_formulas() {
    for (name, cell) in [
        ("a,b", "a,b"),
        ("a;b\tc", "a;b\tc"),
        ("say \"hi\"", "say \"hi\""),
        ("two\nlines", "two\nlines"),
        (" padded ", " padded "),
        ("<script>", "<script>"),
        ("計算機 حاسوب", "計算機 حاسوب"),
        ("=1+1", "'=1+1"),
        (" =SUM(1,2)", "' =SUM(1,2)"),
        ("+1", "'+1"),
        ("-1+1", "'-1+1"),
        ("@home", "'@home"),
    ] {
        let text = format!(
            "resource = [{{ name = {name:?}, pes = 1 }}]
            jobs = [{{ prefix = {name:?}, generate = {{ count = 1, interval = 0, runtime = 1 }} }}]
            reservation = [{{ name = {name:?}, pes = 1, start = 5, duration = 1 }}]
            action = [{{ at = 0, do = 'status', job = {:?} }}]",
            format!("{name}1")
        );
        let results = Case::new(&text, "").run();
        assert_eq!(results.jobs("id resource"), [format!("{cell}1 {cell}")]);
        assert_eq!(results.rows("reservations.csv", "id resource"), [format!("{cell} {cell}")]);
        assert_eq!(results.rows("actions.csv", "job"), [format!("{cell}1")]);
        assert_eq!(results.summary.resources[0].name, name);
    }
}

#[test]
fn a_negative_number_is_no_formula() {
    assert_eq!(Case::cluster("pes = 1", "id,submit,runtime\n-12,0,1").run().jobs("id"), ["-12"]);
}
