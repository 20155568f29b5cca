//! What leaves a partition: letters for others, and what only the whole run can put in order.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::address::{EntityId, Serial};
use crate::event::{Event, Moment};
use crate::letter::Letter;
use crate::{Note, Span, Time};

/// The number of a partition, or one of the two places beside them.
pub(super) type Owner = u16;
pub(super) const SOURCES: Owner = Owner::MAX - 1;
pub(super) const OBSERVERS: Owner = Owner::MAX;
const WORD: usize = u64::BITS as usize;

/// An event's place in the order of the whole run.
///
/// The depth of a [`Moment`] will not do, since deferred messages come after the deepest wave of
/// any partition. So each *round* of them counts its waves afresh.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Stamp {
    pub(super) time: Time,
    round: u32,
    wave: u32,
    pub(crate) serial: Serial,
}

pub(crate) enum Remark {
    Note(Note),
    /// A source, a category and a value.
    Record(Box<str>, Box<str>, f64),
}

/// A letter for an observer.
pub(super) struct Observed {
    pub(super) stamp: Stamp,
    pub(super) target: EntityId,
    pub(super) letter: Option<Letter>,
}

/// A letter that the layout rules out.
#[derive(Clone, Copy)]
pub(super) struct Breach {
    pub(super) time: Time,
    pub(super) sender: EntityId,
    pub(super) target: EntityId,
    pub(super) rule: Rule,
}

#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// With the delay that it had, and the least that it needed.
    Latency(Span, Span),
    SourcesAreDeaf,
    SourcesDoNotDefer,
}

pub(crate) struct Border {
    /// By family.
    owners: Arc<[Owner]>,
    own: Owner,
    /// A bit for each family that is elsewhere. Unlike `owners`, it stays in the nearest cache.
    foreign: Box<[u64]>,
    lookahead: Span,
    /// By partition.
    pub(super) outboxes: Vec<Vec<Event>>,
    pub(super) observed: Vec<Observed>,
    pub(crate) remarks: Vec<(Stamp, Remark)>,
    pub(super) breach: Option<Breach>,
    /// The last moment before the present round, and the number of that round.
    round: (Moment, u32),
}

impl Border {
    pub(super) fn new(owners: &Arc<[Owner]>, own: Owner, parts: usize, lookahead: Span) -> Self {
        let bits = |owners: &[Owner]| {
            owners.iter().rev().fold(0, |bits, &owner| bits << 1 | u64::from(owner != own))
        };
        Self {
            owners: Arc::clone(owners),
            own,
            foreign: owners.chunks(WORD).map(bits).collect(),
            lookahead,
            outboxes: (0..parts).map(|_| Vec::new()).collect(),
            observed: Vec::new(),
            remarks: Vec::new(),
            breach: None,
            round: (Moment::default(), 0),
        }
    }

    pub(crate) fn own(&self) -> usize {
        self.own.into()
    }

    /// An address from another simulation stays here, to be reported when it is due.
    #[inline]
    pub(crate) fn holds(&self, target: EntityId) -> bool {
        let family = target.family();
        self.foreign.get(family / WORD).is_none_or(|bits| bits >> (family % WORD) & 1 == 0)
    }

    #[inline]
    pub(crate) fn place_for_letter(
        &mut self,
        now: Moment,
        due: Moment,
        serial: Serial,
        target: EntityId,
    ) -> Option<&mut Option<Letter>> {
        let (owner, delay) = (self.owners[target.family()], due.time() - now.time());
        let rule = match owner {
            OBSERVERS => {
                let observed = Observed { stamp: self.stamp(due, serial), target, letter: None };
                return Some(&mut self.observed.push_mut(observed).letter);
            }
            SOURCES => Rule::SourcesAreDeaf,
            _ if delay < self.lookahead => Rule::Latency(delay, self.lookahead),
            _ if delay.is_zero() && self.stamp(due, serial).round > 0 => Rule::SourcesDoNotDefer,
            _ => {
                let event = Event { due, serial, handle: target.to_bits(), letter: None };
                return Some(&mut self.outboxes[usize::from(owner)].push_mut(event).letter);
            }
        };
        let sender = EntityId::founder(EntityId::member(serial).family());
        self.breach.get_or_insert(Breach { time: now.time(), sender, target, rule });
        None
    }

    /// How many have yet to leave.
    pub(crate) fn letters(&self) -> usize {
        self.observed.len() + self.outboxes.iter().map(Vec::len).sum::<usize>()
    }

    pub(crate) fn stamp(&self, moment: Moment, serial: Serial) -> Stamp {
        let (time, (before, round)) = (moment.time(), self.round);
        let (round, base) = if before.time() == time { (round, before.depth()) } else { (0, 0) };
        Stamp { time, round, wave: moment.depth() - base, serial }
    }

    pub(crate) fn begin_round(&mut self, now: Moment) {
        self.count_from(now, self.stamp(now, Serial::default()).round + 1);
    }

    pub(crate) fn count_from(&mut self, now: Moment, round: u32) {
        self.round = (now, round);
    }

    /// Returns a moment that has this stamp from here on.
    pub(crate) fn enter(&mut self, stamp: Stamp) -> Moment {
        let opening = Moment::opening(stamp.time);
        self.count_from(opening, stamp.round);
        opening.deeper_by(stamp.wave)
    }
}
