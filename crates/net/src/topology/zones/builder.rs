//! Putting zones together.

use std::collections::hash_map::Entry;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::chains::{Chains, Edge};
use super::hierarchy::Hierarchy;
use super::routing::{Interior, Leg, Table, Zone, ZoneRouting};
use super::star::{Position, Spoke, Star, entry_mut};
use super::{End, Member, Rule, ZoneError, ZoneId};
use crate::topology::generate::{Fabric, Shape};
use crate::topology::{Direction, Hop, Link, LinkId, NodeId, Routing, TopologyBuilder};

/// Zones under construction, beside the [`TopologyBuilder`] that has their nodes and links.
///
/// A node that is added to no zone has no routes.
#[derive(Debug)]
pub struct Zones {
    hierarchy: Hierarchy,
    plans: Vec<Plan>,
    legs: Vec<Leg>,
    bypasses: FxHashMap<(Member, Member), u32>,
    bypassed: FxHashSet<ZoneId>,
    loops: FxHashMap<NodeId, u32>,
}

#[derive(Debug)]
enum Plan {
    Listed(Table),
    Chained(Table),
    Star(Star),
    Shaped(Fabric),
    Isolated,
}

/// Hosts to be joined in a [`Shape`], by [`Zones::add_cluster`].
#[derive(Clone, Debug)]
pub struct Cluster<'a> {
    name: &'a str,
    shape: Shape,
    hosts: &'a [NodeId],
    link: &'a Link,
    limiter: Option<&'a Link>,
}

impl<'a> Cluster<'a> {
    /// A cluster with links like `link`. The names of its switches begin with `name` and a slash.
    pub fn new(name: &'a str, shape: Shape, hosts: &'a [NodeId], link: &'a Link) -> Self {
        Self { name, shape, hosts, link, limiter: None }
    }

    /// Gives each host and switch a link like this, for all routes that touch it to cross.
    #[must_use]
    pub fn with_limiter(self, limiter: Option<&'a Link>) -> Self {
        Self { limiter, ..self }
    }
}

impl Default for Zones {
    fn default() -> Self {
        Self {
            hierarchy: Hierarchy::new(),
            plans: vec![Plan::Listed(Table::default())],
            legs: Vec::new(),
            bypasses: FxHashMap::default(),
            bypassed: FxHashSet::default(),
            loops: FxHashMap::default(),
        }
    }
}

impl Zones {
    /// Adds an empty zone inside `parent`.
    ///
    /// # Errors
    /// If `parent` holds only nodes, or is 64 zones deep.
    pub fn add_zone(&mut self, parent: ZoneId, rule: Rule) -> Result<ZoneId, ZoneError> {
        let plan = match rule {
            Rule::Listed => Plan::Listed(Table::default()),
            Rule::Chained => Plan::Chained(Table::default()),
            Rule::Star => Plan::Star(Star::default()),
            Rule::Isolated => Plan::Isolated,
        };
        self.add_plan(parent, plan)
    }

    /// Adds a finished zone inside `parent`, and its switches and links to `builder`. Only its
    /// hosts have routes, and can be gateways.
    ///
    /// # Errors
    /// As [`add_zone`](Self::add_zone), or if a switch's name is taken.
    ///
    /// # Panics
    /// If the hosts are not as many as the shape has, or one is in a zone already.
    pub fn add_cluster(
        &mut self,
        parent: ZoneId,
        cluster: Cluster<'_>,
        builder: &mut TopologyBuilder,
    ) -> Result<ZoneId, ZoneError> {
        let Cluster { name, shape, hosts, link, limiter } = cluster;
        let fabric = Fabric::lay(builder, shape, hosts, &format!("{name}/"), link, limiter)?;
        let zone = self.add_plan(parent, Plan::Shaped(fabric))?;
        for &host in hosts {
            self.hierarchy.add_node(zone, host);
        }
        Ok(zone)
    }

    /// Makes a node a member of `zone`.
    ///
    /// # Panics
    /// If it is in a zone already, or `zone` is a finished cluster.
    pub fn add_node(&mut self, zone: ZoneId, node: NodeId) {
        assert!(!matches!(self.plans[zone.index()], Plan::Shaped(_)), "a cluster takes no nodes");
        self.hierarchy.add_node(zone, node);
    }

