//! One limit for all the flows whose caps allow the same level.
//!
//! TCP models give thousands of flows the same ratio of cap to weight. As one group they reach a
//! channel over one edge, where a limit for each would make the channel count them one by one.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Kind, Limit};
use super::table::{LimitId, Table};

#[derive(Debug, Default)]
pub(super) struct Caps {
    /// Keyed by the level's bits.
    by_level: FxHashMap<u64, LimitId>,
    users: Table<LimitId, u32>,
    unused: Vec<LimitId>,
}

impl Caps {
    /// The limit that keeps one more flow at or below `level`.
    pub(super) fn acquire(&mut self, level: f64, graph: &mut Graph) -> LimitId {
        let cap = *self.by_level.entry(level.to_bits()).or_insert_with(|| {
            let cap = self.unused.pop().unwrap_or_else(|| graph.limits.push(Limit::cap()));
            graph.limits[cap].level = level;
            cap
        });
        *self.users.reach(cap) += 1;
        cap
    }

    /// Notes that a flow has stopped using `limit`, if that is a cap.
    pub(super) fn release(&mut self, limit: LimitId, graph: &Graph) {
        let Limit { kind: Kind::Cap, level, .. } = graph.limits[limit] else { return };
        self.users[limit] -= 1;
        if self.users[limit] == 0 {
            self.by_level.remove(&level.to_bits());
            self.unused.push(limit);
        }
    }
}
