//! The keys of `[[workflow]]`. In the chain, `a` takes 10 s and `b` 20 s. Its input has 200 bytes
//! and its output 300.

use gridweave_scenario::{Scenario, WorkflowSummary};

use crate::harness::{CHAIN, Case, Results};

const MOVES: &str = "file from to start finish bytes";

/// The user is 100 B/s from the site `s`, and that is 200 B/s from `store`, which runs nothing.
fn chain(keys: &str) -> Case {
    let text = format!(
        "platform.link = [
           {{ from = 'u', to = 's', bandwidth = 100, latency = 0, name = 'uplink' }},
           {{ from = 's', to = 'store', bandwidth = 200, latency = 0 }},
         ]
         resource = [{{ name = 's', pes = 2, mips = 2000, price = 2 }}, {{ name = 'store', pes = 1 }}]
         [[workflow]]\nfile = 'chain.xml'\nhost = 'u'\nresources = 's'\n{keys}"
    );
    Case::new(&text, "").with("chain.xml", CHAIN)
}

fn first(results: &Results) -> &WorkflowSummary {
    &results.summary.grid.as_ref().unwrap().workflows[0]
}

#[test]
fn files_are_staged_in_and_out_around_the_tasks() {
    for policy in ["heft", "greedy"] {
        let results = chain(&format!("policy = '{policy}'")).run();
        let rows = results.jobs("id user submit start finish resource cost");
        assert_eq!(rows, ["a chain 0 2 12 s 20", "b chain 12 12 32 s 40"]);
        assert_eq!(results.rows("moves.csv", MOVES), ["in - s 0 2 200", "out s - 32 35 300"]);
        let it = first(&results);
        assert_eq!(
            (&*it.policy, it.tasks, it.done, it.moves, it.bytes_moved),
            (policy, 2, 2, 2, 500)
        );
        assert_eq!((it.makespan, it.critical_path, it.cost), (Some(35.0), 30.0, 60.0));
        assert_eq!((results.summary.makespan, results.summary.cost), (35.0, 60.0));
    }
}

#[test]
fn keys_that_change_the_makespan() {
    for (keys, makespan) in [
        ("fetch_outputs = false", 32.0),
        ("recorded_mips = 1000", 2.0 + 15.0 + 3.0),
        ("replica = [{ files = 'in', resources = 's' }]", 33.0),
        ("replica = [{ files = '*', resources = ['store'] }]", 34.0),
    ] {
        assert_eq!(first(&chain(keys).run()).makespan, Some(makespan), "{keys}");
    }
}

#[test]
fn a_later_start_shifts_every_time() {
    let results = chain("start = '1min'\nname = 'late'\nprefix = 'x-'").run();
    assert_eq!(results.jobs("id user finish"), ["x-a late 72", "x-b late 92"]);
    assert_eq!((results.summary.start, results.summary.makespan), (60.0, 35.0));
}

#[test]
fn several_workflows_keep_their_names_apart() {
    let second =
        "[[workflow]]\nfile = 'chain.xml'\nname = 'two'\nhost = 's'\nresources = 's'\nstart = 50";
    let results = chain(second).run();
    assert_eq!(results.jobs("id finish"), ["two/a 60", "two/b 80", "chain/a 12", "chain/b 32"]);
    assert_eq!(results.rows("moves.csv", "workflow"), ["chain", "chain", "two", "two"]);

    let results = chain(second).run_with("until", "40");
    assert_eq!(results.jobs("status"), ["unfinished", "unfinished", "done", "done"]);
    assert_eq!(results.summary.grid.unwrap().workflows[1].makespan, None);
}

#[test]
fn a_task_out_of_retries_takes_its_children_with_it() {
    let run = |retries| {
        let text = format!(
            "resource = [{{ name = 's', pes = 1, outage = [{{ start = 4, duration = 1 }}] }}]
             workflow = [{{ file = 'chain.xml', retries = {retries} }}]"
        );
        chain("").with("scenario.toml", &text).run().jobs("status cpu_time")
    };
    assert_eq!(run(0), ["failed 4", "cancelled 0"]);
    assert_eq!(run(1), ["done 14", "done 20"]);
}

#[test]
fn a_regional_workflow_forgoes_a_faster_site_abroad() {
    let case = chain("").with(
        "scenario.toml",
        "region = [{ name = 'home' }, { name = 'abroad' }]
         resource = [
           { name = 'fast', pes = 1, mips = 2000, region = 'abroad' },
           { name = 'slow', pes = 1, region = 'home' },
         ]
         workflow = [{ file = 'chain.xml', region = 'home', recorded_mips = 1000 }]",
    );
    assert_eq!(case.run().jobs("resource finish"), ["fast 5", "fast 15"]);
    let results = case.run_with("workflow.regional", "true");
    assert_eq!(results.jobs("resource finish"), ["slow 10", "slow 30"]);
}

#[test]
fn an_output_that_never_comes_back_gets_a_warning() {
    let cut = "[{ name = 'uplink', state_trace = { times = [33], values = ['off'] } }]";
    let scenario = chain("retries = 0").load(Scenario::loader().set("platform.change", cut));
    let results = Results::of(&scenario.unwrap());
    assert_eq!(results.rows("moves.csv", "file status finish"), ["in done 2", "out failed 33"]);
    let warnings = results.summary.warnings.concat();
    assert!(warnings.contains("1 outputs of the workflow `chain` could not be"), "{warnings}");
}
