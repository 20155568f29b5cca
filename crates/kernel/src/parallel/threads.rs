//! A leg of windows in one process.

use std::num::NonZeroUsize;
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{hint, mem, thread};

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};
use tracing::dispatcher;

use super::part::Part;
use super::window::{Leg, Order, Pace, Standing, Window};
use crate::event::Event;
use crate::executor::message_of;

/// That of a main thread, so that what runs alone also runs here.
const STACK_BYTES: usize = 8 << 20;
/// Waking a thread takes about as long as a short window, so one with a core of its own spins.
const PATIENCE: Duration = Duration::from_micros(500);

/// Counting them reads files.
static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZeroUsize::get));

/// What a worker tells another after each window.
struct Batch(Standing, Vec<Event>);

/// A worker's lines to all others. It is never more than one window ahead of them.
struct Lines {
    /// By partition.
    peers: Vec<Option<(Sender<Batch>, Receiver<Batch>)>>,
    spins: bool,
}

impl Lines {
    fn between(workers: usize) -> Vec<Self> {
        let spins = workers <= *CORES;
        let lines = |_| Self { peers: (0..workers).map(|_| None).collect(), spins };
        let mut all: Vec<_> = (0..workers).map(lines).collect();
        for (a, b) in (0..workers).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let ((to_b, from_a), (to_a, from_b)) = (bounded(2), bounded(2));
            (all[a].peers[b], all[b].peers[a]) = (Some((to_b, from_b)), Some((to_a, from_a)));
        }
        all
    }

    fn exchange(&self, own: Standing, part: &mut Part) -> Standing {
        let peers = || self.peers.iter().enumerate().filter_map(|(n, it)| Some((n, it.as_ref()?)));
        for (peer, (sender, _)) in peers() {
            // The loss of a peer shows below.
            let _ = sender.send(Batch(own, mem::take(&mut part.border().outboxes[peer])));
        }
        peers().fold(own, |standing, (peer, (_, receiver))| {
            let Some(Batch(theirs, mut events)) = self.receive(receiver) else {
                return Standing::FAILED;
            };
            part.admit(&mut events);
            part.border().outboxes[peer] = events;
            standing.and(theirs)
        })
    }

    fn receive(&self, receiver: &Receiver<Batch>) -> Option<Batch> {
        let began = Instant::now();
        while self.spins && began.elapsed() < PATIENCE {
            match receiver.try_recv() {
                Err(TryRecvError::Empty) => hint::spin_loop(),
                outcome => return outcome.ok(),
            }
        }
        receiver.recv().ok()
    }
}

/// Has the sources work ahead, and hands their letters to the first partition, to pass on.
fn lead(sources: &mut Part, window: Option<Window>, part: &mut Part) -> Standing {
    let standing = sources.lead(window);
    for (owner, events) in sources.border().outboxes.iter_mut().enumerate() {
        if owner == 0 {
            part.admit(events);
        } else {
            part.border().outboxes[owner].append(events);
        }
    }
    standing
}

/// Each partition on a thread of its own, and the first on this one.
pub(super) fn apart(
    pace: &mut Pace,
    order: &Order,
    sources: &mut Part,
    parts: &mut [Part],
) -> Result<Leg, String> {
    let subscriber = dispatcher::get_default(Clone::clone);
    thread::scope(|scope| {
        let mut workers = Lines::between(parts.len()).into_iter().zip(parts);
        let (own_lines, own_part) = workers.next().expect("a split run has a partition");
        let mut handles = Vec::new();
        for (lines, part) in workers {
            let (mut pace, subscriber) = (*pace, &subscriber);
            let work = move || {
                let round = |window| lines.exchange(part.work(window), part);
                dispatcher::with_default(subscriber, || pace.drive(order, round));
            };
            let handle = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
            handles.push(handle.map_err(|error| format!("cannot start a thread: {error}"))?);
        }
        let leg = pace.drive(order, move |window| {
            let own = own_part.work(window);
            own_lines.exchange(own.and(lead(sources, window, own_part)), own_part)
        });
        let panics: Vec<_> = handles.into_iter().filter_map(|it| it.join().err()).collect();
        panics
            .first()
            .map_or(Ok(leg), |it| Err(format!("a worker panicked: {}", message_of(&**it))))
    })
}

/// All partitions in turn on this thread, for windows too short to be worth a meeting.
pub(super) fn in_turn(
    pace: &mut Pace,
    order: &Order,
    sources: &mut Part,
    parts: &mut [Part],
) -> Leg {
    pace.drive(order, |window| {
        let all = parts.iter_mut().fold(Standing::IDLE, |all, part| all.and(part.work(window)));
        let all = all.and(lead(sources, window, &mut parts[0]));
        for sender in 0..parts.len() {
            let mut outboxes = mem::take(&mut parts[sender].border().outboxes);
            parts.iter_mut().zip(&mut outboxes).for_each(|(part, events)| part.admit(events));
            parts[sender].border().outboxes = outboxes;
        }
        all
    })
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

impl Lines {
    /// Exchanges empty batches, and returns how long that took.
    fn meet(&self) -> Duration {
        let began = Instant::now();
        for (sender, _) in self.peers.iter().flatten() {
            let _ = sender.send(Batch(Standing::IDLE, Vec::new()));
        }
        self.peers.iter().flatten().for_each(|(_, receiver)| drop(self.receive(receiver)));
        began.elapsed()
    }
}
