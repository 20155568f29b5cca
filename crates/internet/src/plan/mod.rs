//! An internet's description, checked and laid out for routers. It never changes.

mod addresses;
mod sessions;
mod systems;
mod timetable;

use std::ops::Range;

pub(crate) use addresses::Prefix;
use gridweave_net::topology::{Hop, NodeId, Topology};
use rustc_hash::FxHashMap;
pub(crate) use sessions::{Kind, Session};
pub(crate) use systems::{Edge, System};
pub use timetable::Cause;
pub(crate) use timetable::Timetable;

use crate::{Asn, Block, BuildError, InternetBuilder, PrefixId};

/// Where a node stands.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) system: u32,
    /// The number within its system of the router that it is, or hangs on.
    pub(crate) router: u32,
    /// The only link of a node that is no router.
    pub(crate) uplink: Option<Hop>,
    pub(crate) speaker: Option<u32>,
    pub(crate) prefix: PrefixId,
    pub(crate) address: u32,
}

/// A router that speaks BGP. They are numbered in the order of their nodes.
pub(crate) struct Speaker {
    pub(crate) node: NodeId,
    pub(crate) asn: Asn,
    pub(crate) system: u32,
    /// Its place among its system's speakers.
    pub(crate) rank: u32,
    pub(crate) sessions: Range<u32>,
    /// Where its sessions with peers and providers begin. They come last.
    pub(crate) restricted: u32,
}

pub(crate) struct Plan {
    /// With the outages as its links' states.
    pub(crate) graph: Topology,
    pub(crate) costs: Vec<u16>,
    /// In the order of their numbers.
    pub(crate) systems: Vec<System>,
    pub(crate) places: Vec<Place>,
    pub(crate) speakers: Vec<Speaker>,
    /// Each session twice: once from each end.
    pub(crate) sessions: Vec<Session>,
    pub(crate) prefixes: Vec<Prefix>,
    pub(crate) by_name: FxHashMap<String, PrefixId>,
    pub(crate) by_block: FxHashMap<Block, PrefixId>,
    pub(crate) by_address: FxHashMap<u32, NodeId>,
    pub(crate) timetable: Timetable,
    pub(crate) has_med: bool,
    /// Whether anything but relationships shapes its routes, so that they may never converge.
    pub(crate) is_custom: bool,
}

impl Plan {
    pub(crate) fn new(spec: &InternetBuilder) -> Result<Self, BuildError> {
        let mut plan = Self {
            graph: spec.topology.clone(),
            costs: Vec::new(),
            systems: Vec::new(),
            places: Vec::new(),
            speakers: Vec::new(),
            sessions: Vec::new(),
            prefixes: Vec::new(),
            by_name: FxHashMap::default(),
            by_block: FxHashMap::default(),
            by_address: FxHashMap::default(),
            timetable: Timetable::default(),
            has_med: false,
            is_custom: false,
        };
        plan.lay_out_systems(spec)?;
        plan.give_out_addresses(spec)?;
        plan.open_sessions(spec)?;
        plan.draw_up_timetable(spec)?;
        Ok(plan)
    }

    #[inline]
    pub(crate) fn place(&self, node: NodeId) -> &Place {
        &self.places[node.index()]
    }

    pub(crate) fn system_of(&self, asn: Asn) -> Option<&System> {
        self.system_number(asn).ok().map(|number| &self.systems[number])
    }

    fn system_number(&self, asn: Asn) -> Result<usize, BuildError> {
        let found = self.systems.binary_search_by_key(&asn, |system| system.asn);
        found.map_err(|_| BuildError::NoSuchAs(asn))
    }

    pub(crate) fn asn_of(&self, node: NodeId) -> Asn {
        self.systems[self.place(node).system as usize].asn
    }

    pub(crate) fn origin(&self, prefix: PrefixId) -> Option<&System> {
        self.prefixes[prefix.index()].origin.map(|system| &self.systems[system as usize])
    }

    /// The prefixes that hold a node, from the longest.
    #[inline]
    pub(crate) fn prefixes_of(&self, node: NodeId) -> impl Iterator<Item = PrefixId> {
        let own = self.place(node).prefix;
        std::iter::successors(Some(own), |prefix| self.prefixes[prefix.index()].within)
    }

    #[inline]
    pub(crate) fn speaker(&self, speaker: u32) -> &Speaker {
        &self.speakers[speaker as usize]
    }

    #[inline]
    pub(crate) fn session(&self, session: u32) -> &Session {
        &self.sessions[session as usize]
    }

    /// The sessions that lead to a speaker.
    pub(crate) fn inward(&self, speaker: u32) -> impl Iterator<Item = u32> {
        self.speaker(speaker).sessions.clone().map(|session| self.session(session).reverse)
    }

    /// Whether a prefix's origin may announce it to a neighbour.
    pub(crate) fn is_in_audience(&self, prefix: PrefixId, speaker: u32) -> bool {
        let audience = self.prefixes[prefix.index()].audience.as_ref();
        audience.is_none_or(|ases| ases.contains(&self.speaker(speaker).asn))
    }

    /// Where a speaker's node stands.
    #[inline]
    pub(crate) fn seat(&self, speaker: u32) -> &Place {
        self.place(self.speaker(speaker).node)
    }

    fn name(&self, node: NodeId) -> String {
        self.graph.name(node).to_owned()
    }
}
