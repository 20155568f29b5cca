//! The level at which one channel is full, given the levels of the groups that pass it.
//!
//! At a level `s`, members of weight `W` load the channel with `W·s`. An incoming edge of weight
//! `A` and level `λ` adds `A·min(λ, s)`, since the channel would hold its flows back to `s`.

use super::graph::{Graph, Kind, Limit};
use super::numbers::{ROUNDING, SMALLEST, Sum, with_ties};
use super::table::LimitId;

/// Where a channel fills up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Filling {
    /// If a channel without members can carry its edges as they are, any level above theirs.
    pub(super) level: f64,
    /// No incoming edge is above this. If it exceeds `level` by more than a tie, one is at it.
    pub(super) highest: f64,
}

impl Limit {
    /// The load of the members at a level of 1, which rounding must not bring to zero.
    pub(super) fn member_weight(&self) -> f64 {
        if self.members == 0 { 0.0 } else { self.weight.value().max(SMALLEST) }
    }
}

impl Graph {
    /// Fills a channel whose members weigh `weight` in all.
    #[inline]
    pub(super) fn fill(&self, channel: LimitId, weight: f64) -> Filling {
        let limit = &self.limits[channel];
        // Usually the channel holds back no edge, and its running totals are enough to see that.
        if limit.kind == Kind::Tight {
            let room = limit.room();
            if weight == 0.0 && room >= -ROUNDING * limit.bandwidth {
                return Filling { level: f64::INFINITY, highest: limit.highest };
            }
            let level = room / weight;
            if limit.highest <= with_ties(level) {
                return Filling { level, highest: limit.highest };
            }
        }
        self.fill_edge_by_edge(limit, weight)
    }

    /// Newton's method. The load is concave and piecewise linear in the level, so steps from below
    /// never overshoot, and the one that passes no edge's level is exact.
    fn fill_edge_by_edge(&self, limit: &Limit, weight: f64) -> Filling {
        let mut level = 0.0;
        loop {
            let mut passing_load = Sum::ZERO;
            let mut held_weight = weight;
            let (mut lowest_held, mut highest) = (f64::INFINITY, 0.0_f64);
            for &id in &limit.incoming {
                let (edge_level, edge_weight) = (self.level_of(id), self.edges[id].weight());
                highest = highest.max(edge_level);
                if edge_level <= level {
                    passing_load.add(edge_weight * edge_level);
                } else {
                    held_weight += edge_weight;
                    lowest_held = lowest_held.min(edge_level);
                }
            }
            if held_weight == 0.0 {
                return Filling { level, highest };
            }
            level = level.max(Sum::of(limit.bandwidth).minus(passing_load) / held_weight);
            if level <= lowest_held {
                return Filling { level, highest };
            }
        }
    }
}
