//! Works out the figures of a cloud's page from its tables.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::browser::Seen;
use super::numbers::{Run, agree, between, field, histogram, real, steps, sum, table};

/// For runs in which all applications are done.
pub(super) fn applications(seen: &Seen, results: &Path) -> Result<()> {
    let (rows, run) = (table(&results.join("applications.csv"))?, Run::read(results)?);
    agree(seen.headline("Applications")?, rows.len() as f64)?;
    agree(seen.headline("Late")?, sum(&rows, |row| real(row, "late")))?;
    let times: Vec<_> = rows.iter().filter_map(|row| between(row, "submit", "finish")).collect();
    let total: f64 = times.iter().sum();
    agree(seen.headline("Mean response")?, total / rows.len() as f64)?;
    histogram(seen.panel("Response time")?, &times)?;
    steps(seen.panel("Applications under way")?, &run, total)?;

    // In a service, each task computes once.
    let (tasks, stages) = (table(&results.join("tasks.csv"))?, seen.panel("Task stages")?);
    let computing: Vec<_> = stages.tips.iter().filter(|it| it.contains(": computing")).collect();
    ensure!(!computing.is_empty(), "no task computes");
    for tip in computing {
        let task = tasks.iter().find(|row| {
            tip.starts_with(&format!("Task {} of {}\n", row["task"], row["application"]))
        });
        let expected = task.and_then(|row| real(row, "computing")).context("a task has no row")?;
        agree(field(tip, "Duration")?, expected).with_context(|| format!("in {tip:?}"))?;
    }
    Ok(())
}

/// For runs on a few metered hosts.
pub(super) fn hosts(seen: &Seen, results: &Path) -> Result<()> {
    let (hosts, run) = (table(&results.join("hosts.csv"))?, Run::read(results)?);
    agree(seen.headline("Hosts")?, hosts.len() as f64)?;
    steps(seen.panel("Power of hosts")?, &run, sum(&hosts, |row| real(row, "energy")))?;

    let stays = table(&results.join("stays.csv"))?;
    let tips = &seen.panel("VM placement")?.tips;
    for stay in &stays {
        let (name, start) =
            (format!("VM {}\n", stay["vm"]), real(stay, "start").unwrap_or(f64::NAN));
        let starts_then = |tip: &str| field(tip, "From").and_then(|it| agree(it, start)).is_ok();
        let is_drawn = tips.iter().any(|tip| tip.starts_with(&name) && starts_then(tip));
        ensure!(is_drawn, "the stay {stay:?} is not drawn");
    }
    let switches = table(&results.join("switches.csv"))?;
    for tip in &seen.panel("Switch traffic")?.tips {
        let switch = switches.iter().find(|row| tip.starts_with(&format!("{}\n", row["id"])));
        agree(field(tip, "Data")?, switch.and_then(|row| real(row, "bytes")).context("no row")?)?;
    }
    Ok(())
}
