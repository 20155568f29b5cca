//! What Linux says of another process, and stopping it.

use std::fs;
use std::os::fd::OwnedFd;
use std::time::Duration;

use rustix::param::clock_ticks_per_second;
use rustix::process::{Pid, PidfdFlags, Signal, pidfd_open, pidfd_send_signal};

/// Where `cutime` is in `/proc/PID/stat`, counted from the field after the name.
const FIELD_OF_REAPED: usize = 13;

pub(super) struct Process {
    pub(super) pid: Pid,
    /// Unlike the id, it can never come to mean a stranger.
    handle: OwnedFd,
    is_stopped: bool,
}

impl Process {
    pub(super) fn open(pid: Pid) -> rustix::io::Result<Self> {
        Ok(Self { pid, handle: pidfd_open(pid, PidfdFlags::empty())?, is_stopped: false })
    }

    /// That of all its threads, past and present. Nothing, once it has been reaped.
    #[allow(unsafe_code)]
    pub(super) fn cpu_time(&self) -> Option<Duration> {
        let (mut clock, mut time) = (0, libc::timespec { tv_sec: 0, tv_nsec: 0 });
        // SAFETY: both calls only write to the places that they are given.
        let is_read = unsafe {
            libc::clock_getcpuclockid(self.pid.as_raw_pid(), &raw mut clock) == 0
                && libc::clock_gettime(clock, &raw mut time) == 0
        };
        is_read.then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }

    /// That of the children that it has waited for, in hundredths of a second.
    pub(super) fn reaped_time(&self) -> Option<Duration> {
        let stat = self.read("stat")?;
        let fields = stat.rsplit_once(')')?.1.split_whitespace().skip(FIELD_OF_REAPED).take(2);
        let ticks = fields.map(|field| field.parse::<u64>().ok()).sum::<Option<u64>>()?;
        Some(Duration::from_secs(ticks) / clock_ticks_per_second() as u32)
    }

    pub(super) fn threads(&self) -> Vec<u32> {
        let entries = fs::read_dir(format!("/proc/{}/task", self.pid)).into_iter().flatten();
        entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok()).collect()
    }

    /// How long a thread has run, and how long it has waited for a core.
    pub(super) fn times_of(&self, thread: u32) -> Option<[Duration; 2]> {
        let figures = self.read(&format!("task/{thread}/schedstat"))?;
        let mut times =
            figures.split(' ').map_while(|it| it.parse().ok()).map(Duration::from_nanos);
        Some([times.next()?, times.next()?])
    }

    pub(super) fn children_of(&self, thread: u32) -> Vec<Pid> {
        let ids = self.read(&format!("task/{thread}/children")).unwrap_or_default();
        ids.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?)).collect()
    }

    pub(super) fn set_stopped(&mut self, is_stopped: bool) {
        if std::mem::replace(&mut self.is_stopped, is_stopped) != is_stopped {
            // It may just have ended.
            let _ = pidfd_send_signal(
                &self.handle,
                if is_stopped { Signal::STOP } else { Signal::CONT },
            );
        }
    }

    fn read(&self, file: &str) -> Option<String> {
        let bytes = fs::read(format!("/proc/{}/{file}", self.pid)).ok()?;
        Some(String::from_utf8_lossy(&bytes).into_owned())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.set_stopped(false);
    }
}
