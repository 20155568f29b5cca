//! A scenario's cloud, and the feeds of its VMs and its work.

use std::sync::Arc;

use gridweave_cloud::{Cloud, CloudBuilder, Submission, Vm};
use gridweave_kernel::random::Stream;
use gridweave_kernel::{EntityRef, Post, Simulation, Span, Time};
use gridweave_net::Network;

use super::feeder::{Feed, Items, add_feeder};
use crate::plan::CloudPlan;
use crate::results::details::TRACED_APPLICATIONS;

/// The first applications of each stream are traced if `is_written`, for the report.
pub(super) fn add(
    sim: &mut Simulation,
    (plan, until): (&Arc<CloudPlan>, Time),
    network: &Network,
    is_written: bool,
) -> Result<EntityRef<Cloud>, String> {
    let mut builder = Cloud::builder(&plan.infrastructure, network)
        .placement(plan.placement.make()?)
        .mapping(plan.mapping.make()?);
    let scalings = plan.vms.groups.iter().filter_map(|group| group.autoscaling.clone());
    builder = scalings.fold(builder, CloudBuilder::controller);
    builder = plan.consolidation.iter().cloned().fold(builder, CloudBuilder::controller);
    for controller in &plan.controllers {
        builder = builder.controller(controller.make()?);
    }
    let cloud = builder.add_to(sim, "cloud");

    for (group, planned) in plan.vms.groups.iter().enumerate() {
        let feed = VmFeed { plan: Arc::clone(plan), group, cloud };
        add_feeder(sim, &format!("vm {}", planned.name), feed);
    }
    let traced = if is_written { TRACED_APPLICATIONS as u64 } else { 0 };
    for (inflow, planned) in plan.inflows.iter().enumerate() {
        let feed = WorkFeed { plan: Arc::clone(plan), inflow, until, traced, cloud };
        add_feeder(sim, &planned.label, feed);
    }
    Ok(cloud)
}

struct VmFeed {
    plan: Arc<CloudPlan>,
    group: usize,
    cloud: EntityRef<Cloud>,
}

impl Feed for VmFeed {
    type Item = Vm;

    fn items(&self, random: &Stream) -> Items<Vm> {
        Box::new(Arc::clone(&self.plan.vms.groups[self.group]).vms(self.group, random))
    }

    fn send(&self, vm: Vm, delay: Span, sender: &mut impl Post) {
        sender.post(self.cloud.address(), vm, delay);
    }
}

struct WorkFeed {
    plan: Arc<CloudPlan>,
    inflow: usize,
    until: Time,
    traced: u64,
    cloud: EntityRef<Cloud>,
}

impl Feed for WorkFeed {
    type Item = Submission;

    fn items(&self, random: &Stream) -> Items<Submission> {
        let (plan, until, traced) = (Arc::clone(&self.plan), self.until, self.traced);
        let mut draw = plan.inflows[self.inflow].drawer(&plan.streams, random);
        Box::new(std::iter::from_fn(move || {
            let (time, key, submission) = draw(&plan.streams).filter(|item| item.0 <= until)?;
            Some((time, if key.index < traced { submission.traced() } else { submission }))
        }))
    }

    #[inline]
    fn send(&self, submission: Submission, delay: Span, sender: &mut impl Post) {
        sender.post(self.cloud.address(), submission, delay);
    }
}
