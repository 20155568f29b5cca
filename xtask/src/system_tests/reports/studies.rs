//! The pages of sweeps and comparisons, against their tables.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::Case;
use super::browser::Seen;
use super::numbers::{agree, field, real, table};

const FILES: &[(&str, &str)] = &[(
    "scenario.toml",
    "resource = [{ name = 'cluster', pes = 2 }]\n[[jobs]]\nprefix = '<script>'\n\
     generate = { count = 50, interval = 9, runtime = { distribution = 'exponential', mean = 60 } }",
)];

const fn study(
    name: &'static str,
    arguments: &'static str,
    checks: &'static [super::Check],
) -> Case {
    Case { name, files: FILES, arguments, page: "out/report.html", checks }
}

pub(super) const CURVES: Case = study(
    "a sweep's curves",
    "sweep scenario.toml --out out --runs 9 --vary resource.policy=fcfs,sjf --vary resource.pes=1..3",
    &[curves],
);

pub(super) const HEAT_MAP: Case = study(
    "a sweep's heat map",
    "sweep scenario.toml --out out --vary jobs.generate.count=20..25 --vary resource.pes=1..7",
    &[heat_map],
);

pub(super) const COMPARISON: Case = study(
    "a comparison",
    "compare scenario.toml --out out --vary resource.policy=fcfs,sjf",
    &[scatter],
);

fn curves(seen: &Seen, results: &Path) -> Result<()> {
    let (rows, tips) = (table(&results.join("means.csv"))?, &seen.panel("Mean wait")?.tips);
    for row in rows.iter().filter(|row| row["figure"] == "wait_mean") {
        let place = format!("resource.pes: {}\n", row["resource.pes"]);
        let tip = tips.iter().find(|tip| tip.starts_with(&place)).context(place)?;
        let shown = field(tip, &row["resource.policy"])?.trim_end_matches(')');
        let (mean, interval) = shown.split_once(" (95%: ").context("there is no interval")?;
        let (low, high) = interval.split_once(" to ").context("the interval has no ends")?;
        for (shown, column) in [(mean, "mean"), (low, "ci95_low"), (high, "ci95_high")] {
            agree(shown, real(row, column).context(column)?)?;
        }
    }
    agree(seen.headline("Variants")?, 6.0)
}

fn heat_map(seen: &Seen, results: &Path) -> Result<()> {
    let (rows, tips) = (table(&results.join("runs.csv"))?, &seen.panel("Makespan")?.tips);
    ensure!(tips.len() == rows.len(), "{} cells for {} rows", tips.len(), rows.len());
    for row in &rows {
        let place =
            format!("{}\nresource.pes: {}\n", row["jobs.generate.count"], row["resource.pes"]);
        let tip = tips.iter().find(|tip| tip.starts_with(&place)).context(place)?;
        agree(field(tip, "Makespan")?, real(row, "makespan").context("no makespan")?)?;
    }
    Ok(())
}

fn scatter(seen: &Seen, results: &Path) -> Result<()> {
    ensure!(seen.scripts == 1, "the page has {} scripts; expected its own only", seen.scripts);
    let rows = table(&results.join("job-differences.csv"))?;
    let tips = &seen.panel("Jobs: sjf against fcfs")?.tips;
    ensure!(tips.len() == rows.len(), "{} dots for {} rows", tips.len(), rows.len());
    for row in &rows {
        let id = format!("{}\n", row["id"]);
        let tip = tips.iter().find(|tip| tip.starts_with(&id)).context(id)?;
        for (name, column) in
            [("Turnaround with fcfs", "first_time"), ("Turnaround with sjf", "time")]
        {
            agree(field(tip, name)?, real(row, column).context(column)?)?;
        }
    }
    Ok(())
}