    /// Adds a one-way route between two members of `zone`. A route from a node to itself is
    /// allowed under every rule.
    ///
    /// # Errors
    /// If the zone's rule takes no routes, an end or a gateway is not where it should be, there
    /// are no hops, or there is such a route already.
    pub fn add_route(
        &mut self,
        zone: ZoneId,
        from: End,
        to: End,
        hops: impl IntoIterator<Item = Hop>,
    ) -> Result<(), ZoneError> {
        let rank = |end: End, which| {
            let seat = self.hierarchy.seat(end.member).filter(|seat| seat.zone == zone);
            seat.map(|seat| seat.rank).ok_or(ZoneError::NotAMember(which))
        };
        let ranks = (rank(from, "source")?, rank(to, "destination")?);
        let leg = self.add_leg(from, to, hops)?;
        match &mut self.plans[zone.index()] {
            _ if from == to => insert_new(&mut self.loops, from.gateway, leg),
            Plan::Listed(table) | Plan::Chained(table) => insert_new(table, ranks, leg),
            _ => Err(ZoneError::WrongRule("routes")),
        }
    }

    /// Adds a one-way route that replaces whatever the rules would give between its ends, which
    /// may lie at any depth.
    ///
    /// # Errors
    /// If one end holds the other, a gateway is not where it should be, there are no hops, or
    /// there is such a bypass already.
    pub fn add_bypass(
        &mut self,
        from: End,
        to: End,
        hops: impl IntoIterator<Item = Hop>,
    ) -> Result<(), ZoneError> {
        let leg = self.add_leg(from, to, hops)?;
        if from == to {
            return insert_new(&mut self.loops, from.gateway, leg);
        }
        let meeting = self.hierarchy.meeting(from.member, to.member);
        self.bypassed.extend(meeting.map(|meeting| meeting.zone));
        insert_new(&mut self.bypasses, (from.member, to.member), leg)
    }

    /// Gives a [star](Rule::Star) the link that joins its spokes.
    ///
    /// # Errors
    /// If the zone is no star, or has a backbone.
    pub fn set_backbone(&mut self, zone: ZoneId, backbone: Hop) -> Result<(), ZoneError> {
        set_new(&mut self.star(zone, "backbone")?.backbone, backbone, "backbone")
    }

    /// Gives a node of a [star](Rule::Star) its hops to the centre and back, and perhaps one that
    /// all its routes cross. A hop that a route meets twice in the star counts once.
    ///
    /// # Errors
    /// If the node is in no star, or has a spoke.
    pub fn set_spoke(
        &mut self,
        node: NodeId,
        up: Hop,
        down: Hop,
        limiter: Option<Hop>,
    ) -> Result<(), ZoneError> {
        let (star, rank) = self.star_of(node, "links of hosts")?;
        set_new(entry_mut(&mut star.spokes, rank), Spoke { up, down, limiter }, "pair of links")
    }

    /// Places a node of a [star](Rule::Star) at Vivaldi coordinates: x, y and a height, in seconds.
    /// A route between two such nodes takes longer by their distance in the plane and both heights.
    ///
    /// # Errors
    /// If the node is in no star, or has a position.
    ///
    /// # Panics
    /// If a coordinate is not finite.
    pub fn set_position(&mut self, node: NodeId, position: [f64; 3]) -> Result<(), ZoneError> {
        assert!(position.iter().all(|part| part.is_finite()), "coordinates must be finite");
        let (star, rank) = self.star_of(node, "coordinates")?;
        set_new(entry_mut(&mut star.positions, rank), Position(position), "position")
    }

    /// The routing, for [`TopologyBuilder::build_with`]. A node with no route to itself uses its
    /// links to the centre of its star or to its switch, or else `loopback`.
    pub fn into_routing(self, loopback: LinkId) -> impl Routing {
        let Self { hierarchy, plans, legs, bypasses, bypassed, loops } = self;
        let ids = (0..plans.len() as u32).map(ZoneId);
        let finish = |(plan, id): (Plan, ZoneId)| {
            let (interior, is_connected) = plan.finish(hierarchy.members(id), &legs);
            Zone { interior, is_connected, has_bypasses: bypassed.contains(&id) }
        };
        let mut zones: Vec<_> = plans.into_iter().zip(ids.clone()).map(finish).collect();
        for inner in ids.rev() {
            if let Some(seat) = hierarchy.seat(Member::Zone(inner)) {
                zones[seat.zone.index()].is_connected &= zones[inner.index()].is_connected;
            }
        }
        let loopback = Hop::new(loopback, Direction::Forward);
        ZoneRouting { hierarchy, zones, legs, bypasses, loops, loopback }
    }

