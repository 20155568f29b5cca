//! Commands at every stage of a Gridlet's way.
//!
//! Sites are 1 s away, and known at 3 s. The Gridlet's input is there at 14 s, it runs until 114 s,
//! the broker hears of that at 115 s, and the output is back at 125 s.

use gridweave_grid::Control::{Cancel, Move, Pause, Resume, Status};
use gridweave_grid::{ControlError, JobId, Reason, Stage, User};
use gridweave_kernel::units::Bytes;
use gridweave_resource::{Outage, ResourceBuilder};

use crate::rig::{Rig, assert_near, at, cheapskate, equal, gridlet, link, money, resource, secs};

const ID: JobId = JobId(0);

fn rig_with(first: ResourceBuilder, user: User) -> Rig {
    let mut rig = Rig::linked(1, [(first, link(1)), (resource(1, 2, 6), link(1))]);
    let data = Bytes::new(10_000);
    rig.add_user(user, [gridlet(0, 100).with_input(data).with_output(data)]);
    rig
}

fn rig() -> Rig {
    rig_with(resource(1, 1, 1), cheapskate())
}

fn stages(rig: &Rig) -> Vec<Result<Stage, ControlError>> {
    rig.answers().iter().map(|(_, answer)| answer.map(|progress| progress.stage)).collect()
}

#[test]
fn status_follows_the_gridlet_and_takes_a_round_trip() {
    let mut rig = rig();
    for time in [1.0, 5.0, 63.0, 113.5, 120.0, 130.0] {
        rig.command(time, Status(ID));
    }
    assert_eq!(rig.finish()[0].returned, Some(at(125)));
    let (times, answers): (Vec<_>, Vec<_>) = rig.answers().iter().copied().unzip();
    assert_eq!(times, [1.0, 7.0, 65.0, 115.5, 120.0, 130.0].map(at));
    let on_its_way =
        [Stage::Unsent, Stage::StagingIn, Stage::Running, Stage::StagingOut, Stage::StagingOut];
    assert_eq!(stages(&rig)[..5], on_its_way.map(Ok));
    assert_eq!(answers[5], Err(ControlError::Unknown));
    let half_way = answers[2].unwrap();
    assert_eq!((half_way.done, half_way.cpu_time), (0.5, secs(50)));
}

#[test]
fn a_cancellation_pays_for_what_was_used_or_comes_too_late() {
    let (cancelled, leaving) = (Some(Reason::Cancelled), Err(ControlError::Leaving));
    for (time, answer, reason, cost, returned) in [
        (1.0, Ok(Stage::Unsent), cancelled, 0, None),
        (5.0, Ok(Stage::StagingIn), cancelled, 0, Some(7)),
        (63.0, Ok(Stage::Running), cancelled, 50, Some(65)),
        (113.5, leaving, None, 100, Some(125)),
        (120.0, leaving, None, 100, Some(125)),
    ] {
        let mut rig = rig();
        rig.command(time, Cancel(ID));
        let report = rig.finish().remove(0);
        assert_eq!(stages(&rig), [answer]);
        assert_eq!((report.reason, report.cost), (reason, money(cost)));
        assert_eq!(report.returned, returned.map(at));
    }
}

#[test]
fn a_pause_holds_the_gridlet_wherever_it_is() {
    // Resumed at 200 s. What is left is the whole way, the run and the output, or half the run.
    for (time, returned) in [(1.0, 322), (5.0, 312), (63.0, 262), (113.5, 125), (120.0, 125)] {
        let mut rig = rig();
        rig.command(time, Pause(ID));
        rig.command(200, Resume(ID));
        let report = rig.finish().remove(0);
        assert_eq!((report.returned, report.cost), (Some(at(returned)), money(100)));
        let answer = if time < 113.0 { Ok(Stage::Paused) } else { Err(ControlError::Leaving) };
        assert_eq!(stages(&rig)[0], answer);
    }
}

#[test]
fn a_pause_that_crosses_a_failure_holds_nothing() {
    let mut rig = rig_with(resource(1, 1, 1).outage(Outage::new(at(50), secs(0))), cheapskate());
    rig.command(49.5, Pause(ID));
    assert_eq!(rig.finish()[0].returned, Some(at(51 + 122)));
    assert_eq!(stages(&rig), [Err(ControlError::Leaving)]);
}

#[test]
fn a_move_keeps_progress_and_pays_both_sites() {
    for (time, site, returned, first, second) in [
        (5.0, 1, 7 + 11 + 50 + 11, 0.0, 300.0),
        (63.0, 1, 65 + 11 + 25 + 11, 50.0, 150.0),
        (113.5, 0, 125, 0.0, 100.0),
        (120.0, 0, 125, 0.0, 100.0),
    ] {
        let mut rig = rig();
        rig.command(time, Move(ID, rig.sites[1]));
        let report = rig.finish().remove(0);
        assert_eq!((report.reason, report.site), (None, Some(rig.sites[site])));
        assert_eq!((report.returned, report.restarts), (Some(at(returned)), 0));
        assert_near(report.cost.as_amount(), first + second);
        let earlier = (first > 0.0).then_some((rig.sites[0], money(first)));
        assert_eq!(report.earlier_costs, Vec::from_iter(earlier));
    }
}

#[test]
fn commands_reach_gridlets_in_line_at_the_site_and_at_the_broker() {
    let mut rig = Rig::new([resource(1, 1, 1), resource(1, 1, 2)]);
    rig.add_user(cheapskate(), equal(5, 10));
    for control in [Cancel(JobId(4)), Move(JobId(3), rig.sites[1]), Pause(JobId(2))] {
        rig.command(1, control);
    }
    rig.command(2, Move(JobId(1), rig.sites[1]));
    rig.command(50, Resume(JobId(2)));
    let returned: Vec<_> = rig.finish().iter().map(|report| report.returned).collect();
    assert_eq!(returned, [Some(10), Some(21), Some(60), Some(11), None].map(|time| time.map(at)));
    assert_eq!(
        stages(&rig)[..4],
        [Stage::Unsent, Stage::Unsent, Stage::Paused, Stage::Waiting].map(Ok)
    );
}

#[test]
fn commands_that_make_no_sense_are_refused() {
    use ControlError::{Leaving, NotPaused, Paused, Unsuitable};
    let mut rig = rig_with(resource(1, 1, 1), cheapskate().with_budget(money(200)));
    let dear = Move(ID, rig.sites[1]);
    for (time, control) in
        (20..).step_by(3).zip([Resume(ID), dear, Pause(ID), Pause(ID), dear, Cancel(ID)])
    {
        rig.command(time, control);
    }
    rig.command(36, Resume(ID));
    rig.finish();
    let refusals: Vec<_> = stages(&rig).into_iter().filter_map(Result::err).collect();
    assert_eq!(refusals, [NotPaused, Unsuitable, Paused, Paused, Leaving]);
}

#[test]
fn the_deadline_kills_what_is_away_unless_it_may_finish_late() {
    for (finishes_late, reason, cost) in
        [(false, Some(Reason::DeadlinePassed), 37), (true, None, 100)]
    {
        let user = crate::rig::BASELINES[0]().with_deadline(secs(50));
        let mut rig = rig_with(resource(1, 1, 1), user.finishing_late(finishes_late));
        rig.command(60, Move(ID, rig.sites[1]));
        let report = rig.finish().remove(0);
        assert_eq!((report.reason, report.cost), (reason, money(cost)));
        assert!(stages(&rig)[0].is_err());
    }
}
