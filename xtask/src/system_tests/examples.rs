//! Runs every program in `examples/`.

use anyhow::{Result, ensure};

use crate::shell;
use crate::workspace::Workspace;

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    let folder = workspace.root.join("examples");
    let examples: Vec<_> = workspace
        .packages
        .iter()
        .flat_map(|package| package.targets.iter().map(move |target| (package, target)))
        .filter(|(_, target)| target.kind == ["example"] && target.src_path.starts_with(&folder))
        .collect();
    ensure!(!examples.is_empty(), "there are no examples in {}", folder.display());

    for (package, example) in examples {
        for arguments in runs_of(&example.name) {
            let mut command = workspace.cargo("run --quiet");
            command.args(["--package", &package.name, "--example", &example.name]);
            command.args(example.required_features.iter().flat_map(|name| ["--features", name]));
            shell::run(command.arg("--").args(*arguments))?;
        }
    }
    Ok(())
}

/// The arguments for each run of an example.
fn runs_of(example: &str) -> &'static [&'static [&'static str]] {
    match example {
        "phold" => &[&["100", "100", "10000"], &["100", "100", "10000", "--processes"]],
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
