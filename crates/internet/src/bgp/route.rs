//! A route, small enough to copy.

use gridweave_net::topology::Hop;
use rustc_hash::FxHashMap;

use crate::plan::Plan;
use crate::{Asn, BgpRoute};

/// A list of numbers in some [`Lists`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct List(u32);

/// Linked lists that share their tails, so that making a path longer copies nothing.
pub(crate) struct Lists {
    cells: Vec<(u32, List)>,
    /// With this, equal lists are one list, and memory follows the different ones.
    known: Option<FxHashMap<(u32, List), List>>,
}

impl Lists {
    pub(crate) const EMPTY: List = List(u32::MAX);

    pub(crate) fn scratch(capacity: usize) -> Self {
        Self { cells: Vec::with_capacity(capacity), known: None }
    }

    pub(crate) fn unique() -> Self {
        Self { cells: Vec::new(), known: Some(FxHashMap::default()) }
    }

    #[inline]
    pub(crate) fn cons(&mut self, first: u32, rest: List) -> List {
        let cells = &mut self.cells;
        let mut add = || {
            // One route is offered to many neighbours in a row.
            if cells.last() != Some(&(first, rest)) {
                cells.push((first, rest));
            }
            List(cells.len() as u32 - 1)
        };
        match &mut self.known {
            Some(known) => *known.entry((first, rest)).or_insert_with(add),
            None => add(),
        }
    }

    pub(crate) fn of(&mut self, values: impl DoubleEndedIterator<Item = u32>) -> List {
        values.rfold(Self::EMPTY, |rest, value| self.cons(value, rest))
    }

    #[inline]
    pub(crate) fn iter(&self, mut list: List) -> impl Iterator<Item = u32> {
        std::iter::from_fn(move || {
            let &(first, rest) = self.cells.get(list.0 as usize)?;
            list = rest;
            Some(first)
        })
    }

    #[inline]
    pub(crate) fn contains(&self, list: List, value: u32) -> bool {
        self.iter(list).any(|other| other == value)
    }

    fn are_equal(&self, a: List, b: List) -> bool {
        a == b || self.iter(a).eq(self.iter(b))
    }
}

/// From whom an AS, or its sibling, has learned a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// Its own prefixes count so too.
    Customer,
    Unrelated,
    Peer,
    Provider,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Route {
    pub(crate) pref: u32,
    pub(crate) med: u32,
    pub(crate) path: List,
    pub(crate) communities: List,
    /// The addresses of the reflectors that it has passed in this AS.
    pub(crate) clusters: List,
    /// The speaker by which it leaves this AS or, if that is this one, the next AS's.
    pub(crate) source: u32,
    /// By which it came.
    pub(crate) session: u32,
    /// The cost of the way to where it leaves this AS.
    pub(crate) distance: u32,
    pub(crate) length: u8,
    pub(crate) reflections: u8,
    pub(crate) class: Class,
    pub(crate) is_backup: bool,
    pub(crate) is_internal: bool,
}

/// Where a speaker sends a packet for another AS.
#[derive(Clone, Copy)]
pub(crate) enum Exit {
    /// Over its own link, to this speaker.
    Link(Hop, u32),
    /// To another speaker of its AS.
    Speaker(u32),
}

impl Exit {
    /// Of a route that came by this session from this source.
    #[inline]
    pub(crate) fn of(plan: &Plan, session: u32, source: u32) -> Option<Self> {
        let session = plan.sessions.get(session as usize)?;
        Some(
            session
                .link
                .map_or(Self::Speaker(source), |link| Self::Link(link.reversed(), session.sender)),
        )
    }
}

impl Route {
    /// To a speaker's own prefix.
    pub(crate) const LOCAL: Self = Self {
        pref: u32::MAX,
        med: 0,
        path: Lists::EMPTY,
        communities: Lists::EMPTY,
        clusters: Lists::EMPTY,
        source: 0,
        session: u32::MAX,
        distance: 0,
        length: 0,
        reflections: 0,
        class: Class::Customer,
        is_backup: false,
        is_internal: false,
    };

    #[inline]
    pub(crate) fn is_local(&self) -> bool {
        self.session == u32::MAX
    }

    /// Whether peers and providers may be told of it.
    #[inline]
    pub(crate) fn is_for_all(&self) -> bool {
        matches!(self.class, Class::Customer | Class::Unrelated)
    }

    /// The first steps of the decision process. The least is best.
    #[inline]
    pub(crate) fn merit(&self) -> u64 {
        u64::from(!self.pref) << 8 | u64::from(self.length)
    }

    #[inline]
    pub(crate) fn length_in(merit: u64) -> u8 {
        merit as u8
    }

    /// All its steps but that of the MED.
    #[inline]
    pub(crate) fn rank(&self) -> impl Ord + use<> {
        (self.merit(), self.is_internal, self.distance, self.source, self.reflections, self.session)
    }

    /// Whether its rank is the lower. Mostly the merit tells.
    #[inline]
    pub(crate) fn is_before(&self, other: &Self) -> bool {
        self.merit().cmp(&other.merit()).then_with(|| self.rank().cmp(&other.rank())).is_lt()
    }

    pub(crate) fn is_same(&self, other: &Self, lists: &Lists) -> bool {
        let Self { path, communities, clusters, .. } = *self;
        *self == Self { path, communities, clusters, ..*other }
            && lists.are_equal(path, other.path)
            && lists.are_equal(communities, other.communities)
            && lists.are_equal(clusters, other.clusters)
    }

    /// As the speaker that holds it shows it.
    pub(crate) fn describe(&self, holder: u32, lists: &Lists, plan: &Plan) -> BgpRoute {
        BgpRoute {
            as_path: lists.iter(self.path).map(Asn).collect(),
            local_pref: self.pref,
            med: self.med,
            communities: lists.iter(self.communities).collect(),
            exit: plan.speaker(if self.is_internal { self.source } else { holder }).node,
            is_backup: self.is_backup,
        }
    }
}
