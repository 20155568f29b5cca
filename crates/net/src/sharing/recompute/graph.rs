//! Which flows use which channels, and the search for connected parts.

use gridweave_kernel::units::Bandwidth;
use smallvec::SmallVec;

use super::part::{Part, PartChannel, PartFlow};
use crate::sharing::lists::slot;
use crate::sharing::{ChannelId, Flow, FlowId};

/// The flows and channels of the whole network.
#[derive(Debug, Default)]
pub(super) struct Graph {
    flows: Vec<FlowNode>,
    channels: Vec<ChannelNode>,
    /// Counts searches, so that marks need no clearing.
    search: u64,
}

#[derive(Debug, Default)]
struct FlowNode {
    mark: Mark,
    is_under_way: bool,
    weight: f64,
    cap: Bandwidth,
    route: SmallVec<[Crossing; 4]>,
}

#[derive(Clone, Copy, Debug)]
struct Crossing {
    channel: ChannelId,
    /// The flow's position among the channel's users.
    position: u32,
    load: f64,
}

#[derive(Debug, Default)]
struct ChannelNode {
    mark: Mark,
    bandwidth: Bandwidth,
    users: Vec<(FlowId, f64)>,
}

/// The last search that reached a node, and the node's index in its part.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    search: u64,
    index: usize,
}

impl Mark {
    /// The node's index in `found`, which it joins if this search has not met it yet.
    #[inline]
    fn visit<T>(&mut self, search: u64, found: &mut Vec<T>, describe: impl FnOnce() -> T) -> usize {
        if self.search != search {
            *self = Self { search, index: found.len() };
            found.push(describe());
        }
        self.index
    }
}

impl Graph {
    pub(super) fn set_bandwidth(&mut self, id: ChannelId, bandwidth: Bandwidth) {
        slot(&mut self.channels, id.0).bandwidth = bandwidth;
    }

    pub(super) fn add(&mut self, id: FlowId, flow: Flow<'_>) {
        let node = slot(&mut self.flows, id.0);
        (node.is_under_way, node.weight, node.cap) = (true, flow.weight, flow.cap);
        for &(channel, load) in flow.channels {
            let users = &mut self.channels[channel.0 as usize].users;
            node.route.push(Crossing { channel, position: users.len() as u32, load });
            users.push((id, load));
        }
    }

    /// Removes a flow, and adds its channels to `vacated`.
    pub(super) fn remove(&mut self, id: FlowId, vacated: &mut Vec<ChannelId>) {
        self.flows[id.0 as usize].is_under_way = false;
        while let Some(Crossing { channel, position, .. }) = self.flows[id.0 as usize].route.pop() {
            vacated.push(channel);
            let users = &mut self.channels[channel.0 as usize].users;
            users.swap_remove(position as usize);
            if let Some(&(moved, _)) = users.get(position as usize) {
                let route = &mut self.flows[moved.0 as usize].route;
                let crossing = route.iter_mut().find(|crossing| crossing.channel == channel);
                crossing.expect("a channel's users cross it").position = position;
            }
        }
    }

    pub(super) fn any_user(&self, channel: ChannelId) -> Option<FlowId> {
        self.channels[channel.0 as usize].users.first().map(|&(flow, _)| flow)
    }

    /// Starts a search, in which each part is found at most once.
    pub(super) fn begin_search(&mut self) {
        self.search += 1;
    }

    /// Whether a flow is under way in a part that this search has yet to find.
    pub(super) fn is_unfound(&self, id: FlowId) -> bool {
        let node = &self.flows[id.0 as usize];
        node.is_under_way && node.mark.search != self.search
    }

    /// Fills `part` with everything connected to `seed`, breadth first.
    pub(super) fn find_part(
        &mut self,
        seed: FlowId,
        part: &mut Part,
        bytes_left: impl Fn(FlowId) -> f64,
    ) {
        let Self { flows, channels, search } = self;
        let visit_flow = |id: FlowId, flows: &mut [FlowNode], found: &mut Vec<PartFlow>| {
            let FlowNode { ref mut mark, weight, cap, .. } = flows[id.0 as usize];
            mark.visit(*search, found, || PartFlow { id, bytes_left: bytes_left(id), weight, cap })
        };
        part.clear();
        visit_flow(seed, flows, &mut part.flows);
        while let Some(flow) = part.flows.get(part.channels_of.len()) {
            part.channels_of.push(flows[flow.id.0 as usize].route.iter().map(|crossing| {
                let id = crossing.channel;
                let ChannelNode { ref mut mark, bandwidth, .. } = channels[id.0 as usize];
                let describe = || PartChannel { id, bandwidth };
                (mark.visit(*search, &mut part.channels, describe), crossing.load)
            }));
            while let Some(channel) = part.channels.get(part.flows_on.len()) {
                let users = channels[channel.id.0 as usize].users.iter();
                part.flows_on
                    .push(users.map(|&(id, load)| (visit_flow(id, flows, &mut part.flows), load)));
            }
        }
    }
}
