//! What a policy can see: the sites, the time and the money.

use gridweave_kernel::units::Money;
use gridweave_kernel::{Span, Time};

use super::{Needs, Quote, Site};
use crate::broker::{Effort, Purse};
use crate::services::Contact;
use crate::{Gridlet, SiteId};

/// Predictions are sums of floats, and a Gridlet that fits exactly must not miss by their rounding.
const ROUNDING: f64 = 1e-12;

/// The sites that a broker knows, and its user's limits.
#[derive(Debug)]
pub struct Market {
    pub(crate) sites: Vec<Site>,
    /// Their positions, in order of id.
    positions: Vec<(SiteId, u32)>,
    pub(crate) purse: Purse,
    /// The work of the Gridlets that have no site, and of those that are still to come.
    pub(crate) unplaced: Effort,
    pub(crate) to_come: Effort,
    /// The first Gridlet's submission, from which the broker's clock counts seconds.
    pub(crate) origin: Time,
    now: Time,
    pub(crate) clock: f64,
    deadline: Time,
    /// The deadline on the broker's clock.
    pub(crate) last_moment: f64,
    /// Makes run times comparable with lengths.
    mean_mips: f64,
}

impl Market {
    /// The simulated time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// When all must be back, if there is such a time.
    pub fn deadline(&self) -> Option<Time> {
        (self.deadline != Time::NEVER).then_some(self.deadline)
    }

    /// What is neither spent nor promised to assigned Gridlets. With no budget, it is infinite.
    pub fn budget_left(&self) -> Money {
        Money::from_amount(self.purse.left())
    }

    /// That money, spread evenly over the work that has no site yet.
    pub fn allowance(&self) -> Allowance {
        let work = self.unplaced.in_mi(self.mean_mips) + self.to_come.in_mi(self.mean_mips);
        Allowance { money: self.purse.spendable(), work, mean_mips: self.mean_mips }
    }

    /// The sites. A grid's first user has them in the order in which they were added. Each other user
    /// has a random order of their own, so that ties do not send all users to one site.
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// The site with this id, if the broker knows it.
    pub fn site(&self, id: SiteId) -> Option<&Site> {
        // Most brokers know every site, and then no search is needed.
        let guess = self.positions.get(id.index()).filter(|entry| entry.0 == id);
        let search =
            || self.positions.get(self.positions.binary_search_by_key(&id, |it| it.0).ok()?);
        guess.or_else(search).map(|&(_, position)| &self.sites[position as usize])
    }

    /// Every offer for a Gridlet, in the order of the sites.
    #[inline]
    pub fn quotes<'m>(&'m self, gridlet: &Gridlet) -> impl Iterator<Item = Quote<'m>> + use<'m> {
        let (needs, limit) = (Needs::from(gridlet), self.purse.spendable());
        self.sites.iter().filter_map(move |site| self.offer(&needs, site, limit))
    }

    /// One site's offer for a Gridlet, if it makes any.
    pub fn quote(&self, gridlet: &Gridlet, site: SiteId) -> Option<Quote<'_>> {
        self.offer(&gridlet.into(), self.site(site)?, self.purse.spendable())
    }

    #[inline]
    fn offer<'m>(&'m self, needs: &Needs, site: &'m Site, limit: f64) -> Option<Quote<'m>> {
        let cost = site.cost(needs);
        (cost <= limit && site.takes(needs)).then(|| Quote {
            market: self,
            site,
            cost,
            finish: site.predict(needs, self.clock).1,
        })
    }

    pub(crate) fn new(to_come: Effort) -> Self {
        Self {
            sites: Vec::new(),
            positions: Vec::new(),
            purse: Purse::new(f64::INFINITY),
            unplaced: Effort::default(),
            to_come,
            origin: Time::ZERO,
            now: Time::ZERO,
            clock: 0.0,
            deadline: Time::NEVER,
            last_moment: f64::INFINITY,
            mean_mips: 1.0,
        }
    }

    pub(crate) fn set_sites(&mut self, contacts: Vec<Contact>, reserves: bool) {
        self.sites =
            (0..).zip(contacts).map(|(at, contact)| Site::new(at, contact, reserves)).collect();
        self.positions = self.sites.iter().map(|site| (site.id(), site.position)).collect();
        self.positions.sort_unstable();
        let fixed = || self.sites.iter().map(Site::characteristics);
        let pes: f64 = fixed().map(|site| f64::from(site.pes)).sum();
        self.mean_mips = fixed().map(|site| site.total_speed.as_mips()).sum::<f64>() / pes.max(1.0);
    }

    /// `span` counts from the origin.
    pub(crate) fn set_deadline(&mut self, span: Span) {
        self.deadline = self.origin + span;
        if self.deadline != Time::NEVER {
            self.last_moment = span.as_secs_f64() * (1.0 + ROUNDING);
        }
    }

    #[inline]
    pub(crate) fn set_now(&mut self, now: Time) {
        if now != self.now {
            (self.now, self.clock) = (now, (now - self.origin).as_secs_f64());
        }
    }
}

/// A budget spread over Gridlets by their work, as it stood when [`Market::allowance`] was called.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    money: f64,
    work: f64,
    mean_mips: f64,
}

impl Allowance {
    /// A Gridlet's part. If none costs more than its part, the budget lasts for all.
    pub fn of(&self, gridlet: &Gridlet) -> Money {
        let needs = Needs::from(gridlet);
        let work = (needs.mi + needs.secs * self.mean_mips) * f64::from(needs.pes);
        let is_divided = self.money.is_finite() && work < self.work;
        Money::from_amount(if is_divided { self.money * (work / self.work) } else { self.money })
    }
}
