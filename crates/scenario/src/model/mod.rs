//! The entities that play a plan.

mod booker;
mod feeder;
mod operator;
mod recorder;

use std::sync::Arc;

use gridweave_kernel::{EntityRef, Simulation};
use gridweave_resource::Resource;
pub(crate) use recorder::{Booking, BookingState, Outcome, Recorder, Turned};

use crate::plan::Plan;
use crate::{Error, ErrorKind};

pub(crate) struct Model {
    pub(crate) sim: Simulation,
    pub(crate) resources: Vec<EntityRef<Resource>>,
    pub(crate) recorder: EntityRef<Recorder>,
}

impl Model {
    /// Entities are named by kind, so that no name in a scenario can clash with one of ours.
    pub(crate) fn new(plan: &Arc<Plan>) -> Result<Self, Error> {
        let mut sim = Simulation::new(plan.seed);
        let mut resources = Vec::new();
        for resource in &plan.resources {
            let built =
                resource.build().map_err(|message| Error::new(ErrorKind::Input, message))?;
            resources.push(sim.add(&format!("resource {}", resource.name), built));
        }
        let recorder = sim.add("recorder", Recorder::new(plan));

        let (wishes, targets) = (plan.clone(), resources.clone());
        let booker =
            sim.spawn("reservations", move |p| booker::run(p, wishes, targets, recorder)).address();
        for (stream, jobs) in plan.streams.iter().enumerate() {
            let feeder = feeder::Feeder::new(
                plan.clone(),
                stream,
                resources[jobs.resource],
                booker,
                recorder,
            );
            sim.add(&format!("jobs {stream}"), feeder);
        }
        let (actions, targets) = (plan.clone(), resources.clone());
        sim.spawn("actions", move |p| operator::run(p, actions, targets, recorder));
        Ok(Self { sim, resources, recorder })
    }
}
