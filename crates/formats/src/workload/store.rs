//! Records, packed small: touching fresh memory costs about as much as parsing a log does.

use std::num::NonZeroU32;

use gridweave_kernel::units::{Bytes, Work};
use gridweave_kernel::{Span, Time};
use gridweave_resource::Demand;

use super::SkipReason;
use crate::error::Problem;

const PICOS_PER_SEC: u128 = Span::from_secs(1).as_picos();

/// A record as a reader hands it over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Job<'a> {
    pub(super) id: &'a str,
    pub(super) line: u32,
    pub(super) submit: Option<Time>,
    pub(super) pes: Option<u32>,
    pub(super) demand: Result<Demand, SkipReason>,
    pub(super) walltime: Option<Span>,
    pub(super) reservation: Option<&'a str>,
}

/// A usable record in whole seconds, which is stored with no detour through picoseconds.
pub(super) struct PlainJob<'a> {
    pub(super) id: &'a str,
    pub(super) line: u32,
    pub(super) submit: u32,
    pub(super) pes: NonZeroU32,
    pub(super) runtime: NonZeroU32,
    pub(super) walltime: Option<NonZeroU32>,
}

/// Whole seconds below 2^31, as nearly all times in logs are; or else a place in [`Store::wide`].
#[derive(Clone, Copy)]
struct Slot(u32);

impl Slot {
    const FIRST_WIDE: u32 = 1 << 31;
    const EMPTY: u32 = u32::MAX;
}

/// What an entry's `amount` is.
#[derive(Clone, Copy)]
enum Kind {
    Runtime,
    /// The bits of an `f64` of MI.
    Length,
    Skipped(SkipReason),
}

#[derive(Clone)]
pub(super) struct Entry {
    pub(super) line: u32,
    pub(super) pes: Option<NonZeroU32>,
    submit: Slot,
    amount: Slot,
    walltime: Slot,
    /// The id is at `id_start..id_end` of [`Store::names`], and any reservation follows it.
    id_start: u32,
    id_end: u32,
    reservation_length: u16,
    kind: Kind,
}

const _: () = assert!(size_of::<Entry>() == 32);

#[derive(Clone, Default)]
pub(super) struct Store {
    entries: Vec<Entry>,
    names: String,
    wide: Vec<u128>,
    /// The sizes of input and output, for each entry of a table that has such columns.
    pub(super) data: Vec<[Option<Bytes>; 2]>,
}

