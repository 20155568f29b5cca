//! Giving up on Gridlets: when nothing more can be done, and at the deadline.

use super::book::{Key, Place};
use super::trip::Recall;
use super::{Broker, Ctx};
use crate::Reason;

impl Broker {
    /// The hopeless go first, since their part of the budget may be all that the others lack.
    pub(super) fn give_up(&mut self, ctx: &mut Ctx<'_>) {
        self.book.reconsider();
        let waiting: Vec<_> = self.book.waiting().collect();
        for &key in &waiting {
            if let Some(reason) = self.obstacle(key) {
                self.turn_away(key, reason, ctx);
            }
        }
        if self.book.counts().0 < waiting.len() {
            self.hold_rounds(false, ctx);
            if !self.is_idle() {
                return;
            }
            self.book.reconsider();
        }
        let allowance = self.book.market.allowance();
        while let Some(key) = { self.book.waiting().next() } {
            let gridlet = &self.book[key].gridlet;
            let is_within = (self.book.market.quotes(gridlet))
                .any(|quote| quote.is_in_time() && quote.cost() <= allowance.of(gridlet));
            self.turn_away(key, if is_within { Reason::Declined } else { Reason::Budget }, ctx);
        }
    }

    /// Why no policy could have a Gridlet done, if none could.
    fn obstacle(&self, key: Key) -> Option<Reason> {
        let (market, gridlet, needs) =
            (&self.book.market, &self.book[key].gridlet, self.book.needs(key));
        let wide_enough = || market.sites.iter().filter(|site| site.could_take(needs.pes));
        if wide_enough().next().is_none() {
            let last = self.book[key].past.as_ref().and_then(|past| past.report.reason);
            last.filter(|&reason| reason != Reason::Cancelled).or(Some(Reason::NoSite))
        } else if wide_enough().all(|site| site.cost(&needs) > market.purse.spendable()) {
            Some(Reason::Budget)
        } else {
            (!market.quotes(gridlet).any(|quote| quote.is_in_time())).then_some(Reason::Deadline)
        }
    }

    /// Turns away all that are with the broker, and the first time calls back all that are not.
    pub(super) fn expire(&mut self, ctx: &mut Ctx<'_>) {
        self.book.take_back();
        self.book.reconsider();
        while let Some(key) = { self.book.waiting().next() } {
            self.turn_away(key, self.obstacle(key).unwrap_or(Reason::Deadline), ctx);
        }
        if std::mem::replace(&mut self.has_expired, true) {
            return;
        }
        for key in self.book.keys() {
            match self.book[key].place {
                Place::Away(_) if self.user.finishes_late => {}
                Place::Away(ticket) => self.recall(ticket, Recall::Deadline, None, ctx),
                _ => self.turn_away(key, Reason::Deadline, ctx),
            }
        }
    }
}