    fn add_plan(&mut self, parent: ZoneId, plan: Plan) -> Result<ZoneId, ZoneError> {
        if matches!(self.plans[parent.index()], Plan::Star(_) | Plan::Shaped(_)) {
            return Err(ZoneError::WrongRule("inner zones"));
        }
        let zone = self.hierarchy.add_zone(parent)?;
        self.plans.push(plan);
        Ok(zone)
    }

    fn add_leg(
        &mut self,
        from: End,
        to: End,
        hops: impl IntoIterator<Item = Hop>,
    ) -> Result<u32, ZoneError> {
        let holds = |outer: End, inner| self.hierarchy.holds(outer.member, inner);
        let is_loop = from == to && matches!(from.member, Member::Node(_));
        if !is_loop && (holds(from, to.member) || holds(to, from.member)) {
            return Err(ZoneError::NestedEnds);
        }
        let [exit, entry] = [from, to].map(|end| Member::Node(end.gateway));
        match (holds(from, exit), holds(to, entry)) {
            (true, true) => {}
            _ if holds(from, entry) && holds(to, exit) => return Err(ZoneError::SwappedGateways),
            (false, _) => return Err(ZoneError::StrayGateway("source")),
            (_, false) => return Err(ZoneError::StrayGateway("destination")),
        }
        let hops: Box<[_]> = hops.into_iter().collect();
        if hops.is_empty() {
            return Err(ZoneError::NoLinks);
        }
        self.legs.push(Leg { from: from.gateway, to: to.gateway, hops });
        Ok(self.legs.len() as u32 - 1)
    }

    fn star(&mut self, zone: ZoneId, what: &'static str) -> Result<&mut Star, ZoneError> {
        match &mut self.plans[zone.index()] {
            Plan::Star(star) => Ok(star),
            _ => Err(ZoneError::WrongRule(what)),
        }
    }

    fn star_of(&mut self, node: NodeId, what: &'static str) -> Result<(&mut Star, u32), ZoneError> {
        let seat = self.hierarchy.seat(Member::Node(node)).ok_or(ZoneError::NotAMember("node"))?;
        Ok((self.star(seat.zone, what)?, seat.rank))
    }
}

impl Plan {
    /// Also says whether all members reach each other.
    fn finish(self, members: u32, legs: &[Leg]) -> (Interior, bool) {
        match self {
            Self::Listed(table) => {
                let pairs = u64::from(members) * u64::from(members.saturating_sub(1));
                let is_complete = table.len() as u64 == pairs;
                (Interior::Listed(table), is_complete)
            }
            Self::Chained(table) => {
                let edge = |((from, to), leg): (_, u32)| Edge {
                    from,
                    to,
                    links: legs[leg as usize].hops.len() as u32,
                    leg,
                };
                let mut edges: Vec<_> = table.into_iter().map(edge).collect();
                edges.sort_unstable_by_key(|edge| edge.leg);
                let chains = Chains::new(members, &edges);
                let is_connected = chains.is_connected();
                (Interior::Chained(chains), is_connected)
            }
            Self::Star(star) => (Interior::Star(star), true),
            Self::Shaped(fabric) => (Interior::Shaped(fabric), true),
            Self::Isolated => (Interior::Isolated, false),
        }
    }
}

fn insert_new<K: Eq + Hash>(
    map: &mut FxHashMap<K, u32>,
    key: K,
    leg: u32,
) -> Result<(), ZoneError> {
    match map.entry(key) {
        Entry::Vacant(entry) => _ = entry.insert(leg),
        Entry::Occupied(_) => return Err(ZoneError::Repeated("route")),
    }
    Ok(())
}

fn set_new<T>(place: &mut Option<T>, value: T, what: &'static str) -> Result<(), ZoneError> {
    if place.is_some() {
        return Err(ZoneError::Repeated(what));
    }
    *place = Some(value);
    Ok(())
}
