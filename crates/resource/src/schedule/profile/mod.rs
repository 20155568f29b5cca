//! Free PEs as a step function of time.

mod steps;

use gridweave_kernel::{Span, Time};

use steps::Steps;

/// How many PEs are free at each time, for a scheduler to plan with.
///
/// It is the scheduler's own copy, from [`Decision::profile`](super::Decision::profile): taking PEs
/// from it starts nothing. Intervals include their start and not their end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    steps: Steps,
}

/// Where [`Profile::move_earlier`] left off, so that it need not search the same times again for
/// the next job of the same width and duration. The default skips nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bookmark {
    /// No opening ends before this.
    time: Time,
    /// The steps at which the last job started and ended. Edits shift them, so they are guesses.
    start_index: usize,
    end_index: usize,
}

impl Bookmark {
    /// Notes that PEs have been freed at `time` or later, by another move or otherwise.
    #[inline]
    pub fn rewind(&mut self, time: Time) {
        self.time = self.time.min(time);
    }
}

impl Profile {
    /// `pes` PEs, free for ever.
    pub fn new(pes: u32) -> Self {
        Self::from_steps([(Time::ZERO, pes.into())].into_iter())
    }

    pub(super) fn from_steps(steps: impl Iterator<Item = (Time, i64)>) -> Self {
        Self { steps: Steps::new(steps.collect()) }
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
        let index = self.steps.index_at(from);
        self.search(index, pes.into(), from, duration, taken).map(|(_, start)| start)
    }

    /// Moves a job to where [`earliest_before`](Self::earliest_before) says, and returns that time.
    ///
    /// Jobs may share a bookmark if they have the same `pes`, `from` and `duration`. It must then be
    /// [rewound](Bookmark::rewind) for PEs that were freed without it, or openings may be missed.
    #[inline]
    pub fn move_earlier(
        &mut self,
        pes: u32,
        from: Time,
        duration: Span,
        taken: Time,
        bookmark: &mut Bookmark,
    ) -> Option<Time> {
        let pes = i64::from(pes);
        let resume = bookmark.time.min(taken).max(from);
        let mut index = self.steps.index_near(bookmark.start_index, resume);
        // An opening may begin before that time and reach across it.
        while index > 0 && self.steps[index].0 > from && self.steps[index - 1].1 >= pes {
            index -= 1;
        }
        (bookmark.time, bookmark.start_index) = (taken, index);
        let (index, start) = self.search(index, pes, from, duration, taken)?;
        bookmark.time = start;

        // Where the old and the new interval overlap, nothing changes.
        let (end, old_end) = (start + duration, taken + duration);
        if start < end {
            [bookmark.start_index, _] = self.steps.add(-pes, index, start, end.min(taken));
        }
        let freed = end.max(taken);
        if freed < old_end {
            let index = self.steps.index_near(bookmark.end_index, freed);
            [_, bookmark.end_index] = self.steps.add(pes, index, freed, old_end);
        }
        Some(start)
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
        self.steps.sweep(time);
    }

    /// Negative if more is taken than there is.
    pub(crate) fn level_at(&self, time: Time) -> i64 {
        self.steps[self.steps.index_at(time)].1
    }

    pub(super) fn steps_after(&self, time: Time) -> &[(Time, i64)] {
        &self.steps[self.steps.index_at(time) + 1..]
    }

    /// The first opening in step `index` or a later one, and the step in which it starts.
    #[inline]
    fn search(
        &self,
        index: usize,
        pes: i64,
        from: Time,
        duration: Span,
        taken: Time,
    ) -> Option<(usize, Time)> {
        let mut steps = self.steps[index..].iter();
        loop {
            let &(time, _) = steps.find(|&&(time, level)| level >= pes || time >= taken)?;
            let (index, start) = (self.steps.len() - steps.len() - 1, time.max(from));
            if start >= taken {
                return None;
            }
            // From `taken` on, the job's own PEs serve.
            let end = (start + duration).min(taken);
            if steps
                .find(|&&(time, level)| level < pes || time >= end)
                .is_none_or(|step| step.0 >= end)
            {
                return Some((index, start));
            }
        }
    }

    fn add(&mut self, pes: i64, start: Time, end: Time) {
        if start < end {
            let [first, last] = self.steps.add(pes, self.steps.index_at(start), start, end);
            self.steps.remove_if_spare(last);
            self.steps.remove_if_spare(first);
        }
    }
}
