//! What one Gridlet would cost at one site, and when it would be back.

use gridweave_kernel::units::Money;
use gridweave_kernel::{Span, Time};
use gridweave_resource::Demand;

use super::{Market, Site};
use crate::Gridlet;

/// A Gridlet in the plain numbers from which quotes are made. One of `mi` and `secs` is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Needs {
    pub(crate) mi: f64,
    pub(crate) secs: f64,
    pub(crate) input: f64,
    pub(crate) output: f64,
    pub(crate) pes: u32,
}

impl From<&Gridlet> for Needs {
    #[inline]
    fn from(gridlet: &Gridlet) -> Self {
        let (mi, secs) = match gridlet.demand() {
            Demand::Length(length) => (length.as_mi(), 0.0),
            Demand::Runtime(runtime) => (0.0, runtime.as_secs_f64()),
        };
        let [input, output] = [gridlet.input, gridlet.output].map(|bytes| bytes.get() as f64);
        Self { mi, secs, input, output, pes: gridlet.pes() }
    }
}

/// A site's offer for a Gridlet. There is one only if the site is wide enough, is not known to be
/// down, and asks no more than is left of the budget.
#[derive(Clone, Copy, Debug)]
pub struct Quote<'m> {
    pub(super) market: &'m Market,
    pub(super) site: &'m Site,
    pub(super) cost: f64,
    /// On the broker's clock.
    pub(super) finish: f64,
}

impl<'m> Quote<'m> {
    /// The site that makes it.
    #[inline]
    pub fn site(&self) -> &'m Site {
        self.site
    }

    /// The most that the site will charge.
    #[inline]
    pub fn cost(&self) -> Money {
        Money::from_amount(self.cost)
    }

    /// When the Gridlet is expected back with its output. That counts the work already assigned to the
    /// site, and its [slowdown](Site::slowdown).
    pub fn finish(&self) -> Time {
        self.market.now() + Span::from_secs_f64(self.seconds())
    }

    /// The time from now until then, in seconds, which is handy for scores.
    #[inline]
    pub fn seconds(&self) -> f64 {
        self.finish - self.market.clock
    }

    /// Whether that is by the deadline. With no deadline, it is.
    #[inline]
    pub fn is_in_time(&self) -> bool {
        self.finish <= self.market.last_moment
    }
}

/// Picks one of several quotes. Of equally good ones, it takes the first.
pub trait Choose<'m>: Iterator<Item = Quote<'m>> + Sized {
    /// The one with the least `score`, which may be a number, or a tuple to break ties.
    #[inline]
    fn least_by<K: PartialOrd>(self, mut score: impl FnMut(&Quote<'m>) -> K) -> Option<Quote<'m>> {
        let scored = self.map(|quote| (score(&quote), quote));
        scored.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|best| best.1)
    }

    /// The one that costs least.
    #[inline]
    fn cheapest(self) -> Option<Quote<'m>> {
        self.least_by(|quote| quote.cost)
    }

    /// The one that finishes first.
    #[inline]
    fn soonest(self) -> Option<Quote<'m>> {
        self.least_by(|quote| quote.finish)
    }
}

impl<'m, I: Iterator<Item = Quote<'m>>> Choose<'m> for I {}
