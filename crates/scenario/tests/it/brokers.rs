//! The keys of `[[broker]]`, and actions on a broker's jobs. With no platform, only work takes time.

use std::ops::ControlFlow;

use gridweave_scenario::{ErrorKind, ResultsFolder, Scenario};

use crate::harness::{Case, Results, assert_near};

const HOUR: f64 = 3_600.0;

/// A job of 10,000 MI takes 10 s and 10 G$ at `cheap`, and 5 s and 20 G$ at `fast`.
/// `keys` are the broker's, and may go on with further tables.
fn market(keys: &str, jobs: usize) -> Case {
    let text = format!(
        "resource = [
           {{ name = 'cheap', pes = 1, price = 1 }},
           {{ name = 'fast', pes = 1, mips = 2000, price = 4 }},
         ]
         jobs = [{{ generate = {{ count = {jobs}, interval = 0, length = 10000 }} }}]
         [[broker]]\nname = 'u'\n{keys}"
    );
    Case::new(&text, "")
}

/// One PE at 1 G$/s, whose broker has `jobs`.
fn lone_site(site: &str, keys: &str, jobs: &str) -> Case {
    let text = format!(
        "[[jobs]]\nbroker = 'u'\nfile = 'jobs.csv'\n\
         [[resource]]\nname = 'c'\npes = 1\nprice = 1\n{site}\n[[broker]]\nname = 'u'\n{keys}"
    );
    Case::new(&text, &format!("id,submit,runtime\n{jobs}"))
}

fn sorted(mut rows: Vec<String>) -> Vec<String> {
    rows.sort();
    rows
}

#[test]
fn each_policy_places_a_lone_job() {
    for (policy, row) in [
        ("cost", "cheap 10 10"),
        ("cost-time", "cheap 10 10"),
        ("time", "fast 5 20"),
        ("conservative-time", "fast 5 20"),
        ("min-min", "fast 5 20"),
        ("max-min", "fast 5 20"),
    ] {
        let results = market(&format!("policy = '{policy}'"), 1).run();
        assert_eq!(results.jobs("resource finish cost"), [row], "{policy}");
        assert_eq!(results.rows("users.csv", "policy"), [policy]);
    }
    for keys in ["policy = 'round-robin'", "policy = 'least-loaded'\nsettings.refresh = '5s'"] {
        assert_eq!(sorted(market(keys, 2).run().jobs("resource")), ["cheap", "fast"], "{keys}");
    }
    assert_eq!(market("policy = 'random'", 1).run().jobs("status"), ["done"]);
}

#[test]
fn a_deadline_pushes_jobs_to_the_dearer_site() {
    let results = market("deadline = 25\nbudget = 80", 3).run();
    assert_eq!(sorted(results.jobs("resource finish")), ["cheap 10", "cheap 20", "fast 5"]);
    assert_eq!(
        results.files["users.csv"].lines().nth(1),
        Some("u,cost-time,3,3,1,0,20,25,0.8,40,80,0.5")
    );
    // The broker's timer for the deadline does not keep the run going.
    assert_eq!((results.summary.makespan, results.summary.end), (20.0, 20.0));
}

#[test]
fn a_budget_is_never_exceeded() {
    let results = market("budget = 25", 3).run();
    assert_eq!(sorted(results.jobs("status cost")), ["done 10", "done 10", "rejected 0"]);
    assert_eq!(results.summary.reasons[0].reason, "the budget cannot pay for it");
}

#[test]
fn factors_lie_between_the_least_and_the_most() {
    // 60,000 MI take 20 s on both sites together, and 60 s on the slower.
    for (factor, deadline) in [("0", 20.0), ("0.5", 40.0), ("1", 60.0)] {
        let grid = market(&format!("deadline_factor = {factor}"), 6).run().summary.grid.unwrap();
        assert_near(grid.users[0].deadline.unwrap(), deadline, 1e-6);
    }
    for (factor, budget) in [("0", 60.0), ("0.5", 90.0), ("1", 120.0)] {
        let grid = market(&format!("budget_factor = {factor}"), 6).run().summary.grid.unwrap();
        assert_near(grid.users[0].budget.unwrap(), budget, 1e-6);
    }
}

