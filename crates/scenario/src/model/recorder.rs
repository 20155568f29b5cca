//! Collects what happens until the runner takes it away to be written.

use gridweave_kernel::{Context, Entity, Handle, Time};
use gridweave_net::{Reason, TransferId, TransferReport};
use gridweave_resource::{BookingError, JobId, JobProgress, JobReport, Slot};

use crate::plan::Plan;

/// A job that never reached its resource, because its reservation was not booked.
pub(crate) struct Turned {
    pub(crate) id: JobId,
    pub(crate) submitted: Time,
    pub(crate) pes: u32,
}

/// What came of the next action: for `status`, the job's progress.
pub(crate) struct Outcome(pub(crate) Result<Option<JobProgress>, String>);

/// The next action asked to cancel this transfer, and the network has had its turn.
pub(crate) struct CancelSent(pub(crate) TransferId);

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
    pub(crate) transfers: Vec<TransferReport>,
    /// The latest transfer that was cancelled, until its action is told.
    cancelled: Option<TransferId>,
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
        Self {
            reports: Vec::new(),
            turned_away: Vec::new(),
            transfers: Vec::new(),
            cancelled: None,
            outcomes: Vec::new(),
            bookings,
        }
    }
}

impl Entity for Recorder {}

impl Handle<JobReport> for Recorder {
    #[inline]
    fn handle(&mut self, report: JobReport, _: &mut Context<'_, Self>) {
        self.reports.push(report);
    }
}

impl Handle<TransferReport> for Recorder {
    #[inline]
    fn handle(&mut self, report: TransferReport, _: &mut Context<'_, Self>) {
        if report.reason == Some(Reason::Cancelled) {
            self.cancelled = report.transfer.id();
        }
        self.transfers.push(report);
    }
}

impl Handle<CancelSent> for Recorder {
    fn handle(&mut self, CancelSent(id): CancelSent, _: &mut Context<'_, Self>) {
        let has_worked = self.cancelled.take() == Some(id);
        self.outcomes.push(Outcome(
            has_worked.then_some(None).ok_or_else(|| "the transfer is not under way".to_owned()),
        ));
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
