//! How a broker chooses sites: the [`Policy`] trait, what it sees, and the built-in policies.
//!
//! A policy only says which Gridlet goes where. Its broker finds the sites, stages the data, keeps to
//! the budget, measures how fast each site really is, and sends again what fails.
//!
//! ```
//! use gridweave_grid::policy::{Choose, Policy, Quote, Round};
//!
//! /// The cheapest site that is in time, or else the one that is least late.
//! struct BestEffort;
//!
//! impl Policy for BestEffort {
//!     fn plan(&mut self, round: &mut Round<'_>) {
//!         round.place_each(|gridlet, market| {
//!             let in_time = market.quotes(gridlet).filter(Quote::is_in_time);
//!             in_time.cheapest().or_else(|| market.quotes(gridlet).soonest())
//!         });
//!     }
//! }
//! ```

/// Gives policies a `new`, which leaves room for settings.
macro_rules! with_new {
    ($($policy:ident),*) => {$(
        impl $policy {
            /// The policy, with its defaults.
            pub fn new() -> Self {
                Self::default()
            }
        }
    )*};
}

mod baselines;
mod economic;
pub(crate) mod lanes;
mod market;
mod meter;
mod quote;
mod round;
mod site;

pub use baselines::{LeastLoaded, MaxMin, MinMin, Random, RoundRobin};
pub use economic::{ConservativeTime, Cost, CostTime, LeastTime};
use gridweave_kernel::Span;
pub use market::{Allowance, Market};
pub(crate) use quote::Needs;
pub use quote::{Choose, Quote};
pub use round::Round;
pub use site::Site;

/// Decides at which site each Gridlet runs.
pub trait Policy: Send + 'static {
    /// Assigns waiting Gridlets to sites. It is called at the end of an instant in which something
    /// happened, if any are waiting, and may be called again in that instant.
    ///
    /// An assigned Gridlet stays with the broker until its site has room. One that is not assigned is
    /// rejected when the broker has nothing else to wait for.
    fn plan(&mut self, round: &mut Round<'_>);

    /// Called now and then before `plan`, when the sites' rates have been measured anew. To plan
    /// again with them, call [`Round::take_back`].
    fn review(&mut self, _round: &mut Round<'_>) {}

    /// Called after every dispatch that leaves assigned Gridlets with the broker. To hand them to
    /// sites that have run out of work, see [`Round::assigned`].
    fn rebalance(&mut self, _round: &mut Round<'_>) {}

    /// How old the sites' [loads](Site::load) may be when `plan` is called. Older ones are asked for
    /// again first, which takes a round trip. By default they are asked for only once.
    fn max_load_age(&self) -> Span {
        Span::FOREVER
    }
}

impl<P: Policy + ?Sized> Policy for Box<P> {
    fn plan(&mut self, round: &mut Round<'_>) {
        (**self).plan(round);
    }

    fn review(&mut self, round: &mut Round<'_>) {
        (**self).review(round);
    }

    fn rebalance(&mut self, round: &mut Round<'_>) {
        (**self).rebalance(round);
    }

    fn max_load_age(&self) -> Span {
        (**self).max_load_age()
    }
}
