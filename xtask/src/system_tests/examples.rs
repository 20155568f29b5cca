//! Runs every program in `examples/`.

use std::process::Command;

use anyhow::{Result, ensure};

use crate::shell;
use crate::workspace::Workspace;

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    let folder = workspace.root.join("examples");
    let examples: Vec<_> = workspace
        .packages
        .iter()
        .flat_map(|package| &package.targets)
        .filter(|target| target.kind == ["example"] && target.src_path.starts_with(&folder))
        .collect();
    ensure!(!examples.is_empty(), "there are no examples in {}", folder.display());

    let build = workspace.build()?;
    for example in examples {
        for arguments in runs_of(&example.name) {
            let mut command = Command::new(build.program(&format!("examples/{}", example.name)));
            shell::run(command.args(*arguments).current_dir(&workspace.root))?;
        }
    }
    Ok(())
}

/// The arguments for each run of an example.
fn runs_of(example: &str) -> &'static [&'static [&'static str]] {
    match example {
        "phold" => &[&["100", "100", "10000"], &["100", "100", "10000", "--processes"]],
        "dogbone" => &[&["0.5MB", "5MB"]],
        "sharing_models" => &[&["2"]],
        "web_study" => &[&["1", "200", "2"], &["5", "200", "2"]],
        "mappings" => &[&["5", "500", "1"]],
        "live_validation" => &[&["0.05"]],
        "torus" => &[&["3", "20", "1"]],
        "withdrawal" => &[&["50"]],
        "proxies" => &[&["2", "1"]],
        "custom_scheduler" => &[&[
            "run",
            "crates/cli/scenarios/backfill/scenario.toml",
            "--set=resource.policy=impatient",
            "--set=resource.settings.patience_hours=6",
            "--out=target/example-results",
        ]],
        _ => &[&[]],
    }
}
