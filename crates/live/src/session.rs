//! A live run that is under way.

use std::fmt;

use gridweave_kernel::pace::Delay;
use gridweave_kernel::{Progress, Simulation, Time};

use crate::{Error, Report, imp};

/// A live run that is under way. The clock does not stop between calls, so be quick there.
///
/// If it is dropped, or this process dies in any way, the programs and all their descendants are
/// killed.
pub struct Session(pub(crate) imp::Session);

impl Session {
    /// Runs the simulation beside the programs. It returns `Finished` once all of them but the
    /// servers have ended, `TimeReached` at `until`, and otherwise `EventsReached`, many times a
    /// second.
    ///
    /// # Errors
    /// If the simulation goes wrong, or the system refuses something.
    pub fn advance(&mut self, sim: &mut Simulation, until: Time) -> Result<Progress, Error> {
        self.0.advance(sim, until)
    }

    /// The times at which the simulator has been behind so far.
    pub fn delays(&self) -> &[Delay] {
        self.0.delays()
    }

    /// Sends what still runs `SIGTERM`, and kills it a second later. The simulation's clock stands
    /// still meanwhile, and it can go on by itself afterwards.
    ///
    /// # Errors
    /// As [`advance`](Self::advance).
    pub fn finish(self, sim: &mut Simulation) -> Result<Report, Error> {
        self.0.finish(sim)
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").finish_non_exhaustive()
    }
}
