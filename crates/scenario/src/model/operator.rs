//! Carries out the scenario's actions.

use std::sync::Arc;

use gridweave_kernel::{EntityRef, Process, Span};
use gridweave_net::Network;
use gridweave_resource::{Cancel, Inspect, Pause, Resource, Resume};

use super::recorder::CancelSent;
use super::{Outcome, Recorder};
use crate::plan::{Plan, Target};
use crate::spec::Verb;

pub(super) async fn run(
    mut p: Process,
    plan: Arc<Plan>,
    resources: Vec<EntityRef<Resource>>,
    network: Option<Network>,
    recorder: EntityRef<Recorder>,
) {
    for action in &plan.actions {
        p.hold(action.at - p.now()).await;
        // So that it finds the jobs of this instant arrived and, if they can be, started.
        p.end_of_instant().await;
        let (resource, id) = match action.target {
            Target::Job(key) => (resources[plan.streams[key.stream].resource], key.into()),
            Target::Transfer(key, src) => {
                if let Some(network) = &network {
                    network.cancel(&mut p, src, key.into(), Span::ZERO);
                }
                p.end_of_instant().await;
                p.send(recorder, CancelSent(key.into()), Span::ZERO);
                continue;
            }
        };
        let outcome = match action.verb {
            Verb::Cancel => p.request(resource, Cancel(id), Span::ZERO).await.map(|()| None),
            Verb::Pause => p.request(resource, Pause(id), Span::ZERO).await.map(|()| None),
            Verb::Resume => p.request(resource, Resume(id), Span::ZERO).await.map(|()| None),
            Verb::Status => p.request(resource, Inspect(id), Span::ZERO).await.map(Some),
        };
        p.send(recorder, Outcome(outcome.map_err(|error| error.to_string())), Span::ZERO);
    }
}
