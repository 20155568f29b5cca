//! The routes to one prefix: those of the core, and what the fringe chooses among.

use std::sync::Arc;

use super::tiers::{Feed, Tiers};
use crate::PrefixId;
use crate::bgp::{Lists, Route, hear_plainly};
use crate::plan::Plan;

/// Worse than that of any route.
const NO_MERIT: u64 = u64::MAX;

pub(crate) struct Solution {
    pub(crate) plan: Arc<Plan>,
    pub(crate) lists: Lists,
    tiers: Arc<Tiers>,
    pub(super) prefix: PrefixId,
    /// By seat.
    pub(super) core: Vec<Option<Route>>,
    /// The speaker that announces the prefix, if that is in the fringe.
    pub(super) outer_origin: Option<u32>,
    /// By channel, once the core has settled.
    heard: Vec<Option<Route>>,
    merits: Vec<u64>,
    has_audience: bool,
}

impl Solution {
    pub(super) fn new(plan: &Arc<Plan>, tiers: &Arc<Tiers>, prefix: PrefixId) -> Self {
        Self {
            plan: Arc::clone(plan),
            lists: Lists::scratch(2 * tiers.core.len()),
            tiers: Arc::clone(tiers),
            prefix,
            core: vec![None; tiers.core.len()],
            outer_origin: None,
            heard: Vec::new(),
            merits: Vec::new(),
            has_audience: plan.prefixes[prefix.index()].audience.is_some(),
        }
    }

    /// A speaker's route, if it is one that others may be told of.
    #[inline]
    pub(super) fn to_tell(&self, speaker: u32) -> Option<Route> {
        match self.tiers.seats[speaker as usize] {
            Some(seat) => self.core[seat as usize],
            None => (self.outer_origin == Some(speaker)).then_some(Route::LOCAL),
        }
    }

    /// Whether a speaker's neighbours of one kind may not all hear the same from it.
    #[inline]
    pub(super) fn is_selective(&self, speaker: u32) -> bool {
        self.has_audience && self.to_tell(speaker).is_some_and(|route| route.is_local())
    }

    pub(super) fn tell_fringe(&mut self) {
        let channels = self.tiers.channels.len();
        (self.heard, self.merits) = (Vec::with_capacity(channels), Vec::with_capacity(channels));
        for &channel in &self.tiers.channels {
            let best = self.to_tell(channel.sender);
            let route = hear_plainly(&mut self.lists, self.prefix, best.as_ref(), channel);
            self.merits.push(merit_of(route.as_ref()));
            self.heard.push(route);
        }
    }

    /// A speaker's choice. No path has an AS of the fringe but at its end, so none is a loop there.
    #[inline]
    pub(crate) fn route(&self, speaker: u32) -> Option<Route> {
        let feeds = self.tiers.feeds_of(speaker);
        if feeds.is_empty() || self.outer_origin == Some(speaker) {
            return self.to_tell(speaker);
        }
        let feeds = feeds.iter().filter(|feed| self.is_heard(feed));
        let feed = feeds.min_by_key(|feed| self.merits[feed.channel as usize])?;
        Some(Route { session: feed.session, ..self.heard[feed.channel as usize]? })
    }

    /// The length of each speaker's route. One pass over all feeds has far fewer branches than
    /// asking for each route.
    pub(crate) fn lengths(&self) -> impl Iterator<Item = Option<u8>> + use<> {
        let mut merits = vec![NO_MERIT; self.tiers.seats.len()];
        for feed in self.tiers.feeds.iter().filter(|feed| self.is_heard(feed)) {
            let least = &mut merits[feed.receiver as usize];
            *least = self.merits[feed.channel as usize].min(*least);
        }
        for (member, route) in self.tiers.core.iter().zip(&self.core) {
            merits[member.speaker as usize] = merit_of(route.as_ref());
        }
        if let Some(origin) = self.outer_origin {
            merits[origin as usize] = Route::LOCAL.merit();
        }
        merits.into_iter().map(|merit| (merit != NO_MERIT).then_some(Route::length_in(merit)))
    }

    #[inline]
    fn is_heard(&self, feed: &Feed) -> bool {
        !self.has_audience
            || !self.is_selective(self.tiers.channels[feed.channel as usize].sender)
            || self.plan.is_in_audience(self.prefix, feed.receiver)
    }
}

#[inline]
fn merit_of(route: Option<&Route>) -> u64 {
    route.map_or(NO_MERIT, Route::merit)
}
