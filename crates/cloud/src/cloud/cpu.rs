//! A VM's cores, shared by its load and the tasks that compute.
//!
//! Every core of every such task gets the same speed, so one count of the work done serves them
//! all. A task is done when the count reaches its goal, and a change costs logarithmic time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gridweave_kernel::units::Work;
use gridweave_kernel::{Span, Time};

use super::runs::TaskKey;

pub(crate) struct Cpu {
    cores: f64,
    /// The speed of each core on its present host.
    pub(crate) mips: f64,
    /// The cores that its load takes.
    pub(super) load: f64,
    /// The cores of the tasks that compute.
    wanted: u64,
    /// By the bits of the goal, which is not negative. Lost tasks stay until they are first.
    goals: BinaryHeap<Reverse<(u64, TaskKey)>>,
    progress: f64,
    /// The MIPS at which the count grows.
    pace: f64,
    /// The part of what it asks for that it gets.
    share: f64,
    /// When the first goal is reached, and what that was reckoned from.
    due: Time,
    due_for: (u64, f64),
    since: Time,
    asked: f64,
    used: f64,
}

impl Cpu {
    pub(super) fn new(cores: u32, now: Time) -> Self {
        Self {
            cores: cores.into(),
            mips: 0.0,
            load: 0.0,
            wanted: 0,
            goals: BinaryHeap::new(),
            progress: 0.0,
            pace: 0.0,
            share: 0.0,
            due: Time::NEVER,
            due_for: (0, 0.0),
            since: now,
            asked: 0.0,
            used: 0.0,
        }
    }

    /// How many of its cores are asked for.
    #[inline]
    pub(crate) fn asking(&self) -> f64 {
        (self.load + self.wanted as f64).min(self.cores)
    }

    /// Whether its load leaves nothing for the tasks that compute.
    #[inline]
    pub(super) fn is_starved(&self) -> bool {
        self.wanted > 0 && self.load >= self.cores
    }

    /// The core-seconds asked for and used.
    #[inline]
    pub(crate) fn meters(&self, now: Time) -> (f64, f64) {
        let asked = self.asking() * (now - self.since).as_secs_f64();
        (self.asked + asked, self.used + asked * self.share)
    }

    /// Comes before any change.
    #[inline]
    pub(super) fn catch_up(&mut self, now: Time) {
        if self.since < now {
            (self.asked, self.used) = self.meters(now);
            self.progress += self.pace * (now - self.since).as_secs_f64();
            self.since = now;
        }
    }

    pub(super) fn add(&mut self, task: TaskKey, work: Work, cores: u32) {
        self.goals.push(Reverse(((self.progress + work.as_mi()).to_bits(), task)));
        self.wanted += u64::from(cores);
    }

    pub(super) fn remove(&mut self, cores: u32) {
        self.wanted -= u64::from(cores);
        if self.wanted == 0 {
            // Counting from zero again keeps the digits for the next goals.
            self.goals.clear();
            (self.progress, self.pace, self.due, self.due_for) = (0.0, 0.0, Time::NEVER, (0, 0.0));
        }
    }

    /// A task that has reached its goal, or did and was lost. The caller [removes](Self::remove) it.
    pub(super) fn pop_done(&mut self, now: Time) -> Option<TaskKey> {
        if self.due <= now {
            // The time was rounded, and the count must not fall short by that.
            self.progress = self.progress.max(f64::from_bits(self.due_for.0));
            (self.due, self.due_for) = (Time::NEVER, (0, 0.0));
        }
        let &Reverse((goal, task)) = self.goals.peek()?;
        (f64::from_bits(goal) <= self.progress).then(|| {
            self.goals.pop();
            task
        })
    }

    /// Sets the part of its speed that it gets. Returns when a task is next done.
    pub(super) fn repace(&mut self, share: f64, is_live: impl Fn(TaskKey) -> bool) -> Time {
        self.share = share;
        while self.goals.peek().is_some_and(|first| !is_live(first.0.1)) {
            self.goals.pop();
        }
        let Some(&Reverse((goal, _))) = self.goals.peek() else { return Time::NEVER };
        self.pace = self.mips * share * ((self.cores - self.load) / self.wanted as f64).min(1.0);
        // Reckoning again from a rounded count could only make it less exact.
        let is_reached = self.due_for.0 == goal && self.due <= self.since;
        if !is_reached && self.due_for != (goal, self.pace) {
            let left = f64::from_bits(goal) - self.progress;
            let wait = if left > 0.0 { Span::from_secs_f64(left / self.pace) } else { Span::ZERO };
            (self.due, self.due_for) = (self.since + wait, (goal, self.pace));
        }
        self.due
    }
}
