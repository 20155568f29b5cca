//! Finding hosts for the VMs that wait.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem;
use std::ops::Range;

use super::guest::VmKey;
use super::waiting::Kind;
use super::{Cloud, Ctx};
use crate::placement::{Class, Search};
use crate::vm::Whereabouts;
use crate::{Host, HostId, HostState, Reason, Vm};

impl Cloud {
    /// Why a VM could never be placed, or is refused now.
    pub(super) fn objection_to(&self, vm: &Vm) -> Option<Reason> {
        let infrastructure = &self.fleet.infrastructure;
        let holds = |host: &Host| {
            host.virtual_cores() >= vm.cores
                && host.memory() >= vm.memory
                && vm.speed.is_none_or(|speed| speed <= host.speed())
        };
        let has_a_host = match vm.whereabouts {
            _ if vm.check().is_err() => return Some(Reason::Invalid),
            _ if self.fleet.by_id.contains_key(&vm.id) => return Some(Reason::DuplicateId),
            Whereabouts::Anywhere => infrastructure.kinds().iter().any(holds),
            Whereabouts::In(centre)
                if (centre.0 as usize) < infrastructure.data_centres().len() =>
            {
                infrastructure.spec(centre).groups.iter().any(|(_, host)| holds(host))
            }
            Whereabouts::On(host) if host.index() < self.fleet.hosts.len() => {
                holds(infrastructure.host(host))
            }
            Whereabouts::In(_) | Whereabouts::On(_) => return Some(Reason::NoSuchHost),
        };
        (!has_a_host).then_some(Reason::TooLarge)
    }

    pub(super) fn kind_of(&self, vm: VmKey) -> Kind {
        let spec = &self.fleet[vm].spec;
        (spec.whereabouts, self.fleet.rooms.class_of(spec))
    }

    /// Those that are bound to one host go first, and then the others by age. One that does not fit
    /// holds up none behind it.
    pub(super) fn place_waiting(&mut self, ctx: &mut Ctx<'_>) {
        let newcomers = mem::take(&mut self.agenda.newcomers);
        let mut hosts = mem::take(&mut self.fleet.loosened);
        if self.waiting.is_empty() || newcomers.is_empty() && hosts.is_empty() {
            return;
        }
        for (vm, ticket) in newcomers {
            let Some(guest) = self.guest_with(vm, ticket) else { continue };
            let Whereabouts::On(host) = guest.spec.whereabouts else { continue };
            if self.fleet.rooms.get(host).state == HostState::Down && guest.record.restarts == 0 {
                self.end_vm(vm, Some(Reason::HostDown), ctx);
            } else {
                hosts.push(host);
            }
        }
        hosts.sort_unstable();
        hosts.dedup();
        for host in hosts {
            let last = (Whereabouts::On(host), Class::GREATEST);
            let kinds = self.waiting.0.range((Whereabouts::On(host), Class::LEAST)..=last);
            self.serve(&kinds.map(|(&kind, _)| kind).collect::<Vec<_>>(), ctx);
        }
        let kinds = self.waiting.0.range(..(Whereabouts::On(HostId(0)), Class::LEAST));
        self.serve(&kinds.map(|(&kind, _)| kind).collect::<Vec<_>>(), ctx);
    }

    fn serve(&mut self, kinds: &[Kind], ctx: &mut Ctx<'_>) {
        let firsts = kinds.iter().filter_map(|&kind| Some((self.oldest_that_fits(kind, 0)?, kind)));
        let mut firsts: BinaryHeap<_> = firsts.map(Reverse).collect();
        // Room only shrinks meanwhile, so no kind has an older VM that fits than its entry.
        while let Some(Reverse(((ticket, vm), kind))) = firsts.pop() {
            if let Some(host) = self.choose_host(vm, ctx) {
                self.place(vm, host, ctx);
            }
            firsts
                .extend(self.oldest_that_fits(kind, ticket + 1).map(|next| Reverse((next, kind))));
        }
    }

    fn oldest_that_fits(&mut self, kind: Kind, from: u64) -> Option<(u64, VmKey)> {
        let (hosts, line) = (self.hosts_of(kind.0), self.waiting.0.get(&kind)?);
        let rooms = &mut self.fleet.rooms;
        let most = rooms.states().iter().filter_map(|&state| rooms.most(kind.1, state, &hosts));
        line.first(from, most.max()?)
    }

    fn hosts_of(&self, whereabouts: Whereabouts) -> Range<u32> {
        match whereabouts {
            Whereabouts::Anywhere => 0..self.fleet.hosts.len() as u32,
            Whereabouts::In(centre) => self.fleet.infrastructure.hosts_in(centre),
            Whereabouts::On(host) => host.0..host.0 + 1,
        }
    }

    fn choose_host(&mut self, vm: VmKey, ctx: &mut Ctx<'_>) -> Option<HostId> {
        let (whereabouts, class) = self.kind_of(vm);
        if let Whereabouts::On(host) = whereabouts {
            return self.fleet.rooms.fits(&self.fleet[vm].spec, host).then_some(host);
        }
        let hosts = self.hosts_of(whereabouts);
        let fleet = &mut self.fleet;
        let spec = &fleet.vms[vm.0 as usize].spec;
        let members = fleet.members(spec.near.unwrap_or(spec.pool));
        let neighbour = members.last().map(|&member| fleet[member].host);
        for &state in fleet.rooms.states() {
            if fleet.rooms.most(class, state, &hosts) < Some(spec.memory) {
                continue;
            }
            let search = &mut Search {
                vm: spec,
                class,
                state,
                hosts: hosts.clone(),
                neighbour,
                infrastructure: &fleet.infrastructure,
                rooms: &mut fleet.rooms,
                random: &mut self.placement.1,
            };
            match self.placement.0.choose(search) {
                Some(host) if search.fits(host) => return Some(host),
                Some(host) => {
                    let id = spec.id;
                    ctx.fail(format!("the placement chose host {host}, which cannot take VM {id}"));
                    break;
                }
                None => {}
            }
        }
        None
    }
}
