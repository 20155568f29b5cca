//! EASY backfilling on a long log, against a script that only copies the log into a table.

mod log;

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::track::{RESULTS, Track};
use super::{Contest, PEER_OUTPUT};
use crate::table;
use log::Log;

const LOG: &str = "log.swf";

pub(super) fn easy(track: &Track<'_>, mut peer: Command) -> Result<Contest> {
    let log = match &track.options.log {
        Some(path) => Log::read(path)?,
        None => Log::generate(),
    };
    track.write(LOG, &log.repeated_up_to(track.size(1_000_000, 60_000))?)?;
    let ours = track.gridweave(&format!(
        "resource = [{{ name = 'cluster', pes = {}, policy = 'easy' }}]\njobs = [{{ file = '{LOG}' }}]",
        log.widest()
    ))?;
    peer.arg(LOG);
    Ok(Contest { ours, peer, judge: Box::new(judge) })
}

/// The script schedules nothing, so all that can agree is which jobs came when.
fn judge(folder: &Path) -> Result<()> {
    let arrivals = |path: &Path| -> Result<Vec<(f64, f64)>> {
        let (ids, submits) = (table::column(path, "id")?, table::column(path, "submit")?);
        let mut arrivals: Vec<(f64, f64)> = ids.into_iter().zip(submits).collect();
        arrivals.sort_by(|one, other| one.0.total_cmp(&other.0));
        Ok(arrivals)
    };
    let results = folder.join(RESULTS).join("jobs.csv");
    let agree = arrivals(&results)? == arrivals(&folder.join(PEER_OUTPUT))?;
    ensure!(agree, "the two tables have different jobs");

    // Turning the jobs away would be quick too.
    let statuses: Vec<String> = table::column(&results, "status")?;
    let ran = statuses.iter().filter(|&status| status == "done" || status == "killed").count();
    ensure!(2 * ran > statuses.len(), "only {ran} of the {} jobs ran", statuses.len());
    Ok(())
}
