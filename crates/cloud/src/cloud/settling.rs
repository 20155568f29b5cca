//! The decisions of an instant, made once all its events are known.
//!
//! So a task that is done just as its VM ends or its host fails is done, and room that is freed at
//! an instant is there for whatever comes at that instant.

use std::mem;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Handle, Reply, Span, Time};

use super::guest::{Phase, Service, VmKey};
use super::runs::RunKey;
use super::{Cloud, Ctx};
use crate::control::{Console, Controller};
use crate::{Migrate, MigrationReport, Reason, Vm, VmId, VmReport};

/// What waits for the end of the instant. A VM comes with its ticket, since it may end first.
#[derive(Default)]
pub(super) struct Agenda {
    is_open: bool,
    pub(super) is_settling: bool,
    /// VMs whose queued tasks may get cores.
    pub(super) seatings: Vec<VmKey>,
    /// VMs whose ids were taken, by VMs that may end at this instant.
    pub(super) namesakes: Vec<(Vm, Option<Reply<VmReport>>)>,
    pub(super) endings: Vec<(VmKey, u64, Option<Reason>)>,
    pub(super) newcomers: Vec<(VmKey, u64)>,
    pub(super) impatient: Vec<(VmKey, u64)>,
    pub(super) moves: Vec<(Migrate, Option<Reply<MigrationReport>>)>,
    pub(super) arrivals: Vec<RunKey>,
    /// Applications from backlogs.
    pub(super) retries: Vec<RunKey>,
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

struct Settle;

impl Handle<Settle> for Cloud {
    fn handle(&mut self, _: Settle, ctx: &mut Ctx<'_>) {
        self.agenda.is_settling = true;
        while let Some(vm) = self.agenda.seatings.pop() {
            self.touch(vm, ctx.now());
        }
        self.flush(ctx);
        loop {
            self.end_due_vms(ctx);
            self.pass_outages(ctx);
            for (vm, reply) in mem::take(&mut self.agenda.namesakes) {
                self.enrol(vm, Service::OncePlaced, reply, ctx);
            }
            self.place_waiting(ctx);
            // Those that end at once leave their room to others.
            if self.agenda.endings.is_empty() {
                self.turn_away_impatient(ctx);
            }
            for (order, reply) in mem::take(&mut self.agenda.moves) {
                self.begin_move(order, reply, ctx);
            }
            self.flush(ctx);
            self.map_arrivals(ctx);
            if self.is_settled() && !self.review(ctx) {
                break;
            }
        }
        (self.agenda.is_open, self.agenda.is_settling) = (false, false);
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

    pub(super) fn review_times(&self) -> impl Iterator<Item = Time> {
        self.reviewers.iter().map(|reviewer| reviewer.next)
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
        let Some(due) = self.review_times().position(|time| time <= now) else { return false };
        self.count_review(now);
        let mut reviewers = mem::take(&mut self.reviewers);
        let Reviewer { controller, random, next } = &mut reviewers[due];
        controller.review(&mut Console { cloud: self, now, random });
        *next = now + controller.period().max(Span::from_millis(1));
        self.reviewers = reviewers;
        for order in mem::take(&mut self.orders) {
            match order {
                Order::Copy(vm) => self.copy_memory(vm, ctx),
                Order::Launch(vm) => self.enrol(*vm, Service::OnceReady, None, ctx),
                Order::Retire(vm) => self.retire(vm, ctx),
            }
        }
        true
    }
}
