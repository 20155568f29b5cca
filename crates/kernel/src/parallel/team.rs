//! The partitions of a split run, with its sources and observers, behind one clock.

use std::ops::Add;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::border::{OBSERVERS, Observed, Owner, Remark, SOURCES, Stamp};
use super::crew::Crew;
use super::gear::Gear;
use super::part::Part;
use super::remote::Remote;
use super::window::{Leg, Order, Pace};
use super::{Border, Load, threads};
use crate::address::{EntityId, Serial};
use crate::agenda::Agenda;
use crate::event::{Event, Moment};
use crate::executor::Executor;
use crate::letter::Letter;
use crate::{Progress, RunError, Span, Time, Waiter};

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub(crate) delivered: u64,
    pub(crate) pending: usize,
    pub(crate) undelivered: u64,
}

impl Counts {
    pub(super) fn of(Executor { delivered, world, .. }: &Executor) -> Self {
        let (pending, undelivered) = (world.agenda.pending_or_leaving(), world.undelivered);
        Self { delivered: *delivered, pending, undelivered }
    }
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            delivered: self.delivered + other.delivered,
            pending: self.pending + other.pending,
            undelivered: self.undelivered + other.undelivered,
        }
    }
}

pub(crate) struct Team {
    owners: Arc<[Owner]>,
    /// The partitions of this process, of which the first has the number `first`.
    pub(super) parts: Vec<Part>,
    first: usize,
    pub(super) sources: Part,
    observers: Part,
    /// What is kept until all partitions have come as far.
    pub(super) observed: Vec<Observed>,
    pub(super) remarks: Vec<(Stamp, Remark)>,
    pub(super) pace: Pace,
    /// Nothing, unless each partition is a rank.
    pub(super) remote: Option<Remote>,
    crew: Crew,
    gear: Gear,
    windows: u64,
    elapsed: Duration,
}

impl Team {
    /// Takes the entities and letters from `home`, and drops those of other ranks.
    pub(super) fn new(
        home: &mut Executor,
        (owners, count): (Arc<[Owner]>, usize),
        lookahead: Span,
        remote: Option<Remote>,
    ) -> Self {
        let mut part = |own: Owner, lookahead| {
            let mut executor = Executor::new(home.zero_delay_limit);
            executor.directory = home.directory.hand_over(|family| owners[family] == own);
            executor.world.names.founders = Arc::clone(&home.world.names.founders);
            let border = Border::new(&owners, own, count, lookahead);
            executor.world.agenda = Agenda::within(border, home.world.agenda.now());
            Part::new(executor)
        };
        let local = remote.as_ref().map_or(0..count, |it| it.rank()..it.rank() + 1);
        let mut team = Self {
            parts: local.clone().map(|own| part(own as Owner, lookahead)).collect(),
            first: local.start,
            sources: part(SOURCES, Span::ZERO),
            observers: part(OBSERVERS, Span::FOREVER),
            owners,
            observed: Vec::new(),
            remarks: Vec::new(),
            pace: Pace::new(lookahead),
            remote,
            crew: Crew::default(),
            gear: Gear::new(),
            windows: 0,
            elapsed: Duration::ZERO,
        };
        drop(home.directory.hand_over(|_| true));
        for event in home.world.agenda.drain() {
            let target = EntityId::from_bits(event.handle);
            match team.owner_of(target) {
                OBSERVERS if team.first == 0 => team.observe(event),
                OBSERVERS => {}
                _ => {
                    if let Some(executor) = team.host_of_mut(target) {
                        executor.world.agenda.admit(event);
                    }
                }
            }
        }
        team
    }

    pub(crate) fn host_of(&self, id: EntityId) -> Option<&Executor> {
        let part = match self.owner_of(id) {
            SOURCES => &self.sources,
            OBSERVERS => &self.observers,
            owner => self.parts.get(usize::from(owner).checked_sub(self.first)?)?,
        };
        Some(&part.executor)
    }

    pub(crate) fn host_of_mut(&mut self, id: EntityId) -> Option<&mut Executor> {
        let part = match self.owner_of(id) {
            SOURCES => &mut self.sources,
            OBSERVERS => &mut self.observers,
            owner => self.parts.get_mut(usize::from(owner).checked_sub(self.first)?)?,
        };
        Some(&mut part.executor)
    }

    pub(crate) fn post_from_outside(
        &mut self,
        now: Time,
        (serial, target, letter): (Serial, EntityId, Letter),
        delay: Span,
    ) {
        let owner = usize::from(self.owner_of(target));
        let is_remote = self.remote.is_some() && (1..usize::from(SOURCES)).contains(&owner);
        let sender = if owner < self.parts.len() { owner } else { 0 };
        // What the letter sets off can reach any of them.
        self.parts.iter_mut().for_each(|part| part.executor.world.agenda.reopen());
        let agenda = &mut self.parts[sender].executor.world.agenda;
        if !is_remote {
            agenda.post(serial, target, || letter, delay);
        } else if now + delay != Time::NEVER {
            let (due, handle) = (Moment::opening(now + delay), target.to_bits());
            agenda.border().outboxes[owner].push(Event {
                due,
                serial,
                handle,
                letter: Some(letter),
            });
        }
    }

    /// Runs legs until the order is carried out, and brings `home` up to date.
    pub(crate) fn advance(
        &mut self,
        mut order: Order,
        home: &mut Executor,
    ) -> Result<Progress, RunError> {
        loop {
            let leg = self.run_leg(&order)?;
            let caught_up = self.catch_up(leg.time, home);
            let faults = self.locals_mut().filter_map(|part| part.fault.take());
            let mut faults: Vec<_> = faults.collect();
            faults.extend(self.remote.iter_mut().flat_map(Remote::take_faults));
            if let Some((_, error)) = faults.into_iter().min_by_key(|(time, _)| *time) {
                return Err(error);
            }
            caught_up?;
            let progress = leg.progress.ok_or(RunError::Worker("a worker was lost".into()))?;
            if progress != Progress::EventsReached || leg.events >= order.most_events {
                return Ok(progress);
            }
            (order.now, order.most_events) = (leg.time, order.most_events - leg.events);
        }
    }

