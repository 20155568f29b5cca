//! `[[vm]]`, and the pools that VMs make.

use std::sync::Arc;

use gridweave_cloud::control::{Autoscaling, Thresholds};
use gridweave_cloud::{DataCentreId, Infrastructure, Load, PoolId, Scheduling, Vm, VmId};
use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use indexmap::IndexSet;
use toml::Spanned;

use super::infrastructure::centre_names;
use super::load::loads;
use super::timing::Timing;
use super::{Reader, cores, host_named, price};
use crate::plan::resource::at_least_one;
use crate::plan::{Arrivals, Key, Named, Names, Supply, ids, positive_speed};
use crate::source::{Blame, Problem, unknown};
use crate::spec::{AutoscaleSpec, Random, SchedulingKind, VmSpec};

const DEFAULT_NAME: &str = "vm";
/// What the names of the VMs that controllers launch start with.
const LAUNCHED: &str = "auto-";

/// All the VMs that a scenario describes.
pub(crate) struct Vms {
    pub(crate) groups: Vec<Arc<VmGroup>>,
    /// By their ids. The first has no name.
    pools: IndexSet<String>,
    /// The pool of work that names none.
    usual_pool: Option<PoolId>,
}

/// One `[[vm]]`.
pub(crate) struct VmGroup {
    pub(crate) name: String,
    prefix: String,
    is_numbered: bool,
    arrivals: Arrivals,
    pub(super) template: Vm,
    lifetime: Option<Random<Span>>,
    loads: Vec<Load>,
    pub(crate) autoscaling: Option<Autoscaling>,
}

/// Where a task runs.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Pool(PoolId),
    Vm(VmId),
}

impl Vms {
    /// Controllers of the user's may launch VMs into the pool with no name.
    pub(super) fn new(
        reader: &mut Reader<'_>,
        infrastructure: &Infrastructure,
        has_controllers: bool,
    ) -> Result<Self, Problem> {
        let tables = &reader.spec.vm;
        let named = || tables.iter().filter_map(|table| table.get_ref().pool.as_ref());
        if let Some(empty) = named().find(|name| name.get_ref().is_empty()) {
            return Err(Problem::at(empty, "a pool's name cannot be empty"));
        }
        let pools = [String::new()].into_iter().chain(named().map(|it| it.get_ref().clone()));
        let pools: IndexSet<_> = pools.collect();
        let usual_pool = if named().count() < tables.len() || has_controllers {
            Some(PoolId(0))
        } else {
            (pools.len() == 2).then_some(PoolId(1))
        };
        let mut this = Self { groups: Vec::new(), pools, usual_pool };

        let (centres, mut groups) = (centre_names(reader.spec)?, Vec::<VmGroup>::new());
        let mut is_scaled = vec![false; this.pools.len()];
        for table in tables {
            let template = this.template(table.get_ref(), infrastructure, &centres)?;
            if let Some(autoscale) = &table.get_ref().autoscale
                && std::mem::replace(&mut is_scaled[template.pool().0 as usize], true)
            {
                let message = "this pool is scaled by another `[[vm]]` too; expected one";
                return Err(Problem::at(autoscale, message));
            }
            groups.push(VmGroup::new(table, template, reader)?);
        }
        let place =
            |at: usize| tables[at].get_ref().name.as_ref().map_or(tables[at].span(), Spanned::span);
        Names::new("VM", groups.iter().enumerate().map(|(at, it)| (it.name.as_str(), place(at))))?;
        ids::check_distinct(&groups, place)?;
        if let Some(at) = groups.iter().position(|group| group.prefix.starts_with(LAUNCHED)) {
            let message =
                format!("`{LAUNCHED}` begins the names of launched VMs; expected another");
            return Err(Problem::At(place(at), message));
        }
        this.groups = groups.into_iter().map(Arc::new).collect();
        Ok(this)
    }

