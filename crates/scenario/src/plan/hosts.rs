//! The resources that one `[[resource]]` stands for, and a platform's hosts as their machines.

use gridweave_formats::Host;
use gridweave_net::topology::NodeId;
use gridweave_resource::{Machine, Outage};
use rustc_hash::FxHashMap;
use toml::Spanned;

use super::names::numbered;
use super::network::{NetworkPlan, nodes_matching};
use crate::source::Problem;
use crate::spec::{ResourceSpec, Split};

/// Gives each host to at most one resource.
pub(super) struct HostPool<'a> {
    network: Option<&'a NetworkPlan>,
    /// With the name of the resource that has each.
    taken: FxHashMap<NodeId, &'a str>,
}

/// One resource of a table.
pub(super) struct Member {
    pub(super) name: String,
    /// Nothing, if the table describes machines of its own.
    pub(super) hosts: Option<Hosts>,
}

pub(super) struct Hosts {
    pub(super) first: NodeId,
    /// One of each.
    pub(super) machines: Vec<(u32, Machine)>,
    pub(super) outages: Vec<Outage>,
}

impl<'a> HostPool<'a> {
    pub(super) fn new(network: Option<&'a NetworkPlan>) -> Self {
        Self { network, taken: FxHashMap::default() }
    }

    pub(super) fn members(
        &mut self,
        table: &'a Spanned<ResourceSpec>,
    ) -> Result<Vec<Member>, Problem> {
        let spec = table.get_ref();
        let (Some(hosts), Some(network)) = (self.take(table)?, self.network) else {
            if let Some(split) = &spec.split {
                let message = "`split` divides the hosts of a SimGrid platform; \
                    for copies of these machines, use `count`";
                return Err(Problem::at(split, message));
            }
            let names = numbered(&spec.name, spec.count.as_ref())?;
            return Ok(names.into_iter().map(|name| Member { name, hosts: None }).collect());
        };
        if let Some(count) = &spec.count {
            let message = "a platform's hosts cannot be copied; give `pes`, or use `split`";
            return Err(Problem::at(count, message));
        }
        let (mut members, mut positions) = (Vec::new(), FxHashMap::default());
        for host in hosts {
            let name = match (spec.split.as_ref().map(Spanned::get_ref), &host.cluster) {
                (None, _) => spec.name.get_ref(),
                (Some(Split::Cluster), Some(cluster)) => &**cluster,
                _ => network.topology.name(host.node),
            };
            let position = *positions.entry(name).or_insert_with(|| {
                members.push((
                    name,
                    Hosts { first: host.node, machines: Vec::new(), outages: Vec::new() },
                ));
                members.len() - 1
            });
            let Hosts { machines, outages, .. } = &mut members[position].1;
            outages.extend(host.outages.iter().map(|outage| outage.of_machine(machines.len())));
            machines.push((1, host.machine.clone()));
        }
        let member =
            |(name, hosts): (&str, _)| Member { name: name.to_owned(), hosts: Some(hosts) };
        Ok(members.into_iter().map(member).collect())
    }

    /// The hosts that a resource names, or all of them if it says nothing of its size.
    /// Nothing, if it describes machines of its own.
    fn take(&mut self, table: &'a Spanned<ResourceSpec>) -> Result<Option<Vec<&'a Host>>, Problem> {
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
        let mut hosts = Vec::new();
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
            hosts.push(*host);
        }
        Ok(Some(hosts))
    }
}