    /// Leaves what the partitions have for the observers in `observed` and `remarks`.
    pub(super) fn run_leg(&mut self, order: &Order) -> Result<Leg, RunError> {
        self.locals_mut().for_each(|part| part.obey(order));
        let (began, busy_before) = (Instant::now(), self.busy());
        let Self { pace, sources, parts, crew, .. } = self;
        let leg = match (&mut self.remote, self.gear.windows_apart()) {
            (Some(remote), _) => remote.run_leg(pace, order, sources, &mut parts[0]),
            (None, Some(most)) => threads::apart(crew, pace, &order.within(most), sources, parts),
            (None, None) => Ok(threads::in_turn(pace, order, sources, parts)),
        };
        let leg = leg.map_err(RunError::Worker)?;
        for part in &mut self.parts {
            part.executor.world.agenda.pause_at(leg.time);
        }
        let has_sources = self.first == 0;
        for (part, is_kept) in
            self.parts.iter_mut().map(|it| (it, true)).chain([(&mut self.sources, has_sources)])
        {
            part.observed = 0;
            let border = part.border();
            self.observed.extend(border.observed.drain(..).filter(|_| is_kept));
            self.remarks.extend(border.remarks.drain(..).filter(|_| is_kept));
        }
        if let Some(remote) = &mut self.remote {
            let mail = (&mut self.observed, &mut self.remarks);
            remote.close_leg(&leg, &mut self.parts[0], mail).map_err(RunError::Worker)?;
        }
        self.gear.shift(began.elapsed(), self.busy().saturating_sub(busy_before));
        self.windows += leg.windows;
        self.elapsed += began.elapsed();
        Ok(leg)
    }

    /// In the order of their ids.
    pub(crate) fn waiters(&self) -> Vec<(EntityId, Waiter)> {
        let mut waiting: Vec<_> = self.locals().flat_map(|part| part.executor.waiters()).collect();
        waiting.extend(self.remote.iter().flat_map(Remote::waiters).cloned());
        waiting.sort_unstable_by_key(|(id, _)| *id);
        waiting
    }

    pub(crate) fn counts(&self) -> Counts {
        let kept = Counts { pending: self.observed.len(), ..Counts::default() };
        let others = self.remote.iter().flat_map(Remote::tallies).map(|(counts, _)| counts);
        self.locals().map(|part| Counts::of(&part.executor)).chain(others).fold(kept, Add::add)
    }

    pub(super) fn load(&self) -> Load {
        let own = self.parts.iter().map(|part| (Counts::of(&part.executor), part.busy));
        let all = own.chain(self.remote.iter().flat_map(Remote::tallies));
        let (events, busy) = all.map(|(counts, busy)| (counts.delivered, busy)).unzip();
        let least_cut_latency = Some(self.pace.lookahead).filter(|&it| it != Span::FOREVER);
        Load { least_cut_latency, windows: self.windows, events, busy, elapsed: self.elapsed }
    }

    pub(super) fn locals(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().chain([&self.sources, &self.observers])
    }

    fn locals_mut(&mut self) -> impl Iterator<Item = &mut Part> {
        self.parts.iter_mut().chain([&mut self.sources, &mut self.observers])
    }

    /// An address from another simulation goes to the first partition, which reports it.
    fn owner_of(&self, id: EntityId) -> Owner {
        self.owners.get(id.family()).copied().unwrap_or(0)
    }

    fn busy(&self) -> Duration {
        self.parts.iter().map(|part| part.busy).sum()
    }

    fn observe(&mut self, Event { due, serial, handle, letter }: Event) {
        let border = self.parts[0].border();
        let (stamp, target) = (border.stamp(due, serial), EntityId::from_bits(handle));
        border.observed.push(Observed { stamp, target, letter });
    }

    /// Delivers the observers' letters up to `time`, and puts notes and records in their order.
    fn catch_up(&mut self, time: Time, home: &mut Executor) -> Result<(), RunError> {
        home.world.agenda.idle_until(time);
        self.observed.sort_by_key(|observed| observed.stamp);
        let due = self.observed.partition_point(|observed| observed.stamp.time <= time);
        for Observed { stamp, target, letter } in self.observed.drain(..due) {
            let Some(letter) = letter.filter(|_| self.observers.fault.is_none()) else { continue };
            self.observers.executor.world.agenda.replay(stamp, target, letter);
            self.observers.run(stamp.time, 1);
            let agenda = &mut self.observers.executor.world.agenda;
            if agenda.pending() > 0 || agenda.border().breach.is_some() {
                let entity = home.world.names.of(target).into();
                let deed = "is an observer, but sent a message".into();
                return Err(RunError::Undeclared { entity, time: stamp.time, deed });
            }
        }
        self.remarks.append(&mut self.observers.border().remarks);
        self.remarks.sort_by_key(|(stamp, _)| *stamp);
        let due = self.remarks.partition_point(|(stamp, _)| stamp.time <= time);
        for (stamp, remark) in self.remarks.drain(..due) {
            match remark {
                Remark::Note(note) => home.world.notes.get_or_insert_default().push(note),
                Remark::Record(source, category, value) => {
                    home.world.statistics.record(stamp.time, &source, &category, value);
                }
            }
        }
        Ok(())
    }
}
