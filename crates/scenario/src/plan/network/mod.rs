//! A scenario's platform, and the model of its network.

mod links;
mod platform;
mod shapes;
mod transfers;

use std::path::PathBuf;

use gridweave_formats::Host;
use gridweave_kernel::Time;
use gridweave_kernel::units::Bytes;
use gridweave_net::packet::PacketModel;
use gridweave_net::packet::tcp::Tcp;
use gridweave_net::topology::{NodeId, Topology};
use gridweave_net::{FlowModel, Model};
use toml::Spanned;
pub(crate) use transfers::{Background, TransferStream};
use wildmatch::WildMatch;

use super::configured::Configured;
use super::{Key, ids};
use crate::Registry;
use crate::source::{Blame, Problem, Source, unknown};
use crate::spec::{NetworkSpec, OneOrMany, ScenarioSpec, Variant};

const DEFAULT_MODEL: &str = "tcp-fair";

pub(crate) struct NetworkPlan {
    pub(crate) topology: Topology,
    pub(crate) model: Model,
    pub(crate) model_name: String,
    /// Those that can run jobs.
    pub(super) hosts: Vec<Host>,
    pub(super) inputs: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

impl NetworkPlan {
    /// Nothing, if the scenario has no platform.
    pub(crate) fn new(
        spec: &ScenarioSpec,
        source: &Source,
        registry: &Registry,
    ) -> Result<Option<Self>, Problem> {
        let Some(platform) = &spec.platform else {
            let users = [
                spec.transfers.first().map(Spanned::span),
                spec.background.first().map(Spanned::span),
                spec.network.as_ref().map(Spanned::span),
            ];
            let lacking = |span| {
                Err(Problem::At(
                    span,
                    "this needs a network; expected a `[platform]` too".to_owned(),
                ))
            };
            return users.into_iter().flatten().next().map_or(Ok(None), lacking);
        };
        let default = NetworkSpec::default();
        let network = spec.network.as_ref().map_or(&default, Spanned::get_ref);
        let default_name = Spanned::new(platform.span(), DEFAULT_MODEL.to_owned());
        let name = network.model.as_ref().unwrap_or(&default_name);
        let (model, unused) = if name.get_ref() == "packet" {
            let tcp = match network.tcp.variant {
                Some(Variant::Newreno) => Tcp::new_reno(),
                _ => Tcp::cubic(),
            };
            let window = network.tcp.window.iter().map(|window| window.get_ref().0);
            (
                Model::Packet(
                    PacketModel::new()
                        .with_tcp(window.fold(tcp, Tcp::with_window))
                        .keeping_flows(true),
                ),
                None,
            )
        } else {
            model(name, network, registry).map(|(model, unused)| (Model::Flow(model), unused))?
        };

        let platform::Built { mut topology, hosts, inputs, mut warnings } =
            platform::build(platform, source)?;
        warnings.extend(unused);
        match (network.routing, topology.metric()) {
            (Some(metric), Some(_)) => topology = topology.routed_by(metric.into()),
            (Some(_), None) => warnings.push(
                "`routing` has no effect, since the platform has routes of its own".to_owned(),
            ),
            (None, _) => {}
        }
        Ok(Some(Self {
            topology,
            model,
            model_name: name.get_ref().clone(),
            hosts,
            inputs,
            warnings,
        }))
    }

