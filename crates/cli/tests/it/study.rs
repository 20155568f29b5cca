//! `gridweave sweep`, `merge` and `compare`, with their reports.

use std::ops::ControlFlow;

use gridweave::prelude::*;
use gridweave::report;
use gridweave::scenario::study::Study;

use crate::harness::{Desk, SCENARIO, assert_says};

/// The three jobs of 10 s take 30, 20 and 10 s.
const SWEEP: &str = "sweep s.toml --vary resource.pes=1..3 --runs 2";

fn charts(desk: &Desk, folder: &str) -> usize {
    desk.read(&format!("{folder}/report.html")).matches("<figure").count()
}

#[test]
fn packets_are_swept_and_compared_with_flows() {
    let text = "platform.link = [{ from = 'a', to = 'b', bandwidth = 1500, latency = 2 }]\n\
        network = { model = 'packet', transport = 'plain' }\ncapture = [{ link = 'a-b' }]\n\
        transfers = [{ generate = { count = 1, interval = 0, bytes = 15000, src = 'a' } }]";
    let desk = Desk::new().with("net.toml", text);
    desk.succeeds("sweep net.toml --vary platform.link.mtu=500,1500");
    for row in ["500,packets_sent,1,30,", "1500,packets_sent,1,10,", "500,makespan,1,12,"] {
        assert_says(&desk.read("sweep/means.csv"), row);
    }
    let told = desk.succeeds("compare net.toml --vary network.model=max-min,packet").err;
    assert_says(&told, "`max-min` has no packets, and ignores `transport`, `[[capture]]`");
    let has = |name| desk.path(&format!("comparison/{name}")).exists();
    assert!(has("2-capture-a-b.pcap") && has("2-queues.csv") && !has("1-queues.csv"));
}

#[test]
fn a_sweep_prints_its_means_and_draws_only_what_varies() {
    let desk = Desk::new();
    let printed = desk.succeeds(SWEEP).out;
    let row = printed.lines().find(|line| line.starts_with("2 ")).unwrap();
    // One of three jobs waits 10 s, which doubles its time.
    assert_eq!(row.split_whitespace().collect::<Vec<_>>(), ["2", "3.33", "s", "1.33", "20.0", "s"]);
    let names: Vec<_> = desk.files("sweep").into_keys().collect();
    assert_eq!(names, [".gridweave-sweep", "means.csv", "report.html", "runs.csv", "summary.json"]);
    let page = desk.read("sweep/report.html");
    assert_says(&page, "Makespan (s)");
    assert!(!page.contains("Jobs done:"));
    assert_says(&desk.succeeds(SWEEP).err, "6 of 6 runs are in sweep already");
}

#[test]
fn further_keys_make_more_charts_and_pages_stay_small_and_escaped() {
    let desk = Desk::new();
    desk.succeeds(&format!("{SWEEP} --out one"));
    desk.succeeds(&format!(
        "{SWEEP} --out three --vary resource.name=<b>,<i>,<u> --vary until=98,99"
    ));
    assert_eq!(charts(&desk, "three"), 2 * charts(&desk, "one"));
    let page = desk.read("three/report.html");
    assert_says(&page, "Makespan, until = 99 s");
    assert!(!page.contains("<u>"));
}

#[test]
fn axes_have_units_and_labels_which_a_merge_keeps() {
    let desk = Desk::new();
    let sweep = "sweep s.toml --vary jobs.generate.runtime=1..3 --vary until=90,2min";
    let printed = desk.succeeds(sweep).out;
    assert_says(&printed, "jobs.generate.runtime (s)  until  ");
    assert_says(&printed, " 90 s ");
    assert_says(&desk.read("sweep/report.html"), "until = 90 s");

    desk.succeeds(&format!("{sweep} --shard 1/1 --label jobs.generate.runtime=<Run>"));
    desk.succeeds("merge sweep");
    let page = desk.read("sweep/report.html");
    assert_says(&page, "&lt;Run&gt; (s)");
    assert!(!page.contains("<Run>"));
    assert_says(&desk.read("sweep/runs.csv"), "jobs.generate.runtime,until,run,");

    let compared = desk.succeeds("compare s.toml --vary until=50,60 --label until=End").out;
    assert_says(&compared, "Against End = 50 s");
}

#[test]
fn long_values_that_differ_at_the_end_can_be_told_apart() {
    let long = "n".repeat(80);
    let command = format!("compare s.toml --vary resource.name={long}east,{long}west");
    let printed = Desk::new().succeeds(&command).out;
    assert_says(&printed, "neast ");
    assert_says(&printed, "nwest");
}

#[test]
fn a_figure_that_some_variants_lack_is_not_said_to_be_steady() {
    let desk = Desk::new();
    // By 5 s no job has finished, so none has a slowdown.
    desk.succeeds("sweep s.toml --vary until=5,100,200");
    let page = desk.read("sweep/report.html");
    assert_says(&page, "Some runs have no such figure");
    assert!(!page.split("Figures that do not vary").nth(1).unwrap().contains("slowdown"));
}

