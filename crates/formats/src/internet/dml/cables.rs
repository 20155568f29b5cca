//! From interfaces and the links that they are attached to, to a topology.

use std::collections::BTreeMap;

use gridweave_internet::{Asn, Costs, InternetBuilder};
use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{NodeId, Topology};
use rustc_hash::FxHashMap;

use super::design::MOST_ENDS;
use super::layout::Layout;
use super::ports::{Cable, Interface};
use crate::error::{Problem, Quoted};
use crate::platform::wiring::{Tally, Wiring};
use crate::platform::{Fallbacks, LinkDefaults};

/// A node's number, and one of its interfaces.
type End<'a> = (usize, &'a Interface);

/// One link of the topology.
pub(super) struct Strand {
    pub(super) line: u32,
    /// The numbers of the nodes that it joins, unless it leads to a hub.
    pub(super) ends: Option<(usize, usize)>,
    cost: Option<u16>,
}

pub(super) struct Cables {
    pub(super) topology: Topology,
    /// Those of the layout, and then the hubs.
    pub(super) nodes: Vec<NodeId>,
    pub(super) strands: Vec<Strand>,
    hubs: Vec<Asn>,
}

impl Cables {
    pub(super) fn lay(
        layout: &Layout<'_>,
        defaults: LinkDefaults,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        let mut fitter = Fitter::new(layout, defaults)?;
        for (number, node) in layout.nodes.iter().enumerate() {
            fitter.add_node(&layout.name(number), node.design.is_router, node.design.line)?;
        }
        for &(net, cable) in &layout.links {
            match fitter.attach(net, cable)?[..] {
                [a, b] => fitter.join(cable, a, b, cable.name)?,
                ref ends => fitter.share(cable, ends)?,
            }
        }
        let Fitter { wiring, fallbacks, nodes, strands, hubs, uneven, .. } = fitter;
        warnings.extend(fallbacks.warnings());
        warnings.extend(uneven.warning("has two different costs", "the higher counts both ways"));
        Ok(Self { topology: wiring.finish().topology, nodes, strands, hubs })
    }

    /// Tells the builder of ASes and costs.
    pub(super) fn describe(&self, layout: &Layout<'_>, builder: &mut InternetBuilder) {
        let asns = layout.nodes.iter().map(|node| node.asn).chain(self.hubs.iter().copied());
        for (&node, asn) in self.nodes.iter().zip(asns) {
            builder.assign(node, asn);
        }
        for (asn, net) in layout.systems() {
            builder.label(asn, net.label());
        }
        builder.costs(Costs::Hops);
        for (link, strand) in self.topology.links().zip(&self.strands) {
            // A way through a hub has two links, and must cost no more for that.
            if !self.hubs.is_empty() && strand.ends.is_some() {
                builder.cost(link, strand.cost.unwrap_or(1).saturating_mul(2));
            } else if let Some(cost) = strand.cost {
                builder.cost(link, cost);
            }
        }
    }
}

struct Fitter<'a> {
    layout: &'a Layout<'a>,
    wiring: Wiring,
    fallbacks: Fallbacks,
    nodes: Vec<NodeId>,
    node_lines: Vec<u32>,
    strands: Vec<Strand>,
    hubs: Vec<Asn>,
    /// The line that attaches each interface.
    attached: FxHashMap<(usize, u32), u32>,
    named: FxHashMap<&'a str, u32>,
    uneven: Tally,
}

impl<'a> Fitter<'a> {
    fn new(layout: &'a Layout<'a>, defaults: LinkDefaults) -> Result<Self, Problem> {
        let fallbacks = Fallbacks::new(defaults.or_latency(Span::ZERO))?;
        let (wiring, nodes, node_lines, strands, hubs, attached, named, uneven) =
            Default::default();
        Ok(Self {
            layout,
            wiring,
            fallbacks,
            nodes,
            node_lines,
            strands,
            hubs,
            attached,
            named,
            uneven,
        })
    }

    fn add_node(&mut self, name: &str, is_router: bool, line: u32) -> Result<NodeId, Problem> {
        let node = if is_router { self.wiring.router(name) } else { self.wiring.node(name) };
        if let Some(&first) = self.node_lines.get(node.index()) {
            return Err(self.layout.sources.repeated(
                &format!("the name {}", Quoted(name)),
                first,
                line,
            ));
        }
        self.nodes.push(node);
        self.node_lines.push(line);
        Ok(node)
    }