    /// All that is to cross the network.
    pub(super) fn traffic(
        &self,
        spec: &ScenarioSpec,
        source: &Source,
        until: Time,
    ) -> Result<(Vec<TransferStream>, Vec<Background>), Problem> {
        let transfers = spec
            .transfers
            .iter()
            .map(|table| TransferStream::new(table, &self.topology, source, until));
        let transfers: Vec<_> = transfers.collect::<Result<_, _>>()?;
        ids::check_distinct(&transfers, |position| spec.transfers[position].span())?;
        let stream = transfers.len();
        // Not time zero, which for transfers in Unix time would be decades too soon.
        let first =
            transfers.iter().filter_map(TransferStream::first_start).min().unwrap_or(Time::ZERO);
        let background = (0..).zip(&spec.background).map(|(index, table)| {
            Background::new(Key { stream, index }, table, &self.topology, first)
        });
        Ok((transfers, background.collect::<Result<_, _>>()?))
    }
}

/// The model, and a warning if it has no use for some of the keys. They are not refused, so that
/// changing the model's name is all that a comparison takes.
fn model(
    name: &Spanned<String>,
    spec: &NetworkSpec,
    registry: &Registry,
) -> Result<(FlowModel, Option<String>), Problem> {
    let make = registry.model(name.get_ref()).at(name)?;
    let mut model = Configured::new("model", name, make, spec.settings.as_ref())?.1;
    if let Some(factor) =
        spec.latency_factor.as_ref().filter(|factor| !(0.0..=1e6).contains(factor.get_ref()))
    {
        return Err(Problem::at(
            factor,
            format_args!("found {:?}; expected a factor from 0 to 1e6", factor.get_ref()),
        ));
    }
    if let Some(window) =
        spec.tcp.window.as_ref().filter(|window| window.get_ref().0 == Bytes::ZERO)
    {
        return Err(Problem::at(window, "a window cannot be empty; expected a size such as 64KiB"));
    }
    let (factor, window) = (spec.latency_factor.as_ref(), spec.tcp.window.as_ref());
    if name.get_ref().starts_with("simgrid-") {
        let keys = [
            ("latency_factor", factor.is_some()),
            ("weights", spec.weights.is_some()),
            ("capped", spec.capped.is_some()),
            ("window", window.is_some()),
        ];
        let unused: Vec<_> = keys.iter().filter(|key| key.1).map(|key| key.0).collect();
        let warning = format!(
            "`{}` has its own values, and ignores `{}`",
            name.get_ref(),
            unused.join("`, `")
        );
        return Ok((model, (!unused.is_empty()).then_some(warning)));
    }
    model = spec.weights.map(Into::into).into_iter().fold(model, FlowModel::with_weights);
    model = spec.capped.into_iter().fold(model, FlowModel::capped);
    model = factor
        .map(|factor| *factor.get_ref())
        .into_iter()
        .fold(model, FlowModel::with_latency_factor);
    model = window.map(|window| window.get_ref().0).into_iter().fold(model, FlowModel::with_window);
    let is_unused = window.is_some() && !model.is_capped();
    Ok((
        model,
        is_unused.then(|| "`window` has no effect, since the model is not `capped`".to_owned()),
    ))
}

/// The node of that name, or a message that suggests another.
pub(crate) fn node_named(topology: &Topology, name: &str) -> Result<NodeId, String> {
    topology
        .node(name)
        .ok_or_else(|| unknown("host", name, topology.nodes().map(|node| topology.name(node))))
}

/// The nodes that `patterns` name, in their order in the topology. A pattern with `*` or `?` picks
/// from `candidates`.
pub(super) fn nodes_matching(
    topology: &Topology,
    patterns: &Spanned<OneOrMany<String>>,
    candidates: &[NodeId],
) -> Result<Vec<NodeId>, Problem> {
    let mut nodes = Vec::new();
    for pattern in patterns.get_ref().as_slice() {
        if topology.node(pattern).is_some() || !pattern.contains(['*', '?']) {
            nodes.push(node_named(topology, pattern).at(patterns)?);
            continue;
        }
        let (wanted, before) = (WildMatch::new(pattern), nodes.len());
        nodes.extend(candidates.iter().filter(|&&node| wanted.matches(topology.name(node))));
        if nodes.len() == before {
            let example = candidates
                .first()
                .map_or(String::new(), |&node| format!("; one is named `{}`", topology.name(node)));
            return Err(Problem::at(
                patterns,
                format_args!("no host matches `{pattern}`{example}"),
            ));
        }
    }
    nodes.sort_unstable();
    nodes.dedup();
    if nodes.is_empty() {
        Err(Problem::at(patterns, "the list is empty; expected at least one host"))
    } else {
        Ok(nodes)
    }
}
