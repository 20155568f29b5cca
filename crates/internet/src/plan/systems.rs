//! Sorting nodes into ASes, and each AS's routers into a graph.

use std::collections::BTreeSet;

use gridweave_net::topology::{Direction, Hop, LinkId, NodeId};

use super::{Place, Plan, Speaker};
use crate::search::Weight;
use crate::{Asn, BuildError, InternetBuilder, PrefixId};

/// A port is 16 bits, and one value stands for none.
const MOST_PORTS: usize = u16::MAX as usize - 1;
const MOST_ROUTERS: usize = 1 << 24;

/// One direction of a link between two routers of an AS.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) weight: Weight,
    pub(crate) hop: Hop,
    pub(crate) to: u32,
    /// The port at which it arrives.
    pub(crate) back: u16,
}

/// An AS. A node with just one link, which stays within the AS, is no router but hangs on one.
pub(crate) struct System {
    pub(crate) asn: Asn,
    pub(crate) label: String,
    pub(crate) routers: Vec<NodeId>,
    /// Where each router's edges start, and lastly where all end.
    starts: Vec<u32>,
    edges: Vec<Edge>,
    pub(crate) speakers: Vec<u32>,
    pub(crate) prefixes: Vec<PrefixId>,
    pub(crate) reflectors: Vec<NodeId>,
    pub(crate) takes_default: bool,
}

impl System {
    /// A router's edges, by their ports.
    #[inline]
    pub(crate) fn ports(&self, router: u32) -> &[Edge] {
        &self.edges
            [self.starts[router as usize] as usize..self.starts[router as usize + 1] as usize]
    }
}

type Ends = (LinkId, NodeId, NodeId);

impl Plan {
    pub(super) fn lay_out_systems(&mut self, spec: &InternetBuilder) -> Result<(), BuildError> {
        let graph = &spec.topology;
        let mut links = Vec::with_capacity(graph.links().len());
        for link in graph.links() {
            let name = || graph.link_name(link).into_owned();
            let (a, b) = graph.ends(link).ok_or_else(|| BuildError::NoGraph(name()))?;
            links.extend((a != b).then_some((link, a, b)));
            let own = spec.own_costs.get(&link).copied();
            if own == Some(0) {
                return Err(BuildError::Cost(name()));
            }
            self.costs.push(own.unwrap_or_else(|| spec.costs.of(graph.link(link))));
        }
        self.sort_nodes(spec)?;
        self.choose_speakers(spec, &links);
        self.choose_routers(&links)?;
        self.join_routers(&links)
    }

    fn sort_nodes(&mut self, spec: &InternetBuilder) -> Result<(), BuildError> {
        let fallback = spec.asns.iter().all(Option::is_none).then_some(Asn(1));
        let asns = spec.topology.nodes().zip(&spec.asns);
        let asns = asns.map(|(node, asn)| {
            asn.or(fallback).ok_or_else(|| BuildError::Unassigned(self.name(node)))
        });
        let asns = asns.collect::<Result<Vec<_>, _>>()?;
        let systems = asns.iter().collect::<BTreeSet<_>>().into_iter().map(|&asn| System {
            asn,
            label: spec.labels.get(&asn).cloned().unwrap_or_else(|| asn.0.to_string()),
            routers: Vec::new(),
            starts: vec![0],
            edges: Vec::new(),
            speakers: Vec::new(),
            prefixes: Vec::new(),
            reflectors: Vec::new(),
            takes_default: spec.defaulting.contains(&asn),
        });
        self.systems = systems.collect();
        for &asn in spec.labels.keys().chain(&spec.defaulting) {
            self.system_number(asn)?;
        }
        for asn in asns {
            let (system, prefix) = (self.system_number(asn)? as u32, PrefixId::DEFAULT);
            self.places.push(Place {
                system,
                router: 0,
                uplink: None,
                speaker: None,
                prefix,
                address: 0,
            });
        }
        Ok(())
    }

