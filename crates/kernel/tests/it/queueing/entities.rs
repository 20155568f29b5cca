//! The queue as a source and a station that react to messages.

use std::collections::VecDeque;

use gridweave_kernel::random::Distribution;
use gridweave_kernel::stats::{Accumulator, TimeWeighted};
use gridweave_kernel::{Address, Context, Entity, Handle, Simulation, Span, Time};

use super::{CUSTOMERS, Means, Queue};

struct Arrival;
struct Departure;

struct Source {
    station: Address<Arrival>,
    mean_gap: f64,
}

impl Entity for Source {}

/// The message is how many customers are yet to come.
impl Handle<u64> for Source {
    fn handle(&mut self, left: u64, ctx: &mut Context<'_, Self>) {
        if left > 0 {
            let gap = Span::from_secs_f64(ctx.random().exponential(self.mean_gap));
            ctx.send(self.station, Arrival, gap);
            ctx.set_timer(left - 1, gap);
        }
    }
}

struct Station {
    service: Distribution,
    idle: u32,
    line: VecDeque<Time>,
    waits: Accumulator,
    length: TimeWeighted,
}

impl Station {
    fn serve(&mut self, ctx: &mut Context<'_, Self>) {
        if self.idle > 0
            && let Some(arrived) = self.line.pop_front()
        {
            self.idle -= 1;
            self.waits.add((ctx.now() - arrived).as_secs_f64());
            let service = self.service.sample_span(ctx.random());
            ctx.set_timer(Departure, service);
        }
        self.length.set(ctx.now(), self.line.len() as f64);
    }
}

impl Entity for Station {}

impl Handle<Arrival> for Station {
    fn handle(&mut self, _: Arrival, ctx: &mut Context<'_, Self>) {
        self.line.push_back(ctx.now());
        self.serve(ctx);
    }
}

impl Handle<Departure> for Station {
    fn handle(&mut self, _: Departure, ctx: &mut Context<'_, Self>) {
        self.idle += 1;
        self.serve(ctx);
    }
}

pub(super) fn simulate(queue: Queue, seed: u64) -> Means {
    let mut sim = Simulation::new(seed);
    let station = Station {
        service: queue.service,
        idle: queue.servers,
        line: VecDeque::new(),
        waits: Accumulator::default(),
        length: TimeWeighted::new(Time::ZERO, 0.0),
    };
    let station = sim.add("station", station);
    let source = Source { station: station.address(), mean_gap: 1.0 / queue.rate };
    let source = sim.add("source", source);
    sim.send(source, CUSTOMERS, Span::ZERO);
    sim.run().unwrap();

    let Station { waits, length, .. } = &sim[station];
    assert_eq!(waits.count(), CUSTOMERS);
    Means { wait: waits.mean().unwrap(), length: length.mean(sim.now()).unwrap() }
}