    fn template(
        &self,
        spec: &VmSpec,
        infrastructure: &Infrastructure,
        centres: &Names,
    ) -> Result<Vm, Problem> {
        let scheduling = match spec.scheduling {
            None | Some(SchedulingKind::TimeShared) => Scheduling::TimeShared,
            Some(SchedulingKind::SpaceShared | SchedulingKind::NonOverlap) => {
                Scheduling::SpaceShared
            }
            Some(SchedulingKind::Overlap) => Scheduling::Overlap,
        };
        let mut vm = Vm::new(VmId(0), cores(&spec.cores)?, spec.memory.0)
            .with_scheduling(scheduling)
            .with_boot_time(spec.boot_time.0)
            .with_patience(spec.patience.map_or(Span::FOREVER, |patience| patience.0))
            .with_restarts(spec.restarts)
            .with_downtime(spec.downtime.0);
        vm = positive_speed(spec.speed.as_ref())?.into_iter().fold(vm, Vm::with_speed);
        vm =
            spec.hourly_price.as_ref().map(price).transpose()?.into_iter().fold(vm, Vm::with_price);
        if let Some(rate) = &spec.bandwidth {
            vm = vm.with_bandwidth(rate.get_ref().0);
            vm.check().at(rate)?;
        }
        if let Some(rate) = &spec.dirty_rate {
            vm = vm.with_dirty_rate(rate.get_ref().0);
            vm.check().at(rate)?;
        }
        let [pool, near] = [&spec.pool, &spec.near].map(|it| it.as_ref().map(|it| self.pool(it)));
        vm = pool.transpose()?.into_iter().fold(vm, Vm::in_pool);
        vm = near.transpose()?.into_iter().fold(vm, Vm::near);
        Ok(match (&spec.datacentre, &spec.host) {
            (None, None) => vm,
            (Some(name), None) => {
                vm.in_data_centre(DataCentreId(centres.find(name.get_ref()).at(name)? as u32))
            }
            (None, Some(name)) => vm.on_host(host_named(infrastructure, name)?),
            (Some(_), Some(name)) => {
                return Err(Problem::at(name, "expected `datacentre` or `host`, not both"));
            }
        })
    }

    pub(super) fn pool(&self, name: &Spanned<String>) -> Result<PoolId, Problem> {
        let found = self.pools.get_index_of(name.get_ref()).filter(|&position| position > 0);
        let lacking = || {
            let known = self.pools.iter().skip(1).map(String::as_str);
            format!("no `[[vm]]` is in this pool: {}", unknown("pool", name.get_ref(), known))
        };
        found.map(|position| PoolId(position as u32)).ok_or_else(lacking).at(name)
    }

    /// The pool that `table` names, or else the usual one.
    pub(super) fn pool_for<T>(
        &self,
        name: Option<&Spanned<String>>,
        table: &Spanned<T>,
    ) -> Result<PoolId, Problem> {
        let lack = if self.groups.is_empty() {
            "this needs VMs to run on; expected a `[[vm]]` too"
        } else {
            "the VMs are in several pools; say which with `pool = \"NAME\"`"
        };
        name.map_or_else(|| self.usual_pool.ok_or(lack).at(table), |name| self.pool(name))
    }

    /// `outer` is the pool of a task's application, which its own keys override.
    pub(super) fn home<T>(
        &self,
        [pool, vm, outer]: [Option<&Spanned<String>>; 3],
        table: &Spanned<T>,
    ) -> Result<Home, Problem> {
        match (pool, vm) {
            (Some(_), Some(vm)) => Err(Problem::at(vm, "expected `pool` or `vm`, not both")),
            (None, Some(vm)) => self.find(vm).map(Home::Vm),
            (_, None) => self.pool_for(pool.or(outer), table).map(Home::Pool),
        }
    }

    pub(in crate::plan) fn find(&self, written: &Spanned<String>) -> Result<VmId, Problem> {
        let name = written.get_ref();
        let found = self.groups.iter().enumerate().find_map(|(stream, group)| {
            let only = (!group.is_numbered && group.name == *name).then_some(0);
            Some(Key { stream, index: only.or_else(|| group.generated_index(name))? }.into())
        });
        let lacking = || {
            let firsts: Vec<_> = self.groups.iter().flat_map(|group| group.names()).collect();
            let example = firsts.first().map(|first| format!(", such as `{first}`"));
            let (name, example) = (name.escape_debug(), example.unwrap_or_default());
            format!("no VM is named `{name}`; expected one from a `[[vm]]`{example}")
        };
        found.ok_or_else(lacking).at(written)
    }

    pub(super) fn name(&self, id: VmId) -> String {
        if let Some(number) = id.0.checked_sub(VmId::FIRST_LAUNCHED.0) {
            return format!("{LAUNCHED}{}", number + 1);
        }
        let key = Key::from(id);
        self.groups[key.stream].name(key.index)
    }

    /// The name of the `[[vm]]` that a VM comes from. Empty if a controller of the user's made it.
    pub(crate) fn group_name(&self, id: VmId, pool: PoolId) -> &str {
        let group = if id < VmId::FIRST_LAUNCHED {
            self.groups.get(Key::from(id).stream)
        } else {
            self.groups.iter().find(|it| it.autoscaling.is_some() && it.template.pool() == pool)
        };
        group.map_or("", |group| &group.name)
    }

