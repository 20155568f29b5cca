//! What a user asks of a broker, and what came of it.

use std::fmt;

use gridweave_kernel::units::{Bytes, Money};
use gridweave_kernel::{Span, Time};

use super::Bag;
use crate::SiteId;
use crate::policy::Policy;
use crate::services::Scope;

const DEFAULT_PER_PE: u32 = 2;
const DEFAULT_RETRIES: u32 = 10;

#[derive(Clone, Copy, Debug)]
pub(super) enum Limit<T> {
    Fixed(T),
    Factor(f64),
}

/// A user's policy and limits, for [`Grid::add_broker`](crate::Grid::add_broker).
#[must_use]
pub struct User {
    pub(super) policy: Box<dyn Policy>,
    pub(super) deadline: Limit<Span>,
    pub(super) budget: Limit<Money>,
    pub(super) bag: Option<Bag>,
    pub(super) per_pe: u32,
    pub(super) retries: u32,
    pub(super) reserves: bool,
    pub(super) finishes_late: bool,
    pub(crate) scope: Scope,
}

impl User {
    /// A user with no deadline and no budget, who may use every site.
    pub fn new(policy: impl Policy) -> Self {
        Self {
            policy: Box::new(policy),
            deadline: Limit::Fixed(Span::FOREVER),
            budget: Limit::Fixed(Money::from_amount(f64::INFINITY)),
            bag: None,
            per_pe: DEFAULT_PER_PE,
            retries: DEFAULT_RETRIES,
            reserves: false,
            finishes_late: false,
            scope: Scope::default(),
        }
    }

    /// Sets how long after the first Gridlet's submission all must be back.
    pub fn with_deadline(self, deadline: Span) -> Self {
        Self { deadline: Limit::Fixed(deadline), ..self }
    }

    /// Sets the deadline by a D factor. At 0 it is the time that all PEs need together. At 1 it is the
    /// time for one Gridlet after another at the slowest site.
    ///
    /// # Panics
    /// If the factor is not from 0 to 1.
    #[track_caller]
    pub fn with_deadline_factor(self, factor: f64) -> Self {
        Self { deadline: checked(factor), ..self }
    }

    /// Sets the most that may be spent.
    ///
    /// # Panics
    /// If that is negative or NaN.
    #[track_caller]
    pub fn with_budget(self, budget: Money) -> Self {
        assert!(budget >= Money::ZERO, "a budget cannot be {budget}");
        Self { budget: Limit::Fixed(budget), ..self }
    }

    /// Sets the budget by a B factor. At 0 it is the cost of meeting the deadline with the cheapest
    /// sites, and at 1 with the dearest.
    ///
    /// # Panics
    /// If the factor is not from 0 to 1.
    #[track_caller]
    pub fn with_budget_factor(self, factor: f64) -> Self {
        Self { budget: checked(factor), ..self }
    }

    /// Tells the broker of all the Gridlets that will come, for the factors and for spreading the
    /// budget. Otherwise it goes by those that it has once it has found the sites.
    pub fn expecting(self, bag: Bag) -> Self {
        Self { bag: Some(bag), ..self }
    }

    /// Sets how many Gridlets may be at a site for each of its PEs. The others stay with the broker,
    /// where they can still be planned anew. The default is 2, and the least is 1.
    ///
    /// A site that is planned full up to the deadline gets no more than keep its PEs busy.
    pub fn with_jobs_per_pe(self, jobs: u32) -> Self {
        Self { per_pe: jobs.max(1), ..self }
    }

    /// Sets how often a Gridlet that is lost with a machine or a link is sent again. The default is 10.
    pub fn with_retries(self, retries: u32) -> Self {
        Self { retries, ..self }
    }

    /// Sets whether each Gridlet runs in an advance reservation, where others cannot delay it. A site
    /// with no slot before the deadline turns it back at no cost.
    pub fn reserving(self, reserves: bool) -> Self {
        Self { reserves, ..self }
    }

    /// Sets whether Gridlets that are away at the deadline may finish. By default they are killed.
    pub fn finishing_late(self, finishes_late: bool) -> Self {
        Self { finishes_late, ..self }
    }

    /// Sets whether to use only the sites of the user's own region.
    pub fn regional(mut self, is_regional: bool) -> Self {
        self.scope.is_regional = is_regional;
        self
    }

    /// Uses no site but these.
    pub fn with_sites(mut self, sites: impl IntoIterator<Item = SiteId>) -> Self {
        self.scope.limit_to(sites);
        self
    }
}

#[track_caller]
fn checked<T>(factor: f64) -> Limit<T> {
    assert!((0.0..=1.0).contains(&factor), "a factor cannot be {factor}");
    Limit::Factor(factor)
}

impl fmt::Debug for User {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("User")
            .field("deadline", &self.deadline)
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}

/// What a broker has done for its user so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Account {
    /// How many Gridlets it was given.
    pub gridlets: u64,
    /// How many of them are done.
    pub done: u64,
    /// When the first came.
    pub start: Option<Time>,
    /// The time from then until the last came back from a site.
    pub elapsed: Span,
    /// The time allowed, if it is limited. One from a factor is known once the sites are.
    pub deadline: Option<Span>,
    /// How much input and output has arrived.
    pub staged: Bytes,
    /// What has been paid for the Gridlets that came back.
    pub spent: Money,
    /// The money allowed, likewise.
    pub budget: Option<Money>,
}

impl Account {
    /// The share of the Gridlets that are done, if there are any.
    pub fn completed(&self) -> Option<f64> {
        (self.gridlets > 0).then(|| self.done as f64 / self.gridlets as f64)
    }

    /// The share of the deadline that was used. It passes 1 when Gridlets come back late.
    pub fn deadline_used(&self) -> Option<f64> {
        let deadline = self.deadline.filter(|deadline| !deadline.is_zero())?;
        Some(self.elapsed.as_secs_f64() / deadline.as_secs_f64())
    }

    /// The share of the budget that was spent, which never passes 1.
    pub fn budget_used(&self) -> Option<f64> {
        self.budget.filter(|&budget| budget > Money::ZERO).map(|budget| self.spent / budget)
    }
}
