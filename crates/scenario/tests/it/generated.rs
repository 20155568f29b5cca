//! `[jobs.generate]`, and distributions.

use gridweave_scenario::Scenario;

use crate::harness::{Case, Results, assert_near};

fn generating(pes: u32, keys: &str) -> Case {
    Case::new(
        &format!("resource = [{{ name = 'c', pes = {pes} }}]\n[[jobs]]\n[jobs.generate]\n{keys}"),
        "",
    )
}

#[test]
fn jobs_stop_at_the_first_limit() {
    for (keys, until, submits) in [
        ("count = 3", "1y", "0 10 20"),
        ("count = 3\nstart = 5", "1y", "5 15 25"),
        ("duration = 30\nstart = 5", "1y", "5 15 25"),
        ("duration = 31", "1y", "0 10 20 30"),
        ("count = 2\nduration = 30", "1y", "0 10"),
        ("", "30", "0 10 20 30"),
        ("count = 9", "25", "0 10 20"),
    ] {
        let case = generating(1, &format!("interval = 10\nruntime = 1\n{keys}"));
        let scenario = case.load(Scenario::loader().set("until", until)).unwrap();
        let found = Results::of(&scenario).jobs("submit");
        assert_eq!(found.join(" "), submits, "{keys}");
        assert_eq!(scenario.contents().jobs, found.len() as u64, "{keys}");
    }
}

#[test]
fn a_generator_that_gives_nothing_is_warned_of() {
    for keys in ["count = 0", "duration = 0", "start = 11"] {
        let case = generating(1, &format!("interval = 1\nruntime = 1\n{keys}"));
        let summary = case.run_with("until", "10").summary;
        assert_eq!(summary.jobs, 0);
        assert_eq!(summary.warnings, ["`[[jobs]]` number 0: there are no jobs"], "{keys}");
    }
}

#[test]
fn constants_describe_each_job() {
    for (keys, row) in [
        ("runtime = '1min'", "1 done 1 60"),
        ("length = '3Gflop'\npes = 2.6", "1 done 3 3"),
        ("runtime = 60\nwalltime = 45", "1 killed 1 45"),
        ("runtime = 60\nwalltime_factor = 0.5", "1 killed 1 30"),
        ("runtime = 86400.1\nwalltime_factor = 1", "1 done 1 86400.1"),
    ] {
        let results = generating(4, &format!("count = 1\ninterval = 0\n{keys}")).run();
        assert_eq!(results.jobs("id status pes finish"), [row], "{keys}");
    }
}

#[test]
fn a_constant_interval_does_not_drift() {
    let results = generating(1, "count = 11\ninterval = 86400.1\nruntime = 0").run();
    assert_eq!(results.jobs("submit")[10], "864001");
}

#[test]
fn each_distribution_has_its_mean_and_deviation() {
    use std::f64::consts::{LN_10, PI};
    let from_moments = |mean: f64, mean_square: f64| (mean, (mean_square - mean * mean).sqrt());
    for (law, (mean, deviation)) in [
        ("'uniform', min = 2, max = 8", (5.0, 3.0_f64.sqrt())),
        ("'log-uniform', min = 1, max = 10", from_moments(9.0 / LN_10, 49.5 / LN_10)),
        ("'exponential', mean = '1min'", (60.0, 60.0)),
        ("'normal', mean = 50, sd = 4", (50.0, 4.0)),
        ("'log-normal', mean = 50, sd = 20", (50.0, 20.0)),
        ("'weibull', shape = 2, scale = 10", from_moments(5.0 * PI.sqrt(), 100.0)),
        ("'gamma', shape = 4, scale = 3", (12.0, 6.0)),
        ("'pareto', shape = 20, min = 19", from_moments(20.0, 361.0 * 20.0 / 18.0)),
        ("'bounded-pareto', shape = 1, min = 2, max = 20", from_moments(LN_10 / 0.45, 40.0)),
        ("'triangular', min = 0, mode = 3, max = 9", (4.0, 3.5_f64.sqrt())),
        ("'real', d = 10, f_less = 0.1, f_more = 0.5", (12.0, 3.0_f64.sqrt())),
        ("'choice', values = [2, 6]", (4.0, 2.0)),
        ("'choice', values = [2, 6], weights = [3, 1]", (3.0, 3.0_f64.sqrt())),
    ] {
        let keys = format!("count = 10000\ninterval = 100\nruntime = {{ distribution = {law} }}");
        let drawn = generating(1, &keys).run().numbers("cpu_time");
        let moment = |power| drawn.iter().map(|value| value.powi(power)).sum::<f64>() / 1e4;
        let found = from_moments(moment(1), moment(2));
        // Four standard errors.
        assert_near(found.0, mean, 0.04 * deviation / mean);
        assert_near(found.1, deviation, 0.07);
    }
}

#[test]
fn poisson_arrivals_wait_as_erlang_c_says() {
    for (servers, load) in [(1, 0.5_f64), (4, 2.8)] {
        let keys = format!(
            "count = 300000
            interval = {{ distribution = 'exponential', mean = 1 }}
            runtime = {{ distribution = 'exponential', mean = {load} }}"
        );
        let summary = generating(servers, &keys).scenario().run().unwrap();

        let c = f64::from(servers);
        let erlang_b = (1..=servers).fold(1.0, |b, k| load * b / (f64::from(k) + load * b));
        let erlang_c = c * erlang_b / (c - load * (1.0 - erlang_b));
        // Those who wait do so for an exponential time with this mean.
        let delay = load / (c - load);
        let wait = summary.wait.unwrap();
        assert_near(wait.mean, erlang_c * delay, 0.05);
        assert_near(wait.p90, delay * (erlang_c / 0.1).ln(), 0.05);
        assert_near(summary.utilisation, load / c, 0.01);
    }
}

const RANDOM: &str = "count = 20
    interval = { distribution = 'exponential', mean = 5 }
    runtime = { distribution = 'exponential', mean = 5 }
    pes = { distribution = 'uniform', min = 1, max = 8 }";

#[test]
fn changing_one_attribute_leaves_the_others() {
    let case = generating(8, RANDOM);
    let (before, after) = (case.run(), case.run_with("jobs.generate.runtime", "3"));
    assert_eq!(before.jobs("submit pes"), after.jobs("submit pes"));
    assert_ne!(before.jobs("cpu_time"), after.jobs("cpu_time"));
}

#[test]
fn the_seed_is_the_callers_or_else_the_files_or_else_one() {
    let case = generating(8, RANDOM);
    assert_eq!(case.run(), case.run_with("seed", "1"));
    assert_ne!(case.run().jobs("submit"), case.run_with("seed", "2").jobs("submit"));
    let overruled = case.load(Scenario::loader().seed(2).set("seed", "3")).unwrap();
    assert_eq!(Results::of(&overruled), case.run_with("seed", "2"));
}
