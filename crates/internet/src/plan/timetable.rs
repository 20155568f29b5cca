//! What is known to disturb the routes, and when.

use std::collections::{BTreeMap, BTreeSet};

use gridweave_kernel::Time;
use gridweave_net::topology::{Link, LinkId, NodeId, Trace};

use super::Plan;
use crate::builder::Victim;
use crate::{BuildError, InternetBuilder, PrefixId};

/// What sets routers to work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// They start, knowing nothing.
    Start,
    /// A link goes down.
    LinkDown(LinkId),
    /// It comes back.
    LinkUp(LinkId),
    /// A router goes down.
    RouterDown(NodeId),
    /// It comes back.
    RouterUp(NodeId),
    /// A prefix is withdrawn.
    Withdrawn(PrefixId),
    /// It is announced.
    Announced(PrefixId),
}

impl Cause {
    /// Whether routers learn of it only by a silence, or by trying again.
    pub(crate) fn is_physical(self) -> bool {
        !matches!(self, Self::Start | Self::Announced(_) | Self::Withdrawn(_))
    }
}

#[derive(Default)]
pub(crate) struct Timetable {
    /// In order of time, from the start on. Of a state that repeats it has the first round.
    pub(crate) episodes: Vec<(Time, Vec<Cause>)>,
    /// When each router that has outages goes down and comes up, in turn.
    pub(crate) routers: BTreeMap<NodeId, Vec<(Time, bool)>>,
}

impl Timetable {
    /// The number of the episode in which a time lies.
    pub(crate) fn episode(&self, time: Time) -> usize {
        self.episodes.partition_point(|episode| episode.0 <= time) - 1
    }
}

type Stretch = (Time, Time);

/// The changes of something that is up, by `state`, except in these stretches.
fn changes(state: Option<&Trace<bool>>, outages: &[Stretch]) -> Vec<(Time, bool)> {
    let mut depths = BTreeMap::<Time, i64>::new();
    depths.extend(state.iter().flat_map(|it| it.points()).map(|point| (point.0, 0)));
    for &(from, until) in outages {
        *depths.entry(from).or_default() += 1;
        *depths.entry(until).or_default() -= 1;
    }
    depths.remove(&Time::NEVER);
    let (mut depth, mut was_up) = (0, true);
    let changes = depths.into_iter().filter_map(|(time, deeper)| {
        depth += deeper;
        let is_up = depth == 0 && state.and_then(|state| state.at(time)).unwrap_or(true);
        (std::mem::replace(&mut was_up, is_up) != is_up).then_some((time, is_up))
    });
    changes.collect()
}

impl Plan {
    pub(crate) fn is_up(&self, link: LinkId, time: Time) -> bool {
        self.graph.link(link).state_trace().and_then(|state| state.at(time)) != Some(false)
    }

    /// Whether a packet can get over a link.
    pub(crate) fn carries(&self, link: LinkId, time: Time) -> bool {
        self.is_up(link, time) && self.graph.link(link).loss() < 1.0
    }

    pub(super) fn draw_up_timetable(&mut self, spec: &InternetBuilder) -> Result<(), BuildError> {
        let mut links = BTreeMap::<LinkId, Vec<Stretch>>::new();
        let mut routers = BTreeMap::<NodeId, Vec<Stretch>>::new();
        for &(victim, from, until) in &spec.outages {
            match victim {
                Victim::Link(link) => links.entry(link).or_default().push((from, until)),
                Victim::Node(node) => routers.entry(node).or_default().push((from, until)),
            }
        }
        let mut causes = BTreeSet::from([(Time::ZERO, Cause::Start)]);
        let mut record = |changes: &[(Time, bool)], up, down| {
            causes
                .extend(changes.iter().map(|&(time, is_up)| (time, if is_up { up } else { down })));
        };
        for (id, prefix) in (0..).map(PrefixId).zip(&self.prefixes) {
            record(&prefix.changes, Cause::Announced(id), Cause::Withdrawn(id));
        }
        for (&node, outages) in &routers {
            let changes = changes(None, outages);
            record(&changes, Cause::RouterUp(node), Cause::RouterDown(node));
            self.timetable.routers.insert(node, changes);
        }
        let mut states = BTreeMap::new();
        for link in self.graph.links() {
            let (state, mut outages) =
                (self.graph.link(link).state_trace(), links.remove(&link).unwrap_or_default());
            record(&changes(state, &outages), Cause::LinkUp(link), Cause::LinkDown(link));
            let ends = self.graph.ends(link).into_iter().flat_map(<[NodeId; 2]>::from);
            outages.extend(ends.filter_map(|node| routers.get(&node)).flatten());
            let repeats = state.is_some_and(|state| state.period().is_some());
            if repeats && !outages.is_empty() {
                return Err(BuildError::RepeatingState(self.graph.link_name(link).into_owned()));
            } else if !outages.is_empty() {
                states.extend(Trace::new(changes(state, &outages)).map(|trace| (link, trace)));
            }
        }
        if !states.is_empty() {
            self.graph = self.graph.with_links(|id, link: &mut Link| {
                if let Some(state) = states.remove(&id) {
                    *link = link.clone().with_state_trace(state);
                }
            });
        }
        for (time, cause) in causes.into_iter().filter(|cause| cause.0 != Time::NEVER) {
            match self.timetable.episodes.last_mut().filter(|last| last.0 == time) {
                Some(last) => last.1.push(cause),
                None => self.timetable.episodes.push((time, vec![cause])),
            }
        }
        Ok(())
    }
}
