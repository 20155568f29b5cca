//! From `[[resource]]` to something that builds a fresh resource for each run.

use gridweave_kernel::units::{Money, Speed};
use gridweave_kernel::{Span, Time};
use gridweave_net::topology::NodeId;
use gridweave_resource::{
    BuildError, Failures, LocalLoad, Machine, Outage, PowerCurve, Resource, ResourceBuilder,
    StandardPe,
};
use toml::Spanned;
use toml::value::Datetime;

use super::hosts::Member;
use super::local_load::local_load;
use super::positive_speed;
use crate::Registry;
use crate::registry::Policy;
use crate::source::{Blame, Problem};
use crate::spec::{FailuresSpec, MachineSpec, OneOrMany, OutageSpec, PowerSpec, ResourceSpec};

const DEFAULT_POLICY: &str = "fcfs";
/// Keeps a slip of the finger from taking all memory.
const MOST_MACHINES: u64 = 10_000_000;
/// For speeds, prices and powers, so that their totals over all PEs and all time stay finite.
const GREATEST_AMOUNT: f64 = 1e30;

pub(crate) struct ResourcePlan {
    pub(crate) name: String,
    /// The position of the `[[resource]]` that it comes from.
    pub(super) table: usize,
    /// The first of the platform's hosts that it is made of.
    pub(super) first_host: Option<NodeId>,
    pub(crate) policy_name: String,
    policy: Policy,
    settings: toml::Table,
    /// Each with how many there are of it.
    machines: Vec<(u32, Machine)>,
    price: Money,
    architecture: String,
    os: String,
    time_zone: f64,
    local_load: Option<LocalLoad>,
    outages: Vec<Outage>,
    failures: Option<Failures>,
    retries: u32,
    opens: Time,
    epoch: i64,
}

impl ResourcePlan {
    pub(super) fn new(
        (position, table): (usize, &Spanned<ResourceSpec>),
        Member { name, hosts }: Member,
        standard: StandardPe,
        registry: &Registry,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let default_policy = Spanned::new(table.span(), DEFAULT_POLICY.to_owned());
        let policy_name = spec.policy.as_ref().unwrap_or(&default_policy);
        let policy = registry.policy(policy_name.get_ref()).at(policy_name)?;
        let (machines, host_outages, first_host) = match hosts {
            Some(hosts) => (hosts.machines, hosts.outages, Some(hosts.first)),
            None => (machines(table, standard)?, Vec::new(), None),
        };
        let failures = spec.failures.as_ref().map(failures);
        let outages = spec.outage.iter().map(outage);
        let price = spec.price.as_ref().map(|written| {
            let price = written.get_ref().0;
            within_reason(price.as_amount()).map(|()| price).at(written)
        });
        Ok(Self {
            name,
            table: position,
            first_host,
            policy_name: policy_name.get_ref().clone(),
            policy: policy.clone(),
            settings: spec.settings.clone().map(Spanned::into_inner).unwrap_or_default(),
            machines,
            price: price.transpose()?.unwrap_or(Money::ZERO),
            architecture: spec.architecture.clone(),
            os: spec.os.clone(),
            time_zone: spec.time_zone.as_ref().map_or(0.0, |hours| *hours.get_ref()),
            local_load: spec.local_load.as_ref().map(local_load).transpose()?,
            outages: outages.chain(host_outages).collect(),
            failures: failures.transpose()?,
            retries: spec.retries,
            opens: Time::ZERO,
            epoch: 0,
        })
    }

    /// These come from the jobs, which are read after the cheaper checks.
    pub(super) fn set_clock(&mut self, opens: Time, epoch: i64) {
        (self.opens, self.epoch) = (opens, epoch);
    }

    pub(crate) fn pes(&self) -> u64 {
        self.machines.iter().map(|(count, machine)| u64::from(*count) * machine.pes()).sum()
    }

    pub(super) fn machine_count(&self) -> u64 {
        self.machines.iter().map(|(count, _)| u64::from(*count)).sum()
    }

