//! Works out the figures of an internet's page from `convergence.csv`.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::browser::Seen;
use super::numbers::{agree, field, real, sum, table};

pub(super) fn convergence(seen: &Seen, results: &Path) -> Result<()> {
    let rows = table(&results.join("convergence.csv"))?;
    agree(seen.headline("BGP updates")?, sum(&rows, |row| real(row, "updates")))?;
    agree(seen.headline("LSAs")?, sum(&rows, |row| real(row, "lsas")))?;
    ensure!(!seen.panel("Routing messages")?.tips.is_empty(), "no message is drawn");

    let tips = &seen.panel("Convergence time")?.tips;
    for row in &rows {
        let name = format!("{}, {} s\n", row["event"], row["time"]);
        let tip = tips.iter().find(|tip| tip.starts_with(&name));
        let shown =
            field(tip.with_context(|| format!("no bar for {name:?}"))?, "Convergence time")?;
        agree(shown, real(row, "convergence_time").context("a row has no time")?)?;
    }
    Ok(())
}
