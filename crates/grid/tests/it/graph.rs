//! Task graphs.

use std::collections::BTreeSet;

use gridweave_grid::workflow::{Task, TaskId, Workflow, WorkflowBuilder};
use gridweave_kernel::Span;
use gridweave_kernel::units::{Bytes, Speed, Work};
use gridweave_resource::Demand;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const SPEED: Speed = Speed::from_mips(100.0);

fn task(name: &str) -> Task {
    Task::new(name, Span::from_secs(1))
}

/// Task `n` is named `n` and takes `n` picoseconds.
fn graph(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> WorkflowBuilder {
    let mut builder = Workflow::builder();
    let task = |n: usize| Task::new(n.to_string(), Span::from_picos(n as u128));
    let ids: Vec<_> = (0..count).map(|n| builder.task(task(n))).collect();
    for (parent, child) in edges {
        builder.edge(ids[parent], ids[child]);
    }
    builder
}

fn indices(tasks: &[TaskId]) -> Vec<usize> {
    tasks.iter().map(|task| task.index()).collect()
}

#[test]
fn files_join_tasks_and_repeats_count_once() {
    let mut builder = Workflow::builder();
    let [raw, part] = ["raw", "part"].map(|name| builder.file(name, Bytes::new(5)));
    let sum = builder.task(task("sum").reading(part).reading(raw).reading(part));
    let cut = builder.task(task("cut").reading(raw).writing(part).writing(part));
    let plot = builder.task(task("plot").reading(part));
    builder.edge(cut, sum);
    builder.edge(cut, sum);
    let workflow = builder.build().unwrap();

    assert_eq!((workflow.edges(), workflow.children(cut)), (2, &[sum, plot][..]));
    assert_eq!(workflow.in_order(), [cut, sum, plot]);
    assert_eq!(workflow.task(sum).inputs(), [raw, part]);
    assert_eq!(workflow.task(cut).outputs(), [part]);
    assert_eq!([raw, part].map(|file| workflow.file(file).producer()), [None, Some(cut)]);
    assert_eq!(workflow.file(part).readers(), [sum, plot]);
}

#[test]
fn only_run_times_are_turned_into_lengths() {
    let mut builder = Workflow::builder();
    let wide = builder.task(Task::new("wide", Span::from_secs(3)).with_pes(4));
    builder.task(Task::new("counted", Work::from_mi(400.0)));
    let workflow = builder.build().unwrap();
    let scaled = workflow.recorded_at(SPEED);

    assert_eq!(scaled.task(wide).demand(), Demand::Length(Work::from_mi(300.0)));
    let times = |it: &Workflow| (it.total_time(SPEED * 2.0), it.critical_path(SPEED * 2.0));
    assert_eq!(times(&workflow), (Span::from_secs(5), Span::from_secs(3)));
    assert_eq!(times(&scaled), (Span::from_millis(3_500), Span::from_secs(2)));
}

#[test]
fn impossible_tasks_are_refused_by_name() {
    let mut builder = Workflow::builder();
    let [taken, own] = ["taken", "own"].map(|name| builder.file(name, Bytes::ZERO));
    builder.task(task("a").writing(taken));
    let cases = [
        (task("a"), "two tasks are named `a`", &[0, 1][..]),
        (task("b").writing(taken), "`a` and `b` both write the file `taken`", &[0, 1]),
        (task("b").with_pes(0), "`b` has no PEs", &[1]),
        (task("b").reading(own).writing(own), "cycle: `b` -> `b`", &[1]),
        (Task::new("b", Work::from_mi(-1.0)), "`b` has a length of -1 MI", &[1]),
        (Task::new("b", Work::from_mi(f64::NAN)), "`b` has a length of NaN", &[1]),
    ];
    for (task, words, at_fault) in cases {
        let mut builder = builder.clone();
        builder.task(task);
        let error = builder.build().unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
        assert_eq!(indices(error.tasks()), at_fault);
    }
}

#[test]
fn a_long_chain_needs_no_deep_stack() {
    const COUNT: usize = 20_000;
    let chain = || (1..COUNT).map(|n| (n - 1, n));
    let build = move || {
        (graph(COUNT, chain()).build(), graph(COUNT, chain().chain([(COUNT - 1, 0)])).build())
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10).spawn(build).unwrap();
    let (open, closed) = thread.join().unwrap();

    assert_eq!(open.unwrap().critical_path(SPEED).as_picos() as usize, COUNT * (COUNT - 1) / 2);
    let error = closed.unwrap_err();
    assert_eq!(error.tasks().len(), COUNT);
    assert!(error.to_string().contains("`6` -> `7` -> (19992 more) -> `0`"), "{error}");
}

/// The longest path from `task`, by trying every one, or `None` if one of them comes round again.
fn longest(edges: &BTreeSet<(usize, usize)>, task: usize, above: &[usize]) -> Option<usize> {
    if above.contains(&task) {
        return None;
    }
    let above = [above, &[task]].concat();
    let mut from_here = edges.iter().filter(|edge| edge.0 == task);
    from_here.try_fold(task, |best, edge| Some(best.max(task + longest(edges, edge.1, &above)?)))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_graph_agrees_with_a_search_of_every_path(edges in vec((0..12usize, 0..12usize), 0..18)) {
        let built = graph(12, edges.iter().copied()).build();
        let edges = BTreeSet::from_iter(edges);
        let path = (0..12).try_fold(0, |best, task| Some(longest(&edges, task, &[])?.max(best)));
        prop_assert_eq!(built.is_ok(), path.is_some());
        match built {
            Ok(workflow) => {
                prop_assert_eq!(Some(workflow.critical_path(SPEED).as_picos() as usize), path);
                prop_assert_eq!(workflow.edges(), edges.len());
                let order = indices(workflow.in_order());
                let place = |task| order.iter().position(|&other| other == task).unwrap();
                prop_assert!(edges.iter().all(|&(parent, child)| place(parent) < place(child)));
                for task in workflow.tasks() {
                    let parents = edges.iter().filter(|edge| edge.1 == task.index());
                    let parents: Vec<_> = parents.map(|edge| edge.0).collect();
                    prop_assert_eq!(indices(workflow.parents(task)), parents);
                }
            }
            Err(error) => {
                let cycle = indices(error.tasks());
                prop_assert_eq!(cycle.first(), cycle.iter().min());
                let mut steps = cycle.iter().zip(cycle.iter().cycle().skip(1));
                prop_assert!(steps.all(|(&parent, &child)| edges.contains(&(parent, child))));
            }
        }
    }
}
