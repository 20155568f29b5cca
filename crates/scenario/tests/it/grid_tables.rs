//! The tables of a grid agree with each other and with the summary, wherever the run ends.

use std::collections::BTreeSet;

use gridweave_scenario::Scenario;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::harness::{CHAIN, Case, Results, busy_grid};

const POLICIES: &[&str] = &["cost", "time", "round-robin", "least-loaded", "min-min"];

/// The numbers in `column` of those rows whose `keys` have the cells `wanted`.
fn column_where(
    results: &Results,
    table: &str,
    column: &str,
    (keys, wanted): (&str, &str),
) -> Vec<f64> {
    let rows = results.rows(table, keys).into_iter().zip(results.rows(table, column));
    rows.filter(|(found, _)| found == wanted).map(|(_, cell)| cell.parse().unwrap()).collect()
}

#[track_caller]
fn assert_same_money(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.max(1.0), "{found} is not {expected}");
}

pub(crate) fn assert_tables_agree(results: &Results) {
    let (summary, grid) = (&results.summary, results.summary.grid.as_ref().unwrap());
    let of_jobs = |column, filter: (&str, &str)| column_where(results, "jobs.csv", column, filter);
    let done = |name: &str| of_jobs("cost", ("user status", &format!("{name} done"))).len() as u64;
    // Jobs that are away at the end have cost something that is not yet paid.
    let assert_paid = |name: &str, paid: f64| {
        let all: f64 = of_jobs("cost", ("user", name)).iter().sum();
        let away: f64 =
            of_jobs("cost", ("user status", &format!("{name} unfinished"))).iter().sum();
        assert_same_money(paid.clamp(all - away, all), paid);
    };
    assert_same_money(summary.cost, results.numbers("cost").iter().sum());
    assert!(summary.resources.iter().all(|resource| resource.cost >= 0.0));
    for (status, &count) in &summary.jobs_by_status {
        assert_eq!(of_jobs("cost", ("status", status)).len() as u64, count);
    }
    for user in &grid.users {
        let listed = |column| column_where(results, "users.csv", column, ("id", &user.name))[0];
        assert_eq!(
            ["jobs", "done", "spent"].map(listed),
            [user.jobs as f64, user.done as f64, user.spent]
        );
        assert_eq!(user.done, done(&user.name));
        assert_paid(&user.name, user.spent);
        assert!(user.budget.is_none_or(|budget| user.spent <= budget));
    }
    for workflow in &grid.workflows {
        let name = &workflow.name;
        assert_eq!(of_jobs("cost", ("user", name)).len() as u64, workflow.tasks);
        assert_eq!(workflow.done, done(name));
        assert_paid(name, workflow.cost);
        let moved = column_where(
            results,
            "moves.csv",
            "bytes",
            ("workflow status", &format!("{name} done")),
        );
        assert_eq!(
            (moved.len() as u64, moved.iter().sum::<f64>() as u64),
            (workflow.moves, workflow.bytes_moved)
        );
    }
    assert!(!results.files.contains_key("background.csv"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_job_has_one_row_whenever_the_run_ends(
        half_seconds in 0..200_u32,
        seed in 0..100_u32,
        policy in select(POLICIES),
        model in select(&["tcp-fair", "packet"][..]),
    ) {
        let until = f64::from(half_seconds) / 2.0;
        let loader =
            Scenario::loader().set("until", until.to_string()).set("seed", seed.to_string());
        let loader = loader.set("network.model", model);
        let text = include_str!("busy_grid.toml").replace("'time'", &format!("'{policy}'"));
        let scenario = busy_grid().with("scenario.toml", &text).load(loader).unwrap();
        let results = Results::of(&scenario);

        // Generated jobs exist once they have come. The file's 5 and the 4 tasks always do.
        let come = |interval: u32, most: u32| (half_seconds / 2 / interval + 1).min(most);
        let expected = (2 * come(4, 8) + come(10, 3) + 5 + 4) as usize;
        let ids = results.jobs("id");
        prop_assert_eq!(ids.len(), expected);
        prop_assert_eq!(ids.iter().collect::<BTreeSet<_>>().len(), expected);
        let first_user = &results.summary.grid.as_ref().unwrap().users[0];
        prop_assert_eq!(first_user.jobs, u64::from(come(4, 8)));
        assert_tables_agree(&results);
    }
}

#[test]
fn a_second_run_gives_the_same_bytes() {
    let scenario = busy_grid().scenario();
    let results = Results::of(&scenario);
    assert_eq!(results, Results::of(&scenario));
    assert_eq!(results, busy_grid().run());
    assert_ne!(results.files["jobs.csv"], busy_grid().run_with("seed", "4").files["jobs.csv"]);
}

#[test]
fn names_stay_text() {
    let results = Case::new(
        "resource = [{ name = '@site', pes = 2 }]
         broker = [{ name = '=1+1' }]
         jobs = [{ broker = '=1+1', generate = { count = 1, interval = 0, runtime = 1 } }]
         workflow = [{ file = 'chain.xml', name = '+a,\"b\"' }]",
        "",
    )
    .with("chain.xml", &CHAIN.replace("\"in\"", "\"=in\""))
    .run();
    assert_eq!(results.jobs("user resource")[..2], ["'=1+1 '@site", "'+a,\"b\" '@site"]);
    assert_eq!(results.rows("users.csv", "id"), ["'=1+1"]);
    assert_eq!(results.rows("moves.csv", "workflow file to")[0], "'+a,\"b\" '=in '@site");
}
