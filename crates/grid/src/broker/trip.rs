//! One attempt at a Gridlet: from its dispatch until it and its output are back.

use gridweave_kernel::units::Money;
use gridweave_kernel::{Handle, Span, Time};
use gridweave_net::{TransferId, TransferReport};
use gridweave_resource::{JobId, JobReport, Reason as Local};
use tracing::debug;

use super::book::{Entry, Key, Past, Place};
use super::{Broker, Ctx};
use crate::policy::Needs;
use crate::services::{LONGEST_DOWN, Order, Return};
use crate::{GridletReport, Happening, Reason, SiteId};

pub(super) struct Trip {
    pub(super) key: Key,
    /// Its position in the market.
    pub(super) site: u32,
    pub(super) needs: Needs,
    pub(super) quote: f64,
    pub(super) dispatched: Time,
    /// What the site's meter read when it left or resumed. Nothing while it is paused.
    pub(super) left_at: Option<f64>,
    /// When it was last paused. One that was says nothing of the site's speed.
    pub(super) paused_at: Option<Time>,
    pub(super) recall: Option<Recall>,
    /// The gateway's word, while the output is still under way.
    pub(super) report: Option<Box<JobReport>>,
    output: Output,
}

/// Why the broker has called a Gridlet back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recall {
    Cancel,
    Move(SiteId),
    Deadline,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Output {
    Awaited,
    /// Or there is none.
    Arrived,
    Lost,
}

impl Broker {
    /// Sends off assigned Gridlets, as far as their sites have room.
    pub(super) fn dispatch(&mut self, ctx: &mut Ctx<'_>) {
        let mut stirred = std::mem::take(&mut self.book.stirred);
        for site in stirred.drain(..) {
            while let Some(key) = { self.book.line_of(site).next() }
                && self.book.market.sites[site as usize].has_room(
                    &self.book.needs(key),
                    self.book.per_pe,
                    self.book.market.last_moment,
                )
            {
                self.send_off(key, ctx);
            }
        }
        self.book.stirred = stirred;
    }

    pub(super) fn send_off(&mut self, key: Key, ctx: &mut Ctx<'_>) {
        let (ticket, gridlet) = (self.client.tickets.draw(), self.book[key].gridlet);
        let Some((position, quote)) = self.book.release(key, ticket) else { return };
        let (needs, market) = (Needs::from(&gridlet), &mut self.book.market);
        let deadline = market.deadline().unwrap_or(Time::NEVER);
        let site = &mut market.sites[position as usize];
        let left_at = site.depart(needs.pes, market.clock);
        debug!(gridlet = %gridlet.id(), site = site.name(), "dispatched");
        ctx.note(|| Happening::Dispatched { job: gridlet.id(), ticket, site: site.id() });

        let (ways, contact) = (&self.client.ways, &site.contact);
        let (here, there) = (self.client.node, contact.listing.node);
        let input = ways.transfer(ticket, (here, there), gridlet.input);
        let output = ways.transfer(ticket, (there, here), gridlet.output);
        let order = Order {
            job: gridlet.job.with_id(ticket),
            awaits_input: input.is_some(),
            output: output.map(|output| (output, ctx.me().address())),
            reserve_by: self
                .user
                .reserves
                .then(|| deadline - Span::from_secs_f64(site.steps(&needs).stage_out)),
            client: ctx.me().address(),
            way_back: contact.back.latency,
        };
        ctx.send(contact.listing.gateway, order, contact.out.latency);
        if let (Some(network), Some(input)) = (ways.network(), input) {
            network.start(ctx, input, contact.listing.gateway, Span::ZERO);
        }
        let trip = Trip {
            key,
            site: position,
            needs,
            quote,
            dispatched: ctx.now(),
            left_at: Some(left_at),
            paused_at: None,
            recall: None,
            report: None,
            output: if output.is_some() { Output::Awaited } else { Output::Arrived },
        };
        self.book.trips.insert(ticket, trip);
    }

    /// Stops any input of a Gridlet, as its site hears that it is no longer wanted.
    pub(super) fn stop_input(&self, ticket: JobId, site: u32, ctx: &mut Ctx<'_>) {
        let contact = &self.book.market.sites[site as usize].contact;
        if let (Some(network), Some(src)) = (self.client.ways.network(), self.client.node) {
            network.cancel(ctx, src, TransferId(ticket.0), contact.out.latency);
        }
    }

