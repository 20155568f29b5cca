//! A message of any layout arrives intact and is dropped exactly once, whatever its fate.

use std::cell::Cell;
use std::fmt::Debug;

use gridweave_kernel::{Context, Entity, Handle, Process, RunError, Simulation, Span};

use crate::support::{Inbox, NOW, at, secs};

thread_local! {
    /// Outside the payload, so that a payload can have no size.
    static DROPS: Cell<usize> = const { Cell::new(0) };
}

trait Body: Clone + Debug + PartialEq + Send + Sync + 'static {}

impl<T: Clone + Debug + PartialEq + Send + Sync + 'static> Body for T {}

/// Has the layout of `T`, and counts its drops.
struct Counted<T>(T);

impl<T> Drop for Counted<T> {
    fn drop(&mut self) {
        DROPS.set(DROPS.get() + 1);
    }
}

/// Takes a payload, and runs `on_start` first.
struct Holder<T> {
    body: T,
    on_start: fn(&T, &mut Context<'_, Self>),
    received: usize,
}

impl<T: Body> Entity for Holder<T> {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        (self.on_start)(&self.body, ctx);
    }
}

impl<T: Body> Handle<Counted<T>> for Holder<T> {
    fn handle(&mut self, message: Counted<T>, _: &mut Context<'_, Self>) {
        assert_eq!(message.0, self.body);
        self.received += 1;
    }
}

fn holder<T: Body>(body: &T, on_start: fn(&T, &mut Context<'_, Holder<T>>)) -> Holder<T> {
    Holder { body: body.clone(), on_start, received: 0 }
}

/// One payload by each route: sent at once, sent for later, on a timer, and deferred.
fn post_four<T: Body>(body: &T, ctx: &mut Context<'_, Holder<T>>) {
    ctx.send(ctx.me(), Counted(body.clone()), NOW);
    ctx.send(ctx.me(), Counted(body.clone()), secs(1));
    ctx.set_timer(Counted(body.clone()), Span::from_days(1));
    ctx.defer(Counted(body.clone()));
}

/// Checks how many payloads have been dropped since the last check, and then how many go with `sim`.
#[track_caller]
fn assert_drops(sim: Simulation, so_far: usize, with_the_simulation: usize) {
    assert_eq!(DROPS.take(), so_far, "before the simulation is dropped");
    drop(sim);
    assert_eq!(DROPS.take(), with_the_simulation, "when the simulation is dropped");
}

fn delivered<T: Body>(body: &T) {
    let mut sim = Simulation::new(1);
    let holder = sim.add("holder", holder(body, post_four));
    sim.run().unwrap();
    assert_eq!(sim[holder].received, 4);
    assert_drops(sim, 4, 0);
}

fn cancelled<T: Body>(body: &T) {
    let mut sim = Simulation::new(1);
    let churn = holder(body, |body, ctx| {
        for delay in 0..3_000 {
            let timer = ctx.set_timer(Counted(body.clone()), secs(delay));
            ctx.cancel(timer);
            ctx.cancel(timer);
        }
    });
    let holder = sim.add("holder", churn);
    sim.run().unwrap();
    assert_eq!(sim[holder].received, 0);
    assert_drops(sim, 3_000, 0);
}

fn pending<T: Body>(body: &T) {
    for received in 0..4 {
        let mut sim = Simulation::new(1);
        sim.add("holder", holder(body, post_four));
        sim.advance(at(10), 1 + received as u64).unwrap();
        assert_drops(sim, received, 4 - received);
    }
}

fn pending_in_a_half_delivered_burst<T: Body>(body: &T) {
    let mut sim = Simulation::new(1);
    let holder = sim.add("holder", holder(body, |_, _| ()));
    for _ in 0..3_000 {
        sim.send(holder, Counted(body.clone()), secs(1));
    }
    sim.advance(at(1), 1 + 1_000).unwrap();
    assert_drops(sim, 1_000, 2_000);
}

fn undeliverable<T: Body>(body: &T) {
    let mut sim = Simulation::new(1);
    let quitter = holder(body, |body, ctx| {
        post_four(body, ctx);
        ctx.send(ctx.me(), Counted(body.clone()), Span::FOREVER);
        ctx.set_timer(Counted(body.clone()), Span::FOREVER);
        ctx.retire();
    });
    sim.add("quitter", quitter);
    sim.run().unwrap();
    assert_drops(sim, 6, 0);
}

fn misaddressed<T: Body>(body: &T) {
    let foreign = Simulation::new(1).add("holder", holder(body, |_, _| ()));
    let mut sim = Simulation::new(1);
    sim.add("of another type", Inbox::<u8>::new());
    sim.send(foreign, Counted(body.clone()), NOW);
    assert!(matches!(sim.run(), Err(RunError::ForeignAddress { .. })));
    assert_drops(sim, 1, 0);
}

fn held_by_a_process_that_panics<T: Body>(body: &T) {
    let mut sim = Simulation::new(1);
    let process = sim.spawn("process", |p: Process<Counted<T>>| async move {
        p.hold(secs(1)).await;
        let _held = p.receive().await;
        panic!("with one message in hand and two unread");
    });
    for _ in 0..3 {
        sim.send(process, Counted(body.clone()), NOW);
    }
    assert!(matches!(sim.run(), Err(RunError::Panicked { .. })));
    assert_drops(sim, 1, 2);
}

#[derive(Clone, Debug, PartialEq)]
#[repr(align(256))]
struct Aligned<T>(T);

macro_rules! layouts {
    ($($name:ident: $body:expr,)*) => {$(
        #[test]
        fn $name() {
            let body = $body;
            delivered(&body);
            cancelled(&body);
            pending(&body);
            pending_in_a_half_delivered_burst(&body);
            undeliverable(&body);
            misaddressed(&body);
            held_by_a_process_that_panics(&body);
        }
    )*};
}

layouts! {
    zero_sized: [0_u8; 0],
    one_byte: 0xa5_u8,
    padded: (7_u8, u64::MAX),
    owning_memory: String::from("on the heap"),
    largest_inline: std::array::from_fn::<u8, 24, _>(|i| i as u8),
    smallest_boxed: std::array::from_fn::<u8, 25, _>(|i| i as u8),
    large: std::array::from_fn::<usize, 100, _>(|i| i),
    small_but_over_aligned: u128::MAX - 1,
    over_aligned: Aligned(7_u8),
    zero_sized_and_over_aligned: Aligned(()),
}
