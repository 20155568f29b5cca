//! The processes of one job, and typed messages between them.

use std::error::Error;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fmt, thread};

use crossbeam_channel::{Receiver, Sender, TryRecvError, unbounded};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::wire::{decode, encode};

/// A rank that has waited for so long is idle, and sleeps between looks.
const PATIENCE: Duration = Duration::from_millis(20);
const NAP: Duration = Duration::from_micros(200);

/// Moves bytes between processes. `gridweave-parallel` has one on MPI.
pub trait Transport: Send + Sync + 'static {
    /// The number of this process, from 0.
    fn rank(&self) -> usize;

    /// How many there are.
    fn count(&self) -> usize;

    /// Sends a message without waiting for it to be taken. Those to one rank keep their order.
    ///
    /// # Errors
    /// If that rank is lost, or the job has been told to stop.
    fn send(&self, to: usize, message: Vec<u8>) -> Result<(), Box<dyn Error + Send + Sync>>;

    /// The next message from a rank, if it has come.
    ///
    /// # Errors
    /// Likewise.
    fn try_receive(&self, from: usize) -> Result<Option<Vec<u8>>, Box<dyn Error + Send + Sync>>;
}

/// A message between ranks could not be made, moved or read.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct RankError(pub(super) String);

/// This process among the ranks of a job. Clones share one [`Transport`].
#[derive(Clone)]
pub struct Ranks(Arc<dyn Transport>);

impl Ranks {
    /// The ranks that a transport joins.
    pub fn new(transport: impl Transport) -> Self {
        Self(Arc::new(transport))
    }

    /// So many ranks within this process, each to be given to a thread. They show without MPI
    /// whether a model's messages can cross.
    pub fn in_process(count: usize) -> Vec<Self> {
        let loopback = |rank| Loopback { rank, senders: Vec::new(), receivers: Vec::new() };
        let mut all: Vec<_> = (0..count).map(loopback).collect();
        for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))) {
            let (sender, receiver) = unbounded();
            all[from].senders.push(sender);
            all[to].receivers.push(receiver);
        }
        all.into_iter().map(Self::new).collect()
    }

    /// The number of this process, from 0.
    pub fn rank(&self) -> usize {
        self.0.rank()
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.0.count()
    }

    /// The numbers of all but this one.
    pub fn others(&self) -> impl Iterator<Item = usize> + use<> {
        let own = self.rank();
        (0..self.count()).filter(move |&rank| rank != own)
    }

    /// Sends a value, which the rank `to` must receive as the same type.
    ///
    /// # Errors
    /// If that rank is lost, or the job has been told to stop.
    pub fn send(&self, to: usize, value: &impl Serialize) -> Result<(), RankError> {
        let mut message = Vec::new();
        encode(value, &mut message)?;
        self.send_bytes(to, message)
    }

    /// Waits for the next value from a rank.
    ///
    /// # Errors
    /// As [`send`](Self::send), or if it is no `T`.
    pub fn receive<T: DeserializeOwned>(&self, from: usize) -> Result<T, RankError> {
        decode(&mut &self.receive_bytes(from)?[..])
    }

    /// The next value from a rank, if it has come.
    ///
    /// # Errors
    /// As [`receive`](Self::receive).
    pub fn try_receive<T: DeserializeOwned>(&self, from: usize) -> Result<Option<T>, RankError> {
        self.look(from)?.map(|message| decode(&mut &message[..])).transpose()
    }

    /// Every rank calls this with a value, and gets all of them in order.
    ///
    /// # Errors
    /// As [`receive`](Self::receive).
    pub fn share<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>, RankError> {
        self.others().try_for_each(|rank| self.send(rank, &own))?;
        let mut all =
            self.others().map(|rank| self.receive(rank)).collect::<Result<Vec<_>, _>>()?;
        all.insert(self.rank(), own);
        Ok(all)
    }

    /// Every rank calls this, to measure how long they take to meet after a window.
    ///
    /// # Errors
    /// As [`share`](Self::share).
    pub fn cost_of_synchronising(&self) -> Result<Duration, RankError> {
        const MEETINGS: u32 = 20;
        self.share(())?;
        let began = Instant::now();
        (0..MEETINGS).try_for_each(|_| self.share(()).map(drop))?;
        Ok(began.elapsed() / MEETINGS)
    }

    pub(super) fn send_bytes(&self, to: usize, message: Vec<u8>) -> Result<(), RankError> {
        self.0.send(to, message).map_err(|error| RankError(error.to_string()))
    }

    pub(super) fn receive_bytes(&self, from: usize) -> Result<Vec<u8>, RankError> {
        let began = Instant::now();
        loop {
            match self.look(from)? {
                Some(message) => return Ok(message),
                None if began.elapsed() < PATIENCE => thread::yield_now(),
                None => thread::sleep(NAP),
            }
        }
    }

    fn look(&self, from: usize) -> Result<Option<Vec<u8>>, RankError> {
        self.0.try_receive(from).map_err(|error| RankError(error.to_string()))
    }
}

impl fmt::Debug for Ranks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ranks").field("rank", &self.rank()).field("count", &self.count()).finish()
    }
}

struct Loopback {
    rank: usize,
    senders: Vec<Sender<Vec<u8>>>,
    receivers: Vec<Receiver<Vec<u8>>>,
}

fn gone(rank: usize) -> Box<dyn Error + Send + Sync> {
    format!("rank {rank} is lost").into()
}

impl Transport for Loopback {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.senders.len()
    }

    fn send(&self, to: usize, message: Vec<u8>) -> Result<(), Box<dyn Error + Send + Sync>> {
        self.senders[to].send(message).map_err(|_| gone(to))
    }

    fn try_receive(&self, from: usize) -> Result<Option<Vec<u8>>, Box<dyn Error + Send + Sync>> {
        match self.receivers[from].try_recv() {
            Err(TryRecvError::Disconnected) => Err(gone(from)),
            outcome => Ok(outcome.ok()),
        }
    }
}
