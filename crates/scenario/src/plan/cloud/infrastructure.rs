//! From `[[datacentre]]` and `[[cloud.link]]` to hosts, switches and links.

use gridweave_cloud::{BuildError, DataCentre, Fabric, Host, Infrastructure, Switches};
use gridweave_kernel::Span;
use gridweave_kernel::units::Speed;
use gridweave_net::topology::Link;
use toml::Spanned;

use super::{cores, price};
use crate::plan::network::{given, new_link};
use crate::plan::resource::{at_least_one, failures, outage, power_curve};
use crate::plan::{Names, positive_speed, standard_speed};
use crate::source::{Blame, Problem};
use crate::spec::{DataCentreSpec, FabricKind, HostSpec, LinkSpec, ScenarioSpec, SwitchSpec};

/// For a scenario that has data centres.
pub(in crate::plan) fn infrastructure(
    spec: &ScenarioSpec,
    warnings: &mut Vec<String>,
) -> Result<Infrastructure, Problem> {
    let (names, mut builder) = (centre_names(spec)?, Infrastructure::builder());
    for table in &spec.datacentre {
        builder = builder.data_centre(data_centre(table, standard_speed(spec)?, warnings)?);
    }
    for table in spec.cloud.iter().flat_map(|cloud| &cloud.get_ref().link) {
        let LinkSpec { from: Some(from), to: Some(to), name, .. } = table.get_ref() else {
            return Err(Problem::at(table, "a link needs both `from` and `to`"));
        };
        if names.find(from.get_ref()).at(from)? == names.find(to.get_ref()).at(to)? {
            return Err(Problem::at(to, BuildError::LinkToItself(to.get_ref().clone())));
        }
        if let Some(name) = name {
            let message = "a wide-area link is named after its gateways; expected no `name`";
            return Err(Problem::at(name, message));
        }
        builder = builder.wide_area_link(from.get_ref(), to.get_ref(), new_link(table)?);
    }
    builder.build().map_err(|error| {
        let position = match &error {
            BuildError::InDataCentre { name, .. } => names.find(name).ok(),
            _ => None,
        };
        Problem::at(&spec.datacentre[position.unwrap_or(0)], error)
    })
}

pub(super) fn centre_names(spec: &ScenarioSpec) -> Result<Names, Problem> {
    Names::of("data centre", spec.datacentre.iter().map(|table| &table.get_ref().name))
}

fn data_centre(
    table: &Spanned<DataCentreSpec>,
    standard: Speed,
    warnings: &mut Vec<String>,
) -> Result<DataCentre, Problem> {
    let spec = table.get_ref();
    if spec.name.get_ref().contains('.') {
        return Err(Problem::at(&spec.name, BuildError::Name(spec.name.get_ref().clone())));
    }
    let (mut centre, mut hosts) =
        (DataCentre::new(spec.name.get_ref(), fabric(spec, warnings)?), 0);
    for group in spec.host.iter().map(Spanned::get_ref) {
        let count = group.count.as_ref().map_or(Ok(1), at_least_one)?;
        centre = centre.with_hosts(count, host(group, standard)?);
        hosts += count as usize;
    }
    if let Some(written) = &spec.energy_price {
        if spec.host.iter().all(|group| group.get_ref().power.is_none()) {
            let message = "no host here draws power to pay for; expected a `power` for them";
            return Err(Problem::at(written, message));
        }
        centre = centre.with_energy_price(price(written)?);
    }
    let mut named = spec.outage.iter().filter_map(|outage| outage.machine.as_ref());
    if let Some(number) = named.find(|number| *number.get_ref() >= hosts) {
        let message = format!("there is no such host; expected a number below {hosts}");
        return Err(Problem::at(number, message));
    }
    let failures = spec.failures.as_ref().map(failures).transpose()?;
    centre = spec.outage.iter().map(outage).fold(centre, DataCentre::with_outage);
    Ok(failures.into_iter().fold(centre, DataCentre::with_failures))
}

fn host(spec: &HostSpec, standard: Speed) -> Result<Host, Problem> {
    let speed = positive_speed(spec.speed.as_ref())?.unwrap_or(standard);
    let mut host = Host::new(cores(&spec.cores)?, speed, spec.memory.0);
    if let Some(written) = &spec.overcommit {
        let ratio = *written.get_ref();
        if !(1.0..=1e3).contains(&ratio) {
            return Err(Problem::at(written, BuildError::Overcommit(ratio)));
        }
        host = host.with_overcommit(ratio);
    }
    let power = spec.power.as_ref().map(power_curve).transpose()?;
    Ok(power.into_iter().fold(host.with_wake_time(spec.wake_time.0), Host::with_power))
}

/// The keys of other fabrics are only warned of, so that a sweep can vary the name.
fn fabric(spec: &DataCentreSpec, warnings: &mut Vec<String>) -> Result<Fabric, Problem> {
    if let (None, Some(root)) = (&spec.aggregate, &spec.root) {
        let message = "root switches stand above aggregate ones; expected `aggregate` first";
        return Err(Problem::at(root, message));
    }
    let kind = spec.fabric.unwrap_or(FabricKind::FatTree);
    let levels = [Some(&spec.edge), spec.aggregate.as_ref(), spec.root.as_ref()];
    let levels: Vec<_> = levels.into_iter().flatten().map(Spanned::get_ref).collect();
    let built: Vec<_> = levels.iter().map(|it| switches(it, kind)).collect::<Result<_, _>>()?;

    let is_flat = matches!(kind, FabricKind::Star | FabricKind::Bcube);
    let has_uplinks = levels.iter().any(|level| level.uplinks.is_some());
    let ignored = given([
        ("ports", kind == FabricKind::Star && levels[0].ports.is_some()),
        ("uplinks", kind != FabricKind::FatTree && has_uplinks),
        ("aggregate", is_flat && spec.aggregate.is_some()),
        ("root", is_flat && spec.root.is_some()),
    ]);
    warnings.extend((!ignored.is_empty()).then(|| {
        format!("the fabric of `{}` ignores `{}`", spec.name.get_ref(), ignored.join("`, `"))
    }));
    Ok(match kind {
        FabricKind::Star => Fabric::star(built[0]),
        FabricKind::Bcube => Fabric::bcube(built[0]),
        FabricKind::Tree | FabricKind::FatTree => Fabric::tree(built),
    })
}

fn switches(spec: &SwitchSpec, kind: FabricKind) -> Result<Switches, Problem> {
    let speed = spec.bandwidth.get_ref().0;
    Link::new(speed, Span::ZERO).at(&spec.bandwidth)?;
    let [ports, uplinks] = [&spec.ports, &spec.uplinks].map(|it| it.as_ref().map(at_least_one));
    let ports = ports.transpose()?.filter(|_| kind != FabricKind::Star);
    let uplinks = uplinks.transpose()?.filter(|_| kind == FabricKind::FatTree);
    let switches = Switches::new(speed).with_delay(spec.delay.0).with_uplinks(uplinks.unwrap_or(1));
    Ok(ports.into_iter().fold(switches, Switches::with_ports))
}
