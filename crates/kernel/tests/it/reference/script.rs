//! What the nodes of a random model do, whichever simulator runs them.

use std::ops::Range;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};

pub(super) const NODES: usize = 5;

/// Tells messages apart: who made it, and which of theirs it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Label(pub(super) usize, pub(super) u64);

pub(super) enum Action {
    Send(usize, Label, Span),
    /// Adds an entity, which makes this send when it starts.
    Delegate(usize, Label, Span),
    SetTimer(Label, Span),
    /// Cancels these of the node's timers, numbered in the order of setting.
    Cancel(Range<usize>),
    Defer(Label),
}

/// What the simulators must agree on.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Entry {
    Delivered { time: Time, node: usize, label: Label },
    Cancelled { was_live: bool },
}

pub(super) struct Script {
    node: usize,
    random: Stream,
    labels: u64,
    timers: usize,
}

impl Script {
    /// A node falls silent once it has made this many messages.
    const LABELS: u64 = 1_500;

    pub(super) fn new(seed: u64, node: usize) -> Self {
        Self { node, random: Stream::new(seed, &node.to_string()), labels: 0, timers: 0 }
    }

    /// The node's answer to its next message.
    pub(super) fn react(&mut self) -> Vec<Action> {
        if self.labels >= Self::LABELS {
            return Vec::new();
        }
        if self.random.chance(0.003) {
            return self.burst();
        }
        (0..self.random.below(4)).map(|_| self.action()).collect()
    }

    fn action(&mut self) -> Action {
        let (to, label, delay) = (node(&mut self.random), self.label(), delay(&mut self.random));
        match self.random.below(10) {
            0..4 => Action::Send(to, label, delay),
            4 => Action::Delegate(to, label, delay),
            5 | 6 => self.timer(label, delay),
            7 => Action::Defer(label),
            _ => {
                let end = self.timers.saturating_sub(self.random.below(4) as usize);
                Action::Cancel(end.saturating_sub(1)..end)
            }
        }
    }

    /// Enough at once to make a queue split its buckets, or sweep out its cancelled timers.
    fn burst(&mut self) -> Vec<Action> {
        let (of_timers, start) = (self.random.chance(0.4), delay(&mut self.random));
        let spread = 1 << (self.random.below(4) * 15);
        let mut actions = Vec::new();
        for _ in 0..self.random.below(2_500) {
            let delay = start + Span::from_picos(self.random.below(spread).into());
            let (to, label) = (node(&mut self.random), self.label());
            actions.push(if of_timers {
                self.timer(label, delay)
            } else {
                Action::Send(to, label, delay)
            });
        }
        actions.push(Action::Cancel(self.timers / 10..self.timers));
        actions
    }

    fn timer(&mut self, label: Label, delay: Span) -> Action {
        self.timers += 1;
        Action::SetTimer(label, delay)
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.node, self.labels)
    }
}

pub(super) fn node(random: &mut Stream) -> usize {
    random.below(NODES as u64) as usize
}

/// Often zero or round, so that events tie, and otherwise from picoseconds to years.
pub(super) fn delay(random: &mut Stream) -> Span {
    match random.below(4) {
        0 => Span::ZERO,
        1 => Span::from_picos(random.below(4).into()),
        2 => Span::from_secs(random.below(4)),
        _ => Span::from_picos(u128::from(random.below(1_000)) << random.below(60)),
    }
}
