//! When a broker asks the sites for their loads again.

use gridweave_kernel::Time;

use super::{Broker, Ctx};
use crate::policy::Site;
use crate::services::{Describe, Description};

/// Asking a site costs about as much as this many pieces of news.
const NEWS_PER_QUESTION: usize = 2;

#[derive(Default)]
pub(super) struct Survey {
    /// When the last was complete, and how many sites have yet to answer the next.
    at: Time,
    unanswered: usize,
    news_since: usize,
    /// Whether others' jobs may be in the way, so that fresh loads would tell something.
    pub(super) suspects_rivals: bool,
    /// Whether the sites have been asked before giving up, since the last news.
    has_asked_again: bool,
}

impl Survey {
    pub(super) fn note_news(&mut self) {
        (self.news_since, self.has_asked_again) = (self.news_since + 1, false);
    }
}

impl Broker {
    /// Asks again if the loads are too old for a policy that has Gridlets to place, or may explain why
    /// a site is slow.
    pub(super) fn has_fresh_loads(&mut self, ctx: &mut Ctx<'_>) -> bool {
        let (survey, age) = (&self.survey, ctx.now() - self.survey.at);
        let is_old = age > self.user.policy.max_load_age();
        let is_needed = self.book.counts().0 > 0 || self.owes_review;
        let may_explain = survey.suspects_rivals
            && !age.is_zero()
            && (survey.news_since >= self.sites().len() * NEWS_PER_QUESTION
                || age >= self.pacing.pause_after(survey.at - self.book.market.origin));
        if (is_old && is_needed || may_explain) && survey.unanswered == 0 {
            self.ask_loads(ctx);
        }
        self.survey.unanswered == 0
    }

    /// Before giving up, asks whether the sites that were slow still have others' jobs.
    pub(super) fn asks_again(&mut self, ctx: &mut Ctx<'_>) -> bool {
        let asks = self.book.market.deadline().is_some()
            && self.sites().iter().any(Site::seems_slow)
            && !std::mem::replace(&mut self.survey.has_asked_again, true);
        if asks {
            self.ask_loads(ctx);
        }
        asks
    }

    fn ask_loads(&mut self, ctx: &mut Ctx<'_>) {
        for Site { contact, .. } in self.sites() {
            let question = Describe { asker: ctx.me().address(), way_back: contact.back.latency };
            ctx.send(contact.listing.gateway, question, contact.out.latency);
        }
        self.survey.unanswered = self.sites().len();
    }

    /// Takes the answer of the site at `position`.
    pub(super) fn take_load(&mut self, position: u32, answer: &Description, ctx: &mut Ctx<'_>) {
        self.book.market.sites[position as usize].set_load(answer.load);
        self.survey.unanswered -= 1;
        if self.survey.unanswered == 0 {
            self.end_survey(ctx.now());
            self.defer_decision(ctx);
        }
    }

    /// Surveys go on for as long as a site is crowded, and each is followed by a review.
    pub(super) fn end_survey(&mut self, now: Time) {
        let is_crowded = self.sites().iter().any(Site::is_crowded);
        if is_crowded || self.survey.suspects_rivals {
            self.pacing.note_change();
        }
        self.survey = Survey { at: now, news_since: 0, suspects_rivals: is_crowded, ..self.survey };
    }
}
