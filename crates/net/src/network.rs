//! The one interface to every network model.

use gridweave_kernel::{
    Address, EntityId, EntityRef, Post, Process, Request, RunError, Simulation, Span,
};

use crate::flow::{Cancel, CatchUp, FlowNetwork};
use crate::packet::{self, PacketModel, PacketNetwork};
use crate::topology::{NodeId, Topology};
use crate::{FlowModel, LinkUsage, Transfer, TransferId, TransferReport};

/// A network in a simulation, whatever its model. Clones are cheap, and reach the same network.
#[derive(Clone, Debug)]
pub struct Network {
    topology: Topology,
    engine: Engine,
}

#[derive(Clone, Debug)]
enum Engine {
    Flow(EntityRef<FlowNetwork>),
    Packet(PacketNetwork),
}

/// Any network model. A reference to either kind converts into it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Model {
    /// Transfers are fluid flows.
    Flow(FlowModel),
    /// Transfers are packets.
    Packet(PacketModel),
}

impl From<&FlowModel> for Model {
    fn from(model: &FlowModel) -> Self {
        Self::Flow(model.clone())
    }
}

impl From<&PacketModel> for Model {
    fn from(model: &PacketModel) -> Self {
        Self::Packet(model.clone())
    }
}

impl From<&Self> for Model {
    fn from(model: &Self) -> Self {
        model.clone()
    }
}

impl From<PacketNetwork> for Network {
    fn from(packets: PacketNetwork) -> Self {
        Self { topology: packets.topology().clone(), engine: Engine::Packet(packets) }
    }
}

impl Network {
    /// Adds a network to a simulation, under a name that no entity there has.
    pub fn new(
        sim: &mut Simulation,
        name: &str,
        topology: &Topology,
        model: impl Into<Model>,
    ) -> Self {
        let engine = match model.into() {
            Model::Flow(model) => {
                Engine::Flow(sim.add(name, FlowNetwork::new(topology.clone(), &model)))
            }
            Model::Packet(model) => Engine::Packet(PacketNetwork::new(sim, name, topology, &model)),
        };
        Self { topology: topology.clone(), engine }
    }

    /// Its sockets, generators and counts of packets, if it has a packet model.
    pub fn packets(&self) -> Option<&PacketNetwork> {
        match &self.engine {
            Engine::Flow(_) => None,
            Engine::Packet(packets) => Some(packets),
        }
    }

    /// Its nodes, links and routes.
    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// Declares that an entity starts transfers from a node or owns those to it, so that a
    /// [split](gridweave_kernel::parallel) run keeps the two together. A rejection comes from the
    /// sender, so an owner that may get one is attached to both ends. Sources and observers need
    /// not be attached.
    pub fn attach(&self, sim: &mut Simulation, entity: impl Into<EntityId>, node: NodeId) {
        sim.tie(entity, self.desk(node));
    }

    /// Starts a transfer after `delay`. `owner` gets exactly one report on it.
    ///
    /// `sender` is an entity's context, a process or the simulation.
    #[inline]
    pub fn start(
        &self,
        sender: &mut impl Post,
        transfer: Transfer,
        owner: impl Into<Address<TransferReport>>,
        delay: Span,
    ) {
        sender.post(self.desk(transfer.src), Request::new(transfer, owner), delay);
    }

    /// Starts a transfer now, for a process to await its report.
    pub fn transfer<M: Send + 'static>(
        &self,
        process: &Process<M>,
        transfer: Transfer,
    ) -> impl Future<Output = TransferReport> + Send + use<M> {
        process.request(self.desk(transfer.src), transfer, Span::ZERO)
    }

    /// Cancels the transfer with this id from `src`, after `delay`. If it has ended by then, or ends
    /// at that very instant, nothing happens. Its report tells which it was.
    ///
    /// Under a packet model the news takes the route's latency to reach the receiver, and the
    /// transfer ends then, unless it is done by then.
    pub fn cancel(&self, sender: &mut impl Post, src: NodeId, id: TransferId, delay: Span) {
        match &self.engine {
            Engine::Flow(entity) => sender.post(entity.address(), Cancel(src, id), delay),
            Engine::Packet(packets) => {
                sender.post(packets.station_for(src).address(), packet::Cancel(src, id), delay);
            }
        }
    }

    /// What every link has carried by now, the parts of unfinished transfers included.
    ///
    /// # Errors
    /// It first lets the present instant run to its end, which can fail as any run can.
    pub fn usage(&self, sim: &mut Simulation) -> Result<Vec<LinkUsage>, RunError> {
        if let Engine::Flow(entity) = self.engine {
            sim.send(entity, CatchUp, Span::ZERO);
        }
        sim.run_until(sim.now())?;
        Ok(match &self.engine {
            Engine::Flow(entity) => sim[*entity].usage(sim.now()),
            Engine::Packet(packets) => packets.usage(sim),
        })
    }

    /// A report on each transfer and background flow that is under way, in the order of starting.
    /// They stay, so a run can go on.
    ///
    /// While only background flows are under way, their links' traces are followed late. Call
    /// [`usage`](Self::usage) first to bring those flows up to now.
    pub fn unfinished(&self, sim: &Simulation) -> Vec<TransferReport> {
        match &self.engine {
            Engine::Flow(entity) => sim[*entity].unfinished(sim.now()),
            Engine::Packet(packets) => packets.unfinished(sim),
        }
    }

    /// Where transfers from `src` are handed in.
    #[inline]
    fn desk(&self, src: NodeId) -> Address<Request<Transfer>> {
        match &self.engine {
            Engine::Flow(entity) => entity.address(),
            Engine::Packet(packets) => packets.station_for(src).address(),
        }
    }
}