    fn attach(&mut self, net: usize, cable: &'a Cable<'a>) -> Result<Vec<End<'a>>, Problem> {
        let mut ends = Vec::new();
        for address in &cable.ends {
            let (node, interface) = self.layout.find(net, address)?;
            let text = Quoted(address.text);
            if interface.is_virtual {
                let message = format_args!("{text} is virtual; expected a physical interface");
                return Err(Problem::at(address.line, message));
            }
            if let Some(first) = self.attached.insert((node, address.interface), address.line) {
                return Err(self.layout.sources.repeated(
                    &format!("a link to {text}"),
                    first,
                    address.line,
                ));
            }
            ends.push((node, interface));
        }
        if let Some(name) = cable.name {
            if let Some(first) = self.named.insert(name, cable.line) {
                let what = format!("the name {}", Quoted(name));
                return Err(self.layout.sources.repeated(&what, first, cable.line));
            }
            if ends.len() > 2 {
                let message = "this multi-point link has a `gw_name`; expected none";
                return Err(Problem::at(cable.line, message));
            }
        }
        Ok(ends)
    }

    /// A packet meets only its sender's latency, so half of each keeps the round trip.
    fn join(
        &mut self,
        cable: &Cable<'_>,
        (a, first): End<'_>,
        (b, second): End<'_>,
        name: Option<&str>,
    ) -> Result<(), Problem> {
        if a == b {
            let name = self.layout.name(a);
            let message =
                format_args!("this link joins {} to itself; expected two nodes", Quoted(&name));
            return Err(Problem::at(cable.line, message));
        }
        if first.cost.zip(second.cost).is_some_and(|(a, b)| a != b) {
            self.uneven.add(cable.line);
        }
        let latency = half_of([cable.delay, cable.delay, first.latency, second.latency]);
        let queue = first.queue.into_iter().chain(second.queue).min();
        let strand =
            Strand { line: cable.line, ends: Some((a, b)), cost: first.cost.max(second.cost) };
        let ends = (self.nodes[a], self.nodes[b]);
        self.connect(ends, strand, (slowest([first, second]), latency, queue), name)
    }

    fn connect(
        &mut self,
        (from, to): (NodeId, NodeId),
        strand: Strand,
        (bandwidth, latency, queue): (Option<Bandwidth>, Option<Span>, Option<u32>),
        name: Option<&str>,
    ) -> Result<(), Problem> {
        let link = self.fallbacks.link(strand.line, bandwidth, latency);
        let link = link.map_err(|error| Problem::at(strand.line, error))?;
        let queue = queue.unwrap_or(link.queue());
        match name {
            Some(name) => self.wiring.connect_as(name, from, to, link.with_queue(queue)),
            None => self.wiring.connect(from, to, link.with_queue(queue)),
        }
        self.strands.push(strand);
        Ok(())
    }

    /// A multi-point link: a hub for each AS on it, and as a session needs a link of its own, one
    /// for each two routers of different ASes.
    fn share(&mut self, cable: &Cable<'_>, ends: &[End<'a>]) -> Result<(), Problem> {
        let nodes = &self.layout.nodes;
        let mut groups = BTreeMap::<Asn, Vec<End<'_>>>::new();
        for &end in ends {
            groups.entry(nodes[end.0].asn).or_default().push(end);
        }
        let mut borders = Vec::new();
        for (asn, group) in groups {
            match group[..] {
                [_] => {}
                [a, b] => self.join(cable, a, b, None)?,
                _ => self.add_hub(cable, asn, &group)?,
            }
            let is_border =
                |end: &&End<'_>| nodes[end.0].design.is_router || nodes[end.0].bgp().is_some();
            let mut own: Vec<_> = group.iter().filter(is_border).copied().collect();
            own.extend(own.is_empty().then_some(group[0]));
            borders.push(own);
        }
        let count: u64 = borders.iter().map(|own| own.len() as u64).sum();
        let inside: u64 = borders.iter().map(|own| (own.len() as u64).pow(2)).sum();
        if 2 * self.strands.len() as u64 + count * count - inside > MOST_ENDS {
            let message = format_args!("this makes more than {MOST_ENDS} ends of links, the limit");
            return Err(Problem::at(cable.line, message));
        }
        for (place, own) in borders.iter().enumerate() {
            for &other in borders[..place].iter().flatten() {
                own.iter().try_for_each(|&end| self.join(cable, other, end, None))?;
            }
        }
        Ok(())
    }

    fn add_hub(&mut self, cable: &Cable<'_>, asn: Asn, ends: &[End<'_>]) -> Result<(), Problem> {
        self.hubs.push(asn);
        let hub = self.add_node(&format!("lan{}", self.hubs.len()), true, cable.line)?;
        let slowest = slowest(ends.iter().map(|end| end.1));
        ends.iter().try_for_each(|&(node, interface)| {
            let latency = half_of([cable.delay, interface.latency]);
            let terms = (interface.bandwidth.or(slowest), latency, interface.queue);
            let strand = Strand { line: cable.line, ends: None, cost: interface.cost };
            self.connect((self.nodes[node], hub), strand, terms, None)
        })
    }
}

fn slowest<'a>(interfaces: impl IntoIterator<Item = &'a Interface>) -> Option<Bandwidth> {
    interfaces.into_iter().filter_map(|it| it.bandwidth).reduce(|a, b| if b < a { b } else { a })
}

/// Half the sum of those that are given, if any is.
fn half_of(spans: impl IntoIterator<Item = Option<Span>>) -> Option<Span> {
    let sum = spans.into_iter().flatten().reduce(|a, b| a + b)?;
    Some(Span::from_picos(sum.as_picos() / 2))
}
