//! Users who get in each other's way.

use gridweave_grid::Reason;
use gridweave_kernel::Span;
use gridweave_resource::Outage;

use crate::rig::{Rig, at, cheapskate, equal, gridlet, resource, secs};

#[test]
fn users_do_not_all_break_a_tie_alike() {
    let mut rig = Rig::new((0..4).map(|_| resource(1, 1, 1)));
    (0..200).for_each(|user| rig.add_user(cheapskate(), [gridlet(user, 1)]));
    // Each count is binomial, with a mean of 50 and a deviation of 6.
    assert!(rig.tally().iter().all(|count| (25..=75).contains(count)));
}

#[test]
fn a_latecomer_sees_the_crowd_and_keeps_away() {
    let mut rig = Rig::new([resource(1, 1, 1).time_shared(), resource(1, 1, 2)]);
    rig.compete(0, 0, 20, 1_000);
    rig.add_user(cheapskate().with_deadline(secs(100)), []);
    // With 20 others, 10 s of work would take 210 s.
    equal(5, 10).for_each(|gridlet| rig.submit(1, gridlet));
    assert_eq!(rig.tally(), [0, 5]);
}

#[test]
fn a_broker_waits_for_a_crowd_to_leave() {
    let mut rig = Rig::new([resource(1, 1, 1).time_shared()]);
    rig.compete(0, 0, 100, 3);
    rig.add_user(cheapskate().with_deadline(secs(1_000)), []);
    // It would take 2,020 s among the others, but they are gone at 300 s.
    rig.submit(1, gridlet(0, 20));
    let report = rig.finish()[0].clone();
    assert_eq!(report.reason, None);
    assert!((at(300)..=at(351)).contains(&report.dispatched.unwrap()), "{report:?}");
}

#[test]
fn rivals_with_room_for_all_finish_nearly_all() {
    // 20 users have 20,000 s of work, and the sites have 40,000 s before the deadline.
    let sites = [(2, 1), (6, 2), (12, 3)].map(|(pes, price)| resource(pes, 1, price).time_shared());
    let mut rig = Rig::new(sites);
    for user in 0..20 {
        let bag = (0..100).map(|id| gridlet(user * 100 + id, 10));
        rig.add_user(cheapskate().with_deadline(secs(2_000)), bag);
    }
    let done = rig.finish().iter().filter(|report| report.reason.is_none()).count();
    assert!(done >= 1_900, "{done}");
}

#[test]
fn a_site_that_never_comes_up_is_given_up() {
    let day = Span::from_days(1);
    let always_down =
        [0, 86_400].map(|start| Outage::new(at(start), day * 3 / 2).repeating(day * 2));
    let site = always_down.into_iter().fold(resource(1, 1, 1), |site, outage| site.outage(outage));
    let mut rig = Rig::new([site]);
    rig.add_user(cheapskate(), [gridlet(0, 1)]);
    assert_eq!(rig.finish()[0].reason, Some(Reason::AtResource(gridweave_resource::Reason::Down)));
}
