//! The way from one node to another.

use std::fmt;

use gridweave_kernel::Span;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{LinkId, NodeId};

/// Which way a link is crossed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Direction {
    /// From its first end to its second. SimGrid calls this `UP`.
    Forward,
    /// The other way, `DOWN`.
    Backward,
}

/// One link on a route, with its direction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Hop(u32);

impl Hop {
    /// `link`, crossed in `direction`.
    #[inline]
    pub fn new(link: LinkId, direction: Direction) -> Self {
        Self(link.0 << 1 | direction as u32)
    }

    /// The link.
    #[inline]
    pub fn link(self) -> LinkId {
        LinkId(self.0 >> 1)
    }

    /// Which way it is crossed.
    #[inline]
    pub fn direction(self) -> Direction {
        if self.0 & 1 == 0 { Direction::Forward } else { Direction::Backward }
    }

    /// The same link, crossed the other way.
    #[inline]
    #[must_use]
    pub fn reversed(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// Its place in a list with two entries for each link.
    #[inline]
    pub(crate) fn place(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Debug for Hop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Hop").field(&self.link()).field(&self.direction()).finish()
    }
}

/// The links from one node to another, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Route {
    hops: SmallVec<[Hop; 8]>,
    extra_latency: Span,
}

impl Route {
    /// The links.
    #[inline]
    pub fn hops(&self) -> &[Hop] {
        &self.hops
    }

    /// Latency that belongs to no link, such as that of a distance between coordinates.
    #[inline]
    pub fn extra_latency(&self) -> Span {
        self.extra_latency
    }

    /// Adds a link at the end.
    #[inline]
    pub fn push(&mut self, hop: Hop) {
        self.hops.push(hop);
    }

    /// Adds to the [extra latency](Self::extra_latency).
    pub fn add_latency(&mut self, latency: Span) {
        self.extra_latency += latency;
    }

    /// Reverses the order of the hops from number `start` on.
    #[inline]
    pub(super) fn reverse_from(&mut self, start: usize) {
        self.hops[start..].reverse();
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.hops.clear();
        self.extra_latency = Span::ZERO;
    }
}

impl Extend<Hop> for Route {
    fn extend<I: IntoIterator<Item = Hop>>(&mut self, hops: I) {
        self.hops.extend(hops);
    }
}

/// Finds routes, for [`TopologyBuilder::build_with`](super::TopologyBuilder::build_with).
pub trait Routing: Send + Sync + 'static {
    /// Appends the way from `src` to `dst` to `route`, and returns whether there is one.
    ///
    /// The answer must not depend on what was asked before.
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool;

    /// Whether there is a way, for routings that know that more cheaply than the way itself.
    fn connects(&self, src: NodeId, dst: NodeId) -> bool {
        self.route(src, dst, &mut Route::default())
    }

    /// Why there is no way, if more can be said than that. [`NoRoute`] ends with it.
    fn why_not(&self, _src: NodeId, _dst: NodeId) -> Option<String> {
        None
    }
}

/// There is no way from one node to another.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no route from `{src}` to `{dst}`{}", reason.as_ref().map_or(String::new(), |it| format!(": {it}")))]
pub struct NoRoute {
    src: String,
    dst: String,
    reason: Option<String>,
}

impl NoRoute {
    pub(crate) fn new(src: &str, dst: &str, reason: Option<String>) -> Self {
        Self { src: src.to_owned(), dst: dst.to_owned(), reason }
    }
}
