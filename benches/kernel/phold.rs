//! PHOLD: tokens hop between entities chosen at random. The size is the number of tokens.

use std::sync::Arc;

use criterion::Bencher;
use gridweave_kernel::random::Stream;
use gridweave_kernel::{
    Context, Entity, EntityRef, Handle, Process, Progress, Simulation, Span, Task, Time,
};

/// In one iteration.
pub(super) const HOPS: u64 = 1_000_000;
const ENTITIES: usize = 1_000;

struct Token;

type Peers<E> = Arc<[EntityRef<E>]>;

/// Draws how long a hop takes.
trait Delay: Fn(&mut Stream) -> Span + Copy + Send + 'static {}

impl<F: Fn(&mut Stream) -> Span + Copy + Send + 'static> Delay for F {}

fn seconds(random: &mut Stream) -> Span {
    Span::from_secs_f64(1.0 + random.exponential(1.0))
}

/// Most tokens wait for days, while a few at a time make runs of hops that take nanoseconds.
fn nanoseconds_or_days(random: &mut Stream) -> Span {
    let mean = if random.chance(0.9) { 100e-9 } else { 2.0 * 86_400.0 };
    Span::from_secs_f64(random.exponential(mean))
}

fn pick<E>(peers: &[EntityRef<E>], random: &mut Stream) -> EntityRef<E> {
    *random.choose(peers).expect("there are peers")
}

struct Forwarder<D> {
    peers: Peers<Self>,
    delay: D,
}

impl<D: Delay> Entity for Forwarder<D> {}

impl<D: Delay> Handle<Token> for Forwarder<D> {
    fn handle(&mut self, token: Token, ctx: &mut Context<'_, Self>) {
        let (peer, delay) = (pick(&self.peers, ctx.random()), (self.delay)(ctx.random()));
        ctx.send(peer, token, delay);
    }
}

pub(super) fn entities(bencher: &mut Bencher<'_>, tokens: u64) {
    hop(bencher, tokens, seconds, |peers, delay| Forwarder { peers, delay });
}

pub(super) fn mixed_scales(bencher: &mut Bencher<'_>, tokens: u64) {
    hop(bencher, tokens, nanoseconds_or_days, |peers, delay| Forwarder { peers, delay });
}

pub(super) fn processes(bencher: &mut Bencher<'_>, tokens: u64) {
    hop(bencher, tokens, seconds, |peers, delay| {
        Task::<Token>::new(move |mut p: Process<Token>| async move {
            loop {
                let token = p.receive().await;
                let (peer, delay) = (pick(&peers, p.random()), delay(p.random()));
                p.send(peer, token, delay);
            }
        })
    });
}

/// Measures the steady state: each iteration takes up the run where the last one left it.
fn hop<E: Handle<Token>, D: Delay>(
    bencher: &mut Bencher<'_>,
    tokens: u64,
    delay: D,
    make: impl Fn(Peers<E>, D) -> E,
) {
    let mut sim = Simulation::new(0);
    let peers: Peers<E> = (0..ENTITIES).map(|index| sim.reserve(&format!("e{index}"))).collect();
    for &peer in &*peers {
        sim.place(peer, make(Arc::clone(&peers), delay));
    }
    sim.run_until(Time::ZERO).unwrap();
    let mut random = Stream::new(0, "seeder");
    for _ in 0..tokens {
        sim.send(pick(&peers, &mut random), Token, delay(&mut random));
    }
    // The tokens all set out together, and need some hops to spread.
    sim.advance(Time::NEVER, 10 * tokens).unwrap();

    bencher.iter(|| {
        assert_eq!(sim.advance(Time::NEVER, HOPS).unwrap(), Progress::EventsReached);
        assert_eq!(sim.pending_events() as u64, tokens);
    });
}
