//! Hosts that go down and come back.

use gridweave_kernel::Time;
use gridweave_kernel::random::Stream;
use gridweave_resource::Outages;

use super::{Cloud, Ctx};
use crate::{HostId, HostState, Infrastructure, Reason};

/// After this many changes in which no VM was placed, waiting VMs keep a run going no longer.
/// Outages that overlap may never leave a host up.
const MOST_FRUITLESS: u32 = 100_000;

pub(super) struct HostOutages {
    /// With the number of each data centre's first host.
    centres: Vec<(u32, Outages)>,
    pub(super) next: Time,
    down: Vec<HostId>,
    pub(super) fruitless: u32,
}

impl HostOutages {
    pub(super) fn new(infrastructure: &Infrastructure, random: &Stream) -> Self {
        let centres = infrastructure.data_centres().filter_map(|centre| {
            let outages = infrastructure.spec(centre).draw_outages(random)?;
            Some((infrastructure.hosts_in(centre).start, outages))
        });
        let mut outages =
            Self { centres: centres.collect(), next: Time::NEVER, down: Vec::new(), fruitless: 0 };
        outages.look_ahead();
        outages
    }

    /// Whether a host is down that will be repaired.
    pub(super) fn awaits_repair(&self) -> bool {
        !self.down.is_empty() && self.fruitless < MOST_FRUITLESS
    }

    fn look_ahead(&mut self) {
        let times = self.centres.iter().map(|(_, outages)| outages.next_time());
        self.next = times.min().unwrap_or(Time::NEVER);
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
        if self.outages.next > now {
            return;
        }
        let (mut falling, mut rising) = (Vec::new(), Vec::new());
        for (first, outages) in &mut self.outages.centres {
            while let Some(change) = outages.next_by(now) {
                let hosts = change.machines.map(|machine| HostId(*first + machine as u32));
                if change.is_up { &mut rising } else { &mut falling }.extend(hosts);
            }
        }
        self.outages.look_ahead();
        self.outages.fruitless = self.outages.fruitless.saturating_add(1);
        self.take_down(&falling, ctx);
        for host in rising {
            self.fleet.hosts[host.index()].awake = now;
            self.fleet.set_state(host, HostState::On, now);
            self.fleet.loosened.push(host);
        }
        let mut down = std::mem::take(&mut self.outages.down);
        down.extend(falling);
        down.retain(|&host| {
            self.host(host).state() == HostState::Down && !self.outages.is_lost(host)
        });
        self.outages.down = down;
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
        for sender in self.senders_from(|host| self.host(host).state() == HostState::Down) {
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
