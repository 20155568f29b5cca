//! Workflows whose machines and links fail, or whose run is cut short.

use gridweave_grid::Status::{Cancelled, Done, Failed, Unfinished};
use gridweave_grid::workflow::{Execution, Greedy, Workflow};
use gridweave_grid::{Reason, Stage};
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Money;
use gridweave_kernel::{Span, Time};
use gridweave_resource::{Outage, Reason as Local};

use crate::workflow_rig::{Rig, cluster, failing_link, link, mappers, mb, random_workflow, task};

fn outage(start: u64, secs: u64) -> Outage {
    Outage::new(Time::from_secs(start), Span::from_secs(secs))
}

/// Two tasks of 10 s. The input, the file between them and the output have 4 MB each.
fn chain() -> Workflow {
    let mut builder = Workflow::builder();
    let [input, part, output] = ["input", "part", "output"].map(|name| builder.file(name, mb(4)));
    builder.task(task("first", 10).reading(input).writing(part));
    builder.task(task("second", 10).reading(part).writing(output));
    builder.build().unwrap()
}

/// The site is down from 13 s to 100 s. It is tried at 13 s, 73 s and 133 s, and still has the file.
#[test]
fn a_lost_task_waits_for_its_only_site() {
    for mapper in mappers() {
        let run =
            Rig::free([cluster(1).outage(outage(13, 87))]).run(Execution::new(chain(), mapper));
        assert_eq!((run.starts(), run.reports[1].restarts), (vec![0.0, 133.0], 1));
        assert_eq!((run.record.cost, run.record.moves), (Money::from_amount(23.0), 2));
        assert_eq!(
            run.reports[1].earlier_costs,
            [(run.reports[1].site.unwrap(), Money::from_amount(3.0))]
        );
    }
}

#[test]
fn a_lost_task_goes_to_another_site() {
    for secs in [Span::from_secs(1_000), Span::FOREVER] {
        for mapper in mappers() {
            let rig =
                Rig::free([cluster(1).outage(Outage::new(Time::from_secs(13), secs)), cluster(1)]);
            assert_eq!(rig.run(Execution::new(chain(), mapper)).starts(), [0.0, 13.0]);
        }
    }
}

#[test]
fn a_task_out_of_retries_cancels_its_descendants() {
    for mapper in mappers() {
        let rig = Rig::free([cluster(1).outage(outage(5, 1).repeating(Span::from_secs(7)))]);
        let run = rig.run(Execution::new(chain(), mapper).with_retries(2));
        assert_eq!(
            run.reasons(),
            [Some(Reason::AtResource(Local::Outage)), Some(Reason::ParentNotDone)]
        );
        assert_eq!((run.reports[0].restarts, run.reports[1].status()), (2, Cancelled));
    }
}

#[test]
fn a_run_ends_when_its_only_site_never_comes_back() {
    // These two take turns, so a repair is always due and never lasts.
    let endless = outage(5, 86_400).repeating(Span::from_days(2));
    let between = outage(86_405, 86_400).repeating(Span::from_days(2));
    let for_good = cluster(1).outage(Outage::new(Time::from_secs(5), Span::FOREVER));
    for site in [for_good, cluster(1).outage(endless).outage(between)] {
        let run = Rig::free([site]).run(Execution::new(chain(), Greedy::new()));
        assert_eq!(run.reasons(), [Some(Reason::NoSite), Some(Reason::ParentNotDone)]);
    }
}

#[test]
fn the_rest_go_on_without_a_task_that_is_too_wide() {
    for mapper in mappers() {
        let mut builder = Workflow::builder();
        let tasks =
            [task("a", 1), task("wide", 1).with_pes(3), task("c", 1), task("d", 1), task("e", 1)];
        let ids = tasks.map(|task| builder.task(task));
        for (parent, child) in [(0, 1), (1, 2), (2, 3), (0, 3), (0, 4)] {
            builder.edge(ids[parent], ids[child]);
        }
        let run = Rig::free([cluster(2)]).run(Execution::new(builder.build().unwrap(), mapper));
        let cancelled = Some(Reason::ParentNotDone);
        assert_eq!(run.reasons(), [None, Some(Reason::NoSite), cancelled, cancelled, None]);
        assert_eq!(run.finish(), 2.0);
    }
}

/// The user's link fails at 1 s, and the replica then takes 8 s.
#[test]
fn a_failed_move_is_tried_from_another_copy() {
    for mapper in mappers() {
        let rig =
            Rig::star(failing_link(1, None), [(cluster(1), link(1.0)), (cluster(1), link(0.5))]);
        let execution =
            Execution::new(chain(), mapper).with_sites([rig.sites[0]]).fetching_outputs(false);
        let execution = execution.with_replica(chain().files().next().unwrap(), rig.sites[1]);
        let run = rig.run(execution);
        assert_eq!(run.hops(), [(None, Some(0), Failed), (Some(1), Some(0), Done)]);
        assert_eq!((run.starts(), run.reports[0].restarts), (vec![9.0, 19.0], 0));
    }
}

