//! An internet, and its converged routes.

use std::collections::BTreeSet;
use std::fmt;
use std::net::Ipv4Addr;
use std::sync::Arc;

use gridweave_kernel::Time;
use gridweave_net::topology::{Direction, LinkId, NodeId, Route, Topology};

use crate::converged::{Converged, Solution, Walker};
use crate::plan::{Kind, Plan};
use crate::{Asn, BgpRoute, Block, Cause, InternetBuilder, PrefixId, Relationship};

/// Nodes in autonomous systems, with the routes that OSPF and BGP converge to. It never changes,
/// and clones share their memory.
///
/// Its methods panic on an id from another internet that is out of its range.
#[derive(Clone)]
pub struct Internet {
    pub(crate) converged: Arc<Converged>,
    topology: Topology,
}

/// The policies for a prefix have no stable outcome, or none that routers find.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dispute {
    /// The prefix.
    pub prefix: PrefixId,
    /// Its name.
    pub name: String,
    /// The ASes whose routers keep changing their choice, in order.
    pub ases: Vec<Asn>,
}

impl fmt::Display for Dispute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST: usize = 8;
        let some: Vec<_> = self.ases.iter().take(MOST).map(Asn::to_string).collect();
        write!(
            f,
            "the routes to `{}` never converge: they keep changing in {}",
            self.name,
            some.join(", ")
        )?;
        if self.ases.len() > MOST {
            write!(f, " and {} more", self.ases.len() - MOST)?;
        }
        Ok(())
    }
}

impl std::error::Error for Dispute {}

/// The route that each BGP router has chosen for one prefix.
pub struct Routes(Solution);

impl Routes {
    /// A router's, if it speaks BGP and has one.
    pub fn at(&self, router: NodeId) -> Option<BgpRoute> {
        let Solution { plan, lists, .. } = &self.0;
        let speaker = plan.place(router).speaker?;
        Some(self.0.route(speaker)?.describe(speaker, lists, plan))
    }

    /// Each router that has one, with the number of ASes on its path.
    pub fn lengths(&self) -> impl Iterator<Item = (NodeId, usize)> {
        let lengths = self.0.plan.speakers.iter().zip(self.0.lengths());
        lengths.filter_map(|(speaker, length)| Some((speaker.node, length?.into())))
    }
}

impl fmt::Debug for Routes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Routes").field("routers", &self.lengths().count()).finish_non_exhaustive()
    }
}

impl Internet {
    /// Begins one on a graph. Any node with several links is a router, even if it is a host.
    pub fn builder(topology: &Topology) -> InternetBuilder {
        InternetBuilder::new(topology)
    }

    pub(crate) fn new(plan: Arc<Plan>, time: Option<Time>) -> Self {
        let converged = Arc::new(Converged::new(plan, time));
        Self {
            topology: converged.plan.graph.with_routing(Walker(Arc::clone(&converged))),
            converged,
        }
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.converged.plan
    }

    /// Its nodes and links, with the converged routes, for any network model.
    ///
    /// They are those with every link up and the prefixes of time zero, and do not follow failures.
    /// For that, run the [protocols](crate::Protocols).
    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// The same, with the routes that would be reached if links and prefixes stayed as at `time`.
    #[must_use]
    pub fn at(&self, time: Time) -> Self {
        Self::new(Arc::clone(&self.converged.plan), Some(time))
    }

    /// When routers start, and each time at which links, routers or prefixes change, in order. Of a
    /// link's state that repeats it has the first round.
    pub fn timetable(&self) -> impl Iterator<Item = (Time, &[Cause])> {
        self.plan().timetable.episodes.iter().map(|(time, causes)| (*time, &causes[..]))
    }

    /// Its ASes, in order.
    pub fn ases(&self) -> impl ExactSizeIterator<Item = Asn> {
        self.plan().systems.iter().map(|system| system.asn)
    }

    /// A node's AS.
    pub fn asn_of(&self, node: NodeId) -> Asn {
        self.plan().asn_of(node)
    }

    /// The ASes that a route from `src` is in, in order, with the first and the last.
    pub fn as_path(&self, src: NodeId, route: &Route) -> Vec<Asn> {
        let nodes = route.hops().iter().filter_map(|hop| {
            let (first, second) = self.topology.ends(hop.link())?;
            Some(if hop.direction() == Direction::Forward { second } else { first })
        });
        let mut path: Vec<_> =
            [src].into_iter().chain(nodes).map(|node| self.asn_of(node)).collect();
        path.dedup();
        path
    }

