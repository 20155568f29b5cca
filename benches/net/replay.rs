//! Feeding a workload to a network.

use std::vec;

use gridweave_kernel::{Context, Entity, Handle, Simulation, Span, Status};
use gridweave_net::topology::Topology;
use gridweave_net::{Model, Network, Transfer, TransferReport};

use super::workloads::Workload;

/// Runs the workload, and checks that all of it is done.
pub(super) fn replay(topology: &Topology, model: impl Into<Model>, workload: Workload) {
    let count = workload.len();
    let mut sim = Simulation::new(1);
    let network = Network::new(&mut sim, "network", topology, model);
    let source = sim.add("source", Source { network, to_come: workload.into_iter(), done: 0 });
    sim.run().expect("the run ends");
    assert_eq!(sim[source].done, count);
}

/// Starts each transfer when it is due, so that those to come do not fill the event queue.
struct Source {
    network: Network,
    to_come: vec::IntoIter<(Span, Transfer)>,
    done: usize,
}

struct Due;

impl Entity for Source {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        self.handle(Due, ctx);
    }
}

impl Handle<Due> for Source {
    fn handle(&mut self, _: Due, ctx: &mut Context<'_, Self>) {
        let me = ctx.me();
        for (gap, transfer) in self.to_come.by_ref() {
            self.network.start(ctx, transfer, me, gap);
            if !gap.is_zero() {
                return ctx.send(me, Due, gap);
            }
        }
    }
}

impl Handle<TransferReport> for Source {
    fn handle(&mut self, report: TransferReport, _: &mut Context<'_, Self>) {
        self.done += usize::from(report.status() == Status::Done);
    }
}
