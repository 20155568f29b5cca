//! Why programs cannot be run.

use std::io;
use std::net::Ipv4Addr;

use gridweave_kernel::RunError;
use gridweave_kernel::pace::Rate;

use crate::ProgramId;

/// Why programs cannot be run. One that runs and fails is no error: see its
/// [report](crate::ProgramReport).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// This system cannot run any.
    #[error("live programs need Linux with glibc, on x86-64 or 64-bit ARM")]
    Unsupported,
    /// A program is missing, or is of a kind that would not see the simulated network.
    #[error("cannot run `{command}`: {reason}")]
    #[non_exhaustive]
    Unfit {
        /// Which.
        program: ProgramId,
        /// The first word of its command.
        command: String,
        /// What is wrong with it.
        reason: String,
    },
    /// An address is not one that a host can have, or another host has it.
    #[error("a host cannot have the address {address}, since {reason}")]
    #[non_exhaustive]
    Address {
        /// Which.
        address: Ipv4Addr,
        /// Why not.
        reason: String,
    },
    /// A host is faster than this machine can play at the rate chosen.
    #[error(
        "`{host}` is too fast for this machine at that rate; expected a rate of at most {most}"
    )]
    #[non_exhaustive]
    TooFast {
        /// Its name.
        host: String,
        /// The highest rate that would do.
        most: Rate,
    },
    /// The operating system refused something.
    #[error("cannot {action}: {cause}")]
    #[non_exhaustive]
    System {
        /// What was tried.
        action: &'static str,
        /// What came of it.
        cause: io::Error,
    },
    /// The simulation went wrong.
    #[error(transparent)]
    Simulation(#[from] RunError),
}

pub(crate) trait Attempt<T> {
    fn to(self, action: &'static str) -> Result<T, Error>;
}

impl<T, E: Into<io::Error>> Attempt<T> for Result<T, E> {
    fn to(self, action: &'static str) -> Result<T, Error> {
        self.map_err(|cause| Error::System { action, cause: cause.into() })
    }
}
