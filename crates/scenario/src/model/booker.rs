//! Books and cancels the scenario's reservations, and passes their jobs on.
//!
//! One process does it all, so that reservations booked at one instant go in the scenario's order.

use std::sync::Arc;

use gridweave_kernel::{EntityRef, Process, Span};
use gridweave_resource::{Book, CountFree, FindSlot, Job, ReservationId, Resource, Submit, Unbook};

use super::{Booking, BookingState, Recorder, Turned};
use crate::plan::Plan;

/// Something to do about the reservation at this position in the plan.
pub(super) struct Errand(pub(super) usize, pub(super) Deed);

pub(super) enum Deed {
    Book,
    Submit(Job),
    Cancel,
}

pub(super) async fn run(
    p: Process<Errand>,
    plan: Arc<Plan>,
    resources: Vec<EntityRef<Resource>>,
    recorder: EntityRef<Recorder>,
) {
    p.daemonize();
    for (position, wish) in plan.reservations.iter().enumerate() {
        p.send(p.address(), Errand(position, Deed::Book), wish.book_at - p.now());
        if let Some(time) = wish.cancel_at {
            p.send(p.address(), Errand(position, Deed::Cancel), time - p.now());
        }
    }
    let mut granted: Vec<Option<(ReservationId, Booking)>> = vec![None; plan.reservations.len()];
    loop {
        let Errand(position, deed) = p.receive().await;
        let wish = &plan.reservations[position];
        let resource = resources[wish.resource];
        match (deed, &granted[position]) {
            (Deed::Book, _) => {
                let mut slot = wish.slot;
                let free_pes = p
                    .request(resource, CountFree::new(slot.start, slot.duration), Span::ZERO)
                    .await;
                if wish.is_flexible {
                    slot = p.request(resource, FindSlot(slot), Span::ZERO).await.unwrap_or(slot);
                }
                let answer = p.request(resource, Book(slot), Span::ZERO).await;
                let state = answer.map_or_else(BookingState::Refused, |_| BookingState::Booked);
                let booking = Booking { position, state, slot, free_pes: Some(free_pes) };
                granted[position] = answer.ok().map(|id| (id, booking));
                p.send(recorder, booking, Span::ZERO);
            }
            (Deed::Submit(job), Some((id, _))) => {
                p.send(resource, Submit::new(job.with_reservation(*id), recorder), Span::ZERO);
            }
            (Deed::Submit(job), None) => {
                p.send(
                    recorder,
                    Turned { id: job.id(), submitted: p.now(), pes: job.pes() },
                    Span::ZERO,
                );
            }
            (Deed::Cancel, Some((id, booking))) => {
                if p.request(resource, Unbook(*id), Span::ZERO).await.is_ok() {
                    p.send(
                        recorder,
                        Booking { state: BookingState::Cancelled, ..*booking },
                        Span::ZERO,
                    );
                }
            }
            (Deed::Cancel, None) => {}
        }
    }
}
