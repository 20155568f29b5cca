//! Space-shared scheduling: the [`Scheduler`] trait, and the policies that come with it.
//!
//! The resource keeps the queue, so a scheduler cannot lose a job or over-commit a PE. All it does
//! is say which jobs start. The built-in ones use nothing that yours cannot.
//!
//! ```
//! use gridweave_resource::schedule::{Decision, Scheduler};
//!
//! /// Starts every job that fits, oldest first, though wide jobs may starve.
//! struct FirstFit;
//!
//! impl Scheduler for FirstFit {
//!     fn schedule(&mut self, decision: &mut Decision<'_>) {
//!         while let Some(job) = decision.find(|_pes, _estimate| true) {
//!             decision.start(&job);
//!         }
//!     }
//! }
//! ```

mod conservative;
mod decision;
mod easy;
mod ordered;
mod outlook;
mod profile;
mod queue;
mod running;

pub use conservative::Conservative;
pub use decision::Decision;
pub(crate) use decision::Floor;
pub use easy::Easy;
pub use ordered::{Fcfs, ShortestFirst};
pub use outlook::Opening;
pub(crate) use outlook::Outlook;
pub use profile::{Bookmark, Profile};
pub use queue::Waiting;
pub use running::Running;

/// Decides when waiting jobs get PEs of their own.
pub trait Scheduler: Send + 'static {
    /// Starts jobs, or leaves them waiting.
    ///
    /// While jobs wait, it is called after each instant in which a job came or left, capacity
    /// changed, or a [wake-up](Decision::wake_at) was due. It then sees all events of that instant.
    /// It may also be called with an empty queue, and again in an instant in which a job that it
    /// started takes no time.
    fn schedule(&mut self, decision: &mut Decision<'_>);
}

impl Scheduler for Box<dyn Scheduler> {
    fn schedule(&mut self, decision: &mut Decision<'_>) {
        (**self).schedule(decision);
    }
}
