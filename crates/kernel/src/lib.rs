//! The discrete-event kernel of gridweave: exact time, typed messages and sequential processes.
//!
//! A model is a set of [entities](Entity), which react to messages, and [processes](Process), which
//! run as `async` bodies. Both own their state and talk only by messages.
//!
//! ```
//! use gridweave_kernel::{Context, Entity, Handle, Process, Query, Request, Simulation, Span, Time};
//!
//! struct Order;
//! impl Query for Order {
//!     type Answer = &'static str;
//! }
//!
//! /// Makes one coffee at a time.
//! struct Barista {
//!     free_at: Time,
//! }
//!
//! impl Entity for Barista {}
//!
//! impl Handle<Request<Order>> for Barista {
//!     fn handle(&mut self, order: Request<Order>, ctx: &mut Context<'_, Self>) {
//!         self.free_at = self.free_at.max(ctx.now()) + Span::from_secs(90);
//!         ctx.reply(order.reply, "espresso", self.free_at - ctx.now());
//!     }
//! }
//!
//! let mut sim = Simulation::new(1);
//! let barista = sim.add("barista", Barista { free_at: Time::ZERO });
//! for name in ["first", "second"] {
//!     sim.spawn(name, move |p: Process| async move {
//!         p.request(barista, Order, Span::ZERO).await;
//!         p.record("wait", p.now().as_secs_f64());
//!     });
//! }
//! sim.run()?;
//! assert_eq!(sim.statistics().accumulate("wait").mean(), Some(135.0));
//! # Ok::<(), gridweave_kernel::RunError>(())
//! ```
//!
//! # The order of events
//!
//! 1. Earlier times come first.
//! 2. An instant goes in waves. A message sent with no delay joins the wave after the present one.
//! 3. Within a wave, senders go in the order in which they were added, and [`Simulation::send`] last.
//!    Entities added during the run count as their [founder](EntityId).
//! 4. One sender's messages go in the order of sending.
//! 5. [Deferred](Context::defer) messages come when the instant has nothing else.
//!
//! A run can be [spread over threads or machines](parallel), which changes nothing of this order.
//! It can also be [paced against the wall clock](pace).
//!
//! # Tracing
//!
//! If a [`tracing`] subscriber enables the target `gridweave`, each event is handled inside a span
//! `sim{time, entity}`, which gives the simulated time to whatever the model logs. At the level
//! `TRACE` the kernel also logs each message's type. With no subscriber this costs nothing.

mod address;
mod agenda;
mod context;
mod directory;
mod entity;
mod error;
mod event;
mod executor;
mod letter;
mod note;
pub mod pace;
pub mod parallel;
mod post;
mod prefetch;
mod process;
mod queue;
pub mod random;
mod request;
mod simulation;
pub mod stats;
mod status;
mod timer;
pub mod units;
mod world;

pub use address::{Address, EntityId, EntityRef};
pub use context::Context;
pub use entity::{Entity, Handle};
pub use error::{RunError, Waiter};
pub use note::Note;
pub use post::Post;
pub use prefetch::prefetch;
pub use process::{Process, Task};
pub use request::{Query, Reply, Request};
pub use simulation::{Progress, Simulation};
pub use status::Status;
pub use timer::Timer;
pub use units::{Span, Time};
