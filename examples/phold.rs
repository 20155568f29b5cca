//! PHOLD, the usual benchmark of event kernels: tokens hop between entities chosen at random, each
//! after `1 + Exp(1)` seconds.
//!
//! `cargo run --release --example phold -- 1000 1000 20000000 [--processes]`
#![allow(clippy::print_stdout, clippy::print_stderr)]

use std::process::ExitCode;
use std::sync::Arc;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{
    Context, Entity, EntityRef, Handle, Process, RunError, Simulation, Span, Task, Time,
};

struct Token {
    hops: u64,
}

type Peers<E> = Arc<[EntityRef<E>]>;

fn draw_hop<E>(peers: &[EntityRef<E>], random: &mut Stream) -> (EntityRef<E>, Span) {
    let peer = peers[random.below(peers.len() as u64) as usize];
    (peer, Span::from_secs_f64(1.0 + random.exponential(1.0)))
}

struct Forwarder {
    peers: Peers<Self>,
}

impl Entity for Forwarder {}

impl Handle<Token> for Forwarder {
    fn handle(&mut self, token: Token, ctx: &mut Context<'_, Self>) {
        let (peer, delay) = draw_hop(&self.peers, ctx.random());
        ctx.send(peer, Token { hops: token.hops + 1 }, delay);
    }
}

/// The same as a sequential process.
fn forwarding_process(peers: Peers<Task<Token>>) -> Task<Token> {
    Task::new(|mut p: Process<Token>| async move {
        p.daemonize();
        loop {
            let token = p.receive().await;
            let (peer, delay) = draw_hop(&peers, p.random());
            p.send(peer, Token { hops: token.hops + 1 }, delay);
        }
    })
}

fn simulate<E: Handle<Token>>(
    [entities, pending, events]: [u64; 3],
    make: fn(Peers<E>) -> E,
) -> Result<Time, RunError> {
    let mut sim = Simulation::new(0);
    let peers: Peers<E> = (0..entities).map(|index| sim.reserve(&format!("e{index}"))).collect();
    for &peer in &*peers {
        sim.place(peer, make(Arc::clone(&peers)));
    }
    // Starting the entities does not count as hops.
    sim.run_until(Time::ZERO)?;

    let mut random = Stream::new(0, "seeder");
    for _ in 0..pending {
        let (peer, delay) = draw_hop(&peers, &mut random);
        sim.send(peer, Token { hops: 0 }, delay);
    }
    sim.advance(Time::NEVER, events)?;
    assert_eq!(sim.pending_events() as u64, pending, "a token was lost");
    Ok(sim.now())
}

fn main() -> Result<ExitCode, RunError> {
    let (flags, sizes): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|word| word == "--processes");
    let sizes: Option<Vec<u64>> =
        sizes.iter().map(|size| size.parse().ok().filter(|&size| size > 0)).collect();
    let Some(Ok(sizes)) = sizes.map(<[u64; 3]>::try_from) else {
        eprintln!("usage: phold ENTITIES PENDING EVENTS [--processes], with positive numbers");
        return Ok(ExitCode::from(2));
    };
    let end = if flags.is_empty() {
        simulate(sizes, |peers| Forwarder { peers })?
    } else {
        simulate(sizes, forwarding_process)?
    };
    println!("end_time={end}");
    Ok(ExitCode::SUCCESS)
}
