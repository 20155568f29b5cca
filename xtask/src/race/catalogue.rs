//! The races, in the order of the table in `docs/performance.md`.

use std::process::Command;

use anyhow::{Result, ensure};

use super::peers::Peer;
use super::track::Track;
use super::{Contest, batch, flows, packets, phold};

pub(super) struct Race {
    pub(super) name: &'static str,
    pub(super) peer: Peer,
    /// Writes the inputs, and gives the peer's command its arguments.
    pub(super) prepare: fn(&Track<'_>, Command) -> Result<Contest>,
}

const RACES: &[Race] = &[
    Race { name: "kernel-small", peer: Peer::SimcoreCallbacks, prepare: phold::small },
    Race { name: "kernel-processes", peer: Peer::SimcoreTasks, prepare: phold::processes },
    Race { name: "kernel-large", peer: Peer::SimcoreCallbacks, prepare: phold::large },
    Race { name: "batch-easy", peer: Peer::Python, prepare: batch::easy },
    Race { name: "flow-star", peer: Peer::SimGrid, prepare: flows::star },
    Race { name: "flow-backbone", peer: Peer::SimGrid, prepare: flows::backbone },
    Race { name: "flow-fattree", peer: Peer::SimGrid, prepare: flows::fat_tree },
    Race { name: "packet-dogbone", peer: Peer::Ns3, prepare: packets::dogbone },
    Race { name: "packet-internet", peer: Peer::Ns3, prepare: packets::internet },
];

/// The races whose names begin with any of `prefixes`, or all if there are none.
pub(super) fn select(prefixes: &[String]) -> Result<Vec<&'static Race>> {
    let names: Vec<_> = RACES.iter().map(|race| race.name).collect();
    for prefix in prefixes {
        let is_known = names.iter().any(|name| name.starts_with(prefix));
        ensure!(is_known, "there is no race `{prefix}`; the races are {}", names.join(", "));
    }
    let is_chosen = |race: &&Race| prefixes.iter().any(|prefix| race.name.starts_with(prefix));
    Ok(RACES.iter().filter(|race| prefixes.is_empty() || is_chosen(race)).collect())
}
