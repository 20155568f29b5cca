//! A scenario's platform, and the model of its network.

mod background;
mod files;
mod internet;
mod links;
mod model;
mod packets;
mod platform;
mod shapes;
mod transfers;

use std::ops::Range;
use std::path::PathBuf;

pub(crate) use background::Background;
use gridweave_cloud::Infrastructure;
use gridweave_formats::Host;
use gridweave_kernel::Time;
use gridweave_net::Model;
use gridweave_net::packet::{Forwarding, PacketModel, Transport};
use gridweave_net::topology::{NodeId, Topology};
use internet::Draft;
pub(crate) use internet::InternetPlan;
pub(super) use links::{link_named, new as new_link};
use toml::Spanned;
pub(crate) use transfers::TransferStream;
use wildmatch::WildMatch;

use super::{Key, ids};
use crate::Registry;
use crate::source::{Blame, Problem, Source, unknown};
use crate::spec::{InternetSpec, NetworkSpec, OneOrMany, ScenarioSpec};

const DEFAULT_MODEL: &str = "tcp-fair";
const MODEL_OF_PROGRAMS: &str = "packet";

pub(crate) struct NetworkPlan {
    pub(crate) topology: Topology,
    pub(crate) model: Model,
    pub(crate) model_name: String,
    pub(crate) is_plain: bool,
    /// As written, even under a flow model.
    pub(crate) forwarding: Forwarding,
    /// The keys of the platform and of `[network]` that only the other kind of model reads.
    ignored: Vec<&'static str>,
    /// Those that can run jobs.
    pub(super) hosts: Vec<Host>,
    /// The data centres, if the topology is theirs.
    pub(super) infrastructure: Option<Infrastructure>,
    /// The ASes, if the topology has their routes.
    pub(crate) internet: Option<InternetPlan>,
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
        let Some(place) = spec
            .platform
            .as_ref()
            .map(Spanned::span)
            .or(spec.datacentre.first().map(Spanned::span))
        else {
            if let Some(name) = spec.network.as_ref().and_then(|it| it.get_ref().model.as_ref()) {
                registry.flow_model_named(name.get_ref()).at(name)?;
            }
            let users = [
                spec.internet.as_ref().map(Spanned::span),
                spec.transfers.first().map(Spanned::span),
                spec.background.first().map(Spanned::span),
                spec.traffic.first().map(Spanned::span),
                spec.ping.first().map(Spanned::span),
                spec.capture.first().map(Spanned::span),
                spec.process.first().map(Spanned::span),
                spec.program.first().map(Spanned::span),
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
        let default_name = if spec.program.is_empty() { DEFAULT_MODEL } else { MODEL_OF_PROGRAMS };
        let default_name = Spanned::new(place.clone(), default_name.to_owned());
        let name = network.model.as_ref().unwrap_or(&default_name);
        let (platform::Built { mut topology, draft, hosts, inputs, mut warnings }, infrastructure) =
            match &spec.platform {
                Some(platform) if spec.datacentre.is_empty() => {
                    (platform::build(platform, source)?, None)
                }
                _ => platform::of_data_centres(spec).map(|(built, it)| (built, Some(it)))?,
            };
        let has_packets = registry.flow_model_named(name.get_ref()).at(name)?.is_none();
        let internet = internet_of(spec, (draft, &topology), place, has_packets)?;
        if let Some(planned) = &internet {
            topology = planned.topology();
        }
        match (network.routing, topology.metric()) {
            (Some(metric), Some(_)) => topology = topology.routed_by(metric.into()),
            (Some(_), None) => warnings.push(
                "`routing` has no effect, since the platform has routes of its own".to_owned(),
            ),
            (None, _) => {}
        }
        let (model, mut ignored) =
            model::choose(name, network, &topology, registry, &mut warnings)?;
        if let Some(table) = spec.internet.as_ref().filter(|_| !has_packets) {
            ignored.extend(protocol_tables(table.get_ref()));
        }
        Ok(Some(Self {
            topology,
            model,
            model_name: name.get_ref().clone(),
            is_plain: network.transport.map(Into::into) == Some(Transport::Plain),
            forwarding: packets::forwarding(network),
            ignored,
            hosts,
            infrastructure,
            internet,
            inputs,
            warnings,
        }))
    }

    pub(crate) fn packet_model(&self) -> Option<&PacketModel> {
        if let Model::Packet(model) = &self.model { Some(model) } else { None }
    }

    /// The one warning of all keys that the model has no use for, with `others` among them.
    pub(crate) fn ignoring(&self, others: &[&str]) -> Option<String> {
        let (name, keys) = (&self.model_name, [&self.ignored, others].concat());
        let why = if self.packet_model().is_some() { "is no flow model" } else { "has no packets" };
        (!keys.is_empty()).then(|| format!("`{name}` {why}, and ignores `{}`", keys.join("`, `")))
    }

    pub(super) fn transfers(
        &self,
        spec: &ScenarioSpec,
        source: &Source,
        until: Time,
    ) -> Result<Vec<TransferStream>, Problem> {
        let transfers = spec
            .transfers
            .iter()
            .map(|table| TransferStream::new(table, &self.topology, source, until));
        let transfers: Vec<_> = transfers.collect::<Result<_, _>>()?;
        ids::check_distinct(&transfers, |position| spec.transfers[position].span())?;
        Ok(transfers)
    }

    /// A flow that has no `start` of its own starts at `first`.
    pub(super) fn background(
        &self,
        spec: &ScenarioSpec,
        first: Time,
    ) -> Result<Vec<Background>, Problem> {
        let stream = spec.transfers.len();
        let background = (0..).zip(&spec.background).map(|(index, table)| {
            Background::new(Key { stream, index }, table, &self.topology, first)
        });
        background.collect()
    }
}

/// Nothing, unless the platform has ASes or the scenario an `[internet]`.
fn internet_of(
    spec: &ScenarioSpec,
    (draft, topology): (Option<Draft>, &Topology),
    platform: Range<usize>,
    has_packets: bool,
) -> Result<Option<InternetPlan>, Problem> {
    let table = spec.internet.as_ref();
    if let Some(table) = table.filter(|_| !spec.datacentre.is_empty()) {
        return Err(Problem::at(table, "data centres have routes of their own; leave this out"));
    }
    let Some(draft) = draft.or_else(|| table.map(|_| Draft::of_graph(topology))) else {
        return Ok(None);
    };
    let forwarding = spec.network.as_ref().and_then(|it| it.get_ref().forwarding.as_ref());
    let other = forwarding.filter(|it| Forwarding::from(*it.get_ref()) != Forwarding::Shortest);
    if let Some(forwarding) = other.filter(|_| has_packets) {
        let message = "in an internet, OSPF and BGP find the way; leave this out";
        return Err(Problem::at(forwarding, message));
    }
    let default = InternetSpec::default();
    let keys = table.map_or((&default, platform), |table| (table.get_ref(), table.span()));
    draft.finish(keys, has_packets).map(Some)
}

/// Those that ask for a protocol to run.
fn protocol_tables(spec: &InternetSpec) -> Vec<&'static str> {
    given([
        (
            "[internet.ospf]",
            spec.ospf.as_ref().is_some_and(|it| it.get_ref().dynamic != Some(false)),
        ),
        ("[internet.bgp]", spec.bgp.as_ref().is_some_and(|it| it.get_ref().dynamic != Some(false))),
    ])
}

/// Those of `keys` that are there.
pub(super) fn given<const N: usize>(keys: [(&'static str, bool); N]) -> Vec<&'static str> {
    keys.into_iter().filter_map(|(key, is_given)| is_given.then_some(key)).collect()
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
