//! The one interface to every network model.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Address, EntityRef, Post, Process, Request, RunError, Simulation, Span};

use crate::flow::{Cancel, CatchUp, FlowNetwork};
use crate::topology::{LinkId, NodeId, Topology};
use crate::{FlowModel, Transfer, TransferId, TransferReport};

/// A network in a simulation, whatever its model. Clones are cheap, and reach the same network.
#[derive(Clone, Debug)]
pub struct Network {
    topology: Topology,
    entity: EntityRef<FlowNetwork>,
}

/// What a link has carried since the network's first transfer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkUsage {
    /// The link.
    pub link: LinkId,
    /// The transfers' bytes that crossed it [forward](crate::topology::Direction::Forward).
    pub forward: Bytes,
    /// Those that crossed it the other way.
    pub backward: Bytes,
    /// Those bytes as a share of what its bandwidth offered. For a full-duplex link this is its
    /// busier direction. A fat pipe has none, since its bandwidth limits no total.
    pub utilisation: Option<f64>,
}

impl Network {
    /// Adds a network to a simulation, under a name that no entity there has.
    pub fn new(sim: &mut Simulation, name: &str, topology: &Topology, model: &FlowModel) -> Self {
        Self {
            topology: topology.clone(),
            entity: sim.add(name, FlowNetwork::new(topology.clone(), model)),
        }
    }

    /// Its nodes, links and routes.
    pub fn topology(&self) -> &Topology {
        &self.topology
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
        sender.post(self.entity.address(), Request::new(transfer, owner), delay);
    }

    /// Starts a transfer now, for a process to await its report.
    pub fn transfer<M: Send + 'static>(
        &self,
        process: &Process<M>,
        transfer: Transfer,
    ) -> impl Future<Output = TransferReport> + Send + use<M> {
        process.request(self.entity.address::<Request<Transfer>>(), transfer, Span::ZERO)
    }

    /// Cancels the transfer with this id from `src`, after `delay`. If it has ended by then, or ends
    /// at that very instant, nothing happens. Its report tells which it was.
    pub fn cancel(&self, sender: &mut impl Post, src: NodeId, id: TransferId, delay: Span) {
        sender.post(self.entity.address(), Cancel(src, id), delay);
    }

    /// What every link has carried by now, the parts of unfinished transfers included.
    ///
    /// # Errors
    /// It first lets the present instant run to its end, which can fail as any run can.
    pub fn usage(&self, sim: &mut Simulation) -> Result<Vec<LinkUsage>, RunError> {
        sim.send(self.entity, CatchUp, Span::ZERO);
        sim.run_until(sim.now())?;
        Ok(sim[self.entity].usage(sim.now()))
    }

    /// A report on each transfer and background flow that is under way, in the order of starting.
    /// They stay, so a run can go on.
    ///
    /// While only background flows are under way, their links' traces are followed late. Call
    /// [`usage`](Self::usage) first to bring those flows up to now.
    pub fn unfinished(&self, sim: &Simulation) -> Vec<TransferReport> {
        sim[self.entity].unfinished(sim.now())
    }
}