    fn is_inside(&self, (_, a, b): Ends) -> bool {
        self.place(a).system == self.place(b).system
    }

    fn choose_speakers(&mut self, spec: &InternetBuilder, links: &[Ends]) {
        let borders =
            links.iter().filter(|&&it| !self.is_inside(it) && !spec.silent_links.contains(&it.0));
        let mut nodes: BTreeSet<_> = borders.flat_map(|&(_, a, b)| [a, b]).collect();
        nodes.extend(spec.internal.iter().flat_map(|&(a, b, _)| [a, b]));
        nodes.extend(spec.speakers.iter().chain(&spec.reflectors));
        for (number, node) in (0..).zip(nodes) {
            let place = &mut self.places[node.index()];
            let system = &mut self.systems[place.system as usize];
            let (asn, rank) = (system.asn, system.speakers.len() as u32);
            self.speakers.push(Speaker {
                node,
                asn,
                system: place.system,
                rank,
                sessions: 0..0,
                restricted: 0,
            });
            place.speaker = Some(number);
            system.speakers.push(number);
            system.reflectors.extend(spec.reflectors.contains(&node).then_some(node));
        }
    }

    fn choose_routers(&mut self, links: &[Ends]) -> Result<(), BuildError> {
        let mut degrees = vec![0_u32; self.places.len()];
        for end in links.iter().flat_map(|&(_, a, b)| [a, b]) {
            degrees[end.index()] += 1;
        }
        let mut leaves = Vec::new();
        for &(link, a, b) in links.iter().filter(|&&ends| self.is_inside(ends)) {
            let ends = [(b, a, Direction::Backward), (a, b, Direction::Forward)];
            let leaf = ends
                .into_iter()
                .find(|end| degrees[end.0.index()] == 1 && self.place(end.0).speaker.is_none());
            leaves.extend(
                leaf.map(|(leaf, router, direction)| (leaf, router, Hop::new(link, direction))),
            );
        }
        for &(leaf, _, uplink) in &leaves {
            self.places[leaf.index()].uplink = Some(uplink);
        }
        for (node, place) in
            self.graph.nodes().zip(&mut self.places).filter(|it| it.1.uplink.is_none())
        {
            let routers = &mut self.systems[place.system as usize].routers;
            place.router = routers.len() as u32;
            routers.push(node);
            if routers.len() > MOST_ROUTERS {
                return Err(BuildError::TooLarge("routers in one AS", MOST_ROUTERS as u64));
            }
        }
        for (leaf, router, _) in leaves {
            self.places[leaf.index()].router = self.place(router).router;
        }
        Ok(())
    }

    fn join_routers(&mut self, links: &[Ends]) -> Result<(), BuildError> {
        let mut ports = vec![Vec::new(); self.places.len()];
        for &(link, a, b) in links.iter().filter(|&&ends| self.is_inside(ends)) {
            let [first, second] = [a, b].map(|node| self.place(node));
            if first.uplink.is_some() || second.uplink.is_some() {
                continue;
            }
            let [at_a, at_b] = [a, b].map(|node| ports[node.index()].len());
            if at_a.max(at_b) >= MOST_PORTS {
                return Err(BuildError::TooLarge(
                    "links between one router and others",
                    MOST_PORTS as u64,
                ));
            }
            let (weight, hop) =
                (Weight::of(self.costs[link.index()], link), Hop::new(link, Direction::Forward));
            ports[a.index()].push(Edge { weight, hop, to: second.router, back: at_b as u16 });
            ports[b.index()].push(Edge {
                weight,
                hop: hop.reversed(),
                to: first.router,
                back: at_a as u16,
            });
        }
        for system in &mut self.systems {
            for router in &system.routers {
                system.edges.append(&mut ports[router.index()]);
                system.starts.push(system.edges.len() as u32);
            }
        }
        Ok(())
    }
}
