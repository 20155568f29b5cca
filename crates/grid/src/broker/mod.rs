//! The entity that runs one user's Gridlets on the grid.

mod book;
mod ending;
mod limits;
mod pacing;
mod planning;
mod purse;
mod steering;
mod survey;
mod trip;
mod user;

use std::fmt;

pub(crate) use book::Book;
use book::{Key, Place};
use gridweave_kernel::units::Money;
use gridweave_kernel::{Context, Entity, Handle, Simulation, Span};
use gridweave_resource::{JobId, JobReport, Reason as Local};
pub use limits::Bag;
pub(crate) use limits::Effort;
use pacing::Pacing;
pub(crate) use purse::Purse;
use rustc_hash::FxHashMap;
use survey::Survey;
use tracing::debug;
use user::Limit;
pub use user::{Account, User};

use crate::policy::{Market, Site};
use crate::services::{Client, Contact, Description, Discovery, Listings, Troubles};
use crate::{Gridlet, GridletReport, Happening, Reason, Stage};

/// Leaves a deadline from a factor room for the rounding of each Gridlet's times.
const DEADLINE_MARGIN: f64 = 1e-9;

/// A user's agent on the grid. Send it [`Gridlet`]s, and requests of [`Control`](crate::Control).
///
/// [`Grid::add_broker`](crate::Grid::add_broker) makes one.
pub struct Broker {
    user: User,
    client: Client,
    discovery: Discovery,
    phase: Phase,
    book: Book,
    pacing: Pacing,
    troubles: Troubles,
    account: Account,
    /// The most PEs that a site has.
    widest: u32,
    survey: Survey,
    /// A review is due, and may have to wait for a survey.
    owes_review: bool,
    has_expired: bool,
}

enum Phase {
    /// Until the first Gridlet.
    Asleep,
    /// With the sites, from the last answer to the end of that instant.
    Finding(Option<Vec<Contact>>),
    Trading,
}

type Ctx<'a> = Context<'a, Broker>;

impl Broker {
    /// What it has done so far.
    pub fn account(&self) -> Account {
        Account { spent: Money::from_amount(self.book.market.purse.spent()), ..self.account }
    }

    /// The sites that it has found.
    pub fn sites(&self) -> &[Site] {
        self.book.market.sites()
    }

    pub(crate) fn new(user: User, client: Client, discovery: Discovery) -> Self {
        let market = Market::new(user.bag.unwrap_or_default().effort);
        let mut account = Account::default();
        if let Limit::Fixed(deadline) = user.deadline {
            account.deadline = Some(deadline).filter(|&deadline| deadline != Span::FOREVER);
        }
        if let Limit::Fixed(budget) = user.budget {
            account.budget = Some(budget).filter(|budget| budget.as_amount().is_finite());
        }
        Self {
            book: Book::new(market, user.per_pe),
            user,
            client,
            discovery,
            phase: Phase::Asleep,
            pacing: Pacing::new(),
            troubles: Troubles::default(),
            account,
            widest: u32::MAX,
            survey: Survey::default(),
            owes_review: false,
            has_expired: false,
        }
    }

    /// `at_resources` is what the resources say of the jobs that they have, by ticket.
    pub(crate) fn unfinished(
        &self,
        sim: &Simulation,
        at_resources: &FxHashMap<JobId, JobReport>,
    ) -> Vec<GridletReport> {
        let report = |key| {
            let entry = &self.book[key];
            let Place::Away(ticket) = entry.place else {
                let stage = if entry.is_paused { Stage::Paused } else { Stage::Unsent };
                return GridletReport { reason: Some(Reason::Left(stage)), ..entry.report() };
            };
            let trip = &self.book.trips[&ticket];
            let job = trip.report.as_deref().or(at_resources.get(&ticket));
            let contact = &self.sites()[trip.site as usize].contact;
            let has_left = sim.now() >= trip.dispatched + contact.out.latency
                && !sim[contact.listing.gateway].has(ticket);
            let stage = match job.map(|job| job.reason) {
                Some(Some(Local::Left(state))) => state.into(),
                Some(_) => Stage::StagingOut,
                None if has_left => Stage::StagingOut,
                None if entry.is_paused => Stage::Paused,
                None => Stage::StagingIn,
            };
            let bill = job.map_or(0.0, |job| job.cost.as_amount());
            let cost = self.book.market.purse.due(bill, trip.quote);
            GridletReport {
                reason: Some(Reason::Left(stage)),
                ..self.report_on_trip(trip, job, cost)
            }
        };
        self.book.keys().into_iter().map(report).collect()
    }

