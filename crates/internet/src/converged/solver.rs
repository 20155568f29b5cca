//! The routes to one prefix that BGP settles on, without its messages.
//!
//! Speakers take turns to offer their choice to their peers, by the protocol's own rules. The best
//! choices go first. Under relationships alone a route only gets worse along its way, so each
//! speaker then has one turn, as in Dijkstra's algorithm. Filters can make a choice come undone.
//! If that goes on, turns are taken at random, so that no fixed order can hide a stable state.
//! The [`Fringe`] takes no part, and chooses at the end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gridweave_kernel::random::Stream;

use super::{Converged, Fringe};
use crate::PrefixId;
use crate::bgp::{Lists, Route, export, import, is_loop, select};
use crate::plan::Plan;

/// A speaker that has had this many turns at random never settles.
const MOST_TURNS: u32 = 1_000;

pub(crate) struct Solution {
    /// By speaker.
    pub(crate) best: Vec<Option<Route>>,
    pub(crate) lists: Lists,
}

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
    fringe: &'a Fringe,
    prefix: PrefixId,
    solution: Solution,
    marks: Vec<Marks>,
    due: BinaryHeap<Reverse<(u64, u32)>>,
}

/// Fails with the speakers that kept changing their minds.
pub(super) fn solve(
    converged: &Converged,
    fringe: &Fringe,
    prefix: PrefixId,
    is_announced: bool,
) -> Result<Solution, Vec<u32>> {
    let (plan, speakers) = (&*converged.plan, converged.plan.speakers.len());
    let solution = Solution { best: vec![None; speakers], lists: Lists::scratch(speakers) };
    if !is_announced {
        return Ok(solution);
    }
    let (marks, due) = (vec![Marks::default(); speakers], BinaryHeap::new());
    let mut solver = Solver { converged, plan, fringe, prefix, solution, marks, due };
    solver.originate();
    solver.settle()?;
    if plan.prefixes[prefix.index()].audience.is_none() {
        fringe.choose(plan, prefix, &mut solver.solution);
    } else {
        // Neighbours of one kind do not all hear the same.
        fringe.speakers().for_each(|speaker| solver.reconsider(speaker));
    }
    Ok(solver.solution)
}

impl Solver<'_> {
    fn originate(&mut self) {
        let (plan, fringe) = (self.plan, self.fringe);
        if let Some(origin) = plan.origin(self.prefix) {
            for &speaker in &origin.speakers {
                if self.converged.is_running(plan.speaker(speaker).node) {
                    self.choose(speaker, Some(Route::LOCAL));
                }
            }
        } else {
            let sessions = (0..plan.speakers.len() as u32).flat_map(|it| fringe.inner(it, true));
            let defaults = sessions.filter(|&&session| plan.session(session).gives_default);
            defaults.for_each(|&session| self.offer(session));
        }
    }

    fn settle(&mut self) -> Result<(), Vec<u32>> {
        for _ in 0..8 * self.marks.len() {
            let Some(Reverse((_, speaker))) = self.due.pop() else { return Ok(()) };
            self.take_turn(speaker);
        }
        self.finish_at_random()
    }

    fn finish_at_random(&mut self) -> Result<(), Vec<u32>> {
        let (mut random, mut due) = (Stream::new(0, "turns"), Vec::new());
        let mut turns = vec![0; self.marks.len()];
        loop {
            due.extend(self.due.drain().map(|entry| entry.0.1));
            if due.is_empty() {
                return Ok(());
            }
            let speaker = due.swap_remove(random.below(due.len() as u64) as usize);
            turns[speaker as usize] += u32::from(self.marks[speaker as usize].is_due);
            if turns[speaker as usize] > MOST_TURNS {
                return Err((0..)
                    .zip(turns)
                    .filter(|it| it.1 > MOST_TURNS / 10)
                    .map(|it| it.0)
                    .collect());
            }
            self.take_turn(speaker);
        }
    }

    fn take_turn(&mut self, speaker: u32) {
        let is_for_all = self.solution.best[speaker as usize].is_some_and(|best| best.is_for_all());
        let marks = &mut self.marks[speaker as usize];
        if !std::mem::take(&mut marks.is_due) {
            return;
        }
        let had_told_all = std::mem::replace(&mut marks.has_told_all, is_for_all);
        for &session in self.fringe.inner(speaker, had_told_all) {
            self.offer(session);
        }
    }

    /// What the receiver of a session hears on it now, unless that is a loop.
    #[inline]
    fn heard(&mut self, number: u32) -> Option<Route> {
        let (session, Solution { best, lists }) = (self.plan.session(number), &mut self.solution);
        let route =
            export(self.plan, lists, self.prefix, best[session.sender as usize].as_ref(), session)?;
        let mut route = import(self.plan, lists, self.prefix, route, number)?;
        if let Some(link) = session.link {
            return self.converged.is_up(link.link()).then_some(route);
        }
        self.converged.distance(session.receiver, session.sender)?;
        route.distance = self.converged.distance(session.receiver, route.source)?;
        Some(route)
    }

    #[inline]
    fn offer(&mut self, session: u32) {
        let (receiver, route) = (self.plan.session(session).receiver, self.heard(session));
        let Solution { best, lists } = &self.solution;
        let is_sound = |route: &Route| !is_loop(self.plan, lists, route, receiver);
        match (&best[receiver as usize], route) {
            (Some(best), _) if best.is_local() => {}
            // Any route may have kept a better one out by its MED.
            _ if self.plan.has_med => self.reconsider(receiver),
            (best, Some(route))
                if best.as_ref().is_none_or(|best| route.rank() < best.rank())
                    && is_sound(&route) =>
            {
                self.choose(receiver, Some(route));
            }
            (Some(best), _)
                if best.session == session && !route.is_some_and(|it| it.is_same(best, lists)) =>
            {
                self.reconsider(receiver);
            }
            _ => {}
        }
    }

    #[inline(never)]
    fn reconsider(&mut self, speaker: u32) {
        if self.solution.best[speaker as usize].is_some_and(|best| best.is_local()) {
            return;
        }
        let plan = self.plan;
        let inward =
            plan.speaker(speaker).sessions.clone().map(|session| plan.session(session).reverse);
        let heard: Vec<_> = inward.filter_map(|session| self.heard(session)).collect();
        let Solution { best, lists } = &self.solution;
        let sound = heard.iter().copied().filter(|route| !is_loop(plan, lists, route, speaker));
        match (&best[speaker as usize], select(plan, lists, &sound)) {
            (None, None) => {}
            (Some(old), Some(new)) if old.is_same(&new, lists) => {}
            (_, new) => self.choose(speaker, new),
        }
    }

    #[inline]
    fn choose(&mut self, speaker: u32, route: Option<Route>) {
        self.solution.best[speaker as usize] = route;
        let marks = &mut self.marks[speaker as usize];
        marks.has_told_all |= route.is_some_and(|it| it.is_for_all());
        if !self.fringe.inner(speaker, marks.has_told_all).is_empty() {
            marks.is_due = true;
            self.due.push(Reverse((route.map_or(0, |route| route.merit()), speaker)));
        }
    }
}
