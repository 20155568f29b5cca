//! What came of a live run.

use std::time::Duration;

use gridweave_kernel::pace::{Pacing, Rate};
use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Status, Time};
use gridweave_net::topology::NodeId;

/// Programs that miss more of their CPU time are noticeably slow.
const TOLERATED_SHORTFALL: f64 = 0.25;
const SAFE_LOAD: f64 = 0.7;

/// What came of a live run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// In the order of adding.
    pub programs: Vec<ProgramReport>,
    /// What they did on the network.
    pub counts: Counts,
    /// How well the simulator kept pace with them.
    pub pacing: Pacing,
    /// The share of their hosts' CPU time that they wanted and did not get, since this machine's
    /// cores were busy, in the worst quarter of a second.
    pub shortfall: f64,
    /// Whether the simulator ran out of file descriptors, so that some of their calls failed.
    pub lacked_descriptors: bool,
}

impl Report {
    /// Whether the programs wanted more CPU time than this machine had.
    pub fn is_overloaded(&self) -> bool {
        self.shortfall > TOLERATED_SHORTFALL
    }

    /// Whether the simulator fell behind or the machine was overloaded, so that the programs saw a
    /// slower world than was asked for.
    pub fn is_suspect(&self) -> bool {
        self.is_overloaded() || !self.pacing.delays.is_empty()
    }

    /// A rate at which this machine could play the same run with room to spare. It is above real
    /// time only if this run was.
    pub fn feasible_rate(&self) -> Rate {
        let rate = self.pacing.rate.get();
        let by_load = if self.is_overloaded() {
            rate * SAFE_LOAD * (1.0 - self.shortfall)
        } else {
            f64::INFINITY
        };
        Rate::at_most(self.pacing.feasible_rate.get().min(by_load).min(rate.max(1.0)))
    }
}

/// What came of one program.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProgramReport {
    /// Its name.
    pub name: String,
    /// Its host.
    pub node: NodeId,
    /// Done, if it exited with 0 or is a server that served to the end. Cancelled, if a server that
    /// it awaited never opened a port.
    pub status: Status,
    /// Why it is not done, if it is not.
    pub reason: String,
    /// When it started, if it did.
    pub start: Option<Time>,
    /// When it ended by itself, or a server was stopped.
    pub finish: Option<Time>,
    /// With what it exited, unless a signal ended it.
    pub exit_code: Option<i32>,
    /// The signal that did.
    pub signal: Option<i32>,
    /// The real CPU time that it and its children used.
    pub cpu_time: Duration,
}

/// What live programs did on the network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The TCP connections that they opened.
    pub connections: u64,
    /// Those that were refused.
    pub refused: u64,
    /// The ends of connections that gave up for want of an answer.
    pub timed_out: u64,
    /// How often an address was outside the scenario, or had no route.
    pub unreachable: u64,
    /// The UDP datagrams that they sent.
    pub datagrams: u64,
    /// The data that they sent by either protocol.
    pub bytes: Bytes,
}

impl Counts {
    pub(crate) fn add_sent(&mut self, data: &[u8]) {
        self.bytes = Bytes::new(self.bytes.get() + data.len() as u64);
    }
}
