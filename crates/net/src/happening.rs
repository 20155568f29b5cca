//! What a network notes for an observer.

use serde::{Deserialize, Serialize};

use crate::{Transfer, TransferReport};

/// What a [`Network`](crate::Network) notes, if its simulation
/// [keeps notes](gridweave_kernel::Simulation::keep_notes).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Happening {
    /// It has been given a transfer.
    Began(Transfer),
    /// A transfer is over, or was rejected.
    Ended(TransferReport),
}
