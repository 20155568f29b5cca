//! Filters that accept, refuse and change BGP routes.
//!
//! ```
//! use gridweave_internet::Asn;
//! use gridweave_internet::policy::{Action, Clause, Filter, Match};
//!
//! let filter = Filter::new([
//!     Clause::deny().when(Match::Through(Asn(666))),
//!     Clause::permit().when(Match::path("^7_")?).then(Action::LocalPref(400)),
//!     Clause::permit(),
//! ]);
//! # Ok::<(), gridweave_internet::BuildError>(())
//! ```

use std::sync::Arc;

use gridweave_net::topology::NodeId;
use regex_lite::Regex;

use crate::bgp::{Lists, Route};
use crate::plan::Plan;
use crate::{Asn, BuildError, PrefixId};

/// The community of a route that an AS tells no other AS of, from RFC 1997.
pub const NO_EXPORT: u32 = 0xFFFF_FF01;
/// The community of a route that a router tells no other router of.
pub const NO_ADVERTISE: u32 = 0xFFFF_FF02;
/// With no confederations, it does as [`NO_EXPORT`].
pub(crate) const NO_EXPORT_SUBCONFED: u32 = 0xFFFF_FF03;

/// The BGP sessions that something applies to, as one end sees them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Sessions {
    /// Those of an AS with all other ASes.
    Of(Asn),
    /// Those of the first AS with the second.
    Between(Asn, Asn),
    /// Those of the first router with the second, internal or external.
    Routers(NodeId, NodeId),
}

/// A regular expression for AS paths, from [`Match::path`].
#[derive(Clone, Debug)]
pub struct PathPattern(Regex);

/// A condition on a route.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Match {
    /// It is for the prefix of this name.
    Prefix(String),
    /// Its prefix is this AS's.
    Origin(Asn),
    /// Its path has this AS.
    Through(Asn),
    /// Its path has more ASes than this.
    LongerThan(u8),
    /// It has this community.
    Community(u32),
    /// Its path matches a regular expression.
    Path(PathPattern),
}

impl Match {
    /// A search in the path, written as the ASes' [labels](crate::InternetBuilder::label) from the
    /// nearest to the origin, with a space between them. `_` stands for a space or either end.
    ///
    /// # Errors
    /// If it is no regular expression.
    pub fn path(pattern: &str) -> Result<Self, BuildError> {
        let regex = Regex::new(&pattern.replace('_', "(?:^|$| )"));
        let regex =
            regex.map_err(|error| BuildError::Pattern(pattern.into(), error.to_string()))?;
        Ok(Self::Path(PathPattern(regex)))
    }

    fn holds(&self, prefix: PrefixId, route: &Route, lists: &Lists, plan: &Plan) -> bool {
        match self {
            Self::Prefix(name) => plan.prefixes[prefix.index()].name == *name,
            Self::Origin(asn) => plan.origin(prefix).is_some_and(|origin| origin.asn == *asn),
            Self::Through(asn) => lists.contains(route.path, asn.0),
            Self::LongerThan(length) => route.length > *length,
            Self::Community(community) => lists.contains(route.communities, *community),
            Self::Path(PathPattern(regex)) => {
                let systems = lists.iter(route.path).filter_map(|asn| plan.system_of(Asn(asn)));
                regex.is_match(&systems.map(|it| it.label.as_str()).collect::<Vec<_>>().join(" "))
            }
        }
    }
}

/// A change to a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Sets its local preference, which no other AS sees. The highest wins.
    LocalPref(u32),
    /// Sets its multi-exit discriminator. Among equal routes from one AS, the lowest wins.
    Med(u32),
    /// Repeats the nearest AS of its path this many more times, up to a length of 255. On export
    /// that is the AS's own.
    Prepend(u8),
    /// Adds a community, which goes with it to other ASes. Routers heed [`NO_EXPORT`] and
    /// [`NO_ADVERTISE`].
    AddCommunity(u32),
    /// Takes a community away.
    RemoveCommunity(u32),
    /// Takes all communities away.
    ClearCommunities,
}

impl Action {
    fn apply(self, route: &mut Route, lists: &mut Lists) {
        match self {
            Self::LocalPref(pref) => route.pref = pref,
            Self::Med(med) => route.med = med,
            Self::Prepend(times) => {
                let Some(nearest) = lists.iter(route.path).next() else { return };
                for _ in 0..times.min(u8::MAX - route.length) {
                    (route.path, route.length) =
                        (lists.cons(nearest, route.path), route.length + 1);
                }
            }
            Self::AddCommunity(community) | Self::RemoveCommunity(community) => {
                let others = lists.iter(route.communities).filter(|&other| other != community);
                let added = (self == Self::AddCommunity(community)).then_some(community);
                let mut all: Vec<_> = others.chain(added).collect();
                all.sort_unstable();
                route.communities = lists.of(all.into_iter());
            }
            Self::ClearCommunities => route.communities = Lists::EMPTY,
        }
    }
}

/// One rule of a [`Filter`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Clause {
    permits: bool,
    matches: Vec<Match>,
    actions: Vec<Action>,
}

impl Clause {
    /// Lets routes pass.
    pub fn permit() -> Self {
        Self { permits: true, matches: Vec::new(), actions: Vec::new() }
    }

    /// Refuses routes.
    pub fn deny() -> Self {
        Self { permits: false, ..Self::permit() }
    }

    /// Adds a condition. All must hold.
    pub fn when(mut self, condition: Match) -> Self {
        self.matches.push(condition);
        self
    }

    /// Adds a change to the routes that it lets pass.
    pub fn then(mut self, action: Action) -> Self {
        self.actions.push(action);
        self
    }
}

/// Clauses, of which the first that matches a route decides. A route that none matches is refused.
///
/// Filters come after the policy of a [relationship](crate::Relationship), so they can change its
/// preferences and refuse more, but cannot export what it does not. An export filter sees the path
/// as it is sent, with the AS's own number first.
#[derive(Clone, Debug)]
pub struct Filter(Arc<[Clause]>);

impl Filter {
    /// A filter of these clauses.
    pub fn new(clauses: impl IntoIterator<Item = Clause>) -> Self {
        Self(clauses.into_iter().collect())
    }

    /// Returns whether the route passes.
    pub(crate) fn apply(
        &self,
        prefix: PrefixId,
        route: &mut Route,
        lists: &mut Lists,
        plan: &Plan,
    ) -> bool {
        let fits =
            |clause: &&Clause| clause.matches.iter().all(|it| it.holds(prefix, route, lists, plan));
        let Some(clause) = self.0.iter().find(fits).filter(|clause| clause.permits) else {
            return false;
        };
        clause.actions.iter().for_each(|action| action.apply(route, lists));
        true
    }

    pub(crate) fn prefixes(&self) -> impl Iterator<Item = &str> {
        let matches = self.0.iter().flat_map(|clause| &clause.matches);
        matches.filter_map(|it| if let Match::Prefix(name) = it { Some(&**name) } else { None })
    }

    pub(crate) fn sets_med(&self) -> bool {
        self.0.iter().flat_map(|clause| &clause.actions).any(|it| matches!(it, Action::Med(_)))
    }
}
