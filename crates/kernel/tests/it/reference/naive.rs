//! The ordering contract as a sorted list.

use gridweave_kernel::{Progress, Span, Time};

use super::script::{Action, Entry, Label, NODES, Script};

const OUTSIDE: usize = NODES;

/// The fields are the rules of the contract, in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    time: Time,
    wave: u32,
    sender: usize,
    sequence: u64,
}

enum Event {
    Start,
    Message(usize, Label),
    /// The start of an entity that sends this.
    Courier(usize, Label, Span),
}

#[derive(Default)]
pub(super) struct Naive {
    pub(super) now: Time,
    pub(super) log: Vec<Entry>,
    wave: u32,
    sequence: u64,
    scripts: Vec<Script>,
    timers: [Vec<Key>; NODES],
    /// Soonest last.
    list: Vec<(Key, Event)>,
    deferred: Vec<(Key, Event)>,
}

impl Naive {
    pub(super) fn new(scripts: impl Iterator<Item = Script>) -> Self {
        let mut naive = Self { scripts: scripts.collect(), ..Self::default() };
        for node in 0..NODES {
            naive.post(node, Event::Start, Span::ZERO);
        }
        naive
    }

    pub(super) fn pending(&self) -> usize {
        self.list.len() + self.deferred.len()
    }

    pub(super) fn send_from_outside(&mut self, to: usize, label: Label, delay: Span) {
        self.post(OUTSIDE, Event::Message(to, label), delay);
    }

    pub(super) fn run_until(&mut self, bound: Time) {
        while self.deliver(bound) {}
        self.move_clock(bound);
    }

    pub(super) fn advance(&mut self, bound: Time, events: u64) -> Progress {
        if (0..events).all(|_| self.deliver(bound)) {
            Progress::EventsReached
        } else if self.pending() == 0 {
            Progress::Finished
        } else {
            self.move_clock(bound);
            Progress::TimeReached
        }
    }

    /// Delivers the next event, if one is due by `bound`.
    pub(super) fn deliver(&mut self, bound: Time) -> bool {
        if bound >= self.now && self.list.last().is_none_or(|(key, _)| key.time > self.now) {
            for (key, event) in std::mem::take(&mut self.deferred) {
                self.insert(Key { wave: self.wave + 1, ..key }, event);
            }
        }
        let Some((key, event)) = self.list.pop_if(|(key, _)| key.time <= bound) else {
            return false;
        };
        (self.now, self.wave) = (key.time, key.wave);
        match event {
            Event::Start => {}
            Event::Courier(to, label, delay) => {
                self.post(key.sender, Event::Message(to, label), delay);
            }
            Event::Message(node, label) => {
                self.log.push(Entry::Delivered { time: self.now, node, label });
                self.scripts[node].react().into_iter().for_each(|action| self.act(node, action));
            }
        }
        true
    }

    fn act(&mut self, node: usize, action: Action) {
        match action {
            Action::Send(to, label, delay) => {
                self.post(node, Event::Message(to, label), delay);
            }
            Action::Delegate(to, label, delay) => {
                self.post(node, Event::Courier(to, label, delay), Span::ZERO);
            }
            Action::SetTimer(label, delay) => {
                let key = self.post(node, Event::Message(node, label), delay);
                self.timers[node].push(key);
            }
            Action::Cancel(timers) => {
                for timer in timers {
                    let found = self.search(self.timers[node][timer]);
                    let was_live = found.map(|index| self.list.remove(index)).is_ok();
                    self.log.push(Entry::Cancelled { was_live });
                }
            }
            Action::Defer(label) => {
                let key = self.key(node, Span::ZERO);
                self.deferred.push((key, Event::Message(node, label)));
            }
        }
    }

    fn move_clock(&mut self, time: Time) {
        if time > self.now {
            (self.now, self.wave) = (time, 0);
        }
    }

    fn post(&mut self, sender: usize, event: Event, delay: Span) -> Key {
        let key = self.key(sender, delay);
        self.insert(key, event);
        key
    }

    fn key(&mut self, sender: usize, delay: Span) -> Key {
        self.sequence += 1;
        let wave = if delay.is_zero() { self.wave + 1 } else { 0 };
        Key { time: self.now + delay, wave, sender, sequence: self.sequence }
    }

    fn insert(&mut self, key: Key, event: Event) {
        let index = self.search(key).expect_err("keys are unique");
        self.list.insert(index, (key, event));
    }

    fn search(&self, key: Key) -> Result<usize, usize> {
        self.list.binary_search_by(|(other, _)| key.cmp(other))
    }
}
