//! Installs the command, and tries `new`, `run` and `live`.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use anyhow::{Result, ensure};

use crate::{shell, table};

/// Its program is the command itself, so nothing else need be installed.
const LIVE_SCENARIO: &str = r#"
[platform]
link = [{ from = "here", to = "there", bandwidth = "10Mbps", latency = "40ms" }]

[[program]]
name = "version"
host = "here"
command = ["bin/gridweave", "--version"]
"#;

/// Runs `install`, a `cargo install`, into `root`, and works there.
pub(super) fn check(mut install: Command, root: &Path) -> Result<()> {
    shell::run(install.arg("--root").arg(root))?;
    let gridweave = |arguments: &str| {
        let mut command = Command::new(root.join("bin/gridweave"));
        shell::run(command.args(arguments.split_whitespace()).current_dir(root))
    };

    gridweave("new backfill")?;
    gridweave("run backfill/scenario.toml --out batch")?;
    ensure_all_done(&root.join("batch/jobs.csv"))?;
    ensure!(root.join("batch/report.html").is_file(), "`run` wrote no report");

    if env::consts::OS != "linux" {
        eprintln!("install test: `live` is skipped, as it needs Linux");
        return Ok(());
    }
    fs::write(root.join("live.toml"), LIVE_SCENARIO)?;
    gridweave("live live.toml --out live")?;
    // A program that fails does not fail the command.
    ensure_all_done(&root.join("live/programs.csv"))?;
    let printed = fs::read_to_string(root.join("live/program-version.stdout"))?;
    ensure!(printed.starts_with("gridweave "), "the live program printed `{printed}`");
    Ok(())
}

fn ensure_all_done(results: &Path) -> Result<()> {
    let statuses: Vec<String> = table::column(results, "status")?;
    let are_done = !statuses.is_empty() && statuses.iter().all(|status| status == "done");
    ensure!(are_done, "{} is empty, or not all of it is done", results.display());
    Ok(())
}
