//! From the keys of `[network]` to a `PacketModel`.

use std::collections::BTreeMap;

use gridweave_net::packet::queue::{Queueing, RateControlled, Red, Scfq};
use gridweave_net::packet::tcp::Tcp;
use gridweave_net::packet::{Forwarding, PacketModel};
use gridweave_net::topology::{Duplex, Topology};
use toml::Spanned;

use super::{given, links};
use crate::Registry;
use crate::plan::configured::Configured;
use crate::plan::resource::at_least_one;
use crate::registry::Discipline;
use crate::source::{Blame, Problem};
use crate::spec::{NetworkSpec, QueueSpec, TcpSpec};

const DEFAULT_VARIANT: &str = "cubic";
/// So that a transfer to a peer that is gone does end.
const MOST_RETRIES: u32 = 1000;

pub(super) fn model(
    spec: &NetworkSpec,
    topology: &Topology,
    registry: &Registry,
    warnings: &mut Vec<String>,
) -> Result<PacketModel, Problem> {
    let (mut of_all, mut by_link) = (Queueing::fifo(), BTreeMap::new());
    for table in &spec.queue {
        let queueing = queueing(table, registry, warnings)?;
        if let Some(patterns) = &table.get_ref().links {
            let chosen = links::matching(topology, patterns)?;
            let pipe = chosen.iter().find(|&&link| topology.link(link).duplex() == Duplex::FatPipe);
            warnings.extend(pipe.map(|&link| {
                let name = topology.link_name(link);
                format!("`[[network.queue]]` has no effect on a fat pipe, such as `{name}`")
            }));
            by_link.extend(chosen.into_iter().map(|link| (link, queueing.clone())));
        } else {
            of_all = queueing;
            by_link.clear();
        }
    }
    let model = PacketModel::new()
        .with_tcp(tcp(&spec.tcp, registry)?)
        .with_transport(spec.transport.map(Into::into).unwrap_or_default())
        .with_forwarding(forwarding(spec))
        .with_queueing(of_all);
    Ok(by_link.into_iter().fold(model, |model, (link, it)| model.with_queueing_on(link, it)))
}

pub(super) fn forwarding(spec: &NetworkSpec) -> Forwarding {
    spec.forwarding.as_ref().map(|it| (*it.get_ref()).into()).unwrap_or_default()
}

fn tcp(spec: &TcpSpec, registry: &Registry) -> Result<Tcp, Problem> {
    let default = Spanned::new(0..0, DEFAULT_VARIANT.to_owned());
    let name = spec.variant.as_ref().unwrap_or(&default);
    let make = registry.variant(name.get_ref()).at(name)?;
    let mut tcp = Configured::new("variant", name, make, spec.settings.as_ref())?.1;
    if let Some(retries) = spec.retries.as_ref().filter(|it| *it.get_ref() > MOST_RETRIES) {
        let found = retries.get_ref();
        return Err(Problem::at(
            retries,
            format_args!("found {found}; expected at most {MOST_RETRIES}"),
        ));
    }
    let initial_window = spec.initial_window.as_ref().map(at_least_one).transpose()?;
    tcp = initial_window.into_iter().fold(tcp, Tcp::with_initial_window);
    tcp = spec.window.iter().map(|window| window.get_ref().0).fold(tcp, Tcp::with_window);
    tcp = spec.ack_delay.iter().map(|delay| delay.0).fold(tcp, Tcp::with_ack_delay);
    tcp = spec.rto_margin.iter().map(|margin| margin.0).fold(tcp, Tcp::with_rto_margin);
    tcp = spec.retries.iter().map(|retries| *retries.get_ref()).fold(tcp, Tcp::with_retries);
    Ok(spec.nagle.into_iter().fold(tcp, Tcp::with_nagle))
}

/// The keys of other disciplines are only warned of, so that a sweep can vary the name.
fn queueing(
    table: &Spanned<QueueSpec>,
    registry: &Registry,
    warnings: &mut Vec<String>,
) -> Result<Queueing, Problem> {
    let (spec, name) = (table.get_ref(), &table.get_ref().discipline);
    let lacking = |key: &str| {
        let name = name.get_ref();
        Problem::at(table, format_args!("`{name}` lacks `{key}`; expected one for each class"))
    };
    let (queueing, own_keys): (_, &[&str]) = match registry.queue(name.get_ref()).at(name)? {
        Discipline::Fifo => (Queueing::fifo(), &[]),
        Discipline::Red => (Queueing::new(red(spec)?), &["thresholds", "chance", "weight"]),
        Discipline::Scfq => {
            let weights = spec.weights.as_ref().ok_or_else(|| lacking("weights"))?;
            (Queueing::new(Scfq::new(weights.get_ref()).at(weights)?), &["weights"])
        }
        Discipline::RateControlled => {
            let shares = spec.shares.as_ref().ok_or_else(|| lacking("shares"))?;
            (Queueing::new(RateControlled::new(shares.get_ref()).at(shares)?), &["shares"])
        }
        Discipline::Own(make) => {
            (Configured::new("discipline", name, make, spec.settings.as_ref())?.1, &["settings"])
        }
    };
    let mut unused = given([
        ("settings", spec.settings.is_some()),
        ("weights", spec.weights.is_some()),
        ("shares", spec.shares.is_some()),
        ("thresholds", spec.thresholds.is_some()),
        ("chance", spec.chance.is_some()),
        ("weight", spec.weight.is_some()),
    ]);
    unused.retain(|key| !own_keys.contains(key));
    warnings.extend(
        (!unused.is_empty()).then(|| {
            format!("the discipline `{}` ignores `{}`", name.get_ref(), unused.join("`, `"))
        }),
    );
    Ok(queueing)
}

fn red(spec: &QueueSpec) -> Result<Red, Problem> {
    let mut red = Red::new();
    if let Some(thresholds) = &spec.thresholds {
        let [lower, upper] = thresholds.get_ref()[..] else {
            return Err(Problem::at(thresholds, "expected two thresholds, such as `[5, 15]`"));
        };
        red = red.with_thresholds(lower, upper).at(thresholds)?;
    }
    if let Some(chance) = &spec.chance {
        red = red.with_chance(*chance.get_ref()).at(chance)?;
    }
    if let Some(weight) = &spec.weight {
        red = red.with_weight(*weight.get_ref()).at(weight)?;
    }
    Ok(red)
}
