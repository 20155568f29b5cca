//! Threads trade partitions, so that a slow core holds none back for long.
//!
//! Cores differ in kind, or share their units with other programs. A thread that would wait offers
//! to take over the partition that it waits for. That one then catches up, while the slower thread
//! uses up the lead of the other.

use std::mem;

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use super::lines::{Batch, Lines, receive};
use super::part::Part;
use super::window::Standing;
use crate::executor::Executor;

/// The most windows between two offers for one partition.
const LONGEST_REST: u64 = 63;
const WAITS: &str = "a thread that trades waits for the other";

/// How far a partition is with a window that overlaps the next.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    /// It has told how it stood halfway, but not yet how it stands now, and has heard nothing.
    Worked { own_halfway: Standing, own: Standing },
    /// It has begun the next window, and has only the last batches of this one to hear.
    GoneOn { halfway: Standing, own: Standing },
}

/// What changes hands.
pub(super) struct Lot {
    part: Part,
    lines: Lines,
    stage: Stage,
}

impl Lot {
    fn blank() -> Box<Self> {
        let lines = Lines::between(1).remove(0);
        let stage = Stage::GoneOn { halfway: Standing::IDLE, own: Standing::IDLE };
        Box::new(Self { part: Part::new(Executor::new(0)), lines, stage })
    }

    fn swap(&mut self, part: &mut Part, lines: &mut Lines, stage: &mut Stage) {
        mem::swap(&mut self.part, part);
        mem::swap(&mut self.lines, lines);
        mem::swap(&mut self.stage, stage);
    }
}

struct Offer {
    window: u64,
    partition: usize,
    answer: Receiver<Box<Lot>>,
}

/// A partition's part in trading.
pub(super) struct Stall {
    offers: Receiver<Offer>,
    /// By partition.
    peers: Vec<Sender<Offer>>,
    /// It grows while the partition stays ahead on any thread, as one with less work does.
    rest: u64,
    next_offer: u64,
}

impl Stall {
    pub(super) fn for_each_of(partitions: usize) -> impl Iterator<Item = Self> {
        let (peers, inboxes): (Vec<_>, Vec<_>) = (0..partitions).map(|_| unbounded()).unzip();
        let stall = move |offers| Self { offers, peers: peers.clone(), rest: 0, next_offer: 0 };
        inboxes.into_iter().map(stall)
    }
}

/// A thread's part in it.
pub(super) struct Trader {
    /// Counts the windows of the leg that overlap, which are the same for all.
    window: u64,
    answers: (Sender<Box<Lot>>, Receiver<Box<Lot>>),
    /// Holds the place of a partition that is on its way.
    blank: Option<Box<Lot>>,
}

impl Trader {
    pub(super) fn new() -> Self {
        Self { window: 0, answers: bounded(1), blank: None }
    }

    /// Trades a partition that has just worked through a window with a thread that waits for it.
    /// Returns whether there was one.
    pub(super) fn accept(&mut self, part: &mut Part, lines: &mut Lines, stage: &mut Stage) -> bool {
        self.window += 1;
        // Earlier offers came too late, and have lapsed.
        let offer = lines.stall.offers.try_iter().find(|offer| offer.window == self.window);
        let Some(offer) = offer else { return false };
        lines.stall.rest = 0;
        let (line, threads) = (lines.sender_to(offer.partition), lines.partitions());
        let mut lot = self.blank.take().unwrap_or_else(Lot::blank);
        lot.swap(part, lines, stage);
        assert!(line.send(Batch::Lot(lot)).is_ok(), "{WAITS}");
        self.blank.insert(receive(&offer.answer, threads).expect(WAITS)).swap(part, lines, stage);
        true
    }

    /// Hears the last batches of a window, and returns where their senders stood. Nothing, if it
    /// has traded for a partition that it was waiting for instead.
    pub(super) fn hear_or_trade(
        &self,
        part: &mut Part,
        lines: &mut Lines,
        stage: &mut Stage,
    ) -> Option<Standing> {
        let Some(laggard) = lines.laggard().filter(|_| self.window >= lines.stall.next_offer)
        else {
            return Some(lines.hear(Standing::IDLE, part));
        };
        let (partition, answer) = (lines.own(), self.answers.1.clone());
        // The loss of a peer shows on hearing.
        let _ = lines.stall.peers[laggard].send(Offer { window: self.window, partition, answer });
        match lines.next_of(laggard) {
            Some(Batch::Lot(mut lot)) => {
                let stall = &mut lines.stall;
                stall.next_offer = self.window + 1 + stall.rest;
                stall.rest = LONGEST_REST.min(2 * stall.rest + 1);
                lot.swap(part, lines, stage);
                assert!(self.answers.0.send(lot).is_ok(), "{WAITS}");
                None
            }
            batch => {
                let theirs = lines.take_in(batch, part);
                Some(lines.hear_all_but(laggard, theirs, part))
            }
        }
    }
}
