//! One thread paces the simulation and moves the programs' data. Another holds back their CPUs.

mod bridge;
mod cpu;
mod embedded;
mod executable;
mod roster;
mod warden;

use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bridge::Bridge;
use cpu::Controller;
pub(crate) use executable::find_all;
use gridweave_kernel::pace::{Delay, Pacer};
use gridweave_kernel::{Progress, Simulation, Span, Time};
use gridweave_net::packet::PacketNetwork;
use roster::Roster;
use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use rustix::process::{Resource, Rlimit};
use rustix::time::{ClockId, clock_gettime};
use rustix::{process, thread};

use crate::error::Attempt;
use crate::{Error, Live, Report};

/// How often the caller gets a word in.
const TURN: Duration = Duration::from_millis(20);
/// The time between `SIGTERM` and `SIGKILL`.
const GRACE: Duration = Duration::from_secs(1);

pub(crate) struct Session {
    /// It is dropped first, and lets go of what it has stopped.
    controller: Controller,
    roster: Roster,
    bridge: Arc<Bridge>,
    pacer: Pacer,
    /// The rate and the real clocks at the start, as the library reads them.
    clocks: String,
    /// How far ahead of a simulation that is behind an outside event may be put. With no limit,
    /// each of a program's questions would wait longer than the last.
    longest_delay: Span,
    _precision: Precision,
}

impl Session {
    pub(crate) fn start(
        live: &Live,
        sim: &mut Simulation,
        network: &PacketNetwork,
    ) -> Result<Self, Error> {
        let executables = find_all(live)?;
        let open_files = process::getrlimit(Resource::Nofile);
        // Each connection takes two. With too few, a program's calls fail.
        let _ = process::setrlimit(
            Resource::Nofile,
            Rlimit { current: open_files.maximum, ..open_files },
        );
        let bridge = Bridge::open(live, sim, network)?;
        let roster = Roster::new(live, &executables, &bridge, open_files)?;
        let controller = Controller::start(live, |program| roster.warden_of(program))?;
        // Entities start before the clock does.
        sim.run_until(sim.now())?;

        let precision = Precision::sharpen();
        let pacer = Pacer::new(sim, live.rate()).with_tolerance(live.tolerance);
        let [monotonic, realtime] = [ClockId::Monotonic, ClockId::Realtime].map(|clock| {
            let now = clock_gettime(clock);
            now.tv_sec * 1_000_000_000 + now.tv_nsec
        });
        let clocks = format!("{:.0} {monotonic} {realtime}", live.rate().get() * 1e9);
        let longest_delay = Span::from_millis(1).mul_f64(live.rate().get());
        Ok(Self { controller, roster, bridge, pacer, clocks, longest_delay, _precision: precision })
    }

    pub(crate) fn advance(&mut self, sim: &mut Simulation, until: Time) -> Result<Progress, Error> {
        let began = Instant::now();
        loop {
            let stop = until.min(self.roster.next_start());
            let idle = self.pacer.catch_up(sim, stop)?;
            for program in self.bridge.take_newly_serving() {
                self.roster.note_serving(program);
            }
            self.roster.start_due(sim.now(), |program| {
                format!("{} {}", self.bridge.credentials(program), self.clocks)
            });
            if self.roster.is_over() {
                return Ok(Progress::Finished);
            } else if sim.now() >= until {
                return Ok(Progress::TimeReached);
            } else if began.elapsed() >= TURN {
                return Ok(Progress::EventsReached);
            }
            let [has_news, has_input @ ..] = self.wait(idle)?;
            if has_news || has_input.contains(&true) {
                // What has come enters at the present, not where the simulation fell asleep.
                self.pacer.catch_up(sim, stop)?;
                let delay = (self.pacer.now() - sim.now()).min(self.longest_delay);
                self.take_in(sim, has_news, has_input, delay)?;
            }
        }
    }

    pub(crate) fn delays(&self) -> &[Delay] {
        self.pacer.delays()
    }

    pub(crate) fn finish(mut self, sim: &mut Simulation) -> Result<Report, Error> {
        let (pacing, now) = (self.pacer.pacing(), sim.now());
        let shortfall = self.controller.release();
        self.roster.terminate(now);
        let began = Instant::now();
        while self.roster.is_any_running() && began.elapsed() < GRACE {
            let [has_news, has_input @ ..] = self.wait(TURN)?;
            self.take_in(sim, has_news, has_input, Span::ZERO)?;
            sim.run_until(now)?;
        }
        let programs = self.roster.dismiss(now);
        // So that the network hears of the sockets that have closed.
        self.take_in(sim, false, [true; 2], Span::ZERO)?;
        sim.run_until(now)?;

        let (counts, lacked_descriptors) =
            (self.bridge.counts(), self.bridge.has_lacked_descriptors());
        Ok(Report { programs, counts, pacing, shortfall, lacked_descriptors })
    }

    /// Returns whether a warden has news, and whether a socket can be read and one written.
    fn wait(&self, most: Duration) -> Result<[bool; 3], Error> {
        let [reads, writes] = self.bridge.watcher.sets();
        let sets = [self.roster.set(), reads, writes];
        let mut sets = sets.map(|set| PollFd::from_borrowed_fd(set, PollFlags::IN));
        match rustix::event::poll(&mut sets, Timespec::try_from(most).ok().as_ref()) {
            Err(Errno::INTR) => Ok([false; 3]),
            outcome => {
                outcome.to("wait for programs").map(|_| sets.map(|it| !it.revents().is_empty()))
            }
        }
    }

    fn take_in(
        &mut self,
        sim: &mut Simulation,
        has_news: bool,
        has_input: [bool; 2],
        delay: Span,
    ) -> Result<(), Error> {
        self.bridge.watcher.wake(sim, has_input, delay).to("wait for programs")?;
        if has_news { self.roster.hear_news(sim.now()) } else { Ok(()) }
    }
}

/// Linux lets a thread oversleep by 50 µs, which would be added to every latency.
struct Precision {
    slack_before: Option<NonZeroU64>,
}

impl Precision {
    fn sharpen() -> Self {
        let slack_before = thread::current_timer_slack().ok().and_then(NonZeroU64::new);
        let _ = thread::set_current_timer_slack(Some(NonZeroU64::MIN));
        Self { slack_before }
    }
}

impl Drop for Precision {
    fn drop(&mut self) {
        let _ = thread::set_current_timer_slack(self.slack_before);
    }
}
