//! A resource's front to the grid: it registers, answers questions, and stages jobs in and out.

use std::collections::VecDeque;
use std::sync::Arc;

use gridweave_kernel::{Context, Entity, EntityRef, Handle, Request, Span};
use gridweave_net::{TransferId, TransferReport};
use gridweave_resource::{
    Cancel, Characteristics, ControlError as NotThere, Inspect, JobId, JobProgress, JobReport,
    Load, Pause, ReadLoad, Resource, Resume, Submit,
};
use rustc_hash::FxHashMap;

use super::protocol::Register;
use super::{Describe, Description, Index, Listing, Order, Return, Steer, Verb, Ways};
use crate::{ControlError, GridletProgress, Happening, Reason, Stage};

pub(crate) struct Gateway {
    listing: Arc<Listing>,
    characteristics: Arc<Characteristics>,
    resource: EntityRef<Resource>,
    /// With the latency of the way there.
    index: (EntityRef<Index>, Span),
    ways: Ways,
    visits: FxHashMap<JobId, Visit>,
    /// Inputs that ended before their orders came, and whether each arrived.
    early_inputs: FxHashMap<JobId, bool>,
    /// Questions passed on to the resource, which answers in order.
    describing: VecDeque<Describe>,
    inspecting: VecDeque<Steer>,
}

/// An order that has not been returned.
struct Visit {
    order: Order,
    is_at_resource: bool,
    /// These two matter only until it is at the resource.
    is_paused: bool,
    is_cancelled: bool,
}

type Ctx<'a> = Context<'a, Gateway>;

impl Gateway {
    pub(crate) fn new(
        listing: Arc<Listing>,
        characteristics: Arc<Characteristics>,
        resource: EntityRef<Resource>,
        index: (EntityRef<Index>, Span),
        ways: Ways,
    ) -> Self {
        Self {
            listing,
            characteristics,
            resource,
            index,
            ways,
            visits: FxHashMap::default(),
            early_inputs: FxHashMap::default(),
            describing: VecDeque::new(),
            inspecting: VecDeque::new(),
        }
    }

    /// Whether an order is here, or its input is.
    pub(crate) fn has(&self, ticket: JobId) -> bool {
        self.visits.contains_key(&ticket) || self.early_inputs.contains_key(&ticket)
    }

    /// Takes the next step for a job that is not at the resource, unless its input is under way.
    fn proceed(&mut self, ticket: JobId, ctx: &mut Ctx<'_>) {
        let Some(visit) = self.visits.get_mut(&ticket) else { return };
        if visit.order.awaits_input {
            return;
        }
        if visit.is_cancelled {
            self.send_back(ticket, Err(Reason::Cancelled), ctx);
        } else if !visit.is_paused {
            visit.is_at_resource = true;
            let submit = Submit::new(visit.order.job, ctx.me()).unless_down();
            let submit = visit.order.reserve_by.into_iter().fold(submit, Submit::reserving);
            ctx.send(self.resource, submit, Span::ZERO);
        }
    }

    fn end_input(&mut self, ticket: JobId, has_arrived: bool, ctx: &mut Ctx<'_>) {
        match self.visits.get_mut(&ticket) {
            None => drop(self.early_inputs.insert(ticket, has_arrived)),
            Some(visit) if has_arrived || visit.is_cancelled => {
                visit.order.awaits_input = false;
                self.proceed(ticket, ctx);
            }
            Some(_) => self.send_back(ticket, Err(Reason::InputLost), ctx),
        }
    }

    fn send_back(&mut self, ticket: JobId, report: Result<JobReport, Reason>, ctx: &mut Ctx<'_>) {
        let Some(Visit { order, .. }) = self.visits.remove(&ticket) else { return };
        if let (Some(network), Some((output, owner))) = (self.ways.network(), order.output)
            && report.as_ref().is_ok_and(|report| report.reason.is_none())
        {
            network.start(ctx, output, owner, Span::ZERO);
        }
        ctx.send(order.client, Return { ticket, report }, order.way_back);
    }

