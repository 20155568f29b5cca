//! The present state of links that have traces.
//!
//! A trace is followed only while a transfer uses its link. So idle links cost nothing, and a trace
//! that repeats for ever does not keep a run alive.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use gridweave_kernel::Time;
use rustc_hash::FxHashMap;

use crate::sharing::FlowId;
use crate::topology::{Condition, Link, LinkId, Topology};

pub(super) struct Change {
    pub(super) link: LinkId,
    pub(super) before: Condition,
    pub(super) after: Condition,
}

#[derive(Default)]
pub(super) struct Watchlist {
    links: FxHashMap<LinkId, (Condition, BTreeSet<FlowId>)>,
    /// One entry for each watched link.
    changes: BinaryHeap<Reverse<(Time, LinkId)>>,
}

impl Watchlist {
    pub(super) fn watch(&mut self, id: LinkId, link: &Link, flow: FlowId, now: Time) {
        let (_, flows) = self.links.entry(id).or_insert_with(|| {
            self.changes.push(Reverse((next_change(link, now), id)));
            (link.condition_at(now), BTreeSet::new())
        });
        flows.insert(flow);
    }

    pub(super) fn unwatch(&mut self, link: LinkId, flow: FlowId) {
        if let Some((_, flows)) = self.links.get_mut(&link) {
            flows.remove(&flow);
        }
    }

    /// The flows that use the link, if only for their acknowledgements.
    pub(super) fn flows_on(&self, link: LinkId) -> Vec<FlowId> {
        self.links.get(&link).into_iter().flat_map(|(_, flows)| flows).copied().collect()
    }

    #[inline]
    pub(super) fn next_time(&self) -> Time {
        self.changes.peek().map_or(Time::NEVER, |next| next.0.0)
    }

    /// The next change at `time` to a link in use.
    pub(super) fn pop_at(&mut self, time: Time, topology: &Topology) -> Option<Change> {
        while self.next_time() == time {
            let Reverse((_, id)) = self.changes.pop()?;
            let Some((condition, _)) =
                self.links.get_mut(&id).filter(|(_, flows)| !flows.is_empty())
            else {
                self.links.remove(&id);
                continue;
            };
            let link = topology.link(id);
            self.changes.push(Reverse((next_change(link, time), id)));
            let after = link.condition_at(time);
            return Some(Change { link: id, before: std::mem::replace(condition, after), after });
        }
        None
    }
}

fn next_change(link: &Link, now: Time) -> Time {
    let times = [
        link.bandwidth_trace().map(|trace| trace.next_after(now)),
        link.latency_trace().map(|trace| trace.next_after(now)),
        link.state_trace().map(|trace| trace.next_after(now)),
    ];
    times.into_iter().flatten().min().unwrap_or(Time::NEVER)
}
