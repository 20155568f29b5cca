//! Weighted max-min fairness, kept exact at a cost that follows what changes.
//!
//! # Groups and levels
//!
//! A *limit* is a channel or a cap. Each flow is held back by one of its limits, and the flows that
//! a limit holds back are its *group*. They all run at their weight times one number, the group's
//! *level*. Rates are max-min fair if and only if
//!
//! - no limit is exceeded,
//! - every limit that has a group is reached, and
//! - no flow passes such a limit at a level above that group's.
//!
//! The solver therefore deals in groups. An *edge* bundles the flows of one group that pass one
//! other limit ([`graph`]), and each group counts progress on a clock of its own ([`progress`]), so
//! a level can change without any flow being visited. A flow is handled only when it starts, ends
//! or changes its bottleneck.
//!
//! # After a change
//!
//! A new flow joins the group that looks most likely to keep it ([`placement`]). Starts, ends and
//! new bandwidths only mark the limits concerned as *unsettled*. One [`sweep`] then restores the
//! three conditions from the lowest level upwards, as progressive filling would, but it visits only
//! those limits and the ones that their changes disturb. For each it asks which level would fill
//! the channel ([`filling`]).
//!
//! Most channels have room to spare and need not hear of each change. They grant every edge an
//! allowance, and are left alone until a level outgrows one ([`loads`]). Caps work alike, and all
//! flows with the same ratio of cap to weight share one limit ([`caps`]).
//!
//! # Cost
//!
//! An event costs a few heap operations for each level that it changes, and one step for each edge
//! from those groups to a full channel. That is a handful while most channels have room, however
//! many flows are under way. When most are overloaded, one event does change hundreds of levels.

mod caps;
mod filling;
mod graph;
mod heap;
mod loads;
mod numbers;
mod placement;
mod progress;
mod sweep;
mod table;

use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Time, prefetch};

use self::caps::Caps;
use self::graph::{Graph, Limit};
use self::numbers::bounded;
use self::placement::Placement;
use self::progress::Progress;
use self::sweep::Sweep;
use self::table::{LimitId, Table};
use super::{ChannelId, Flow, FlowId, Sharing};

/// Weighted max-min fair sharing: no flow could go faster without slowing one whose rate, divided
/// by its weight, is no higher.
///
/// The rates are those of progressive filling, but an event recomputes only the ones it changes.
///
/// ```
/// use gridweave_kernel::Time;
/// use gridweave_kernel::units::Bandwidth;
/// use gridweave_net::sharing::{ChannelId, Flow, FlowId, MaxMin, Sharing};
///
/// let mut sharing = MaxMin::new();
/// sharing.set_bandwidth(ChannelId(0), Bandwidth::from_bytes_per_sec(40.0));
/// let route = [(ChannelId(0), 1.0)];
/// sharing.add(FlowId(0), Flow::new(100.0, &route));
/// sharing.add(FlowId(1), Flow::new(60.0, &route).with_weight(3.0));
///
/// assert_eq!(sharing.settle(), Time::from_secs(2));
/// assert_eq!(sharing.rate(FlowId(0)).as_bytes_per_sec(), 10.0);
/// ```
#[derive(Debug, Default)]
pub struct MaxMin {
    channels: Table<ChannelId, Option<LimitId>>,
    caps: Caps,
    graph: Graph,
    placement: Placement,
    sweep: Sweep,
    progress: Progress,
    next_to_end: Option<FlowId>,
}

impl MaxMin {
    /// A network with no channels and no flows.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts loading what the next end will touch, most of which has long left the cache. While
    /// that end stays the next, the addresses come in, and it can look one step further.
    #[inline]
    fn prefetch_next_end(&mut self) {
        let next = self.progress.next_to_end();
        let before = std::mem::replace(&mut self.next_to_end, next.map(|(flow, _)| flow));
        let Some((flow, group)) = next else { return };
        if before == Some(flow) {
            self.progress.prefetch_members(group);
            self.graph.prefetch_edges(flow);
        } else {
            self.progress.prefetch_clock(group);
            prefetch(&self.graph.routes[flow]);
            prefetch(&self.graph.limits[group]);
        }
    }

    fn release(&mut self, id: FlowId) {
        self.graph.leave(id);
        if let Some(last) = self.graph.routes[id].hops.last() {
            self.caps.release(last.limit, &self.graph);
        }
    }
}

impl Sharing for MaxMin {
    fn advance(&mut self, now: Time, finished: &mut Vec<FlowId>) {
        if now != self.progress.now() {
            self.placement.begin_instant();
        }
        let earlier = finished.len();
        self.progress.advance(now, finished);
        for &id in &finished[earlier..] {
            self.release(id);
        }
    }

    fn set_bandwidth(&mut self, channel: ChannelId, bandwidth: Bandwidth) {
        let bandwidth = bounded(bandwidth.as_bytes_per_sec());
        match self.channels.reach(channel) {
            Some(limit) => self.graph.set_bandwidth(*limit, bandwidth),
            unknown => *unknown = Some(self.graph.limits.push(Limit::channel(bandwidth))),
        }
    }

    fn add(&mut self, id: FlowId, flow: Flow<'_>) {
        let weight = bounded(flow.weight);
        let cap = flow.cap.as_bytes_per_sec();
        let cap = (cap.is_finite() || flow.channels.is_empty())
            .then(|| self.caps.acquire(bounded(cap) / weight, &mut self.graph));

        let route = self.graph.routes.reach(id);
        route.hops.clear();
        for &(channel, load) in flow.channels {
            let limit = self.channels[channel].expect("a channel has a bandwidth before its use");
            route.push(limit, bounded(weight * load));
        }
        if let Some(cap) = cap {
            route.push(cap, weight);
        }

        let (group, level) = self.placement.choose(id, flow.bytes, &self.graph);
        self.graph.set_level(group, level);
        self.graph.join(id, group);
        self.progress.set_level(group, level);
        self.progress.start(id, group, flow.bytes, weight);
    }

    fn remove(&mut self, id: FlowId) {
        self.progress.stop(id);
        self.release(id);
    }

    fn settle(&mut self) -> Time {
        self.sweep.run(&mut self.graph, &mut self.progress);
        let next_end = self.progress.next_end();
        self.prefetch_next_end();
        next_end
    }

    fn sent(&self, id: FlowId, time: Time) -> f64 {
        self.progress.sent(id, time)
    }

    fn rate(&self, id: FlowId) -> Bandwidth {
        Bandwidth::from_bytes_per_sec(self.progress.rate(id))
    }

    fn next_to_end(&self) -> Option<FlowId> {
        self.next_to_end
    }
}
