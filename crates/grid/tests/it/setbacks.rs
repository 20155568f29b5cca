//! Slow sites, competition, outages and failed links.

use gridweave_grid::policy::{Choose, Policy, Quote, Round};
use gridweave_grid::{Reason, User};
use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;
use gridweave_net::topology::Trace;
use gridweave_resource::{LocalLoad, Outage, Reason as Local};

use crate::rig::{Rig, at, cheapskate, equal, gridlet, link, machine, money, resource, secs};

/// The cost policy without its reviews.
struct FixedPlan;

impl Policy for FixedPlan {
    fn plan(&mut self, round: &mut Round<'_>) {
        round.place_each(|gridlet, market| {
            market.quotes(gridlet).filter(Quote::is_in_time).cheapest()
        });
    }
}

#[test]
fn a_site_slowed_by_others_loses_work() {
    let run = |user: User| {
        let mut rig = Rig::new([resource(1, 1, 1).time_shared(), resource(4, 1, 2)]);
        rig.compete(0, 100, 6, 10_000);
        rig.add_user(user.with_deadline(secs(1_000)), equal(90, 10));
        rig.tally()
    };
    // 10 in the first 100 s, and then at most a quarter of the PE gives 22 more.
    let (fixed, replanned) = (run(User::new(FixedPlan)), run(cheapskate()));
    assert!(fixed[0] <= 32 && fixed[1] == 0, "{fixed:?}");
    assert!(replanned[0] >= 25 && replanned[0] + replanned[1] == 90, "{replanned:?}");
}

#[test]
fn a_site_slowed_by_local_load_loses_work() {
    let run = |user: User| {
        let load = LocalLoad::constant(0.0).unwrap().with_peak(0.75, 1, 24).unwrap();
        let mut rig = Rig::new([resource(1, 1, 1).local_load(load), resource(4, 1, 2)]);
        rig.add_user(user.with_deadline(Span::from_hours(3)), equal(100, 100));
        rig.tally()
    };
    // 36 in the first hour, and 9 in each of the others.
    let (fixed, replanned) = (run(User::new(FixedPlan)), run(cheapskate()));
    assert_eq!(fixed, [54, 0]);
    assert!(replanned[0] >= 50 && replanned[0] + replanned[1] == 100, "{replanned:?}");
}

#[test]
fn a_site_that_others_have_left_gets_another_chance() {
    let mut rig = Rig::new([resource(1, 1, 1)]);
    rig.compete(0, 0, 1, 100);
    rig.add_user(cheapskate().with_deadline(secs(150)).with_jobs_per_pe(1), []);
    equal(4, 10).for_each(|gridlet| rig.submit(1, gridlet));
    assert_eq!((rig.tally(), rig.account().elapsed), (vec![4], secs(139)));
}

#[test]
fn a_large_bag_outlasts_many_outages_of_its_only_site() {
    let outage = Outage::new(at(95), secs(5)).repeating(secs(100));
    for user in [cheapskate(), crate::rig::BASELINES[0]()] {
        let mut rig = Rig::new([resource(1, 1, 1).outage(outage)]);
        rig.add_user(user.with_retries(100), equal(1_000, 2));
        assert_eq!(rig.tally(), [1_000]);
    }
}

#[test]
fn a_large_bag_is_reported_when_a_flaky_site_fails_for_good() {
    let outages =
        [Outage::new(at(95), secs(5)).repeating(secs(100)), Outage::new(at(1_350), Span::FOREVER)];
    let mut rig = Rig::new([resource(1, 1, 1).outage(outages[0]).outage(outages[1])]);
    rig.add_user(crate::rig::BASELINES[0]().with_retries(100), equal(3_000, 10));
    assert_eq!(rig.finish().len(), 3_000);
}

#[test]
fn a_queue_of_the_users_own_gridlets_is_no_slowdown() {
    let mut rig = Rig::new([resource(1, 1, 1), resource(1, 1, 9)]);
    let gridlets = (0..40).map(|id| gridlet(id, if id % 4 == 0 { 97 } else { 1 }));
    rig.add_user(cheapskate().with_deadline(secs(1_000)), gridlets);
    assert_eq!(rig.tally(), [40, 0]);
}

