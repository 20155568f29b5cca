//! Works out the figures of a packet run's page from `queues.csv`.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::browser::Seen;
use super::numbers::{Row, agree, field, real, table};

/// For runs on full-duplex links, in which only links drop packets.
pub(super) fn queues(seen: &Seen, results: &Path) -> Result<()> {
    let rows = table(&results.join("queues.csv"))?;
    agree(seen.headline("Dropped")?, rows.iter().filter_map(|row| real(row, "drops")).sum())?;
    for (title, label, column) in [
        ("Dropped packets", "Dropped packets", "drops"),
        ("Queue depth", "Mean packets waiting", "mean_queue"),
    ] {
        let value = |row: &Row| real(row, column).unwrap_or(f64::NAN);
        let mut worst: Vec<_> = rows.iter().filter(|row| value(row) > 0.0).collect();
        worst.sort_by(|a, b| value(b).total_cmp(&value(a)));
        let tips = &seen.panel(title)?.tips;
        ensure!(tips.len() == worst.len().min(12), "`{title}` has {} bars", tips.len());
        for (tip, row) in tips.iter().zip(worst) {
            let way = format!("{} → {}", row["from"], row["to"]);
            ensure!(tip.starts_with(&way), "{tip:?} is not {way}");
            agree(field(tip, label)?, value(row)).with_context(|| format!("in {tip:?}"))?;
        }
    }
    Ok(())
}
