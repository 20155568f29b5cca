//! What holds whatever happens. Set `GRIDWEAVE_CASES` for more cases.

use gridweave_grid::{Control, Gridlet, GridletReport, JobId, Reason, User};
use gridweave_kernel::random::{Distribution, Stream};
use gridweave_kernel::units::{Bytes, Money};
use gridweave_kernel::{RunError, Span, Time};
use gridweave_net::topology::{Link, Trace};
use gridweave_resource::schedule::{Conservative, Easy};
use gridweave_resource::{Failures, JobState, LocalLoad, Outage, ResourceBuilder};

use crate::custom::{Batches, Pull, Stealing};
use crate::rig::{
    BASELINES, ECONOMIC, Rig, assert_near, at, gridlet, link, machine, money, resource, secs,
};

const IDS_PER_USER: u64 = 100;

fn cases() -> u64 {
    std::env::var("GRIDWEAVE_CASES").map_or(150, |cases| cases.parse().unwrap())
}

/// Whole numbers, so that events often coincide.
fn below(random: &mut Stream, limit: u32) -> u32 {
    random.below(limit.into()) as u32
}

fn any_site(random: &mut Stream) -> (ResourceBuilder, Link) {
    let mut site = resource(1 + below(random, 4), 1 + below(random, 2), below(random, 4));
    site = match below(random, 5) {
        0 => site.space_shared(Easy::new()),
        1 => site.space_shared(Conservative::new()),
        2 => site,
        _ => site.time_shared(),
    };
    if random.chance(0.5) {
        site = site.machine(machine(1 + below(random, 2), 1 + below(random, 3)));
    }
    for _ in 0..below(random, 3) {
        let duration = if random.chance(0.2) { Span::FOREVER } else { secs(below(random, 90)) };
        let outage = Outage::new(at(below(random, 150)), duration);
        site = site.outage(if random.chance(0.5) { outage.of_machine(0) } else { outage });
    }
    if random.chance(0.2) {
        let [up, down] = [80.0, 10.0].map(|mean| Distribution::exponential(mean).unwrap());
        site = site.failures(Failures::new(up, down).unwrap());
    }
    if random.chance(0.2) {
        site = site.local_load(LocalLoad::constant(0.5).unwrap());
    }
    let mut link = link(below(random, 3));
    if random.chance(0.3) {
        let down = 1 + below(random, 100);
        let points = [(at(down), false), (at(down + 1 + below(random, 200)), true)];
        link = link.with_state_trace(Trace::new(points).unwrap());
    }
    (site.retries(below(random, 3)), link)
}

fn any_user(random: &mut Stream) -> User {
    let user = match below(random, 12) as usize {
        policy @ 0..4 => ECONOMIC[policy](),
        policy @ 4..9 => BASELINES[policy - 4](),
        9 => User::new(Pull),
        10 => User::new(Batches::every(secs(7))),
        _ => User::new(Stealing::default()),
    };
    let user = match below(random, 3) {
        0 => user,
        1 => user.with_deadline(secs(below(random, 300))),
        _ => user.with_deadline_factor(random.unit()),
    };
    let user = match below(random, 3) {
        0 => user,
        1 => user.with_budget(money(below(random, 600))),
        _ => user.with_budget_factor(random.unit()),
    };
    user.with_retries(below(random, 4))
        .reserving(random.chance(0.25))
        .finishing_late(random.chance(0.25))
}

fn any_gridlet(id: u64, random: &mut Stream) -> Gridlet {
    let length = below(random, 40);
    let gridlet = if random.chance(0.2) {
        Gridlet::new(JobId(id), secs(length))
    } else {
        gridlet(id, length)
    };
    let gridlet = if random.chance(0.1) { gridlet.with_walltime(secs(10)) } else { gridlet };
    let [input, output] = [(); 2].map(|()| Bytes::new(1_000 * random.below(3)));
    let pes = if random.chance(0.3) { below(random, 6) } else { 1 };
    gridlet.with_pes(pes).with_input(input).with_output(output)
}

/// What one user was given.
struct Given {
    gridlets: u64,
    /// Unless commands may pass it.
    per_pe: Option<u32>,
}

