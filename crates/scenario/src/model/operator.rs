//! Carries out the scenario's actions.

use std::sync::Arc;

use gridweave_kernel::{EntityRef, Process, Span};
use gridweave_resource::{Cancel, Inspect, Pause, Resource, Resume};

use super::{Outcome, Recorder};
use crate::plan::Plan;
use crate::spec::Verb;

pub(super) async fn run(
    p: Process,
    plan: Arc<Plan>,
    resources: Vec<EntityRef<Resource>>,
    recorder: EntityRef<Recorder>,
) {
    for action in &plan.actions {
        p.hold(action.at - p.now()).await;
        // So that it finds the jobs of this instant arrived and, if they can be, started.
        p.end_of_instant().await;
        let (resource, id) =
            (resources[plan.streams[action.job.stream].resource], action.job.into());
        let outcome = match action.verb {
            Verb::Cancel => p.request(resource, Cancel(id), Span::ZERO).await.map(|()| None),
            Verb::Pause => p.request(resource, Pause(id), Span::ZERO).await.map(|()| None),
            Verb::Resume => p.request(resource, Resume(id), Span::ZERO).await.map(|()| None),
            Verb::Status => p.request(resource, Inspect(id), Span::ZERO).await.map(Some),
        };
        p.send(recorder, Outcome(outcome), Span::ZERO);
    }
}