    /// Stops the output of a Gridlet that is no longer wanted.
    pub(super) fn stop_output(&self, ticket: JobId, site: u32, ctx: &mut Ctx<'_>) {
        let contact = &self.book.market.sites[site as usize].contact;
        if let (Some(network), Some(src)) = (self.client.ways.network(), contact.listing.node) {
            network.cancel(ctx, src, TransferId(ticket.0), contact.out.latency);
        }
    }

    /// The report on a Gridlet if its trip ended as `at_site` says, having paid `cost` for it.
    pub(super) fn report_on_trip(
        &self,
        trip: &Trip,
        at_site: Option<&JobReport>,
        cost: f64,
    ) -> GridletReport {
        let mut report = self.book[trip.key].report();
        let paid = self.book[trip.key].past.as_ref().map(|past| past.paid);
        report.earlier_costs.extend(report.site.zip(paid.filter(|&paid| paid > Money::ZERO)));
        report.site = Some(self.book.market.sites[trip.site as usize].id());
        report.dispatched = Some(trip.dispatched);
        report.started = at_site.and_then(|job| job.started);
        report.finished = at_site.and_then(|job| job.finished);
        report.returned = None;
        report.cpu_time += at_site.map_or(Span::ZERO, |job| job.cpu_time);
        report.restarts += at_site.map_or(0, |job| job.restarts);
        report.cost += Money::from_amount(cost);
        report
    }

    fn end_trip(&mut self, trip: &Trip, outcome: Result<&JobReport, Reason>, ctx: &mut Ctx<'_>) {
        let (now, key, market) = (ctx.now(), trip.key, &mut self.book.market);
        market.set_now(now);
        let cost = market.purse.pay(outcome.map_or(0.0, |job| job.cost.as_amount()), trip.quote);
        let reason = match outcome.map(|job| job.reason) {
            Ok(None) => (trip.output == Output::Lost).then_some(Reason::OutputLost),
            Ok(Some(Local::Cancelled)) => Some(Reason::Cancelled),
            Ok(Some(reason)) => Some(Reason::AtResource(reason)),
            Err(reason) => Some(reason),
        };
        let gridlet = &self.book[key].gridlet;
        let staged = [(outcome.is_ok(), gridlet.input), (reason.is_none(), gridlet.output)];
        for (_, bytes) in staged.into_iter().filter(|&(has_arrived, _)| has_arrived) {
            self.account.staged = self.account.staged + bytes;
        }
        self.free_site(trip, outcome.ok().filter(|_| reason.is_none()));
        self.book[key].place = Place::Nowhere;
        self.account.elapsed = now - self.book.market.origin;
        self.decide_soon(ctx);

        let mut report = self.report_on_trip(trip, outcome.ok(), cost);
        report.returned = Some(now);
        report.reason = match (trip.recall, reason) {
            (Some(Recall::Deadline), _) => Some(Reason::DeadlinePassed),
            (Some(Recall::Cancel), Some(_)) => Some(Reason::Cancelled),
            _ => reason,
        };
        match (trip.recall, report.reason) {
            (Some(Recall::Move(site)), Some(Reason::Cancelled)) => {
                let done = outcome.map_or(0.0, |job| job.done);
                ctx.note(|| Happening::Moved(report.id, site));
                self.book[key].go_on(report, cost, done, 0);
                self.send_to(key, site, ctx);
            }
            (_, Some(reason)) if let Some(failures) = self.learn_from(reason, trip, now) => {
                let entry = &mut self.book[key];
                if entry.past.as_ref().map_or(0, |past| past.failures) + failures
                    > self.user.retries
                {
                    return self.close(key, report, ctx);
                }
                if failures > 0 {
                    ctx.note(|| Happening::Restarted(report.id, reason));
                }
                entry.go_on(report, cost, 0.0, failures);
                if !entry.is_paused {
                    self.book.enqueue(key);
                }
            }
            _ => self.close(key, report, ctx),
        }
    }

