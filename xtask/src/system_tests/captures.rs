//! Has tshark read the packet model's captures.
//!
//! The checks are ignored tests of that model, so they need no build of their own.

use std::process::Stdio;

use anyhow::{Context, Result, ensure};

use crate::workspace::Workspace;

pub(super) const READER: &str = "tshark";

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    let mut tests = workspace.cargo("test --workspace --test packets -- --ignored tshark::");
    let output = tests.stderr(Stdio::inherit()).output().context("cannot start cargo")?;
    let text = String::from_utf8_lossy(&output.stdout);
    ensure!(output.status.success(), "the tests failed:\n{text}");
    ensure!(text.contains("test tshark::"), "there are no such tests:\n{text}");
    Ok(())
}
