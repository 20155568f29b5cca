//! How limits learn of the load on their incoming edges.
//!
//! A tight channel *watches* its edges: each is charged its true load, and any change unsettles the
//! channel. A slack channel gives each edge an *allowance*, a level that its group may reach
//! unannounced, and charges it the load at that level. While the charges fit the bandwidth, the
//! channel cannot be overloaded. So a group that spans thousands of slack channels changes its
//! level without visiting any.

use super::graph::{Edge, Graph, Kind, Limit};
use super::numbers::{ROUNDING, Sum, max, min, with_ties};
use super::table::{EdgeId, LimitId};

/// A channel with less of its bandwidth free stays tight, since its allowances would not last.
const WORTHWHILE_ROOM: f64 = 0.02;

impl Limit {
    /// Whether another limit would have to hear of the group's moving to `level`.
    pub(super) fn others_would_notice(&self, level: f64) -> bool {
        !self.watched.is_empty()
            || self.allowances.first().is_some_and(|(_, allowance)| allowance < level)
    }

    /// Replaces the charge of an incoming edge.
    #[inline]
    fn charge(&mut self, edge: &mut Edge, load: f64) {
        // Any overload says the same, and a vast one would wipe out the sum's smaller terms.
        let load = min(load, 2.0 * self.bandwidth);
        self.charged.replace(std::mem::replace(&mut edge.charge, load), load);
    }
}

impl Graph {
    pub(super) fn set_level(&mut self, group: LimitId, level: f64) {
        if std::mem::replace(&mut self.limits[group].level, level) == level {
            return;
        }
        for index in 0..self.limits[group].watched.len() {
            self.report(self.limits[group].watched[index], level);
        }
        while let Some((edge, allowance)) = self.limits[group].allowances.first()
            && allowance < level
        {
            self.renew_allowance(edge);
        }
    }

    pub(super) fn set_bandwidth(&mut self, channel: LimitId, bandwidth: f64) {
        self.limits[channel].bandwidth = bandwidth;
        self.watch_incoming(channel);
    }

    pub(super) fn edge_grew(&mut self, edge: EdgeId) {
        if self.edges[edge].watched_at.is_some() {
            self.report(edge, self.level_of(edge));
        } else {
            self.renew_allowance(edge);
        }
    }

    /// An allowance stays as it is: fewer flows only make it safer.
    pub(super) fn edge_shrank(&mut self, edge: EdgeId) {
        if self.edges[edge].watched_at.is_some() {
            self.report(edge, self.level_of(edge));
        }
    }

    /// Unsettles a limit, and makes it tight if it was slack.
    pub(super) fn tighten(&mut self, limit: LimitId) {
        match self.limits[limit].kind {
            Kind::Slack => self.watch_incoming(limit),
            Kind::Tight | Kind::Cap => self.unsettle(limit),
        }
    }

    /// Makes a channel without members slack, if it has room enough. Half of the room goes to its
    /// edges in proportion to their loads, and half is kept for renewals and new flows.
    pub(super) fn relax(&mut self, channel: LimitId) {
        let limit = &mut self.limits[channel];
        let room = limit.room();
        if room < WORTHWHILE_ROOM * limit.bandwidth {
            return;
        }
        limit.kind = Kind::Slack;
        let growth = 1.0 + 0.5 * room / limit.charged.value().max(ROUNDING * room);
        for index in 0..limit.incoming.len() {
            let id = self.limits[channel].incoming[index];
            let allowance = self.level_of(id) * growth;
            let edge = &mut self.edges[id];
            self.limits[channel].charge(edge, edge.weight() * allowance);
            self.unlist_watched(id);
            self.allow(id, allowance);
        }
    }

    /// Stops a cap watching its edges, none of which is above its level any more.
    pub(super) fn relax_cap(&mut self, cap: LimitId) {
        while let Some(&edge) = self.limits[cap].incoming.last() {
            self.unlist_incoming(edge);
            self.unlist_watched(edge);
            self.allow(edge, with_ties(self.limits[cap].level));
        }
    }

    /// Tells the limit that watches an edge of the edge's present load.
    #[inline]
    fn report(&mut self, id: EdgeId, level: f64) {
        let edge = &mut self.edges[id];
        let (limit_id, limit) = (edge.limit, &mut self.limits[edge.limit]);
        limit.charge(edge, edge.weight() * level);
        limit.highest = max(limit.highest, level);
        self.unsettle(limit_id);
    }

    /// Allows an edge at least its present level, or else has its limit watch it.
    fn renew_allowance(&mut self, id: EdgeId) {
        let edge = &mut self.edges[id];
        let Limit { level, kind: group_kind, .. } = self.limits[edge.group];
        let (limit_id, limit) = (edge.limit, &mut self.limits[edge.limit]);
        if limit.kind == Kind::Cap {
            let allowance = with_ties(limit.level);
            if level <= allowance {
                self.allow(id, allowance);
            } else {
                self.list_incoming(id);
                self.watch(id);
            }
            return;
        }

        let load = edge.weight() * level;
        let spare = limit.room() + edge.charge - load;
        if spare < -ROUNDING * limit.bandwidth {
            self.watch_incoming(limit_id);
            return;
        }
        // The edge gets a part of the spare room to match its part of the load. A cap's level
        // never rises, so its edges need none.
        let growth = match group_kind {
            Kind::Cap => 1.0,
            _ => 1.0 + max(spare, 0.0) / max(limit.bandwidth - spare, 2.0 * load),
        };
        limit.charge(edge, load * growth);
        self.allow(id, level * growth);
    }

    #[inline]
    fn allow(&mut self, edge: EdgeId, level: f64) {
        let group = self.edges[edge].group;
        self.limits[group].allowances.set(edge, level, &mut self.allowance_places);
    }

    /// Makes a channel tight, and adds up its load afresh.
    fn watch_incoming(&mut self, channel: LimitId) {
        let limit = &mut self.limits[channel];
        (limit.kind, limit.charged, limit.highest) = (Kind::Tight, Sum::ZERO, 0.0);
        for index in 0..limit.incoming.len() {
            let edge = self.limits[channel].incoming[index];
            self.edges[edge].charge = 0.0;
            self.watch(edge);
        }
        self.unsettle(channel);
    }

    fn watch(&mut self, edge: EdgeId) {
        let Edge { group, watched_at, .. } = self.edges[edge];
        if watched_at.is_none() {
            self.limits[group].allowances.remove(edge, &mut self.allowance_places);
            self.list_watched(edge);
        }
        self.report(edge, self.limits[group].level);
    }
}
