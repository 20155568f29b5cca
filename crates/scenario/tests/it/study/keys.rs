//! Keys with several spellings, their units and their labels.

use std::fs;

use gridweave_scenario::Scenario;

use super::{AXES, all_in, assert_refused, finish, random, study, study_with, sweep, sweep_on};
use crate::harness::Case;

fn with_more(text: &str) -> Case {
    let scenario = fs::read_to_string(random().path("scenario.toml")).unwrap();
    random().with("scenario.toml", &format!("{scenario}\n{text}"))
}

#[test]
fn a_key_is_known_by_any_spelling() {
    let case = random();
    for (axes, phrase) in [
        (&["resource.pes=1,2", "resource[0].pes=3,4"][..], "every value of `resource.pes`"),
        (&["resource.pes=1,2", "resource=[{ name = 'a', pes = 1 }]"], "the wider one first"),
        (&[".seed=1,2"], "expected --runs"),
        (&[".sweep.runs=1,2"], "not a key of a run"),
    ] {
        assert_refused(study(&case, axes).sweep(), phrase);
    }
    let loader = || Scenario::loader().set("resource.*.pes", "3");
    assert_refused(study_with(loader(), &case, &AXES).sweep(), "both set and varied");
    let case = with_more("[sweep]\nvary = ['resource.pes=1..3', 'until=10,20']");
    assert_eq!(study_with(loader(), &case, &[]).sweep().unwrap().variants(), 2);
}

#[test]
fn an_entry_that_is_added_clashes_with_no_other() {
    let jobs = |prefix| {
        format!("{{ prefix = '{prefix}', generate = {{ count = 1, interval = 0, runtime = 1 }} }}")
    };
    let loader = Scenario::loader().set("jobs.+", jobs('a'));
    let axis = format!("jobs.+={},{}", jobs('b'), jobs('c'));
    assert_eq!(study_with(loader, &random(), &[&axis]).sweep().unwrap().variants(), 2);
}

#[test]
fn a_narrow_key_may_follow_a_wide_one() {
    let case = random();
    let wide = "resource=[{ name = 'a', pes = 1 }],[{ name = 'b', pes = 1 }]";
    assert_eq!(sweep(&case, &[wide, "resource.pes=1..3"], 1).variants(), 6);
}

#[test]
fn bare_numbers_have_the_units_that_the_manual_gives() {
    let jobs = "[[jobs]]\nprefix = 'b'\ngenerate = { count = 1, interval = 1, length = 1 }";
    let network = "[platform]\nlink = [{ from = 'a', to = 'b', bandwidth = 1, latency = 1 }]";
    let baud = "[platform]\nbaud = { a = 1, b = 1 }";
    for (more, axis, unit) in [
        ("", "until=1,2", "s"),
        ("", "until=1h,2h", "h"),
        ("", "until=30,1min", "s"),
        ("", "resource.pes=1,2", ""),
        ("", "resource[0].mips=1,2", "MIPS"),
        ("", "resource.*.price=1,2", "G$/s"),
        ("", "resource.power.curve=1,2", "W"),
        ("", "jobs.0.generate.runtime.mean=1,2", "s"),
        (jobs, "jobs.2.generate.length=1,2", "MI"),
        (network, "platform.link.bandwidth=1,2", "B/s"),
        (network, "network.tcp.window=10000,20000", "B"),
        (baud, "platform.baud.a=1,2", "b/s"),
    ] {
        let case = with_more(more);
        let (summary, _) = finish(&sweep(&case, &[axis], 1), &case.path("out")).unwrap();
        assert_eq!(summary.axes[0].numbers().unwrap().1, unit, "{axis}");
    }
}

#[test]
fn labels_and_comments_cost_no_run() {
    let (case, out) = (random(), tempfile::tempdir().unwrap());
    finish(&sweep(&case, &AXES, 1), out.path()).unwrap();
    for table in [
        "# For the paper.\n[sweep]\nlabels = { 'resource.0.pes' = 'PEs', until = 'End' }",
        "[sweep.labels] # Ours.\n'resource.pes' = '''\nPEs'''\n[sweep]\nruns = 1",
    ] {
        let (summary, progress) = finish(&sweep(&with_more(table), &AXES, 1), out.path()).unwrap();
        assert_eq!((progress.reused, summary.axes[1].label()), (4, Some("PEs")));
    }
    let labelled = with_more("[sweep.labels]\n'resource.pes' = 'PEs'");
    let again = sweep_on(1, study(&labelled, &AXES).label("resource.pes", "Cores"), 1);
    assert_eq!(finish(&again, out.path()).unwrap().0.axes[1].label(), Some("Cores"));
    finish(&again, &case.path("alone")).unwrap();
    assert_eq!(all_in(out.path()), all_in(&case.path("alone")));

    let changed = with_more("[sweep]\nruns = 1\n[[resource.outage]]\nstart = 1\n[sweep.labels]");
    assert_refused(finish(&sweep(&changed, &AXES, 1), out.path()), "the scenario changed");
}

#[test]
fn a_label_needs_a_key_and_a_text() {
    let case = random();
    let labelled = |key, text| study(&case, &AXES).label(key, text).sweep();
    assert_refused(labelled("resource.pez", "PEs"), "did you mean `resource.pes`?");
    assert_refused(labelled("resource.pes", " "), "the label is empty");
    let case = with_more("[sweep.labels]\n'resource.pez' = 'PEs'");
    assert_refused(study(&case, &AXES).sweep(), "`resource.pez` is not a key of this scenario");
}

#[test]
fn a_sweep_says_that_it_writes_no_events() {
    assert_eq!(sweep(&random(), &AXES, 1).warnings().len(), 0);
    let sweep = sweep(&with_more("[output]\ntimeline = true"), &AXES, 1);
    assert!(sweep.warnings()[0].contains("ignores `[output]`"));
}
