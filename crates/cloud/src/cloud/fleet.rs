//! Hosts and VMs, and which is where.

use std::ops::{Index, IndexMut};

use gridweave_kernel::units::Speed;
use gridweave_kernel::{Span, Time};
use rustc_hash::FxHashMap;
use slab::Slab;

use super::guest::{Guest, VmKey};
use super::history::{Gauge, History};
use super::server::Server;
use crate::placement::Rooms;
use crate::{HostId, HostState, Infrastructure, PoolId, Stay, VmId, VmView};

pub(crate) struct Fleet {
    pub(crate) infrastructure: Infrastructure,
    pub(crate) rooms: Rooms,
    pub(crate) hosts: Vec<Server>,
    pub(super) vms: Slab<Guest>,
    pub(super) by_id: FxHashMap<VmId, VmKey>,
    pools: FxHashMap<PoolId, Vec<VmKey>>,
    pub(super) history: History,
    /// Hosts whose new state has not been noted yet.
    pub(super) switched: Vec<(HostId, HostState)>,
    /// Hosts that have gained room since VMs were last placed.
    pub(super) loosened: Vec<HostId>,
}

impl Index<VmKey> for Fleet {
    type Output = Guest;

    #[inline]
    fn index(&self, vm: VmKey) -> &Guest {
        &self.vms[vm.0 as usize]
    }
}

impl IndexMut<VmKey> for Fleet {
    #[inline]
    fn index_mut(&mut self, vm: VmKey) -> &mut Guest {
        &mut self.vms[vm.0 as usize]
    }
}

impl Fleet {
    pub(super) fn new(infrastructure: Infrastructure, now: Time) -> Self {
        let mut fleet = Self {
            rooms: Rooms::new(&infrastructure),
            hosts: infrastructure.hosts().map(|_| Server::new(now)).collect(),
            vms: Slab::new(),
            by_id: FxHashMap::default(),
            pools: FxHashMap::default(),
            history: History::new(now),
            switched: Vec::new(),
            loosened: Vec::new(),
            infrastructure,
        };
        fleet.history.add(Gauge::HostsOn, fleet.hosts.len() as f64, now);
        fleet.infrastructure.hosts().for_each(|host| fleet.redraw(host, now));
        fleet
    }

