//! Every net and node of a model, with its address and its AS.

use gridweave_internet::Asn;
use rustc_hash::FxHashMap;

use super::Sources;
use super::block::Address;
use super::design;
use super::ports::{Cable, Interface};
use super::protocols::Speaker;
use crate::error::{Problem, Quoted};

/// The outermost net. It is the AS of the nodes that are in no other.
const TOP: usize = 0;

pub(super) struct Net<'a> {
    pub(super) design: &'a design::Net<'a>,
    /// Such as `4:2`.
    pub(super) address: String,
    /// The net that is its AS.
    system: usize,
    /// If it is an AS that has nodes.
    pub(super) asn: Option<Asn>,
}

impl Net<'_> {
    /// How patterns for paths see it.
    pub(super) fn label(&self) -> &str {
        if self.address.is_empty() { "top" } else { &self.address }
    }
}

pub(super) struct Node<'a> {
    pub(super) design: &'a design::Node<'a>,
    net: usize,
    id: u32,
    /// The net that is its AS.
    pub(super) system: usize,
    pub(super) asn: Asn,
}

impl<'a> Node<'a> {
    pub(super) fn bgp(&self) -> Option<&'a Speaker<'a>> {
        self.design.stack.bgp.as_ref()
    }
}

pub(super) struct Layout<'a> {
    pub(super) sources: &'a Sources<'a>,
    pub(super) nets: Vec<Net<'a>>,
    /// In the order that they have in the topology.
    pub(super) nodes: Vec<Node<'a>>,
    /// Each with the net that its addresses start from.
    pub(super) links: Vec<(usize, &'a Cable<'a>)>,
    /// By the net that holds them, and their id.
    net_numbers: FxHashMap<(usize, u32), usize>,
    node_numbers: FxHashMap<(usize, u32), usize>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(top: &'a design::Net<'a>, sources: &'a Sources<'a>) -> Result<Self, Problem> {
        let nets = vec![Net { design: top, address: String::new(), system: TOP, asn: None }];
        let (nodes, links, net_numbers, node_numbers) = Default::default();
        let mut layout = Self { sources, nets, nodes, links, net_numbers, node_numbers };
        layout.fill(TOP)?;
        if layout.nodes.is_empty() {
            return Err(Problem::at(top.line, "this net is empty; expected a host or a router"));
        }
        layout.nodes.sort_by_key(|node| node.design.order.unwrap_or(u32::MAX));
        layout.links.sort_by_key(|(_, link)| link.order.unwrap_or(u32::MAX));
        for (number, node) in layout.nodes.iter().enumerate() {
            if let Some(first) = layout.node_numbers.insert((node.net, node.id), number) {
                let what = format!("node {}", layout.address_in(node.net, node.id));
                return Err(layout.sources.repeated(
                    &what,
                    layout.nodes[first].design.line,
                    node.design.line,
                ));
            }
        }
        layout.number_systems();
        Ok(layout)
    }

    fn fill(&mut self, net: usize) -> Result<(), Problem> {
        let Net { design, system, .. } = self.nets[net];
        for design in &design.nodes {
            let nodes = design.ids.clone().map(|id| Node { design, net, id, system, asn: Asn(0) });
            self.nodes.extend(nodes);
        }
        self.links.extend(design.links.iter().map(|link| (net, link)));
        for design in &design.nets {
            for id in design.ids.clone() {
                let (inner, address) = (self.nets.len(), self.address_in(net, id));
                if let Some(first) = self.net_numbers.insert((net, id), inner) {
                    let first = self.nets[first].design.line;
                    return Err(self.sources.repeated(
                        &format!("net {address}"),
                        first,
                        design.line,
                    ));
                }
                let system = if design.is_as { inner } else { system };
                self.nets.push(Net { design, address, system, asn: None });
                self.fill(inner)?;
            }
        }
        Ok(())
    }

    /// By their ids if all lie directly in the outermost net, and otherwise from 1.
    fn number_systems(&mut self) {
        let mut systems: Vec<_> = self.nodes.iter().map(|node| node.system).collect();
        systems.sort_unstable();
        systems.dedup();
        let ids: Option<Vec<u32>> =
            systems.iter().map(|&system| self.nets[system].address.parse().ok()).collect();
        for (place, system) in systems.into_iter().enumerate() {
            self.nets[system].asn =
                Some(Asn(ids.as_ref().map_or(place as u32 + 1, |it| it[place])));
        }
        for node in &mut self.nodes {
            node.asn = self.nets[node.system].asn.unwrap_or(node.asn);
        }
    }

    fn address_in(&self, net: usize, id: u32) -> String {
        if net == TOP { id.to_string() } else { format!("{}:{id}", self.nets[net].address) }
    }

    pub(super) fn name(&self, node: usize) -> String {
        let Node { design, net, id, .. } = self.nodes[node];
        design.name.map_or_else(|| self.address_in(net, id), str::to_owned)
    }

    pub(super) fn systems(&self) -> impl Iterator<Item = (Asn, &Net<'a>)> {
        self.nets.iter().filter_map(|net| Some((net.asn?, net)))
    }

    pub(super) fn runs_bgp(&self) -> bool {
        self.nodes.iter().any(|node| node.bgp().is_some())
    }

    fn descend(&self, from: usize, ids: &[u32]) -> Option<usize> {
        ids.iter().try_fold(from, |net, &id| self.net_numbers.get(&(net, id)).copied())
    }

    /// The net of the AS that has this address, and its number.
    pub(super) fn system(&self, ids: &[u32], line: u32) -> Result<(usize, Asn), Problem> {
        self.descend(TOP, ids).and_then(|net| Some((net, self.nets[net].asn?))).ok_or_else(|| {
            let address = ids.iter().map(u32::to_string).collect::<Vec<_>>().join(":");
            let expected = "the address of a net that has `AS_status boundary` and nodes";
            Problem::unexpected(line, "the AS", &address, expected)
        })
    }

    /// The node and the interface that an address in the net `from` names.
    pub(super) fn find(
        &self,
        from: usize,
        address: &Address<'_>,
    ) -> Result<(usize, &'a Interface), Problem> {
        let missing = |what, id| {
            let within = if from == TOP {
                String::new()
            } else {
                format!(" in net {}", self.nets[from].address)
            };
            let text = Quoted(address.text);
            let message =
                format_args!("{text}{within} names {what} {id}, which is not defined there");
            Problem::at(address.line, message)
        };
        let net = address.nets.iter().try_fold(from, |net, &id| {
            self.descend(net, &[id]).ok_or_else(|| missing("net", id))
        })?;
        let node = self.node_numbers.get(&(net, address.node));
        let node = *node.ok_or_else(|| missing("node", address.node))?;
        let interface = self.nodes[node].design.interface(address.interface);
        Ok((node, interface.ok_or_else(|| missing("interface", address.interface))?))
    }
}
