//! How far all partitions may go next. Every worker works that out for itself, from the same facts.

use serde::{Deserialize, Serialize};

use crate::executor::Executor;
use crate::{Progress, Span, Time};

/// Sources run this many windows ahead, so that they seldom hold one up.
const LEAD: u128 = 3;
/// Where latencies are long, windows are kept to about so many events, so that the run can pause.
const FULL_WINDOW: u64 = 1 << 18;
const FIRST_WIDTH: Span = Span::from_millis(1);
/// The most where no link is cut. After a quiet time, one window would otherwise hold the whole run.
const WIDTH_UNCUT: Span = Span::from_millis(100);
/// A leg ends after so many windows or events. Observers then catch up, which bounds their mail.
pub(super) const WINDOWS_OF_LEG: u64 = 2_048;
const EVENTS_OF_LEG: u64 = 1 << 20;

/// What the caller of a run has asked for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Order {
    pub(super) now: Time,
    pub(super) until: Time,
    pub(super) most_events: u64,
    most_windows: u64,
    /// Background events go on until then in any case.
    alive_until: Time,
    pub(super) keeps_notes: bool,
    pub(super) zero_delay_limit: u32,
}

impl Order {
    pub(crate) fn new(home: &Executor, until: Time, most_events: u64, alive_until: Time) -> Self {
        Self {
            now: home.world.agenda.now().time(),
            until,
            most_events,
            most_windows: WINDOWS_OF_LEG,
            alive_until,
            keeps_notes: home.world.notes.is_some(),
            zero_delay_limit: home.zero_delay_limit,
        }
    }

    pub(super) fn within(self, most_windows: u64) -> Self {
        Self { most_windows, ..self }
    }

    /// The next window is taken to have as many events as the last.
    fn pause_of(&self, leg: &Leg, events_of_last: u64) -> Pause {
        let is_due = |events, windows| {
            events >= self.most_events.min(EVENTS_OF_LEG) || windows >= self.most_windows
        };
        if is_due(leg.events, leg.windows) {
            Pause::Due
        } else if is_due(leg.events + events_of_last.max(1), leg.windows + 1) {
            Pause::AfterNextWindow
        } else {
            Pause::Later
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Pause {
    Due,
    AfterNextWindow,
    Later,
}

/// Where some partitions stand between two windows, with the letters that they have just sent.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Standing {
    /// No event is due before this.
    pub(super) next: Time,
    pub(super) next_of_sources: Time,
    pub(super) earliest_sent: Time,
    /// The latest `next` of those with an event that keeps the run alive, unless it is cancelled.
    pub(super) held_until: Option<Time>,
    /// The run is alive until then, whatever happens.
    pub(super) sure_until: Time,
    /// The latest clock, apart from that of the sources.
    pub(super) reached: Time,
    /// Those of the last window.
    pub(super) events: u64,
    pub(super) has_failed: bool,
    /// Some may have begun the next window since, which then has to be finished before a pause.
    pub(super) may_have_gone_on: bool,
}

impl Standing {
    pub(super) const IDLE: Self = Self {
        next: Time::NEVER,
        next_of_sources: Time::NEVER,
        earliest_sent: Time::NEVER,
        held_until: None,
        sure_until: Time::ZERO,
        reached: Time::ZERO,
        events: 0,
        has_failed: false,
        may_have_gone_on: false,
    };
    pub(super) const FAILED: Self = Self { has_failed: true, ..Self::IDLE };

    pub(super) fn and(self, other: Self) -> Self {
        Self {
            next: self.next.min(other.next),
            next_of_sources: self.next_of_sources.min(other.next_of_sources),
            earliest_sent: self.earliest_sent.min(other.earliest_sent),
            held_until: self.held_until.max(other.held_until),
            sure_until: self.sure_until.max(other.sure_until),
            reached: self.reached.max(other.reached),
            events: self.events + other.events,
            has_failed: self.has_failed || other.has_failed,
            may_have_gone_on: self.may_have_gone_on || other.may_have_gone_on,
        }
    }

    /// Over a whole window, from this for its first half and another for its second.
    pub(super) fn then(self, later: Self) -> Self {
        later.and(Self { next: Time::NEVER, held_until: None, ..self })
    }
}

/// The times up to which, inclusively, events may be delivered.
#[derive(Clone, Copy)]
pub(super) struct Window {
    /// Nothing, while the partitions have to wait for the sources.
    pub(super) bound: Option<Time>,
    pub(super) bound_of_sources: Time,
    /// A partition with only background events stops here, since the run may have ended by then.
    pub(super) alive_until: Time,
    /// Nothing, if the run is to pause or to wait for the sources after this window.
    pub(super) overlap: Option<Overlap>,
}

impl Window {
    pub(super) fn limits(self) -> Option<Limits> {
        Some(Limits { bound: self.bound?, alive_until: self.alive_until })
    }
}

/// How far one partition goes at a time. See [`Window`].
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) bound: Time,
    pub(super) alive_until: Time,
}

