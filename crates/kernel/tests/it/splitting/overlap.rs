//! Workers go on into the next window before the last has closed. These runs are so short that
//! they are over before one thread would take the work back.

use gridweave_kernel::parallel::Role;
use gridweave_kernel::random::Stream;
use gridweave_kernel::{Context, Entity, EntityRef, Handle, Process, Simulation, Span, Time};

const LATENCY: Span = Span::from_millis(1);

/// Up to so many latencies.
fn tenths(random: &mut Stream, latencies: u64) -> Span {
    LATENCY / 10 * random.below(10 * latencies)
}

#[derive(Clone, Copy)]
struct Ball {
    throws: u64,
    is_background: bool,
}

struct Player {
    other: EntityRef<Self>,
    caught: Vec<Time>,
}

impl Entity for Player {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        for _ in 0..ctx.random().below(4) {
            let ball =
                Ball { throws: ctx.random().below(3), is_background: ctx.random().chance(0.5) };
            let delay = tenths(ctx.random(), 5);
            throw(ball, ctx.me(), delay, ctx);
        }
    }
}

impl Handle<Ball> for Player {
    fn handle(&mut self, ball: Ball, ctx: &mut Context<'_, Self>) {
        self.caught.push(ctx.now());
        if let Some(throws) = ball.throws.checked_sub(1) {
            throw(Ball { throws, ..ball }, self.other, LATENCY, ctx);
        }
    }
}

fn throw(ball: Ball, to: EntityRef<Player>, delay: Span, ctx: &mut Context<'_, Player>) {
    if ball.is_background {
        ctx.send_in_background(to, ball, delay);
    } else {
        ctx.send(to, ball, delay);
    }
}

/// Half of the games have a source, which throws one ball in.
fn game(seed: u64) -> (Simulation, [EntityRef<Player>; 2]) {
    let mut sim = Simulation::new(seed);
    let [east, west] = ["east", "west"].map(|name| sim.reserve(name));
    sim.place(east, Player { other: west, caught: Vec::new() });
    sim.place(west, Player { other: east, caught: Vec::new() });
    sim.link(east, west, LATENCY);
    let source = sim.spawn("source", move |mut p: Process| async move {
        if p.random().chance(0.5) {
            let pause = LATENCY * 3 + tenths(p.random(), 2);
            p.hold(pause).await;
            p.send(west, Ball { throws: 1, is_background: false }, Span::ZERO);
        }
    });
    sim.set_role(source, Role::Source);
    (sim, [east, west])
}

#[test]
fn no_worker_goes_past_a_letter_that_is_yet_to_come() {
    for seed in 0..1_000 {
        let ((mut whole, players), (mut split, _)) = (game(seed), game(seed));
        split.split(&[0, 1, 0]).unwrap();
        whole.run().unwrap();
        split.run().unwrap();
        for player in players {
            assert_eq!(split[player].caught, whole[player].caught, "seed {seed}");
        }
    }
}

#[test]
fn a_step_tells_whether_it_delivered_anything() {
    for seed in 0..50 {
        let (mut sim, _) = game(seed);
        sim.split(&[0, 1, 0]).unwrap();
        loop {
            let before = sim.delivered_events();
            let has_stepped = sim.step().unwrap();
            assert_eq!(has_stepped, sim.delivered_events() > before, "seed {seed}");
            if !has_stepped {
                break;
            }
        }
    }
}

/// Has a timer that is cancelled and a later one, so that its queue looks ahead in vain.
struct Sleeper(Vec<u32>);

impl Entity for Sleeper {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        let timer = ctx.set_timer(0, LATENCY / 10 * 14);
        ctx.cancel(timer);
        ctx.set_timer(u32::MAX, LATENCY * 10);
    }
}

impl Handle<u32> for Sleeper {
    fn handle(&mut self, number: u32, _: &mut Context<'_, Self>) {
        self.0.push(number);
    }
}

struct Crier(EntityRef<Sleeper>);

impl Entity for Crier {}

impl Handle<u32> for Crier {
    fn handle(&mut self, count: u32, ctx: &mut Context<'_, Self>) {
        for number in 0..count {
            ctx.send(self.0, number, LATENCY + Span::from_nanos(number.into()));
        }
    }
}

#[test]
fn a_letter_from_outside_can_reach_a_partition_that_has_looked_further() {
    for events in [1, 2] {
        let mut sim = Simulation::new(1);
        let sleeper = sim.add("sleeper", Sleeper(Vec::new()));
        let crier = sim.add("crier", Crier(sleeper));
        sim.link(sleeper, crier, LATENCY);
        sim.split(&[1, 0]).unwrap();
        sim.advance(Time::NEVER, events).unwrap();
        sim.send(crier, 200, Span::ZERO);
        sim.run().unwrap();
        assert_eq!(sim[sleeper].0, (0..200).chain([u32::MAX]).collect::<Vec<_>>());
    }
}

#[test]
fn no_worker_is_past_the_time_of_a_pause() {
    for seed in 0..300 {
        let ((mut whole, players), (mut split, _)) = (game(seed), game(seed));
        split.split(&[0, 1, 0]).unwrap();
        split.advance(Time::NEVER, 1 + seed % 8).unwrap();
        whole.run_until(split.now()).unwrap();
        for player in players {
            assert_eq!(split[player].caught, whole[player].caught, "seed {seed}");
        }
    }
}
