//! A step function in an array, made for edits that follow each other closely.

use std::ops::Deref;

use gridweave_kernel::Time;

/// A level, and the time from which it holds.
pub(super) type Step = (Time, i64);

/// How far to walk from a guess before a binary search is the better bet.
const WALK: usize = 16;
/// How far to look for a spare step before shifting the rest of the array is the better bet.
const REACH: usize = 64;

/// Each level holds until the next step's time. The first also stands for all earlier times.
///
/// A step at the level of the one before it is *spare*. An insertion nearby takes its place, and
/// so shifts only the steps between the two.
#[derive(Clone, Debug)]
pub(super) struct Steps {
    steps: Vec<Step>,
    /// Insertions that found no spare step, since the last sweep.
    growth: usize,
}

impl Steps {
    pub(super) fn new(mut steps: Vec<Step>) -> Self {
        steps.dedup_by_key(|step| step.1);
        Self { steps, growth: 0 }
    }

    pub(super) fn index_at(&self, time: Time) -> usize {
        self.steps[1..].partition_point(|step| step.0 <= time)
    }

    /// The same as [`index_at`](Self::index_at), and quicker if the guess is close.
    #[inline]
    pub(super) fn index_near(&self, guess: usize, time: Time) -> usize {
        let mut index = guess.min(self.steps.len() - 1);
        for _ in 0..WALK {
            if index > 0 && self.steps[index].0 > time {
                index -= 1;
            } else if self.steps.get(index + 1).is_some_and(|next| next.0 <= time) {
                index += 1;
            } else {
                return index;
            }
        }
        self.index_at(time)
    }

    /// Changes the level from `start`, which lies in step `index`, to a later `end`. Returns the
    /// indices of the two edges, where it may have left spare steps.
    #[inline]
    pub(super) fn add(&mut self, change: i64, index: usize, start: Time, end: Time) -> [usize; 2] {
        let (begins, level) = self.steps[index];
        let first = if begins < start {
            self.insert(index + 1, (start, level))
        } else {
            self.steps[index].0 = start;
            index
        };
        let mut last = first;
        while let Some(step) = self.steps.get_mut(last).filter(|step| step.0 < end) {
            step.1 += change;
            last += 1;
        }
        if self.steps.get(last).map_or(Time::NEVER, |step| step.0) > end {
            last = self.insert(last, (end, self.steps[last - 1].1 - change));
        }
        [first, last]
    }

    pub(super) fn remove_if_spare(&mut self, index: usize) {
        if self.is_spare(index) {
            self.steps.remove(index);
        }
    }

    /// Drops past and spare steps, once there may be enough of them to repay the work.
    pub(super) fn sweep(&mut self, now: Time) {
        let past = self.index_at(now);
        if past * 4 > self.steps.len() {
            self.steps.drain(..past);
        }
        // One round of edits leaves spare steps where the next needs them, so be slow to drop them.
        if self.growth * 4 > self.steps.len() * 3 {
            self.steps.dedup_by_key(|step| step.1);
            self.growth = 0;
        }
    }

    fn is_spare(&self, index: usize) -> bool {
        index > 0 && self.steps.get(index).is_some_and(|step| step.1 == self.steps[index - 1].1)
    }

    /// Puts `step` between the steps `index - 1` and `index`, and returns where it then is.
    fn insert(&mut self, index: usize, step: Step) -> usize {
        if let Some(next) = self.steps.get_mut(index).filter(|next| next.1 == step.1) {
            *next = step;
            return index;
        }
        for distance in 1..REACH.min(self.steps.len() - index) {
            if self.is_spare(index + distance) {
                self.steps.copy_within(index..index + distance, index + 1);
                self.steps[index] = step;
                return index;
            }
            let before = index.saturating_sub(distance);
            if self.is_spare(before) {
                self.steps.copy_within(before + 1..index, before);
                self.steps[index - 1] = step;
                return index - 1;
            }
        }
        self.steps.insert(index, step);
        self.growth += 1;
        index
    }

    fn without_spares(&self) -> impl Iterator<Item = Step> {
        self.steps.chunk_by(|a, b| a.1 == b.1).map(|level| level[0])
    }
}

impl Deref for Steps {
    type Target = [Step];

    fn deref(&self) -> &[Step] {
        &self.steps
    }
}

impl PartialEq for Steps {
    fn eq(&self, other: &Self) -> bool {
        self.without_spares().eq(other.without_spares())
    }
}

impl Eq for Steps {}
