//! The starts promised to waiting jobs, and the pass that brings them forward.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem;

use gridweave_kernel::{Span, Time};
use rustc_hash::FxHashMap;

use super::freed::Freed;
use crate::schedule::{Bookmark, Profile, Waiting};

/// Fewer closed promises than this are not worth a sweep.
const LEAST_SWEEP: usize = 8;

#[derive(Clone, Copy, Debug)]
struct Promise {
    job: Waiting,
    /// [`Time::NEVER`] for a job with no opening in sight, such as one wider than what is up.
    start: Time,
    /// The same number for all jobs of one width and estimate.
    shape: usize,
    /// The job still waits.
    is_open: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Promises {
    /// Oldest first. Closed ones stay until a sweep, so that indices hold.
    all: Vec<Promise>,
    closed: usize,
    /// Starts and indices. The first is always open.
    agenda: BinaryHeap<Reverse<(Time, usize)>>,
    shapes: FxHashMap<(u32, Span), usize>,
    /// For each shape, the index of the last job that this pass looked at, and where it left off.
    searches: Vec<(usize, Bookmark)>,
    freed: Freed,
}

impl Promises {
    /// The job must be younger than all others.
    pub(super) fn push(&mut self, job: Waiting, start: Time) {
        let unused = self.shapes.len();
        let shape = *self.shapes.entry((job.pes(), job.estimate())).or_insert(unused);
        self.agenda.push(Reverse((start, self.all.len())));
        self.all.push(Promise { job, start, shape, is_open: true });
    }

    /// Returns the start that the job was promised, if any.
    pub(super) fn remove(&mut self, job: &Waiting) -> Option<Time> {
        let index = self.all.binary_search_by_key(job, |promise| promise.job).ok()?;
        self.all[index].is_open.then(|| self.close(index).start)
    }

    pub(super) fn next_start(&self) -> Option<Time> {
        self.agenda.peek().map(|&Reverse((start, _))| start)
    }

    pub(super) fn pop_due(&mut self, now: Time) -> Option<Waiting> {
        let &Reverse((start, index)) = self.agenda.peek()?;
        (start <= now).then(|| self.close(index).job)
    }

    /// Moves each job in turn as early as it can go, and returns whether any moved.
    pub(super) fn move_earlier(&mut self, free: &mut Profile, now: Time) -> bool {
        // Most jobs move, so it is cheaper to order them afresh than to update each.
        let mut agenda = mem::take(&mut self.agenda).into_vec();
        agenda.clear();
        self.freed.clear();
        self.searches.clear();
        self.searches.resize(self.shapes.len(), Default::default());
        for (index, promise) in self.all.iter_mut().enumerate().filter(|(_, it)| it.is_open) {
            let Promise { job, start, shape, .. } = promise;
            let (last, bookmark) = &mut self.searches[*shape];
            bookmark.rewind(self.freed.earliest_after(mem::replace(last, index)));
            if let Some(earlier) =
                free.move_earlier(job.pes(), now, job.estimate(), *start, bookmark)
            {
                self.freed.record(index, (earlier + job.estimate()).max(*start));
                *start = earlier;
            }
            agenda.push(Reverse((*start, index)));
        }
        self.agenda = agenda.into();
        !self.freed.is_empty()
    }

    fn close(&mut self, index: usize) -> Promise {
        self.all[index].is_open = false;
        self.closed += 1;
        let promise = self.all[index];
        while self.agenda.peek().is_some_and(|&Reverse((_, first))| !self.all[first].is_open) {
            self.agenda.pop();
        }
        if self.closed >= LEAST_SWEEP.max(self.all.len() / 8) {
            self.sweep();
        }
        promise
    }

    fn sweep(&mut self) {
        let count = self.all.len();
        let all = mem::replace(&mut self.all, Vec::with_capacity(count));
        self.closed = 0;
        self.agenda.clear();
        self.shapes.clear();
        // Otherwise every later sweep would clear a table as large as the longest queue so far.
        self.shapes.shrink_to(4 * count);
        for promise in all.into_iter().filter(|promise| promise.is_open) {
            self.push(promise.job, promise.start);
        }
    }
}
