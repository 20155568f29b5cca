//! A sweep's runs and tables.

use std::fs;
use std::num::NonZeroU32;

use gridweave_resource::schedule::{Decision, Scheduler};
use gridweave_scenario::{NoSettings, Registry, Scenario};

use super::{
    AXES, all_in, assert_refused, finish, random, rows, study, study_with, sweep, sweep_on,
};
use crate::harness::{Case, Results, assert_near, busy, busy_network, files_in, run_into};

#[test]
fn each_run_is_that_of_the_scenario_with_its_values_and_seed() {
    let brokered = "resource = [{ name = 'c', pes = 1 }]\nbroker = [{ name = 'u' }]\n\
        [[jobs]]\nbroker = 'u'\ngenerate = { count = 5, interval = 0, \
        length = { distribution = 'exponential', mean = 9000 } }";
    for case in [random(), Case::new(brokered, "")] {
        let study = study_with(Scenario::loader().seed(7), &case, &AXES);
        finish(&sweep_on(2, study, 2), &case.path("out")).unwrap();
        let mut expected = Vec::new();
        for (policy, pes) in [("fcfs", "1"), ("fcfs", "2"), ("sjf", "1"), ("sjf", "2")] {
            for (run, seed) in [(0, 7), (1, 8)] {
                let loader =
                    Scenario::loader().set("resource.policy", policy).set("resource.pes", pes);
                let makespan = Results::of(&case.load(loader.seed(seed)).unwrap()).summary.makespan;
                expected.push(format!("{policy} {pes} {run} {seed} done {makespan}"));
            }
        }
        let columns = "resource.policy resource.pes run seed status makespan";
        assert_eq!(rows(&case.path("out/runs.csv"), columns), expected);
    }
}

#[test]
fn every_figure_of_run_zero_is_that_of_a_run_with_tables() {
    for case in [busy(), busy_network()] {
        let (summary, _) = finish(&sweep(&case, &[], 1), &case.path("out")).unwrap();
        let alone = case.run().summary;
        assert!(summary.figures.len() > 10);
        for figure in &summary.figures {
            let swept = summary.variants[0].estimate(figure.name()).map(|it| it.mean);
            assert_eq!(swept, figure.of(&alone), "{}", figure.name());
        }
    }
}

#[test]
fn variants_share_their_random_streams_and_runs_do_not() {
    // At one price, the cost is the jobs' work, whatever the policy and the size.
    let case = random();
    let study = study_with(Scenario::loader().set("resource.price", "1"), &case, &AXES);
    finish(&sweep_on(2, study, 2), &case.path("out")).unwrap();
    let costs: Vec<f64> =
        rows(&case.path("out/runs.csv"), "cost").iter().map(|it| it.parse().unwrap()).collect();
    assert!((costs[0] - costs[1]).abs() > 1.0);
    for (position, &cost) in costs.iter().enumerate() {
        assert_near(cost, costs[position % 2], 1e-9);
    }
}

#[test]
fn the_interval_is_students() {
    let case = random();
    finish(&sweep(&case, &[], 5), &case.path("out")).unwrap();
    let waits: Vec<f64> = rows(&case.path("out/runs.csv"), "wait_mean")
        .iter()
        .map(|it| it.parse().unwrap())
        .collect();
    let mean = waits.iter().sum::<f64>() / 5.0;
    let sd = (waits.iter().map(|wait| (wait - mean).powi(2)).sum::<f64>() / 4.0).sqrt();
    // The printed value for four degrees of freedom.
    let margin = 2.776_445 * sd / 5_f64.sqrt();
    let means = rows(&case.path("out/means.csv"), "figure runs mean sd ci95_low ci95_high");
    let found = means.iter().find_map(|row| row.strip_prefix("wait_mean 5 ")).unwrap();
    for (found, expected) in found.split(' ').zip([mean, sd, mean - margin, mean + margin]) {
        assert_near(found.parse().unwrap(), expected, 1e-5);
    }
}

#[test]
fn no_byte_depends_on_the_threads_or_on_where_the_files_are() {
    let [one, many] = [1, 5].map(|threads| {
        let case = random();
        finish(&sweep_on(threads, study(&case, &AXES), 3), &case.path("out")).unwrap();
        all_in(&case.path("out"))
    });
    assert_eq!(one, many);
}

#[test]
fn values_stay_text_and_figures_that_do_not_apply_are_left_out() {
    let case = random();
    let (summary, _) =
        finish(&sweep(&case, &["resource.name==SUM(A1),'a,b'"], 1), &case.path("out")).unwrap();
    assert_eq!(
        rows(&case.path("out/runs.csv"), "resource.name jobs"),
        ["'=SUM(A1) 21", "'a,b' 21"]
    );
    assert!(summary.figures.iter().all(|figure| !["energy", "transfers"].contains(&figure.name())));
    assert_eq!(rows(&case.path("out/means.csv"), "runs sd ci95_low")[0], "1 - -");
}

