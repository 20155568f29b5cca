//! When a broker reviews its plan.

use gridweave_kernel::{Span, Time, Timer};

use crate::services::pause_after;

/// A review looks at every Gridlet and site, so one is due only after news of this share of them. All reviews
/// together then cost a few times as much as the first plan.
const NEWS_FOR_REVIEW: usize = 4;
/// The same, when a site's rate has drifted from the plan's, or a failed site is to be tried again.
const NEWS_AFTER_DRIFT: usize = 16;
/// Each piece of news pays for taking this many Gridlets back from sites that are down. Otherwise
/// frequent outages would move the whole bag each time.
const MOVES_PER_NEWS: usize = 4;
const FREE_MOVES: usize = 256;
const DRIFT: f64 = 1.25;
/// Sites that send nothing back are looked at this often before the deadline.
const CHECKS_BY_DEADLINE: u64 = 20;
/// After this many checks with no news there are no more, so that stuck work lets the run end.
const MOST_SILENT_CHECKS: u32 = 60;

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
    has_drifted: bool,
    spare_moves: usize,
    news: usize,
    last_news: Time,
    silent_checks: u32,
    /// Since the first Gridlet.
    reviewed_after: Span,
    pub(super) longest_pause: Span,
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
            spare_moves: 0,
            news: 0,
            last_news: Time::ZERO,
            silent_checks: 0,
            reviewed_after: Span::ZERO,
            longest_pause: Span::FOREVER,
        }
    }

    pub(super) fn set_deadline(&mut self, deadline: Span) {
        self.longest_pause = (deadline / CHECKS_BY_DEADLINE).max(Span::PICOSECOND);
    }

    pub(super) fn pause_after(&self, elapsed: Span) -> Span {
        pause_after(elapsed).min(self.longest_pause)
    }

    /// A failed site is to be tried again, or the loads have changed.
    pub(super) fn note_change(&mut self) {
        self.has_drifted = true;
    }

    /// A Gridlet has come, come back or been steered.
    pub(super) fn note_news(&mut self, now: Time) {
        self.news += 1;
        self.spare_moves += MOVES_PER_NEWS;
        (self.last_news, self.silent_checks) = (now, 0);
    }

    /// Whether so many may be taken back ahead of a review, in which case they count as taken.
    pub(super) fn take_moves(&mut self, gridlets: usize) -> bool {
        let left = self.spare_moves.checked_sub(gridlets.saturating_sub(FREE_MOVES));
        self.spare_moves = left.unwrap_or(self.spare_moves);
        left.is_some()
    }

    /// Returns whether the site is much slower than was planned.
    pub(super) fn note_rate(&mut self, planned: f64, measured: f64) -> bool {
        self.has_drifted |= measured > planned * DRIFT || planned > measured * DRIFT;
        measured > planned * DRIFT
    }

    pub(super) fn note_setback(&mut self, site: u32) {
        if !self.setbacks.contains(&site) {
            self.setbacks.push(site);
        }
    }

    pub(super) fn note_unpaused(&mut self) {
        self.paused_away -= 1;
    }

    /// Drift also brings one after a pause, because a stalled site sends no news.
    pub(super) fn is_review_due(&self, items: usize, elapsed: Span) -> bool {
        if !self.has_drifted {
            return self.news * NEWS_FOR_REVIEW >= items;
        }
        (self.news + 1) * NEWS_AFTER_DRIFT >= items
            || elapsed - self.reviewed_after >= self.pause_after(self.reviewed_after)
    }

    pub(super) fn note_review(&mut self, elapsed: Span) {
        (self.news, self.has_drifted, self.reviewed_after) = (0, false, elapsed);
    }

    /// Sets the next check, unless one is pending.
    pub(super) fn plan_check(&mut self, now: Time) {
        if self.check == Time::NEVER && self.silent_checks < MOST_SILENT_CHECKS {
            self.check = now + self.pause_after(now - self.last_news);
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
