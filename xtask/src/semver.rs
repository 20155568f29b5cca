//! Checks that the published crates' API has not broken since a revision.

use anyhow::{Context, Result, ensure};

use crate::shell;
use crate::workspace::Workspace;

/// Checks the crate named `only`, or else all, against `revision`, or else the latest release.
pub(crate) fn run(
    workspace: &Workspace,
    revision: Option<String>,
    only: Option<&str>,
) -> Result<()> {
    let revision = revision.map_or_else(|| latest_release(workspace), Ok)?;
    let mut resolve = workspace.git("rev-parse --quiet --verify");
    let commit = shell::read(resolve.arg(format!("{revision}^{{commit}}")))
        .with_context(|| format!("`{revision}` is not a revision"))?;

    let mut names: Vec<_> = workspace.published().map(|package| package.name.as_str()).collect();
    if let Some(only) = only {
        ensure!(names.contains(&only), "the published crates are {}", names.join(", "));
        names = vec![only];
    }
    shell::require(&["cargo-semver-checks"])
        .context("get it with `cargo install --locked cargo-semver-checks`")?;

    // Left to itself, the tool allows any break once the version has gone from 0.1 to 0.2.
    let mut check = workspace.cargo("semver-checks --release-type minor --default-features");
    check.args(["--baseline-rev", commit.trim()]);
    shell::run(check.args(names.iter().flat_map(|name| ["--package", name])))
}

fn latest_release(workspace: &Workspace) -> Result<String> {
    let tags =
        shell::read(&mut workspace.git("tag --list v[0-9]* --merged HEAD --sort=-v:refname"))?;
    let latest = tags.lines().find(|tag| !tag.contains('-')).map(str::to_owned);
    latest.context("there is no release tag like `v0.1.0`; name a revision: cargo xtask semver REV")
}
