//! The ranks of an MPI job.
#![allow(unsafe_code)]

use std::collections::VecDeque;
use std::error::Error;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{fmt, mem, thread};

use gridweave_kernel::parallel::{Ranks, Transport};
use mpi::Threading;
use mpi::environment::Universe;
use mpi::request::StaticScope;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};

type Failure = Box<dyn Error + Send + Sync>;

/// This process in the job that `mpirun` has started.
///
/// End it with [`finish`](Self::finish). If it is dropped instead, MPI is not finalised, which
/// makes `mpirun` end the other ranks once this process exits.
pub struct Mpi {
    universe: mem::ManuallyDrop<Universe>,
    post: Arc<Post>,
}

/// MPI could not be started.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("cannot start MPI: {0}")]
pub struct MpiError(&'static str);

struct Post {
    rank: usize,
    count: usize,
    stop: Arc<AtomicBool>,
    /// What has come from each rank, or nothing once MPI is finalised. Its lock also keeps all but
    /// one thread out of MPI.
    inboxes: Mutex<Option<Vec<VecDeque<Vec<u8>>>>>,
}

impl Mpi {
    /// Joins the job. Every wait for another rank fails once `stop` is set. Set it on `SIGTERM`,
    /// which is how `mpirun` tells the others that a rank is lost.
    ///
    /// # Errors
    /// If MPI has been started before, or cannot be called from several threads in turn.
    pub fn join(stop: Arc<AtomicBool>) -> Result<Self, MpiError> {
        let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
            .ok_or(MpiError("it has been started before"))?;
        if threading < Threading::Serialized {
            return Err(MpiError("it lacks MPI_THREAD_SERIALIZED"));
        }
        let (rank, count) = (universe.world().rank() as usize, universe.world().size() as usize);
        let inboxes = Mutex::new(Some(vec![VecDeque::new(); count]));
        let post = Arc::new(Post { rank, count, stop, inboxes });
        Ok(Self { universe: mem::ManuallyDrop::new(universe), post })
    }

    /// Its ranks.
    pub fn ranks(&self) -> Ranks {
        Ranks::new(Shared(Arc::clone(&self.post)))
    }

    /// Leaves the job, once all other ranks do.
    pub fn finish(self) {
        *self.post.lock() = None;
        drop(mem::ManuallyDrop::into_inner(self.universe));
    }

    /// Ends all ranks at once, with this exit code.
    pub fn abort(self, code: i32) -> ! {
        let _alone = self.post.lock();
        if self.post.stop.load(Ordering::Relaxed) {
            // The launcher is ending them already, and loses patience once the first has exited.
            // That should be rank 0, when it has tidied up.
            thread::sleep(if self.post.rank == 0 {
                Duration::ZERO
            } else {
                Duration::from_secs(1)
            });
            std::process::exit(code);
        }
        self.universe.world().abort(code)
    }
}

impl fmt::Debug for Mpi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Mpi").field(&self.ranks()).finish()
    }
}

impl Post {
    fn lock(&self) -> MutexGuard<'_, Option<Vec<VecDeque<Vec<u8>>>>> {
        self.inboxes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn check_stop(&self) -> Result<(), Failure> {
        let stopped = "the job has been stopped: a rank is lost, or it was interrupted";
        if self.stop.load(Ordering::Relaxed) { Err(stopped.into()) } else { Ok(()) }
    }

    /// Takes in all that has come, so that two ranks that send to each other both get on.
    fn take_in(&self, inboxes: &mut [VecDeque<Vec<u8>>]) -> Result<(), Failure> {
        self.check_stop()?;
        while let Some(found) = SimpleCommunicator::world().any_process().immediate_matched_probe()
        {
            let (message, status) = found.matched_receive_vec();
            inboxes[status.source_rank() as usize].push_back(message);
        }
        Ok(())
    }
}

struct Shared(Arc<Post>);

const FINISHED: &str = "this rank has left the job";

impl Transport for Shared {
    fn rank(&self) -> usize {
        self.0.rank
    }

    fn count(&self) -> usize {
        self.0.count
    }

    fn send(&self, to: usize, message: Vec<u8>) -> Result<(), Failure> {
        let (mut guard, to) = (self.0.lock(), i32::try_from(to)?);
        let inboxes = guard.as_mut().ok_or(FINISHED)?;
        // Sending to a rank that is known to be lost can end this one too.
        self.0.check_stop()?;
        i32::try_from(message.len()).map_err(|_| "a message has over 2 GiB")?;
        // A send to a lost rank never ends, and MPI may read its buffer for as long.
        let buffer = Box::into_raw(message.into_boxed_slice());
        // SAFETY: it comes from a box, which is freed only after the last use of this borrow.
        let bytes: &'static [u8] = unsafe { &*buffer };
        let world = SimpleCommunicator::world();
        let mut request = world.process_at_rank(to).immediate_send(StaticScope, bytes);
        while let Err(pending) = request.test() {
            if let Err(failure) = self.0.take_in(inboxes) {
                mem::forget(pending);
                return Err(failure);
            }
            request = pending;
            thread::yield_now();
        }
        // SAFETY: it came from `Box::into_raw`, and the request that borrowed it has completed.
        drop(unsafe { Box::from_raw(buffer) });
        Ok(())
    }

    fn try_receive(&self, from: usize) -> Result<Option<Vec<u8>>, Failure> {
        let mut guard = self.0.lock();
        let inboxes = guard.as_mut().ok_or(FINISHED)?;
        if inboxes[from].is_empty() {
            self.0.take_in(inboxes)?;
        }
        Ok(inboxes[from].pop_front())
    }
}
