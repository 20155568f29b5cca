//! When each program starts, and how it ends.

use std::collections::BTreeSet;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::time::Duration;

use gridweave_kernel::{Status, Time};
use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};
use rustix::process::{Pid, Resource, Rlimit, prlimit};

use super::bridge::{Bridge, ready_in};
use super::embedded::Embedded;
use super::warden::{News, Warden};
use crate::error::Attempt;
use crate::{Error, Live, ProgramId, ProgramReport};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// For so many others.
    Waiting(usize),
    Running,
    /// Its report is settled, but for how it exits.
    Stopping,
    Ended,
}

struct Entry {
    warden: Warden,
    phase: Phase,
    is_server: bool,
    /// Whether the run goes on until it has ended.
    is_awaited: bool,
    earliest: Time,
    /// Those that still wait for it.
    followers: Vec<ProgramId>,
    /// Whether it has ended and left children, which may yet open its port.
    is_daemon: bool,
    report: ProgramReport,
}

pub(super) struct Roster {
    entries: Vec<Entry>,
    /// Those that wait only for their time.
    queue: BTreeSet<(Time, ProgramId)>,
    awaited: usize,
    set: OwnedFd,
    _files: Embedded,
}

impl Roster {
    /// The programs get `open_files` as their limit.
    pub(super) fn new(
        live: &Live,
        executables: &[PathBuf],
        bridge: &Bridge,
        open_files: Rlimit,
    ) -> Result<Self, Error> {
        let files = Embedded::unpack().to("unpack the library for programs")?;
        let set = epoll::create(CreateFlags::CLOEXEC).to("watch programs")?;
        let has_only_servers = live.programs.iter().all(|program| program.is_server);
        let (mut entries, mut queue) = (Vec::<Entry>::new(), BTreeSet::new());
        for (index, (program, executable)) in live.programs.iter().zip(executables).enumerate() {
            let host = (live.topology.name(program.node), bridge.directory.address(program.node));
            let warden = Warden::post(program, executable, host, &files).to("start a program")?;
            // With a higher one, a program could outgrow `select`.
            let _ = prlimit(Some(warden.pid()), Resource::Nofile, open_files);
            epoll::add(&set, warden.line(), EventData::new_u64(index as u64), EventFlags::IN)
                .to("watch programs")?;
            program
                .after
                .iter()
                .for_each(|other| entries[other.0].followers.push(ProgramId(index)));
            queue.extend(program.after.is_empty().then_some((program.start, ProgramId(index))));
            entries.push(Entry {
                warden,
                phase: Phase::Waiting(program.after.len()),
                is_server: program.is_server,
                is_awaited: has_only_servers || !program.is_server,
                earliest: program.start,
                followers: Vec::new(),
                is_daemon: false,
                report: ProgramReport {
                    name: program.name.clone(),
                    node: program.node,
                    status: Status::Unfinished,
                    reason: "due after the run ended".to_owned(),
                    start: None,
                    finish: None,
                    exit_code: None,
                    signal: None,
                    cpu_time: Duration::ZERO,
                },
            });
        }
        let awaited = entries.iter().filter(|entry| entry.is_awaited).count();
        Ok(Self { entries, queue, awaited, set, _files: files })
    }

    pub(super) fn warden_of(&self, program: ProgramId) -> Pid {
        self.entries[program.0].warden.pid()
    }

