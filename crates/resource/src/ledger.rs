//! The advance reservations of one resource.

use std::collections::{BTreeMap, BTreeSet};

use gridweave_kernel::Time;

use crate::Slot;
use crate::resource::Seat;
use crate::schedule::Profile;

/// Names a reservation at the resource that granted it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ReservationId(std::num::NonZeroU64);

pub(crate) struct Booking {
    pub(crate) slot: Slot,
    /// PEs that none of its jobs is using.
    pub(crate) idle: u32,
    /// Its waiting jobs, by their number of arrival.
    pub(crate) queue: BTreeMap<u64, Seat>,
    /// All its jobs, likewise.
    pub(crate) members: BTreeMap<u64, Seat>,
}

pub(crate) struct Ledger {
    bookings: BTreeMap<ReservationId, Booking>,
    /// Starts and ends yet to come.
    boundaries: BTreeSet<(Time, ReservationId)>,
    /// Those that have started.
    open: BTreeSet<ReservationId>,
    /// Zero, less the PEs booked.
    booked: Profile,
    last: std::num::NonZeroU64,
}

impl Default for Ledger {
    fn default() -> Self {
        Self {
            bookings: BTreeMap::new(),
            boundaries: BTreeSet::new(),
            open: BTreeSet::new(),
            booked: Profile::new(0),
            last: std::num::NonZeroU64::MIN,
        }
    }
}

impl Ledger {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.bookings.is_empty()
    }

    /// What the reservations take away over time, as numbers of zero or less.
    #[inline]
    pub(crate) fn booked(&self) -> Option<&Profile> {
        (!self.is_empty()).then_some(&self.booked)
    }

    #[inline]
    pub(crate) fn pes_at(&self, time: Time) -> u32 {
        self.booked().map_or(0, |booked| -booked.level_at(time) as u32)
    }

    pub(crate) fn get_mut(&mut self, id: ReservationId) -> Option<&mut Booking> {
        self.bookings.get_mut(&id)
    }

    pub(crate) fn open(&self) -> Vec<ReservationId> {
        self.open.iter().copied().collect()
    }

    pub(crate) fn book(&mut self, slot: Slot) -> ReservationId {
        let id = ReservationId(self.last);
        self.last = self.last.saturating_add(1);
        self.booked.take(slot.pes, slot.start, slot.duration);
        self.boundaries.extend([(slot.start, id), (slot.end(), id)]);
        self.bookings.insert(
            id,
            Booking { slot, idle: slot.pes, queue: BTreeMap::new(), members: BTreeMap::new() },
        );
        id
    }

    /// Ends a reservation, early or on time.
    pub(crate) fn close(&mut self, id: ReservationId, now: Time) {
        let Some(Booking { slot, .. }) = self.bookings.remove(&id) else { return };
        self.open.remove(&id);
        self.boundaries.remove(&(slot.start, id));
        self.boundaries.remove(&(slot.end(), id));
        let from = slot.start.max(now);
        self.booked.give_back(slot.pes, from, slot.end() - from);
        self.booked.forget_before(now);
    }

    #[inline]
    pub(crate) fn next_boundary(&self) -> Time {
        self.boundaries.first().map_or(Time::NEVER, |&(time, _)| time)
    }

    /// Passes the boundaries at `time`, up to the next end. The caller closes what is returned.
    pub(crate) fn pop_ending_at(&mut self, time: Time) -> Option<ReservationId> {
        while self.next_boundary() == time {
            let (_, id) = self.boundaries.pop_first()?;
            if !self.open.insert(id) {
                return Some(id);
            }
        }
        None
    }
}
