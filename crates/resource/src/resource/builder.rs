//! Describing a resource.

use std::fmt;

use gridweave_kernel::Time;
use gridweave_kernel::units::{Money, Speed};

use super::{Mode, Resource, TimeShared};
use crate::calendar::Calendar;
use crate::outage::Timetable;
use crate::pool::Pool;
use crate::schedule::{Fcfs, Scheduler};
use crate::{BuildError, Failures, LocalLoad, Machine, Outage};

/// What does not change about a resource.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Characteristics {
    /// How many machines it has.
    pub machines: usize,
    /// How many PEs they have in all.
    pub pes: u32,
    /// The speed of its fastest PE.
    pub fastest: Speed,
    /// The speed of its slowest PE.
    pub slowest: Speed,
    /// The speeds of all its PEs together.
    pub total_speed: Speed,
    /// Whether jobs share PEs.
    pub is_time_shared: bool,
    /// What a second of processor time on one PE costs.
    pub price: Money,
    /// Its processor architecture, or nothing.
    pub architecture: String,
    /// Its operating system, or nothing.
    pub operating_system: String,
    /// How many hours its local time is ahead of UTC.
    pub time_zone: f64,
}

/// Builds a [`Resource`]. Only a machine is required.
#[must_use]
pub struct ResourceBuilder {
    /// Each with its count.
    machines: Vec<(usize, Machine)>,
    /// Nothing for time sharing.
    scheduler: Option<Box<dyn Scheduler>>,
    price: Money,
    architecture: String,
    operating_system: String,
    time_zone: f64,
    epoch: i64,
    local_load: Option<LocalLoad>,
    outages: Vec<Outage>,
    failures: Option<Failures>,
    retries: u32,
    opens: Time,
}

impl ResourceBuilder {
    pub(super) fn new() -> Self {
        Self {
            machines: Vec::new(),
            scheduler: Some(Box::new(Fcfs::new())),
            price: Money::ZERO,
            architecture: String::new(),
            operating_system: String::new(),
            time_zone: 0.0,
            epoch: 0,
            local_load: None,
            outages: Vec::new(),
            failures: None,
            retries: 0,
            opens: Time::ZERO,
        }
    }

    /// Adds a machine.
    pub fn machine(self, machine: Machine) -> Self {
        self.machines(1, machine)
    }

    /// Adds `count` equal machines. A job's PEs may be on any number of machines.
    pub fn machines(mut self, count: usize, machine: Machine) -> Self {
        self.machines.extend((count > 0).then_some((count, machine)));
        self
    }

    /// Gives each job PEs of its own, when `scheduler` says. The default is [`Fcfs`].
    pub fn space_shared(self, scheduler: impl Scheduler) -> Self {
        Self { scheduler: Some(Box::new(scheduler)), ..self }
    }

    /// Starts every job on arrival, and shares the PEs among them.
    ///
    /// Each PE takes the same number of jobs, or one more; the oldest jobs get the fastest and least
    /// crowded PEs, and a job of several PEs runs at the slowest of its shares.
    pub fn time_shared(self) -> Self {
        Self { scheduler: None, ..self }
    }

    /// Sets what a second of processor time on one PE costs. The default is nothing.
    pub fn price(self, price: Money) -> Self {
        Self { price, ..self }
    }

    /// Names the processor architecture.
    pub fn architecture(self, architecture: impl Into<String>) -> Self {
        Self { architecture: architecture.into(), ..self }
    }

    /// Names the operating system.
    pub fn operating_system(self, operating_system: impl Into<String>) -> Self {
        Self { operating_system: operating_system.into(), ..self }
    }

    /// Sets how many hours local time is ahead of UTC, all year round.
    pub fn time_zone(self, hours: f64) -> Self {
        Self { time_zone: hours, ..self }
    }

    /// Sets the Unix time of the simulation's time zero, for the calendar of the local load.
    /// The default is 0, which is a Thursday.
    pub fn epoch(self, unix_seconds: i64) -> Self {
        Self { epoch: unix_seconds, ..self }
    }

    /// Lets local users take a share of every PE.
    pub fn local_load(self, load: LocalLoad) -> Self {
        Self { local_load: Some(load), ..self }
    }

    /// Adds an outage. Outages may overlap.
    pub fn outage(mut self, outage: Outage) -> Self {
        self.outages.push(outage);
        self
    }

    /// Lets machines fail at random, besides any listed outages.
    ///
    /// They alone keep no run alive: if a million failures and repairs pass with jobs waiting and
    /// none running, the resource stops waiting and leaves those jobs unfinished.
    pub fn failures(self, failures: Failures) -> Self {
        Self { failures: Some(failures), ..self }
    }

    /// Sets how often a job that an outage hits starts afresh, as the newest arrival, before it
    /// counts as failed. The default is never.
    pub fn retries(self, retries: u32) -> Self {
        Self { retries, ..self }
    }

    /// Sets when metering and random failures begin, if later than the resource is added.
    /// A log in Unix time would otherwise be charged for decades of idling.
    pub fn opens_at(self, opens: Time) -> Self {
        Self { opens, ..self }
    }

    /// The resource, ready to [add](gridweave_kernel::Simulation::add) to a simulation.
    ///
    /// # Errors
    /// If a setting makes no sense.
    pub fn build(self) -> Result<Resource, BuildError> {
        if !(0.0..f64::INFINITY).contains(&self.price.as_amount()) {
            return Err(BuildError::Price(self.price));
        }
        let pool = Pool::new(&self.machines)?;
        let speeds = self.machines.iter().flat_map(|(count, machine)| {
            machine.groups.iter().map(|&(pes, speed)| speed * (f64::from(pes) * *count as f64))
        });
        let characteristics = Characteristics {
            machines: pool.machines(),
            pes: pool.pes(),
            fastest: pool.fastest(),
            slowest: pool.slowest(),
            total_speed: speeds.sum(),
            is_time_shared: self.scheduler.is_none(),
            price: self.price,
            architecture: self.architecture,
            operating_system: self.operating_system,
            time_zone: self.time_zone,
        };
        let timetable = Timetable::new(&self.outages, self.failures, pool.machines())?;
        Ok(Resource {
            mode: self
                .scheduler
                .map_or_else(|| Mode::Time(Box::new(TimeShared::new(&pool))), Mode::Space),
            calendar: Calendar::new(self.local_load, self.epoch, self.time_zone)?,
            occupants: (!timetable.is_empty()).then(Default::default),
            retries: self.retries,
            opens: self.opens,
            characteristics,
            pool,
            timetable,
            tenants: super::Tenants::default(),
            floor: crate::schedule::Floor::default(),
            ledger: crate::ledger::Ledger::default(),
            pacing: super::Pacing::default(),
            next_ticket: 0,
            started: Vec::new(),
            machine_failures: 0,
        })
    }
}

impl fmt::Debug for ResourceBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResourceBuilder").field("machines", &self.machines).finish_non_exhaustive()
    }
}
