//! Users with 1,000 Gridlets each, staged over a star. An element is a Gridlet.
//!
//! There is a site of 64 PEs for every ten users, so the load is the same at every size.

use std::convert::identity;

use criterion::Criterion;
use gridweave_grid::policy::{CostTime, LeastTime, Policy, RoundRobin};
use gridweave_grid::{Grid, Gridlet, JobId, User};
use gridweave_kernel::units::{Bandwidth, Bytes, Money, Speed, Work};
use gridweave_kernel::{Process, Simulation, Span};
use gridweave_net::topology::{Link, generate};
use gridweave_net::{FlowModel, Network};
use gridweave_resource::{Machine, Resource};

use crate::series::series;

const SIZES: &[u64] = &[10_000, 100_000, 1_000_000];
const PER_USER: u64 = 1_000;
const USERS_PER_SITE: u32 = 10;
const MEAN_INTERVAL_SECS: f64 = 20.0;

pub(super) fn benchmarks(criterion: &mut Criterion) {
    bench_policy(criterion, "time", LeastTime::new());
    bench_policy(criterion, "cost_time", CostTime::new());
    bench_policy(criterion, "round_robin", RoundRobin::new());
}

fn bench_policy(criterion: &mut Criterion, name: &str, policy: impl Policy + Copy) {
    series(criterion, &format!("grid/brokers/{name}"), SIZES, identity, |bencher, size| {
        bencher.iter(|| assert_eq!(run((size / PER_USER) as u32, policy), size));
    });
}

/// Returns how many Gridlets are done.
fn run(users: u32, policy: impl Policy + Copy) -> u64 {
    let sites = users / USERS_PER_SITE;
    let link = Link::new(Bandwidth::from_bytes_per_sec(125e6), Span::from_millis(5)).unwrap();
    let star = generate::star(users + sites, &link).unwrap();
    let mut sim = Simulation::new(1);
    let mut grid = Grid::on(&Network::new(&mut sim, "network", &star, &FlowModel::tcp_fair()));
    let mut hosts = star.hosts();
    for (number, host) in (0..sites).zip(&mut hosts) {
        let (mips, price) = if number % 2 == 0 { (1_000.0, 1.0) } else { (2_000.0, 3.0) };
        let resource = Resource::builder()
            .machine(Machine::new(64, Speed::from_mips(mips)))
            .price(Money::from_amount(price));
        let resource = if number % 4 == 0 { resource.time_shared() } else { resource };
        let resource = sim.add(star.name(host), resource.build().unwrap());
        grid.add_site(&mut sim, star.name(host), resource, host).unwrap();
    }
    let mut add_user = |host| {
        let user = User::new(policy)
            .with_deadline(Span::from_hours(12))
            .with_budget(Money::from_amount(1e6));
        let broker = grid.add_broker(&mut sim, star.name(host), user, host).unwrap();
        sim.spawn(star.name(host), move |mut p: Process| async move {
            for id in 0..PER_USER {
                let pause = Span::from_secs_f64(p.random().exponential(MEAN_INTERVAL_SECS));
                p.hold(pause).await;
                let gridlet =
                    Gridlet::new(JobId(id), Work::from_mi(p.random().uniform(5e4, 1.5e5)))
                        .with_input(Bytes::new(p.random().exponential(10e6) as u64))
                        .with_output(Bytes::new(1_000_000));
                p.send(broker, gridlet, Span::ZERO);
            }
        });
        broker
    };
    let brokers: Vec<_> = hosts.map(&mut add_user).collect();
    sim.run().unwrap();
    brokers.into_iter().map(|broker| sim[broker].account().done).sum()
}
