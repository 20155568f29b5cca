//! Status, cancel, pause, resume and move.

use gridweave_kernel::{Handle, Reply, Request, Span, Time};
use gridweave_resource::JobId;

use super::book::{Key, Place};
use super::trip::Recall;
use super::{Broker, Ctx};
use crate::services::{Steer, Verb};
use crate::{Control, ControlError, GridletProgress, Happening, Reason, SiteId, Stage};

type Asker = (Reply<Result<GridletProgress, ControlError>>, GridletProgress);

impl Handle<Request<Control>> for Broker {
    fn handle(&mut self, Request { query, reply }: Request<Control>, ctx: &mut Ctx<'_>) {
        self.book.market.set_now(ctx.now());
        let key = match self.check(query) {
            Ok(key) => key,
            Err(error) => return ctx.reply(reply, Err(error), Span::ZERO),
        };
        if !matches!(query, Control::Status(_)) {
            self.decide_soon(ctx);
        }
        if let Place::Away(ticket) = self.book[key].place {
            self.steer_away(key, ticket, query, reply, ctx);
        } else {
            let progress = self.steer_at_home(key, query, ctx);
            ctx.reply(reply, Ok(progress), Span::ZERO);
        }
    }
}

impl Broker {
    fn check(&self, command: Control) -> Result<Key, ControlError> {
        let key = self.book.find(command.gridlet()).ok_or(ControlError::Unknown)?;
        let entry = &self.book[key];
        let is_leaving = matches!(entry.place, Place::Away(ticket) if {
            let trip = &self.book.trips[&ticket];
            trip.recall.is_some() || trip.report.is_some()
        });
        let suits = |site| !self.has_expired && self.book.offer(key, site).is_some();
        match command {
            Control::Status(_) => Ok(key),
            _ if is_leaving => Err(ControlError::Leaving),
            Control::Pause(_) | Control::Move(..) if entry.is_paused => Err(ControlError::Paused),
            Control::Resume(_) if !entry.is_paused => Err(ControlError::NotPaused),
            Control::Move(_, site) if !suits(site) => Err(ControlError::Unsuitable),
            _ => Ok(key),
        }
    }

    /// How far a Gridlet had come before any trip that it is on.
    fn progress_at_home(&self, key: Key) -> GridletProgress {
        let entry = &self.book[key];
        let (done, cpu_time) =
            entry.past.as_ref().map_or((0.0, Span::ZERO), |past| (past.done, past.report.cpu_time));
        let stage = if entry.is_paused { Stage::Paused } else { Stage::Unsent };
        GridletProgress { stage, site: None, done, cpu_time }
    }

    fn steer_at_home(&mut self, key: Key, command: Control, ctx: &mut Ctx<'_>) -> GridletProgress {
        let before = self.progress_at_home(key);
        match command {
            Control::Status(_) => {}
            Control::Cancel(_) => self.turn_away(key, Reason::Cancelled, ctx),
            Control::Pause(_) => {
                self.book.lift(key);
                ctx.note(|| Happening::Paused(command.gridlet()));
                self.book[key].is_paused = true;
                return self.progress_at_home(key);
            }
            Control::Resume(_) => {
                self.book[key].is_paused = false;
                ctx.note(|| Happening::Resumed(command.gridlet()));
                self.book.enqueue(key);
                return self.progress_at_home(key);
            }
            Control::Move(_, site) => {
                self.book.lift(key);
                ctx.note(|| Happening::Moved(command.gridlet(), site));
                self.send_to(key, site, ctx);
            }
        }
        before
    }

    /// Dispatches a Gridlet that is nowhere, whether the site has room or not. If the site makes no
    /// offer, the policy gets it.
    pub(super) fn send_to(&mut self, key: Key, site: SiteId, ctx: &mut Ctx<'_>) {
        if !self.has_expired && self.book.assign(key, site) {
            self.send_off(key, ctx);
        } else {
            self.book.enqueue(key);
        }
    }

    fn steer_away(
        &mut self,
        key: Key,
        ticket: JobId,
        command: Control,
        reply: Reply<Result<GridletProgress, ControlError>>,
        ctx: &mut Ctx<'_>,
    ) {
        let trip = &self.book.trips[&ticket];
        let site = Some(self.book.market.sites[trip.site as usize].id());
        let before = GridletProgress { site, ..self.progress_at_home(key) };
        if let Some(job) = &trip.report {
            let (stage, cpu_time) = (Stage::StagingOut, before.cpu_time + job.cpu_time);
            let progress = GridletProgress { stage, done: 1.0, cpu_time, site };
            return ctx.reply(reply, Ok(progress), Span::ZERO);
        }
        let asker = Some((reply, before));
        match command {
            Control::Status(_) => self.steer(ticket, Verb::Look, asker, ctx),
            Control::Cancel(_) => self.recall(ticket, Recall::Cancel, asker, ctx),
            Control::Move(_, site) => self.recall(ticket, Recall::Move(site), asker, ctx),
            Control::Pause(_) => {
                self.set_paused(ticket, true);
                self.steer(ticket, Verb::Pause, asker, ctx);
            }
            Control::Resume(_) => {
                self.set_paused(ticket, false);
                self.steer(ticket, Verb::Resume, asker, ctx);
            }
        }
    }

    /// A paused Gridlet keeps its quote, but leaves its place at the site to others.
    fn set_paused(&mut self, ticket: JobId, is_paused: bool) {
        let trip = self.book.trips.get_mut(&ticket);
        let Some(trip) = trip.filter(|trip| trip.left_at.is_some() == is_paused) else { return };
        let now = self.book.market.now();
        let (market, pes) = (&mut self.book.market, trip.needs.pes);
        let site = &mut market.sites[trip.site as usize];
        if let Some(left_at) = trip.left_at {
            site.arrive(pes, market.clock, left_at);
            site.release(pes);
            (trip.left_at, trip.paused_at) = (None, Some(now));
            self.pacing.paused_away += 1;
        } else {
            site.claim(pes);
            trip.left_at = Some(site.depart(pes, market.clock));
            self.pacing.note_unpaused();
        }
        let (key, site) = (trip.key, trip.site);
        self.book[key].is_paused = is_paused;
        self.book.stir(site);
    }

    /// A Gridlet that is back within a round trip of its pause had left before the command came,
    /// and the sender is told so.
    pub(super) fn undo_late_pause(&mut self, ticket: JobId, now: Time) {
        let Some(trip) = self.book.trips.get(&ticket) else { return };
        let contact = &self.book.market.sites[trip.site as usize].contact;
        if trip.paused_at.is_some_and(|at| now <= at + contact.out.latency + contact.back.latency) {
            self.book.market.set_now(now);
            self.set_paused(ticket, false);
        }
    }

    pub(super) fn recall(
        &mut self,
        ticket: JobId,
        why: Recall,
        asker: Option<Asker>,
        ctx: &mut Ctx<'_>,
    ) {
        let Some(trip) = self.book.trips.get_mut(&ticket) else { return };
        trip.recall = Some(why);
        let site = trip.site;
        if trip.report.is_some() {
            self.stop_output(ticket, site, ctx);
        } else {
            self.steer(ticket, Verb::Cancel, asker, ctx);
            self.stop_input(ticket, site, ctx);
        }
    }

    fn steer(&self, ticket: JobId, verb: Verb, asker: Option<Asker>, ctx: &mut Ctx<'_>) {
        let contact = &self.book.market.sites[self.book.trips[&ticket].site as usize].contact;
        let steer = Steer { ticket, verb, asker, way_back: contact.back.latency };
        ctx.send(contact.listing.gateway, steer, contact.out.latency);
    }
}
