//! A scenario's cloud: its data centres, policies, VMs and work.

mod estimates;
mod infrastructure;
mod load;
mod misfit;
mod recipe;
mod stages;
mod timing;
mod vms;
mod work;

use std::ops::Range;
use std::path::PathBuf;

use gridweave_cloud::control::{Consolidation, Controller, Thresholds};
use gridweave_cloud::mapping::Mapping;
use gridweave_cloud::placement::Placement;
use gridweave_cloud::{BuildError, HostId, Infrastructure, JobId, VmId};
use gridweave_kernel::Time;
use gridweave_kernel::units::Money;
pub(super) use infrastructure::infrastructure;
use toml::Spanned;
pub(crate) use vms::Vms;
pub(crate) use work::{Inflow, WorkStream};

use super::configured::Configured;
use super::resource::within_reason;
use super::{Key, Named, NetworkPlan};
use crate::Registry;
use crate::source::{Blame, Problem, Source, unknown};
use crate::spec::{CloudSpec, Quantity, ScenarioSpec};

const DEFAULT_PLACEMENT: &str = "first-fit";
const DEFAULT_MAPPING: &str = "round-robin";
const MOST_CORES: u32 = 1_000_000;

pub(crate) struct CloudPlan {
    pub(crate) infrastructure: Infrastructure,
    pub(crate) placement: Configured<Box<dyn Placement>>,
    pub(crate) mapping: Configured<Box<dyn Mapping>>,
    pub(crate) consolidation: Option<Consolidation>,
    pub(crate) controllers: Vec<Configured<Box<dyn Controller>>>,
    pub(crate) vms: Vms,
    /// Each `[[cloudlets]]`, and then each `[[application]]`.
    pub(crate) streams: Vec<WorkStream>,
    pub(crate) inflows: Vec<Inflow>,
    pub(super) inputs: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

/// What the tables of a cloud are read with, and what reading them leaves behind.
struct Reader<'a> {
    spec: &'a ScenarioSpec,
    source: &'a Source,
    until: Time,
    inputs: Vec<PathBuf>,
    warnings: Vec<String>,
}

impl CloudPlan {
    /// Nothing, if the scenario has no data centre.
    pub(super) fn new(
        spec: &ScenarioSpec,
        (source, until): (&Source, Time),
        network: Option<&NetworkPlan>,
        registry: &Registry,
    ) -> Result<Option<Self>, Problem> {
        let Some(infrastructure) = network.and_then(|it| it.infrastructure.clone()) else {
            return Ok(None);
        };
        let default = CloudSpec::default();
        let cloud = spec.cloud.as_ref().map_or(&default, Spanned::get_ref);
        let name = |written: &Option<Spanned<String>>, default: &str| {
            written.clone().unwrap_or_else(|| Spanned::new(0..0, default.to_owned()))
        };
        let (placement, settings) =
            (name(&cloud.placement, DEFAULT_PLACEMENT), cloud.placement_settings.as_ref());
        let make = registry.placement_named(placement.get_ref()).at(&placement)?;
        let placement = Configured::new("placement", &placement, make, settings)?.0;
        let (mapping, settings) =
            (name(&cloud.mapping, DEFAULT_MAPPING), cloud.mapping_settings.as_ref());
        let make = registry.mapping_named(mapping.get_ref()).at(&mapping)?;
        let mapping = Configured::new("mapping", &mapping, make, settings)?.0;
        let controllers = cloud.controller.iter().map(|it| {
            let make = registry.controller_named(it.kind.get_ref()).at(&it.kind)?;
            Ok(Configured::new("controller", &it.kind, make, it.settings.as_ref())?.0)
        });
        let controllers: Vec<_> = controllers.collect::<Result<_, Problem>>()?;
        let consolidation = cloud.consolidation.as_ref().map(|table| {
            let it = table.get_ref();
            Thresholds::new(it.lower, it.upper, it.period.0).map(Consolidation::new).at(table)
        });

        let mut reader = Reader { spec, source, until, inputs: Vec::new(), warnings: Vec::new() };
        let vms = Vms::new(&mut reader, &infrastructure, !controllers.is_empty())?;
        let (streams, inflows) = work::plan(&mut reader, &vms)?;
        reader.warnings.extend(misfit::warnings(spec, &vms, &infrastructure)?);
        let is_blind = ["first-fit", "best-fit", "spread"].contains(&placement.name.as_str());
        if is_blind && spec.vm.iter().any(|table| table.get_ref().near.is_some()) {
            reader.warnings.push(format!("the placement `{}` ignores `near`", placement.name));
        }
        Ok(Some(Self {
            infrastructure,
            placement,
            mapping,
            consolidation: consolidation.transpose()?,
            controllers,
            vms,
            streams,
            inflows,
            inputs: reader.inputs,
            warnings: reader.warnings,
        }))
    }

    pub(crate) fn expected_applications(&self) -> u64 {
        self.inflows.iter().map(|inflow| inflow.expected_count(&self.streams)).sum()
    }

    pub(crate) fn host_name(&self, host: HostId) -> &str {
        self.infrastructure.topology().name(self.infrastructure.node(host))
    }

    pub(crate) fn application_name(&self, id: JobId) -> String {
        let key = Key::from(id);
        self.streams[key.stream].name(key.index)
    }

    pub(crate) fn vm_name(&self, id: VmId) -> String {
        self.vms.name(id)
    }

    pub(super) fn host_named(&self, name: &Spanned<String>) -> Result<HostId, Problem> {
        host_named(&self.infrastructure, name)
    }
}

/// The place of the first table that only a cloud has a use for.
pub(super) fn first_table(spec: &ScenarioSpec) -> Option<Range<usize>> {
    let tables = [
        spec.vm.first().map(Spanned::span),
        spec.cloudlets.first().map(Spanned::span),
        spec.application.first().map(Spanned::span),
        spec.mix.first().map(Spanned::span),
        spec.cloud.as_ref().map(Spanned::span),
    ];
    tables.into_iter().flatten().next()
}

fn host_named(infrastructure: &Infrastructure, name: &Spanned<String>) -> Result<HostId, Problem> {
    let known =
        infrastructure.hosts().map(|it| infrastructure.topology().name(infrastructure.node(it)));
    let found = infrastructure.host_named(name.get_ref());
    found.ok_or_else(|| unknown("host", name.get_ref(), known)).at(name)
}

fn cores(written: &Spanned<u32>) -> Result<u32, Problem> {
    let cores = *written.get_ref();
    (1..=MOST_CORES).contains(&cores).then_some(cores).ok_or(BuildError::Cores(cores)).at(written)
}

fn price(written: &Spanned<Quantity<Money>>) -> Result<Money, Problem> {
    let price = written.get_ref().0;
    within_reason(price.as_amount()).map(|()| price).at(written)
}

/// Refuses the first of these keys that is there. `why` follows its name.
fn refuse<const N: usize>(
    keys: [(&str, Option<Range<usize>>); N],
    why: &str,
) -> Result<(), Problem> {
    let first = keys.into_iter().find_map(|(key, place)| Some((key, place?)));
    first.map_or(Ok(()), |(key, place)| Err(Problem::At(place, format!("`{key}` {why}"))))
}

fn place<T>(key: Option<&Spanned<T>>) -> Option<Range<usize>> {
    key.map(Spanned::span)
}
