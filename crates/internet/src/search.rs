//! Shortest paths within an AS.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gridweave_net::topology::LinkId;

use crate::plan::{Edge, System};

/// Stands for no port.
pub(crate) const NO_PORT: u16 = u16::MAX;

const ROUTER_BITS: u32 = 24;
const COST_SHIFT: u32 = 88;

/// A path's cost, above the sum of a fixed random number for each link.
///
/// That sum breaks every tie, so there is one shortest path between two routers, whichever end a
/// search starts from and whoever makes it. The lowest bits are left for a router's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Weight(u128);

impl Weight {
    pub(crate) const UNREACHED: Self = Self(u128::MAX);

    pub(crate) fn of(cost: u16, link: LinkId) -> Self {
        // The finaliser of SplitMix64.
        let mut bits = (link.index() as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        Self(u128::from(cost) << COST_SHIFT | u128::from((bits ^ bits >> 31) >> 24) << ROUTER_BITS)
    }

    /// Nothing, if there is no path.
    pub(crate) fn cost(self) -> Option<u32> {
        (self != Self::UNREACHED).then(|| u32::try_from(self.0 >> COST_SHIFT).unwrap_or(u32::MAX))
    }
}

/// Dijkstra's algorithm, over the ports that `is_usable`. It calls `on_closer` with the router, the
/// port and the edge by which a router is brought closer, and returns all distances.
pub(crate) fn search(
    system: &System,
    roots: impl Iterator<Item = u32>,
    is_usable: impl Fn(u32, u16, &Edge) -> bool,
    mut on_closer: impl FnMut(u32, u16, &Edge),
) -> Vec<Weight> {
    let mut distances = vec![Weight::UNREACHED; system.routers.len()];
    let mut frontier = BinaryHeap::new();
    for root in roots {
        distances[root as usize] = Weight(0);
        frontier.push(Reverse(u128::from(root)));
    }
    while let Some(Reverse(entry)) = frontier.pop() {
        let router = (entry % (1 << ROUTER_BITS)) as u32;
        let radius = entry - u128::from(router);
        if radius != distances[router as usize].0 {
            continue;
        }
        for (port, edge) in (0..).zip(system.ports(router)) {
            let distance = radius + edge.weight.0;
            if distance < distances[edge.to as usize].0 && is_usable(router, port, edge) {
                distances[edge.to as usize] = Weight(distance);
                on_closer(router, port, edge);
                frontier.push(Reverse(distance | u128::from(edge.to)));
            }
        }
    }
    distances
}
