//! PHOLD, which measures the event kernel alone.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::track::Track;
use super::{Contest, OUR_OUTPUT, PEER_OUTPUT, answers};

/// The two sides draw different random numbers.
const TOLERANCE: f64 = 0.01;

pub(super) fn small(track: &Track<'_>, peer: Command) -> Result<Contest> {
    contest(track, peer, [1_000, 1_000, track.size(20_000_000, 1_000_000)])
}

pub(super) fn processes(track: &Track<'_>, peer: Command) -> Result<Contest> {
    let mut contest = small(track, peer)?;
    contest.ours.arg("--processes");
    Ok(contest)
}

pub(super) fn large(track: &Track<'_>, peer: Command) -> Result<Contest> {
    let entities = track.size(100_000, 10_000);
    contest(track, peer, [entities, 10 * entities, 60 * entities])
}

/// `sizes` are the numbers of entities, of pending events, and of events in all.
fn contest(track: &Track<'_>, mut peer: Command, sizes: [u32; 3]) -> Result<Contest> {
    let sizes = sizes.map(|size| size.to_string());
    let mut ours = track.phold()?;
    ours.args(&sizes);
    peer.args(&sizes);
    Ok(Contest { ours, peer, judge: Box::new(judge) })
}

fn judge(folder: &Path) -> Result<()> {
    let end_time = |output| -> Result<f64> {
        let printed = fs::read_to_string(folder.join(output))?;
        let time = printed.trim().strip_prefix("end_time=").and_then(|time| time.parse().ok());
        time.with_context(|| format!("there is no end time in `{printed}`"))
    };
    answers::ensure_close("the end time", end_time(OUR_OUTPUT)?, end_time(PEER_OUTPUT)?, TOLERANCE)
}
