//! The ways between the user and the sites, each found when it is first needed.

use std::cell::RefCell;

use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;
use gridweave_net::topology::NodeId;
use rustc_hash::FxHashMap;

use crate::SiteId;
use crate::services::{Contact, Way, Ways};

/// Beyond this many, the known ways are forgotten, so that memory does not grow with sites squared.
const MOST_KNOWN: usize = 200_000;

/// A site, or nothing for the user.
type Place = Option<SiteId>;

#[derive(Debug)]
pub(in crate::workflow) struct Atlas {
    ways: Ways,
    user: Option<NodeId>,
    sites: Vec<Option<NodeId>>,
    known: RefCell<FxHashMap<(Place, Place), Option<Way>>>,
}

impl Atlas {
    pub(in crate::workflow) fn new(
        ways: Ways,
        user: Option<NodeId>,
        sites: &[Option<NodeId>],
    ) -> Self {
        Self { ways, user, sites: sites.to_vec(), known: RefCell::default() }
    }

    /// Takes in a site, which may have joined the grid after the workflow.
    pub(super) fn add(&mut self, contact: &Contact) {
        let site = contact.listing.id;
        self.sites.resize(self.sites.len().max(site.index() + 1), None);
        self.sites[site.index()] = contact.listing.node;
        let ways =
            [((None, Some(site)), Some(contact.out)), ((Some(site), None), Some(contact.back))];
        self.known.get_mut().extend(ways);
    }

    pub(in crate::workflow) fn node(&self, place: Place) -> Option<NodeId> {
        place.map_or(self.user, |site| self.sites[site.index()])
    }

    /// That of a message, or none if there is no route.
    pub(in crate::workflow) fn latency(&self, from: Place, to: Place) -> Span {
        self.way(from, to).map_or(Span::ZERO, |way| way.latency)
    }

    /// Of `sources`, the first from which `size` would arrive soonest. Those with no route are left out.
    pub(in crate::workflow) fn best_source(
        &self,
        sources: impl Iterator<Item = Place>,
        to: Place,
        size: Bytes,
    ) -> Option<Place> {
        let times = sources.filter_map(|from| Some((from, time_for(self.way(from, to)?, size))));
        times.min_by_key(|&(_, time)| time).map(|(from, _)| from)
    }

    /// A copy as the engine sees it: from its request to the source until it hears of the arrival.
    /// With no route between two sites, it goes through the user.
    pub(super) fn delivery(&self, from: Place, to: Place) -> Way {
        let (source, target) = (self.node(from), self.node(to));
        if self.ways.network().is_none() || source.is_none() || target.is_none() || source == target
        {
            return Way::default();
        }
        let way = self.way(from, to).unwrap_or_else(|| {
            let [up, down] =
                [self.way(from, None), self.way(None, to)].map(Option::unwrap_or_default);
            Way {
                latency: up.latency + down.latency,
                secs_per_byte: up.secs_per_byte + down.secs_per_byte,
            }
        });
        Way { latency: self.latency(None, from) + way.latency + self.latency(to, None), ..way }
    }

    fn way(&self, from: Place, to: Place) -> Option<Way> {
        if from == to || self.ways.network().is_none() {
            return Some(Way::default());
        }
        let mut known = self.known.borrow_mut();
        if known.len() > MOST_KNOWN {
            known.clear();
        }
        *known
            .entry((from, to))
            .or_insert_with(|| self.ways.find(self.node(from), self.node(to)).ok())
    }
}

/// An empty file crosses no network.
pub(super) fn time_for(way: Way, size: Bytes) -> Span {
    if size == Bytes::ZERO {
        return Span::ZERO;
    }
    way.latency + Span::from_secs_f64(size.get() as f64 * way.secs_per_byte)
}
