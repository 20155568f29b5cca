//! The queue as a process for each customer, and one that hands out the servers.

use std::collections::VecDeque;

use gridweave_kernel::stats::TimeWeighted;
use gridweave_kernel::{Process, Query, Reply, Request, Simulation, Span, Time};

use super::{CUSTOMERS, Means, Queue};

struct Acquire;

impl Query for Acquire {
    type Answer = ();
}

enum Call {
    Acquire(Reply<()>),
    Release,
}

impl From<Request<Acquire>> for Call {
    fn from(request: Request<Acquire>) -> Self {
        Self::Acquire(request.reply)
    }
}

/// Returns the length of the line, once every customer has come and gone.
async fn hand_out(p: Process<Call>, mut idle: u32) -> TimeWeighted {
    let (mut line, mut length) = (VecDeque::new(), TimeWeighted::new(Time::ZERO, 0.0));
    for _ in 0..2 * CUSTOMERS {
        match p.receive().await {
            Call::Acquire(reply) => line.push_back(reply),
            Call::Release => idle += 1,
        }
        if idle > 0
            && let Some(reply) = line.pop_front()
        {
            idle -= 1;
            p.reply(reply, (), Span::ZERO);
        }
        length.set(p.now(), line.len() as f64);
    }
    length
}

pub(super) fn simulate(queue: Queue, seed: u64) -> Means {
    let mut sim = Simulation::new(seed);
    let station = sim.spawn("station", move |p| hand_out(p, queue.servers));
    sim.spawn("source", move |mut p: Process| async move {
        for _ in 0..CUSTOMERS {
            let gap = p.random().exponential(1.0 / queue.rate);
            p.hold(Span::from_secs_f64(gap)).await;
            let service = queue.service.clone();
            p.spawn("customer", move |mut p: Process| async move {
                let (arrived, service) = (p.now(), service.sample_span(p.random()));
                p.request(station, Acquire, Span::ZERO).await;
                p.record("wait", (p.now() - arrived).as_secs_f64());
                p.hold(service).await;
                p.send(station, Call::Release, Span::ZERO);
            });
        }
    });
    sim.run().unwrap();

    let (waits, length) = (sim.statistics().accumulate("wait"), sim[station].output().unwrap());
    assert_eq!(waits.count(), CUSTOMERS);
    Means { wait: waits.mean().unwrap(), length: length.mean(sim.now()).unwrap() }
}
