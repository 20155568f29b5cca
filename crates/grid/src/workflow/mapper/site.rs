//! A site as one engine knows it.

use gridweave_kernel::units::Speed;
use gridweave_kernel::{Span, Time};
use gridweave_resource::Characteristics;

use crate::SiteId;
use crate::policy::lanes::Lanes;
use crate::services::Contact;
use crate::workflow::Task;

/// A site that an engine has found, and the work that it has sent there.
#[derive(Debug)]
pub struct Site {
    pub(in crate::workflow) contact: Contact,
    pub(in crate::workflow) is_avoided: bool,
    /// It has too few PEs left for any task wider than this.
    pub(in crate::workflow) widest: u32,
    /// Since when it has been down whenever it was tried.
    pub(in crate::workflow) down_since: Option<Time>,
    speed: Speed,
    /// The zero of the lanes' clock.
    origin: Time,
    lanes: Lanes,
    /// How many tasks are staging for it or away there.
    tasks: u64,
}

impl Site {
    /// Its id.
    #[inline]
    pub fn id(&self) -> SiteId {
        self.contact.listing.id
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.contact.listing.name
    }

    /// Its PEs, speeds, price, system and time zone.
    pub fn characteristics(&self) -> &Characteristics {
        &self.contact.characteristics
    }

    /// How long a task is away if its files are there and PEs are free: the order's way there, the
    /// run at the site's mean speed, and the report's way back.
    #[inline]
    pub fn time_for(&self, task: &Task) -> Span {
        self.contact.out.latency + task.demand().time_at(self.speed) + self.contact.back.latency
    }

    /// When `pes` of its PEs are expected to be free of this workflow's ready tasks. That may be past.
    #[inline]
    pub fn free_at(&self, pes: u32) -> Time {
        self.origin + Span::from_secs_f64(self.lanes.free_at(pes))
    }

    pub(super) fn new(contact: Contact, now: Time) -> Self {
        let Characteristics { pes, fastest, slowest, total_speed, .. } = *contact.characteristics;
        // Equal PEs keep their speed to the bit.
        let mean = Speed::from_mips(total_speed.as_mips() / f64::from(pes));
        let speed = if fastest == slowest { fastest } else { mean };
        Self {
            contact,
            is_avoided: false,
            widest: pes,
            down_since: None,
            speed,
            origin: now,
            lanes: Lanes::new(pes),
            tasks: 0,
        }
    }

    #[inline]
    pub(in crate::workflow) fn takes(&self, pes: u32) -> bool {
        !self.is_avoided && pes <= self.widest
    }

    /// Counts a task whose files are expected at `staged`.
    pub(in crate::workflow) fn claim(&mut self, task: &Task, staged: Time) {
        let end = staged.max(self.free_at(task.pes())) + self.time_for(task);
        self.lanes.occupy(task.pes(), (end - self.origin).as_secs_f64());
        self.tasks += 1;
    }

    pub(in crate::workflow) fn release(&mut self) {
        self.tasks -= 1;
        if self.tasks == 0 {
            self.lanes = Lanes::new(self.characteristics().pes);
        }
    }
}
