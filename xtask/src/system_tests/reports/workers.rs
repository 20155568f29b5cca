//! Checks a split run's page against `summary.json`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::browser::Seen;
use super::numbers::{agree, field};

pub(super) fn events(seen: &Seen, results: &Path) -> Result<()> {
    let summary: serde_json::Value =
        serde_json::from_slice(&fs::read(results.join("summary.json"))?)?;
    let events = summary["parallel"]["events"].as_array().context("the run was not split")?;
    let tips = &seen.panel("Events of each worker")?.tips;
    ensure!(tips.len() == events.len(), "there are {} bars", tips.len());
    for (thread, events) in events.iter().enumerate() {
        let tip = tips.iter().find(|tip| tip.starts_with(&format!("Thread {thread}")));
        let tip = tip.with_context(|| format!("thread {thread} has no bar"))?;
        agree(field(tip, "Events")?, events.as_f64().unwrap_or(f64::NAN))?;
    }
    Ok(())
}
