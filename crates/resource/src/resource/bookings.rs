//! Making, using and ending advance reservations.

use gridweave_kernel::{Handle, Request, Span, Time};

use super::control::answer_with;
use super::{Ctx, Mode, Resource};
use crate::schedule::Outlook;
use crate::{
    Book, BookingError, CountFree, FindSlot, Job, JobState, Reason, ReservationId, Slot, Unbook,
};

answer_with!(CountFree => count_free, FindSlot => find_slot, Book => book, Unbook => unbook);

impl Resource {
    /// Machines under repair count, since they may well be back in time. Waiting jobs do not, nor
    /// time-shared ones: they make way.
    fn bookable(&mut self, ctx: &mut Ctx<'_>) -> Outlook<'_> {
        self.catch_up(ctx);
        self.floor.outlook(self.pool.surviving(), self.ledger.booked())
    }

    fn count_free(&mut self, CountFree { start, duration }: CountFree, ctx: &mut Ctx<'_>) -> u32 {
        if start < ctx.now() { 0 } else { self.bookable(ctx).least_free(start, duration) }
    }

    fn find_slot(&mut self, FindSlot(slot): FindSlot, ctx: &mut Ctx<'_>) -> Option<Slot> {
        let from = slot.start.max(ctx.now());
        let opening = self.bookable(ctx).earliest(slot.pes, from, slot.duration)?;
        Some(Slot { start: opening.time, ..slot }).filter(|slot| !slot.is_empty())
    }

    fn book(&mut self, Book(slot): Book, ctx: &mut Ctx<'_>) -> Result<ReservationId, BookingError> {
        if slot.is_empty() {
            return Err(BookingError::Empty);
        }
        if slot.start < ctx.now() {
            return Err(BookingError::Past);
        }
        let free = self.bookable(ctx).least_free(slot.start, slot.duration);
        if free < slot.pes {
            return Err(BookingError::Taken { free });
        }
        let id = self.ledger.book(slot);
        self.capacity_changed(ctx);
        // The slot may begin at once.
        self.catch_up(ctx);
        Ok(id)
    }

    /// Books the first slot that is long enough for `job` at the worst, if it ends by `latest`.
    pub(super) fn book_for(
        &mut self,
        job: &Job,
        latest: Time,
        ctx: &mut Ctx<'_>,
    ) -> Option<ReservationId> {
        let longest = self.calendar.longest_for(job.demand.time_at(self.pool.slowest()));
        let wish = Slot::new(job.pes, ctx.now(), longest.min(job.walltime).max(Span::PICOSECOND));
        let slot = self.find_slot(FindSlot(wish), ctx).filter(|slot| slot.end() <= latest)?;
        self.book(Book(slot), ctx).ok()
    }

    fn unbook(&mut self, Unbook(id): Unbook, ctx: &mut Ctx<'_>) -> Result<(), BookingError> {
        self.catch_up(ctx);
        self.ledger.get_mut(id).ok_or(BookingError::Unknown)?;
        self.close(id, |_| Reason::ReservationCancelled, ctx);
        self.pacing.fruitless_changes = 0;
        self.capacity_changed(ctx);
        Ok(())
    }

    pub(super) fn capacity_changed(&mut self, ctx: &mut Ctx<'_>) {
        self.floor.changes.capacity = true;
        self.decide_soon(ctx);
    }

    /// Opens and closes the reservations that begin or end at `time`.
    pub(super) fn pass_boundaries(&mut self, time: Time, ctx: &mut Ctx<'_>) {
        while let Some(id) = self.ledger.pop_ending_at(time) {
            let reason = |state| match state {
                JobState::Running => Reason::ReservationEnded,
                _ => Reason::ReservationMissed,
            };
            self.close(id, reason, ctx);
        }
        self.pacing.fruitless_changes = 0;
        self.decide_soon(ctx);
    }

    fn close(&mut self, id: ReservationId, reason: fn(JobState) -> Reason, ctx: &mut Ctx<'_>) {
        while let Some((_, seat)) =
            self.ledger.get_mut(id).and_then(|booking| booking.members.pop_first())
        {
            if !self.end_if_due(seat, ctx) {
                self.send_home(seat, Some(reason(self.tenants[seat].state())), ctx);
            }
        }
        self.ledger.close(id, ctx.now());
    }

    /// Within a reservation, jobs start in their order of arrival.
    pub(super) fn start_reserved_jobs(&mut self, ctx: &mut Ctx<'_>) {
        for id in self.ledger.open() {
            while let Some(booking) = self.ledger.get_mut(id)
                && let Some(head) = booking.queue.first_entry()
                && let pes = self.tenants[*head.get()].job.pes
                && pes <= booking.idle.min(self.pool.free() + self.mode.shared_pes())
            {
                let seat = head.remove();
                booking.idle -= pes;
                if let Mode::Time(shared) = &mut self.mode {
                    shared.vacate(&mut self.pool, ctx.now());
                }
                self.launch(seat, None, ctx);
            }
        }
    }
}
