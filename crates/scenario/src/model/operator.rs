//! Carries out the scenario's actions.

use std::sync::Arc;

use gridweave_cloud::{Cloud, HostId, Migrate, Reason, Status, Stop, VmId};
use gridweave_grid::{Broker, Control, SiteId};
use gridweave_kernel::{EntityId, EntityRef, Process, Simulation, Span};
use gridweave_net::Network;
use gridweave_resource::{Cancel, Inspect, JobId, Pause, Resource, Resume};

use super::recorder::{CancelSent, Seen};
use super::{Outcome, Recorder};
use crate::plan::{Action, Destination, Plan, Target};
use crate::spec::Verb;

/// The entities that actions are about.
pub(super) struct Operator {
    pub(super) resources: Vec<EntityRef<Resource>>,
    pub(super) sites: Vec<SiteId>,
    pub(super) brokers: Arc<[EntityRef<Broker>]>,
    pub(super) network: Option<Network>,
    pub(super) cloud: Option<EntityRef<Cloud>>,
    pub(super) recorder: EntityRef<Recorder>,
}

impl Operator {
    /// It acts with no delay, so in a split run it stays with all that it acts on.
    pub(super) fn add_to(self, sim: &mut Simulation, plan: &Arc<Plan>) {
        let targets: Vec<_> =
            plan.actions.iter().filter_map(|it| self.entity_of(it, plan)).collect();
        let plan = Arc::clone(plan);
        let operator = sim.spawn("actions", move |p| self.run(p, plan));
        for target in targets {
            sim.tie(operator, target);
        }
    }

    fn entity_of(&self, action: &Action, plan: &Plan) -> Option<EntityId> {
        Some(match action.target {
            Target::Job(key) => match plan.streams[key.stream].destination {
                Destination::Resource(resource) => self.resources[resource].id(),
                users => self.brokers[users.user_of(key.index)?].id(),
            },
            Target::Vm(..) => self.cloud?.id(),
            Target::Transfer(_, src) => self.network.as_ref()?.packets()?.entity(src),
        })
    }

    async fn run(self, mut p: Process, plan: Arc<Plan>) {
        for (position, action) in plan.actions.iter().enumerate() {
            p.hold(action.at - p.now()).await;
            // So that it finds the jobs of this instant arrived and, if they can be, started.
            p.end_of_instant().await;
            match action.target {
                Target::Job(key) => {
                    let destination = plan.streams[key.stream].destination;
                    if let Destination::Resource(resource) = destination {
                        let outcome =
                            steer(&p, self.resources[resource], key.into(), action.verb).await;
                        p.send(self.recorder, Outcome(position, outcome), Span::ZERO);
                    } else if let Some(user) = destination.user_of(key.index) {
                        self.tell_broker(&mut p, user, key.into(), (position, action));
                    }
                }
                Target::Vm(vm, to) => self.tell_cloud(&mut p, position, vm, to),
                Target::Transfer(key, src) => {
                    p.send(self.recorder, CancelSent(position, key.into()), Span::ZERO);
                    if let Some(network) = &self.network {
                        network.cancel(&mut p, src, key.into(), Span::ZERO);
                    }
                }
            }
        }
    }

    /// A migration takes time, and later actions must not wait for it.
    fn tell_cloud(&self, p: &mut Process, position: usize, vm: VmId, to: Option<HostId>) {
        let (Some(cloud), recorder) = (self.cloud, self.recorder) else { return };
        let Some(to) = to else {
            // It has failed until the VM's report says otherwise.
            p.send(recorder, Outcome(position, Err(Reason::NoSuchVm.to_string())), Span::ZERO);
            return p.send(cloud, Stop(vm), Span::ZERO);
        };
        p.spawn("action", move |p: Process| async move {
            let report = p.request(cloud, Migrate::new(vm, to), Span::ZERO).await;
            let refusal = report.reason.filter(|reason| reason.status() == Status::Rejected);
            let outcome = refusal.map_or(Ok(None), |reason| Err(reason.to_string()));
            p.send(recorder, Outcome(position, outcome), Span::ZERO);
            p.send(recorder, report, Span::ZERO);
        });
    }

    /// The answer crosses the network, and later actions must not wait for it.
    fn tell_broker(
        &self,
        p: &mut Process,
        user: usize,
        id: JobId,
        (position, action): (usize, &Action),
    ) {
        let command = match (action.verb, action.to) {
            (Verb::Cancel, _) => Control::Cancel(id),
            (Verb::Pause, _) => Control::Pause(id),
            (Verb::Resume, _) => Control::Resume(id),
            (Verb::Move, Some(resource)) => Control::Move(id, self.sites[resource]),
            _ => Control::Status(id),
        };
        let (broker, recorder) = (self.brokers[user], self.recorder);
        p.spawn("action", move |p: Process| async move {
            let answer = p.request(broker, command, Span::ZERO).await;
            let seen = answer.map(|it| {
                matches!(command, Control::Status(_)).then(|| Seen {
                    state: it.stage.to_string(),
                    done: it.done,
                    cpu_time: it.cpu_time,
                })
            });
            p.send(
                recorder,
                Outcome(position, seen.map_err(|error| error.to_string())),
                Span::ZERO,
            );
        });
    }
}

async fn steer(
    p: &Process,
    resource: EntityRef<Resource>,
    id: JobId,
    verb: Verb,
) -> Result<Option<Seen>, String> {
    let outcome = match verb {
        Verb::Cancel => p.request(resource, Cancel(id), Span::ZERO).await.map(|()| None),
        Verb::Pause => p.request(resource, Pause(id), Span::ZERO).await.map(|()| None),
        Verb::Resume => p.request(resource, Resume(id), Span::ZERO).await.map(|()| None),
        _ => p.request(resource, Inspect(id), Span::ZERO).await.map(|it| {
            Some(Seen { state: it.state.to_string(), done: it.done, cpu_time: it.cpu_time })
        }),
    };
    outcome.map_err(|error| error.to_string())
}
