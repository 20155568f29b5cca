//! The economic policies, mostly on the eleven resources of the World-Wide Grid.

use gridweave_grid::policy::{ConservativeTime, CostTime, LeastTime};
use gridweave_grid::{Gridlet, Reason, User};
use gridweave_kernel::random::Stream;

use crate::rig::{ECONOMIC, Rig, assert_near, cheapskate, equal, gridlet, money, resource, secs};

/// PEs, MIPS and price.
const SITES: [(u32, f64, f64); 11] = [
    (4, 515.0, 8.0),
    (4, 377.0, 4.0),
    (4, 377.0, 3.0),
    (2, 377.0, 3.0),
    (2, 380.0, 2.0),
    (6, 410.0, 5.0),
    (16, 410.0, 5.0),
    (16, 410.0, 4.0),
    (2, 380.0, 1.0),
    (4, 410.0, 6.0),
    (8, 377.0, 3.0),
];

fn lengths() -> Vec<f64> {
    let mut random = Stream::new(1, "lengths");
    (0..200).map(|_| random.uniform(10_000.0, 11_000.0)).collect()
}

fn testbed(user: User, deadline: u32, budget: u32) -> Rig {
    let mut rig = Rig::new(SITES.iter().enumerate().map(|(index, &(pes, mips, price))| {
        let site = resource(pes, mips, price);
        if index == 7 { site } else { site.time_shared() }
    }));
    let user = user.with_deadline(secs(deadline)).with_budget(money(budget));
    rig.add_user(user, (0..).zip(lengths()).map(|(id, mi)| gridlet(id, mi)));
    rig
}

/// What it costs to fill one PE after another for `seconds`, cheapest first, if all fit.
fn naive_cost(seconds: f64) -> Option<f64> {
    let mut sites = SITES;
    sites.sort_by(|a, b| (a.2 / a.1).total_cmp(&(b.2 / b.1)));
    let (mut left, mut cost) = (lengths(), 0.0);
    for (pes, mips, price) in sites {
        for _ in 0..pes {
            let mut busy = 0.0;
            while let Some(mi) = left.pop_if(|mi| busy + *mi / mips <= seconds) {
                busy += mi / mips;
            }
            cost += busy * price;
        }
    }
    left.is_empty().then_some(cost)
}

#[test]
fn with_a_loose_deadline_cost_uses_only_the_cheapest_site() {
    let mut rig = testbed(cheapskate(), 3_100, 22_000);
    assert_eq!(rig.tally()[8], 200);
    let (account, seconds) = (rig.account(), lengths().iter().sum::<f64>() / 380.0);
    assert_near(account.spent.as_amount(), seconds);
    assert_near(account.budget_used().unwrap(), seconds / 22_000.0);
    assert_eq!(account.completed(), Some(1.0));
    // Two PEs share the work, to within one Gridlet.
    let elapsed = account.deadline_used().unwrap() * 3_100.0;
    assert!((seconds / 2.0..seconds / 2.0 + 29.0).contains(&elapsed), "{elapsed}");
}

#[test]
fn a_deadline_of_2600_needs_the_second_cheapest_site() {
    let tally = testbed(cheapskate(), 2_600, 22_000).tally();
    // 2 PEs * 2,600 s * 380 MIPS / 10,500 MI is 188.
    assert!((186..=189).contains(&tally[8]) && tally[8] + tally[4] == 200, "{tally:?}");
}

#[test]
fn a_budget_of_5000_buys_what_it_can_at_the_cheapest_site() {
    let mut rig = testbed(cheapskate(), 3_600, 5_000);
    let reports = rig.finish();
    assert!(reports.iter().all(|report| report.reason.is_none_or(|why| why == Reason::Budget)));
    // 5,000 * 380 MIPS / 10,500 MI is 181.
    assert!((180..=182).contains(&rig.account().done), "{:?}", rig.account());
}

