//! Independent tasks on several threads.

use std::any::Any;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, Sender};

use crate::{Error, ErrorKind};

/// The longest that the caller goes without a chance to stop the work.
const HEARTBEAT: Duration = Duration::from_millis(50);
/// That of a main thread, so that what runs alone also runs here.
const STACK_BYTES: usize = 8 << 20;
/// Results that may wait for the caller, and so be lost to a kill.
const WAITING_PER_THREAD: usize = 16;

/// Tasks that any thread may take, until the work is stopped.
pub(super) struct Pool<I> {
    tasks: Mutex<I>,
    stop: AtomicBool,
}

impl<I: Iterator + Send> Pool<I> {
    pub(super) fn new(tasks: I) -> Self {
        Self { tasks: Mutex::new(tasks), stop: AtomicBool::new(false) }
    }

    pub(super) fn next(&self) -> Option<I::Item> {
        self.tasks.lock().ok().filter(|_| !self.is_stopped())?.next()
    }

    pub(super) fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Starts a thread that does one task after another. `work` sees whether to stop.
    pub(super) fn spawn<'s, R: Send + 's>(
        &'s self,
        scope: &'s Scope<'s, '_>,
        work: &'s (impl Fn(I::Item, &AtomicBool) -> R + Sync),
        results: Sender<R>,
    ) -> Result<ScopedJoinHandle<'s, ()>, Error> {
        let worker = move || {
            while self.next().is_some_and(|it| results.send(work(it, &self.stop)).is_ok()) {}
        };
        let started = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker);
        started.map_err(|error| {
            Error::new(ErrorKind::Simulation, format_args!("cannot start a thread: {error}"))
        })
    }
}

/// Does `work` on each task, starting them in order, and hands the results to `receive`.
///
/// `receive` runs on this thread, and gets nothing at each heartbeat. Once it breaks, no task is
/// started and the flag that `work` sees is set. It still gets the results of those under way.
pub(super) fn for_each<T, R: Send>(
    threads: NonZeroUsize,
    tasks: impl Iterator<Item = T> + Send,
    work: impl Fn(T, &AtomicBool) -> R + Sync,
    mut receive: impl FnMut(Option<R>) -> ControlFlow<()>,
) -> Result<(), Error> {
    let pool = Pool::new(tasks);
    thread::scope(|scope| {
        let (sender, results) = crossbeam_channel::bounded(WAITING_PER_THREAD * threads.get());
        pool.spawn(scope, &work, sender.clone())?;
        // Fewer threads will do, if the system has no more.
        let _ =
            (1..threads.get()).try_for_each(|_| pool.spawn(scope, &work, sender.clone()).map(drop));
        drop(sender);
        loop {
            let result = match results.recv_timeout(HEARTBEAT) {
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                result => result.ok(),
            };
            if receive(result).is_break() {
                pool.stop();
            }
        }
    })
}

/// Turns a panic, as of a policy from another crate, into an error.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    // Runs share only their plan, which none changes.
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        Err(Error::new(ErrorKind::Simulation, format_args!("panicked: {}", message_of(&*payload))))
    })
}

fn message_of(payload: &dyn Any) -> &str {
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    owned.or_else(|| payload.downcast_ref().copied()).unwrap_or("with no message")
}