    pub(crate) fn view(&self, vm: VmKey) -> VmView<'_> {
        VmView { guest: &self[vm] }
    }

    pub(crate) fn members(&self, pool: PoolId) -> &[VmKey] {
        self.pools.get(&pool).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn places_on(&self, host: HostId, pool: PoolId) -> impl Iterator<Item = usize> {
        let guests = self.hosts[host.index()].guests.iter().map(|&vm| &self[vm]);
        let members = guests.filter(move |guest| guest.spec.pool == pool);
        members.filter_map(|guest| guest.place_in_pool).map(|place| place as usize)
    }

    pub(super) fn join_pool(&mut self, vm: VmKey) {
        let guest = &mut self.vms[vm.0 as usize];
        let members = self.pools.entry(guest.spec.pool).or_default();
        guest.place_in_pool = Some(members.len() as u32);
        members.push(vm);
    }

    pub(super) fn leave_pool(&mut self, vm: VmKey) {
        let Some(place) = self[vm].place_in_pool.take() else { return };
        let members = self.pools.entry(self[vm].spec.pool).or_default();
        members.swap_remove(place as usize);
        if let Some(&moved) = members.get(place as usize) {
            self[moved].place_in_pool = Some(place);
        }
    }

    /// Takes a VM's room on a host, which is woken if it is off.
    pub(super) fn reserve(&mut self, vm: VmKey, host: HostId, now: Time) {
        self.rooms.take(host, &self.vms[vm.0 as usize].spec);
        self.hosts[host.index()].is_leaving = false;
        if self.rooms.get(host).state == HostState::Off {
            self.hosts[host.index()].awake = now + self.infrastructure.host(host).wake_time;
            self.set_state(host, HostState::On, now);
        }
    }

    /// Gives that room back.
    pub(super) fn release(&mut self, vm: VmKey, host: HostId, now: Time) {
        self.rooms.give_back(host, &self.vms[vm.0 as usize].spec);
        self.loosened.push(host);
        if self.hosts[host.index()].is_leaving {
            self.switch_off_when_empty(host, now);
        }
    }

    /// How long it is until a host has woken.
    pub(super) fn waking(&self, host: HostId, now: Time) -> Span {
        self.hosts[host.index()].awake.max(now) - now
    }

    /// Puts a VM on a host where its room is reserved.
    pub(super) fn move_in(&mut self, vm: VmKey, host: HostId, now: Time) {
        let (guest, guests) = (&mut self.vms[vm.0 as usize], &mut self.hosts[host.index()].guests);
        (guest.host, guest.place_on_host) = (host, guests.len() as u32);
        guests.push(vm);
        let speed: Speed = guest.spec.speed.unwrap_or(self.infrastructure.host(host).speed());
        guest.cpu.mips = speed.as_mips();
        guest.record.stays.reserve_exact(usize::from(guest.record.stays.is_empty()));
        guest.record.stays.push(Stay { host, from: now, until: Time::NEVER });
        self.history.add(Gauge::Vms, 1.0, now);
    }

    /// Takes a VM that asks nothing of its host off it.
    pub(super) fn move_out(&mut self, vm: VmKey, now: Time) {
        let (host, place) = (self[vm].host, self[vm].place_on_host);
        let guests = &mut self.hosts[host.index()].guests;
        guests.swap_remove(place as usize);
        if let Some(&moved) = guests.get(place as usize) {
            self[moved].place_on_host = place;
        }
        if let Some(stay) = self[vm].record.stays.last_mut() {
            stay.until = now;
        }
        self.history.add(Gauge::Vms, -1.0, now);
        self.release(vm, host, now);
    }

    pub(crate) fn switch_off_when_empty(&mut self, host: HostId, now: Time) {
        let is_on = self.rooms.get(host).state == HostState::On;
        let server = &mut self.hosts[host.index()];
        server.is_leaving = is_on;
        if is_on && server.guests.is_empty() && server.incoming.is_empty() {
            self.set_state(host, HostState::Off, now);
        }
    }

    pub(super) fn set_state(&mut self, host: HostId, state: HostState, now: Time) {
        let (server, before) = (&mut self.hosts[host.index()], self.rooms.get(host).state);
        server.catch_up(self.infrastructure.host(host), before, now);
        server.is_leaving = false;
        let [was_on, is_on] = [before, state].map(|state| f64::from(state == HostState::On));
        self.history.add(Gauge::HostsOn, is_on - was_on, now);
        self.rooms.set_state(host, state);
        self.switched.push((host, state));
        self.redraw(host, now);
    }

    /// Tells a VM's host how much it now asks for, in the VM's cores.
    #[inline]
    pub(super) fn set_demand(&mut self, vm: VmKey, cores: f64, now: Time) {
        let guest = &mut self.vms[vm.0 as usize];
        let (host, kind) = (guest.host, self.infrastructure.host(guest.host));
        let demand = Server::units(cores * (guest.cpu.mips / kind.speed().as_mips()));
        if demand != guest.demand {
            let server = &mut self.hosts[host.index()];
            server.catch_up(kind, self.rooms.get(host).state, now);
            server.demand = server.demand - guest.demand + demand;
            guest.demand = demand;
            self.redraw(host, now);
        }
    }

    /// The part of what they ask for that a host's VMs get.
    #[inline]
    pub(super) fn share(&self, host: HostId) -> f64 {
        self.hosts[host.index()].share(self.infrastructure.host(host))
    }

    #[inline]
    fn redraw(&mut self, host: HostId, now: Time) {
        let (kind, state) = (self.infrastructure.host(host), self.rooms.get(host).state);
        let change = self.hosts[host.index()].redraw(kind, state);
        if change != 0.0 {
            self.history.add(Gauge::Watts, change, now);
        }
    }
}
