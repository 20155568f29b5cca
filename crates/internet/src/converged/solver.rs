//! The routes to one prefix that BGP settles on, without its messages.
//!
//! Speakers take turns to offer their choice to their peers, by the protocol's own rules. The best
//! choices go first. Under relationships alone a route only gets worse along its way, so each
//! speaker then has one turn, as in Dijkstra's algorithm. Filters can make a choice come undone.
//! If that goes on, turns are taken at random, so that no fixed order can hide a stable state.
//! Only the [core](super::tiers) takes part.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gridweave_kernel::random::Stream;

use super::tiers::{Member, Tiers};
use super::{Converged, Solution};
use crate::PrefixId;
use crate::bgp::{Channel, Route, export, hear_plainly, import, is_loop, select};
use crate::plan::Plan;

/// There are no more speakers than addresses.
const SEAT_BITS: u32 = 24;
/// A speaker that has had this many turns at random never settles.
const MOST_TURNS: u32 = 1_000;

#[derive(Clone, Copy, Default)]
struct Marks {
    is_due: bool,
    /// Whether its peers and providers may hold a route from it. One that reconsiders sees its choice
    /// before its turn.
    has_told_all: bool,
}

struct Solver<'a> {
    converged: &'a Converged,
    plan: &'a Plan,
    tiers: &'a Tiers,
    solution: Solution,
    /// By seat.
    marks: Vec<Marks>,
    /// The merit of a choice, above its seat.
    due: BinaryHeap<Reverse<u64>>,
}

/// Fails with the speakers that kept changing their minds.
pub(super) fn solve(
    converged: &Converged,
    prefix: PrefixId,
    is_announced: bool,
) -> Result<Solution, Vec<u32>> {
    let (plan, tiers) = (&converged.plan, converged.tiers());
    let solution = Solution::new(plan, tiers, prefix);
    let (marks, due) = (vec![Marks::default(); tiers.core.len()], BinaryHeap::new());
    let mut solver = Solver { converged, plan, tiers, solution, marks, due };
    if is_announced {
        solver.originate();
        solver.settle()?;
    }
    solver.solution.tell_fringe();
    Ok(solver.solution)
}

fn seat_of(Reverse(entry): Reverse<u64>) -> u32 {
    (entry % (1 << SEAT_BITS)) as u32
}

