//! What a policy can do.

use std::fmt;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use gridweave_resource::JobId;

use super::{Market, Quote};
use crate::broker::Book;
use crate::{Gridlet, SiteId};

/// One turn of a [`Policy`](super::Policy).
pub struct Round<'a> {
    book: &'a mut Book,
    random: &'a mut Stream,
    wake: &'a mut Time,
    has_declined: bool,
}

impl<'a> Round<'a> {
    /// The sites, their quotes, the time and the money.
    pub fn market(&self) -> &Market {
        &self.book.market
    }

    /// The Gridlets that wait for a site, oldest first.
    pub fn waiting(&self) -> impl ExactSizeIterator<Item = &Gridlet> {
        self.book.waiting().map(|key| &self.book[key].gridlet)
    }

    /// The Gridlets that are assigned to a site and not yet dispatched, the next to go first.
    pub fn assigned(&self, site: SiteId) -> impl DoubleEndedIterator<Item = &Gridlet> {
        let site = self.market().site(site).into_iter();
        site.flat_map(|site| self.book.line_of(site.position)).map(|key| &self.book[key].gridlet)
    }

    /// Shows `choose` each waiting Gridlet, oldest first, and assigns it by the quote that comes back.
    /// Later quotes count what has been assigned. Returns how many were.
    ///
    /// Those that get no quote can be offered again in this round. After it they are set aside, so
    /// that hopeless ones do not slow every round. Later rounds get them back, oldest first, until one
    /// is declined again, and a [review](super::Policy::review) gets them all.
    pub fn place_each(
        &mut self,
        mut choose: impl for<'m> FnMut(&Gridlet, &'m Market) -> Option<Quote<'m>>,
    ) -> usize {
        let (mut placed, mut next) = (0, self.book.waiting().next());
        while let Some(key) = next {
            next = self.book.waiting_after(key);
            let site = choose(&self.book[key].gridlet, &self.book.market);
            if let Some(site) = site.map(|quote| quote.site().id()) {
                placed += usize::from(self.book.assign(key, site));
            }
        }
        self.has_declined = true;
        placed
    }

    /// Assigns one Gridlet that waits, or that is [assigned](Self::assigned) elsewhere. Returns whether
    /// it did, which needs a site that is wide enough, up, and within the budget.
    pub fn assign(&mut self, gridlet: JobId, site: SiteId) -> bool {
        self.book.find_undispatched(gridlet).is_some_and(|key| self.book.assign(key, site))
    }

    /// Makes every Gridlet that is assigned but not yet dispatched wait for a site again.
    pub fn take_back(&mut self) {
        self.book.take_back();
        self.has_declined = false;
    }

    /// Asks for a review after `delay`, which must not be zero. Until then the broker does not give up
    /// on Gridlets that have no site.
    pub fn wake_after(&mut self, delay: Span) {
        *self.wake = (*self.wake).min(self.market().now() + delay.max(Span::PICOSECOND));
    }

    /// Fresh random numbers, which follow from the run's seed and the broker's name.
    pub fn random(&mut self) -> Stream {
        Stream::new(self.random.below(u64::MAX), "")
    }

    /// Lets `turn` have a round. `wake` is brought forward to when it wants the next.
    pub(crate) fn hold(
        book: &'a mut Book,
        random: &'a mut Stream,
        wake: &'a mut Time,
        turn: impl FnOnce(&mut Self),
    ) {
        let mut round = Self { book, random, wake, has_declined: false };
        turn(&mut round);
        if round.has_declined {
            round.book.set_waiting_aside();
        }
    }
}

impl fmt::Debug for Round<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Round").field("waiting", &self.waiting().len()).finish_non_exhaustive()
    }
}