#[test]
fn the_time_policy_is_sooner_and_dearer() {
    let [cost, time] = [cheapskate(), User::new(LeastTime::new())].map(|user| {
        let mut rig = testbed(user, 3_100, 22_000);
        assert_eq!(rig.tally().iter().sum::<u32>(), 200);
        rig.account()
    });
    assert!(time.elapsed < cost.elapsed / 10 && time.spent > cost.spent * 2.0, "{time:?}");
}

#[test]
fn under_a_tight_deadline_completions_grow_with_the_budget() {
    let done = (5..=22).map(|thousands| {
        let mut rig = testbed(cheapskate(), 100, thousands * 1_000);
        rig.finish();
        rig.account().done
    });
    let done: Vec<_> = done.collect();
    assert!(done.is_sorted_by(|a, b| a < b), "{done:?}");
}

#[test]
fn a_feasible_bag_is_completed_and_little_is_wasted() {
    for (policy, user) in ECONOMIC.iter().enumerate() {
        for deadline in [100, 150, 250, 600, 1_100, 1_600, 2_100, 2_600, 3_100] {
            for budget in [5_000, 6_000, 8_000, 11_000, 14_000, 18_000, 22_000] {
                let mut rig = testbed(user(), deadline, budget);
                let failed = rig.finish().into_iter().filter(|report| report.reason.is_some());
                let wasted: f64 = failed.map(|report| report.cost.as_amount()).sum();
                let account = rig.account();
                let case = format!("policy {policy} wasted {wasted}: {account:?}");
                assert!(account.spent <= money(budget), "{case}");
                assert!(wasted <= 0.01 * account.spent.as_amount(), "{case}");
                let needed = naive_cost(0.95 * f64::from(deadline));
                if needed.is_some_and(|cost| cost * 1.02 <= f64::from(budget)) {
                    assert_eq!(account.done, 200, "{case}");
                }
            }
        }
    }
}

#[test]
fn cost_time_shares_among_equally_cheap_sites() {
    // The two quotients of price and speed differ in their last bit.
    let run = |user: User| {
        let mut rig = Rig::new([resource(1, 1, 0.1), resource(1, 3, 0.3), resource(8, 9, 9)]);
        rig.add_user(user.with_deadline(secs(1_000)), equal(20, 30));
        let tally = rig.tally();
        assert_near(rig.account().spent.as_amount(), 60.0);
        (tally, rig.account().elapsed)
    };
    assert_eq!(run(User::new(CostTime::new())), (vec![5, 15, 0], secs(150)));
    assert!(run(cheapskate()).1 >= secs(200));
}

#[test]
fn a_hopeless_gridlet_does_not_keep_the_allowance_from_the_others() {
    let mut rig = Rig::new([resource(1, 1, 1)]);
    let user = User::new(ConservativeTime::new()).with_deadline(secs(200)).with_budget(money(100));
    rig.add_user(user, equal(5, 10).chain([gridlet(5, 1_000)]));
    assert_eq!(rig.tally(), [5]);
}

#[test]
fn conservative_time_starts_nothing_that_the_budget_cannot_finish() {
    let mut rig = testbed(User::new(ConservativeTime::new()), 3_600, 5_000);
    assert!(rig.finish().iter().all(|report| report.reason == Some(Reason::Budget)));
}

#[test]
fn impossible_gridlets_are_turned_away_with_the_reason() {
    let mut rig = Rig::new([resource(2, 1, 1)]);
    let gridlets: [Gridlet; 4] =
        [gridlet(0, f64::NAN), gridlet(1, 1).with_pes(3), gridlet(2, 101), gridlet(3, 51)];
    rig.add_user(cheapskate().with_deadline(secs(50)).with_budget(money(100)), gridlets);
    let reasons: Vec<_> = rig.finish().iter().filter_map(|report| report.reason).collect();
    assert_eq!(reasons, [Reason::Invalid, Reason::NoSite, Reason::Budget, Reason::Deadline]);
}