/// Letters from the second half of a window are not due in the first half of the next. So a worker
/// that has those from the first half can go on, and a short delay of one holds up no other.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    pub(super) first_half: Limits,
    /// The most that is allowed beyond the window.
    furthest: Limits,
    width: Span,
}

impl Overlap {
    /// How far all may go, once they have stood so after the first half.
    pub(super) fn beyond(self, halfway: &Standing) -> Limits {
        // One with only background events may have stopped short.
        let bound = self.furthest.bound.min(just_before(halfway.next + self.width));
        Limits { bound, ..self.furthest }
    }
}

fn just_before(time: Time) -> Time {
    Time::from_picos(time.as_picos() - 1)
}

/// A stretch of windows, at whose end all events up to `time` have been delivered and no others.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    /// Nothing, if a partition failed.
    pub(super) progress: Option<Progress>,
    pub(super) time: Time,
    pub(super) windows: u64,
    pub(super) events: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub(super) lookahead: Span,
    width: Span,
}

impl Pace {
    pub(super) fn new(lookahead: Span) -> Self {
        Self { lookahead, width: lookahead.min(FIRST_WIDTH) }
    }

    /// `round` works through a window, if there is one, exchanges letters with all other workers,
    /// and returns where they stand together.
    pub(super) fn drive(
        &mut self,
        order: &Order,
        mut round: impl FnMut(Option<Window>) -> Standing,
    ) -> Leg {
        let mut leg = Leg { progress: None, time: order.now, windows: 0, events: 0 };
        let mut standing = round(None);
        while !standing.has_failed {
            match self.next(order, &standing, order.pause_of(&leg, standing.events)) {
                Ok(window) => standing = round(Some(window)),
                Err((progress, time)) => {
                    return Leg { progress: Some(progress), time: time.max(order.now), ..leg };
                }
            }
            leg.windows += 1;
            leg.events += standing.events;
            self.adapt(standing.events);
        }
        Leg { time: standing.reached, ..leg }
    }

    /// The next window, or else why and when the leg ends.
    fn next(
        &self,
        order: &Order,
        standing: &Standing,
        pause: Pause,
    ) -> Result<Window, (Progress, Time)> {
        let start = standing.next.min(standing.earliest_sent);
        let sure_until = standing.sure_until.max(order.alive_until);
        let is_held = standing.held_until.is_some() || sure_until > order.until.max(order.now);
        let is_over = start == Time::NEVER || standing.held_until.is_none() && start > sure_until;
        // Where there is no next window, none can have begun it.
        let is_begun = standing.may_have_gone_on && !is_over && start <= order.until;
        let is_pause_due = pause == Pause::Due && !is_begun;
        if is_pause_due && start > standing.reached && (start <= order.until || !is_held) {
            return Err((Progress::EventsReached, standing.reached));
        } else if is_held && (start > order.until || is_over) {
            return Err((Progress::TimeReached, order.until));
        } else if is_over || start > order.until {
            return Err((Progress::Finished, sure_until));
        }
        let end = (start + self.width).min(standing.next_of_sources);
        let held_until = standing.held_until.map(|held| held.min(standing.earliest_sent).min(end));
        // Those that have stopped early catch up before a pause.
        let last = if is_pause_due { standing.reached } else { order.until };
        let lead = Span::from_picos(self.width.as_picos() * LEAD);
        let alive_until = held_until.map_or(sure_until, |held| held.max(sure_until));
        let halfway = start + self.width / 2;
        let is_open = pause == Pause::Later && end < standing.next_of_sources && end <= order.until;
        let overlap = is_open.then(|| {
            let bound = order.until.min(just_before(standing.next_of_sources));
            Overlap {
                first_half: Limits { bound: halfway, alive_until },
                furthest: Limits {
                    bound: bound.min(halfway + self.width),
                    alive_until: sure_until,
                },
                width: self.width,
            }
        });
        Ok(Window {
            bound: (end > start).then(|| last.min(just_before(end))),
            bound_of_sources: order.until.min(start + lead),
            alive_until,
            overlap,
        })
    }

    fn adapt(&mut self, events: u64) {
        if events > FULL_WINDOW {
            self.width = Span::from_picos(self.width.as_picos().div_ceil(2));
        } else if events < FULL_WINDOW / 4 && events > 0 {
            let most = if self.lookahead == Span::FOREVER { WIDTH_UNCUT } else { self.lookahead };
            self.width = most.min(self.width + self.width);
        }
    }
}
