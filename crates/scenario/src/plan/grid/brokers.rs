//! From `[[broker]]` to something that makes a fresh user for each run.

use std::ops::Range;

use gridweave_grid::policy::Policy;
use gridweave_grid::{HoursError, SiteId, User, WorkingHours};
use gridweave_kernel::Span;
use gridweave_kernel::units::Money;
use toml::Spanned;

use super::places::not_empty;
use super::{Reach, policy_name};
use crate::Registry;
use crate::plan::configured::Configured;
use crate::plan::resource::at_least_one;
use crate::source::{Blame, Problem};
use crate::spec::BrokerSpec;

const DEFAULT_POLICY: &str = "cost-time";

#[derive(Clone, Copy)]
enum Limit<T> {
    None,
    Fixed(T),
    Factor(f64),
}

/// What the users of one `[[broker]]` have in common.
pub(crate) struct Group {
    /// Their positions in the plan.
    pub(crate) users: Range<usize>,
    pub(crate) is_numbered: bool,
    pub(crate) policy: Configured<Box<dyn Policy>>,
    pub(super) reach: Reach,
    deadline: Limit<Span>,
    budget: Limit<Money>,
    jobs_per_pe: Option<u32>,
    reserves: bool,
    finishes_late: bool,
}

impl Group {
    pub(super) fn new(
        table: &Spanned<BrokerSpec>,
        users: Range<usize>,
        reach: Reach,
        registry: &Registry,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let name = policy_name(spec.policy.as_ref(), DEFAULT_POLICY, table);
        let maker = registry.broker_policy(name.get_ref()).at(&name)?;
        let deadline = spec.deadline.as_ref().map(|deadline| deadline.get_ref().0);
        let budget = spec.budget.as_ref().map(|budget| budget.get_ref().0);
        Ok(Self {
            users,
            is_numbered: spec.count.is_some(),
            policy: Configured::new("policy", &name, maker, spec.settings.as_ref())?.0,
            reach,
            deadline: limit("deadline", deadline, spec.deadline_factor.as_ref())?,
            budget: limit("budget", budget, spec.budget_factor.as_ref())?,
            jobs_per_pe: spec.jobs_per_pe.as_ref().map(at_least_one).transpose()?,
            reserves: spec.reserve,
            finishes_late: spec.finish_late,
        })
    }

    /// Whether its brokers need to know of all their jobs beforehand.
    pub(crate) fn plans_ahead(&self) -> bool {
        !matches!(self.budget, Limit::None) || matches!(self.deadline, Limit::Factor(_))
    }

    /// `sites` has the id of each resource.
    pub(crate) fn user(&self, sites: &[SiteId]) -> Result<User, String> {
        let mut user = User::new(self.policy.make()?)
            .regional(self.reach.is_regional)
            .reserving(self.reserves)
            .finishing_late(self.finishes_late);
        user = match self.deadline {
            Limit::None => user,
            Limit::Fixed(deadline) => user.with_deadline(deadline),
            Limit::Factor(factor) => user.with_deadline_factor(factor),
        };
        user = match self.budget {
            Limit::None => user,
            Limit::Fixed(budget) => user.with_budget(budget),
            Limit::Factor(factor) => user.with_budget_factor(factor),
        };
        user = self.jobs_per_pe.into_iter().fold(user, User::with_jobs_per_pe);
        user = self.reach.retries.into_iter().fold(user, User::with_retries);
        Ok(self.reach.sites(sites).into_iter().fold(user, User::with_sites))
    }
}

fn limit<T>(
    key: &str,
    fixed: Option<T>,
    factor: Option<&Spanned<f64>>,
) -> Result<Limit<T>, Problem> {
    match (fixed, factor) {
        (None, None) => Ok(Limit::None),
        (Some(fixed), None) => Ok(Limit::Fixed(fixed)),
        (Some(_), Some(factor)) => {
            Err(Problem::at(factor, format_args!("expected `{key}` or `{key}_factor`, not both")))
        }
        (None, Some(factor)) => match *factor.get_ref() {
            value @ 0.0..=1.0 => Ok(Limit::Factor(value)),
            value => Err(Problem::at(
                factor,
                format_args!("found {value:?}; expected a factor from 0 to 1"),
            )),
        },
    }
}

/// Where a group's jobs come from. A generator counts before any files.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Supply {
    Nothing,
    Files,
    Generator,
}

/// Of what has no effect.
pub(super) fn warnings(spec: &BrokerSpec, supply: Supply) -> impl Iterator<Item = String> {
    let name = spec.name.get_ref();
    let has_deadline = spec.deadline.is_some() || spec.deadline_factor.is_some();
    let warnings = [
        (supply == Supply::Nothing)
            .then(|| format!("has no jobs; give a `[[jobs]]` the key `broker = \"{name}\"`")),
        (supply == Supply::Files && spec.hours.is_some())
            .then(|| "ignores `hours`, since a file's jobs keep their own times".to_owned()),
        (spec.finish_late && !has_deadline)
            .then(|| "ignores `finish_late`, since it has no deadline".to_owned()),
    ];
    warnings.into_iter().flatten().map(move |warning| format!("the broker `{name}` {warning}"))
}

/// The working hours in each of the table's time zones, or none if its users never rest.
pub(super) fn working_hours(spec: &BrokerSpec) -> Result<Vec<WorkingHours>, Problem> {
    let Some(hours) = &spec.hours else {
        let message =
            "a time zone needs the local hours in which jobs come, such as `hours = [9, 17]`";
        return spec
            .time_zone
            .as_ref()
            .map_or(Ok(Vec::new()), |zone| Err(Problem::at(zone, message)));
    };
    let in_zone = |zone| match hours.get_ref()[..] {
        [start, end] => WorkingHours::new(start..end, zone),
        _ => Err(HoursError::Hours),
    };
    let in_utc = in_zone(0.0).at(hours)?;
    let Some(zones) = &spec.time_zone else { return Ok(vec![in_utc]) };
    let checked = |&zone: &f64| in_zone(zone).at(zones);
    if spec.count.is_none() && zones.get_ref().as_slice().len() > 1 {
        return Err(Problem::at(zones, "one user has one time zone; for several, give a `count`"));
    }
    not_empty(zones)?.iter().map(checked).collect()
}
