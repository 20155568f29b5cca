//! Independent tasks on several threads.

use std::any::Any;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;

use crate::{Error, ErrorKind};

/// The longest that the caller goes without a chance to stop the work.
const HEARTBEAT: Duration = Duration::from_millis(50);
/// That of a main thread, so that what runs alone also runs here.
pub(super) const STACK_BYTES: usize = 8 << 20;
/// Results that may wait for the caller, and so be lost to a kill.
const WAITING_PER_THREAD: usize = 16;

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
    let (tasks, stop) = (Mutex::new(tasks), AtomicBool::new(false));
    let next = || tasks.lock().ok().filter(|_| !stop.load(Ordering::Relaxed))?.next();
    thread::scope(|scope| {
        let (sender, results) = crossbeam_channel::bounded(WAITING_PER_THREAD * threads.get());
        for started in 0..threads.get() {
            let (sender, next, work, stop) = (sender.clone(), &next, &work, &stop);
            let worker =
                move || while next().is_some_and(|it| sender.send(work(it, stop)).is_ok()) {};
            match thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker) {
                Ok(_) => {}
                Err(_) if started > 0 => break,
                Err(error) => {
                    let message = format!("cannot start a thread: {error}");
                    return Err(Error::new(ErrorKind::Simulation, message));
                }
            }
        }
        drop(sender);
        loop {
            let result = match results.recv_timeout(HEARTBEAT) {
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                result => result.ok(),
            };
            if receive(result).is_break() {
                stop.store(true, Ordering::Relaxed);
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
