//! Policies as a user would write them.

use gridweave_grid::policy::{Choose, Policy, Round, RoundRobin, Site};
use gridweave_grid::{Reason, User};
use gridweave_kernel::{Span, Time};

use crate::rig::{Rig, at, equal, gridlet, resource, secs};

/// Uses only free PEs.
pub(crate) struct Pull;

impl Policy for Pull {
    fn plan(&mut self, round: &mut Round<'_>) {
        round.place_each(|gridlet, market| {
            market.quotes(gridlet).find(|quote| quote.site().unclaimed_pes() >= gridlet.pes())
        });
    }
}

/// Gathers Gridlets for a while, and then places them all.
pub(crate) struct Batches {
    period: Span,
    due: Option<Time>,
}

impl Batches {
    pub(crate) fn every(period: Span) -> Self {
        Self { period, due: None }
    }
}

impl Policy for Batches {
    fn plan(&mut self, round: &mut Round<'_>) {
        let now = round.market().now();
        let due = *self.due.get_or_insert(now + self.period);
        if now < due {
            return round.wake_after(due - now);
        }
        self.due = None;
        round.place_each(|gridlet, market| market.quotes(gridlet).soonest());
    }
}

/// Deals in turn, and lets a site with a free PE take the last Gridlet in another's line.
#[derive(Default)]
pub(crate) struct Stealing(RoundRobin);

impl Policy for Stealing {
    fn plan(&mut self, round: &mut Round<'_>) {
        self.0.plan(round);
    }

    fn rebalance(&mut self, round: &mut Round<'_>) {
        let sites = round.market().sites();
        let thief = sites.iter().find(|site| site.unclaimed_pes() > 0).map(Site::id);
        let loot = sites.iter().find_map(|site| round.assigned(site.id()).next_back());
        if let (Some(thief), Some(loot)) = (thief, loot) {
            round.assign(loot.id(), thief);
        }
    }
}

#[test]
fn a_pulling_policy_refills_each_pe_as_it_comes_free() {
    let mut rig = Rig::new([resource(2, 1, 0), resource(3, 4, 0)]);
    rig.add_user(User::new(Pull), equal(140, 40));
    assert_eq!((rig.tally(), rig.account().elapsed), (vec![20, 120], secs(400)));
}

#[test]
fn a_batching_policy_is_woken_on_time() {
    let mut rig = Rig::new([resource(4, 1, 0)]);
    rig.add_user(User::new(Batches::every(secs(10))), []);
    for (id, time) in (0..).zip([0, 4, 9, 12, 50]) {
        rig.submit(time, gridlet(id, 1));
    }
    let sent: Vec<_> = rig.finish().iter().filter_map(|report| report.dispatched).collect();
    assert_eq!(sent, [10, 10, 10, 22, 60].map(at));
}

#[test]
fn a_stealing_policy_keeps_the_fast_site_busy() {
    let mut rig = Rig::new([resource(1, 1, 0), resource(1, 4, 0)]);
    rig.add_user(User::new(Stealing::default()).with_jobs_per_pe(1), equal(100, 40));
    assert_eq!((rig.tally(), rig.account().elapsed), (vec![20, 80], secs(800)));
}

#[test]
fn what_a_policy_never_places_is_declined() {
    struct Idle;
    impl Policy for Idle {
        fn plan(&mut self, _: &mut Round<'_>) {}
    }
    let mut rig = Rig::new([resource(1, 1, 0)]);
    rig.add_user(User::new(Idle), equal(1, 1));
    assert_eq!(rig.finish()[0].reason, Some(Reason::Declined));
}
