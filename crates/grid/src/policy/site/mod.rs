//! A site as one broker knows it.

mod rates;

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_resource::{Characteristics, Load};

use super::Needs;
use super::lanes::Lanes;
use super::meter::Meter;
use crate::SiteId;
use crate::services::Contact;

/// What a broker has learnt of a site, by asking and by measuring.
// The fields that a quote reads come first, so that a pass over many sites loads little memory.
#[derive(Debug)]
#[repr(C)]
pub struct Site {
    /// The widest Gridlet that it takes at present.
    widest: u32,
    pes: u32,
    /// At its mean speed.
    secs_per_mi: f64,
    /// At its slowest PE, which is the most that it can charge.
    cost_per_mi: f64,
    cost_per_sec: f64,
    slowdown: f64,
    /// The latency and the time for a byte, on the way there and on the way back.
    out: (f64, f64),
    back: (f64, f64),
    /// It has no slot before the deadline for a Gridlet of this many PE-seconds.
    full_from: f64,
    lanes: Lanes,
    /// The PEs of the broker's Gridlets that are assigned to it or away there.
    assigned: u64,
    /// Those of others' jobs, when it last said.
    others: u64,
    /// It has too few PEs left for any Gridlet wider than this.
    surviving: u32,
    pub(crate) position: u32,
    meter: Meter,
    /// Whether the network held up the last Gridlet that was done.
    has_slow_staging: bool,
    /// Whether the broker's Gridlets pass the others' jobs, by reservation.
    reserves: bool,
    pub(crate) contact: Contact,
}

/// How long a Gridlet's three steps take at a free site, in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Steps {
    pub(crate) stage_in: f64,
    pub(crate) run: f64,
    pub(crate) stage_out: f64,
}

impl Steps {
    #[inline]
    pub(crate) fn total(self) -> f64 {
        self.stage_in + self.run + self.stage_out
    }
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

    /// What it last said of its load.
    pub fn reported_load(&self) -> &Load {
        &self.contact.load
    }

    /// How many PEs are wanted for each that is up: by others' jobs when it last said, and by this
    /// broker's assigned and dispatched Gridlets now.
    #[inline]
    pub fn load(&self) -> f64 {
        (self.others + self.assigned) as f64 / f64::from(self.contact.load.up_pes.max(1))
    }

    /// How many of its PEs this broker has no Gridlet for.
    pub fn unclaimed_pes(&self) -> u32 {
        u64::from(self.pes).saturating_sub(self.assigned) as u32
    }

    /// How many times longer a Gridlet should take there than on a free site and a free network: by how
    /// long others have lately taken, and by its reported load. It is at least 1.
    pub fn slowdown(&self) -> f64 {
        self.slowdown
    }

    /// The time for a message to get there.
    pub fn latency(&self) -> Span {
        self.contact.out.latency
    }

    /// That of the narrowest link on the way there, or infinite if there is none.
    pub fn bandwidth(&self) -> Bandwidth {
        Bandwidth::from_bytes_per_sec(self.out.1.recip())
    }

    pub(crate) fn new(position: u32, contact: Contact, reserves: bool) -> Self {
        let fixed = &contact.characteristics;
        let [out, back] =
            [contact.out, contact.back].map(|way| (way.latency.as_secs_f64(), way.secs_per_byte));
        let mut this = Self {
            widest: fixed.pes,
            pes: fixed.pes,
            secs_per_mi: f64::from(fixed.pes) / fixed.total_speed.as_mips(),
            cost_per_mi: fixed.price.as_amount() / fixed.slowest.as_mips(),
            cost_per_sec: fixed.price.as_amount(),
            slowdown: 1.0,
            out,
            back,
            full_from: f64::INFINITY,
            lanes: Lanes::new(fixed.pes),
            assigned: 0,
            others: contact.load.wanted_pes,
            surviving: fixed.pes,
            position,
            meter: Meter::default(),
            has_slow_staging: false,
            reserves,
            contact,
        };
        this.slowdown = this.measured((0.0, 0.0), 0.0);
        this
    }

    #[inline]
    pub(crate) fn steps(&self, needs: &Needs) -> Steps {
        Steps {
            stage_in: self.out.0 + needs.input * self.out.1,
            run: needs.mi * self.secs_per_mi + needs.secs,
            stage_out: self.back.0 + needs.output * self.back.1,
        }
    }