#[test]
fn check_tries_every_variant_of_a_sweep() {
    let with = |table| Desk::new().with("s.toml", &format!("{SCENARIO}[sweep]\n{table}"));
    let desk = with("vary = ['resource.pes=1..3', 'until=1,2']\nruns = 4");
    assert_says(&desk.succeeds("check s.toml").out, "sweep: variants 6, runs of each 4");
    for (table, phrase) in [
        ("vary = ['resource.pes=3..1']", "runs backwards"),
        ("vary = ['resource.policy=fcfs,esy']", "s.toml:8: resource.policy=esy: unknown policy"),
        ("vary = ['until=1', 'until=2']", "s.toml:8: `until` is varied twice"),
        ("vary = ['seed=1,2']", "expected `runs = N`"),
    ] {
        assert_says(&with(table).refuses("check s.toml"), phrase);
    }
}

#[test]
fn bad_input_touches_no_file() {
    let desk = Desk::new();
    for (arguments, phrase) in [
        ("sweep s.toml --vary resource.policy=fcfs,esy", "did you mean `easy`?"),
        ("sweep s.toml --vary resource.pes=4..1", "--vary resource.pes=4..1: "),
        ("sweep s.toml --runs 0", "--runs"),
        ("sweep s.toml --runs 2 --shard 0/2", "from 1/N to N/N"),
        ("sweep log.swf --runs 2", "is a workload"),
        ("compare s.toml --vary resource.policy=easy", "from 2 to 12"),
        ("merge nowhere", "holds no runs of a sweep"),
    ] {
        assert_says(&desk.refuses(arguments), phrase);
        assert_eq!(desk.files(".").len(), 3);
    }
}

#[test]
fn shards_merge_into_the_same_bytes_and_a_change_needs_a_fresh_start() {
    let desk = Desk::new();
    desk.succeeds(&format!("{SWEEP} --out whole --threads 1"));
    assert_says(&desk.succeeds(&format!("{SWEEP} --shard 1/2")).out, "gridweave merge sweep");
    assert_says(&desk.refuses("merge sweep"), "missing: 2");
    desk.succeeds(&format!("{SWEEP} --shard 2/2 --out second"));
    desk.succeeds("merge sweep second");
    assert!(desk.files("sweep") == desk.files("whole"));

    assert_says(&desk.refuses(&format!("{SWEEP} --seed 5")), "add --fresh");
    desk.succeeds(&format!("{SWEEP} --seed 5 --fresh"));
    assert_eq!(desk.summary("sweep")["seed"], 5);
}

#[test]
fn the_examples_with_a_sweep_say_so_and_need_no_flags() {
    let desk = Desk::new();
    for (name, sizes, title) in [
        ("policies", [4, 6], "Offered load (share of the PEs)<"),
        ("broker", [8, 18], "Budget (G$)"),
    ] {
        let command = format!("sweep {name}/scenario.toml");
        assert_says(&desk.succeeds(&format!("new {name}")).out, &command);
        desk.succeeds(&format!("{command} --out {name}/out --runs 1 --set jobs.generate.count=20"));
        let axes = &desk.summary(&format!("{name}/out"))["axes"];
        assert_eq!([0, 1].map(|axis| axes[axis]["values"].as_array().unwrap().len()), sizes);
        assert!(charts(&desk, &format!("{name}/out")) > 0);
        assert_says(&desk.read(&format!("{name}/out/report.html")), title);
    }
    assert!(!desk.succeeds("new backfill").out.contains("sweep"));
}

#[test]
fn a_comparison_prints_its_differences_and_has_a_small_page() {
    let desk = Desk::new();
    let printed = desk.succeeds("compare s.toml --vary resource.pes=1,3").out;
    assert_says(&printed, "10.0 s (−66.7%)");
    assert_says(&printed, "Cost to simulate");
    // A scatter, two histograms and the cost.
    assert_eq!(charts(&desk, "comparison"), 4);

    desk.succeeds("compare s.toml --vary resource.pes=1..12 --set jobs.generate.count=1500");
    assert!(desk.read("comparison/report.html").len() < 2_000_000);
}

#[test]
fn the_reports_list_the_runs_that_failed() {
    struct Faulty;
    impl Scheduler for Faulty {
        fn schedule(&mut self, _: &mut Decision<'_>) {
            panic!("out of <ideas>");
        }
    }
    let desk = Desk::new();
    let loader =
        Scenario::loader().registry(Registry::new().scheduler("faulty", |_: NoSettings| Faulty));
    let study = Study::load(loader, desk.path("s.toml")).unwrap();
    let sweep =
        study.vary("resource.policy=faulty,fcfs,time-shared".parse().unwrap()).sweep().unwrap();
    let mut folder = sweep.begin(desk.path("out")).unwrap();
    let summary = sweep.run_into(&mut folder, |_| ControlFlow::Continue(())).unwrap();
    assert_says(&report::sweep_text(&summary), "Failed runs    1");
    assert_says(&report::sweep_page(&summary), "panicked: out of &lt;ideas&gt;");
}

#[test]
fn a_warning_that_only_some_variants_have_names_the_first() {
    let desk = Desk::new()
        .with("s.toml", &format!("action = [{{ at = 15, job = '2', do = 'pause' }}]\n{SCENARIO}"));
    for command in ["sweep", "compare"] {
        // With more PEs, the job has ended by then.
        let said = desk
            .succeeds(&format!("{command} s.toml --vary resource.pes=1,2,3 --out {command}"))
            .err;
        assert_says(&said, "actions.csv says why (with resource.pes=2, and 1 more)");
    }
}
