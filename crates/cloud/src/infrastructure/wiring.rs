//! Laying the cables of one data centre, and finding the ways along them.

use gridweave_kernel::Span;
use gridweave_net::topology::{Direction, Hop, Link, LinkId, NodeId, Route, TopologyBuilder};
use smallvec::SmallVec;

use super::{Fabric, Level, Switches};
use crate::BuildError;

/// One level of switches, with the cables from below. Every cable's forward direction is up.
struct Storey {
    /// How many consecutive hosts lie under one group of its switches.
    reach: usize,
    /// The switches of a group.
    width: usize,
    /// The cables of each node below, which stand together in `cables`.
    uplinks: usize,
    cables: Vec<LinkId>,
}

/// Hosts are numbered from 0 within their data centre.
pub(super) struct Wiring {
    storeys: Vec<Storey>,
    /// Of each switch, in a BCube.
    bcube_ports: Option<usize>,
    /// From each top switch to the gateway.
    exits: Vec<LinkId>,
}

/// What cables are laid with.
pub(super) struct Site<'a> {
    pub(super) name: &'a str,
    pub(super) builder: &'a mut TopologyBuilder,
    pub(super) switches: &'a mut Vec<(NodeId, Level)>,
}

impl Site<'_> {
    fn add_switches(&mut self, label: &str, level: Level, count: usize) -> Vec<NodeId> {
        let name = |number| format!("{}.{label}{number}", self.name);
        let nodes: Vec<_> = (0..count).map(|number| self.builder.router(&name(number))).collect();
        self.switches.extend(nodes.iter().map(|&node| (node, level)));
        nodes
    }
}

/// Data that goes through a switch crosses two of its cables, so each takes half of its delay.
fn cable(below: Span, above: &Switches) -> Result<Link, BuildError> {
    Ok(Link::new(above.port_speed, below / 2 + above.delay / 2)?)
}

impl Wiring {
    /// Lays a fabric that has been [admitted](super::size::Size::admit).
    pub(super) fn lay(
        fabric: &Fabric,
        hosts: &[NodeId],
        gateway: Option<NodeId>,
        site: &mut Site<'_>,
    ) -> Result<Self, BuildError> {
        let top = &fabric.levels[fabric.levels.len() - 1];
        let (mut wiring, tops) = if fabric.is_bcube {
            Self::bcube(top, hosts, site)?
        } else {
            Self::tree(&fabric.levels, hosts, site)?
        };
        if let Some(gateway) = gateway {
            let link = cable(Span::ZERO, top)?;
            let exit = |&switch| site.builder.connect(switch, gateway, link.clone());
            wiring.exits = tops.iter().map(exit).collect();
        }
        Ok(wiring)
    }

    /// Also returns the top switches.
    fn tree(
        levels: &[Switches],
        hosts: &[NodeId],
        site: &mut Site<'_>,
    ) -> Result<(Self, Vec<NodeId>), BuildError> {
        let mut storeys = Vec::new();
        let (mut below, mut delay_below) = (hosts.to_vec(), Span::ZERO);
        let (mut reach, mut width, mut uplinks) = (1_usize, 1, 1);
        for (switches, level) in levels.iter().zip([Level::Edge, Level::Aggregate, Level::Root]) {
            let groups_below = below.len() / width;
            let ports = switches.ports.map_or(groups_below, |ports| ports as usize);
            let count = groups_below.div_ceil(ports) * width * uplinks;
            let above = site.add_switches(level.as_str(), level, count);
            let link = cable(delay_below, switches)?;
            let mut cables = Vec::with_capacity(below.len() * uplinks);
            for (number, &node) in below.iter().enumerate() {
                let first = (number / width / ports * width + number % width) * uplinks;
                let parents = above[first..first + uplinks].iter();
                cables.extend(parents.map(|&up| site.builder.connect(node, up, link.clone())));
            }
            (reach, width) = (reach.saturating_mul(ports), width * uplinks);
            storeys.push(Storey { reach, width, uplinks, cables });
            (below, delay_below, uplinks) = (above, switches.delay, switches.uplinks as usize);
        }
        Ok((Self { storeys, bcube_ports: None, exits: Vec::new() }, below))
    }

