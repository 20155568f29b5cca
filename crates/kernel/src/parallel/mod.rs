//! One run on several threads or machines, with the results that one thread would give.
//!
//! A model [declares](crate::Simulation::link) how long its messages take at least, and is then
//! [split](crate::Simulation::split) into partitions. They advance together in *windows* as long as
//! the least latency between two of them, so that none can get a message for its past. The crate
//! `gridweave-parallel` finds good partitions.
//!
//! ```
//! use gridweave_kernel::{Context, Entity, EntityRef, Handle, Simulation, Span, Time};
//!
//! const FLIGHT: Span = Span::from_millis(5);
//!
//! struct Player(EntityRef<Player>);
//!
//! impl Entity for Player {}
//!
//! impl Handle<u32> for Player {
//!     fn handle(&mut self, strokes: u32, ctx: &mut Context<'_, Self>) {
//!         if strokes > 0 {
//!             ctx.send(self.0, strokes - 1, FLIGHT);
//!         }
//!     }
//! }
//!
//! let mut sim = Simulation::new(1);
//! let (east, west) = (sim.reserve("east"), sim.reserve("west"));
//! sim.place(east, Player(west));
//! sim.place(west, Player(east));
//! sim.link(east, west, FLIGHT);
//! sim.send(east, 200, Span::ZERO);
//! sim.split(&[0, 1])?;
//! sim.run()?;
//! assert_eq!(sim.now(), Time::from_secs(1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Over ranks
//!
//! Each process builds the same model, [names the messages](crate::Simulation::carry) that may
//! cross, and calls [`split_over`](crate::Simulation::split_over), which drops the entities of the
//! other ranks. Rank 0 then uses its simulation as always, while the others
//! [serve](crate::Simulation::serve). Observers, notes and statistics are all on rank 0, and it can
//! [ask](crate::Simulation::ask_other_ranks) for the rest.

mod border;
mod crew;
mod gear;
mod layout;
mod lines;
mod load;
mod part;
mod ranks;
mod remote;
mod split;
mod team;
mod threads;
mod trade;
mod window;
mod wire;

pub(crate) use border::{Border, Remark, Stamp};
pub use layout::{Layout, Role};
pub use lines::cost_of_synchronising;
pub use load::Load;
pub use ranks::{RankError, Ranks, Transport};
pub(crate) use split::Declarations;
pub use split::SplitError;
pub(crate) use team::Team;
pub(crate) use window::Order;
