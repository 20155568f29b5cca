//! Collects what happens until the runner takes it away to be written.

use gridweave_kernel::{Context, Entity, Handle, Time};
use gridweave_resource::{BookingError, ControlError, JobId, JobProgress, JobReport, Slot};

use crate::plan::Plan;

/// A job that never reached its resource, because its reservation was not booked.
pub(crate) struct Turned {
    pub(crate) id: JobId,
    pub(crate) submitted: Time,
    pub(crate) pes: u32,
}

/// What came of the next action: for `status`, the job's progress.
pub(crate) struct Outcome(pub(crate) Result<Option<JobProgress>, ControlError>);

/// The latest news of a reservation.
#[derive(Clone, Copy)]
pub(crate) struct Booking {
    pub(crate) position: usize,
    pub(crate) state: BookingState,
    /// As granted, or else as asked for.
    pub(crate) slot: Slot,
    /// How many PEs were free throughout the slot asked for.
    pub(crate) free_pes: Option<u32>,
}

#[derive(Clone, Copy)]
pub(crate) enum BookingState {
    Unasked,
    Booked,
    Refused(BookingError),
    Cancelled,
}

pub(crate) struct Recorder {
    pub(crate) reports: Vec<JobReport>,
    /// Each with how many of `reports` came before it.
    pub(crate) turned_away: Vec<(usize, Turned)>,
    pub(crate) outcomes: Vec<Outcome>,
    pub(crate) bookings: Vec<Booking>,
}

impl Recorder {
    pub(super) fn new(plan: &Plan) -> Self {
        let unasked = |(position, slot)| Booking {
            position,
            state: BookingState::Unasked,
            slot,
            free_pes: None,
        };
        let bookings = plan
            .reservations
            .iter()
            .map(|reservation| reservation.slot)
            .enumerate()
            .map(unasked)
            .collect();
        Self { reports: Vec::new(), turned_away: Vec::new(), outcomes: Vec::new(), bookings }
    }
}

impl Entity for Recorder {}

impl Handle<JobReport> for Recorder {
    #[inline]
    fn handle(&mut self, report: JobReport, _: &mut Context<'_, Self>) {
        self.reports.push(report);
    }
}

impl Handle<Turned> for Recorder {
    fn handle(&mut self, job: Turned, _: &mut Context<'_, Self>) {
        self.turned_away.push((self.reports.len(), job));
    }
}

impl Handle<Outcome> for Recorder {
    fn handle(&mut self, outcome: Outcome, _: &mut Context<'_, Self>) {
        self.outcomes.push(outcome);
    }
}

impl Handle<Booking> for Recorder {
    fn handle(&mut self, booking: Booking, _: &mut Context<'_, Self>) {
        let position = booking.position;
        self.bookings[position] = booking;
    }
}
