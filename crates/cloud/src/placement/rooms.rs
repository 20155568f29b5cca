//! What each host has free, indexed so that searches need not scan the hosts.

use std::collections::BTreeSet;
use std::ops::Range;

use gridweave_kernel::units::{Bytes, Speed};

use crate::max_tree::MaxTree;
use crate::{DataCentreId, HostId, HostState, Infrastructure, Vm};

/// Each index takes memory and is kept up to date, so classes that come after this many scan.
const MOST_INDEXES: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Room {
    pub(crate) cores: u32,
    pub(crate) memory: u64,
    pub(crate) state: HostState,
    /// Its place among the hosts' different speeds.
    speed: u32,
    centre: DataCentreId,
}

/// What a VM needs besides memory. A cloud sees few different ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Class {
    cores: u32,
    speed: u32,
}

impl Class {
    pub(crate) const LEAST: Self = Self { cores: 0, speed: 0 };
    pub(crate) const GREATEST: Self = Self { cores: u32::MAX, speed: u32::MAX };
}

type ByMemory = BTreeSet<(Option<DataCentreId>, u64, HostId)>;

/// The hosts in one state that suit one class, by their free memory.
struct Index {
    class: Class,
    state: HostState,
    /// By [`key`], or 0 for a host that does not suit.
    by_number: MaxTree,
    /// In each data centre, and under `None` in all. Each is made when it is first needed.
    by_memory: [Option<ByMemory>; 2],
}

/// Above 0, which stands for no host.
fn key(memory: u64) -> u64 {
    memory.saturating_add(1)
}

impl Room {
    fn key_for(&self, class: Class, state: HostState) -> u64 {
        let suits = self.state == state && self.cores >= class.cores && self.speed >= class.speed;
        if suits { key(self.memory) } else { 0 }
    }
}

pub(crate) struct Rooms {
    all: Vec<Room>,
    /// The hosts' different speeds, from the slowest.
    speeds: Vec<f64>,
    indexes: Vec<Index>,
    hosts_off: usize,
}

impl Rooms {
    pub(crate) fn new(infrastructure: &Infrastructure) -> Self {
        let kinds = infrastructure.kinds().iter();
        let mut speeds: Vec<_> = kinds.map(|kind| kind.speed().as_mips()).collect();
        speeds.sort_by(f64::total_cmp);
        speeds.dedup();
        let rooms = infrastructure.hosts().map(|id| {
            let host = infrastructure.host(id);
            Room {
                cores: host.virtual_cores(),
                memory: host.memory().get(),
                state: HostState::On,
                speed: speeds.partition_point(|&mips| mips < host.speed().as_mips()) as u32,
                centre: infrastructure.data_centre_of(id),
            }
        });
        Self { all: rooms.collect(), speeds, indexes: Vec::new(), hosts_off: 0 }
    }

    #[inline]
    pub(crate) fn get(&self, host: HostId) -> &Room {
        &self.all[host.index()]
    }

    pub(crate) fn class_of(&self, vm: &Vm) -> Class {
        let least = vm.speed.map_or(0.0, Speed::as_mips);
        Class { cores: vm.cores, speed: self.speeds.partition_point(|&mips| mips < least) as u32 }
    }

    /// Whether there is such a host, it is not down, and it has room.
    pub(crate) fn fits(&self, vm: &Vm, host: HostId) -> bool {
        self.all.get(host.index()).is_some_and(|room| {
            room.state != HostState::Down
                && room.key_for(self.class_of(vm), room.state) >= key(vm.memory.get())
        })
    }

    pub(crate) fn take(&mut self, host: HostId, vm: &Vm) {
        self.change(host, |room| {
            room.cores -= vm.cores;
            room.memory = room.memory.saturating_sub(vm.memory.get());
        });
    }

    pub(crate) fn give_back(&mut self, host: HostId, vm: &Vm) {
        self.change(host, |room| {
            room.cores += vm.cores;
            room.memory = room.memory.saturating_add(vm.memory.get());
        });
    }

    pub(crate) fn set_state(&mut self, host: HostId, state: HostState) {
        self.hosts_off -= usize::from(self.get(host).state == HostState::Off);
        self.hosts_off += usize::from(state == HostState::Off);
        self.change(host, |room| room.state = state);
    }

