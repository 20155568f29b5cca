//! Suites that are ignored tests of the crates, and so need no build of their own.

use std::process::Stdio;

use anyhow::{Context, Result, ensure};

use crate::workspace::Workspace;

/// Has tshark read the captures of the packet model and of the routing protocols.
pub(super) fn captures(workspace: &Workspace) -> Result<()> {
    ["packets", "protocols"].into_iter().try_for_each(|program| run(workspace, program, "tshark::"))
}

/// Has `gridweave live` run real programs.
pub(super) fn live(workspace: &Workspace) -> Result<()> {
    run(workspace, "it", "live::real::")
}

/// Runs the tests of `module` in the test programs of that name.
fn run(workspace: &Workspace, program: &str, module: &str) -> Result<()> {
    let mut tests =
        workspace.cargo(&format!("test --workspace --test {program} -- --ignored {module}"));
    let output = tests.stderr(Stdio::inherit()).output().context("cannot start cargo")?;
    let text = String::from_utf8_lossy(&output.stdout);
    ensure!(output.status.success(), "the tests failed:\n{text}");
    ensure!(text.contains(&format!("test {module}")), "there are no such tests:\n{text}");
    Ok(())
}
