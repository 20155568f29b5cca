//! A broker's decision at the end of an instant: measure, let the policy plan, dispatch, give up.

use gridweave_kernel::{Handle, Time};

use super::{Broker, Ctx, Phase};
use crate::policy::{Policy, Round, Site};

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
        self.survey.note_news();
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
            // The line of a site that is to be tried again can wait, since none of it is sent.
            let known = &self.book.market.sites[site as usize];
            let can_wait = !known.is_open() && known.could_take(1);
            if !can_wait || self.pacing.take_moves(self.book.counts().1) {
                self.book.take_back_unsuited(site);
            }
        }
        if self.pacing.wake <= now {
            (self.pacing.wake, self.owes_review) = (Time::NEVER, true);
        }
        for site in self.troubles.pardon(now) {
            self.book.market.sites[site as usize].set_open(true);
            self.book.stir(site);
            self.pacing.note_change();
        }
        if self.pacing.take_check(now) {
            self.measure(false);
        }
        if self.book.counts() != (0, 0) {
            let items = self.book.len() + self.sites().len();
            self.owes_review |= self.pacing.is_review_due(items, now - self.book.market.origin);
            if self.has_fresh_loads(ctx) {
                let reviews = std::mem::take(&mut self.owes_review);
                self.hold_rounds(reviews, ctx);
                // Nothing is given up without a last look.
                if self.is_idle() && !reviews {
                    self.hold_rounds(true, ctx);
                }
                if self.is_idle() && !self.waits_for_rivals() && !self.asks_again(ctx) {
                    self.give_up(ctx);
                }
            }
        }
        self.dispatch(ctx);
        if self.book.counts().1 > 0 {
            self.hold_round(ctx, Policy::rebalance);
            self.dispatch(ctx);
        }
    }

    /// Whether nothing will happen unless the policy assigns a Gridlet.
    pub(super) fn is_idle(&self) -> bool {
        self.book.counts().1 == 0
            && self.book.trips.len() == self.pacing.paused_away
            && self.pacing.wake.min(self.troubles.next_trial()) == Time::NEVER
    }

    /// Whether a crowded site may yet come free in time.
    fn waits_for_rivals(&self) -> bool {
        self.book.market.deadline().is_some() && self.sites().iter().any(Site::is_crowded)
    }

    /// Between reviews, those that were set aside come back in growing batches for as long as the
    /// policy places them all. That costs little more than the placing.
    pub(super) fn hold_rounds(&mut self, reviews: bool, ctx: &mut Ctx<'_>) {
        if reviews {
            for site in self.troubles.shunned() {
                self.book.take_back_unsuited(site);
            }
            self.measure(true);
            self.book.forecast(None);
            self.book.reconsider();
            self.pacing.note_review(ctx.now() - self.book.market.origin);
            self.hold_round(ctx, Policy::review);
        }
        let mut batch = 1;
        loop {
            let still_aside = self.book.reconsider_oldest(batch);
            if self.book.waiting().len() == 0 {
                break;
            }
            self.hold_round(ctx, Policy::plan);
            if self.book.counts().0 > still_aside {
                break;
            }
            batch *= 2;
        }
    }

    fn hold_round(
        &mut self,
        ctx: &mut Ctx<'_>,
        turn: fn(&mut (dyn Policy + 'static), &mut Round<'_>),
    ) {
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
                self.survey.suspects_rivals |= self.pacing.note_rate(site.slowdown(), slowdown);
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
            if self.book.trips.len() > self.pacing.paused_away || self.waits_for_rivals() {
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
