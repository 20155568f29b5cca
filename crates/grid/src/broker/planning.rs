//! A broker's decision at the end of an instant: measure, let the policy plan, dispatch, give up.

use gridweave_kernel::{Handle, Time};

use super::book::{Key, Place};
use super::trip::Recall;
use super::{Broker, Ctx, Phase};
use crate::Reason;
use crate::policy::{Policy, Round};
use crate::services::Describe;

/// The end of the instant has come.
struct Decide;

/// The deadline, a check, a failed site's next trial or the policy's own time has come.
struct Alarm;

impl Handle<Alarm> for Broker {
    fn handle(&mut self, _: Alarm, ctx: &mut Ctx<'_>) {
        self.pacing.alarm = None;
        self.defer_decision(ctx);
    }
}

impl Handle<Decide> for Broker {
    fn handle(&mut self, _: Decide, ctx: &mut Ctx<'_>) {
        self.pacing.will_decide = false;
        self.book.market.set_now(ctx.now());
        if let Phase::Finding(Some(_)) = self.phase {
            self.open_market(ctx);
        }
        if !matches!(self.phase, Phase::Trading) {
            return;
        }
        // Gridlets that come back at the very deadline are in time, which is why it is handled here.
        let deadline = self.book.market.deadline().unwrap_or(Time::NEVER);
        if ctx.now() >= deadline {
            self.expire(ctx);
        } else {
            self.trade(ctx);
        }
        self.set_alarm(deadline, ctx);
    }
}

impl Broker {
    /// Follows any news of a Gridlet.
    pub(super) fn decide_soon(&mut self, ctx: &mut Ctx<'_>) {
        self.pacing.note_news(ctx.now());
        self.defer_decision(ctx);
    }

    pub(super) fn defer_decision(&mut self, ctx: &mut Ctx<'_>) {
        if !std::mem::replace(&mut self.pacing.will_decide, true) {
            ctx.defer(Decide);
        }
    }

    fn trade(&mut self, ctx: &mut Ctx<'_>) {
        let now = ctx.now();
        for site in std::mem::take(&mut self.pacing.setbacks) {
            self.book.take_back_unsuited(site);
        }
        if self.pacing.wake <= now {
            (self.pacing.wake, self.owes_review) = (Time::NEVER, true);
        }
        for site in self.troubles.pardon(now) {
            self.book.market.sites[site as usize].set_open(true);
            self.pacing.note_reopening();
        }
        if self.pacing.take_check(now) {
            self.measure(false);
        }
        if self.book.counts() != (0, 0) {
            // Nothing is given up without a last look.
            self.owes_review |=
                self.pacing.is_review_due(self.book.len(), now - self.book.market.origin)
                    || self.is_idle();
            if self.has_fresh_loads(ctx) {
                let reviews = std::mem::take(&mut self.owes_review);
                self.hold_rounds(reviews, ctx);
                if self.is_idle() {
                    self.give_up(ctx);
                }
            }
        }
        self.dispatch(ctx);
        if self.book.counts().1 > 0 {
            self.hold_round(ctx, |policy, round| policy.rebalance(round));
            self.dispatch(ctx);
        }
    }

    /// Whether nothing will happen unless the policy assigns a Gridlet.
    fn is_idle(&self) -> bool {
        self.book.counts().1 == 0
            && self.book.trips.len() == self.pacing.paused_away
            && self.pacing.wake.min(self.troubles.next_trial()) == Time::NEVER
    }

    /// Between reviews, those that were set aside come back in growing batches for as long as the
    /// policy places them all. That costs little more than the placing.
    fn hold_rounds(&mut self, reviews: bool, ctx: &mut Ctx<'_>) {
        if reviews {
            self.measure(true);
            self.book.forecast(None);
            self.book.reconsider();
            self.pacing.note_review(ctx.now() - self.book.market.origin);
            self.hold_round(ctx, |policy, round| policy.review(round));
        }
        let mut batch = 1;
        loop {
            let still_aside = self.book.reconsider_oldest(batch);
            if self.book.waiting().len() == 0 {
                break;
            }
            self.hold_round(ctx, |policy, round| policy.plan(round));
            if self.book.counts().0 > still_aside {
                break;
            }
            batch *= 2;
        }
    }

    fn hold_round(&mut self, ctx: &mut Ctx<'_>, turn: fn(&mut dyn Policy, &mut Round<'_>)) {
        let policy = &mut *self.user.policy;
        Round::hold(&mut self.book, ctx.random(), &mut self.pacing.wake, |round| {
            turn(policy, round);
        });
    }

    /// Works out each site's slowdown, with what overdue Gridlets show, and `adopts` it or only notes
    /// whether it has drifted.
    fn measure(&mut self, adopts: bool) {
        let market = &mut self.book.market;
        let mut so_far = vec![(0.0, 0.0); market.sites.len()];
        for trip in self.book.trips.values().filter(|trip| trip.paused_at.is_none()) {
            let Some(left_at) = trip.left_at else { continue };
            let position = trip.site as usize;
            let sample = market.sites[position].sample(&trip.needs, market.clock, left_at);
            so_far[position] = (so_far[position].0 + sample.0, so_far[position].1 + sample.1);
        }
        for (site, so_far) in market.sites.iter_mut().zip(so_far) {
            let slowdown = site.measured(so_far, market.clock);
            if adopts {
                site.set_slowdown(slowdown);
            } else {
                self.pacing.note_rate(site.slowdown(), slowdown);
            }
        }
    }

    /// Asks the sites again if the policy has Gridlets to place and their loads are too old for it.
    fn has_fresh_loads(&mut self, ctx: &mut Ctx<'_>) -> bool {
        let is_old = ctx.now() - self.loads_at > self.user.policy.max_load_age();
        let is_needed = self.book.counts().0 > 0 || self.owes_review;
        if is_old && is_needed && self.unanswered == 0 {
            for site in &self.book.market.sites {
                let contact = &site.contact;
                let question =
                    Describe { asker: ctx.me().address(), way_back: contact.back.latency };
                ctx.send(contact.listing.gateway, question, contact.out.latency);
            }
            self.unanswered = self.book.market.sites.len();
        }
        self.unanswered == 0
    }

    /// The hopeless go first, since their part of the budget may be all that the others lack.
    fn give_up(&mut self, ctx: &mut Ctx<'_>) {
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
    fn expire(&mut self, ctx: &mut Ctx<'_>) {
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

    /// A broker with no Gridlets sets none, so a run ends when all users are finished.
    fn set_alarm(&mut self, deadline: Time, ctx: &mut Ctx<'_>) {
        let now = ctx.now();
        let mut due = if self.book.len() > 0 && !self.has_expired { deadline } else { Time::NEVER };
        if self.book.counts() == (0, 0) || self.has_expired {
            self.pacing.check = Time::NEVER;
        } else {
            if self.book.trips.len() > self.pacing.paused_away {
                self.pacing.plan_check(now);
            }
            due = due.min(self.pacing.check).min(self.pacing.wake).min(self.troubles.next_trial());
        }
        if self.pacing.alarm.map_or(Time::NEVER, |(time, _)| time) != due {
            if let Some((_, timer)) = self.pacing.alarm.take() {
                ctx.cancel(timer);
            }
            if due != Time::NEVER {
                self.pacing.alarm = Some((due, ctx.set_timer(Alarm, due - now)));
            }
        }
    }
}
