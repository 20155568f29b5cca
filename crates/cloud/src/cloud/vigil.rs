//! What keeps a run going, and what does not.
//!
//! Outages, reviews and [incidental](super::Guest::is_incidental) VMs may go on for ever, so their
//! timers are in the background. The *vigil* is one timer in the foreground, which is set while
//! something that was asked for may be waiting for one of them.

use std::collections::BTreeSet;

use gridweave_kernel::{Handle, Span, Time, Timer};

use super::guest::VmKey;
use super::{Cloud, Ctx};

/// After this many vigils in vain, and some more for each host, what waits is given up. Outages
/// may never leave a host up for long enough.
const MOST_FRUITLESS: usize = 10_000;
const FRUITLESS_PER_HOST: usize = 100;

/// Transfers cannot be in the background. So after this many reviews in a row at which only
/// migrations keep the cloud busy, no more are begun until there has been a moment without any.
const MOST_RESTLESS: u32 = 100;
/// For how long packets, such as acknowledgements, may be about after a transfer has ended.
const AFTERMATH: Span = Span::from_secs(60);

#[derive(Default)]
pub(super) struct Vigil {
    /// For the next outage or review, in the background.
    tick: Option<(Time, Timer)>,
    timer: Option<(Time, Timer)>,
    /// By then every controller has seen what waits.
    owed: Time,
    /// Incidental VMs that will boot or end, by when they began to wait.
    pub(super) expected: BTreeSet<(Time, VmKey)>,
    /// How many VMs wait that are not incidental.
    pub(super) waiting_vms: usize,
    /// The vigils since one of those was placed, or an application got its VMs after a wait.
    pub(super) fruitless: usize,
    /// How many VMs have a timer in the foreground.
    pub(super) timed_vms: usize,
    /// How many migrations are under way, and when one last ended.
    pub(super) moves: usize,
    pub(super) last_move: Option<Time>,
    restless: u32,
}

struct Tick {
    is_vigil: bool,
}

impl Handle<Tick> for Cloud {
    fn handle(&mut self, Tick { is_vigil }: Tick, ctx: &mut Ctx<'_>) {
        self.vigil.fruitless += usize::from(is_vigil);
        self.settle_later(ctx);
    }
}

impl Cloud {
    /// Something has begun to wait, which controllers and the VMs that they launch may help.
    pub(super) fn owe_review(&mut self, now: Time) {
        self.vigil.owed = self.review_times().filter(|&at| at != Time::NEVER).fold(now, Time::max);
    }

    pub(super) fn count_review(&mut self, now: Time) {
        let vigil = &mut self.vigil;
        let aftermath = if self.network.packets().is_some() { AFTERMATH } else { Span::ZERO };
        let is_moving = vigil.moves > 0 || vigil.last_move.is_some_and(|at| now <= at + aftermath);
        let is_idle = self.runs.iter().len() == self.unmapped && vigil.timed_vms == 0;
        vigil.restless = if is_moving && is_idle { vigil.restless.saturating_add(1) } else { 0 };
    }

    /// Whether the run must be given a chance to end before controllers move more VMs.
    pub(crate) fn is_restless(&self) -> bool {
        self.vigil.restless >= MOST_RESTLESS
    }

    pub(super) fn set_ticks(&mut self, ctx: &mut Ctx<'_>) {
        let now = ctx.now();
        let (tick, vigil) =
            (self.review_times().fold(self.outages.next(), Time::min), self.hope(now));
        reset(&mut self.vigil.tick, tick, ctx, |ctx| {
            ctx.set_timer_in_background(Tick { is_vigil: false }, tick - now)
        });
        reset(&mut self.vigil.timer, vigil, ctx, |ctx| {
            ctx.set_timer(Tick { is_vigil: true }, vigil - now)
        });
    }

    /// A time at which something in the background may end a wait.
    fn hope(&mut self, now: Time) -> Time {
        let Vigil { owed, ref expected, waiting_vms, fruitless, .. } = self.vigil;
        let most = MOST_FRUITLESS + FRUITLESS_PER_HOST * self.fleet.hosts.len();
        if waiting_vms + self.unmapped == 0 || fruitless >= most {
            return Time::NEVER;
        }
        let oldest = expected.first().filter(|&&(since, _)| since <= owed);
        let hopes = [
            oldest.map(|&(_, vm)| self.fleet[vm].quiet_until),
            (self.unmapped > 0 && owed > now).then_some(owed),
            (!self.waiting.is_empty() && self.outages.awaits_repair())
                .then_some(self.outages.next()),
        ];
        hopes.into_iter().flatten().min().unwrap_or(Time::NEVER)
    }
}

fn reset(
    timer: &mut Option<(Time, Timer)>,
    due: Time,
    ctx: &mut Ctx<'_>,
    set: impl FnOnce(&mut Ctx<'_>) -> Timer,
) {
    if let Some((_, old)) = timer.take_if(|(time, _)| *time != due) {
        ctx.cancel(old);
    }
    if timer.is_none() && due != Time::NEVER {
        *timer = Some((due, set(ctx)));
    }
}