    /// Empty if it has none, or only a controller knows of it.
    pub(crate) fn pool_name(&self, pool: PoolId) -> &str {
        self.pools.get_index(pool.0 as usize).map_or("", String::as_str)
    }

    /// Without those that controllers launch.
    pub(crate) fn expected_count(&self) -> u64 {
        self.groups.iter().map(|group| group.expected_count()).sum()
    }
}

impl VmGroup {
    fn new(
        table: &Spanned<VmSpec>,
        template: Vm,
        reader: &mut Reader<'_>,
    ) -> Result<Self, Problem> {
        let (spec, timing) = (table.get_ref(), Timing::from(table));
        let name = spec.name.as_ref().map_or(DEFAULT_NAME, |name| name.get_ref()).to_owned();
        let is_scaled = spec.autoscale.is_some();
        if is_scaled && !timing.is_counted() {
            timing.refuse("is for the VMs of a `count`; `autoscale` begins with the run")?;
        }
        let is_numbered = is_scaled || timing.is_counted();
        let mut this = Self {
            prefix: if is_numbered { format!("{name}-") } else { name.clone() },
            name,
            is_numbered,
            arrivals: timing.arrivals("VMs", u64::from(!is_scaled), reader)?,
            template,
            lifetime: spec.lifetime.as_ref().map(|lifetime| lifetime.get_ref().clone()),
            loads: spec.load.as_ref().map(|it| loads(it, reader)).transpose()?.unwrap_or_default(),
            autoscaling: None,
        };
        this.autoscaling = spec.autoscale.as_ref().map(|it| this.autoscaling(it)).transpose()?;
        let (traces, vms) = (this.loads.len() as u64, this.arrivals.most());
        reader.warnings.extend((traces > vms.max(1)).then(|| {
            format!(
                "`{}` uses {vms} of its {traces} traces; `count` says how many VMs there are",
                this.name
            )
        }));
        Ok(this)
    }

    fn autoscaling(&self, table: &Spanned<AutoscaleSpec>) -> Result<Autoscaling, Problem> {
        let spec = table.get_ref();
        if self.loads.len() > 1 || self.lifetime.as_ref().is_some_and(|it| !it.is_constant()) {
            let message = "the VMs that this launches are all alike; \
                           expected a constant `lifetime`, and at most one trace";
            return Err(Problem::at(table, message));
        }
        let template = self.vm(Key { stream: 0, index: 0 }, &mut Stream::new(0, ""));
        let thresholds = Thresholds::new(spec.lower, spec.upper, spec.period.0).at(table)?;
        let scaling = Autoscaling::new(template, spec.min.unwrap_or(1)..=spec.max, thresholds);
        Ok(scaling.at(table)?.with_step(spec.step.as_ref().map_or(Ok(1), at_least_one)?))
    }

    fn vm(&self, key: Key, lifetimes: &mut Stream) -> Vm {
        let load = (key.index as usize).checked_rem(self.loads.len()).map(|at| &self.loads[at]);
        let lifetime = self.lifetime.as_ref().map(|lifetime| lifetime.sample(lifetimes));
        let vm = self.template.clone().with_id(key.into());
        lifetime
            .into_iter()
            .fold(load.cloned().into_iter().fold(vm, Vm::with_load), Vm::with_lifetime)
    }

    /// The VMs of group number `stream`, with the times at which they are asked for.
    pub(crate) fn vms(
        self: Arc<Self>,
        stream: usize,
        random: &Stream,
    ) -> impl Iterator<Item = (Time, Vm)> + use<> {
        let mut lifetimes = random.fork("lifetime");
        let times = self.arrivals.times(stream, random);
        times.map(move |(key, time)| (time, self.vm(key, &mut lifetimes)))
    }
}

impl Named for VmGroup {
    const ITEM: &str = "VM";
    const REMEDY: &str = "another `name`";

    fn table(&self) -> String {
        "`[[vm]]`".to_owned()
    }

    fn prefix(&self) -> &str {
        &self.prefix
    }

    fn supply(&self) -> Supply<'_> {
        if self.is_numbered { Supply::Generated(&self.arrivals) } else { Supply::Listed(1) }
    }

    fn listed_id(&self, _: usize) -> Option<&str> {
        (!self.is_numbered).then_some("")
    }
}
