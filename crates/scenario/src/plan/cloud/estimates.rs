//! Rough guesses of how much a cloud sends, and for how long.

use gridweave_kernel::Time;
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bytes;

use super::work::Origin;
use super::{CloudPlan, Inflow, WorkStream};
use crate::plan::{Action, Key, Named, Supply, Target};

impl CloudPlan {
    /// As if every message left its host, and consolidation moved each VM once. A message counts
    /// as at least a `packet`.
    pub(in crate::plan) fn expected_bytes(&self, actions: &[Action], packet: Bytes) -> f64 {
        if self.infrastructure.hosts().len() == 1 {
            return 0.0;
        }
        let memory = |group: usize| self.vms.groups[group].template.memory().get() as f64;
        let ordered = actions.iter().filter_map(|action| match action.target {
            Target::Vm(vm, Some(_)) => Some(memory(Key::from(vm).stream)),
            _ => None,
        });
        let movable = self.vms.groups.iter().enumerate().filter(|_| self.consolidation.is_some());
        let consolidated = movable
            .filter(|(_, group)| !group.template.is_pinned())
            .map(|(at, group)| memory(at) * group.expected_count() as f64);
        let sent = self.inflows.iter().map(|inflow| inflow.expected_bytes(&self.streams, packet));
        ordered.chain(consolidated).chain(sent).sum()
    }

    /// The run lasts until each of these times, or longer.
    pub(in crate::plan) fn last_arrivals(&self) -> impl Iterator<Item = Time> {
        let vms = self.vms.groups.iter().map(|group| group.supply());
        vms.chain(self.streams.iter().map(Named::supply)).filter_map(|supply| match supply {
            Supply::Generated(arrivals) => arrivals.last(),
            Supply::Listed(_) => None,
        })
    }
}

impl Inflow {
    fn expected_bytes(&self, streams: &[WorkStream], packet: Bytes) -> f64 {
        let each = self.streams.iter().zip(&self.weights).map(|(&stream, weight)| {
            let Origin::Generated(recipe, _) = &streams[stream].origin else { return 0.0 };
            let application = recipe.make(&mut Stream::new(0, ""));
            let least = application.messages() as f64 * packet.get() as f64;
            weight * least.max(application.bytes().get() as f64)
        });
        each.sum::<f64>() / self.weights.iter().sum::<f64>() * self.expected_count(streams) as f64
    }
}
