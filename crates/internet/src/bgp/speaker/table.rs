//! What a speaker has heard, what it chooses, and telling its peers of that.

use std::mem;

use gridweave_kernel::{Span, Time};
use gridweave_net::packet::router::SessionId;
use smallvec::SmallVec;

use super::Speaker;
use crate::PrefixId;
use crate::bgp::peer::{State, jittered};
use crate::bgp::{Route, export, import, is_loop, select, wire};
use crate::protocols::Shift;

/// With no advertisement timer a dispute goes round as fast as packets do, and the run would hardly
/// get on. So after this many changes in one episode, with no [`PAUSE`] between them, the timer is
/// at least [`DAMPED`]. Its jitter also parts routers that change their minds in step.
const MOST_RAPID_CHANGES: u32 = 10_000;
const PAUSE: Span = Span::from_secs(60);
const DAMPED: Span = Span::from_secs(1);

#[derive(Default)]
pub(super) struct Entry {
    pub(super) best: Option<Route>,
    /// In the order of their sessions, so that its own is last.
    heard: SmallVec<[Route; 1]>,
    changed: Time,
    rapid_changes: u32,
}

impl Speaker {
    /// When its route to each prefix last changed.
    pub(crate) fn last_changes(&self) -> impl Iterator<Item = (PrefixId, Time)> {
        self.table.iter().map(|(&prefix, entry)| (prefix, entry.changed))
    }

    pub(super) fn originate(&mut self, shift: &mut Shift<'_, '_>) {
        let (plan, now) = (shift.plan, shift.now());
        self.next_change = Time::NEVER;
        for &id in &plan.systems[plan.speaker(self.number).system as usize].prefixes {
            let prefix = &plan.prefixes[id.index()];
            let next = prefix.changes.get(prefix.changes.partition_point(|change| change.0 <= now));
            self.next_change = self.next_change.min(next.map_or(Time::NEVER, |next| next.0));
            self.file(
                id,
                Route::LOCAL.session,
                prefix.is_announced(now).then_some(Route::LOCAL),
                shift,
            );
        }
    }

    pub(super) fn learn(
        &mut self,
        prefix: PrefixId,
        session: u32,
        route: Option<Route>,
        shift: &mut Shift<'_, '_>,
    ) {
        let route =
            route.and_then(|route| import(shift.plan, &mut self.lists, prefix, route, session));
        let own = (self.number, shift.plan.speaker(self.number).asn);
        let route = route.filter(|route| !is_loop(shift.plan, &self.lists, route, own));
        self.file(prefix, session, route, shift);
    }

    pub(super) fn unlearn(&mut self, session: u32, shift: &mut Shift<'_, '_>) {
        for prefix in self.prefixes(|route| route.session == session) {
            self.file(prefix, session, None, shift);
        }
    }

    /// The ways within its AS have changed.
    pub(crate) fn reconsider(&mut self, shift: &mut Shift<'_, '_>) {
        for prefix in self.prefixes(|route| route.is_internal) {
            self.decide(prefix, shift);
        }
        self.tell_changes(shift);
    }

    /// Those for which it has heard such a route, in order.
    fn prefixes(&self, is_meant: impl Fn(&Route) -> bool) -> Vec<PrefixId> {
        let entries = self.table.iter().filter(|(_, entry)| entry.heard.iter().any(&is_meant));
        let mut prefixes: Vec<_> = entries.map(|(&prefix, _)| prefix).collect();
        prefixes.sort_unstable();
        prefixes
    }

    fn file(
        &mut self,
        prefix: PrefixId,
        session: u32,
        route: Option<Route>,
        shift: &mut Shift<'_, '_>,
    ) {
        if route.is_none() && !self.table.contains_key(&prefix) {
            return;
        }
        let heard = &mut self.table.entry(prefix).or_default().heard;
        match (heard.binary_search_by_key(&session, |route| route.session), route) {
            (Ok(place), Some(route)) => heard[place] = route,
            (Err(place), Some(route)) => heard.insert(place, route),
            (Ok(place), None) => _ = heard.remove(place),
            (Err(_), None) => return,
        }
        self.decide(prefix, shift);
    }

