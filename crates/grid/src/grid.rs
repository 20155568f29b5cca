//! Putting a grid together.

use std::sync::Arc;

use gridweave_kernel::{EntityId, EntityRef, Simulation};
use gridweave_net::Network;
use gridweave_net::topology::{NoRoute, NodeId};
use gridweave_resource::{JobId, JobReport, Resource};
use rustc_hash::FxHashMap;

use crate::services::{Client, Discovery, Gateway, Index, Listing, Tickets, Ways};
use crate::workflow::{Engine, Execution};
use crate::{Broker, GridletReport, User};

const DEFAULT_REGION: &str = "default";

/// A site of one grid. They are numbered from 0 in the order they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SiteId(u32);

impl SiteId {
    /// Its number, to index a list with.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A region of one grid, which has an information service of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RegionId(u32);

/// Where a site or a user is: at which node of the network, and in which region.
///
/// A [`NodeId`] converts into one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    node: Option<NodeId>,
    region: Option<RegionId>,
}

impl Location {
    /// Off the network: messages and data get here and away in no time.
    pub const ANYWHERE: Self = Self { node: None, region: None };

    /// Puts it in a region other than the first.
    #[must_use]
    pub fn in_region(self, region: RegionId) -> Self {
        Self { region: Some(region), ..self }
    }
}

impl From<NodeId> for Location {
    fn from(node: NodeId) -> Self {
        Self { node: Some(node), region: None }
    }
}

/// Adds information services, sites, brokers and workflows to a simulation.
///
/// A simulation has one grid. Job and transfer ids from 2^63 up are the grid's own. Its methods panic
/// on a region or a node from elsewhere, and on a resource that is not in the simulation.
#[derive(Debug, Default)]
pub struct Grid {
    ways: Ways,
    regions: Vec<(EntityRef<Index>, Option<NodeId>)>,
    resources: Vec<EntityRef<Resource>>,
    site_nodes: Vec<Option<NodeId>>,
    brokers: Vec<EntityRef<Broker>>,
    engines: Vec<EntityRef<Engine>>,
    clients: u64,
    /// Its entities, until one comes that reaches all others with no delay.
    apart: Vec<EntityId>,
    hub: Option<EntityId>,
}

impl Grid {
    /// A grid with no network, in which messages and data take no time.
    pub fn new() -> Self {
        Self::default()
    }

    /// A grid whose data crosses `network`, and whose messages take the latency of their routes.
    pub fn on(network: &Network) -> Self {
        Self { ways: Ways::over(network), ..Self::default() }
    }

    /// Adds a region, with its information service at `location`.
    ///
    /// If a site or a user comes before any region, it gets one at its own node.
    ///
    /// # Errors
    /// If the service and that of another region cannot reach each other.
    pub fn add_region(
        &mut self,
        sim: &mut Simulation,
        name: &str,
        location: impl Into<Location>,
    ) -> Result<RegionId, NoRoute> {
        let node = location.into().node;
        let links = self.regions.iter().map(|&(_, other)| self.ways.between(node, other));
        let links: Vec<_> = links.collect::<Result<_, _>>()?;
        let index = sim.add(&format!("information service {name}"), Index::default());
        for (&(peer, _), (out, back)) in self.regions.iter().zip(links) {
            sim[index].add_peer(peer, out.latency, back.latency);
            sim[peer].add_peer(index, back.latency, out.latency);
        }
        self.declare(sim, index.id(), node);
        self.regions.push((index, node));
        Ok(RegionId(self.regions.len() as u32 - 1))
    }

    /// Offers a resource to the grid. It registers with its region's information service, and can
    /// still be sent jobs directly.
    ///
    /// # Errors
    /// If it cannot reach that service.
    pub fn add_site(
        &mut self,
        sim: &mut Simulation,
        name: &str,
        resource: EntityRef<Resource>,
        location: impl Into<Location>,
    ) -> Result<SiteId, NoRoute> {
        let location = location.into();
        let (index, index_node) = self.index_for(sim, location)?;
        let latency = self.ways.find(location.node, index_node)?.latency;
        let id = SiteId(self.resources.len() as u32);
        let characteristics = Arc::new(sim[resource].characteristics().clone());
        let gateway = sim.reserve(&format!("site {name}"));
        let listing = Arc::new(Listing { id, name: name.into(), node: location.node, gateway });
        let ways = self.ways.clone();
        sim.place(
            gateway,
            Gateway::new(listing, characteristics, resource, (index, latency), ways),
        );
        sim.tie(gateway, resource);
        self.declare(sim, gateway.id(), location.node);
        sim[index].expect_site();
        self.resources.push(resource);
        self.site_nodes.push(location.node);
        Ok(id)
    }

