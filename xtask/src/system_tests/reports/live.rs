//! Checks a live run's page against `summary.json`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::browser::Seen;
use super::numbers::{agree, field};

pub(super) fn programs(seen: &Seen, results: &Path) -> Result<()> {
    let summary: serde_json::Value =
        serde_json::from_slice(&fs::read(results.join("summary.json"))?)?;
    let programs = summary["live"]["programs"].as_array().context("the run was not live")?;
    let tips = &seen.panel("Programs over time")?.tips;
    ensure!(tips.len() == programs.len(), "there are {} bars", tips.len());
    for program in programs {
        let name = program["name"].as_str().unwrap_or_default();
        let tip = tips.iter().find(|tip| tip.starts_with(name));
        let [start, finish] =
            ["start", "finish"].map(|key| program[key].as_f64().unwrap_or(f64::NAN));
        agree(
            field(tip.with_context(|| format!("`{name}` has no bar"))?, "Duration")?,
            finish - start,
        )?;
    }
    Ok(())
}