    /// A switch of level `l` joins the hosts whose numbers differ only in digit `l`.
    fn bcube(
        switches: &Switches,
        hosts: &[NodeId],
        site: &mut Site<'_>,
    ) -> Result<(Self, Vec<NodeId>), BuildError> {
        let ports = switches.ports.map_or(hosts.len(), |ports| ports as usize);
        let link = cable(Span::ZERO, switches)?;
        let (mut storeys, mut stride) = (Vec::new(), 1_usize);
        loop {
            let reach = stride * ports;
            let switch_of = |host: usize| host / reach * stride + host % stride;
            let count = (0..hosts.len()).map(switch_of).max().unwrap_or(0) + 1;
            let level = site.add_switches(&format!("edge{}.", storeys.len()), Level::Edge, count);
            let connect = |(number, &host)| {
                site.builder.connect(host, level[switch_of(number)], link.clone())
            };
            let cables = hosts.iter().enumerate().map(connect).collect();
            storeys.push(Storey { reach, width: stride, uplinks: 1, cables });
            if reach >= hosts.len() {
                return Ok((Self { storeys, bcube_ports: Some(ports), exits: Vec::new() }, level));
            }
            stride = reach;
        }
    }

    /// The sizes of the nested groups of hosts, from a rack up.
    pub(super) fn reaches(&self) -> impl Iterator<Item = usize> {
        self.storeys.iter().map(|storey| storey.reach)
    }

    pub(super) fn join(&self, src: usize, dst: usize, route: &mut Route) {
        if let Some(ports) = self.bcube_ports {
            return self.cross_bcube(ports, src, dst, route);
        }
        let apart = self.reaches().take_while(|reach| src / reach != dst / reach).count();
        route.extend(self.climb(src, dst, apart + 1).0);
        route.extend(descend(self.climb(dst, dst, apart + 1).0));
    }

    pub(super) fn leave(&self, host: usize, route: &mut Route) {
        route.extend(self.way_out(host));
    }

    pub(super) fn enter(&self, host: usize, route: &mut Route) {
        route.extend(descend(self.way_out(host)));
    }

    fn way_out(&self, host: usize) -> Hops {
        let (mut hops, top) = match self.storeys.last() {
            Some(top) if self.bcube_ports.is_some() => {
                (Hops::from_slice(&[up(top.cables[host])]), host % top.width)
            }
            _ => self.climb(host, host, self.storeys.len()),
        };
        hops.push(up(self.exits[top]));
        hops
    }

    /// The way up that `key` chooses, and the place in its group of the switch that it reaches.
    fn climb(&self, host: usize, key: usize, storeys: usize) -> (Hops, usize) {
        let (mut hops, mut reach, mut width, mut place) = (Hops::new(), 1, 1, 0);
        for storey in &self.storeys[..storeys] {
            let choice = key / width % storey.uplinks;
            let node = host / reach * width + place;
            hops.push(up(storey.cables[node * storey.uplinks + choice]));
            (reach, width, place) = (storey.reach, storey.width, place * storey.uplinks + choice);
        }
        (hops, place)
    }

    /// Digits are lowered before any is raised, so every relay exists even if the cube is not full.
    fn cross_bcube(&self, ports: usize, mut at: usize, dst: usize, route: &mut Route) {
        for is_lowering in [true, false] {
            for storey in self.storeys.iter().rev() {
                let [digit, wanted] = [at, dst].map(|host| host / storey.width % ports);
                if digit != wanted && (wanted < digit) == is_lowering {
                    route.push(up(storey.cables[at]));
                    at = at - digit * storey.width + wanted * storey.width;
                    route.push(up(storey.cables[at]).reversed());
                }
            }
        }
    }
}

type Hops = SmallVec<[Hop; 4]>;

fn up(cable: LinkId) -> Hop {
    Hop::new(cable, Direction::Forward)
}

fn descend(way_up: Hops) -> impl Iterator<Item = Hop> {
    way_up.into_iter().rev().map(Hop::reversed)
}
