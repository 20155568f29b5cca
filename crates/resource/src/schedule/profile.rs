//! Free PEs as a step function of time.

use gridweave_kernel::{Span, Time};

/// How many PEs are free at each time, for a scheduler to plan with.
///
/// It is the scheduler's own copy, from [`Decision::profile`](super::Decision::profile): taking PEs
/// from it starts nothing. Intervals include their start and not their end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    /// Each level holds until the next step's time. The first also stands for all earlier times.
    steps: Vec<(Time, i64)>,
}

impl Profile {
    /// `pes` PEs, free for ever.
    pub fn new(pes: u32) -> Self {
        Self { steps: vec![(Time::ZERO, pes.into())] }
    }

    pub(super) fn from_steps(steps: impl Iterator<Item = (Time, i64)>) -> Self {
        let mut steps: Vec<_> = steps.collect();
        steps.dedup_by_key(|step| step.1);
        Self { steps }
    }

    /// How many PEs are free at `time`.
    pub fn free_at(&self, time: Time) -> u32 {
        self.level_at(time).clamp(0, u32::MAX.into()) as u32
    }

    /// The first time, at `from` or later, when `pes` PEs stay free for `duration`.
    pub fn earliest(&self, pes: u32, from: Time, duration: Span) -> Option<Time> {
        self.earliest_before(pes, from, duration, Time::NEVER)
    }

    /// Where a job that has taken its PEs from `taken` could move to instead, if that is earlier.
    pub fn earliest_before(
        &self,
        pes: u32,
        from: Time,
        duration: Span,
        taken: Time,
    ) -> Option<Time> {
        let pes = i64::from(pes);
        let mut steps = self.steps[self.index_at(from)..].iter();
        loop {
            let &(time, _) = steps.find(|&&(time, level)| level >= pes || time >= taken)?;
            let start = time.max(from);
            if start >= taken {
                return None;
            }
            // From `taken` on, the job's own PEs serve.
            let end = (start + duration).min(taken);
            if steps
                .find(|&&(time, level)| level < pes || time >= end)
                .is_none_or(|step| step.0 >= end)
            {
                return Some(start);
            }
        }
    }

    /// Marks PEs as used for `duration` from `start`, whether or not they are free.
    pub fn take(&mut self, pes: u32, start: Time, duration: Span) {
        self.add(-i64::from(pes), start, start + duration);
    }

    /// Undoes [`take`](Self::take), wholly or for part of its interval.
    pub fn give_back(&mut self, pes: u32, start: Time, duration: Span) {
        self.add(pes.into(), start, start + duration);
    }

    /// Lets go of the past, so that the profile does not grow with time.
    pub fn forget_before(&mut self, time: Time) {
        let stale = self.index_at(time);
        if stale * 4 > self.steps.len() {
            self.steps.drain(..stale);
        }
    }

    /// Negative if more is taken than there is.
    pub(crate) fn level_at(&self, time: Time) -> i64 {
        self.steps[self.index_at(time)].1
    }

    pub(super) fn steps_after(&self, time: Time) -> &[(Time, i64)] {
        &self.steps[self.index_at(time) + 1..]
    }

    fn index_at(&self, time: Time) -> usize {
        self.steps[1..].partition_point(|step| step.0 <= time)
    }

    /// The index of a step that begins at `time`, made if need be.
    fn split_at(&mut self, time: Time) -> usize {
        let index = self.index_at(time);
        let (begins, level) = self.steps[index];
        if begins >= time {
            self.steps[index].0 = time;
            return index;
        }
        self.steps.insert(index + 1, (time, level));
        index + 1
    }

    fn add(&mut self, pes: i64, start: Time, end: Time) {
        if start >= end {
            return;
        }
        let first = self.split_at(start);
        let last = if end == Time::NEVER { self.steps.len() } else { self.split_at(end) };
        for step in &mut self.steps[first..last] {
            step.1 += pes;
        }
        for edge in [last, first] {
            if edge > 0 && self.steps.get(edge).is_some_and(|step| step.1 == self.steps[edge - 1].1)
            {
                self.steps.remove(edge);
            }
        }
    }
}
