//! Comparisons.

use std::ops::ControlFlow;

use gridweave_scenario::study::ComparisonSummary;

use super::{assert_refused, random, rows, study};
use crate::harness::{Case, assert_near, files_in, run_into};

fn compare(case: &Case, axis: &str) -> ComparisonSummary {
    let comparison = study(case, &[axis]).compare().unwrap();
    let mut folder = comparison.begin(case.path("out")).unwrap();
    let summary = comparison.run_into(&mut folder, |_, _| ControlFlow::Continue(())).unwrap();
    folder.commit().unwrap();
    summary
}

#[test]
fn applications_are_joined_by_id() {
    // Two cloudlets of 1 s on one core end at 2 and 2 s together, and at 1 and 2 s in turn.
    let case = crate::cloud::cloud(
        "vm = [{ cores = 1, memory = 1 }]\ncloudlets = [{ count = 2, work = 1000 }]",
    );
    let summary = compare(&case, "vm.scheduling=time-shared,space-shared");
    assert_eq!(
        rows(&case.path("out/application-differences.csv"), "id first_time time"),
        ["cloudlet-1 2 1", "cloudlet-2 2 2"]
    );
    assert_eq!(summary.items.len(), 1);
    let figures = rows(&case.path("out/figures.csv"), "variant figure value");
    assert!(figures.contains(&"2 response_mean 1.5".to_owned()), "{figures:?}");
}

#[test]
fn jobs_are_joined_by_id_with_their_errors() {
    // In turn they end at 30, 40 and 100 s; shortest first, at 40, 10 and 100 s.
    let case = Case::cluster("pes = 1", "id,submit,runtime\n=a,0,30\n\"b,\",0,10\nc,0,60");
    let summary = compare(&case, "resource.policy=fcfs,sjf");
    let table = case.path("out/job-differences.csv");
    assert_eq!(
        rows(&table, "variant resource.policy id first_start start first_time time difference"),
        ["2 sjf b, 30 0 40 10 -30", "2 sjf '=a 0 10 30 40 10", "2 sjf c 40 40 100 100 0"]
    );
    assert_eq!(rows(&table, "relative_error")[0], "-0.75");
    assert_near(rows(&table, "log_error")[0].parse().unwrap(), 0.25_f64.ln(), 1e-12);

    let [jobs] = &summary.items[..] else { panic!("there are only jobs") };
    assert_eq!((jobs.items, jobs.paired, jobs.equal), (3, 3, 1));
    assert_near(jobs.mean_difference.unwrap(), -20.0 / 3.0, 1e-12);
    assert_near(jobs.relative_error.unwrap().p50, 1.0 / 3.0, 1e-12);
    assert_near(jobs.log_error.unwrap().mean, (16.0_f64 / 3.0).ln() / 3.0, 1e-12);
    assert_eq!(jobs.furthest.iter().map(|it| &it.id).collect::<Vec<_>>(), ["b,", "'=a"]);
    assert_eq!(jobs.difference_bins.iter().map(|bin| bin.2).sum::<u64>(), 3);
    let figures =
        rows(&case.path("out/figures.csv"), "variant figure value difference relative_difference");
    assert!(figures.contains(&"2 wait_p50 10 -20 -0.6666666666666666".to_owned()), "{figures:?}");
}

#[test]
fn items_that_change_status_or_are_in_one_variant_have_a_row_but_no_error() {
    let case = Case::cluster("pes = 1", "id,submit,runtime\na,0,5\nb,0,5")
        .with("other.csv", "id,submit,runtime,walltime\na,0,5,2\nc,0,5,9");
    let jobs = compare(&case, "jobs.file=jobs.csv,other.csv").items.remove(0);
    assert_eq!(
        rows(&case.path("out/job-differences.csv"), "id first_status status finish difference"),
        ["a done killed 2 -", "c - done 7 -", "b done - - -"]
    );
    assert_eq!((jobs.items, jobs.unmatched, jobs.status_changed, jobs.paired), (3, 2, 1, 0));
}

#[test]
fn transfers_are_compared_with_the_first_of_several_variants() {
    // Ten seconds of sending, after as many latencies of a second as the factor says.
    let case =
        Case::network("platform.file = 'links.csv'\nnetwork.model = 'max-min'", "t,5,a,b,1000")
            .with("links.csv", "from,to,bandwidth,latency\na,b,100,1");
    compare(&case, "network.latency_factor=0,1,5");
    assert_eq!(
        rows(&case.path("out/transfer-differences.csv"), "variant first_time time relative_error"),
        ["2 10 11 0.1", "3 10 15 0.5"]
    );
}

#[test]
fn each_variant_has_its_ordinary_tables_and_only_the_cost_may_differ_next_time() {
    let case = random();
    compare(&case, "resource.policy=fcfs,sjf,easy");
    let [first, second] = [(); 2].map(|()| {
        compare(&case, "resource.policy=fcfs,sjf");
        let mut files = files_in(&case.path("out"));
        files.remove("cost.csv").unwrap();
        files
    });
    assert_eq!(first, second);
    assert!(!first.contains_key("3-jobs.csv"));
    let alone = case.run_with("resource.policy", "sjf");
    assert_eq!(first["2-jobs.csv"], alone.files["jobs.csv"]);
    assert_eq!(rows(&case.path("out/cost.csv"), "events")[1], alone.summary.events.to_string());
    assert_refused(run_into(&case.scenario(), &case.path("out")), "the results of a comparison");
}

#[test]
fn it_takes_from_two_to_twelve_variants() {
    for axes in [&[][..], &["resource.pes=1"], &["resource.pes=1..13"]] {
        assert_refused(study(&random(), axes).compare(), "from 2 to 12 variants");
    }
}
