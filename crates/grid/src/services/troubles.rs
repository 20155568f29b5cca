//! Leaving a failing site alone for a while.

use std::collections::BTreeMap;

use gridweave_kernel::{Span, Time};

const LEAST_PAUSE: Span = Span::from_mins(1);
/// A site that is down at every try for this long counts as lost. Outages that repeat can keep one
/// down for ever, and its client would never end.
pub(crate) const LONGEST_DOWN: Span = Span::from_days(365);

/// A pause that grows with the time that something has gone on, so that few are needed however long.
pub(crate) fn pause_after(elapsed: Span) -> Span {
    LEAST_PAUSE.max(elapsed / 4)
}

/// The sites that have failed since a job was last done there, by their client's numbers for them.
#[derive(Default)]
pub(crate) struct Troubles(BTreeMap<u32, Trouble>);

struct Trouble {
    since: Time,
    /// Never, once it is being tried again.
    shunned_until: Time,
}

impl Troubles {
    /// Shuns a site for a pause of at most `longest`. Returns for how long it has been failing.
    pub(crate) fn shun(&mut self, site: u32, now: Time, longest: Span) -> Span {
        let trouble =
            self.0.entry(site).or_insert(Trouble { since: now, shunned_until: Time::NEVER });
        let failing = now - trouble.since;
        trouble.shunned_until = trouble.shunned_until.min(now + pause_after(failing).min(longest));
        failing
    }

    pub(crate) fn clear(&mut self, site: u32) {
        if self.0.get(&site).is_some_and(|trouble| trouble.shunned_until == Time::NEVER) {
            self.0.remove(&site);
        }
    }

    pub(crate) fn shunned(&self) -> impl Iterator<Item = u32> {
        let shunned = self.0.iter().filter(|(_, trouble)| trouble.shunned_until != Time::NEVER);
        shunned.map(|(&site, _)| site)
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
