//! Lets a simulated process wait for a real socket.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::sync::Mutex;

use gridweave_kernel::{Address, Process, Simulation, Span};
use rustc_hash::FxHashMap;
use rustix::event::Timespec;
use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};

use super::lock;

/// How long a process waits before it tries again, if the system will not watch its socket.
const RETRY: Span = Span::from_millis(1);

/// Reading and writing have an epoll each, so that two processes can wait for one socket.
pub(crate) struct Watcher {
    reads: Set,
    writes: Set,
}

struct Set {
    epoll: OwnedFd,
    flags: EventFlags,
    /// By descriptor.
    waiting: Mutex<FxHashMap<u64, Address<()>>>,
}

impl Watcher {
    pub(super) fn new() -> io::Result<Self> {
        let set = |flags| {
            let epoll = epoll::create(CreateFlags::CLOEXEC);
            epoll.map(|epoll| Set { epoll, flags, waiting: Mutex::default() })
        };
        Ok(Self { reads: set(EventFlags::IN)?, writes: set(EventFlags::OUT)? })
    }

    /// It may return early.
    pub(super) async fn readable(&self, p: &Process, socket: &OwnedFd) {
        self.reads.wait(p, socket).await;
    }

    /// Likewise.
    pub(super) async fn writable(&self, p: &Process, socket: &OwnedFd) {
        self.writes.wait(p, socket).await;
    }

    /// Each is readable when one of its sockets is ready.
    pub(crate) fn sets(&self) -> [BorrowedFd<'_>; 2] {
        [self.reads.epoll.as_fd(), self.writes.epoll.as_fd()]
    }

    /// Wakes the processes of the sockets that are ready, in those sets that `has_any`.
    pub(crate) fn wake(
        &self,
        sim: &mut Simulation,
        has_any: [bool; 2],
        delay: Span,
    ) -> io::Result<()> {
        for (set, _) in [&self.reads, &self.writes].into_iter().zip(has_any).filter(|it| it.1) {
            for socket in ready_in(set.epoll.as_fd())? {
                lock(&set.waiting).remove(&socket).inspect(|&it| sim.send(it, (), delay));
            }
        }
        Ok(())
    }
}

impl Set {
    async fn wait(&self, p: &Process, socket: &OwnedFd) {
        let (key, flags) = (socket.as_raw_fd() as u64, self.flags | EventFlags::ONESHOT);
        let armed = epoll::modify(&self.epoll, socket, EventData::new_u64(key), flags)
            .or_else(|_| epoll::add(&self.epoll, socket, EventData::new_u64(key), flags));
        if armed.is_err() {
            return p.hold(RETRY).await;
        }
        lock(&self.waiting).insert(key, p.address());
        p.receive().await;
    }
}

/// The keys of what is ready now, or of the first few hundred.
pub(crate) fn ready_in(epoll: BorrowedFd<'_>) -> io::Result<Vec<u64>> {
    let mut room = [MaybeUninit::uninit(); 256];
    let (events, _) = epoll::wait(epoll, &mut room, Some(&Timespec::default()))?;
    Ok(events.iter().map(|event| event.data.u64()).collect())
}