#[test]
fn a_site_whose_link_fails_is_left_for_another() {
    for mapper in mappers() {
        let rig =
            Rig::star(link(1.0), [(cluster(1), failing_link(1, None)), (cluster(1), link(0.5))]);
        let run = rig.run(Execution::new(chain(), mapper));
        assert_eq!((run.starts(), run.reports[0].restarts), (vec![9.0, 19.0], 1));
    }
}

#[test]
fn a_failed_source_does_not_use_up_the_retries_at_once() {
    let rig = Rig::star(failing_link(1, Some(50)), [(); 5].map(|()| (cluster(1), link(1.0))));
    let run = rig.run(Execution::new(chain(), Greedy::new()).with_retries(2));
    assert_eq!(run.starts(), [65.0, 75.0]);
}

/// The output sets off at 24 s, and is asked for again at 85 s and 145 s.
#[test]
fn an_output_is_asked_for_again_and_shows_if_it_is_lost() {
    for (repair, last, lost, finish) in [(Some(100), Done, 0, 149.0), (None, Failed, 1, 145.0)] {
        let rig = Rig::star(link(1.0), [(cluster(1), failing_link(25, repair))]);
        let run = rig.run(Execution::new(chain(), Greedy::new()).with_retries(2));
        assert_eq!(run.hops()[1..], [Failed, Failed, last].map(|status| (Some(0), None, status)));
        assert_eq!((run.record.done, run.record.lost_outputs, run.finish()), (2, lost, finish));
    }
}

fn unreliable_grid(seed: u64) -> Rig {
    let mut random = Stream::new(seed, "failures");
    let mut site = |pes| {
        let (off, down) = (1 + random.below(150), random.below(150));
        let link = failing_link(off, random.chance(0.8).then(|| off + 1 + random.below(200)));
        let span =
            if random.chance(0.2) { Span::FOREVER } else { Span::from_secs(1 + random.below(99)) };
        let cluster = cluster(pes).outage(Outage::new(Time::from_secs(down), span));
        (cluster, link.with_latency(Span::from_millis(50)))
    };
    Rig::star(site(1).1, [1, 2, 3, 3].map(site))
}

#[test]
fn every_task_is_reported_once_whatever_fails() {
    let (mut restarts, mut cancelled) = (0, 0);
    for seed in 0..100 {
        let workflow = random_workflow(seed, 40, 3);
        for mapper in mappers() {
            let execution = Execution::new(workflow.clone(), mapper).with_retries(seed as u32 % 4);
            let run = unreliable_grid(seed).run(execution);
            run.check(&workflow);
            assert!(run.record.finish.is_some());
            assert!(run.reports.iter().all(|report| report.status() != Unfinished));
            let paid: f64 = run.reports.iter().map(|report| report.cost.as_amount()).sum();
            assert!((paid - run.record.cost.as_amount()).abs() < 1e-6);
            restarts += run.reports.iter().map(|report| report.restarts).sum::<u32>();
            cancelled += run.reports.iter().filter(|report| report.status() == Cancelled).count();
        }
    }
    assert!(restarts > 0 && cancelled > 0);
}

#[test]
fn a_run_stopped_half_way_accounts_for_every_task() {
    for seed in 0..40 {
        let workflow = random_workflow(seed, 40, 3);
        for mapper in mappers() {
            let stop = Some(Time::from_secs(seed * 3));
            unreliable_grid(seed)
                .run_until(Execution::new(workflow.clone(), mapper), stop)
                .check(&workflow);
        }
    }
}

#[test]
fn a_stopped_run_says_how_far_each_task_and_file_is() {
    let left = |stage| Some(Reason::Left(stage));
    let unsent = left(Stage::Unsent);
    for (stop, reasons, moving) in [
        (50, [unsent, unsent], 0),
        (102, [left(Stage::StagingIn), unsent], 1),
        (105, [left(Stage::Running), unsent], 0),
        (125, [None, None], 1),
    ] {
        let execution = Execution::new(chain(), Greedy::new()).starting_at(Time::from_secs(100));
        let run = Rig::star(link(1.0), [(cluster(1), link(1.0))])
            .run_until(execution, Some(Time::from_secs(stop)));
        assert_eq!((run.reasons(), run.record.finish), (reasons.to_vec(), None));
        assert_eq!(run.moves.iter().filter(|hop| hop.status == Unfinished).count(), moving);
    }
}