    /// An answer shows what pausing and resuming have done, and what cancelling has found.
    fn pass_on(&mut self, steer: Steer, ctx: &mut Ctx<'_>) {
        let Steer { ticket, verb, .. } = steer;
        match verb {
            Verb::Pause => ctx.send(self.resource, Pause(ticket), Span::ZERO),
            Verb::Resume => ctx.send(self.resource, Resume(ticket), Span::ZERO),
            Verb::Look | Verb::Cancel => {}
        }
        ctx.send(self.resource, Request::new(Inspect(ticket), ctx.me()), Span::ZERO);
        self.inspecting.push_back(steer);
        if verb == Verb::Cancel {
            ctx.send(self.resource, Cancel(ticket), Span::ZERO);
        }
    }
}

/// `found` is the stage, the share of the order that is done and its processor time, if it is here.
fn answer(steer: Steer, found: Option<(Stage, f64, Span)>, ctx: &mut Ctx<'_>) {
    let Some((reply, before)) = steer.asker else { return };
    let progress = found.map(|(stage, done, cpu_time)| GridletProgress {
        stage,
        done: before.done + (1.0 - before.done) * done,
        cpu_time: before.cpu_time + cpu_time,
        ..before
    });
    let leaving = GridletProgress { stage: Stage::StagingOut, ..before };
    let progress = progress.or((steer.verb == Verb::Look).then_some(leaving));
    ctx.reply(reply, progress.ok_or(ControlError::Leaving), steer.way_back);
}

impl Entity for Gateway {
    fn start(&mut self, ctx: &mut Ctx<'_>) {
        ctx.send(self.index.0, Register(Arc::clone(&self.listing)), self.index.1);
    }
}

impl Handle<Describe> for Gateway {
    fn handle(&mut self, question: Describe, ctx: &mut Ctx<'_>) {
        self.describing.push_back(question);
        ctx.send(self.resource, Request::new(ReadLoad, ctx.me()), Span::ZERO);
    }
}

impl Handle<Load> for Gateway {
    fn handle(&mut self, load: Load, ctx: &mut Ctx<'_>) {
        let Some(Describe { asker, way_back }) = self.describing.pop_front() else { return };
        let characteristics = Arc::clone(&self.characteristics);
        ctx.send(asker, Description { site: self.listing.id, characteristics, load }, way_back);
    }
}

impl Handle<Order> for Gateway {
    fn handle(&mut self, order: Order, ctx: &mut Ctx<'_>) {
        let ticket = order.job.id();
        let visit = Visit { order, is_at_resource: false, is_paused: false, is_cancelled: false };
        self.visits.insert(ticket, visit);
        match self.early_inputs.remove(&ticket) {
            Some(has_arrived) => self.end_input(ticket, has_arrived, ctx),
            None => self.proceed(ticket, ctx),
        }
    }
}

impl Handle<TransferReport> for Gateway {
    fn handle(&mut self, input: TransferReport, ctx: &mut Ctx<'_>) {
        if let Some(TransferId(ticket)) = input.transfer.id() {
            self.end_input(JobId(ticket), input.reason.is_none(), ctx);
        }
    }
}

impl Handle<JobReport> for Gateway {
    fn handle(&mut self, report: JobReport, ctx: &mut Ctx<'_>) {
        self.send_back(report.id, Ok(report), ctx);
    }
}

impl Handle<Steer> for Gateway {
    fn handle(&mut self, steer: Steer, ctx: &mut Ctx<'_>) {
        let ticket = steer.ticket;
        let Some(visit) = self.visits.get_mut(&ticket) else { return answer(steer, None, ctx) };
        if visit.is_at_resource {
            return self.pass_on(steer, ctx);
        }
        match steer.verb {
            Verb::Look => {}
            Verb::Pause => {
                visit.is_paused = true;
                ctx.note(|| Happening::Paused(ticket));
            }
            Verb::Resume => {
                visit.is_paused = false;
                ctx.note(|| Happening::Resumed(ticket));
            }
            Verb::Cancel => visit.is_cancelled = true,
        }
        let stage = match (visit.is_paused, visit.order.awaits_input) {
            (true, _) => Stage::Paused,
            (false, true) => Stage::StagingIn,
            (false, false) => Stage::Waiting,
        };
        answer(steer, Some((stage, 0.0, Span::ZERO)), ctx);
        self.proceed(ticket, ctx);
    }
}

impl Handle<Result<JobProgress, NotThere>> for Gateway {
    fn handle(&mut self, found: Result<JobProgress, NotThere>, ctx: &mut Ctx<'_>) {
        if let Some(steer) = self.inspecting.pop_front() {
            answer(steer, found.ok().map(|job| (job.state.into(), job.done, job.cpu_time)), ctx);
        }
    }
}