    fn free_site(&mut self, trip: &Trip, done: Option<&JobReport>) {
        let market = &mut self.book.market;
        let (now, time_away) = (market.clock, market.now() - trip.dispatched);
        let site = &mut market.sites[trip.site as usize];
        let Some(left_at) = trip.left_at else { return self.pacing.note_unpaused() };
        if let Some(job) = done.filter(|_| trip.paused_at.is_none()) {
            let at_site = job.finished.map_or(Span::ZERO, |finished| finished - job.submitted);
            site.note_staging(&trip.needs, (time_away - at_site).as_secs_f64());
            let sample = site.sample(&trip.needs, now, left_at);
            site.measure(sample, time_away.as_secs_f64());
            self.survey.suspects_rivals |=
                self.pacing.note_rate(site.slowdown(), site.measured((0.0, 0.0), now));
            self.troubles.clear(trip.site);
        }
        site.arrive(trip.needs.pes, now, left_at);
        site.release(trip.needs.pes);
        self.book.stir(trip.site);
    }

    /// If another attempt could mend a setback, notes what it says of the site, and returns how many
    /// of the Gridlet's retries it uses up.
    fn learn_from(&mut self, reason: Reason, trip: &Trip, now: Time) -> Option<u32> {
        let site = &mut self.book.market.sites[trip.site as usize];
        let failures = match reason {
            Reason::AtResource(
                Local::Outage | Local::ReservationEnded | Local::ReservationMissed,
            ) => return Some(1),
            Reason::AtResource(Local::MachinesLost) => {
                site.shrink_below(trip.needs.pes);
                0
            }
            Reason::AtResource(Local::NoSlot) => {
                site.note_full(&trip.needs);
                0
            }
            Reason::AtResource(Local::Down) | Reason::InputLost | Reason::OutputLost => {
                site.set_open(false);
                if self.troubles.shun(trip.site, now, self.pacing.longest_pause) > LONGEST_DOWN {
                    site.shrink_below(1);
                }
                u32::from(reason != Reason::AtResource(Local::Down))
            }
            _ => return None,
        };
        self.pacing.note_setback(trip.site);
        Some(failures)
    }
}

impl Entry {
    /// As it stands after its last trip, if any.
    pub(super) fn report(&self) -> GridletReport {
        match &self.past {
            Some(past) => past.report.clone(),
            None => GridletReport::unsent(self.gridlet.id(), self.gridlet.pes(), self.submitted),
        }
    }

    /// Readies it for another trip, after one that kept `done` of what it had to do.
    fn go_on(&mut self, mut report: GridletReport, paid: f64, done: f64, failures: u32) {
        let before = self.past.as_ref().map_or((0.0, 0), |past| (past.done, past.failures));
        self.gridlet.job = self.gridlet.job.with_demand(self.gridlet.demand().scaled(1.0 - done));
        report.restarts += failures;
        let (done, failures) = (before.0 + (1.0 - before.0) * done, before.1 + failures);
        self.past = Some(Box::new(Past { report, paid: Money::from_amount(paid), failures, done }));
    }
}

impl Handle<Return> for Broker {
    fn handle(&mut self, Return { ticket, report }: Return, ctx: &mut Ctx<'_>) {
        self.undo_late_pause(ticket, ctx.now());
        let Some(trip) = self.book.trips.get_mut(&ticket) else { return };
        match report {
            Ok(report) if report.reason.is_none() && trip.output == Output::Awaited => {
                trip.report = Some(Box::new(report));
                // A cancellation or a move has come too late, and its sender has been told so.
                trip.recall = trip.recall.filter(|&recall| recall == Recall::Deadline);
                if let (Some(_), site) = (trip.recall, trip.site) {
                    self.stop_output(ticket, site, ctx);
                }
            }
            _ => {
                let Some(trip) = self.book.trips.remove(&ticket) else { return };
                self.end_trip(&trip, report.as_ref().map_err(|&reason| reason), ctx);
            }
        }
    }
}

impl Handle<TransferReport> for Broker {
    fn handle(&mut self, output: TransferReport, ctx: &mut Ctx<'_>) {
        let Some(ticket) = output.transfer.id().map(|id| JobId(id.0)) else { return };
        let Some(trip) = self.book.trips.get_mut(&ticket) else { return };
        trip.output = if output.reason.is_none() { Output::Arrived } else { Output::Lost };
        if let Some(report) = trip.report.take()
            && let Some(trip) = self.book.trips.remove(&ticket)
        {
            self.end_trip(&trip, Ok(&report), ctx);
        }
    }
}