    /// The states of hosts that can take a VM, in the order in which they are tried.
    pub(crate) fn states(&self) -> &'static [HostState] {
        if self.hosts_off > 0 { &[HostState::On, HostState::Off] } else { &[HostState::On] }
    }

    /// The most free memory of a suitable host, if there is one.
    pub(crate) fn most(
        &mut self,
        class: Class,
        state: HostState,
        hosts: &Range<u32>,
    ) -> Option<Bytes> {
        let most = match self.index(class, state, hosts) {
            Some(index) => self.indexes[index].by_number.max(places(hosts)),
            None => self.scan(class, state, hosts, Bytes::ZERO).max().map_or(0, |(key, _)| key),
        };
        most.checked_sub(1).map(Bytes::new)
    }

    pub(crate) fn first(
        &mut self,
        class: Class,
        state: HostState,
        hosts: &Range<u32>,
        memory: Bytes,
    ) -> Option<HostId> {
        let Some(index) = self.index(class, state, hosts) else {
            return self.scan(class, state, hosts, memory).next().map(|(_, host)| host);
        };
        let first = self.indexes[index].by_number.first(places(hosts), key(memory.get()));
        first.map(|place| HostId(place as u32))
    }

    /// `hosts` is one data centre, or all.
    pub(crate) fn tightest(
        &mut self,
        class: Class,
        state: HostState,
        hosts: &Range<u32>,
        memory: Bytes,
    ) -> Option<HostId> {
        let Some(index) = self.index(class, state, hosts) else {
            return self.scan(class, state, hosts, memory).min().map(|(_, host)| host);
        };
        let (Index { by_number, by_memory, .. }, rooms) = (&mut self.indexes[index], &self.all);
        let is_whole = hosts.len() == rooms.len();
        let scope = |room: &Room| (!is_whole).then_some(room.centre);
        let sorted = by_memory[usize::from(is_whole)].get_or_insert_with(|| {
            let all = (0..).zip(rooms);
            let all = all.map(|(n, room)| (scope(room), by_number.get(n as usize), HostId(n)));
            all.filter(|entry| entry.1 > 0).collect()
        });
        let scope = scope(&rooms[hosts.start as usize]);
        let found = sorted.range((scope, key(memory.get()), HostId(0))..).next();
        found.filter(|entry| entry.0 == scope).map(|entry| entry.2)
    }

    /// The place of the index to search by, unless it is better to scan.
    fn index(&mut self, class: Class, state: HostState, hosts: &Range<u32>) -> Option<usize> {
        if hosts.len() <= 1 {
            return None;
        }
        let known = self.indexes.iter().position(|it| (it.class, it.state) == (class, state));
        if known.is_some() || self.indexes.len() == MOST_INDEXES {
            return known;
        }
        let keys = self.all.iter().map(|room| room.key_for(class, state));
        let by_number = MaxTree::new(self.all.len(), keys);
        self.indexes.push(Index { class, state, by_number, by_memory: [None, None] });
        Some(self.indexes.len() - 1)
    }

    /// The hosts that fit, with their keys.
    fn scan(
        &self,
        class: Class,
        state: HostState,
        hosts: &Range<u32>,
        memory: Bytes,
    ) -> impl Iterator<Item = (u64, HostId)> {
        let hosts = hosts.clone().map(HostId);
        let keyed = hosts.map(move |host| (self.get(host).key_for(class, state), host));
        keyed.filter(move |entry| entry.0 >= key(memory.get()))
    }

    fn change(&mut self, host: HostId, change: impl FnOnce(&mut Room)) {
        let room = &mut self.all[host.index()];
        change(room);
        for index in &mut self.indexes {
            let (old, new) =
                (index.by_number.get(host.index()), room.key_for(index.class, index.state));
            index.by_number.set(host.index(), new);
            for (sorted, scope) in index.by_memory.iter_mut().zip([Some(room.centre), None]) {
                if let Some(sorted) = sorted.as_mut().filter(|_| old != new) {
                    sorted.remove(&(scope, old, host));
                    sorted.extend((new > 0).then_some((scope, new, host)));
                }
            }
        }
    }
}

fn places(hosts: &Range<u32>) -> Range<usize> {
    hosts.start as usize..hosts.end as usize
}
