//! Turns on links that serve one transfer at a time.
//!
//! A transfer takes all such links of its route at once, so no two can wait for each other.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::sharing::FlowId;
use crate::topology::{Hop, Service};

pub(super) type Lanes = SmallVec<[(Hop, Service); 2]>;

#[derive(Default)]
struct Gate {
    is_taken: bool,
    /// The head of each line that needs it, by order of starting.
    waiting: BTreeMap<u64, FlowId>,
}

#[derive(Default)]
pub(super) struct Gates {
    by_lane: FxHashMap<Hop, Gate>,
    /// The gates of each transfer that has any.
    needs: FxHashMap<FlowId, Lanes>,
    /// Waiting transfers that need the same gates cannot pass each other, so they form a line and
    /// the gates see only its head. A long line that is held up elsewhere is passed in one step.
    lines: FxHashMap<Lanes, BTreeMap<u64, FlowId>>,
    /// Gates at which a transfer that was held back may now go.
    loosened: Vec<(Hop, Service)>,
    /// Transfers to look at, oldest first, each with the gates that offered it. A newcomer has none.
    candidates: BTreeMap<u64, (FlowId, Lanes)>,
}

impl Gates {
    pub(super) fn enqueue(&mut self, flow: FlowId, ticket: u64, lanes: Lanes) {
        let line = self.lines.entry(lanes.clone()).or_default();
        line.insert(ticket, flow);
        if line.len() == 1 {
            for (lane, _) in &lanes {
                self.by_lane.entry(*lane).or_default().waiting.insert(ticket, flow);
            }
            self.candidates.insert(ticket, (flow, Lanes::new()));
        }
        self.needs.insert(flow, lanes);
    }

    /// Lets go of a transfer's turn or its place in line.
    pub(super) fn leave(&mut self, flow: FlowId, ticket: u64) {
        let Some(lanes) = self.needs.remove(&flow) else { return };
        self.candidates.remove(&ticket);
        if !self.leave_line(ticket, &lanes) {
            self.set_taken(&lanes, false);
        }
        self.loosened.extend(lanes);
    }

    /// Gives the oldest transfer that can go its turn.
    pub(super) fn admit_next(&mut self) -> Option<FlowId> {
        loop {
            while let Some(lane) = self.loosened.pop() {
                if let Some((ticket, flow)) = self.offer(lane) {
                    self.candidates.entry(ticket).or_insert((flow, Lanes::new())).1.push(lane);
                }
            }
            let (ticket, (flow, offered_by)) = self.candidates.pop_first()?;
            if self.can_go(flow, ticket) {
                let lanes = self.needs[&flow].clone();
                self.leave_line(ticket, &lanes);
                self.set_taken(&lanes, true);
                return Some(flow);
            }
            // An older transfer has taken one of its gates since the offer.
            self.loosened.extend(offered_by);
        }
    }

    /// Returns whether the transfer was waiting.
    fn leave_line(&mut self, ticket: u64, lanes: &Lanes) -> bool {
        let Some(line) = self.lines.get_mut(lanes) else { return false };
        if line.remove(&ticket).is_none() {
            return false;
        }
        for (lane, _) in lanes {
            let waiting = &mut self.by_lane.entry(*lane).or_default().waiting;
            waiting.remove(&ticket);
            waiting.extend(line.first_key_value());
        }
        if line.is_empty() {
            self.lines.remove(lanes);
        }
        true
    }

    fn set_taken(&mut self, lanes: &Lanes, is_taken: bool) {
        for (lane, _) in lanes {
            self.by_lane.entry(*lane).or_default().is_taken = is_taken;
        }
    }

    /// The oldest transfer at a gate that could go now.
    fn offer(&self, (lane, service): (Hop, Service)) -> Option<(u64, FlowId)> {
        let gate = self.by_lane.get(&lane).filter(|gate| !gate.is_taken)?;
        let eligible =
            gate.waiting.iter().take(if service == Service::InOrder { 1 } else { usize::MAX });
        eligible
            .map(|(&ticket, &flow)| (ticket, flow))
            .find(|&(ticket, flow)| self.can_go(flow, ticket))
    }

    fn can_go(&self, flow: FlowId, ticket: u64) -> bool {
        self.needs[&flow].iter().all(|(lane, service)| {
            let gate = &self.by_lane[lane];
            !gate.is_taken
                && (*service != Service::InOrder || gate.waiting.keys().next() == Some(&ticket))
        })
    }
}
