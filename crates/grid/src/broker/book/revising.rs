//! Revising the plan: taking Gridlets back, setting them aside, and forecasting afresh.

use std::{iter, mem};

use super::{Book, Effort, Line, Place};
use crate::policy::{Needs, Site};

impl Book {
    /// As `lift` and `enqueue` for each, but a review takes back so many that building the line in one
    /// go matters.
    pub(crate) fn take_back(&mut self) {
        if self.assigned.is_empty() {
            return;
        }
        let keys = mem::take(&mut self.assigned).into_values();
        let mut line: Line = keys
            .map(|key| {
                let needs = self.needs(key);
                if let Place::Assigned { site, quote, .. } = self[key].place {
                    self.unclaim(site, quote, needs.pes);
                }
                self[key].place = Place::Waiting;
                self.market.unplaced += Effort::of(&needs);
                (self[key].arrival, key)
            })
            .collect();
        self.waiting.append(&mut line);
        self.forecast(None);
    }

    /// Takes back those of one site for which it would make no offer any more.
    pub(in crate::broker) fn take_back_unsuited(&mut self, position: u32) {
        let site = &self.market.sites[position as usize];
        let keys = self.line_of(position).filter(|&key| !site.takes(&self.needs(key)));
        let keys: Vec<_> = keys.collect();
        for &key in &keys {
            self.lift(key);
            self.enqueue(key);
        }
        if !keys.is_empty() {
            self.forecast(Some(position));
        }
    }

    pub(crate) fn set_waiting_aside(&mut self) {
        while let Some((arrival, key)) = self.waiting.pop_first() {
            self.aside.insert(arrival, key);
        }
    }

    pub(in crate::broker) fn reconsider(&mut self) {
        self.waiting.append(&mut self.aside);
    }

    /// Returns how many stay aside.
    pub(in crate::broker) fn reconsider_oldest(&mut self, count: usize) -> usize {
        self.waiting.extend(iter::from_fn(|| self.aside.pop_first()).take(count));
        self.aside.len()
    }

    /// Works out afresh when the PEs will be free, at the site in this position or at all.
    pub(in crate::broker) fn forecast(&mut self, only: Option<u32>) {
        let (sites, now) = (&mut self.market.sites, self.market.clock);
        let (from, to) = only.map_or((0, sites.len() as u32), |site| (site, site + 1));
        let in_range = sites[from as usize..to as usize].iter_mut();
        in_range.filter(|site| site.is_used()).for_each(Site::clear_plan);
        for trip in self.trips.values().filter(|trip| (from..to).contains(&trip.site)) {
            if let Some(left_at) = trip.left_at {
                sites[trip.site as usize].plan_rest(&trip.needs, now, left_at);
            }
        }
        for (&(site, _), key) in self.assigned.range((from, 0)..(to, 0)) {
            let needs = Needs::from(&self.entries[key.0 as usize].gridlet);
            sites[site as usize].plan(&needs, now, self.per_pe);
        }
    }
}
