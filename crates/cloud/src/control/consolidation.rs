//! Packing VMs onto few hosts, and switching the others off.

use std::collections::BTreeSet;
use std::ops::Range;

use gridweave_kernel::Span;
use gridweave_kernel::units::Speed;

use super::{Console, Controller, Thresholds};
use crate::{HostId, HostState, VmId, VmView};

/// How many hosts are tried for a VM from the tightest up, and then from the emptiest down.
const TRIES: usize = 32;

/// Keeps hosts' utilisation between two thresholds, by what their VMs ask for at each review.
///
/// - A host above the upper one sheds VMs, those with the least memory first, until it is not. A
///   host that is off is woken if no other can take one.
/// - A host below the lower one is emptied if all its VMs find room on hosts that are in use.
/// - Empty hosts are switched off.
///
/// A VM goes to the host with the least speed to spare that stays within the upper threshold, of
/// the 32 with the least and the 32 with the most. It stays in its data centre, and a
/// [pinned](crate::Vm::on_host) one stays where it is.
#[derive(Clone, Debug)]
pub struct Consolidation {
    thresholds: Thresholds,
}

impl Consolidation {
    /// Consolidates by these thresholds.
    pub fn new(thresholds: Thresholds) -> Self {
        Self { thresholds }
    }
}

impl Controller for Consolidation {
    fn period(&self) -> Span {
        self.thresholds.period
    }