    fn decide(&mut self, prefix: PrefixId, shift: &mut Shift<'_, '_>) {
        let Some(entry) = self.table.get_mut(&prefix) else { return };
        let usable = entry.heard.iter().filter_map(|route| {
            let distance =
                if route.is_internal { shift.distance(self.number, route.source)? } else { 0 };
            Some(Route { distance, ..*route })
        });
        let best =
            select(shift.plan, &self.lists, &usable).map(|best| Route { distance: 0, ..best });
        if mem::replace(&mut entry.best, best) != best {
            let (now, timetable) = (shift.now(), &shift.plan.timetable);
            let before = mem::replace(&mut entry.changed, now);
            let is_rapid =
                now - before < PAUSE && timetable.episode(before) == timetable.episode(now);
            entry.rapid_changes = if is_rapid { entry.rapid_changes.saturating_add(1) } else { 0 };
            shift.note_route_change();
            self.changed.push(prefix);
        }
    }

    pub(super) fn tell_changes(&mut self, shift: &mut Shift<'_, '_>) {
        if self.changed.is_empty() {
            return;
        }
        let mut changed = mem::take(&mut self.changed);
        changed.sort_unstable();
        changed.dedup();
        for peer in 0..self.peers.len() as u32 {
            if self.peers[peer as usize].state == State::Established {
                self.tell(peer, &changed, shift);
                self.list(peer);
            }
        }
    }

    /// Withdraws at once, and announces unless the advertisement timer is running.
    pub(super) fn tell(&mut self, number: u32, prefixes: &[PrefixId], shift: &mut Shift<'_, '_>) {
        let (plan, outward) = (shift.plan, self.outward(number, shift.plan));
        let (peer, session) = (&mut self.peers[number as usize], plan.session(outward));
        let (mut out, mut withdrawn, mut announced) = (Vec::new(), Vec::new(), 0);
        let mut least_interval = Span::ZERO;
        for &prefix in prefixes {
            let entry = self.table.get(&prefix);
            if entry.is_some_and(|entry| entry.rapid_changes >= MOST_RAPID_CHANGES) {
                least_interval = DAMPED;
            }
            let best = entry.and_then(|entry| entry.best.as_ref());
            let route = export(plan, &mut self.lists, prefix, best, session);
            peer.held.remove(&prefix);
            match route {
                None => withdrawn.extend(peer.told.remove(&prefix).map(|_| prefix)),
                Some(route) if peer.told.get(&prefix) == Some(&route) => {}
                Some(_) if shift.now() < peer.quiet_until => _ = peer.held.insert(prefix),
                Some(route) => {
                    wire::announce(&mut out, (prefix, &route), session, &self.lists, plan);
                    peer.told.insert(prefix, route);
                    announced += 1;
                }
            }
        }
        withdrawn
            .chunks(wire::MOST_WITHDRAWN)
            .for_each(|some| wire::withdraw(&mut out, some, plan));
        if !peer.held.is_empty() {
            shift.wait_for(peer.quiet_until);
        }
        if out.is_empty() {
            return;
        }
        let timers = shift.timers(outward);
        if announced > 0 {
            let interval = if session.link.is_some() {
                timers.advertisement
            } else {
                timers.internal_advertisement
            };
            peer.quiet_until = jittered(interval.max(least_interval), shift.node);
        }
        let updates = announced + withdrawn.len().div_ceil(wire::MOST_WITHDRAWN) as u64;
        peer.balance += updates.cast_signed();
        let counts = shift.count();
        counts.updates += updates;
        counts.announcements += announced;
        counts.withdrawals += withdrawn.len() as u64;
        shift.deliver(SessionId(number), out);
        peer.has_sent(&timers, shift.node);
    }
}
