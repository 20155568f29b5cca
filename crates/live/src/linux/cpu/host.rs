//! The processes of one virtual host, and what they have used.

use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};
use rustix::process::Pid;

use super::demand::Demand;
use super::process::Process;
use super::window::Window;
use crate::live::cores;

pub(super) struct Host {
    /// The wardens, which are not charged or stopped, and then their descendants, parents first.
    members: Vec<Member>,
    wardens: usize,
    known: FxHashSet<Pid>,
    /// Of a core, for each PE.
    share: f64,
    /// For all together.
    cores: f64,
    /// Nothing, if this machine is too slow for it to need one.
    window: Option<Window>,
    /// The share of one PE, if a thread could use more within that window.
    share_of_thread: Option<f64>,
    /// What members have used while they were watched.
    seen: Duration,
    charged: Duration,
}

struct Member {
    process: Process,
    used: Duration,
    reaped: Duration,
    threads: FxHashMap<u32, Thread>,
    /// What it had used when its demand was last read, and its threads' times then.
    sampled: (Duration, FxHashMap<u32, [Duration; 2]>),
}

struct Thread {
    used: Duration,
    charged: Duration,
    window: Window,
}

impl Host {
    /// Each PE may use `share` of a core.
    pub(super) fn new(wardens: Vec<Process>, share: f64, pes: u32) -> Self {
        let all = share * f64::from(pes);
        Self {
            share,
            cores: all.min(cores().into()),
            wardens: wardens.len(),
            known: FxHashSet::default(),
            members: wardens.into_iter().map(Member::new).collect(),
            window: (share < 1.0 || all < cores().into()).then(|| Window::new(all, Duration::ZERO)),
            share_of_thread: (pes > 1 && share < 1.0).then_some(share),
            seen: Duration::ZERO,
            charged: Duration::ZERO,
        }
    }

    pub(super) fn is_held_back(&self) -> bool {
        self.window.is_some()
    }

    /// That of the `period` since the last call.
    pub(super) fn demand(&mut self, period: Duration) -> Demand {
        let most = period.mul_f64(self.share.min(1.0));
        let members = self.members[self.wardens..].iter_mut();
        members.map(|member| member.demand(most)).sum::<Demand>().up_to(period.mul_f64(self.cores))
    }

    /// Stops what has used more than its share, and lets the rest go on.
    pub(super) fn control(&mut self, now: Duration) {
        self.survey(now);
        let Some(window) = &mut self.window else { return };
        // Children too brief to be seen show in their parents' accounts, unless nobody waits for them.
        let own = self.members[self.wardens..].iter().map(|member| member.used);
        let accounted: Duration = own.chain(self.members.iter().map(|member| member.reaped)).sum();
        let total = self.charged.max(self.seen).max(accounted);
        let is_in_debt = window.charge(total.saturating_sub(self.charged), now);
        self.charged = total;
        for member in &mut self.members[self.wardens..] {
            let is_stopped = member.charge_threads(now) || is_in_debt;
            member.process.set_stopped(is_stopped);
        }
    }

    /// Only a process that has run can have new children or threads, so an idle host costs little.
    fn survey(&mut self, now: Duration) {
        let (mut index, mut has_changed) = (self.wardens, false);
        while let Some(member) = self.members.get_mut(index) {
            let Some(used) = member.process.cpu_time().filter(|&used| used >= member.used) else {
                self.known.remove(&self.members.remove(index).process.pid);
                has_changed = true;
                continue;
            };
            if used > member.used {
                self.seen += used.saturating_sub(member.used);
                member.used = used;
                self.look_into(index, now);
            }
            index += 1;
        }
        for index in 0..self.wardens {
            let warden = &mut self.members[index];
            let used = warden.process.cpu_time().unwrap_or_default();
            // Orphans pass to a warden without its running.
            if std::mem::replace(&mut warden.used, used) != used || has_changed {
                self.look_into(index, now);
            }
        }
    }

    fn look_into(&mut self, index: usize, now: Duration) {
        let Member { process, reaped, threads, .. } = &mut self.members[index];
        *reaped = process.reaped_time().unwrap_or(*reaped);
        let ids = process.threads();
        if let Some(share) = self.share_of_thread {
            let mut before = std::mem::take(threads);
            threads.extend(ids.iter().filter_map(|&id| {
                let (used, window) = (process.times_of(id)?[0], Window::new(share, now));
                let new = Thread { used, charged: Duration::ZERO, window };
                Some((id, Thread { used, ..before.remove(&id).unwrap_or(new) }))
            }));
        }
        let children: Vec<_> = ids.iter().flat_map(|&id| process.children_of(id)).collect();
        for child in children {
            if !self.known.contains(&child)
                && let Ok(process) = Process::open(child)
            {
                self.known.insert(child);
                self.members.push(Member::new(process));
            }
        }
    }
}

impl Member {
    fn new(process: Process) -> Self {
        Self {
            process,
            used: Duration::ZERO,
            reaped: Duration::ZERO,
            threads: FxHashMap::default(),
            sampled: Default::default(),
        }
    }

    /// Each thread can use `most`.
    fn demand(&mut self, most: Duration) -> Demand {
        if self.used == self.sampled.0 {
            return Demand::default();
        }
        let ids = self.process.threads().into_iter();
        let times = ids.filter_map(|id| Some((id, self.process.times_of(id)?))).collect();
        let before = std::mem::replace(&mut self.sampled, (self.used, times)).1;
        let threads = self.sampled.1.iter().map(|(id, [used, waited])| {
            let [had_used, had_waited] = before.get(id).copied().unwrap_or_default();
            Demand::new(used.saturating_sub(had_used), waited.saturating_sub(had_waited))
                .up_to(most)
        });
        threads.sum()
    }

    /// Returns whether any is in debt.
    fn charge_threads(&mut self, now: Duration) -> bool {
        self.threads.values_mut().fold(false, |is_any, Thread { used, charged, window }| {
            window.charge(used.saturating_sub(std::mem::replace(charged, *used)), now) || is_any
        })
    }
}
