//! The entities that play a plan.

mod activity;
mod bags;
mod booker;
mod cloud;
mod feeder;
mod feeds;
mod grid;
mod operator;
mod recorder;

use std::sync::Arc;

pub(crate) use activity::{ActivityModel, Echoes};
use feeder::add_feeder;
use feeds::{JobFeed, TransferFeed};
pub(crate) use grid::GridModel;
use gridweave_cloud::Cloud;
use gridweave_kernel::parallel::Role;
use gridweave_kernel::{EntityRef, Simulation, Time};
use gridweave_net::packet::{PacketModel, PacketNetwork};
use gridweave_net::{Network, TransferReport};
use gridweave_resource::Resource;
use operator::Operator;
pub(crate) use recorder::{Booking, BookingState, Other, Recorder, Turned};
use recorder::{KeepAlive, Outcome};

use crate::plan::{Destination, Plan};
use crate::{Error, ErrorKind};

pub(crate) struct Model {
    pub(crate) sim: Simulation,
    pub(crate) resources: Vec<EntityRef<Resource>>,
    pub(crate) grid: Option<GridModel>,
    pub(crate) cloud: Option<EntityRef<Cloud>>,
    pub(crate) network: Option<Network>,
    /// Nothing, unless the network moves packets.
    pub(crate) activity: Option<ActivityModel>,
    pub(crate) recorder: EntityRef<Recorder>,
}

impl Model {
    /// Entities are named by kind, so that no name in a scenario can clash with one of ours.
    /// An error from `pause` ends the work. What only files would hold is kept if `is_written`.
    pub(crate) fn new(
        plan: &Arc<Plan>,
        seed: u64,
        is_written: bool,
        pause: &mut dyn FnMut() -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let bags = bags::bags(plan, seed, pause)?;
        let mut sim = Simulation::new(seed);
        let mut resources = Vec::new();
        for resource in &plan.resources {
            let built =
                resource.build().map_err(|message| Error::new(ErrorKind::Input, message))?;
            resources.push(sim.add(&format!("resource {}", resource.name), built));
        }
        let recorder = sim.add("recorder", Recorder::new(plan));
        sim.set_role(recorder, Role::Observer);
        sim.carry::<Recorder, TransferReport>("scenario/transfer");

        let (wishes, targets) = (plan.clone(), resources.clone());
        let booker =
            sim.spawn("reservations", move |p| booker::run(p, wishes, targets, recorder)).address();
        plan.reservations.iter().for_each(|wish| sim.tie(booker, resources[wish.resource]));
        for (stream, jobs) in plan.streams.iter().enumerate() {
            let Destination::Resource(resource) = jobs.destination else { continue };
            let resource = resources[resource].address();
            let feed = JobFeed { plan: plan.clone(), stream, resource, booker, recorder };
            add_feeder(&mut sim, &jobs.label, feed);
        }
        let network = add_network(&mut sim, plan, is_written, recorder);
        let packets = network.as_ref().and_then(Network::packets);
        let activity = packets.map(|packets| ActivityModel::new(&mut sim, plan, packets));
        let activity = activity.transpose().map_err(|fault| Error::new(ErrorKind::Input, fault))?;
        let cloud = plan.cloud.as_ref().zip(network.as_ref()).map(|(planned, network)| {
            cloud::add(&mut sim, (planned, plan.until), network, is_written)
        });
        let cloud = cloud.transpose().map_err(|fault| Error::new(ErrorKind::Input, fault))?;
        if (activity.is_some() || cloud.is_some()) && plan.until != Time::NEVER {
            sim.send(recorder, KeepAlive, plan.until - Time::ZERO);
        }
        let grid = plan.grid.as_ref().map(|planned| {
            GridModel::new(&mut sim, (plan, planned), bags, &resources, network.as_ref(), recorder)
        });
        let grid = grid.transpose().map_err(|fault| Error::new(ErrorKind::Input, fault))?;
        let operator = Operator {
            resources: resources.clone(),
            sites: grid.as_ref().map(|grid| grid.sites.clone()).unwrap_or_default(),
            brokers: grid.as_ref().map(|grid| grid.brokers.clone()).unwrap_or_default(),
            network: network.clone(),
            cloud,
            recorder,
        };
        operator.add_to(&mut sim, plan);
        Ok(Self { sim, resources, grid, cloud, network, activity, recorder })
    }
}

/// Adds the network with all that is to cross it, if anything is.
fn add_network(
    sim: &mut Simulation,
    plan: &Arc<Plan>,
    is_written: bool,
    recorder: EntityRef<Recorder>,
) -> Option<Network> {
    let planned = plan.network.as_ref().filter(|_| plan.has_traffic())?;
    let network = match planned.packet_model().cloned() {
        Some(mut model) => {
            let running = plan.internet().and_then(|it| it.running.as_ref());
            if let Some(running) = running {
                model = running.routers.install(model);
            }
            if is_written {
                let captured = plan.activity.captures.iter().map(|capture| capture.link);
                model = model.keeping_flows(plan.output.has_flows());
                model = captured.fold(model, PacketModel::capturing);
            }
            let network = PacketNetwork::new(sim, "network", &planned.topology, &model);
            running.inspect(|running| running.routers.answer_other_ranks(sim, &network));
            network.into()
        }
        None => Network::new(sim, "network", &planned.topology, &planned.model),
    };
    for stream in 0..plan.transfers.len() {
        let feed = TransferFeed { plan: plan.clone(), stream, network: network.clone(), recorder };
        add_feeder(sim, &format!("transfers {stream}"), feed);
    }
    let traffic = network.packets().is_none().then(|| plan.traffic_as_flows());
    for background in plan.background.iter().copied().chain(traffic.into_iter().flatten()) {
        network.start(sim, background.flow, recorder, background.start - Time::ZERO);
        network.cancel(
            sim,
            background.flow.src(),
            background.flow.id()?,
            background.end - Time::ZERO,
        );
    }
    Some(network)
}
