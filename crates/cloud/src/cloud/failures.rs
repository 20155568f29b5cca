//! Hosts that go down and come back.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use gridweave_resource::Outages;

use super::{Cloud, Ctx};
use crate::{HostId, HostState, Infrastructure, Reason};

pub(super) struct HostOutages {
    /// With the number of each data centre's first host.
    centres: Vec<(u32, Outages)>,
    /// When each of those may next change.
    upcoming: BinaryHeap<Reverse<(Time, usize)>>,
    /// The hosts that are down, less some that are down for good.
    down: BTreeSet<HostId>,
    /// Those that were down when the cloud started, until it has taken them down.
    found_down: Vec<HostId>,
}

impl HostOutages {
    pub(super) fn new(infrastructure: &Infrastructure, random: &Stream, now: Time) -> Self {
        let centres = infrastructure.data_centres().filter_map(|centre| {
            let outages = infrastructure.spec(centre).draw_outages(random)?;
            Some((infrastructure.hosts_in(centre).start, outages))
        });
        let centres: Vec<_> = centres.collect();
        let times = centres.iter().map(|(_, outages)| outages.next_time());
        let upcoming = times.zip(0..).map(Reverse).collect();
        let mut outages = Self { centres, upcoming, down: BTreeSet::new(), found_down: Vec::new() };
        if now > Time::ZERO {
            outages.pass(now - Span::PICOSECOND, |_, _| {});
            outages.found_down.extend(&outages.down);
        }
        outages
    }

    /// Whether a host is down that will be repaired.
    pub(super) fn awaits_repair(&mut self) -> bool {
        while self.down.first().is_some_and(|&host| self.is_lost(host)) {
            self.down.pop_first();
        }
        !self.down.is_empty()
    }

    /// Tells `see` of each host that changes by `time`, and whether it comes up.
    fn pass(&mut self, time: Time, mut see: impl FnMut(HostId, bool)) {
        while self.next() <= time
            && let Some(Reverse((_, centre))) = self.upcoming.pop()
        {
            let (first, outages) = &mut self.centres[centre];
            while let Some(change) = outages.next_by(time) {
                for host in change.machines.map(|machine| HostId(*first + machine as u32)) {
                    if change.is_up {
                        self.down.remove(&host);
                    } else {
                        self.down.insert(host);
                    }
                    see(host, change.is_up);
                }
            }
            self.upcoming.push(Reverse((outages.next_time(), centre)));
        }
    }

    /// No host changes before this.
    pub(super) fn next(&self) -> Time {
        self.upcoming.peek().map_or(Time::NEVER, |next| next.0.0)
    }

    fn is_lost(&self, host: HostId) -> bool {
        let centre = self.centres.partition_point(|(first, _)| *first <= host.0) - 1;
        let (first, outages) = &self.centres[centre];
        outages.is_lost((host.0 - first) as usize)
    }
}

impl Cloud {
    /// Makes the changes that are due.
    pub(super) fn pass_outages(&mut self, ctx: &mut Ctx<'_>) {
        let now = ctx.now();
        if self.outages.next() > now && self.outages.found_down.is_empty() {
            return;
        }
        let (mut falling, mut rising) = (std::mem::take(&mut self.outages.found_down), Vec::new());
        self.outages
            .pass(now, |host, is_up| if is_up { &mut rising } else { &mut falling }.push(host));
        self.take_down(&falling, ctx);
        for host in rising {
            self.fleet.hosts[host.index()].awake = now;
            self.fleet.set_state(host, HostState::On, now);
            self.fleet.loosened.push(host);
        }
    }

    fn take_down(&mut self, hosts: &[HostId], ctx: &mut Ctx<'_>) {
        if hosts.is_empty() {
            return;
        }
        let (mut guests, mut incoming) = (Vec::new(), Vec::new());
        for &host in hosts {
            self.fleet.set_state(host, HostState::Down, ctx.now());
            let server = &mut self.fleet.hosts[host.index()];
            server.failures += 1;
            guests.extend(&server.guests);
            incoming.extend(&server.incoming);
        }
        self.note_hosts(ctx);
        guests.sort_unstable_by_key(|&vm| self.fleet[vm].ticket);
        self.strike(&guests, Reason::HostFailed, ctx);
        // A task that has ended may have messages that have not left its host.
        for sender in self.senders_from(hosts) {
            if let Some(run) = self.runs.of(sender).map(|_| sender.run) {
                self.runs[run].reason.get_or_insert(Reason::HostFailed);
                self.abort(sender, Reason::PeerLost, ctx);
            }
        }
        for vm in incoming {
            self.end_move(vm, Some(Reason::HostFailed), ctx);
        }
        for vm in guests {
            self.evict(vm, ctx);
        }
    }
}
