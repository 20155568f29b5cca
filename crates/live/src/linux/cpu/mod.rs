//! Holds each host's processes to its speed, by stopping and continuing them.

mod host;
mod process;
mod window;

use std::fs;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use host::Host;
use process::Process;
use rustix::process::Pid;

use crate::error::Attempt;
use crate::live::cores;
use crate::{Error, Live, ProgramId};

const TICK: Duration = Duration::from_millis(2);

/// It has a thread only if some host is slower than this machine. Dropping the sender ends that.
pub(super) struct Controller(Option<(Sender<()>, JoinHandle<()>)>);

impl Controller {
    pub(super) fn start(live: &Live, warden_of: impl Fn(ProgramId) -> Pid) -> Result<Self, Error> {
        // The wardens need this too.
        fs::metadata("/proc/thread-self/children")
            .to("list a process's children, which needs /proc and CONFIG_PROC_CHILDREN")?;
        let (rate, mut hosts) = (live.rate().get(), Vec::new());
        for (node, programs) in live.programs_by_node() {
            let (share, pes) = (live.power_of(node) * rate, live.pes_of(node));
            if share < 1.0 || share * f64::from(pes) < f64::from(cores()) {
                let wardens = programs.into_iter().map(|it| Process::open(warden_of(it)));
                let wardens = wardens.collect::<Result<_, _>>();
                hosts.push(Host::new(
                    wardens.to("watch a process, which needs Linux 5.3")?,
                    share,
                    pes,
                ));
            }
        }
        if hosts.is_empty() {
            return Ok(Self(None));
        }
        let (sender, receiver) = mpsc::channel();
        let control = move || {
            let began = Instant::now();
            while receiver.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                for host in &mut hosts {
                    host.control(began.elapsed());
                }
            }
        };
        let thread = thread::Builder::new().name("cpu controller".into()).spawn(control);
        Ok(Self(Some((sender, thread.to("start a thread")?))))
    }

    /// Continues all that it has stopped, and ends.
    pub(super) fn release(&mut self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        self.release();
    }
}
