//! The names and addresses of the nodes.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use gridweave_net::packet::address_of;
use gridweave_net::topology::{NodeId, Topology};
use rustc_hash::FxHashMap;

use crate::{Error, VirtualHost};

/// Where the information service answers, on any port.
pub(crate) const INFORMATION: Ipv4Addr = Ipv4Addr::new(127, 0, 0, 2);
const OWN_NAMES: [(&str, Ipv4Addr); 2] =
    [("localhost", Ipv4Addr::LOCALHOST), ("information.gridweave", INFORMATION)];

pub(crate) struct Directory {
    topology: Topology,
    /// By node.
    addresses: Vec<Ipv4Addr>,
    nodes: FxHashMap<Ipv4Addr, NodeId>,
    by_lower_case: FxHashMap<String, NodeId>,
}

impl Directory {
    pub(crate) fn new(
        topology: &Topology,
        hosts: &BTreeMap<NodeId, VirtualHost>,
    ) -> Result<Self, Error> {
        let address = |node| hosts.get(&node).and_then(|it| it.address).unwrap_or(address_of(node));
        let addresses: Vec<_> = topology.nodes().map(address).collect();
        let (mut nodes, mut by_lower_case) = (FxHashMap::default(), FxHashMap::default());
        for (node, &address) in topology.nodes().zip(&addresses) {
            let owner = OWN_NAMES.iter().find(|it| it.1 == address).map(|it| it.0);
            let owner = owner.or(nodes.insert(address, node).map(|other| topology.name(other)));
            let reason = if let Some(owner) = owner {
                format!("`{owner}` and `{}` would share it", topology.name(node))
            } else if address.is_unspecified() || address.is_multicast() || address.is_broadcast() {
                "it stands for many".to_owned()
            } else {
                by_lower_case.entry(topology.name(node).to_lowercase()).or_insert(node);
                continue;
            };
            return Err(Error::Address { address, reason });
        }
        Ok(Self { topology: topology.clone(), addresses, nodes, by_lower_case })
    }

    pub(crate) fn address(&self, node: NodeId) -> Ipv4Addr {
        self.addresses[node.index()]
    }

    /// The node that a program on `own` means by this address.
    pub(crate) fn node_at(&self, address: Ipv4Addr, own: NodeId) -> Option<NodeId> {
        if address == Ipv4Addr::LOCALHOST { Some(own) } else { self.nodes.get(&address).copied() }
    }

    /// As in the DNS, letter case and a final dot do not count, unless they tell two nodes apart.
    pub(crate) fn node_named(&self, name: &str) -> Option<NodeId> {
        let loosely = || self.by_lower_case.get(&loose(name)).copied();
        self.topology.node(name).or_else(loosely)
    }

    /// The address, and the name as it is properly written.
    pub(crate) fn resolve(&self, name: &str) -> Option<(Ipv4Addr, &str)> {
        let own = OWN_NAMES.iter().find(|it| it.0 == loose(name)).map(|it| (it.1, it.0));
        let node = || self.node_named(name).map(|it| (self.address(it), self.topology.name(it)));
        own.or_else(node)
    }

    pub(crate) fn name_at(&self, address: Ipv4Addr) -> Option<&str> {
        let own = OWN_NAMES.iter().find(|it| it.1 == address).map(|it| it.0);
        own.or_else(|| Some(self.topology.name(*self.nodes.get(&address)?)))
    }
}

fn loose(name: &str) -> String {
    name.strip_suffix('.').unwrap_or(name).to_lowercase()
}
