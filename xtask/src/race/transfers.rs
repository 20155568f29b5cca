//! What the races of flows and of packets have in common.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::track::{RESULTS, Track};
use super::{Contest, PEER_OUTPUT, answers};
use crate::table;

const TRANSFERS: &str = "transfers.csv";

/// Hosts go by number, and host 7 is named `h7`.
pub(super) struct Transfer {
    pub(super) start: f64,
    pub(super) sender: usize,
    pub(super) receiver: usize,
    pub(super) bytes: u64,
}

pub(super) struct Network<'a> {
    pub(super) file_name: &'a str,
    pub(super) platform: &'a str,
    /// The scenario's `[network]`.
    pub(super) settings: &'a str,
    /// The fraction by which the mean durations may differ.
    pub(super) tolerance: f64,
}

pub(super) fn contest(
    track: &Track<'_>,
    mut peer: Command,
    network: &Network<'_>,
    mut transfers: Vec<Transfer>,
) -> Result<Contest> {
    let &Network { file_name, platform, settings, tolerance } = network;
    transfers.sort_by(|one, other| one.start.total_cmp(&other.start));
    let mut rows = String::from("id,start,src,dst,bytes\n");
    for (id, Transfer { start, sender, receiver, bytes }) in transfers.iter().enumerate() {
        writeln!(rows, "{id},{start:.9},h{sender},h{receiver},{bytes}")?;
    }
    track.write(TRANSFERS, &rows)?;
    track.write(file_name, platform)?;

    let ours = track.gridweave(&format!(
        "platform.file = '{file_name}'\ntransfers = [{{ file = '{TRANSFERS}' }}]\n[network]\n{settings}"
    ))?;
    peer.args([file_name, TRANSFERS]);
    let judge = move |folder: &Path| {
        let ours = mean_duration(&folder.join(RESULTS).join("transfers.csv"), &transfers)?;
        let peer = mean_duration(&folder.join(PEER_OUTPUT), &transfers)?;
        answers::ensure_close("the mean duration", ours, peer, tolerance)
    };
    Ok(Contest { ours, peer, judge: Box::new(judge) })
}

fn mean_duration(results: &Path, transfers: &[Transfer]) -> Result<f64> {
    let finishes: Vec<f64> = table::column(results, "finish")?;
    let (count, all) = (finishes.len(), transfers.len());
    ensure!(count == all, "{} has {count} of the {all} transfers", results.display());
    let starts: f64 = transfers.iter().map(|transfer| transfer.start).sum();
    Ok((finishes.iter().sum::<f64>() - starts) / all as f64)
}
