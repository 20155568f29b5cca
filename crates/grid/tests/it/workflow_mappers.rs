//! Where and when the mappers run tasks.

use gridweave_grid::workflow::{
    Execution, Greedy, Heft, Mapper, Plan, Task, TaskId, View, Workflow,
};
use gridweave_grid::{JobId, Reason, SiteId};
use gridweave_kernel::units::Speed;
use gridweave_kernel::{Span, Time};
use gridweave_resource::{Machine, Resource};

use crate::workflow_rig::{Rig, SPEED, cluster, link, mappers, mb, random_workflow, task};

fn independent(tasks: impl IntoIterator<Item = Task>) -> Workflow {
    let mut builder = Workflow::builder();
    for task in tasks {
        builder.task(task);
    }
    builder.build().unwrap()
}

#[test]
fn ample_pes_and_a_free_network_give_the_critical_path() {
    for seed in 0..20 {
        let workflow = random_workflow(seed, 40, 3);
        for (sites, pes) in [(1, 120), (3, 120), (100, 3)] {
            for mapper in mappers() {
                let execution =
                    Execution::new(workflow.clone(), mapper).starting_at(Time::from_secs(5));
                let run = Rig::free((0..sites).map(|_| cluster(pes))).run(execution);
                run.check(&workflow);
                assert_eq!(
                    run.record.finish,
                    Some(Time::from_secs(5) + workflow.critical_path(SPEED))
                );
            }
        }
    }
}

/// Two tasks swap files, which leaves both sites idle from 10 s to 15 s.
#[test]
fn heft_puts_a_task_into_a_gap_only_if_it_fits() {
    for (secs, start, finish) in [(5, 10.0, 25.0), (6, 25.0, 31.0)] {
        let mut builder = Workflow::builder();
        let [left, right] = ["left", "right"].map(|name| builder.file(name, mb(5)));
        builder.task(task("a", 10).writing(left));
        builder.task(task("b", 10).writing(right));
        for name in ["c", "d"] {
            builder.task(task(name, 10).reading(left).reading(right));
        }
        builder.task(task("filler", secs));
        let rig = Rig::star(link(1.0), [(); 2].map(|()| (cluster(1), link(1.0))));
        let run = rig.run(Execution::new(builder.build().unwrap(), Heft::new()));
        assert_eq!((run.starts(), run.finish()), (vec![0.0, 0.0, 15.0, 15.0, start], finish));
    }
}

#[test]
fn heft_beats_greedy_by_starting_the_longest_task_first() {
    let workflow = independent([task("a", 5), task("b", 5), task("c", 10)]);
    let run =
        |mapper| Rig::free([cluster(1), cluster(1)]).run(Execution::new(workflow.clone(), mapper));
    assert_eq!(mappers().map(|mapper| run(mapper).finish()), [15.0, 10.0]);
}

#[test]
fn heft_fits_a_narrow_task_before_a_wide_one() {
    let mut builder = Workflow::builder();
    let first = builder.task(task("first", 10));
    let wide = builder.task(task("wide", 10).with_pes(3));
    builder.edge(first, wide);
    builder.task(task("pair", 9).with_pes(2));
    builder.task(task("late", 2));
    builder.task(task("short", 1).with_pes(2));
    let run = Rig::free([cluster(3)]).run(Execution::new(builder.build().unwrap(), Heft::new()));
    assert_eq!(run.starts(), [0.0, 10.0, 0.0, 20.0, 9.0]);
}

/// HEFT as published, for single PEs and a free network. Gives each task's end.
fn naive_heft(workflow: &Workflow, speeds: &[Speed]) -> Vec<Time> {
    let time = |task, speed| workflow.task(task).demand().time_at(speed);
    let mut ranks = vec![Span::ZERO; workflow.tasks().len()];
    for &task in workflow.in_order().iter().rev() {
        let below = workflow.children(task).iter().map(|child| ranks[child.index()]).max();
        let mean =
            speeds.iter().map(|&speed| time(task, speed)).sum::<Span>() / speeds.len() as u64;
        ranks[task.index()] = mean + below.unwrap_or_default();
    }
    let mut order = workflow.in_order().to_vec();
    order.sort_by_key(|task| std::cmp::Reverse(ranks[task.index()]));
    let (mut ends, mut booked) = (vec![Time::ZERO; order.len()], vec![Vec::new(); speeds.len()]);
    for task in order {
        let parents = workflow.parents(task).iter().map(|parent| ends[parent.index()]);
        let ready = parents.max().unwrap_or(Time::ZERO);
        let offers = speeds.iter().enumerate().map(|(site, &speed)| {
            let mut start = ready;
            for &(from, to) in &booked[site] {
                if start + time(task, speed) > from {
                    start = start.max(to);
                }
            }
            (start + time(task, speed), site, start)
        });
        let (end, site, start) = offers.min().unwrap();
        booked[site].push((start, end));
        booked[site].sort_unstable();
        ends[task.index()] = end;
    }
    ends
}