impl Solver<'_> {
    fn originate(&mut self) {
        let plan = self.plan;
        let Some(origin) = plan.origin(self.solution.prefix) else {
            let defaults = (0..).zip(&plan.sessions).filter(|(_, session)| session.gives_default);
            return defaults.for_each(|(session, _)| self.offer_on(session));
        };
        for &speaker in &origin.speakers {
            if !self.converged.is_running(plan.speaker(speaker).node) {
                continue;
            }
            if let Some(seat) = self.tiers.seats[speaker as usize] {
                self.choose(seat, Some(Route::LOCAL));
            } else {
                self.solution.outer_origin = Some(speaker);
                plan.speaker(speaker).sessions.clone().for_each(|session| self.offer_on(session));
            }
        }
    }

    fn settle(&mut self) -> Result<(), Vec<u32>> {
        for _ in 0..8 * self.marks.len() {
            let Some(entry) = self.due.pop() else { return Ok(()) };
            self.take_turn(seat_of(entry));
        }
        self.finish_at_random()
    }

    fn finish_at_random(&mut self) -> Result<(), Vec<u32>> {
        let (mut random, mut due) = (Stream::new(0, "turns"), Vec::new());
        let mut turns = vec![0; self.marks.len()];
        loop {
            due.extend(self.due.drain().map(seat_of));
            if due.is_empty() {
                return Ok(());
            }
            let seat = due.swap_remove(random.below(due.len() as u64) as usize);
            turns[seat as usize] += u32::from(self.marks[seat as usize].is_due);
            if turns[seat as usize] > MOST_TURNS {
                let restless =
                    self.tiers.core.iter().zip(turns).filter(|it| it.1 > MOST_TURNS / 10);
                return Err(restless.map(|it| it.0.speaker).collect());
            }
            self.take_turn(seat);
        }
    }

    fn take_turn(&mut self, seat: u32) {
        let marks = &mut self.marks[seat as usize];
        if !std::mem::take(&mut marks.is_due) {
            return;
        }
        let best = self.solution.core[seat as usize];
        let is_for_all = best.is_some_and(|best| best.is_for_all());
        let tells_all = std::mem::replace(&mut marks.has_told_all, is_for_all);
        let Member { speaker: sender, asn, .. } = self.tiers.core[seat as usize];
        let is_selective = self.solution.is_selective(sender);
        let (mut last_manner, mut last_heard) = (None, None);
        for lead in self.tiers.leads(seat, tells_all) {
            let Some(manner) = lead.manner.filter(|_| !is_selective) else {
                self.offer_on(lead.session);
                continue;
            };
            if last_manner.replace(manner) != Some(manner) {
                let Solution { lists, prefix, .. } = &mut self.solution;
                let channel = Channel { sender, asn, manner };
                last_heard = hear_plainly(lists, *prefix, best.as_ref(), channel);
            }
            if let Some(route) = &mut last_heard {
                route.session = lead.session;
            }
            self.offer(lead.seat, lead.session, last_heard.as_ref());
        }
    }

    /// What the receiver of a session hears on it now, unless that is a loop.
    fn heard(&mut self, number: u32) -> Option<Route> {
        let session = self.plan.session(number);
        let best = self.solution.to_tell(session.sender);
        let Solution { lists, prefix, .. } = &mut self.solution;
        let route = export(self.plan, lists, *prefix, best.as_ref(), session)?;
        let mut route = import(self.plan, lists, *prefix, route, number)?;
        if let Some(link) = session.link {
            return self.converged.is_up(link.link()).then_some(route);
        }
        self.converged.distance(session.receiver, session.sender)?;
        route.distance = self.converged.distance(session.receiver, route.source)?;
        Some(route)
    }

    #[inline(never)]
    fn offer_on(&mut self, session: u32) {
        if let Some(seat) = self.tiers.seats[self.plan.session(session).receiver as usize] {
            let route = self.heard(session);
            self.offer(seat, session, route.as_ref());
        }
    }

    #[inline(always)]
    #[expect(clippy::inline_always, reason = "most offers end after one comparison")]
    fn offer(&mut self, seat: u32, session: u32, route: Option<&Route>) {
        let Solution { core, lists, .. } = &self.solution;
        let is_sound = |route: &Route| {
            let Member { speaker, asn, .. } = self.tiers.core[seat as usize];
            !is_loop(self.plan, lists, route, (speaker, asn))
        };
        match (&core[seat as usize], route) {
            (Some(best), _) if best.is_local() => {}
            // Any route may have kept a better one out by its MED.
            _ if self.plan.has_med => self.reconsider(seat),
            (best, Some(route))
                if best.as_ref().is_none_or(|best| route.is_before(best)) && is_sound(route) =>
            {
                self.choose(seat, Some(*route));
            }
            (Some(best), _)
                if best.session == session && !route.is_some_and(|it| it.is_same(best, lists)) =>
            {
                self.reconsider(seat);
            }
            _ => {}
        }
    }

    #[inline(never)]
    fn reconsider(&mut self, seat: u32) {
        let (plan, Member { speaker, asn, .. }) = (self.plan, self.tiers.core[seat as usize]);
        let heard: Vec<_> = plan.inward(speaker).filter_map(|it| self.heard(it)).collect();
        let Solution { core, lists, .. } = &self.solution;
        let sound = heard.iter().copied().filter(|it| !is_loop(plan, lists, it, (speaker, asn)));
        match (&core[seat as usize], select(plan, lists, &sound)) {
            (None, None) => {}
            (Some(old), Some(new)) if old.is_same(&new, lists) => {}
            (_, new) => self.choose(seat, new),
        }
    }

    #[inline]
    fn choose(&mut self, seat: u32, route: Option<Route>) {
        self.solution.core[seat as usize] = route;
        let marks = &mut self.marks[seat as usize];
        marks.has_told_all |= route.is_some_and(|it| it.is_for_all());
        if !self.tiers.leads(seat, marks.has_told_all).is_empty() {
            marks.is_due = true;
            let merit = route.map_or(0, |route| route.merit());
            self.due.push(Reverse(merit << SEAT_BITS | u64::from(seat)));
        }
    }
}