fn build(seed: u64) -> (Rig, Vec<Given>, usize) {
    let random = &mut Stream::new(seed, "chaos");
    let sites: Vec<_> = (0..=random.below(4)).map(|_| any_site(random)).collect();
    let (mut rig, mut given, mut commands) = (Rig::linked(seed, sites), Vec::new(), 0);
    for user in 0..=random.below(5) {
        let (per_pe, gridlets) = (1 + below(random, 3), 1 + random.below(25));
        rig.add_user(any_user(random).with_jobs_per_pe(per_pe), []);
        let (first, period) = (user * IDS_PER_USER, 1 + 80 * below(random, 2));
        for id in first..first + gridlets {
            rig.submit(below(random, period), any_gridlet(id, random));
        }
        let is_steered = random.chance(0.6);
        for _ in 0..if is_steered { 40 } else { 0 } {
            let (id, time) = (JobId(first + random.below(gridlets)), below(random, 100));
            let control = match below(random, 8) {
                0 => Control::Cancel(id),
                1 => Control::Status(id),
                2 | 3 => Control::Pause(id),
                4 | 5 => Control::Resume(id),
                _ => Control::Move(id, *random.choose(&rig.sites).unwrap()),
            };
            rig.command(time, control);
            commands += 1;
            if control == Control::Pause(id) && seed.is_multiple_of(2) {
                rig.command(time + 1 + below(random, 30), Control::Resume(id));
                commands += 1;
            }
        }
        given.push(Given { gridlets, per_pe: (!is_steered).then_some(per_pe) });
    }
    (rig, given, commands)
}

fn of_user(report: &GridletReport, user: usize) -> bool {
    report.id.0 / IDS_PER_USER == user as u64
}

fn check(rig: &Rig, given: &[Given]) {
    let (reports, unfinished) = (&rig.sim[rig.owner].reports, rig.grid.unfinished(&rig.sim));
    for (user, given) in given.iter().enumerate() {
        let account = rig.sim[rig.brokers[user]].account();
        let all = || reports.iter().chain(&unfinished).filter(|report| of_user(report, user));
        let mut ids: Vec<_> = all().map(|report| report.id).collect();
        ids.sort_unstable();
        assert!(ids.is_sorted_by(|a, b| a < b) && ids.len() as u64 == account.gridlets);
        assert_eq!(all().filter(|report| report.reason.is_none()).count() as u64, account.done);

        let budget = account.budget.unwrap_or(money(f64::INFINITY));
        let cost = all().map(|report| report.cost).sum::<Money>();
        assert!(account.spent <= budget && cost <= budget * (1.0 + 1e-8), "{account:?}");
        let away = || unfinished.iter().filter(|report| of_user(report, user));
        if away().next().is_none() {
            assert_near(cost.as_amount(), account.spent.as_amount());
        }
        for (&site, &resource) in rig.sites.iter().zip(&rig.resources) {
            let there =
                away().filter(|report| report.site == Some(site) && report.returned.is_none());
            let limit = given.per_pe.map(|jobs| jobs * rig.sim[resource].characteristics().pes);
            assert!(limit.is_none_or(|limit| there.map(|report| report.pes).sum::<u32>() <= limit));
        }
    }
    for &resource in &rig.resources {
        let (jobs, fixed) =
            (rig.sim[resource].unfinished(rig.sim.now()), rig.sim[resource].characteristics());
        let running = Some(gridweave_resource::Reason::Left(JobState::Running));
        let busy: u32 = jobs.iter().filter(|job| job.reason == running).map(|job| job.pes).sum();
        assert!(fixed.is_time_shared || busy <= fixed.pes);
    }
}

fn run(seed: u64, stops: bool) -> Vec<GridletReport> {
    let (mut rig, given, commands) = build(seed);
    for time in (0..200).step_by(13).filter(|_| stops) {
        rig.sim.run_until(at(time)).unwrap();
        check(&rig, &given);
    }
    let outcome = rig.sim.advance(Time::NEVER, 2_000_000);
    assert!(matches!(outcome, Ok(_) | Err(RunError::Stuck { .. })), "{outcome:?}");
    assert_eq!(rig.sim.pending_events(), 0, "the run does not end");
    check(&rig, &given);
    assert_eq!(rig.answers().len(), commands);
    for (&broker, given) in rig.brokers.iter().zip(&given) {
        assert_eq!(rig.sim[broker].account().gridlets, given.gridlets);
    }
    // Only a pause that is never lifted may keep a Gridlet.
    for report in rig.grid.unfinished(&rig.sim) {
        assert_eq!(report.reason, Some(Reason::Left(gridweave_grid::Stage::Paused)));
        assert!(!seed.is_multiple_of(2), "{report:?}");
    }
    rig.sim[rig.owner].reports.clone()
}

#[test]
fn nothing_is_lost_overspent_or_over_committed() {
    for seed in 0..cases() {
        let outcome = std::panic::catch_unwind(|| assert_eq!(run(seed, true), run(seed, false)));
        assert!(outcome.is_ok(), "seed {seed}");
    }
}