    /// For when its table has a `count`, and so makes `copies` of it.
    pub(super) fn check_copies(&self, copies: usize, spec: &ResourceSpec) -> Result<(), Problem> {
        let Some(count) = &spec.count else { return Ok(()) };
        let all = self.machine_count() * copies as u64;
        if all > MOST_MACHINES {
            let message = format!("this makes {all} machines; expected at most {MOST_MACHINES}");
            return Err(Problem::at(count, message));
        }
        Ok(())
    }

    /// Builds the resource once, to blame any error on the key behind it.
    pub(super) fn check(
        &self,
        table: &Spanned<ResourceSpec>,
        epoch: Option<&Spanned<Datetime>>,
    ) -> Result<(), Problem> {
        let spec = table.get_ref();
        let builder = self.builder().map_err(|message| {
            let span = spec.settings.as_ref().map_or(table.span(), Spanned::span);
            Problem::At(
                span,
                format!("in the settings of the policy `{}`: {message}", self.policy_name),
            )
        })?;
        let Err(error) = builder.build() else { return Ok(()) };
        let span = match error {
            BuildError::TimeZone(_) => spec.time_zone.as_ref().map(Spanned::span),
            BuildError::Epoch(_) => epoch.map(Spanned::span),
            BuildError::NoSuchMachine { machine, .. } => {
                let mut named = spec.outage.iter().filter_map(|outage| outage.machine.as_ref());
                named.find(|named| *named.get_ref() == machine).map(Spanned::span)
            }
            _ => None,
        };
        Err(Problem::At(span.unwrap_or(table.span()), error.to_string()))
    }

    pub(crate) fn build(&self) -> Result<Resource, String> {
        self.builder()?.build().map_err(|error| error.to_string())
    }

    fn builder(&self) -> Result<ResourceBuilder, String> {
        let mut builder = Resource::builder()
            .price(self.price)
            .architecture(&self.architecture)
            .operating_system(&self.os)
            .time_zone(self.time_zone)
            .epoch(self.epoch)
            .retries(self.retries)
            .opens_at(self.opens);
        for (count, machine) in &self.machines {
            builder = builder.machines(*count as usize, machine.clone());
        }
        builder = self.outages.iter().copied().fold(builder, ResourceBuilder::outage);
        builder = self.local_load.iter().cloned().fold(builder, ResourceBuilder::local_load);
        builder = self.failures.iter().cloned().fold(builder, ResourceBuilder::failures);
        (self.policy)(builder, self.settings.clone())
    }
}

pub(super) fn failures(spec: &FailuresSpec) -> Result<Failures, Problem> {
    let (uptime, repair) = (spec.uptime.get_ref(), &spec.repair);
    let failures =
        Failures::new(uptime.distribution.clone(), repair.distribution.clone()).at(&spec.uptime)?;
    Ok(if spec.together { failures.together() } else { failures })
}

pub(super) fn outage(spec: &OutageSpec) -> Outage {
    let outage =
        Outage::new(spec.start.0, spec.duration.map_or(Span::FOREVER, |duration| duration.0));
    spec.machine.as_ref().map_or(outage, |machine| outage.of_machine(*machine.get_ref()))
}

pub(super) fn within_reason(amount: f64) -> Result<(), String> {
    if amount > GREATEST_AMOUNT {
        return Err(format!("this comes to {amount:e}; expected at most {GREATEST_AMOUNT:e}"));
    }
    Ok(())
}

pub(super) fn checked_speed(speed: Speed) -> Result<Speed, String> {
    within_reason(speed.as_mips())?;
    if speed.as_mips() > 0.0 { Ok(speed) } else { Err(BuildError::Speed(speed).to_string()) }
}

pub(super) fn at_least_one(count: &Spanned<u32>) -> Result<u32, Problem> {
    Some(*count.get_ref())
        .filter(|&count| count > 0)
        .ok_or("found 0; expected at least 1")
        .at(count)
}

/// What a machine takes from its resource unless it says otherwise.
struct Defaults {
    standard: StandardPe,
    speed: Speed,
    power: Option<PowerCurve>,
}

