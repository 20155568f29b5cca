//! When a broker reviews its plan, and when it tries a failed site again.

use std::collections::BTreeMap;

use gridweave_kernel::{Span, Time, Timer};

/// A review looks at every Gridlet, so one is due only after news of this share of them. All reviews
/// together then cost a few times as much as the first plan.
const NEWS_FOR_REVIEW: usize = 4;
/// The same, when a site's rate has drifted from the plan's.
const NEWS_AFTER_DRIFT: usize = 32;
const DRIFT: f64 = 1.25;
/// Sites that send nothing back are looked at this often before the deadline.
const CHECKS_BY_DEADLINE: u64 = 20;
/// After this many checks with no news there are no more, so that stuck work lets the run end.
const MOST_SILENT_CHECKS: u32 = 60;
const LEAST_PAUSE: Span = Span::from_mins(1);

/// A pause that grows with the time that something has gone on, so that few are needed however long.
pub(crate) fn pause_after(elapsed: Span) -> Span {
    LEAST_PAUSE.max(elapsed / 4)
}

pub(super) struct Pacing {
    pub(super) will_decide: bool,
    pub(super) alarm: Option<(Time, Timer)>,
    /// When the policy has asked for a review.
    pub(super) wake: Time,
    /// When to look for overdue Gridlets.
    pub(super) check: Time,
    /// The sites that have turned out to take less than they did.
    pub(super) setbacks: Vec<u32>,
    /// How many of the Gridlets that are away are paused.
    pub(super) paused_away: usize,
    pub(super) has_drifted: bool,
    news: usize,
    last_news: Time,
    silent_checks: u32,
}

impl Pacing {
    pub(super) fn new() -> Self {
        Self {
            will_decide: false,
            alarm: None,
            wake: Time::NEVER,
            check: Time::NEVER,
            setbacks: Vec::new(),
            paused_away: 0,
            has_drifted: false,
            news: 0,
            last_news: Time::ZERO,
            silent_checks: 0,
        }
    }

    /// A Gridlet has come, come back or been steered.
    pub(super) fn note_news(&mut self, now: Time) {
        self.news += 1;
        (self.last_news, self.silent_checks) = (now, 0);
    }

    pub(super) fn note_rate(&mut self, planned: f64, measured: f64) {
        self.has_drifted |= measured > planned * DRIFT || planned > measured * DRIFT;
    }

    pub(super) fn note_setback(&mut self, site: u32) {
        if !self.setbacks.contains(&site) {
            self.setbacks.push(site);
        }
    }

    pub(super) fn note_unpaused(&mut self) {
        self.paused_away -= 1;
    }

    pub(super) fn is_review_due(&self, gridlets: usize) -> bool {
        self.news * if self.has_drifted { NEWS_AFTER_DRIFT } else { NEWS_FOR_REVIEW } >= gridlets
    }

    pub(super) fn note_review(&mut self) {
        (self.news, self.has_drifted) = (0, false);
    }

    /// Sets the next check, unless one is pending.
    pub(super) fn plan_check(&mut self, now: Time, deadline: Span) {
        if self.check == Time::NEVER && self.silent_checks < MOST_SILENT_CHECKS {
            let by_deadline = (deadline / CHECKS_BY_DEADLINE).max(Span::PICOSECOND);
            self.check = now + pause_after(now - self.last_news).min(by_deadline);
        }
    }

    /// Whether a check is due, in which case it counts as made.
    pub(super) fn take_check(&mut self, now: Time) -> bool {
        let is_due = self.check <= now;
        if is_due {
            self.check = Time::NEVER;
            self.silent_checks += 1;
        }
        is_due
    }
}

/// The sites that have failed since a Gridlet was last done there, by position.
#[derive(Default)]
pub(crate) struct Troubles(BTreeMap<u32, Trouble>);

struct Trouble {
    since: Time,
    /// Never, once it is being tried again.
    shunned_until: Time,
}

impl Troubles {
    pub(crate) fn shun(&mut self, site: u32, now: Time) {
        let trouble =
            self.0.entry(site).or_insert(Trouble { since: now, shunned_until: Time::NEVER });
        trouble.shunned_until = trouble.shunned_until.min(now + pause_after(now - trouble.since));
    }

    pub(crate) fn clear(&mut self, site: u32) {
        if self.0.get(&site).is_some_and(|trouble| trouble.shunned_until == Time::NEVER) {
            self.0.remove(&site);
        }
    }

    pub(crate) fn next_trial(&self) -> Time {
        self.0.values().map(|trouble| trouble.shunned_until).min().unwrap_or(Time::NEVER)
    }

    /// The sites that are to be tried again from `now`.
    pub(crate) fn pardon(&mut self, now: Time) -> impl Iterator<Item = u32> {
        let due = self.0.iter_mut().filter(move |(_, trouble)| trouble.shunned_until <= now);
        due.map(|(&site, trouble)| {
            trouble.shunned_until = Time::NEVER;
            site
        })
    }
}
