//! Threads that last as long as a split run. Each keeps from leg to leg what the allocator and the
//! model have cached for it.

use std::panic::{self, AssertUnwindSafe};
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::lines::receive;
use super::part::Part;
use crate::executor::message_of;

/// That of a main thread, so that what runs alone also runs here.
const STACK_BYTES: usize = 8 << 20;

pub(super) type Task = Box<dyn FnOnce(&mut Part) + Send>;

#[derive(Default)]
pub(super) struct Crew {
    /// One for each partition but the first.
    workers: Vec<Worker>,
}

struct Worker {
    tasks: Sender<(Part, Task)>,
    /// With the message of a panic.
    done: Receiver<(Part, Option<String>)>,
    thread: JoinHandle<()>,
}

impl Crew {
    /// Does `own` with the first part on this thread, and a task with each other on its own.
    pub(super) fn work<T>(
        &mut self,
        parts: &mut Vec<Part>,
        tasks: impl Iterator<Item = Task>,
        own: impl FnOnce(&mut Part) -> T,
    ) -> Result<T, String> {
        let threads = parts.len();
        while self.workers.len() + 1 < threads {
            self.workers.push(Worker::start(threads)?);
        }
        for (worker, task) in self.workers.iter().zip(parts.drain(1..).zip(tasks)) {
            assert!(worker.tasks.send(task).is_ok(), "{LASTS}");
        }
        let outcome = attempt(|| own(&mut parts[0]));
        self.workers.iter().fold(outcome, |outcome, worker| {
            let (part, panic) = receive(&worker.done, threads).expect(LASTS);
            parts.push(part);
            outcome.and_then(|value| panic.map_or(Ok(value), Err))
        })
    }
}

const LASTS: &str = "a worker lasts as long as its crew";

impl Drop for Crew {
    fn drop(&mut self) {
        for Worker { tasks, thread, .. } in self.workers.drain(..) {
            drop(tasks);
            // It has caught the panics of its tasks.
            let _ = thread.join();
        }
    }
}

impl Worker {
    fn start(threads: usize) -> Result<Self, String> {
        let ((tasks, inbox), (outbox, done)) = (bounded::<(Part, Task)>(1), bounded(1));
        let serve = move || {
            while let Some((mut part, task)) = receive(&inbox, threads) {
                let panic = attempt(|| task(&mut part)).err();
                // The crew waits for it.
                let _ = outbox.send((part, panic));
            }
        };
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(serve);
        let thread = thread.map_err(|error| format!("cannot start a thread: {error}"))?;
        Ok(Self { tasks, done, thread })
    }
}

fn attempt<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .map_err(|panic| format!("a worker panicked: {}", message_of(&*panic)))
}
