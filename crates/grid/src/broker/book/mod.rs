//! Where each of a broker's Gridlets is. Every change of place goes through here, which keeps the
//! money promised and the sites' claims in step with it.

mod revising;

use std::collections::BTreeMap;
use std::mem;
use std::ops::{Bound, Index, IndexMut};

use gridweave_kernel::Time;
use gridweave_kernel::units::Money;
use gridweave_resource::JobId;
use rustc_hash::FxHashMap;
use slab::Slab;

use super::Effort;
use super::trip::Trip;
use crate::policy::{Market, Needs};
use crate::{Gridlet, GridletReport, SiteId};

/// Where an entry is kept. It is used again once the Gridlet has been reported on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key(u32);

/// Gridlets in the order of a number that rises: of arrival, or of assignment.
type Line = BTreeMap<u64, Key>;

pub(crate) struct Entry {
    /// With the demand that is left, after a move.
    pub(crate) gridlet: Gridlet,
    pub(super) submitted: Time,
    pub(super) arrival: u64,
    pub(super) place: Place,
    pub(super) is_paused: bool,
    /// Nothing until it has come back from a site and gone on.
    pub(super) past: Option<Box<Past>>,
}

/// What earlier attempts have left behind.
pub(super) struct Past {
    pub(super) report: GridletReport,
    /// What the last attempt cost.
    pub(super) paid: Money,
    pub(super) failures: u32,
    /// The share of the first demand that moves have kept.
    pub(super) done: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    /// Between two other places, or paused with the broker.
    Nowhere,
    /// For a site, in the policy's sight or set aside.
    Waiting,
    /// Assigned to the site at this position, with its number in the line there.
    Assigned { site: u32, number: u64, quote: f64 },
    /// On the trip with this ticket.
    Away(JobId),
}

pub(crate) struct Book {
    pub(crate) market: Market,
    pub(super) per_pe: u32,
    entries: Slab<Entry>,
    by_id: FxHashMap<JobId, Key>,
    waiting: Line,
    aside: Line,
    /// By the position of the site, and then in order of assignment.
    assigned: BTreeMap<(u32, u64), Key>,
    /// By ticket, and so in order of dispatch.
    pub(super) trips: BTreeMap<JobId, Trip>,
    /// The sites that may be able to take one more of theirs.
    pub(super) stirred: Vec<u32>,
    counter: u64,
}

