//! The level at which one channel is full, given the levels of the groups that pass it.
//!
//! At a level `s`, members of weight `W` load the channel with `W·s`. An incoming edge of weight
//! `A` and level `λ` adds `A·min(λ, s)`, since the channel would hold its flows back to `s`.

use super::graph::{Graph, Kind, Limit};
use super::numbers::{ROUNDING, SMALLEST, Sum, max, min, with_ties};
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
        if self.members == 0 { 0.0 } else { max(self.weight.value(), SMALLEST) }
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

    /// Newton's method. The load is concave and piecewise linear in the level, so a step from
    /// anywhere lands at or below the answer, and one that crosses no edge's level is exact.
    fn fill_edge_by_edge(&self, limit: &Limit, weight: f64) -> Filling {
        let guess = if limit.members > 0 { limit.level } else { 0.0 };
        let mut piece = self.piece_around(guess, limit, weight);
        let mut level = piece.solve(limit.bandwidth).max(0.0);
        if level < piece.highest_passing {
            piece = self.piece_around(level, limit, weight);
            level = level.max(piece.solve(limit.bandwidth));
        }
        // From here on the level only rises, so that rounding cannot make it swing.
        while level > piece.lowest_held {
            piece = self.piece_around(level, limit, weight);
            level = level.max(piece.solve(limit.bandwidth));
        }
        Filling { level, highest: piece.highest }
    }

    fn piece_around(&self, level: f64, limit: &Limit, weight: f64) -> Piece {
        let mut piece = Piece {
            passing_load: Sum::ZERO,
            held_weight: weight,
            highest_passing: 0.0,
            lowest_held: f64::INFINITY,
            highest: 0.0,
        };
        for &id in &limit.incoming {
            let (edge_level, edge_weight) = (self.level_of(id), self.edges[id].weight());
            piece.highest = max(piece.highest, edge_level);
            if edge_level <= level {
                piece.passing_load.add(edge_weight * edge_level);
                piece.highest_passing = max(piece.highest_passing, edge_level);
            } else {
                piece.held_weight += edge_weight;
                piece.lowest_held = min(piece.lowest_held, edge_level);
            }
        }
        piece
    }
}

/// A channel's load as a straight line, between the levels of two of its edges.
struct Piece {
    /// The load of the edges up to `highest_passing`, which keep their levels.
    passing_load: Sum,
    /// The weight of the members, and of the edges from `lowest_held` up to `highest`.
    held_weight: f64,
    highest_passing: f64,
    lowest_held: f64,
    highest: f64,
}

impl Piece {
    /// The level at which the line reaches `bandwidth`.
    fn solve(&self, bandwidth: f64) -> f64 {
        if self.held_weight == 0.0 {
            return self.highest;
        }
        Sum::of(bandwidth).minus(self.passing_load) / self.held_weight
    }
}
