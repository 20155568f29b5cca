//! Collects what happens until the runner takes it away to be written.

use gridweave_cloud::MigrationReport;
use gridweave_grid::GridletReport;
use gridweave_kernel::{Context, Entity, Handle, Span, Time};
use gridweave_net::{Reason, TransferId, TransferReport};
use gridweave_resource::{BookingError, JobId, JobReport, Slot};
use rustc_hash::FxHashMap;

use crate::plan::Plan;

/// A job that never reached its resource, because its reservation was not booked.
#[derive(Clone, Copy)]
pub(crate) struct Turned {
    pub(crate) id: JobId,
    pub(crate) submitted: Time,
    pub(crate) pes: u32,
}

/// What came of the action at this position in the plan.
pub(crate) struct Outcome(pub(crate) usize, pub(crate) Result<Option<Seen>, String>);

/// The answer to `status`.
#[derive(Clone)]
pub(crate) struct Seen {
    pub(crate) state: String,
    pub(crate) done: f64,
    pub(crate) cpu_time: Span,
}

/// The action at this position is asking to cancel this transfer.
pub(crate) struct CancelSent(pub(crate) usize, pub(crate) TransferId);

/// Keeps a run going until it comes. Packets and a cloud's controllers go on until `until` in any
/// case, and this lets the run pause among them, to write results or to be stopped.
pub(super) struct KeepAlive;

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

pub(crate) enum Other {
    Turned(Turned),
    Gridlet(GridletReport),
}

pub(crate) struct Recorder {
    pub(crate) reports: Vec<JobReport>,
    /// The jobs that no resource reported on, each with how many of `reports` came before it.
    pub(crate) others: Vec<(usize, Other)>,
    pub(crate) transfers: Vec<TransferReport>,
    /// Those that actions asked for.
    pub(crate) migrations: Vec<MigrationReport>,
    /// The times and positions of the actions that have asked to cancel each transfer.
    cancels: FxHashMap<TransferId, Vec<(Time, usize)>>,
    /// One for each action, once it is known.
    pub(crate) outcomes: Vec<Option<Result<Option<Seen>, String>>>,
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
            others: Vec::new(),
            transfers: Vec::new(),
            migrations: Vec::new(),
            cancels: FxHashMap::default(),
            outcomes: vec![None; plan.actions.len()],
            bookings,
        }
    }

    /// Leaves without an outcome the actions that were cancelling these transfers as the run ended.
    pub(crate) fn leave_unanswered(&mut self, under_way: &[TransferReport]) {
        for report in under_way {
            if let Some(position) = self.canceller(report) {
                self.outcomes[position] = None;
            }
        }
    }

    /// The first action that asked to cancel a transfer once it had started.
    fn canceller(&self, report: &TransferReport) -> Option<usize> {
        let asked = self.cancels.get(&report.transfer.id()?)?;
        asked.iter().find(|(time, _)| *time >= report.started).map(|&(_, position)| position)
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
        if report.reason == Some(Reason::Cancelled)
            && let Some(position) = self.canceller(&report)
        {
            self.outcomes[position] = Some(Ok(None));
        }
        self.transfers.push(report);
    }
}

impl Handle<CancelSent> for Recorder {
    /// It has failed until a report says otherwise, which among packets takes the route's latency.
    fn handle(&mut self, CancelSent(position, id): CancelSent, ctx: &mut Context<'_, Self>) {
        self.cancels.entry(id).or_default().push((ctx.now(), position));
        self.outcomes[position] = Some(Err("the transfer is not under way".to_owned()));
    }
}

impl Handle<MigrationReport> for Recorder {
    fn handle(&mut self, report: MigrationReport, _: &mut Context<'_, Self>) {
        self.migrations.push(report);
    }
}

impl Handle<KeepAlive> for Recorder {
    fn handle(&mut self, _: KeepAlive, _: &mut Context<'_, Self>) {}
}

impl Handle<Turned> for Recorder {
    fn handle(&mut self, job: Turned, ctx: &mut Context<'_, Self>) {
        ctx.note(|| job);
        self.others.push((self.reports.len(), Other::Turned(job)));
    }
}

impl Handle<GridletReport> for Recorder {
    fn handle(&mut self, report: GridletReport, _: &mut Context<'_, Self>) {
        self.others.push((self.reports.len(), Other::Gridlet(report)));
    }
}

impl Handle<Outcome> for Recorder {
    fn handle(&mut self, Outcome(position, outcome): Outcome, _: &mut Context<'_, Self>) {
        self.outcomes[position] = Some(outcome);
    }
}

impl Handle<Booking> for Recorder {
    fn handle(&mut self, booking: Booking, ctx: &mut Context<'_, Self>) {
        ctx.note(|| booking);
        let position = booking.position;
        self.bookings[position] = booking;
    }
}
