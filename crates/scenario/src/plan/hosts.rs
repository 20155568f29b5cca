//! A platform's hosts as the machines of resources.

use gridweave_net::topology::NodeId;
use gridweave_resource::{Machine, Outage};
use rustc_hash::FxHashMap;
use toml::Spanned;

use super::network::{NetworkPlan, nodes_matching};
use crate::source::Problem;
use crate::spec::ResourceSpec;

/// Gives each host to at most one resource.
pub(super) struct HostPool<'a> {
    network: Option<&'a NetworkPlan>,
    /// With the name of the resource that has each.
    taken: FxHashMap<NodeId, &'a str>,
}

/// Machines, one of each, and their outages.
pub(super) type Hosts = (Vec<(u32, Machine)>, Vec<Outage>);

impl<'a> HostPool<'a> {
    pub(super) fn new(network: Option<&'a NetworkPlan>) -> Self {
        Self { network, taken: FxHashMap::default() }
    }

    /// The hosts that a resource names, or all of them if it says nothing of its size.
    /// Nothing, if it describes machines of its own.
    pub(super) fn take(
        &mut self,
        table: &'a Spanned<ResourceSpec>,
    ) -> Result<Option<Hosts>, Problem> {
        let spec = table.get_ref();
        let is_sized = spec.pes.is_some() || !spec.machine.is_empty();
        let place = spec.hosts.as_ref().map_or(table.span(), Spanned::span);
        let refuse = |message: String| Err(Problem::At(place.clone(), message));
        let network =
            match (self.network.filter(|network| !network.hosts.is_empty()), &spec.hosts) {
                (None, Some(_)) => return refuse(
                    "`hosts` needs a `[platform]` from a SimGrid file, which gives their speeds"
                        .into(),
                ),
                (Some(network), patterns) if patterns.is_some() || !is_sized => network,
                _ => return Ok(None),
            };
        if is_sized
            || spec.machines.is_some()
            || spec.mips.is_some()
            || spec.rating.is_some()
            || spec.power.is_some()
        {
            return refuse("the platform gives its hosts' cores, speeds and power; leave those keys out, or give `pes` and no `hosts`".into());
        }
        let workers: Vec<_> =
            network.hosts.iter().filter(|host| !host.is_master).map(|host| host.node).collect();
        let nodes = match &spec.hosts {
            Some(patterns) => nodes_matching(&network.topology, patterns, &workers)?,
            None if workers.is_empty() => {
                return refuse(
                    "the platform's only host is its master; expected `hosts` or `pes`".into(),
                );
            }
            None => workers,
        };
        let by_node: FxHashMap<_, _> = network.hosts.iter().map(|host| (host.node, host)).collect();
        let (mut machines, mut outages) = (Vec::new(), Vec::new());
        for node in nodes {
            let name = network.topology.name(node);
            let Some(host) = by_node.get(&node) else {
                return refuse(format!("`{name}` is a router; expected a host"));
            };
            if let Some(other) = self.taken.insert(node, spec.name.get_ref()) {
                return refuse(format!(
                    "the host `{name}` is in the resource `{other}` too; give each its own `hosts`"
                ));
            }
            outages.extend(host.outages.iter().map(|outage| outage.of_machine(machines.len())));
            machines.push((1, host.machine.clone()));
        }
        Ok(Some((machines, outages)))
    }
}
