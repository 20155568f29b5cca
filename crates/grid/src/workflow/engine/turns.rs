//! Keeping to a plan: which task waits for which to leave its PEs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem;

use gridweave_kernel::Time;

use super::Engine;
use crate::workflow::mapper::Booking;
use crate::workflow::{Plan, TaskId};

impl Engine {
    pub(super) fn follow(&mut self, plan: Plan) {
        if plan.bookings.is_empty() {
            return;
        }
        // For each site: from when some PEs are free, after which task, and how many.
        let idle = |pes| BinaryHeap::from([Reverse((Time::ZERO, None::<TaskId>, pes))]);
        let mut lanes: Vec<_> = self.view.sites.iter().map(|site| idle(site.widest)).collect();
        for (task, Booking { site, end, .. }) in self.in_turn(plan) {
            let Some(position) = self.view.position_for(task, site) else { continue };
            self.tasks[task.index()].planned = Some(site);
            let (lanes, pes) = (&mut lanes[position as usize], self.view.workflow.task(task).pes());
            let mut lacking = pes;
            while lacking > 0
                && let Some(Reverse((free, before, count))) = lanes.pop()
            {
                if let Some(before) = before {
                    self.tasks[before.index()].behind.push(task);
                    self.tasks[task.index()].ahead += 1;
                }
                if count > lacking {
                    lanes.push(Reverse((free, before, count - lacking)));
                }
                lacking = lacking.saturating_sub(count);
            }
            lanes.push(Reverse((end, Some(task), pes)));
        }
    }

    /// Takes a task off the plan, so that it waits for no turn and none waits for it.
    pub(super) fn leave_plan(&mut self, task: TaskId) {
        let progress = &mut self.tasks[task.index()];
        (progress.planned, progress.ahead) = (None, 0);
        for next in mem::take(&mut progress.behind) {
            let ahead = &mut self.tasks[next.index()].ahead;
            *ahead = ahead.saturating_sub(1);
            self.stirred.push_back(next);
        }
    }

    /// The bookings by time, but each after those of its ancestors, so that no plan can deadlock.
    fn in_turn(&self, plan: Plan) -> Vec<(TaskId, Booking)> {
        let workflow = &self.view.workflow;
        let mut bookings = vec![None; self.tasks.len()];
        for (task, booking) in plan.bookings {
            bookings[task.index()] = Some(booking);
        }
        let mut turns = vec![None; self.tasks.len()];
        let mut booked = Vec::new();
        for &task in workflow.in_order() {
            let booking = bookings[task.index()];
            let own = booking.map(|booking| (booking.start, booking.end));
            let parents = workflow.parents(task).iter().map(|parent| turns[parent.index()]);
            turns[task.index()] = parents.fold(own, Option::max);
            booked.extend(booking.map(|booking| (task, booking)));
        }
        booked.sort_by_key(|(task, _)| turns[task.index()]);
        booked
    }
}
