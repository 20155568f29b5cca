//! The times at which a site's PEs are not booked.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use gridweave_kernel::{Span, Time};

/// A task of several PEs needs gaps that overlap, and no tree finds those. After passing this many
/// in vain, it looks only behind the last bookings.
const MOST_PASSED: usize = 64;

/// A treap of gaps by their starts. Each node knows the longest and the latest gap below it, so a
/// search skips all that are too short or end too soon.
#[derive(Debug, Default)]
pub(super) struct Gaps {
    nodes: Vec<Node>,
    root: Option<usize>,
}

#[derive(Debug)]
struct Node {
    start: Time,
    end: Time,
    pes: u32,
    children: [Option<usize>; 2],
    longest: Span,
    latest: Time,
}

/// The gaps that could serve a task together, as a search passes them in order of start.
struct Search {
    pes: u64,
    duration: Span,
    start: Time,
    /// Ends and indices.
    open: BinaryHeap<Reverse<(Time, usize)>>,
    open_pes: u64,
    passed: usize,
}

impl Gaps {
    pub(super) fn new(pes: u32, from: Time) -> Self {
        let mut gaps = Self::default();
        gaps.add(from, Time::NEVER, pes);
        gaps
    }

    /// The first time, at `from` or later, when `pes` PEs each stay free for `duration`.
    pub(super) fn earliest(&self, pes: u32, from: Time, duration: Span) -> Time {
        self.search(pes, from, duration).start
    }

    /// Books them from that time, and returns it.
    pub(super) fn take(&mut self, pes: u32, from: Time, duration: Span) -> Time {
        let Search { start, mut open, .. } = self.search(pes, from, duration);
        let mut lacking = pes;
        while lacking > 0
            && let Some(Reverse((end, index))) = open.pop()
        {
            let gap = &mut self.nodes[index];
            let (before, taken) = (gap.start, lacking.min(gap.pes));
            lacking -= taken;
            if taken == gap.pes {
                gap.end = start;
                self.refresh_down_to(self.root, index);
            } else {
                gap.pes -= taken;
                self.add(before, start, taken);
            }
            self.add(start + duration, end, taken);
        }
        start
    }

    fn search(&self, pes: u32, start: Time, duration: Span) -> Search {
        let open = BinaryHeap::new();
        let mut search = Search { pes: pes.into(), duration, start, open, open_pes: 0, passed: 0 };
        let _ = self.visit(self.root, &mut search);
        search
    }

    fn visit(&self, index: Option<usize>, search: &mut Search) -> ControlFlow<()> {
        let Some(index) = index else { return ControlFlow::Continue(()) };
        let gap = &self.nodes[index];
        if !search.fits(gap.longest, gap.latest) {
            return ControlFlow::Continue(());
        }
        self.visit(gap.children[0], search)?;
        if search.fits(gap.length(), gap.end) {
            search.start = search.start.max(gap.start);
            while let Some(&Reverse((end, over))) = search.open.peek()
                && end < search.start + search.duration
            {
                search.open.pop();
                search.open_pes -= u64::from(self.nodes[over].pes);
                search.passed += 1;
            }
            search.open.push(Reverse((gap.end, index)));
            search.open_pes += u64::from(gap.pes);
            if search.open_pes >= search.pes {
                return ControlFlow::Break(());
            }
        }
        self.visit(gap.children[1], search)
    }

    fn add(&mut self, start: Time, end: Time, pes: u32) {
        self.nodes.push(Node {
            start,
            end,
            pes,
            children: [None; 2],
            longest: Span::ZERO,
            latest: end,
        });
        self.root = Some(self.insert(self.root, self.nodes.len() - 1));
    }

    /// Returns the root of the subtree.
    fn insert(&mut self, root: Option<usize>, index: usize) -> usize {
        let Some(root) = root else { return self.refresh(index) };
        let side = self.side(root, index);
        let child = self.insert(self.nodes[root].children[side], index);
        if priority(child) < priority(root) {
            self.nodes[root].children[side] = Some(child);
            return self.refresh(root);
        }
        self.nodes[root].children[side] = self.nodes[child].children[1 - side].replace(root);
        self.refresh(root);
        self.refresh(child)
    }

    fn refresh_down_to(&mut self, root: Option<usize>, index: usize) {
        let Some(root) = root else { return };
        if root != index {
            self.refresh_down_to(self.nodes[root].children[self.side(root, index)], index);
        }
        self.refresh(root);
    }

    fn side(&self, root: usize, index: usize) -> usize {
        usize::from((self.nodes[index].start, index) > (self.nodes[root].start, root))
    }

    fn refresh(&mut self, index: usize) -> usize {
        let node = &self.nodes[index];
        let (mut longest, mut latest) = (node.length(), node.end);
        for child in node.children.iter().flatten().map(|&child| &self.nodes[child]) {
            (longest, latest) = (longest.max(child.longest), latest.max(child.latest));
        }
        (self.nodes[index].longest, self.nodes[index].latest) = (longest, latest);
        index
    }
}

impl Node {
    fn length(&self) -> Span {
        if self.end == Time::NEVER { Span::FOREVER } else { self.end - self.start }
    }
}

impl Search {
    fn fits(&self, length: Span, end: Time) -> bool {
        let needed =
            if self.passed < MOST_PASSED { self.start + self.duration } else { Time::NEVER };
        length >= self.duration && end >= needed
    }
}

/// Scatters the indices, which keeps the tree shallow.
fn priority(index: usize) -> u64 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = (index as u64).wrapping_mul(GOLDEN);
    (mixed ^ (mixed >> 32)).wrapping_mul(GOLDEN)
}