    fn review(&mut self, console: &mut Console<'_>) {
        for centre in console.infrastructure().data_centres() {
            let hosts = console.infrastructure().hosts_in(centre);
            let mut plan = Plan::new(console, hosts, self.thresholds);
            plan.relieve(console);
            plan.empty(console);
            for (place, host) in plan.hosts.iter().enumerate() {
                if host.vms == 0 && host.state == HostState::On {
                    console.switch_off(plan.id(place));
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Guest {
    id: VmId,
    cores: u32,
    memory: u64,
    /// Unless it is its host's.
    mips: Option<f64>,
    busy_cores: f64,
}

impl Guest {
    fn new(vm: VmView<'_>) -> Self {
        let spec = vm.spec();
        Self {
            id: spec.id(),
            cores: spec.cores(),
            memory: spec.memory().get(),
            mips: spec.speed().map(Speed::as_mips),
            busy_cores: vm.busy_cores(),
        }
    }

    /// What it asks of a host whose cores have this speed.
    fn demand(&self, mips: f64) -> f64 {
        self.busy_cores * self.mips.unwrap_or(mips)
    }
}

/// A host as it will be when all moves are over. What leaves it frees no room until then.
#[derive(Clone, Copy)]
struct Outlook {
    state: HostState,
    mips: f64,
    capacity: f64,
    demand: f64,
    vms: usize,
    free_cores: u32,
    free_memory: u64,
}

/// One data centre in one review.
struct Plan {
    first: u32,
    thresholds: Thresholds,
    hosts: Vec<Outlook>,
    /// The least cores and the least memory of any VM. A host with less is no destination.
    smallest: (u32, u64),
    /// Destinations by the speed that they have to spare: those in use, the empty ones that are
    /// on, and those that are off.
    offers: [BTreeSet<(u64, usize)>; 3],
    slowest: f64,
}

fn movable(vm: VmView<'_>) -> Option<Guest> {
    (vm.is_ready() && vm.destination().is_none() && !vm.spec().is_pinned()).then(|| Guest::new(vm))
}

impl Plan {
    fn new(console: &Console<'_>, hosts: Range<u32>, thresholds: Thresholds) -> Self {
        let (first, mut smallest) = (hosts.start, (u32::MAX, u64::MAX));
        let hosts = hosts.map(|number| {
            let host = console.host(HostId(number));
            let (mut demand, mut vms, mips) = (0.0, 0, host.spec().speed().as_mips());
            for vm in host.vms().filter(|vm| vm.destination().is_none()).chain(host.incoming()) {
                (demand, vms) = (demand + Guest::new(vm).demand(mips), vms + 1);
                smallest.0 = smallest.0.min(vm.spec().cores());
                smallest.1 = smallest.1.min(vm.spec().memory().get());
            }
            Outlook {
                state: host.state(),
                mips,
                capacity: mips * f64::from(host.spec().cores()),
                demand,
                vms,
                free_cores: host.free_cores(),
                free_memory: host.free_memory().get(),
            }
        });
        let hosts: Vec<_> = hosts.collect();
        let slowest = hosts.iter().map(|host| host.mips).fold(f64::INFINITY, f64::min);
        let mut plan =
            Self { first, thresholds, hosts, smallest, offers: Default::default(), slowest };
        plan.offers = [0, 1, 2].map(|list| {
            let offers = (0..plan.hosts.len()).filter_map(|place| plan.offer(place));
            offers.filter(|offer| offer.0 == list).map(|offer| offer.1).collect()
        });
        plan
    }

    fn id(&self, place: usize) -> HostId {
        HostId(self.first + place as u32)
    }

    fn spare(&self, place: usize) -> f64 {
        let host = &self.hosts[place];
        // Sums of demands are rounded, and a host that is exactly at the threshold is within it.
        host.capacity * (self.thresholds.upper + 1e-12) - host.demand
    }

    /// Floats that are not negative are in the order of their bits.
    fn offer(&self, place: usize) -> Option<(usize, (u64, usize))> {
        let (host, spare) = (&self.hosts[place], self.spare(place));
        let has_room = host.free_cores >= self.smallest.0 && host.free_memory >= self.smallest.1;
        let list = usize::from(host.vms == 0) * (1 + usize::from(host.state == HostState::Off));
        (host.state != HostState::Down && has_room && spare >= 0.0)
            .then_some((list, (spare.to_bits(), place)))
    }

    fn set(&mut self, place: usize, outlook: Outlook) {
        if let Some((list, offer)) = self.offer(place) {
            self.offers[list].remove(&offer);
        }
        self.hosts[place] = outlook;
        if let Some((list, offer)) = self.offer(place) {
            self.offers[list].insert(offer);
        }
    }

    fn destination(&self, list: usize, vm: &Guest, from: usize) -> Option<usize> {
        let least = vm.demand(self.slowest).abs().to_bits();
        let offers = self.offers[list].range((least, 0)..).map(|offer| offer.1);
        offers.clone().take(TRIES).chain(offers.rev().take(TRIES)).find(|&place| {
            let host = &self.hosts[place];
            place != from
                && host.free_cores >= vm.cores
                && host.free_memory >= vm.memory
                && vm.mips.is_none_or(|mips| mips <= host.mips)
                && self.spare(place) >= vm.demand(host.mips)
        })
    }

    fn arrive(&mut self, vm: &Guest, to: usize) {
        let mut host = self.hosts[to];
        (host.demand, host.vms) = (host.demand + vm.demand(host.mips), host.vms + 1);
        host.free_cores -= vm.cores;
        host.free_memory -= vm.memory;
        self.set(to, host);
    }

    fn leave(&mut self, vm: &Guest, from: usize) {
        let host = self.hosts[from];
        self.set(
            from,
            Outlook { demand: host.demand - vm.demand(host.mips), vms: host.vms - 1, ..host },
        );
    }

    fn relieve(&mut self, console: &mut Console<'_>) {
        for from in 0..self.hosts.len() {
            if self.spare(from) >= 0.0 {
                continue;
            }
            let vms = console.host(self.id(from)).vms().filter_map(movable);
            let mut vms: Vec<_> = vms.filter(|vm| vm.busy_cores > 0.0).collect();
            let mips = self.hosts[from].mips;
            vms.sort_by(|a, b| {
                a.memory.cmp(&b.memory).then(b.demand(mips).total_cmp(&a.demand(mips)))
            });
            for vm in &vms {
                if let Some(to) = (0..3).find_map(|list| self.destination(list, vm, from))
                    && console.migrate(vm.id, self.id(to)).is_ok()
                {
                    self.arrive(vm, to);
                    self.leave(vm, from);
                }
                if self.spare(from) >= 0.0 {
                    break;
                }
            }
        }
    }

    fn empty(&mut self, console: &mut Console<'_>) {
        let utilisation = |host: &Outlook| host.demand / host.capacity;
        let is_idle = |host: &Outlook| host.vms > 0 && utilisation(host) < self.thresholds.lower;
        let mut idle: Vec<_> = (0..self.hosts.len()).filter(|&n| is_idle(&self.hosts[n])).collect();
        idle.sort_by(|&a, &b| utilisation(&self.hosts[a]).total_cmp(&utilisation(&self.hosts[b])));
        for from in idle {
            let mut vms: Vec<_> = console.host(self.id(from)).vms().filter_map(movable).collect();
            // Some of its VMs cannot move, or are still on their way here.
            if vms.len() < self.hosts[from].vms {
                continue;
            }
            let mips = self.hosts[from].mips;
            vms.sort_by(|a, b| b.demand(mips).total_cmp(&a.demand(mips)));
            for (vm, to) in vms.iter().zip(self.book_all(&vms, from)) {
                if console.migrate(vm.id, self.id(to)).is_ok() {
                    self.leave(vm, from);
                }
            }
        }
    }

    /// A destination for each of the VMs, or for none.
    fn book_all(&mut self, vms: &[Guest], from: usize) -> Vec<usize> {
        let mut booked = Vec::new();
        for vm in vms {
            let Some(to) = self.destination(0, vm, from) else {
                booked.into_iter().rev().for_each(|(place, before)| self.set(place, before));
                return Vec::new();
            };
            booked.push((to, self.hosts[to]));
            self.arrive(vm, to);
        }
        booked.into_iter().map(|(place, _)| place).collect()
    }
}
