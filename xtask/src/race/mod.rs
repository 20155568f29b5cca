//! Times gridweave against other programs on the same work. `benches/peers/README.md` has the method.

mod answers;
mod batch;
mod catalogue;
mod flows;
mod packets;
mod peers;
mod phold;
mod stopwatch;
mod track;
mod transfers;

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};

use crate::workspace::Workspace;
use catalogue::Race;
use track::Track;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The races, or the beginnings of their names, such as `flow` [default: all].
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Runs of each side, of which the quickest counts.
    #[arg(long, value_name = "N", default_value = "1")]
    rounds: NonZeroU32,
    /// Use small sizes, which check the answers but understate the ratios.
    #[arg(long)]
    quick: bool,
    /// A `gridweave` that is already built, with `examples/phold` beside it for the kernel's races.
    #[arg(long, value_name = "PATH")]
    command: Option<PathBuf>,
    /// An SWF log for the batch race, plain or gzipped [default: a generated one].
    #[arg(long, value_name = "PATH")]
    log: Option<PathBuf>,
}

/// Two commands that do the same work.
struct Contest {
    ours: Command,
    peer: Command,
    judge: Judge,
}

/// Fails unless the answers that the two sides left in a folder agree.
type Judge = Box<dyn Fn(&Path) -> Result<()>>;

/// The files that take each side's standard output.
const OUR_OUTPUT: &str = "ours.out";
const PEER_OUTPUT: &str = "peer.out";

pub(crate) fn run(workspace: &Workspace, options: &Options) -> Result<()> {
    let races = catalogue::select(&options.names)?;
    // A missing peer should not come to light after minutes of building and racing.
    for race in &races {
        race.peer.ensure_installed()?;
    }
    for race in races {
        let (ours, peer) = hold(race, workspace, options)
            .with_context(|| format!("the race `{}` failed", race.name))?;
        println!(
            "{:<17} gridweave {:>7.3} s   {:<13} {:>7.3} s   ratio {:.1}",
            race.name,
            ours.as_secs_f64(),
            race.peer.name(),
            peer.as_secs_f64(),
            peer.div_duration_f64(ours),
        );
    }
    Ok(())
}

/// The least time of our side, and of the peer's.
fn hold(race: &Race, workspace: &Workspace, options: &Options) -> Result<(Duration, Duration)> {
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    let mut peer = race.peer.build(workspace)?;
    peer.current_dir(folder);
    let mut contest = (race.prepare)(&Track { workspace, options, folder }, peer)?;

    let (mut ours, mut peer) = (Duration::MAX, Duration::MAX);
    // They take turns, so that a busy spell of the machine slows both.
    for _ in 0..options.rounds.get() {
        ours = ours.min(stopwatch::cpu_time(&mut contest.ours, &folder.join(OUR_OUTPUT))?);
        peer = peer.min(stopwatch::cpu_time(&mut contest.peer, &folder.join(PEER_OUTPUT))?);
        (contest.judge)(folder)?;
    }
    Ok((ours, peer))
}
