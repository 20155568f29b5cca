//! Holds each host's processes to its speed, by stopping and continuing them.

mod demand;
mod host;
mod process;
mod window;

use std::fs;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use demand::Demand;
use host::Host;
use process::Process;
use rustix::process::Pid;

use crate::error::Attempt;
use crate::{Error, Live, ProgramId};

const TICK: Duration = Duration::from_millis(2);
/// The same, where no host is held back and processes need only be found.
const SLOW_TICK: Duration = Duration::from_millis(25);

/// Dropping the sender ends its thread.
pub(super) struct Controller(Option<(Sender<()>, JoinHandle<f64>)>);

impl Controller {
    pub(super) fn start(live: &Live, warden_of: impl Fn(ProgramId) -> Pid) -> Result<Self, Error> {
        // The wardens need this too.
        fs::metadata("/proc/thread-self/children")
            .to("list a process's children, which needs /proc and CONFIG_PROC_CHILDREN")?;
        let (rate, mut hosts) = (live.rate().get(), Vec::new());
        for (node, programs) in live.programs_by_node() {
            let wardens = programs.into_iter().map(|it| Process::open(warden_of(it)));
            let wardens =
                wardens.collect::<Result<_, _>>().to("watch a process, which needs Linux 5.3")?;
            hosts.push(Host::new(wardens, live.power_of(node) * rate, live.pes_of(node)));
        }
        let (sender, receiver) = mpsc::channel();
        let thread = thread::Builder::new().name("cpu controller".into());
        let thread = thread.spawn(move || control(hosts, &receiver)).to("start a thread")?;
        Ok(Self(Some((sender, thread))))
    }

    /// Continues all that it has stopped, and ends. Returns the worst shortfall of any period.
    pub(super) fn release(&mut self) -> f64 {
        let Some((sender, thread)) = self.0.take() else { return 0.0 };
        drop(sender);
        thread.join().unwrap_or(0.0)
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        self.release();
    }
}

fn control(mut hosts: Vec<Host>, end: &Receiver<()>) -> f64 {
    let tick = if hosts.iter().any(Host::is_held_back) { TICK } else { SLOW_TICK };
    let (began, mut sampled, mut worst) = (Instant::now(), Instant::now(), 0.0_f64);
    while end.recv_timeout(tick) == Err(RecvTimeoutError::Timeout) {
        for host in &mut hosts {
            host.control(began.elapsed());
        }
        let period = sampled.elapsed();
        if period >= demand::PERIOD {
            sampled += period;
            let demand: Demand = hosts.iter_mut().map(|host| host.demand(period)).sum();
            worst = worst.max(demand.shortfall(period));
        }
    }
    worst
}
