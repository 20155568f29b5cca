//! Links that serve one transfer at a time.

use std::ops::Range;

use gridweave_kernel::random::Stream;
use gridweave_net::FlowModel;
use gridweave_net::topology::{Service, generate};

use crate::rig::{Rig, line, link, plain_models, rate};

struct Job {
    start: u64,
    links: Range<usize>,
    seconds: u64,
}

/// Looks at every waiting job in every second, oldest first.
fn naive_durations(services: &[Service], jobs: &[Job]) -> Vec<f64> {
    let mut free_at = vec![0; services.len()];
    let mut durations = vec![None; jobs.len()];
    let mut now = 0;
    while durations.contains(&None) {
        let mut is_claimed = vec![false; services.len()];
        for (job, duration) in jobs.iter().zip(&mut durations) {
            if job.start > now || duration.is_some() {
                continue;
            }
            if job.links.clone().all(|link| free_at[link] <= now && !is_claimed[link]) {
                free_at[job.links.clone()].fill(now + job.seconds);
                *duration = Some((now + job.seconds - job.start) as f64);
            } else {
                job.links
                    .clone()
                    .for_each(|link| is_claimed[link] |= services[link] == Service::InOrder);
            }
        }
        now += 1;
    }
    durations.into_iter().flatten().collect()
}

#[test]
fn turns_agree_with_a_naive_reference() {
    for seed in 0..300 {
        let mut random = Stream::new(seed, "turns");
        let kinds = [Service::InOrder, Service::OutOfOrder, Service::OutOfOrder];
        let services = [(); 5].map(|()| *random.choose(&kinds).unwrap());
        let topology = line(services.map(|service| link(1.0, 0).with_service(service)));
        let mut rig = Rig::new(&topology, &FlowModel::max_min());
        let (mut jobs, mut start) = (Vec::new(), 0);
        for _ in 0..25 {
            start += random.below(2);
            let (src, seconds) = (random.below(5) as usize, 1 + random.below(4));
            let dst = (src + 1 + random.below(3) as usize).min(5);
            rig.send(start, src, dst, seconds);
            jobs.push(Job { start, links: src..dst, seconds });
        }
        rig.assert_durations(&naive_durations(&services, &jobs));
    }
}

#[test]
fn a_turn_includes_the_latency_and_cancelling_gives_it_up() {
    let topology = line([link(1.0, 1000).with_service(Service::InOrder)]);
    let mut rig = Rig::new(&topology, &FlowModel::max_min());
    rig.send(0, 0, 1, 9).send(0, 0, 1, 9).send(0, 0, 1, 1).send(0, 0, 1, 0);
    rig.cancel(1, 1).cancel(3, 0).assert_durations(&[3.0, 1.0, 5.0, 6.0]);
}

#[test]
fn baud_rates_serve_in_order_at_the_lesser_rate() {
    let hosts = [("a", rate(1.0)), ("b", rate(2.0)), ("c", rate(4.0))];
    let topology = generate::baud_rates(hosts).unwrap();
    let [a, b, c] = hosts.map(|(name, _)| topology.node(name).unwrap().index());
    for model in plain_models() {
        let mut rig = Rig::new(&topology, &model);
        rig.send(0, a, c, 4).send(0, b, c, 4).send(0, c, b, 4).assert_durations(&[4.0, 6.0, 2.0]);
    }
}