impl Book {
    pub(super) fn new(market: Market, per_pe: u32) -> Self {
        Self {
            market,
            per_pe,
            entries: Slab::new(),
            by_id: FxHashMap::default(),
            waiting: Line::new(),
            aside: Line::new(),
            assigned: BTreeMap::new(),
            trips: BTreeMap::new(),
            stirred: Vec::new(),
            counter: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// How many have no site, and how many have one but are not dispatched. Paused ones do not count.
    pub(super) fn counts(&self) -> (usize, usize) {
        (self.waiting.len() + self.aside.len(), self.assigned.len())
    }

    pub(super) fn find(&self, id: JobId) -> Option<Key> {
        self.by_id.get(&id).copied()
    }

    pub(crate) fn find_undispatched(&self, id: JobId) -> Option<Key> {
        self.find(id)
            .filter(|&key| matches!(self[key].place, Place::Waiting | Place::Assigned { .. }))
    }

    /// In order of arrival.
    pub(super) fn keys(&self) -> Vec<Key> {
        let mut keys: Vec<_> = self.entries.iter().map(|(index, _)| Key(index as u32)).collect();
        keys.sort_unstable_by_key(|&key| self[key].arrival);
        keys
    }

    pub(crate) fn waiting(&self) -> impl ExactSizeIterator<Item = Key> {
        self.waiting.values().copied()
    }

    pub(crate) fn waiting_after(&self, key: Key) -> Option<Key> {
        let later = (Bound::Excluded(self[key].arrival), Bound::Unbounded);
        self.waiting.range(later).next().map(|(_, &key)| key)
    }

    /// Those assigned to the site in this position, in order of dispatch.
    pub(crate) fn line_of(&self, site: u32) -> impl DoubleEndedIterator<Item = Key> {
        self.assigned.range((site, 0)..(site + 1, 0)).map(|(_, &key)| key)
    }

    pub(super) fn admit(&mut self, gridlet: Gridlet, submitted: Time) {
        self.counter += 1;
        let (arrival, place) = (self.counter, Place::Nowhere);
        let entry = Entry { gridlet, submitted, arrival, place, is_paused: false, past: None };
        let key = Key(self.entries.insert(entry) as u32);
        self.by_id.insert(gridlet.id(), key);
        self.enqueue(key);
    }

    /// Forgets one that is not away.
    pub(super) fn remove(&mut self, key: Key) -> Entry {
        self.lift(key);
        let entry = self.entries.remove(key.0 as usize);
        self.by_id.remove(&entry.gridlet.id());
        entry
    }

    /// Makes one that is nowhere wait for a site, in its turn by arrival.
    pub(super) fn enqueue(&mut self, key: Key) {
        self[key].place = Place::Waiting;
        self.waiting.insert(self[key].arrival, key);
        self.market.unplaced += Effort::of(&self.needs(key));
    }

    /// Takes one that is not away out of its line.
    pub(super) fn lift(&mut self, key: Key) {
        let needs = self.needs(key);
        match mem::replace(&mut self[key].place, Place::Nowhere) {
            Place::Waiting => {
                let arrival = self[key].arrival;
                self.waiting.remove(&arrival).or_else(|| self.aside.remove(&arrival));
                self.market.unplaced -= Effort::of(&needs);
                if self.counts().0 == 0 {
                    self.market.unplaced = Effort::default();
                }
            }
            Place::Assigned { site, number, quote } => {
                self.assigned.remove(&(site, number));
                self.unclaim(site, quote, needs.pes);
            }
            Place::Nowhere | Place::Away(_) => {}
        }
    }

    fn unclaim(&mut self, site: u32, quote: f64, pes: u32) {
        self.market.purse.withdraw(quote);
        self.market.sites[site as usize].release(pes);
        self.stir(site);
    }

    /// The position of a site and its price, if it would take a Gridlet in place of any that has it.
    pub(super) fn offer(&self, key: Key, site: SiteId) -> Option<(u32, f64)> {
        let promised = match self[key].place {
            Place::Assigned { quote, .. } => quote,
            Place::Away(ticket) => self.trips[&ticket].quote,
            Place::Nowhere | Place::Waiting => 0.0,
        };
        let (site, needs) = (self.market.site(site)?, self.needs(key));
        let cost = site.cost(&needs);
        (site.takes(&needs) && cost <= self.market.purse.spendable() + promised)
            .then_some((site.position, cost))
    }

    /// Assigns one that is not away, if the site makes an offer.
    pub(crate) fn assign(&mut self, key: Key, site: SiteId) -> bool {
        let Some((site, quote)) = self.offer(key, site) else { return false };
        let needs = self.needs(key);
        self.lift(key);
        self.counter += 1;
        self[key].place = Place::Assigned { site, number: self.counter, quote };
        self.assigned.insert((site, self.counter), key);
        self.market.purse.promise(quote);
        self.market.sites[site as usize].claim(needs.pes);
        self.market.sites[site as usize].plan(&needs, self.market.clock, self.per_pe);
        self.stir(site);
        true
    }

    /// Takes an assigned one out of its line, to go on the trip `ticket`. Its claims stay.
    /// Returns the position of its site, and its quote.
    pub(super) fn release(&mut self, key: Key, ticket: JobId) -> Option<(u32, f64)> {
        let Place::Assigned { site, number, quote } = self[key].place else { return None };
        self.assigned.remove(&(site, number));
        self[key].place = Place::Away(ticket);
        Some((site, quote))
    }

    pub(super) fn stir(&mut self, site: u32) {
        if self.stirred.last() != Some(&site) {
            self.stirred.push(site);
        }
    }

    pub(super) fn needs(&self, key: Key) -> Needs {
        Needs::from(&self[key].gridlet)
    }
}

impl Index<Key> for Book {
    type Output = Entry;

    #[inline]
    fn index(&self, key: Key) -> &Entry {
        &self.entries[key.0 as usize]
    }
}

impl IndexMut<Key> for Book {
    #[inline]
    fn index_mut(&mut self, key: Key) -> &mut Entry {
        &mut self.entries[key.0 as usize]
    }
}