#[test]
fn heft_runs_as_a_naive_one_plans() {
    let speeds = [100.0, 137.0, 211.0].map(Speed::from_mips);
    for seed in 0..30 {
        // Tasks of no length would tie on every site.
        let (drawn, mut builder) = (random_workflow(seed, 60, 1), Workflow::builder());
        for id in drawn.tasks() {
            let length = SPEED
                * (drawn.task(id).demand().time_at(SPEED)
                    + Span::from_millis(1 + id.index() as u64));
            builder.task(Task::new(drawn.task(id).name(), length));
            drawn.parents(id).iter().for_each(|&parent| builder.edge(parent, id));
        }
        let workflow = builder.build().unwrap();
        let rig =
            Rig::free(speeds.map(|speed| Resource::builder().machine(Machine::new(1, speed))));
        let run = rig.run(Execution::new(workflow.clone(), Heft::new()));
        let ends: Vec<_> = run.reports.iter().map(|report| report.finished.unwrap()).collect();
        assert_eq!(ends, naive_heft(&workflow, &speeds), "seed {seed}");
    }
}

#[test]
fn a_plan_never_crowds_a_site_that_would_share_its_pes() {
    for seed in 0..20 {
        let workflow = random_workflow(seed, 60, 4);
        let rig = Rig::star(link(2.0), [3, 5].map(|pes| (cluster(pes).time_shared(), link(1.0))));
        let run = rig.run(Execution::new(workflow.clone(), Heft::new()));
        for (task, report) in workflow.tasks().zip(&run.reports) {
            let taken = report.finished.unwrap() - report.started.unwrap();
            assert_eq!(taken, workflow.task(task).demand().time_at(SPEED));
        }
    }
}

/// The file takes 25 s to the other site, so that pays only for the fourth task of 10 s.
#[test]
fn greedy_weighs_missing_files_against_the_work_already_sent() {
    let mut builder = Workflow::builder();
    let input = builder.file("input", mb(25));
    for name in ["a", "b", "c", "d"] {
        builder.task(task(name, 10).reading(input));
    }
    let rig = Rig::star(link(1.0), [(); 2].map(|()| (cluster(1), link(1.0))));
    let execution = Execution::new(builder.build().unwrap(), Greedy::new());
    let execution = execution.with_replica(input, rig.sites[1]);
    assert_eq!(rig.run(execution).starts(), [0.0, 10.0, 20.0, 25.0]);
}

/// Books every task before its parents, and finds no site for one that is sent back.
struct Backwards;

impl Mapper for Backwards {
    fn choose(&mut self, _: TaskId, _: &View) -> Option<SiteId> {
        None
    }

    fn plan(&mut self, view: &View) -> Plan {
        let mut plan = Plan::new();
        for (&task, secs) in view.workflow().in_order().iter().rev().zip(0..) {
            plan.book(task, view.sites()[0].id(), Time::from_secs(secs), Span::from_secs(1));
        }
        plan
    }
}

#[test]
fn a_plan_against_the_edges_still_runs() {
    let workflow = random_workflow(1, 30, 1);
    let run = Rig::free([cluster(1)]).run(Execution::new(workflow.clone(), Backwards));
    run.check(&workflow);
    assert_eq!(run.record.finish, Some(Time::ZERO + workflow.total_time(SPEED)));
}

#[test]
fn a_task_that_its_mapper_gives_no_site_is_rejected() {
    let execution = Execution::new(independent([task("wide", 1).with_pes(2)]), Backwards);
    let run = Rig::free([cluster(1), cluster(2)]).run(execution.with_first_id(JobId(7)));
    assert_eq!((run.reports[0].id, run.reasons()), (JobId(7), vec![Some(Reason::Declined)]));
}

#[test]
fn a_workflow_with_no_tasks_ends_at_its_start() {
    let execution = Execution::new(independent([]), Heft::new()).starting_at(Time::from_secs(3));
    assert_eq!(Rig::free([cluster(1)]).run(execution).finish(), 3.0);
}
