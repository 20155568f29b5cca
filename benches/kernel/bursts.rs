//! Bursts of events at one instant, each setting off waves with no delay. The size is a burst's.

use std::sync::Arc;

use criterion::{BatchSize, Bencher};
use gridweave_kernel::{Context, Entity, EntityRef, Handle, Simulation, Span, Time};

const ENTITIES: usize = 1_000;
const BURSTS: u64 = 2;
/// Of each burst, counting the burst itself.
const WAVES: u64 = 4;

pub(super) fn events(size: u64) -> u64 {
    size * BURSTS * WAVES
}

struct Pulse {
    wave: u64,
}

struct Relay {
    peers: Arc<[EntityRef<Self>]>,
}

impl Entity for Relay {}

impl Handle<Pulse> for Relay {
    fn handle(&mut self, pulse: Pulse, ctx: &mut Context<'_, Self>) {
        let wave = pulse.wave + 1;
        if wave < BURSTS * WAVES {
            let peer = *ctx.random().choose(&self.peers).expect("there are peers");
            let delay = if wave.is_multiple_of(WAVES) { Span::from_secs(1) } else { Span::ZERO };
            ctx.send(peer, Pulse { wave }, delay);
        }
    }
}

fn build(size: u64) -> Simulation {
    let mut sim = Simulation::new(0);
    let peers: Arc<[_]> = (0..ENTITIES).map(|index| sim.reserve(&format!("e{index}"))).collect();
    for &peer in &*peers {
        sim.place(peer, Relay { peers: Arc::clone(&peers) });
    }
    sim.run_until(Time::ZERO).unwrap();
    for &peer in peers.iter().cycle().take(size as usize) {
        sim.send(peer, Pulse { wave: 0 }, Span::from_secs(1));
    }
    sim
}

pub(super) fn bench(bencher: &mut Bencher<'_>, size: u64) {
    let run = |sim: &mut Simulation| {
        sim.run().unwrap();
        assert_eq!(sim.delivered_events(), ENTITIES as u64 + events(size));
        assert_eq!(sim.now(), Time::from_secs(BURSTS));
    };
    bencher.iter_batched_ref(|| build(size), run, BatchSize::PerIteration);
}
