//! Sites and turns that a mapper fixes ahead.

use gridweave_kernel::{Span, Time};

use crate::SiteId;
use crate::workflow::TaskId;

/// Where tasks are to run, and in what order.
///
/// The times only give the order. A task is sent off once its parents are done, its files are at its
/// site, and the tasks booked before it on its PEs are back. Its files set off as soon as they exist.
/// A task that is booked before a parent is put after it, and a booking at an unfit site is ignored.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub(in crate::workflow) bookings: Vec<(TaskId, Booking)>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::workflow) struct Booking {
    pub(in crate::workflow) site: SiteId,
    pub(in crate::workflow) start: Time,
    pub(in crate::workflow) end: Time,
}

impl Plan {
    /// A plan that books nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Books a task's PEs at a site for `duration` from `start`, in place of any earlier booking.
    pub fn book(&mut self, task: TaskId, site: SiteId, start: Time, duration: Span) {
        self.bookings.push((task, Booking { site, start, end: start + duration }));
    }
}
