//! Threads trade partitions when one of them is slow.

use std::thread::{self, ThreadId};
use std::time::Duration;

use gridweave_kernel::{Context, Entity, EntityRef, Handle, Simulation, Span, Time};

const LATENCY: Span = Span::from_millis(1);

struct Player {
    other: EntityRef<Self>,
    slow: ThreadId,
    turns: Vec<(Time, ThreadId)>,
}

impl Entity for Player {}

impl Handle<u32> for Player {
    fn handle(&mut self, strokes: u32, ctx: &mut Context<'_, Self>) {
        self.turns.push((ctx.now(), thread::current().id()));
        if thread::current().id() == self.slow {
            thread::sleep(Duration::from_millis(5));
        }
        if strokes > 1 {
            ctx.send(self.other, strokes - 1, LATENCY);
        }
    }
}

/// Whether each player was on both threads. Four balls are in play, two in each half of a window.
fn is_traded_in_a_game() -> bool {
    let mut sim = Simulation::new(1);
    let [east, west] = ["east", "west"].map(|name| sim.reserve(name));
    for (player, other) in [(east, west), (west, east)] {
        sim.place(player, Player { other, slow: thread::current().id(), turns: Vec::new() });
        sim.send(player, 12, Span::ZERO);
        sim.send(player, 12, LATENCY / 4 * 3);
    }
    sim.link(east, west, LATENCY);
    sim.split(&[0, 1]).unwrap();
    sim.run().unwrap();
    let expected = (0..12).flat_map(|stroke| [4 * stroke, 4 * stroke + 3]);
    let expected: Vec<_> = expected.map(|quarters| Time::ZERO + LATENCY / 4 * quarters).collect();
    [east, west].into_iter().all(|player| {
        let (times, threads): (Vec<_>, Vec<_>) = sim[player].turns.iter().copied().unzip();
        assert_eq!(times, expected);
        threads.iter().any(|&thread| thread != threads[0])
    })
}

#[test]
fn partitions_take_turns_on_a_slow_thread_if_each_thread_has_a_core() {
    let has_cores = thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
    // On a busy machine the other thread can be slower still.
    assert_eq!((0..10).any(|_| is_traded_in_a_game()), has_cores);
}
