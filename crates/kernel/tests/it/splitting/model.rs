//! A random model with all that could tell a split run from a whole one.

use gridweave_kernel::parallel::Role;
use gridweave_kernel::random::Stream;
use gridweave_kernel::{
    Address, Context, Entity, EntityRef, Handle, Process, Query, Simulation, Span, Time, Timer,
};
use serde::{Deserialize, Serialize};

/// Nodes `2n` and `2n + 1` are tied, and the pairs form a ring.
pub(super) const NODES: usize = 14;
const LATENCY: Span = Span::from_millis(3);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Call {
    label: u64,
    observer: Address<u64>,
}

/// Goes round in the background for ever.
#[derive(Serialize, Deserialize)]
struct Hum;

pub(super) struct Node {
    index: usize,
    peers: Vec<EntityRef<Self>>,
    heard: Vec<(Time, u64)>,
    timers: Vec<Timer>,
    energy: u32,
}

/// Mostly round, so that events tie.
fn delay(random: &mut Stream) -> Span {
    match random.below(8) {
        0..3 => Span::ZERO,
        3..6 => Span::from_millis(random.below(4)),
        6 => Span::from_picos(random.below(5_000_000_000).into()),
        _ => Span::from_millis(random.below(40)),
    }
}

impl Entity for Node {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        if ctx.random().chance(0.2) {
            self.handle(Hum, ctx);
        }
    }
}

impl Handle<Hum> for Node {
    fn handle(&mut self, Hum: Hum, ctx: &mut Context<'_, Self>) {
        self.heard.push((ctx.now(), 0));
        let (to, delay) = (ctx.random().below(NODES as u64), LATENCY + delay(ctx.random()));
        ctx.send_in_background(self.peers[to as usize], Hum, delay);
    }
}

impl Handle<Call> for Node {
    fn handle(&mut self, call: Call, ctx: &mut Context<'_, Self>) {
        self.heard.push((ctx.now(), call.label));
        for _ in 0..ctx.random().below(5).min(self.energy.into()) {
            self.energy -= 1;
            let (label, delay) = (ctx.random().below(u64::MAX), delay(ctx.random()));
            let call = Call { label, ..call };
            let far = self.peers[ctx.random().below(NODES as u64) as usize];
            match ctx.random().below(10) {
                0 | 1 => ctx.send(far, call, LATENCY + delay),
                2 => ctx.send(self.peers[self.index ^ 1], call, delay),
                3 => self.timers.push(ctx.set_timer(call, delay + delay)),
                4 => self.timers.pop().into_iter().for_each(|timer| _ = ctx.cancel(timer)),
                5 | 6 => ctx.defer(call),
                7 => drop(ctx.spawn("courier", move |p: Process| async move {
                    p.hold(delay).await;
                    p.record("label", label as f64);
                    p.send(far, call, LATENCY);
                })),
                8 => ctx.note(|| label),
                _ => ctx.send(call.observer, label, delay),
            }
        }
        ctx.send(call.observer, call.label, Span::ZERO);
    }
}

struct Observer(Vec<(Time, u64)>);

impl Entity for Observer {}

impl Handle<u64> for Observer {
    fn handle(&mut self, label: u64, ctx: &mut Context<'_, Self>) {
        self.0.push((ctx.now(), label));
        ctx.note(|| !label);
    }
}

/// What each node that a rank has was sent, by its number.
#[derive(Serialize, Deserialize)]
struct Hearings;

impl Query for Hearings {
    type Answer = Vec<(usize, Vec<(Time, u64)>)>;
}

fn hearings(sim: &Simulation, nodes: &[EntityRef<Node>]) -> <Hearings as Query>::Answer {
    nodes.iter().filter_map(|&node| sim.get(node)).map(|it| (it.index, it.heard.clone())).collect()
}

pub(super) struct Model {
    pub(super) sim: Simulation,
    nodes: Vec<EntityRef<Node>>,
    observer: EntityRef<Observer>,
}

/// All that can be seen of a model at a pause.
#[derive(Debug, PartialEq)]
pub(super) struct Sight {
    now: Time,
    heard: <Hearings as Query>::Answer,
    pub(super) observed: Vec<(Time, u64)>,
    notes: Vec<(Time, u64)>,
    records: Vec<(Time, f64)>,
}

impl Model {
    pub(super) fn new(seed: u64) -> Self {
        let mut sim = Simulation::new(seed);
        let nodes: Vec<_> = (0..NODES).map(|index| sim.reserve(&index.to_string())).collect();
        for (index, &node) in nodes.iter().enumerate() {
            let (heard, timers) = (Vec::new(), Vec::new());
            sim.place(node, Node { index, peers: nodes.clone(), heard, timers, energy: 150 });
            let latency = if index % 2 == 0 { Span::ZERO } else { LATENCY };
            sim.link(node, nodes[(index + 1) % NODES], latency);
        }
        let (observer, fed) = (sim.add("observer", Observer(Vec::new())), nodes.clone());
        let source = sim.spawn("source", move |mut p: Process| async move {
            for label in 1..20 {
                let (to, ahead) = (p.random().below(NODES as u64), delay(p.random()));
                p.send(fed[to as usize], Call { label, observer: observer.address() }, ahead);
                p.record("label", label as f64);
                let pause = delay(p.random());
                p.hold(pause).await;
            }
        });
        sim.set_role(observer, Role::Observer);
        sim.set_role(source, Role::Source);
        sim.carry::<Node, Call>("call");
        sim.carry::<Node, Hum>("hum");
        sim.carry::<Observer, u64>("label");
        sim.carry_notes::<u64>("note");
        let own = nodes.clone();
        sim.answer_other_ranks(observer, move |sim, _: &Hearings| hearings(sim, &own));
        sim.keep_notes();
        Self { sim, nodes, observer }
    }

    /// Deals the pairs at random.
    pub(super) fn partition(&self, parts: u64) -> Vec<u32> {
        let mut random = Stream::new(self.sim.seed(), "partition");
        (0..=NODES / 2).flat_map(|_| [random.below(parts) as u32; 2]).collect()
    }

    /// Runs it to its end, with pauses and calls from outside. `events` adds pauses of its own.
    pub(super) fn drive(&mut self, events: u64) -> Vec<Sight> {
        let (mut random, mut sights) = (Stream::new(self.sim.seed(), "driver"), Vec::new());
        for label in 100..112 {
            let until =
                if label % 4 == 3 { Time::NEVER } else { self.sim.now() + delay(&mut random) };
            if random.chance(0.3) {
                self.sim.run_until(until).unwrap();
            }
            while self.sim.advance(until, events).unwrap()
                == gridweave_kernel::Progress::EventsReached
            {}
            sights.push(self.look());
            for _ in 0..3 {
                let to = self.nodes[random.below(NODES as u64) as usize];
                self.sim.send(
                    to,
                    Call { label, observer: self.observer.address() },
                    delay(&mut random),
                );
            }
        }
        sights
    }

    fn look(&mut self) -> Sight {
        let mut heard = hearings(&self.sim, &self.nodes);
        heard.extend(self.sim.ask_other_ranks(self.observer, &Hearings).into_iter().flatten());
        heard.sort();
        let notes = self.sim.take_notes().into_iter();
        Sight {
            now: self.sim.now(),
            heard,
            observed: std::mem::take(&mut self.sim[self.observer].0),
            notes: notes.map(|note| (note.time, *note.content.downcast().unwrap())).collect(),
            records: self.sim.statistics().records("*").map(|it| (it.time(), it.value())).collect(),
        }
    }
}
