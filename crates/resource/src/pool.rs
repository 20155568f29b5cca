//! Which PEs are free, busy or down, and the time and energy that this adds up to.

use std::ops::Range;

use gridweave_kernel::units::{Energy, Speed};
use gridweave_kernel::{Span, Time};
use smallvec::SmallVec;

use crate::{BuildError, Machine, PowerCurve};

/// The PEs of one speed in one machine, which are interchangeable.
struct Bank {
    machine: usize,
    speed: Speed,
    free: u32,
}

struct Host {
    banks: SmallVec<[usize; 1]>,
    pes: u32,
    busy: u32,
    /// How many outages cover it now.
    outages: u32,
    is_lost: bool,
    meter: Option<Box<Meter>>,
}

struct Meter {
    curve: PowerCurve,
    read_at: Time,
    energy: Energy,
}

impl Host {
    fn energy_by(&self, time: Time) -> Option<Energy> {
        let Meter { curve, read_at, energy } = self.meter.as_deref()?;
        let utilisation = f64::from(self.busy) / f64::from(self.pes);
        let power = if self.outages > 0 { curve.off() } else { curve.at(utilisation) };
        Some(*energy + power * (time - *read_at))
    }

    /// Comes before any change of state.
    #[inline]
    fn read_meter(&mut self, now: Time) {
        if let (Some(energy), Some(meter)) = (self.energy_by(now), &mut self.meter) {
            meter.energy = energy;
            meter.read_at = meter.read_at.max(now);
        }
    }
}

/// PEs taken from a [`Pool`], as counts by bank. They are fastest first if taken at one time.
#[derive(Default)]
pub(crate) struct Allocation {
    parts: SmallVec<[(u32, u32); 2]>,
    pes: u32,
}

impl Allocation {
    pub(crate) fn pes(&self) -> u32 {
        self.pes
    }
}

pub(crate) struct Pool {
    /// Fastest first.
    banks: Vec<Bank>,
    hosts: Vec<Host>,
    /// A bit for each bank that is up and has a free PE.
    open: Vec<u64>,
    /// No earlier word of `open` has a bit set.
    first_open: usize,
    pes: u32,
    up: u32,
    /// Not down for good.
    surviving: u32,
    busy: u32,
    read_at: Time,
    /// In PE-picoseconds, up to `read_at`.
    busy_time: u128,
    down_time: u128,
}

impl Pool {
    /// `machines` has each kind with its count.
    pub(crate) fn new(machines: &[(usize, Machine)]) -> Result<Self, BuildError> {
        // Counting comes first, so that an absurd count is refused before it takes any memory.
        let pes = machines.iter().map(|(count, spec)| *count as u128 * u128::from(spec.pes()));
        let pes =
            u32::try_from(pes.fold(0, u128::saturating_add)).map_err(|_| BuildError::TooManyPes)?;
        let specs = machines.iter().flat_map(|(count, spec)| std::iter::repeat_n(spec, *count));
        let (mut banks, mut hosts) = (Vec::new(), Vec::new());
        for (machine, spec) in specs.enumerate() {
            for &(free, speed) in &spec.groups {
                if free == 0 {
                    return Err(BuildError::NoPes);
                }
                if !(speed.as_mips() > 0.0 && speed.as_mips().is_finite()) {
                    return Err(BuildError::Speed(speed));
                }
                banks.push(Bank { machine, speed, free });
            }
            let pes = spec.pes() as u32;
            let meter = spec
                .power
                .clone()
                .map(|curve| Box::new(Meter { curve, read_at: Time::ZERO, energy: Energy::ZERO }));
            hosts.push(Host {
                banks: SmallVec::new(),
                pes,
                busy: 0,
                outages: 0,
                is_lost: false,
                meter,
            });
        }
        if banks.is_empty() {
            return Err(BuildError::NoPes);
        }
        banks.sort_by(|a, b| b.speed.as_mips().total_cmp(&a.speed.as_mips()));
        let mut open = vec![0; banks.len().div_ceil(64)];
        for (index, bank) in banks.iter().enumerate() {
            hosts[bank.machine].banks.push(index);
            open[index / 64] |= 1 << (index % 64);
        }
        let (up, surviving) = (pes, pes);
        Ok(Self {
            banks,
            hosts,
            open,
            first_open: 0,
            pes,
            up,
            surviving,
            busy: 0,
            read_at: Time::ZERO,
            busy_time: 0,
            down_time: 0,
        })
    }

    /// Nothing is metered before `time`.
    pub(crate) fn open_at(&mut self, time: Time) {
        self.read_at = time;
        for meter in self.hosts.iter_mut().filter_map(|host| host.meter.as_mut()) {
            meter.read_at = time;
        }
    }

    pub(crate) fn machines(&self) -> usize {
        self.hosts.len()
    }

    pub(crate) fn pes(&self) -> u32 {
        self.pes
    }

    pub(crate) fn up(&self) -> u32 {
        self.up
    }

    pub(crate) fn surviving(&self) -> u32 {
        self.surviving
    }