    /// It is readable when there is news.
    pub(super) fn set(&self) -> BorrowedFd<'_> {
        self.set.as_fd()
    }

    pub(super) fn next_start(&self) -> Time {
        self.queue.first().map_or(Time::NEVER, |next| next.0)
    }

    pub(super) fn is_over(&self) -> bool {
        self.awaited == 0
    }

    pub(super) fn is_any_running(&self) -> bool {
        self.entries.iter().any(|entry| entry.phase == Phase::Stopping)
    }

    pub(super) fn start_due(&mut self, now: Time, run_of: impl Fn(ProgramId) -> String) {
        while self.next_start() <= now
            && let Some((_, program)) = self.queue.pop_first()
        {
            let entry = &mut self.entries[program.0];
            if entry.phase == Phase::Waiting(0) {
                entry.warden.start(&run_of(program));
                (entry.phase, entry.report.start) = (Phase::Running, Some(now));
            }
        }
    }

    /// It has opened a port.
    pub(super) fn note_serving(&mut self, program: ProgramId) {
        if self.entries[program.0].is_server {
            self.release_followers(program);
        }
    }

    pub(super) fn hear_news(&mut self, now: Time) -> Result<(), Error> {
        for index in ready_in(self.set.as_fd()).to("watch programs")? {
            let program = ProgramId(index as usize);
            match self.entries[program.0].warden.news() {
                News::NotConfined(cause) => {
                    return Err(cause).to("deny a program real sockets");
                }
                news => self.take(program, news, now),
            }
        }
        Ok(())
    }

    /// Settles the reports of all that still runs, and asks it to end.
    pub(super) fn terminate(&mut self, now: Time) {
        for index in 0..self.entries.len() {
            for follower in std::mem::take(&mut self.entries[index].followers) {
                let reason = format!("still waiting for `{}`", self.entries[index].report.name);
                let follower = &mut self.entries[follower.0];
                if follower.phase != Phase::Ended {
                    follower.report.reason = reason;
                }
            }
            let entry = &mut self.entries[index];
            if entry.phase == Phase::Running {
                entry.phase = Phase::Stopping;
                if entry.is_server {
                    entry.settle(Status::Done, "", Some(now));
                } else {
                    entry.settle(Status::Unfinished, "still running when the run ended", None);
                }
            }
            entry.warden.terminate();
        }
    }

    /// Kills all that is left.
    pub(super) fn dismiss(&mut self, now: Time) -> Vec<ProgramReport> {
        self.entries.iter().for_each(|entry| entry.warden.hang_up());
        for program in (0..self.entries.len()).map(ProgramId) {
            loop {
                match self.entries[program.0].warden.news() {
                    News::Gone => break,
                    news => self.take(program, news, now),
                }
            }
        }
        self.entries.drain(..).map(|entry| entry.report).collect()
    }

    fn take(&mut self, program: ProgramId, news: News, now: Time) {
        let entry = &mut self.entries[program.0];
        let fault = match news {
            News::Used(cpu_time) => return entry.report.cpu_time = cpu_time,
            News::Exited(_) if entry.phase == Phase::Ended => return,
            News::Exited(exit) => {
                (entry.report.exit_code, entry.report.signal) = (exit.code(), exit.signal());
                if entry.phase == Phase::Stopping {
                    return entry.phase = Phase::Ended;
                } else if entry.is_server && exit.success() {
                    return entry.is_daemon = true;
                }
                match (exit.code(), exit.signal()) {
                    (Some(0), _) => None,
                    (Some(code), _) => Some(format!("exited with {code}")),
                    (None, signal) => Some(format!("ended by signal {}", signal.unwrap_or(0))),
                }
            }
            News::NotStarted(cause) | News::NotConfined(cause) => {
                Some(format!("could not be started: {cause}"))
            }
            News::Gone => {
                let _ = epoll::delete(&self.set, entry.warden.line());
                match entry.phase {
                    Phase::Stopping | Phase::Ended => return entry.phase = Phase::Ended,
                    _ if entry.is_daemon => None,
                    _ => Some("its warden was killed".to_owned()),
                }
            }
        };
        let status = if fault.is_some() { Status::Failed } else { Status::Done };
        entry.settle(status, &fault.unwrap_or_default(), Some(now));
        self.end(program);
    }

    fn end(&mut self, program: ProgramId) {
        let mut ended = vec![program];
        while let Some(program) = ended.pop() {
            let entry = &mut self.entries[program.0];
            if std::mem::replace(&mut entry.phase, Phase::Ended) == Phase::Ended {
                continue;
            }
            self.awaited -= usize::from(entry.is_awaited);
            let Entry { is_server, report: ProgramReport { name, start, .. }, .. } = entry;
            let reason = match (start, is_server) {
                (None, _) => format!("`{name}` never started"),
                (_, true) => format!("`{name}` ended without opening a port"),
                (_, false) => {
                    self.release_followers(program);
                    continue;
                }
            };
            for follower in std::mem::take(&mut entry.followers) {
                self.entries[follower.0].settle(Status::Cancelled, &reason, None);
                ended.push(follower);
            }
        }
    }

    fn release_followers(&mut self, program: ProgramId) {
        for follower in std::mem::take(&mut self.entries[program.0].followers) {
            let entry = &mut self.entries[follower.0];
            if let Phase::Waiting(others) = &mut entry.phase {
                *others -= 1;
                self.queue.extend((*others == 0).then_some((entry.earliest, follower)));
            }
        }
    }
}

impl Entry {
    fn settle(&mut self, status: Status, reason: &str, finish: Option<Time>) {
        let report = &mut self.report;
        (report.status, report.reason, report.finish) = (status, reason.to_owned(), finish);
    }
}

impl Drop for Roster {
    fn drop(&mut self) {
        // All at once, before each is waited for.
        self.entries.iter().for_each(|entry| entry.warden.hang_up());
    }
}