#[test]
fn a_factor_counts_the_jobs_that_come_later() {
    // The jobs come over 100 s, and take 30 s in a row.
    let results = lone_site("", "deadline_factor = 1", "1,105,20\n2,5,10").run();
    assert_near(results.summary.grid.unwrap().users[0].deadline.unwrap(), 130.0, 1e-6);
}

#[test]
fn a_late_job_is_killed_unless_it_may_finish() {
    for (finish_late, row) in [(false, "killed 15 15"), (true, "done 20 20")] {
        let keys = format!("policy = 'round-robin'\ndeadline = 15\nfinish_late = {finish_late}");
        let results = lone_site("", &keys, "1,0,10\n2,0,10").run();
        let (last, spent) = (&results.jobs("status finish")[1], results.summary.cost);
        assert_eq!(format!("{last} {spent}"), row);
    }
}

#[test]
fn jobs_stay_with_the_broker_until_there_is_room() {
    for (keys, dispatched) in [
        ("jobs_per_pe = 1", [0.0, 10.0, 20.0]),
        ("", [0.0, 0.0, 10.0]),
        ("jobs_per_pe = 3", [0.0; 3]),
    ] {
        let results = lone_site("", keys, "1,0,10\n2,0,10\n3,0,10").run();
        assert_eq!(results.numbers("dispatched"), dispatched, "{keys}");
    }
}

#[test]
fn a_lost_job_is_sent_again_and_both_attempts_are_paid_for() {
    let case = lone_site("outage = [{ start = 4, duration = 1 }]", "", "1,0,10");
    assert_eq!(case.run().jobs("status restarts cpu_time cost"), ["done 1 14 14"]);
    assert_eq!(case.run_with("broker.retries", "0").jobs("status cost"), ["failed 4"]);
}

#[test]
fn a_reserving_job_shares_its_pe_with_none() {
    let case = lone_site("policy = 'time-shared'", "", "1,0,10\n2,0,10");
    assert_eq!(case.run().numbers("finish"), [20.0, 20.0]);
    let finishes = case.run_with("broker.reserve", "true").numbers("finish");
    assert_eq!(finishes.iter().map(|it| it.round()).collect::<Vec<_>>(), [10.0, 20.0]);
}

#[test]
fn resources_are_named_by_name_pattern_or_table() {
    let case = Case::new(
        "resource = [{ name = 'a', count = 2, pes = 1 }, { name = 'b', pes = 1 }]
         broker = [{ name = 'u', policy = 'round-robin' }]
         jobs = [{ generate = { count = 6, interval = 0, runtime = 1 } }]",
        "",
    );
    for (resources, jobs) in
        [("'*'", [2, 2, 2]), ("'a'", [3, 3, 0]), ("['b', '?-2']", [0, 3, 3]), ("'a-1'", [6, 0, 0])]
    {
        let summary = case.run_with("broker.resources", resources).summary;
        assert_eq!(summary.resources.iter().map(|it| it.jobs).collect::<Vec<_>>(), jobs);
    }
}

#[test]
fn users_get_generated_jobs_of_their_own_and_share_a_file() {
    let results = market("count = 2", 2).run();
    assert_eq!(results.jobs("id user"), ["u-1/1 u-1", "u-1/2 u-1", "u-2/1 u-2", "u-2/2 u-2"]);
    let results = lone_site("", "count = 2", "a,0,1\nb,1,1\nc,2,1").run();
    assert_eq!(results.jobs("id user"), ["a u-1", "b u-2", "c u-1"]);
    assert_eq!(results.rows("users.csv", "id jobs start"), ["u-1 2 0", "u-2 1 1"]);
}

