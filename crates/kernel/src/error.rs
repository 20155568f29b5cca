//! The ways in which a run can go wrong.

use std::error::Error;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Time;

/// Why a run ended badly.
///
/// After [`Stuck`](Self::Stuck) a simulation can be sent more messages and run again. After any
/// other error it can still be read, but running it returns the same error.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// No events are left, yet some entities still wait.
    #[error("at {time} s nothing is left to happen, but {}", List(waiting))]
    #[non_exhaustive]
    Stuck {
        /// The time at the end.
        time: Time,
        /// Who waits, in the order of their ids.
        waiting: Vec<Waiter>,
    },
    /// Entities kept sending messages with no delay, so time could not pass.
    #[error("at {time} s `{entity}` is in a loop of over {limit} sends with no delay")]
    #[non_exhaustive]
    ZeroDelayLoop {
        /// One entity on the loop.
        entity: String,
        /// The instant that did not end.
        time: Time,
        /// See [`Simulation::set_zero_delay_limit`](crate::Simulation::set_zero_delay_limit).
        limit: u32,
    },
    /// An entity called [`Context::fail`](crate::Context::fail).
    #[error("at {time} s `{entity}` failed: {cause}")]
    #[non_exhaustive]
    Failed {
        /// The entity that gave up.
        entity: String,
        /// When it did.
        time: Time,
        /// The error that it gave.
        cause: Arc<dyn Error + Send + Sync>,
    },
    /// An entity's code panicked.
    #[error("at {time} s `{entity}` panicked: {message}")]
    #[non_exhaustive]
    Panicked {
        /// The entity whose turn it was.
        entity: String,
        /// When it happened.
        time: Time,
        /// The panic's message.
        message: String,
    },
    /// A message went to an address that belongs to another simulation.
    #[error("at {time} s a message went to an address from another simulation")]
    #[non_exhaustive]
    ForeignAddress {
        /// When it was due.
        time: Time,
    },
    /// In a [split](crate::parallel) run, an entity did what its [`Layout`](crate::parallel::Layout)
    /// rules out, such as to send a message sooner than declared.
    #[error("at {time} s `{entity}` {deed}")]
    #[non_exhaustive]
    Undeclared {
        /// The entity, or the founder of its family.
        entity: String,
        /// When it did so.
        time: Time,
        /// What it did.
        deed: String,
    },
    /// A thread or another rank of a [split](crate::parallel) run failed or was lost.
    #[error("{0}")]
    Worker(String),
    /// Two entities have one name, and so would draw the same random numbers.
    #[error("two entities are named `{0}`")]
    DuplicateName(String),
    /// A name was reserved, but no entity placed there.
    #[error("`{0}` was reserved but never placed")]
    Unplaced(String),
}

/// An entity that was left waiting.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Waiter {
    /// Its name.
    pub entity: String,
    /// What it waits for.
    pub waiting_for: String,
}

struct List<'a>(&'a [Waiter]);

impl fmt::Display for List<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shown, rest) = self.0.split_at(self.0.len().min(5));
        for (index, Waiter { entity, waiting_for }) in shown.iter().enumerate() {
            let separator = if index == 0 { "" } else { "; " };
            write!(f, "{separator}`{entity}` waits for {waiting_for}")?;
        }
        if rest.is_empty() { Ok(()) } else { write!(f, "; {} more wait too", rest.len()) }
    }
}

/// A [`RunError`] that lacks its entity and time so far.
pub(crate) enum Fault {
    ZeroDelayLoop(u32),
    Failed(Box<dyn Error + Send + Sync>),
    Panicked(String),
    ForeignAddress,
}

impl Fault {
    pub(crate) fn of(self, entity: &str, time: Time) -> RunError {
        let entity = entity.to_owned();
        match self {
            Self::ZeroDelayLoop(limit) => RunError::ZeroDelayLoop { entity, time, limit },
            Self::Failed(cause) => RunError::Failed { entity, time, cause: cause.into() },
            Self::Panicked(message) => RunError::Panicked { entity, time, message },
            Self::ForeignAddress => RunError::ForeignAddress { time },
        }
    }
}