    /// Takes in the sites, and sets the limits that depend on them.
    fn open_market(&mut self, ctx: &mut Ctx<'_>) {
        let Phase::Finding(Some(mut contacts)) = std::mem::replace(&mut self.phase, Phase::Trading)
        else {
            return;
        };
        self.widest = contacts.iter().map(|site| site.characteristics.pes).max().unwrap_or(0);
        // Ties go to the first site. With one order for all, every user would pile onto the same.
        if !self.client.tickets.are_of_first_client() {
            ctx.random().shuffle(&mut contacts);
        }
        self.book.market.set_sites(contacts, self.user.reserves);
        self.end_survey(ctx.now());
        let mut held = Bag::default();
        for key in self.book.keys() {
            if self.book[key].gridlet.pes() > self.widest {
                self.turn_away(key, Reason::NoSite, ctx);
            } else {
                held.add(&self.book[key].gridlet, Span::ZERO);
            }
        }
        let (bag, market) = (self.user.bag.unwrap_or(held), &mut self.book.market);
        if market.sites.is_empty() {
            return;
        }
        let mut margin = Span::ZERO;
        if let Limit::Factor(factor) = self.user.deadline {
            let seconds = bag.deadline(factor, &market.sites);
            margin = Span::from_secs_f64(seconds * DEADLINE_MARGIN);
            self.account.deadline = Some(ctx.now() - market.origin + Span::from_secs_f64(seconds));
        }
        let deadline = self.account.deadline.unwrap_or(Span::FOREVER) + margin;
        market.set_deadline(deadline);
        self.pacing.set_deadline(deadline);
        if let Limit::Factor(factor) = self.user.budget {
            let seconds =
                market.deadline().map_or(f64::INFINITY, |at| (at - ctx.now()).as_secs_f64());
            self.account.budget =
                Some(Money::from_amount(bag.budget(factor, seconds, &market.sites)));
        }
        market.purse = Purse::new(self.account.budget.map_or(f64::INFINITY, Money::as_amount));
    }

    /// Reports on a Gridlet that is not away, and will go nowhere.
    fn turn_away(&mut self, key: Key, reason: Reason, ctx: &mut Ctx<'_>) {
        self.close(key, GridletReport { reason: Some(reason), ..self.book[key].report() }, ctx);
    }

    fn close(&mut self, key: Key, report: GridletReport, ctx: &mut Ctx<'_>) {
        let gridlet = self.book.remove(key).gridlet;
        self.account.done += u64::from(report.reason.is_none());
        deliver(&gridlet, report, ctx);
    }

    fn note_found(&mut self, contacts: Option<Vec<Contact>>, ctx: &mut Ctx<'_>) {
        if contacts.is_some() {
            self.phase = Phase::Finding(contacts);
            self.defer_decision(ctx);
        }
    }
}

fn deliver(gridlet: &Gridlet, report: GridletReport, ctx: &mut Ctx<'_>) {
    debug!(gridlet = %report.id, status = %report.status(), "reported");
    ctx.note(|| Happening::Ended(report.id, report.site, report.reason));
    if let Some(owner) = gridlet.owner {
        ctx.send(owner, report, Span::ZERO);
    }
}

impl Entity for Broker {
    fn waiting_for(&self) -> Option<String> {
        (self.book.len() > 0).then(|| format!("{} unfinished Gridlets", self.book.len()))
    }
}

impl Handle<Gridlet> for Broker {
    fn handle(&mut self, gridlet: Gridlet, ctx: &mut Ctx<'_>) {
        let now = ctx.now();
        if let Phase::Asleep = self.phase {
            (self.account.start, self.book.market.origin) = (Some(now), now);
            self.phase = Phase::Finding(None);
            self.discovery.begin(&self.client, ctx);
        }
        self.account.gridlets += 1;
        ctx.note(|| Happening::Submitted(gridlet.id(), gridlet.pes()));
        let reason = if gridlet.job.is_valid() {
            self.book.market.to_come -= Effort::of(&(&gridlet).into());
            let is_repeat = self.book.find(gridlet.id()).is_some();
            (is_repeat.then_some(Reason::DuplicateId))
                .or((gridlet.pes() > self.widest).then_some(Reason::NoSite))
        } else {
            Some(Reason::Invalid)
        };
        if reason.is_some() {
            let report = GridletReport::unsent(gridlet.id(), gridlet.pes(), now);
            return deliver(&gridlet, GridletReport { reason, ..report }, ctx);
        }
        self.book.admit(gridlet, now);
        self.decide_soon(ctx);
    }
}

impl Handle<Listings> for Broker {
    fn handle(&mut self, listings: Listings, ctx: &mut Ctx<'_>) {
        let contacts = self.discovery.take_listings(listings, &self.client, ctx);
        self.note_found(contacts, ctx);
    }
}

impl Handle<Description> for Broker {
    fn handle(&mut self, description: Description, ctx: &mut Ctx<'_>) {
        if let Some(site) = self.book.market.site(description.site) {
            return self.take_load(site.position, &description, ctx);
        }
        let contacts = self.discovery.take_description(description);
        self.note_found(contacts, ctx);
    }
}

impl fmt::Debug for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Broker").field("account", &self.account()).finish_non_exhaustive()
    }
}