#[test]
fn jobs_come_in_the_working_hours_of_each_time_zone() {
    let case = Case::new(
        "resource = [{ name = 'c', pes = 9 }]
         broker = [{ name = 'u', count = 3, hours = [9, 17], time_zone = [0, -5.5] }]
         jobs = [{ broker = 'u', generate = { count = 3, interval = '5h', runtime = 1 } }]",
        "",
    );
    let hours = |results: Results| -> Vec<_> {
        results.numbers("submit").iter().map(|seconds| seconds / HOUR).collect()
    };
    // The third job comes after ten hours of work, which is two hours into the second day.
    let (london, west) = ([9.0, 14.0, 35.0], [14.5, 19.5, 40.5]);
    assert_eq!(hours(case.run()), [london, west, london].concat());
    // Time zero is at 10:00 in London, where work has begun, and at 4:30 in the west.
    let (london, west) = ([0.0, 5.0, 26.0], [4.5, 9.5, 30.5]);
    let results = case.run_with("epoch", "2030-01-01T10:00:00Z");
    assert_eq!(hours(results), [london, west, london].concat());
    // A night shift is under way at midnight, and has six hours to go.
    assert_eq!(hours(case.run_with("broker.hours", "[22, 6]"))[..3], [0.0, 5.0, 26.0]);
}

fn acting(actions: &[(u32, &str)]) -> Results {
    let table = |(at, keys): &(u32, &str)| format!("[[action]]\nat = {at}\njob = 1\n{keys}\n");
    market(&actions.iter().map(table).collect::<String>(), 1).run()
}

#[test]
fn a_moved_job_keeps_its_progress_and_pays_both_sites() {
    // 6,000 MI are left after 4 s, and take 3 s at 4 G$/s.
    let results = acting(&[(4, "do = 'move'\nto = 'fast'")]);
    assert_eq!(results.jobs("status resource finish cpu_time cost"), ["done fast 7 7 16"]);
    let costs: Vec<_> = results.summary.resources.iter().map(|it| it.cost).collect();
    assert_eq!(costs, [4.0, 12.0]);
}

#[test]
fn a_brokers_job_is_paused_resumed_inspected_and_cancelled() {
    let [pause, resume, status, cancel] =
        ["do = 'pause'", "do = 'resume'", "do = 'status'", "do = 'cancel'"];
    let results =
        acting(&[(2, pause), (2, status), (5, resume), (8, status), (9, cancel), (10, pause)]);
    assert_eq!(
        results.rows("actions.csv", "status state progress"),
        ["done - -", "done paused 0.2", "done - -", "done running 0.5", "done - -", "rejected - -"]
    );
    assert_eq!(results.jobs("status cpu_time cost"), ["cancelled 6 6"]);
}

#[test]
fn an_action_finds_a_job_whose_prefix_ends_in_digits() {
    let case = market("count = 12\n[[action]]\nat = 0\njob = 'u-12/712'\ndo = 'cancel'", 12);
    let rows = case.run_with("jobs.prefix", "'7'").jobs("id status");
    let cancelled: Vec<_> = rows.iter().filter(|row| row.ends_with("cancelled")).collect();
    assert_eq!(cancelled, ["u-12/712 cancelled"]);
}

#[test]
fn what_has_no_effect_gets_one_warning() {
    for (case, phrase) in [
        (lone_site("", "hours = [9, 17]", "1,0,1"), "`u` ignores `hours`"),
        (market("finish_late = true", 1), "`u` ignores `finish_late`"),
        (lone_site("", "[[broker]]\nname = 'v'", "1,0,1"), "`v` has no jobs"),
        (market("count = 50", 0), "there are no jobs"),
    ] {
        let scenario = case.scenario();
        let warnings = scenario.warnings();
        assert!(warnings.len() == 1 && warnings[0].contains(phrase), "{warnings:?}");
    }
}

#[test]
fn adding_up_the_jobs_for_a_budget_can_be_interrupted() {
    let loader = Scenario::loader()
        .set("jobs.generate.count", "1000000000000")
        .set("jobs.generate.interval", "1");
    let case = market("budget = 5", 1);
    let scenario = case.load(loader).unwrap();
    let mut folder = ResultsFolder::begin(case.path("out"), &scenario).unwrap();
    let error = scenario.run_into(&mut folder, |_| ControlFlow::Break(())).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Interrupted);
}
