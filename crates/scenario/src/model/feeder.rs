//! Sends one stream's jobs or transfers, each at its time.

use std::iter::Peekable;

use gridweave_kernel::parallel::Role;
use gridweave_kernel::random::Stream;
use gridweave_kernel::{Context, Entity, Handle, Post, Simulation, Span, Time};

/// Items are sent this many at a time, ahead of their times: one timer serves them all, and yet
/// the event queue stays small. The system's allocator keeps seven freed blocks of a size at hand.
const BATCH: usize = 6;

pub(super) type Items<T> = Box<dyn Iterator<Item = (Time, T)> + Send>;

/// Where items come from, and where they go.
pub(super) trait Feed: Send + 'static {
    type Item: Send;

    /// Those that are part of the run, in order of time.
    fn items(&self, random: &Stream) -> Items<Self::Item>;

    fn send(&self, item: Self::Item, delay: Span, sender: &mut impl Post);
}

struct Feeder<F: Feed> {
    feed: F,
    /// Nothing until it starts, and has its random stream.
    items: Option<Peekable<Items<F::Item>>>,
}

struct NextBatch;

pub(super) fn add_feeder(sim: &mut Simulation, name: &str, feed: impl Feed) {
    let feeder = sim.add(name, Feeder { feed, items: None });
    sim.set_role(feeder, Role::Source);
}

impl<F: Feed> Entity for Feeder<F> {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        self.items = Some(self.feed.items(ctx.random()).peekable());
        self.handle(NextBatch, ctx);
    }
}

impl<F: Feed> Handle<NextBatch> for Feeder<F> {
    fn handle(&mut self, _: NextBatch, ctx: &mut Context<'_, Self>) {
        let Some(items) = &mut self.items else { return };
        let (mut sent, mut latest) = (0, ctx.now());
        // A batch never ends within an instant, so its size cannot affect the order of items.
        while let Some((time, item)) = items.next_if(|(time, _)| sent < BATCH || *time == latest) {
            self.feed.send(item, time - ctx.now(), ctx);
            (sent, latest) = (sent + 1, time);
        }
        if items.peek().is_some() {
            ctx.send(ctx.me(), NextBatch, latest - ctx.now());
        }
    }
}
