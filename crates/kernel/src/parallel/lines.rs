//! The channels by which threads exchange their letters and standings.

use std::num::NonZeroUsize;
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{hint, mem, thread};

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};

use super::part::Part;
use super::trade::{Lot, Stall};
use super::window::Standing;
use crate::event::Event;

/// Waking a thread takes about as long as a short window, so one with a core of its own spins.
const PATIENCE: Duration = Duration::from_micros(500);
/// A worker sends at most two for each window, and is never more than one window ahead.
const MOST_BATCHES: usize = 4;

/// Counting them reads files.
static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZeroUsize::get));

/// What a worker tells another after some work.
pub(super) enum Batch {
    Letters(Standing, Vec<Event>),
    /// The sender itself, in answer to an [offer](super::trade).
    Lot(Box<Lot>),
}

/// A partition's lines to all others.
pub(super) struct Lines {
    own: usize,
    /// By partition.
    peers: Vec<Option<(Sender<Batch>, Receiver<Batch>)>>,
    /// Emptied batches, which become outboxes.
    spare: Vec<Vec<Event>>,
    pub(super) stall: Stall,
}

impl Lines {
    pub(super) fn between(workers: usize) -> Vec<Self> {
        let peers = || (0..workers).map(|_| None).collect();
        let lines = |(own, stall)| Self { own, peers: peers(), spare: Vec::new(), stall };
        let mut all: Vec<_> = Stall::for_each_of(workers).enumerate().map(lines).collect();
        for (a, b) in (0..workers).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let ((to_b, from_a), (to_a, from_b)) = (bounded(MOST_BATCHES), bounded(MOST_BATCHES));
            (all[a].peers[b], all[b].peers[a]) = (Some((to_b, from_b)), Some((to_a, from_a)));
        }
        all
    }

    pub(super) fn own(&self) -> usize {
        self.own
    }

    pub(super) fn partitions(&self) -> usize {
        self.peers.len()
    }

    /// Sends each peer a batch.
    pub(super) fn tell(&mut self, own: Standing, part: &mut Part) {
        for (peer, outbox) in self.peers.iter().zip(&mut part.border().outboxes) {
            let Some((sender, _)) = peer else { continue };
            let events = mem::replace(outbox, self.spare.pop().unwrap_or_default());
            // The loss of a peer shows on hearing.
            let _ = sender.send(Batch::Letters(own, events));
        }
    }

    /// Takes in the next batch of each peer, and returns where all stood when those were sent.
    pub(super) fn hear(&mut self, own: Standing, part: &mut Part) -> Standing {
        self.hear_all_but(self.own, own, part)
    }

    pub(super) fn hear_all_but(
        &mut self,
        heard: usize,
        so_far: Standing,
        part: &mut Part,
    ) -> Standing {
        let own = self.own;
        let peers = (0..self.partitions()).filter(|&peer| peer != own && peer != heard);
        peers.fold(so_far, |all, peer| all.and(self.take_in(self.next_of(peer), part)))
    }

    /// Waits for a peer's next batch. Nothing, if the peer is lost.
    pub(super) fn next_of(&self, peer: usize) -> Option<Batch> {
        receive(&self.peers[peer].as_ref()?.1, self.partitions())
    }

    /// Admits the letters of a batch, and returns where its sender stood.
    pub(super) fn take_in(&mut self, batch: Option<Batch>, part: &mut Part) -> Standing {
        let Some(Batch::Letters(theirs, mut events)) = batch else { return Standing::FAILED };
        part.admit(&mut events);
        self.spare.push(events);
        theirs
    }

    /// A peer whose next batch has not come. None counts where threads share cores.
    pub(super) fn laggard(&self) -> Option<usize> {
        let is_awaited =
            |peer: &Option<(_, Receiver<_>)>| peer.as_ref().is_some_and(|it| it.1.is_empty());
        self.peers.iter().position(is_awaited).filter(|_| self.partitions() <= *CORES)
    }

    pub(super) fn sender_to(&self, peer: usize) -> Sender<Batch> {
        self.peers[peer].as_ref().expect("no partition trades with itself").0.clone()
    }

    /// Exchanges empty batches, and returns how long that took.
    fn meet(&self) -> Duration {
        let began = Instant::now();
        for (sender, _) in self.peers.iter().flatten() {
            let _ = sender.send(Batch::Letters(Standing::IDLE, Vec::new()));
        }
        for (_, receiver) in self.peers.iter().flatten() {
            receive(receiver, self.peers.len());
        }
        began.elapsed()
    }
}

/// Waits as suits one of so many threads. Nothing, if the sender has gone.
pub(super) fn receive<T>(receiver: &Receiver<T>, threads: usize) -> Option<T> {
    let began = Instant::now();
    while threads <= *CORES && began.elapsed() < PATIENCE {
        match receiver.try_recv() {
            Err(TryRecvError::Empty) => hint::spin_loop(),
            outcome => return outcome.ok(),
        }
    }
    receiver.recv().ok()
}

/// Measures how long so many threads take to meet after a window, which takes a few milliseconds.
pub fn cost_of_synchronising(threads: usize) -> Duration {
    const MEETINGS: u32 = 50;
    const TIME_LIMIT: Duration = Duration::from_millis(20);
    let meet = |lines: Lines| {
        let began = Instant::now();
        let meetings = (0..MEETINGS).take_while(|&done| done < 2 || began.elapsed() < TIME_LIMIT);
        let mut times: Vec<_> = meetings.map(|_| lines.meet()).collect();
        // The median leaves out the wait for threads to start.
        times.sort_unstable();
        times[(times.len() - 1) / 2]
    };
    thread::scope(|scope| {
        let mut all = Lines::between(threads.max(1));
        for lines in all.drain(1..) {
            // A thread that cannot start drops its lines, and so holds up no other.
            let _ = thread::Builder::new().spawn_scoped(scope, move || meet(lines));
        }
        all.pop().map(meet).unwrap_or_default()
    })
}
