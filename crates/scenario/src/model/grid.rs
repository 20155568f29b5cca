//! A scenario's information services, sites, brokers and workflows.

use std::sync::Arc;

use gridweave_grid::workflow::{Engine, FileMove};
use gridweave_grid::{Bag, Broker, Grid, Location, RegionId, SiteId};
use gridweave_kernel::parallel::Role;
use gridweave_kernel::{Context, Entity, EntityRef, Handle, Simulation, Time};
use gridweave_net::Network;
use gridweave_resource::Resource;

use super::Recorder;
use super::feeder::add_feeder;
use super::feeds::GridletFeed;
use crate::plan::{Destination, GridPlan, Key, Origin, Place, Plan};

type Fault = Box<dyn std::error::Error>;

/// In the order of the plan.
pub(crate) struct GridModel {
    pub(crate) grid: Grid,
    pub(super) sites: Vec<SiteId>,
    pub(crate) brokers: Arc<[EntityRef<Broker>]>,
    pub(crate) workflows: Vec<(EntityRef<Engine>, EntityRef<MoveLog>)>,
}

/// Collects one workflow's moves until the runner takes them away to be written.
#[derive(Default)]
pub(crate) struct MoveLog(pub(crate) Vec<(Time, FileMove)>);

impl Entity for MoveLog {}

impl Handle<FileMove> for MoveLog {
    fn handle(&mut self, moved: FileMove, ctx: &mut Context<'_, Self>) {
        self.0.push((ctx.now(), moved));
    }
}

impl GridModel {
    pub(super) fn new(
        sim: &mut Simulation,
        (plan, planned): (&Arc<Plan>, &GridPlan),
        bags: Vec<Option<Bag>>,
        resources: &[EntityRef<Resource>],
        network: Option<&Network>,
        recorder: EntityRef<Recorder>,
    ) -> Result<Self, Fault> {
        let mut grid = network.map_or_else(Grid::new, Grid::on);
        let at_node = |node: Option<_>| node.map_or(Location::ANYWHERE, Location::from);
        let regions =
            planned.regions.iter().map(|it| grid.add_region(sim, &it.name, at_node(it.node)));
        let regions: Vec<RegionId> = regions.collect::<Result<_, _>>()?;
        let locate = |place: Place| at_node(place.node).in_region(regions[place.region]);
        let mut sites = Vec::new();
        for ((named, &resource), &place) in plan.resources.iter().zip(resources).zip(&planned.sites)
        {
            sites.push(grid.add_site(sim, &named.name, resource, locate(place))?);
        }

        let mut brokers = Vec::new();
        for (user, bag) in planned.users.iter().zip(bags) {
            let wishes = planned.groups[user.group].user(&sites)?;
            let wishes = bag.into_iter().fold(wishes, gridweave_grid::User::expecting);
            brokers.push(grid.add_broker(sim, &user.name, wishes, locate(user.place))?);
        }
        let brokers: Arc<[_]> = brokers.into();
        for (stream, jobs) in plan.streams.iter().enumerate() {
            if let Destination::Users { .. } = jobs.destination {
                let feed = GridletFeed {
                    plan: plan.clone(),
                    stream,
                    seed: sim.seed(),
                    brokers: brokers.clone(),
                    recorder,
                };
                add_feeder(sim, &jobs.label, feed);
            }
        }

        let mut workflows = Vec::new();
        for it in &planned.workflows {
            let Origin::Tasks(tasks) = &plan.streams[it.stream].origin else { continue };
            let log = sim.add(&format!("moves of {}", it.name), MoveLog::default());
            sim.set_role(log, Role::Observer);
            let execution = it
                .execution(&tasks.workflow, &sites)?
                .starting_at(tasks.start)
                .with_first_id(Key { stream: it.stream, index: 0 }.into())
                .owned_by(recorder)
                .telling_moves_to(log);
            workflows.push((grid.add_workflow(sim, &it.name, execution, locate(it.place))?, log));
        }
        Ok(Self { grid, sites, brokers, workflows })
    }
}
