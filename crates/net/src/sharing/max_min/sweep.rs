//! Restores fairness after changes, from the lowest level upwards.
//!
//! A limit that is out of balance waits in a queue, at the lowest level that putting it right would
//! affect. Nothing below the head of the queue can change any more. So a level that falls is final
//! when its turn comes, and the limit then takes over the flows that pass it faster. A level that
//! rises is only a bid: groups below its new value may yet rise too, and push it back.
//!
//! The sweep enforces what exact arithmetic would guarantee: it sets no level below the one it has
//! reached, and leaves final levels alone. So rounding cannot send it in circles.

use super::graph::{Graph, Kind};
use super::heap::Queue;
use super::numbers::{ROUNDING, max, min, with_ties};
use super::progress::Progress;
use super::table::{LimitId, Table};
use crate::sharing::FlowId;

#[derive(Debug, Default)]
pub(super) struct Sweep {
    /// Counts sweeps from 1.
    number: u64,
    /// The highest key taken from the queue. Levels below it are final.
    reached: f64,
    queue: Queue<LimitId, f64>,
    plans: Table<LimitId, Plan>,
    /// Kept for its buffer.
    moving: Vec<FlowId>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Plan {
    /// The level that a queued limit should have.
    level: f64,
    /// The last sweep that made its level final.
    final_in: u64,
}

impl Sweep {
    pub(super) fn run(&mut self, graph: &mut Graph, progress: &mut Progress) {
        self.number += 1;
        self.reached = 0.0;
        loop {
            while let Some(id) = graph.unsettled.pop() {
                graph.limits[id].unsettled = false;
                match self.plan(id, graph, progress) {
                    Some(key) => self.queue.set(id, key),
                    None => self.queue.remove(id),
                }
            }
            let Some((id, key)) = self.queue.first() else { return };
            self.queue.remove(id);
            self.reached = max(self.reached, key);
            self.carry_out(id, key, graph, progress);
        }
    }

    /// Decides a limit's level. Returns its key in the queue, unless it is now in balance.
    #[inline]
    fn plan(&mut self, id: LimitId, graph: &mut Graph, progress: &mut Progress) -> Option<f64> {
        let plan = self.plans.reach(id);
        let limit = &graph.limits[id];
        let (present, has_members) = (limit.level, limit.members > 0);
        if limit.kind == Kind::Cap {
            plan.level = present;
            return (!limit.incoming.is_empty()).then_some(present);
        }
        if has_members && (present < self.reached || plan.final_in == self.number) {
            plan.level = present;
            return (limit.highest > with_ties(present)).then_some(present);
        }

        let filling = graph.fill(id, limit.member_weight());
        graph.limits[id].highest = filling.highest;
        plan.level = max(filling.level, self.reached);
        let takes_flows = filling.highest > with_ties(plan.level);
        if takes_flows {
            return Some(if has_members { min(plan.level, present) } else { plan.level });
        }
        if !has_members {
            graph.relax(id);
        } else if (plan.level - present).abs() > ROUNDING * present {
            if graph.limits[id].others_would_notice(plan.level) {
                return Some(min(plan.level, present));
            }
            // A change that disturbs nobody need not wait its turn.
            graph.limits[id].level = plan.level;
            progress.set_level(id, plan.level);
        }
        None
    }

    fn carry_out(&mut self, id: LimitId, key: f64, graph: &mut Graph, progress: &mut Progress) {
        let level = self.plans[id].level;
        graph.set_level(id, level);
        progress.set_level(id, level);

        let limit = &graph.limits[id];
        let is_cap = limit.kind == Kind::Cap;
        let takes_flows = is_cap || limit.highest > with_ties(level);
        if level > key {
            if takes_flows {
                self.queue.set(id, level);
            }
            return;
        }
        self.plans[id].final_in = self.number;
        if takes_flows {
            self.take_faster_flows(id, graph, progress);
        }
        if is_cap {
            graph.relax_cap(id);
        }
    }

    /// Moves the flows that pass a limit above its level into its group.
    fn take_faster_flows(&mut self, id: LimitId, graph: &mut Graph, progress: &mut Progress) {
        let limit = &graph.limits[id];
        let mut highest = 0.0;
        for &edge in &limit.incoming {
            let level = graph.level_of(edge);
            if level > with_ties(limit.level) {
                self.moving.extend(graph.edges[edge].flows());
            } else {
                highest = max(highest, level);
            }
        }
        for flow in self.moving.drain(..) {
            graph.leave(flow);
            graph.join(flow, id);
            progress.transfer(flow, id);
        }
        graph.limits[id].highest = highest;
    }
}