impl Store {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    #[track_caller]
    pub(super) fn entry(&self, index: usize) -> &Entry {
        &self.entries[index]
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(super) fn has_only_ascii_names(&self) -> bool {
        self.names.is_ascii()
    }

    #[inline]
    pub(super) fn push(&mut self, job: &Job<'_>) -> Result<(), Problem> {
        let (id_start, id_end) = self.push_id(job.id)?;
        let reservation_length = match job.reservation {
            Some(name) => self.push_reservation(name, job.line)?,
            None => 0,
        };
        let (kind, amount) = match job.demand {
            Ok(Demand::Runtime(span)) => (Kind::Runtime, Some(span.as_picos())),
            Ok(Demand::Length(work)) => (Kind::Length, Some(work.as_mi().to_bits().into())),
            Err(reason) => (Kind::Skipped(reason), None),
        };
        let entry = Entry {
            line: job.line,
            pes: job.pes.and_then(NonZeroU32::new),
            submit: self.pack(job.submit.map(Time::as_picos)),
            amount: self.pack(amount),
            walltime: self.pack(job.walltime.map(Span::as_picos).filter(|&picos| picos > 0)),
            id_start,
            id_end,
            reservation_length,
            kind,
        };
        self.entries.push(entry);
        Ok(())
    }

    #[inline]
    pub(super) fn push_plain(&mut self, job: &PlainJob<'_>) -> Result<(), Problem> {
        let (id_start, id_end) = self.push_id(job.id)?;
        let entry = Entry {
            line: job.line,
            pes: Some(job.pes),
            submit: self.pack_secs(job.submit),
            amount: self.pack_secs(job.runtime.get()),
            walltime: job.walltime.map_or(Slot(Slot::EMPTY), |secs| self.pack_secs(secs.get())),
            id_start,
            id_end,
            reservation_length: 0,
            kind: Kind::Runtime,
        };
        self.entries.push(entry);
        Ok(())
    }

    /// Gives another id to a record that has no reservation.
    pub(super) fn rename(&mut self, index: usize, id: &str) -> Result<(), Problem> {
        let place = self.push_id(id)?;
        let entry = &mut self.entries[index];
        debug_assert_eq!(entry.reservation_length, 0);
        (entry.id_start, entry.id_end) = place;
        Ok(())
    }

    #[inline]
    pub(super) fn id(&self, entry: &Entry) -> &str {
        &self.names[entry.id_start as usize..entry.id_end as usize]
    }

    #[inline]
    pub(super) fn reservation(&self, entry: &Entry) -> Option<&str> {
        let length = usize::from(entry.reservation_length);
        (length > 0).then(|| &self.names[entry.id_end as usize..][..length])
    }

    #[inline]
    pub(super) fn submit(&self, entry: &Entry) -> Option<Time> {
        self.unpack(entry.submit).map(Time::from_picos)
    }

    #[inline]
    pub(super) fn walltime(&self, entry: &Entry) -> Option<Span> {
        self.unpack(entry.walltime).map(Span::from_picos)
    }

    #[inline]
    pub(super) fn demand(&self, entry: &Entry) -> Result<Demand, SkipReason> {
        let amount = self.unpack(entry.amount).unwrap_or_default();
        match entry.kind {
            Kind::Runtime => Ok(Demand::Runtime(Span::from_picos(amount))),
            Kind::Length => Ok(Demand::Length(Work::from_mi(f64::from_bits(amount as u64)))),
            Kind::Skipped(reason) => Err(reason),
        }
    }

    #[inline]
    fn push_id(&mut self, id: &str) -> Result<(u32, u32), Problem> {
        let start = self.names.len() as u32;
        self.names.push_str(id);
        match u32::try_from(self.names.len()) {
            Ok(end) => Ok((start, end)),
            Err(_) => Err(Problem::new("the ids take more than 4 GiB; split the file into parts")),
        }
    }

    fn push_reservation(&mut self, name: &str, line: u32) -> Result<u16, Problem> {
        self.names.push_str(name);
        u16::try_from(name.len())
            .map_err(|_| Problem::unexpected(line, "reservation", name, "a name under 64 KiB"))
    }

    #[inline]
    fn pack_secs(&mut self, secs: u32) -> Slot {
        match secs {
            ..Slot::FIRST_WIDE => Slot(secs),
            _ => self.pack_wide(u128::from(secs) * PICOS_PER_SEC),
        }
    }

    #[inline]
    fn pack(&mut self, value: Option<u128>) -> Slot {
        let Some(value) = value else { return Slot(Slot::EMPTY) };
        // 2^12 divides 10^12, and shifting it out first spares a 128-bit division.
        let secs = (value >> 12) as u64 / (PICOS_PER_SEC >> 12) as u64;
        if secs < Slot::FIRST_WIDE.into() && u128::from(secs) * PICOS_PER_SEC == value {
            return Slot(secs as u32);
        }
        self.pack_wide(value)
    }

    fn pack_wide(&mut self, value: u128) -> Slot {
        // Each value took over two bytes of at most 4 GiB of text, so its place fits in 31 bits.
        let place = self.wide.len() as u32;
        self.wide.push(value);
        Slot(Slot::FIRST_WIDE + place)
    }

    #[inline]
    fn unpack(&self, Slot(slot): Slot) -> Option<u128> {
        match slot {
            ..Slot::FIRST_WIDE => Some(u128::from(slot) * PICOS_PER_SEC),
            Slot::EMPTY => None,
            _ => Some(self.wide[(slot - Slot::FIRST_WIDE) as usize]),
        }
    }
}
