//! A broker's decision at the end of an instant: measure, let the policy plan, dispatch, give up.

use gridweave_kernel::{Handle, Span, Time};

use super::book::{Key, Place};
use super::trip::Recall;
use super::{Broker, Ctx, Phase};
use crate::Reason;
use crate::policy::{Quote, Round};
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
        if ctx.now() > deadline {
            self.expire(ctx);
        } else {
            self.trade(ctx);
            if ctx.now() == deadline {
                self.expire(ctx);
            }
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
        let mut must_review = self.pacing.wake <= now;
        if must_review {
            self.pacing.wake = Time::NEVER;
        }
        for site in self.troubles.pardon(now) {
            self.book.market.sites[site as usize].set_open(true);
            must_review = true;
        }
        if self.pacing.take_check(now) {
            self.measure(false);
            must_review |= self.pacing.has_drifted;
        }
        self.owes_review |= must_review;
        if self.book.counts() != (0, 0) && self.has_fresh_loads(ctx) {
            let is_due = self.pacing.is_review_due(self.book.len());
            // Nothing is given up without a last look.
            let reviews = std::mem::take(&mut self.owes_review) || is_due || self.is_idle();
            self.hold_round(reviews, ctx);
            if self.is_idle() {
                self.give_up(ctx);
            }
        }
        self.dispatch(ctx);
    }

    /// Whether nothing will happen unless the policy assigns a Gridlet.
    fn is_idle(&self) -> bool {
        self.book.counts().1 == 0
            && self.book.trips.len() == self.pacing.paused_away
            && self.pacing.wake.min(self.troubles.next_trial()) == Time::NEVER
    }

    fn hold_round(&mut self, reviews: bool, ctx: &mut Ctx<'_>) {
        if reviews {
            self.measure(true);
            self.book.forecast();
            self.book.reconsider();
            self.pacing.note_review();
        }
        let policy = &mut self.user.policy;
        Round::hold(&mut self.book, ctx.random(), &mut self.pacing.wake, |round| {
            if reviews {
                policy.review(round);
            }
            if round.waiting().len() > 0 {
                policy.plan(round);
            }
        });
    }

    /// Works out each site's slowdown, with what overdue Gridlets show, and `adopts` it or only notes
    /// whether it has drifted.
    fn measure(&mut self, adopts: bool) {
        let market = &mut self.book.market;
        let mut so_far = vec![(0.0, 0.0); market.sites.len()];
        for trip in self.book.trips.values().filter(|trip| !trip.is_disturbed) {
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
        let is_needed = self.book.waiting().len() > 0 || self.is_idle();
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

    fn give_up(&mut self, ctx: &mut Ctx<'_>) {
        self.book.reconsider();
        while let Some(key) = { self.book.waiting().next() } {
            self.turn_away(key, self.obstacle(key), ctx);
        }
    }

    /// Why a Gridlet has no site.
    fn obstacle(&self, key: Key) -> Reason {
        let (market, gridlet, needs) =
            (&self.book.market, &self.book[key].gridlet, self.book.needs(key));
        let wide_enough = || market.sites.iter().filter(|site| site.could_take(needs.pes));
        if wide_enough().next().is_none() {
            let last = self.book[key].past.as_ref().and_then(|past| past.report.reason);
            last.unwrap_or(Reason::NoSite)
        } else if wide_enough().all(|site| site.cost(&needs) > market.purse.spendable()) {
            Reason::Budget
        } else if market.quotes(gridlet).any(|quote| Quote::is_in_time(&quote)) {
            let allowance = market.allowance().of(gridlet);
            let mut in_time = market.quotes(gridlet).filter(Quote::is_in_time);
            if in_time.any(|quote| quote.cost() <= allowance) {
                Reason::Declined
            } else {
                Reason::Budget
            }
        } else {
            Reason::Deadline
        }
    }

    /// Turns away all that are with the broker, and the first time calls back all that are not.
    fn expire(&mut self, ctx: &mut Ctx<'_>) {
        self.book.take_back();
        self.book.reconsider();
        while let Some(key) = { self.book.waiting().next() } {
            let obstacle = Some(self.obstacle(key)).filter(|&reason| reason != Reason::Declined);
            self.turn_away(key, obstacle.unwrap_or(Reason::Deadline), ctx);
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
                self.pacing.plan_check(now, self.account.deadline.unwrap_or(Span::FOREVER));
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
