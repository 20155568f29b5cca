//! The channels by which threads exchange their letters and standings.

use std::num::NonZeroUsize;
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{hint, mem, thread};

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};

use super::part::Part;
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
struct Batch(Standing, Vec<Event>);

/// A worker's lines to all others.
pub(super) struct Lines {
    /// By partition.
    peers: Vec<Option<(Sender<Batch>, Receiver<Batch>)>>,
    /// Emptied batches, which become outboxes.
    spare: Vec<Vec<Event>>,
}

impl Lines {
    pub(super) fn between(workers: usize) -> Vec<Self> {
        let lines = |_| Self { peers: (0..workers).map(|_| None).collect(), spare: Vec::new() };
        let mut all: Vec<_> = (0..workers).map(lines).collect();
        for (a, b) in (0..workers).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let ((to_b, from_a), (to_a, from_b)) = (bounded(MOST_BATCHES), bounded(MOST_BATCHES));
            (all[a].peers[b], all[b].peers[a]) = (Some((to_b, from_b)), Some((to_a, from_a)));
        }
        all
    }

    /// Sends each peer a batch.
    pub(super) fn tell(&mut self, own: Standing, part: &mut Part) {
        for (peer, outbox) in self.peers.iter().zip(&mut part.border().outboxes) {
            let Some((sender, _)) = peer else { continue };
            let events = mem::replace(outbox, self.spare.pop().unwrap_or_default());
            // The loss of a peer shows on hearing.
            let _ = sender.send(Batch(own, events));
        }
    }

    /// Takes in the next batch of each peer, and returns where all stood when those were sent.
    pub(super) fn hear(&mut self, own: Standing, part: &mut Part) -> Standing {
        self.peers.iter().flatten().fold(own, |standing, (_, receiver)| {
            let Some(Batch(theirs, mut events)) = receive(receiver, self.peers.len()) else {
                return Standing::FAILED;
            };
            part.admit(&mut events);
            self.spare.push(events);
            standing.and(theirs)
        })
    }

    /// Exchanges empty batches, and returns how long that took.
    fn meet(&self) -> Duration {
        let began = Instant::now();
        for (sender, _) in self.peers.iter().flatten() {
            let _ = sender.send(Batch(Standing::IDLE, Vec::new()));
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
