//! The changes that come by the clock: those of machines, links, routers, prefixes and reservations.
//!
//! The models pass over these while no work is affected, so the log follows them itself.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gridweave_internet::Cause;
use gridweave_kernel::Time;
use gridweave_net::topology::LinkId;
use gridweave_resource::{Outages, Slot};

use super::writer::Writer;
use crate::model::{Booking, BookingState};
use crate::plan::Plan;

/// In the order in which those of one instant are told. Numbers are positions in the plan.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Due {
    Closing(usize),
    Opening(usize),
    Machines(usize),
    /// With whether the link was on until then.
    Link(LinkId, bool),
    Routing(Cause),
}

pub(super) struct Agenda<'a> {
    plan: &'a Plan,
    next: BinaryHeap<Reverse<(Time, Due)>>,
    outages: Vec<Option<Box<Outages>>>,
    /// The slots of the reservations that stand.
    slots: Vec<Option<Slot>>,
}

impl<'a> Agenda<'a> {
    pub(super) fn new(plan: &'a Plan) -> Self {
        let topology = plan.network.as_ref().filter(|_| plan.has_traffic()).map(|it| &it.topology);
        let links = topology.into_iter().flat_map(|topology| {
            topology.links().filter(|&link| topology.link(link).state_trace().is_some())
        });
        let links = links.map(|link| (plan.start, Due::Link(link, true)));
        let episodes = plan.internet().into_iter().flat_map(|planned| planned.internet.timetable());
        let routing =
            episodes.filter(|&(time, _)| time >= plan.start).flat_map(|(time, causes)| {
                causes.iter().map(move |&cause| (time, Due::Routing(cause)))
            });
        Self {
            plan,
            next: links.chain(routing).map(Reverse).collect(),
            outages: plan.resources.iter().map(|_| None).collect(),
            slots: vec![None; plan.reservations.len()],
        }
    }

    pub(super) fn expect(&mut self, resource: usize, outages: Box<Outages>) {
        self.next.push(Reverse((outages.next_time(), Due::Machines(resource))));
        self.outages[resource] = Some(outages);
    }

    pub(super) fn tell_booking(&mut self, time: Time, booking: &Booking, log: &mut Writer) {
        let &Booking { position, state, slot, .. } = booking;
        let (kind, reason) = state.words();
        self.reservation(time, position, kind, log).text("reason", &reason);
        self.slots[position] = matches!(state, BookingState::Booked).then_some(slot);
        self.next
            .extend(self.slots[position].map(|it| Reverse((it.start, Due::Opening(position)))));
    }

    /// Tells all that is due by `time`.
    pub(super) fn tell_until(&mut self, time: Time, log: &mut Writer) {
        while let Some(&Reverse((at, due))) = self.next.peek()
            && at <= time
            && !log.has_failed()
        {
            self.next.pop();
            let follower = self.tell(at, due, log);
            self.next.extend(follower.filter(|next| next.0 != Time::NEVER).map(Reverse));
        }
    }

    /// Returns what follows from it.
    fn tell(&mut self, time: Time, due: Due, log: &mut Writer) -> Option<(Time, Due)> {
        let kind = |is_up| if is_up { "up" } else { "down" };
        match due {
            Due::Opening(position) => {
                let slot = self.slots[position]?;
                self.reservation(time, position, "started", log);
                Some((slot.end(), Due::Closing(position)))
            }
            Due::Closing(position) => {
                self.slots[position].take()?;
                self.reservation(time, position, "ended", log);
                None
            }
            Due::Machines(resource) => {
                let outages = self.outages[resource].as_mut()?;
                while let Some(change) = outages.next_by(time) {
                    let (first, count) = (change.machines.start, change.machines.len());
                    let last = first + count - 1;
                    let name =
                        if count == 1 { first.to_string() } else { format!("{first}-{last}") };
                    log.event(time, "machine", &name, kind(change.is_up))
                        .text("resource", &self.plan.resources[resource].name)
                        .count("machines", Some(count as u64));
                }
                Some((outages.next_time(), due))
            }
            Due::Routing(cause) => {
                let internet = &self.plan.internet()?.internet;
                let (subject, name, kind) = match cause {
                    Cause::RouterDown(node) => ("router", internet.topology().name(node), "down"),
                    Cause::RouterUp(node) => ("router", internet.topology().name(node), "up"),
                    Cause::Withdrawn(it) => ("prefix", internet.prefix_name(it), "withdrawn"),
                    Cause::Announced(it) => ("prefix", internet.prefix_name(it), "announced"),
                    _ => return None,
                };
                log.event(time, subject, name, kind);
                None
            }
            Due::Link(link, was_on) => {
                let topology = &self.plan.network.as_ref()?.topology;
                let trace = topology.link(link).state_trace()?;
                let is_on_at = |time| trace.at(time).unwrap_or(true);
                let is_on = is_on_at(time);
                if is_on != was_on {
                    log.event(time, "link", &topology.link_name(link), kind(is_on));
                }
                // A trace that does not change in a whole round never will.
                let mut times = std::iter::successors(Some(time), |&at| Some(trace.next_after(at)))
                    .take(trace.points().len() + 2)
                    .take_while(|&at| at != Time::NEVER);
                Some((times.find(|&at| is_on_at(at) != is_on)?, Due::Link(link, is_on)))
            }
        }
    }

    fn reservation<'w>(
        &self,
        time: Time,
        position: usize,
        kind: &str,
        log: &'w mut Writer,
    ) -> &'w mut Writer {
        let wish = &self.plan.reservations[position];
        log.event(time, "reservation", &wish.name, kind)
            .text("resource", &self.plan.resources[wish.resource].name)
            .count("pes", Some(wish.slot.pes))
    }
}
