//! Waiting jobs in order of arrival, with an index for backfilling.
//!
//! The index is a tree over the queue. A node remembers its jobs' *staircase*: those that no other
//! beats in both width and estimate. If none of these will do, the search skips the node. Nodes
//! are filled in by searches that fail, and go stale only on the safe side, so adding and removing
//! jobs never touches the tree.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use gridweave_kernel::{Span, Time};

use crate::JobId;
use crate::resource::Seat;

/// A job in the queue, as a scheduler sees it. Jobs compare by their order of arrival.
///
/// It stands for one stay in the queue: a job that is paused and resumed gets a new one.
#[derive(Clone, Copy, Debug)]
pub struct Waiting {
    pub(crate) ticket: u64,
    pub(crate) seat: Seat,
    pub(crate) id: JobId,
    pub(crate) pes: u32,
    pub(crate) estimate: Span,
    pub(crate) submitted: Time,
}

impl Waiting {
    /// The job's id.
    pub fn id(&self) -> JobId {
        self.id
    }

    /// How many PEs it needs.
    #[inline]
    pub fn pes(&self) -> u32 {
        self.pes
    }

    /// The longest that it can run: what is left of its walltime or, without one, the time that it
    /// needs on the slowest PE under the highest local load. It is never zero.
    #[inline]
    pub fn estimate(&self) -> Span {
        self.estimate
    }

    /// When it first reached the resource.
    pub fn submitted(&self) -> Time {
        self.submitted
    }
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Self) -> bool {
        self.ticket == other.ticket
    }
}

impl Eq for Waiting {}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> Ordering {
        self.ticket.cmp(&other.ticket)
    }
}

impl Hash for Waiting {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.ticket.hash(state);
    }
}

const FAN_BITS: usize = 4;
/// A queue up to this long is searched without the tree.
const SHORT: usize = 96;
/// Marks the place of a job that has left. No job has so few PEs.
const GONE: u32 = 0;

/// Widths ascending, and so estimates descending.
type Staircase = Vec<(u32, Span)>;

#[derive(Default)]
pub(crate) struct Queue {
    /// By ascending ticket, with gaps where jobs have left.
    places: Vec<Waiting>,
    /// The first place that is not a gap.
    head: usize,
    len: usize,
    /// By level and position. A node at level `l` covers `16^(l + 1)` places.
    tree: Vec<Vec<Option<Staircase>>>,
}

impl Queue {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn head(&self) -> Option<Waiting> {
        self.places.get(self.head).copied()
    }

    /// The jobs whose ticket is at least `ticket`.
    pub(crate) fn since(&self, ticket: u64) -> impl Iterator<Item = Waiting> {
        let first = self.places.partition_point(|job| job.ticket < ticket).max(self.head);
        self.places[first..].iter().copied().filter(|job| job.pes != GONE)
    }

    pub(super) fn contains(&self, ticket: u64) -> bool {
        self.place_of(ticket).is_some()
    }

    #[inline]
    pub(super) fn push(&mut self, job: Waiting) {
        self.places.push(job);
        self.len += 1;
    }

    #[inline]
    pub(super) fn remove(&mut self, ticket: u64) -> Option<Waiting> {
        let place = self.place_of(ticket)?;
        let job = self.places[place];
        self.places[place].pes = GONE;
        self.len -= 1;
        if self.places.len() > 2 * self.len {
            self.places.retain(|job| job.pes != GONE);
            self.head = 0;
            self.tree.clear();
        }
        while self.places.get(self.head).is_some_and(|job| job.pes == GONE) {
            self.head += 1;
        }
        Some(job)
    }

    /// The oldest job of at most `most_pes` that `accepts`, which must also accept every job that
    /// is no wider and no longer than one it accepts.
    #[inline]
    pub(super) fn find(
        &mut self,
        most_pes: u32,
        accepts: impl Fn(u32, Span) -> bool,
    ) -> Option<Waiting> {
        if self.places.len() <= SHORT {
            return first_in(&self.places[self.head..], most_pes, &accepts);
        }
        let levels = self.places.len().ilog2() as usize / FAN_BITS + 1;
        self.tree.resize_with(levels, Vec::new);
        for (level, nodes) in self.tree.iter_mut().enumerate() {
            // Only full nodes are kept, since later jobs cannot change them.
            nodes.resize(self.places.len() >> (FAN_BITS * (level + 1)), None);
        }
        self.search(levels - 1, 0, most_pes, &accepts)
    }

    fn search(
        &mut self,
        level: usize,
        node: usize,
        most_pes: u32,
        accepts: &impl Fn(u32, Span) -> bool,
    ) -> Option<Waiting> {
        if let Some(Some(stairs)) = self.tree[level].get(node) {
            let narrow_enough = &stairs[..stairs.partition_point(|step| step.0 <= most_pes)];
            if !narrow_enough.iter().any(|&(pes, estimate)| accepts(pes, estimate)) {
                return None;
            }
        }
        let end = ((node + 1) << FAN_BITS).min(self.places.len().div_ceil(1 << (FAN_BITS * level)));
        let children = node << FAN_BITS..end;
        let found = match level {
            0 => first_in(&self.places[children.clone()], most_pes, accepts),
            _ => {
                children.clone().find_map(|child| self.search(level - 1, child, most_pes, accepts))
            }
        };
        if found.is_none() && node < self.tree[level].len() {
            let steps = match level {
                0 => self.places[children]
                    .iter()
                    .filter(|job| job.pes != GONE)
                    .map(|job| (job.pes, job.estimate))
                    .collect(),
                _ => self.tree[level - 1][children].iter().flatten().flatten().copied().collect(),
            };
            self.tree[level][node] = Some(staircase(steps));
        }
        found
    }

    #[inline]
    fn place_of(&self, ticket: u64) -> Option<usize> {
        if self.places.get(self.head)?.ticket == ticket {
            return Some(self.head);
        }
        let place = self.places.binary_search_by_key(&ticket, |job| job.ticket).ok()?;
        (self.places[place].pes != GONE).then_some(place)
    }
}

#[inline]
fn first_in(
    places: &[Waiting],
    most_pes: u32,
    accepts: &impl Fn(u32, Span) -> bool,
) -> Option<Waiting> {
    places
        .iter()
        .find(|job| (1..=most_pes).contains(&job.pes) && accepts(job.pes, job.estimate))
        .copied()
}

fn staircase(mut steps: Staircase) -> Staircase {
    steps.sort_unstable();
    steps.dedup_by(|wider, kept| wider.1 >= kept.1);
    steps
}