    /// The most that it charges.
    #[inline]
    pub(crate) fn cost(&self, needs: &Needs) -> f64 {
        (needs.mi * self.cost_per_mi + needs.secs * self.cost_per_sec) * f64::from(needs.pes)
    }

    #[inline]
    pub(crate) fn takes(&self, needs: &Needs) -> bool {
        needs.pes <= self.widest && self.steps(needs).run * f64::from(needs.pes) < self.full_from
    }

    /// Whether it has the PEs, if not now then once it is repaired.
    pub(crate) fn could_take(&self, pes: u32) -> bool {
        pes <= self.surviving
    }

    /// When a Gridlet would start to run if it were assigned at `now`, and when it would be back.
    #[inline]
    pub(crate) fn predict(&self, needs: &Needs, now: f64) -> (f64, f64) {
        let steps = self.steps(needs);
        let start = later(now + steps.stage_in * self.slowdown, self.lanes.free_at(needs.pes));
        (start, start + (steps.run + steps.stage_out) * self.slowdown)
    }

    /// Counts an assigned Gridlet in later predictions. `per_pe` may be away for each PE.
    pub(crate) fn plan(&mut self, needs: &Needs, now: f64, per_pe: u32) {
        let steps = self.steps(needs);
        // With long staging, the limit on Gridlets away holds the site back more than its PEs do.
        let held = steps.run.max(steps.total() / f64::from(per_pe));
        self.lanes.occupy(needs.pes, self.predict(needs, now).0 + held * self.slowdown);
    }

    /// Likewise for one that left when the meter read `left_at`.
    pub(crate) fn plan_rest(&mut self, needs: &Needs, now: f64, left_at: f64) {
        let (steps, had) = (self.steps(needs), self.read_meter(now) - left_at);
        let rest = ((steps.stage_in + steps.run) * self.slowdown - had).max(0.0);
        let pes = needs.pes.min(self.pes);
        self.lanes.occupy(pes, later(now, self.lanes.free_at(pes)) + rest);
    }

    pub(crate) fn clear_plan(&mut self) {
        self.lanes = Lanes::new(self.pes);
    }

    pub(crate) fn is_used(&self) -> bool {
        self.assigned > 0
    }

    pub(crate) fn claim(&mut self, pes: u32) {
        self.assigned += u64::from(pes);
    }

    pub(crate) fn release(&mut self, pes: u32) {
        self.assigned -= u64::from(pes);
        if self.assigned == 0 {
            self.clear_plan();
        }
    }

    /// Whether a Gridlet may be dispatched. `last_moment` is the deadline.
    pub(crate) fn has_room(&self, needs: &Needs, per_pe: u32, last_moment: f64) -> bool {
        let (steps, mut per_pe) = (self.steps(needs), f64::from(per_pe));
        // The ends of Gridlets that share PEs or queue for them are known only roughly, and a full site
        // has no time to spare. It gets only enough to hide their staging, unless others compete.
        if self.lanes.end() + 2.0 * steps.run > last_moment && self.slowdown <= 1.0 {
            per_pe = per_pe.min(1.0 + 2.0 * (steps.stage_in + steps.stage_out) / steps.run);
        }
        let away = self.meter.away() + u64::from(needs.pes);
        self.is_open() && away as f64 <= (f64::from(self.pes) * per_pe).ceil()
    }

    pub(crate) fn set_load(&mut self, load: Load) {
        self.others = load.wanted_pes.saturating_sub(self.meter.away());
        self.contact.load = load;
        self.forget_if_relieved();
    }

    pub(crate) fn is_open(&self) -> bool {
        self.widest > 0
    }

    pub(crate) fn set_open(&mut self, is_open: bool) {
        self.widest = if is_open { self.surviving } else { 0 };
    }

    /// Notes that it has lost too many machines for a Gridlet of `pes`.
    pub(crate) fn shrink_below(&mut self, pes: u32) {
        self.surviving = self.surviving.min(pes - 1);
        self.widest = self.widest.min(self.surviving);
    }

    pub(crate) fn note_full(&mut self, needs: &Needs) {
        self.full_from = self.full_from.min(self.steps(needs).run * f64::from(needs.pes));
    }
}

fn slowdown_under(load: &Load) -> f64 {
    (1.0 - load.local_load).max(0.01).recip()
}

/// As `f64::max`, without its care for NaN.
#[inline]
fn later(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