    pub(crate) fn busy(&self) -> u32 {
        self.busy
    }

    pub(crate) fn free(&self) -> u32 {
        self.up - self.busy
    }

    pub(crate) fn fastest(&self) -> Speed {
        self.banks[0].speed
    }

    pub(crate) fn slowest(&self) -> Speed {
        self.banks[self.banks.len() - 1].speed
    }

    pub(crate) fn is_mixed(&self) -> bool {
        self.fastest() != self.slowest()
    }

    /// The machine, speed and count of each part of an allocation, in its order.
    pub(crate) fn parts(
        &self,
        allocation: &Allocation,
    ) -> impl DoubleEndedIterator<Item = (usize, Speed, u32)> {
        allocation.parts.iter().map(|&(bank, count)| {
            let bank = &self.banks[bank as usize];
            (bank.machine, bank.speed, count)
        })
    }

    /// Takes the fastest free PEs, or gives back those taken last, until `allocation` has `pes`.
    #[inline]
    pub(crate) fn resize(&mut self, allocation: &mut Allocation, pes: u32, now: Time) {
        self.read_clock(now);
        self.busy = self.busy - allocation.pes + pes;
        while allocation.pes < pes {
            let bank = self.first_open_bank();
            let count = self.banks[bank].free.min(pes - allocation.pes);
            self.set_free(bank, self.banks[bank].free - count, now);
            allocation.pes += count;
            match allocation.parts.last_mut() {
                Some((last, held)) if *last as usize == bank => *held += count,
                _ => allocation.parts.push((bank as u32, count)),
            }
        }
        while allocation.pes > pes
            && let Some((bank, held)) = allocation.parts.pop()
        {
            let count = held.min(allocation.pes - pes);
            self.set_free(bank as usize, self.banks[bank as usize].free + count, now);
            allocation.pes -= count;
            if count < held {
                allocation.parts.push((bank, held - count));
            }
        }
    }

    /// Returns how many of the machines were up. None of them may be in use.
    pub(crate) fn take_down(&mut self, machines: Range<usize>, for_good: bool, now: Time) -> u64 {
        self.read_clock(now);
        let mut were_up = 0;
        for host in &mut self.hosts[machines] {
            debug_assert_eq!(host.busy, 0);
            host.read_meter(now);
            host.outages += 1;
            if host.outages == 1 {
                were_up += 1;
                self.up -= host.pes;
                for bank in &host.banks {
                    self.open[bank / 64] &= !(1 << (bank % 64));
                }
            }
            if for_good && !std::mem::replace(&mut host.is_lost, true) {
                self.surviving -= host.pes;
            }
        }
        were_up
    }

    pub(crate) fn bring_up(&mut self, machines: Range<usize>, now: Time) {
        self.read_clock(now);
        for host in &mut self.hosts[machines] {
            host.read_meter(now);
            host.outages -= 1;
            if host.outages == 0 {
                self.up += host.pes;
                for bank in &host.banks {
                    self.open[bank / 64] |= 1 << (bank % 64);
                    self.first_open = self.first_open.min(bank / 64);
                }
            }
        }
    }

    /// PE-seconds spent busy and spent down.
    pub(crate) fn pe_seconds_by(&self, time: Time) -> (f64, f64) {
        let (busy, down) = self.pe_picos_by(time);
        let second = Span::from_secs(1).as_picos();
        let seconds =
            |picos: u128| (picos / second) as f64 + Span::from_picos(picos % second).as_secs_f64();
        (seconds(busy), seconds(down))
    }

    /// Nothing, if no machine has a power curve.
    pub(crate) fn energy_by(&self, time: Time) -> Option<Energy> {
        self.hosts.iter().filter_map(|host| host.energy_by(time)).reduce(|sum, energy| sum + energy)
    }

    #[inline]
    fn pe_picos_by(&self, time: Time) -> (u128, u128) {
        let elapsed = (time - self.read_at).as_picos();
        let (busy, down) = (u128::from(self.busy), u128::from(self.pes - self.up));
        (self.busy_time + elapsed * busy, self.down_time + elapsed * down)
    }

    #[inline]
    fn read_clock(&mut self, now: Time) {
        if now > self.read_at {
            (self.busy_time, self.down_time) = self.pe_picos_by(now);
            self.read_at = now;
        }
    }

    #[inline]
    fn first_open_bank(&mut self) -> usize {
        while self.open[self.first_open] == 0 {
            self.first_open += 1;
        }
        self.first_open * 64 + self.open[self.first_open].trailing_zeros() as usize
    }

    #[inline]
    fn set_free(&mut self, index: usize, free: u32, now: Time) {
        let bank = &mut self.banks[index];
        let host = &mut self.hosts[bank.machine];
        host.read_meter(now);
        host.busy = host.busy + bank.free - free;
        bank.free = free;
        let (word, bit) = (index / 64, index % 64);
        self.open[word] = self.open[word] & !(1 << bit) | u64::from(free > 0) << bit;
        self.first_open = self.first_open.min(word);
    }
}
