//! Describing an internet.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use gridweave_kernel::{Span, Time};
use gridweave_net::topology::{Link, LinkId, NodeId, Topology};

use crate::plan::Plan;
use crate::policy::{Filter, Sessions};
use crate::{Asn, Bgp, BuildError, Internet, Relationship};

/// The OSPF cost of a link that has none of its own. It is rounded, and from 1 to 65,535.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Costs {
    /// Its latency, in units of 10 µs.
    #[default]
    Latency,
    /// 1.
    Hops,
    /// 100 Gb/s divided by its bandwidth.
    Bandwidth,
}

impl Costs {
    pub(crate) fn of(self, link: &Link) -> u16 {
        let cost = match self {
            Self::Latency => link.latency().as_secs_f64() * 1e5,
            Self::Hops => 1.0,
            Self::Bandwidth => 12.5e9 / link.bandwidth().as_bytes_per_sec(),
        };
        (cost.round() as u16).max(1)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Setting {
    Import(Filter),
    Export(Filter),
    Timers(Bgp),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Victim {
    Link(LinkId),
    Node(NodeId),
}

/// Builds an [`Internet`]. Its methods, or `build`, panic on an id from another topology that is out
/// of this one's range.
///
/// Every link between two ASes has a BGP session, and the routers at its ends speak BGP. Within an
/// AS all that do have sessions with each other, unless some internal session is given.
#[derive(Clone, Debug)]
pub struct InternetBuilder {
    pub(crate) topology: Topology,
    pub(crate) asns: Vec<Option<Asn>>,
    pub(crate) labels: BTreeMap<Asn, String>,
    pub(crate) costs: Costs,
    pub(crate) own_costs: BTreeMap<LinkId, u16>,
    /// By the lower number first: what the second is to the first.
    pub(crate) relationships: BTreeMap<(Asn, Asn), Relationship>,
    pub(crate) defaulting: BTreeSet<Asn>,
    pub(crate) silent_links: BTreeSet<LinkId>,
    pub(crate) speakers: BTreeSet<NodeId>,
    pub(crate) reflectors: BTreeSet<NodeId>,
    /// With whether the second is a client of the first.
    pub(crate) internal: Vec<(NodeId, NodeId, bool)>,
    pub(crate) settings: Vec<(Sessions, Setting)>,
    pub(crate) prefixes: Vec<(String, Vec<NodeId>)>,
    pub(crate) audiences: Vec<(String, Vec<Asn>)>,
    pub(crate) announced: Option<Vec<String>>,
    pub(crate) schedule: Vec<(String, Time, bool)>,
    pub(crate) outages: Vec<(Victim, Time, Time)>,
}

impl InternetBuilder {
    pub(crate) fn new(topology: &Topology) -> Self {
        Self {
            topology: topology.clone(),
            asns: vec![None; topology.nodes().len()],
            labels: BTreeMap::new(),
            costs: Costs::default(),
            own_costs: BTreeMap::new(),
            relationships: BTreeMap::new(),
            defaulting: BTreeSet::new(),
            silent_links: BTreeSet::new(),
            speakers: BTreeSet::new(),
            reflectors: BTreeSet::new(),
            internal: Vec::new(),
            settings: Vec::new(),
            prefixes: Vec::new(),
            audiences: Vec::new(),
            announced: None,
            schedule: Vec::new(),
            outages: Vec::new(),
        }
    }

    /// Its nodes and links.
    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// Leaves each link as `change` does.
    pub fn change_links(&mut self, change: impl FnMut(LinkId, &mut Link)) -> &mut Self {
        self.topology = self.topology.with_links(change);
        self
    }

    /// Puts a node in an AS. If no node is put in any, all are in AS 1.
    pub fn assign(&mut self, node: NodeId, asn: Asn) -> &mut Self {
        self.asns[node.index()] = Some(asn);
        self
    }

    /// Sets how [patterns](crate::policy::Match::path) see an AS. The default is its number.
    pub fn label(&mut self, asn: Asn, label: &str) -> &mut Self {
        self.labels.insert(asn, label.to_owned());
        self
    }

    /// Sets the cost of the links that have none of their own.
    pub fn costs(&mut self, costs: Costs) -> &mut Self {
        self.costs = costs;
        self
    }

    /// Sets a link's OSPF cost, in both directions.
    pub fn cost(&mut self, link: LinkId, cost: u16) -> &mut Self {
        self.own_costs.insert(link, cost);
        self
    }

    /// Sets what `neighbour` is to `asn`, and so the reverse too.
    pub fn relate(&mut self, asn: Asn, neighbour: Asn, relationship: Relationship) -> &mut Self {
        let relationship = if asn < neighbour { relationship } else { relationship.reversed() };
        self.relationships.insert((asn.min(neighbour), asn.max(neighbour)), relationship);
        self
    }

    /// Has an AS's providers send it a default route in place of all their others.
    pub fn take_default_routes(&mut self, asn: Asn) -> &mut Self {
        self.defaulting.insert(asn);
        self
    }

    /// Leaves a link between two ASes without a BGP session, and so unused.
    pub fn no_session_on(&mut self, link: LinkId) -> &mut Self {
        self.silent_links.insert(link);
        self
    }

    /// Has a router speak BGP, though it may have no link to another AS.
    pub fn speak_bgp(&mut self, router: NodeId) -> &mut Self {
        self.speakers.insert(router);
        self
    }

    /// Makes a router a route reflector for all BGP routers of its AS. The reflectors of an AS have
    /// sessions with each other.
    pub fn reflector(&mut self, router: NodeId) -> &mut Self {
        self.reflectors.insert(router);
        self
    }

    /// Gives two routers of one AS an ordinary internal session.
    pub fn internal_session(&mut self, a: NodeId, b: NodeId) -> &mut Self {
        self.internal.push((a, b, false));
        self
    }

    /// Gives two routers of one AS a session in which the first reflects routes for the second.
    pub fn reflect_for(&mut self, reflector: NodeId, client: NodeId) -> &mut Self {
        self.internal.push((reflector, client, true));
        self
    }

    /// Adds a filter for the routes that come in on these sessions. A route has to pass all of a
    /// session's filters, in the order of adding.
    pub fn import(&mut self, sessions: Sessions, filter: Filter) -> &mut Self {
        self.settings.push((sessions, Setting::Import(filter)));
        self
    }

    /// Adds a filter for the routes that go out on these sessions.
    pub fn export(&mut self, sessions: Sessions, filter: Filter) -> &mut Self {
        self.settings.push((sessions, Setting::Export(filter)));
        self
    }

    /// Gives this end of these sessions timers of its own.
    pub fn timers(&mut self, sessions: Sessions, timers: Bgp) -> &mut Self {
        self.settings.push((sessions, Setting::Timers(timers)));
        self
    }

    /// Gives some nodes of one AS a prefix of their own. It lies within the AS's prefix, which is
    /// named as `AS7`, and serves them wherever theirs is not known.
    pub fn prefix(&mut self, name: &str, nodes: impl IntoIterator<Item = NodeId>) -> &mut Self {
        self.prefixes.push((name.to_owned(), nodes.into_iter().collect()));
        self
    }

    /// Has a prefix's AS announce it to these neighbours only.
    pub fn announce_to(&mut self, prefix: &str, to: impl IntoIterator<Item = Asn>) -> &mut Self {
        self.audiences.push((prefix.to_owned(), to.into_iter().collect()));
        self
    }

    /// Has only these prefixes announced from the start, which keeps a study of a few of them small.
    pub fn announce_only<'a>(&mut self, prefixes: impl IntoIterator<Item = &'a str>) -> &mut Self {
        self.announced = Some(prefixes.into_iter().map(str::to_owned).collect());
        self
    }

    /// Has a prefix withdrawn at this time.
    pub fn withdraw(&mut self, prefix: &str, time: Time) -> &mut Self {
        self.schedule.push((prefix.to_owned(), time, false));
        self
    }

    /// Has a prefix announced at this time. If that is its first event, it is not known before.
    pub fn announce(&mut self, prefix: &str, time: Time) -> &mut Self {
        self.schedule.push((prefix.to_owned(), time, true));
        self
    }

    /// Takes a link down for a while, which may be [`Span::FOREVER`].
    pub fn link_outage(&mut self, link: LinkId, start: Time, duration: Span) -> &mut Self {
        self.outages.push((Victim::Link(link), start, start + duration));
        self
    }

    /// Takes a router down, with all its links. It comes back knowing nothing.
    pub fn router_outage(&mut self, router: NodeId, start: Time, duration: Span) -> &mut Self {
        self.outages.push((Victim::Node(router), start, start + duration));
        self
    }

    /// The internet. Routes are worked out when they are asked for.
    ///
    /// # Errors
    /// If the topology is no graph, something names an AS, a session or a prefix that there is not,
    /// or there are too many addresses or sessions.
    pub fn build(&self) -> Result<Internet, BuildError> {
        Ok(Internet::new(Arc::new(Plan::new(self)?), None))
    }
}