#[test]
fn a_run_that_panics_is_recorded_and_stops_no_other() {
    struct Faulty;
    impl Scheduler for Faulty {
        fn schedule(&mut self, _: &mut Decision<'_>) {
            panic!("out of ideas");
        }
    }
    let (case, registry) = (random(), Registry::new().scheduler("faulty", |_: NoSettings| Faulty));
    let study =
        study_with(Scenario::loader().registry(registry), &case, &["resource.policy=faulty,fcfs"]);
    let sweep = sweep_on(1, study, 1);
    for reused in [0, 2] {
        let (summary, progress) = finish(&sweep, &case.path("out")).unwrap();
        assert_eq!((summary.failed, progress.failed, progress.reused), (1, 1, reused));
        assert_eq!(summary.failures[0].values, ["faulty"]);
        assert_eq!(
            rows(&case.path("out/runs.csv"), "status jobs reason"),
            ["failed - at 0 s `resource c` panicked: out of ideas", "done 21 -"]
        );
    }
}

#[test]
fn every_variant_is_checked_first() {
    let case = random();
    for (axes, phrase) in [
        (&["resource.policy=fcfs,esy,sfj"][..], "--vary resource.policy=esy: unknown policy `esy`"),
        (&["resource.pse=1,2"], "did you mean `pes`?"),
        (&["jobs.1.file=jobs.csv,scenario.toml"], "(with jobs.1.file=scenario.toml)"),
        (&["until=1,2", "until=3"], "varied twice"),
        (&["until=1..101", "resource.pes=1..100"], "101 by 100 values make too many variants"),
        (&["seed=1,2"], "expected --runs"),
        (&["sweep.runs=1,2"], "not a key of a run"),
        (&[], "nothing to sweep"),
    ] {
        assert_refused(study(&case, axes).sweep(), phrase);
    }
    assert_refused(study(&case, &AXES).runs(NonZeroU32::MAX).sweep(), "at most 1000000");
    let loader = Scenario::loader().set("resource.pes", "3");
    assert_refused(study_with(loader, &case, &AXES).sweep(), "both set and varied");
}

#[test]
fn the_scenarios_table_holds_unless_it_is_overridden() {
    let with = |vary: &str| {
        Case::cluster(&format!("[sweep]\nruns = 2\nvary = [{vary}]"), "id,submit,runtime\na,0,7")
    };
    let case = with("'resource.pes=1..3', 'until=10,20'");
    let size = |study: gridweave_scenario::study::Study| {
        let (summary, _) = finish(&study.sweep().unwrap().fresh(), &case.path("out")).unwrap();
        (summary.variants.len(), summary.runs)
    };
    assert_eq!(size(study(&case, &[])), (6, 2));
    assert_eq!(size(study(&case, &["resource.pes=1..5"]).runs(NonZeroU32::MIN)), (5, 1));
    assert_eq!(size(study_with(Scenario::loader().set("until", "30"), &case, &[])), (3, 2));
    assert_eq!(case.run_with("resource.pes", "1").summary.makespan, 7.0);

    assert_refused(
        study(&with("'until=2..1'"), &[]).sweep(),
        "scenario.toml:6: `2..1` runs backwards",
    );
    assert_refused(
        study(&with("'resource.pes=x'"), &[]).sweep(),
        "scenario.toml:6: resource.pes=x: ",
    );
}

#[test]
fn runs_and_sweeps_keep_out_of_each_others_folders() {
    let case = random().with("mine/means.csv", "mine");
    let (sweep, scenario) = (sweep(&case, &AXES, 1), case.scenario());
    run_into(&scenario, &case.path("run")).unwrap();
    finish(&sweep, &case.path("sweep")).unwrap();
    let folders = || ["run", "sweep", "mine"].map(|name| files_in(&case.path(name)));
    let before = folders();
    assert_refused(finish(&sweep, &case.path("run")), "holds the results of a run");
    assert_refused(run_into(&scenario, &case.path("sweep")), "holds the results of a sweep");
    assert_refused(finish(&sweep, &case.path("mine")), "means.csv is not from an earlier run");
    assert_eq!(folders(), before);

    fs::remove_dir_all(case.path("sweep").join(super::JOURNALS)).unwrap();
    assert_refused(run_into(&scenario, &case.path("sweep")), "holds the results of a sweep");
}