#[test]
fn reservations_meet_a_deadline_that_competition_would_spoil() {
    for (reserves, done) in [(false, 0), (true, 8)] {
        let mut rig = Rig::new([resource(2, 1, 1).time_shared()]);
        rig.compete(0, 0, 40, 1_000);
        rig.add_user(cheapskate().with_deadline(secs(40)).reserving(reserves), equal(8, 10));
        assert_eq!(rig.tally(), [done]);
    }
}

#[test]
fn a_site_with_no_slot_turns_a_gridlet_back_for_nothing() {
    let mut rig = Rig::new([resource(1, 1, 1), resource(1, 1, 2)]);
    rig.compete(0, 0, 1, 1_000);
    rig.add_user(cheapskate().with_deadline(secs(40)).reserving(true).with_retries(0), []);
    rig.submit(1, gridlet(0, 10));
    assert_eq!((rig.tally(), rig.account().spent), (vec![0, 1], money(20)));
}

#[test]
fn work_goes_elsewhere_when_a_site_fails() {
    for duration in [secs(1_000), Span::FOREVER] {
        let failing = resource(1, 1, 1).outage(Outage::new(at(25), duration));
        let mut rig = Rig::new([failing, resource(1, 1, 2)]);
        rig.add_user(cheapskate(), equal(5, 10));
        assert_eq!(rig.tally(), [2, 3]);
        assert_eq!((rig.account().spent, rig.account().elapsed), (money(25 + 60), secs(55)));
        let hit = rig.finish().remove(2);
        assert_eq!((hit.restarts, hit.earlier_costs), (1, vec![(rig.sites[0], money(5))]));
    }
}

#[test]
fn the_only_site_is_tried_again_in_time_for_a_short_deadline() {
    let mut rig = Rig::new([resource(1, 1, 1).outage(Outage::new(at(5), secs(3)))]);
    rig.add_user(cheapskate().with_deadline(secs(40)), equal(2, 10));
    assert_eq!(rig.tally(), [2]);
}

#[test]
fn a_site_that_loses_a_machine_keeps_the_narrow_gridlets() {
    for (duration, reason) in [(secs(100), None), (Span::FOREVER, Some(Local::MachinesLost))] {
        let outage = Outage::new(at(5), duration).of_machine(0);
        let mut rig = Rig::new([resource(1, 1, 1).machine(machine(1, 1)).outage(outage)]);
        rig.add_user(cheapskate(), [gridlet(0, 10).with_pes(2), gridlet(1, 10)]);
        let reasons: Vec<_> = rig.finish().iter().map(|report| report.reason).collect();
        assert_eq!(reasons, [reason.map(Reason::AtResource), None]);
    }
}

#[test]
fn retries_run_out() {
    let outage = Outage::new(at(5), secs(0)).repeating(secs(5));
    let mut rig = Rig::new([resource(1, 1, 1).outage(outage)]);
    rig.add_user(cheapskate().with_retries(3), equal(1, 10));
    let report = rig.finish().remove(0);
    assert_eq!(report.reason, Some(Reason::AtResource(Local::Outage)));
    assert_eq!((report.restarts, report.cost, report.returned), (3, money(20), Some(at(20))));
}

#[test]
fn a_failed_link_loses_the_input_or_the_output() {
    for (time, lost, paid) in [(5, Reason::InputLost, 0), (25, Reason::OutputLost, 10)] {
        for (retries, reason, cost) in [(0, Some(lost), paid), (1, None, paid + 20)] {
            let failing = link(0).with_state_trace(Trace::new([(at(time), false)]).unwrap());
            let mut rig =
                Rig::linked(1, [(resource(1, 1, 1), failing), (resource(1, 1, 2), link(0))]);
            let data = Bytes::new(10_000);
            let gridlet = gridlet(0, 10).with_input(data).with_output(data);
            rig.add_user(cheapskate().with_retries(retries), [gridlet]);
            let report = rig.finish().remove(0);
            assert_eq!((report.reason, report.cost), (reason, money(cost)));
        }
    }
}