    /// The ASes with which an AS has sessions, in order, each with what it is to that AS.
    pub fn neighbours(&self, asn: Asn) -> Vec<(Asn, Option<Relationship>)> {
        let plan = self.plan();
        let speakers = plan.system_of(asn).into_iter().flat_map(|system| &system.speakers);
        let sessions = speakers.flat_map(|&speaker| plan.speaker(speaker).sessions.clone());
        let neighbours = sessions.map(|session| plan.session(session)).filter_map(|session| {
            match session.kind {
                Kind::External(relationship) => {
                    Some((plan.speaker(session.receiver).asn, relationship))
                }
                Kind::Internal { .. } => None,
            }
        });
        neighbours.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Whether an AS [takes default routes](InternetBuilder::take_default_routes).
    pub fn takes_default_routes(&self, asn: Asn) -> bool {
        self.plan().system_of(asn).is_some_and(|system| system.takes_default)
    }

    /// The routers that speak BGP, in order.
    pub fn speakers(&self) -> impl ExactSizeIterator<Item = NodeId> {
        self.plan().speakers.iter().map(|speaker| speaker.node)
    }

    /// Whether a router [reflects routes](InternetBuilder::reflector) for its whole AS.
    pub fn is_reflector(&self, router: NodeId) -> bool {
        self.plan().systems[self.plan().place(router).system as usize].reflectors.contains(&router)
    }

    /// How many BGP sessions there are, internal and external.
    pub fn sessions(&self) -> usize {
        self.plan().sessions.len() / 2
    }

    /// A link's OSPF cost.
    pub fn cost(&self, link: LinkId) -> u16 {
        self.plan().costs[link.index()]
    }

    /// A node's address. They come from `10.0.0.0/8`, in the order of the ASes and their nodes.
    pub fn address(&self, node: NodeId) -> Ipv4Addr {
        Ipv4Addr::from_bits(self.plan().place(node).address)
    }

    /// The node that has an address.
    pub fn node_at(&self, address: Ipv4Addr) -> Option<NodeId> {
        self.plan().by_address.get(&address.to_bits()).copied()
    }

    /// The default route, the ASes' prefixes, and then those that were added.
    pub fn prefixes(&self) -> impl ExactSizeIterator<Item = PrefixId> + use<> {
        (0..self.plan().prefixes.len() as u32).map(PrefixId)
    }

    /// The prefix of that name. An AS's is named as `AS7`.
    pub fn prefix(&self, name: &str) -> Option<PrefixId> {
        self.plan().by_name.get(name).copied()
    }

    /// The longest prefix that holds a node.
    pub fn prefix_of(&self, node: NodeId) -> PrefixId {
        self.plan().place(node).prefix
    }

    /// A prefix's name.
    pub fn prefix_name(&self, prefix: PrefixId) -> &str {
        &self.plan().prefixes[prefix.index()].name
    }

    /// A prefix's addresses.
    pub fn block(&self, prefix: PrefixId) -> Block {
        self.plan().prefixes[prefix.index()].block
    }

    /// Computes every BGP router's converged route to a prefix. Where policies allow several stable
    /// outcomes this is one of them, and the protocol may reach another.
    ///
    /// # Errors
    /// If there is none. The topology then has no route to the prefix from other ASes.
    pub fn routes_to(&self, prefix: PrefixId) -> Result<Routes, Dispute> {
        self.solve(prefix, self.converged.is_announced(prefix))
    }

    fn solve(&self, prefix: PrefixId, is_announced: bool) -> Result<Routes, Dispute> {
        match self.converged.solve(prefix, is_announced) {
            Ok(solution) => Ok(Routes(solution)),
            Err(speakers) => {
                let ases: BTreeSet<_> =
                    speakers.into_iter().map(|it| self.plan().speaker(it).asn).collect();
                Err(Dispute {
                    prefix,
                    name: self.prefix_name(prefix).to_owned(),
                    ases: ases.into_iter().collect(),
                })
            }
        }
    }

    /// The prefixes whose routes never converge. Relationships alone always converge, even with
    /// cycles of providers, and then this costs nothing. Otherwise it computes each prefix's routes.
    ///
    /// Prefixes that are announced later count too, unless this internet is the one
    /// [at](Self::at) a given time.
    pub fn disputes(&self) -> impl Iterator<Item = Dispute> {
        let plan = self.plan();
        let counts = |prefix: PrefixId| match self.converged.time {
            Some(_) => self.converged.is_announced(prefix),
            None => plan.prefixes[prefix.index()].is_ever_announced(),
        };
        let doubtful = self.prefixes().filter(move |&prefix| plan.is_custom && counts(prefix));
        doubtful.filter_map(|prefix| self.solve(prefix, true).err())
    }
}

impl fmt::Debug for Internet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Internet")
            .field("topology", &self.topology)
            .field("ases", &self.ases().len())
            .finish_non_exhaustive()
    }
}