fn machines(
    table: &Spanned<ResourceSpec>,
    standard: StandardPe,
) -> Result<Vec<(u32, Machine)>, Problem> {
    let spec = table.get_ref();
    let rated = rated_speed(spec.rating.as_ref(), spec.mips.is_some(), standard)?;
    let speed = positive_speed(spec.mips.as_ref())?.or(rated).unwrap_or(standard.rated(1.0));
    let defaults =
        Defaults { standard, speed, power: spec.power.as_ref().map(power_curve).transpose()? };
    let machines = match (&spec.pes, &spec.machines, &spec.machine[..]) {
        (Some(pes), count, []) => {
            let (total, machines) =
                (at_least_one(pes)?, count.as_ref().map_or(Ok(1), at_least_one)?);
            if total % machines != 0 {
                let message = format!(
                    "{total} PEs do not divide evenly among {machines} machines; `pes` is the total"
                );
                return Err(Problem::at(count.as_ref().unwrap_or(pes), message));
            }
            let machine = Machine::new(total / machines, speed);
            vec![(machines, defaults.power.into_iter().fold(machine, Machine::with_power))]
        }
        (None, _, []) => {
            return Err(Problem::at(table, "missing key `pes`, or else a `[[resource.machine]]`"));
        }
        (None, None, listed) => {
            listed.iter().map(|spec| machine(spec, &defaults)).collect::<Result<_, _>>()?
        }
        (Some(key), ..) | (_, Some(key), _) => {
            return Err(Problem::at(
                key,
                "this cannot be given beside `[[resource.machine]]`, whose entries add up to it",
            ));
        }
    };
    let count: u64 = machines.iter().map(|(count, _)| u64::from(*count)).sum();
    if count > MOST_MACHINES {
        return Err(Problem::at(
            table,
            format_args!("the resource has {count} machines; expected at most {MOST_MACHINES}"),
        ));
    }
    Ok(machines)
}

fn machine(table: &Spanned<MachineSpec>, defaults: &Defaults) -> Result<(u32, Machine), Problem> {
    let spec = table.get_ref();
    let rated = rated_speed(spec.rating.as_ref(), spec.mips.is_some(), defaults.standard)?;
    let pes = spec.pes.as_ref().map(at_least_one).transpose()?;
    let machine = match (&spec.mips, pes) {
        (Some(mips), _) if let OneOrMany::Many(speeds) = mips.get_ref() => {
            speeds.iter().try_for_each(|&speed| checked_speed(speed).map(drop)).at(mips)?;
            let (first, rest) = speeds.split_first().ok_or(BuildError::NoPes).at(mips)?;
            if let Some(pes) = pes.filter(|&pes| pes as usize != speeds.len()) {
                return Err(Problem::at(
                    mips,
                    format_args!("there are {} speeds for {pes} PEs", speeds.len()),
                ));
            }
            rest.iter().fold(Machine::new(1, *first), |machine, &speed| machine.with_pes(1, speed))
        }
        (_, None) => {
            return Err(Problem::at(table, "missing key `pes`, or else a list for `mips`"));
        }
        (Some(mips), Some(pes)) if let OneOrMany::One(speed) = mips.get_ref() => {
            Machine::new(pes, checked_speed(*speed).at(mips)?)
        }
        (_, Some(pes)) => Machine::new(pes, rated.unwrap_or(defaults.speed)),
    };
    let power =
        spec.power.as_ref().map(power_curve).transpose()?.or_else(|| defaults.power.clone());
    Ok((
        spec.count.as_ref().map_or(Ok(1), at_least_one)?,
        power.into_iter().fold(machine, Machine::with_power),
    ))
}

fn rated_speed(
    rating: Option<&Spanned<f64>>,
    has_mips: bool,
    standard: StandardPe,
) -> Result<Option<Speed>, Problem> {
    match rating {
        Some(rating) if has_mips => Err(Problem::at(
            rating,
            "`rating` and `mips` both give the speed; expected one of them",
        )),
        Some(rating) => checked_speed(standard.rated(*rating.get_ref())).map(Some).at(rating),
        None => Ok(None),
    }
}

pub(super) fn power_curve(table: &Spanned<PowerSpec>) -> Result<PowerCurve, Problem> {
    let points = table.get_ref().curve.as_slice();
    let off = table.get_ref().off.0;
    points.iter().chain([&off]).try_for_each(|power| within_reason(power.as_watts())).at(table)?;
    PowerCurve::new(points.iter().copied()).and_then(|curve| curve.with_off(off)).at(table)
}