    /// Adds a user's broker, which discovers the sites when its first Gridlet comes.
    ///
    /// # Errors
    /// If it and its region's information service cannot reach each other.
    pub fn add_broker(
        &mut self,
        sim: &mut Simulation,
        name: &str,
        user: User,
        location: impl Into<Location>,
    ) -> Result<EntityRef<Broker>, NoRoute> {
        let location = location.into();
        let client = self.client(sim, location)?;
        let discovery = Discovery::new(user.scope.clone());
        let broker = sim.add(&format!("broker {name}"), Broker::new(user, client, discovery));
        self.declare(sim, broker.id(), location.node);
        self.brokers.push(broker);
        Ok(broker)
    }

    /// Adds the engine that runs a workflow for a user at `location`. It discovers the sites when
    /// the workflow starts.
    ///
    /// # Errors
    /// If it and its region's information service cannot reach each other.
    pub fn add_workflow(
        &mut self,
        sim: &mut Simulation,
        name: &str,
        execution: Execution,
        location: impl Into<Location>,
    ) -> Result<EntityRef<Engine>, NoRoute> {
        let location = location.into();
        let client = self.client(sim, location)?;
        let engine = Engine::new(execution, client, &self.site_nodes, sim.now());
        let engine = sim.add(&format!("workflow {name}"), engine);
        self.declare(sim, engine.id(), location.node);
        // It hears at once when a file has come to any site.
        self.tie_all_to(sim, engine.id());
        self.engines.push(engine);
        Ok(engine)
    }

    /// A report on each Gridlet that a broker still has, by broker and then in order of submission.
    /// Then one on each task not yet reported, by workflow and id. They all stay, so a run can go on.
    pub fn unfinished(&self, sim: &Simulation) -> Vec<GridletReport> {
        let at_resources = self.at_resources(sim);
        let gridlets =
            self.brokers.iter().flat_map(|&broker| sim[broker].unfinished(sim, &at_resources));
        let tasks = self
            .engines
            .iter()
            .flat_map(|&engine| sim[engine].unfinished(&at_resources, sim.now()));
        gridlets.chain(tasks).collect()
    }

    /// Whether a job at a resource was sent there by the grid.
    pub fn owns(job: JobId) -> bool {
        Tickets::is_ticket(job)
    }

    /// What the resources say of the grid's jobs, by ticket.
    pub(crate) fn at_resources(&self, sim: &Simulation) -> FxHashMap<JobId, JobReport> {
        let jobs = self.resources.iter().flat_map(|&resource| sim[resource].unfinished(sim.now()));
        jobs.filter(|job| Self::owns(job.id)).map(|job| (job.id, job)).collect()
    }

    pub(crate) fn client(
        &mut self,
        sim: &mut Simulation,
        location: Location,
    ) -> Result<Client, NoRoute> {
        let (index, index_node) = self.index_for(sim, location)?;
        let (out, back) = self.ways.between(location.node, index_node)?;
        self.clients += 1;
        Ok(Client {
            node: location.node,
            ways: self.ways.clone(),
            tickets: Tickets::of_client(self.clients),
            index,
            to_index: out.latency,
            from_index: back.latency,
        })
    }

    /// Tells the simulation what an entity has to stay with, should the run be split.
    fn declare(&mut self, sim: &mut Simulation, entity: EntityId, node: Option<NodeId>) {
        match self.hub {
            Some(hub) => sim.tie(hub, entity),
            None => self.apart.push(entity),
        }
        match self.ways.network().zip(node) {
            Some((network, node)) => network.attach(sim, entity, node),
            None => self.tie_all_to(sim, entity),
        }
    }

    fn tie_all_to(&mut self, sim: &mut Simulation, entity: EntityId) {
        let hub = *self.hub.get_or_insert(entity);
        self.apart.drain(..).for_each(|other| sim.tie(hub, other));
    }

    fn index_for(
        &mut self,
        sim: &mut Simulation,
        location: Location,
    ) -> Result<(EntityRef<Index>, Option<NodeId>), NoRoute> {
        if self.regions.is_empty() {
            self.add_region(sim, DEFAULT_REGION, location)?;
        }
        Ok(self.regions[location.region.map_or(0, |region| region.0 as usize)])
    }
}
