//! One host: its VMs, what they ask of it, and its meters.

use gridweave_kernel::units::{Energy, Money};
use gridweave_kernel::{Span, Time};

use super::guest::VmKey;
use crate::{Host, HostId, HostState, HostUsage};

/// Demand is counted in whole parts of a core, so that adding and removing it leaves no residue.
const UNITS_PER_CORE: f64 = (1_u64 << 32) as f64;
const JOULES_PER_KWH: f64 = 3.6e6;

pub(crate) struct Server {
    pub(crate) guests: Vec<VmKey>,
    pub(crate) incoming: Vec<VmKey>,
    /// The flights that have not wholly left it.
    pub(super) sending: Vec<u32>,
    /// Whether it is to be switched off once it is empty.
    pub(super) is_leaving: bool,
    pub(super) awake: Time,
    pub(super) demand: u64,
    /// The share by which its VMs were last paced.
    pub(super) paced_at: f64,
    pub(super) failures: u32,
    watts: f64,
    meters: Meters,
}

#[derive(Clone, Copy)]
struct Meters {
    since: Time,
    on: Span,
    down: Span,
    overloaded: Span,
    /// The time that it was on, weighed by its utilisation.
    busy_secs: f64,
    joules: f64,
}

impl Server {
    pub(super) fn new(now: Time) -> Self {
        let none = Span::ZERO;
        Self {
            guests: Vec::new(),
            incoming: Vec::new(),
            sending: Vec::new(),
            is_leaving: false,
            awake: now,
            demand: 0,
            paced_at: 1.0,
            failures: 0,
            watts: 0.0,
            meters: Meters {
                since: now,
                on: none,
                down: none,
                overloaded: none,
                busy_secs: 0.0,
                joules: 0.0,
            },
        }
    }

    /// Rounds down, so that VMs which just fill a host do not overload it.
    #[inline]
    pub(super) fn units(cores: f64) -> u64 {
        (cores * UNITS_PER_CORE) as u64
    }

    /// What is asked of it, as a multiple of what it has.
    #[inline]
    fn pressure(&self, kind: &Host) -> f64 {
        self.demand as f64 / (f64::from(kind.cores()) * UNITS_PER_CORE)
    }

    #[inline]
    pub(super) fn share(&self, kind: &Host) -> f64 {
        let pressure = self.pressure(kind);
        if pressure > 1.0 { 1.0 / pressure } else { 1.0 }
    }

    /// Comes before any change to its state or its demand.
    #[inline]
    pub(super) fn catch_up(&mut self, kind: &Host, state: HostState, now: Time) {
        if self.meters.since < now {
            self.meters = self.read(kind, state, now);
        }
    }

    /// Comes after such a change. Returns by how many watts its power has risen.
    #[inline]
    pub(super) fn redraw(&mut self, kind: &Host, state: HostState) -> f64 {
        let Some(curve) = &kind.power else { return 0.0 };
        let power =
            if state == HostState::On { curve.at(self.pressure(kind)) } else { curve.off() };
        power.as_watts() - std::mem::replace(&mut self.watts, power.as_watts())
    }

    pub(super) fn usage(
        &self,
        (host, kind, state): (HostId, &Host, HostState),
        energy_price: Money,
        now: Time,
    ) -> HostUsage {
        let Meters { on, down, overloaded, busy_secs, joules, .. } = self.read(kind, state, now);
        HostUsage {
            host,
            on,
            down,
            overloaded,
            utilisation: if on.is_zero() { 0.0 } else { busy_secs / on.as_secs_f64() },
            energy: Energy::from_joules(joules),
            energy_cost: energy_price * (joules / JOULES_PER_KWH),
            failures: self.failures,
        }
    }

    #[inline]
    fn read(&self, kind: &Host, state: HostState, now: Time) -> Meters {
        let (mut meters, pressure) = (self.meters, self.pressure(kind));
        let span = now - std::mem::replace(&mut meters.since, now);
        match state {
            HostState::On => meters.on += span,
            HostState::Down => meters.down += span,
            HostState::Off => {}
        }
        if pressure > 1.0 {
            meters.overloaded += span;
        }
        let seconds = span.as_secs_f64();
        meters.busy_secs += pressure.min(1.0) * seconds;
        meters.joules += self.watts * seconds;
        meters
    }
}
