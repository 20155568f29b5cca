//! The decisions of an instant, made once all its events are known.
//!
//! So a task that is done just as its VM ends or its host fails is done, and room that is freed at
//! an instant is there for whatever comes at that instant.

use std::mem;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Handle, Reply, Span, Time, Timer};

use super::guest::{Phase, Service, VmKey};
use super::runs::RunKey;
use super::{Cloud, Ctx};
use crate::control::{Console, Controller};
use crate::{Migrate, MigrationReport, Reason, Vm, VmId};

/// What waits for the end of the instant. A VM comes with its ticket, since it may end first.
#[derive(Default)]
pub(super) struct Agenda {
    is_open: bool,
    pub(super) endings: Vec<(VmKey, u64, Option<Reason>)>,
    pub(super) newcomers: Vec<(VmKey, u64)>,
    pub(super) impatient: Vec<(VmKey, u64)>,
    pub(super) moves: Vec<(Migrate, Option<Reply<MigrationReport>>)>,
    pub(super) arrivals: Vec<RunKey>,
    /// Applications from backlogs.
    pub(super) retries: Vec<RunKey>,
    /// For the next outage or review, in the background.
    tick: Option<(Time, Timer)>,
    /// Keeps the run going until an outage or a review that something waits for.
    vigil: Option<(Time, Timer)>,
}

/// What a controller has asked for.
pub(crate) enum Order {
    Copy(VmKey),
    Launch(Box<Vm>),
    Retire(VmId),
}

pub(super) struct Reviewer {
    pub(super) controller: Box<dyn Controller>,
    pub(super) random: Stream,
    pub(super) next: Time,
}

#[derive(Default)]
pub(super) struct Reviews {
    pub(super) reviewers: Vec<Reviewer>,
    /// By then every controller has seen the applications that have no VM.
    owed: Time,
}

impl Reviews {
    fn times(&self) -> impl Iterator<Item = Time> {
        self.reviewers.iter().map(|reviewer| reviewer.next)
    }

    fn next(&self) -> Time {
        self.times().min().unwrap_or(Time::NEVER)
    }

    pub(super) fn owe_one(&mut self) {
        self.owed = self.times().filter(|&time| time != Time::NEVER).max().unwrap_or(Time::ZERO);
    }
}

struct Settle;

struct Tick;

impl Handle<Tick> for Cloud {
    fn handle(&mut self, _: Tick, ctx: &mut Ctx<'_>) {
        self.settle_later(ctx);
    }
}

impl Handle<Settle> for Cloud {
    fn handle(&mut self, _: Settle, ctx: &mut Ctx<'_>) {
        loop {
            self.end_due_vms(ctx);
            self.pass_outages(ctx);
            self.place_waiting(ctx);
            self.turn_away_impatient(ctx);
            for (order, reply) in mem::take(&mut self.agenda.moves) {
                self.begin_move(order, reply, ctx);
            }
            self.flush(ctx);
            self.map_arrivals(ctx);
            if self.is_settled() && !self.review(ctx) {
                break;
            }
        }
        self.agenda.is_open = false;
        self.set_ticks(ctx);
    }
}

impl Cloud {
    #[inline]
    pub(super) fn settle_later(&mut self, ctx: &mut Ctx<'_>) {
        if !mem::replace(&mut self.agenda.is_open, true) {
            ctx.defer(Settle);
        }
    }

    fn is_settled(&self) -> bool {
        self.agenda.endings.is_empty()
            && self.agenda.retries.is_empty()
            && self.fleet.loosened.is_empty()
    }

    #[inline]
    fn end_due_vms(&mut self, ctx: &mut Ctx<'_>) {
        if self.agenda.endings.is_empty() {
            return;
        }
        let mut endings = mem::take(&mut self.agenda.endings);
        endings.retain(|&(vm, ticket, _)| self.guest_with(vm, ticket).is_some());
        // A VM that is stopped just as its life ends is done.
        endings.sort_unstable_by_key(|&(_, ticket, reason)| (ticket, reason));
        endings.dedup_by_key(|ending| ending.1);
        let vms: Vec<_> = endings.iter().map(|ending| ending.0).collect();
        self.strike(&vms, Reason::VmEnded, ctx);
        for (vm, _, reason) in endings {
            self.end_vm(vm, reason, ctx);
        }
    }

    fn turn_away_impatient(&mut self, ctx: &mut Ctx<'_>) {
        for (vm, ticket) in mem::take(&mut self.agenda.impatient) {
            if self.guest_with(vm, ticket).is_some_and(|guest| guest.phase == Phase::Waiting) {
                self.end_vm(vm, Some(Reason::NoRoom), ctx);
            }
        }
    }

    /// Lets one controller whose time has come give its orders. Returns whether there was one.
    fn review(&mut self, ctx: &mut Ctx<'_>) -> bool {
        let now = ctx.now();
        let Some(due) = self.reviews.times().position(|time| time <= now) else { return false };
        let mut reviewers = mem::take(&mut self.reviews.reviewers);
        let Reviewer { controller, random, next } = &mut reviewers[due];
        controller.review(&mut Console { cloud: self, now, random });
        *next = now + controller.period().max(Span::from_millis(1));
        self.reviews.reviewers = reviewers;
        for order in mem::take(&mut self.orders) {
            match order {
                Order::Copy(vm) => self.copy_memory(vm, ctx),
                Order::Launch(vm) => self.enrol(*vm, Service::OnceReady, None, ctx),
                Order::Retire(vm) => self.retire(vm, ctx),
            }
        }
        true
    }

    fn set_ticks(&mut self, ctx: &mut Ctx<'_>) {
        let now = ctx.now();
        let tick = self.outages.next.min(self.reviews.next());
        reset(&mut self.agenda.tick, tick, ctx, |ctx| {
            ctx.set_timer_in_background(Tick, tick - now)
        });
        let awaits_repair = !self.waiting.is_empty() && self.outages.awaits_repair();
        let awaits_review = self.unmapped > 0 && self.reviews.owed > now;
        let vigil = [(awaits_repair, self.outages.next), (awaits_review, self.reviews.owed)];
        let vigil = vigil.iter().filter(|it| it.0).map(|it| it.1).min().unwrap_or(Time::NEVER);
        reset(&mut self.agenda.vigil, vigil, ctx, |ctx| ctx.set_timer(Tick, vigil - now));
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
