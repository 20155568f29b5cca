//! Finds the flows whose bottleneck has changed, without looking at the others.
//!
//! A flow's bottleneck must have a level no higher than that of any rival, that is, any other of
//! its limits. For each such pair, a fence stands at a level between the two. While neither
//! crosses it their order cannot have changed, so a new level need only be compared with the
//! nearest fences. Flows with the same pair share one fence: two busy links in a row, whose
//! levels move together, cost one step and not one for each flow.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::limit::{Limit, PerLimit};
use crate::sharing::FlowId;

/// A flow's bottleneck, and another of its limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pair {
    pub(super) bottleneck: Limit,
    pub(super) rival: Limit,
}

#[derive(Debug, Default)]
pub(super) struct Fences {
    by_pair: FxHashMap<Pair, Fence>,
    posts: Posts,
    crossed: Vec<Pair>,
}

#[derive(Debug)]
struct Fence {
    height: Height,
    flows: BTreeSet<FlowId>,
}

/// A level's bits, which sort as the level does since it is not negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Height(u64);

impl Height {
    fn of(level: f64) -> Self {
        Self(level.to_bits())
    }

    fn between(pair: Pair, level: impl Fn(Limit) -> f64) -> Self {
        let (low, high) = (Self::of(level(pair.bottleneck)), Self::of(level(pair.rival)));
        match pair {
            // A cap never moves, so it needs no room.
            Pair { bottleneck: Limit::Cap(_), .. } => low,
            Pair { rival: Limit::Cap(_), .. } => high,
            // This is close to the geometric mean.
            _ => Self(low.0.midpoint(high.0)),
        }
    }
}

/// The fences above and below each channel's level, with the limit on their other side.
#[derive(Debug, Default)]
struct Posts {
    above: PerLimit<BTreeSet<(Height, Limit)>>,
    below: PerLimit<BTreeSet<(Height, Limit)>>,
}

impl Posts {
    fn insert(&mut self, Pair { bottleneck, rival }: Pair, height: Height) {
        if let Limit::Channel(_) = bottleneck {
            self.above[bottleneck].insert((height, rival));
        }
        if let Limit::Channel(_) = rival {
            self.below[rival].insert((height, bottleneck));
        }
    }

    fn remove(&mut self, Pair { bottleneck, rival }: Pair, height: Height) {
        if let Limit::Channel(_) = bottleneck {
            self.above[bottleneck].remove(&(height, rival));
        }
        if let Limit::Channel(_) = rival {
            self.below[rival].remove(&(height, bottleneck));
        }
    }

    /// Adds to `pairs` those whose fence `channel` has crossed in reaching `height`.
    fn find_crossed(&mut self, channel: Limit, height: Height, pairs: &mut Vec<Pair>) {
        let above = &mut self.above[channel];
        let passed = above.iter().take_while(|&&(fence, _)| fence < height);
        pairs.extend(passed.map(|&(_, rival)| Pair { bottleneck: channel, rival }));
        let below = &mut self.below[channel];
        let passed = below.iter().rev().take_while(|&&(fence, _)| fence > height);
        pairs.extend(passed.map(|&(_, bottleneck)| Pair { bottleneck, rival: channel }));
    }
}

impl Fences {
    /// Watches for a flow that the order of `pair`, which holds now, goes on holding.
    pub(super) fn watch(&mut self, id: FlowId, pair: Pair, level: impl Fn(Limit) -> f64) {
        let fence = self.by_pair.entry(pair).or_insert_with(|| {
            let height = Height::between(pair, level);
            self.posts.insert(pair, height);
            Fence { height, flows: BTreeSet::new() }
        });
        fence.flows.insert(id);
    }

    pub(super) fn unwatch(&mut self, id: FlowId, pair: Pair) {
        if let Entry::Occupied(mut fence) = self.by_pair.entry(pair) {
            fence.get_mut().flows.remove(&id);
            if fence.get().flows.is_empty() {
                self.posts.remove(pair, fence.remove().height);
            }
        }
    }

    /// Moves the fences that `channel` has crossed. Where no room is left for one, adds its flows
    /// to `displaced`.
    pub(super) fn review(
        &mut self,
        channel: Limit,
        level: impl Fn(Limit) -> f64,
        displaced: &mut Vec<FlowId>,
    ) {
        self.posts.find_crossed(channel, Height::of(level(channel)), &mut self.crossed);
        for pair in self.crossed.drain(..) {
            let fence = self.by_pair.get_mut(&pair).expect("every post belongs to a fence");
            if level(pair.bottleneck) <= level(pair.rival) {
                self.posts.remove(pair, fence.height);
                fence.height = Height::between(pair, &level);
                self.posts.insert(pair, fence.height);
            } else {
                displaced.extend(&fence.flows);
            }
        }
    }
}
