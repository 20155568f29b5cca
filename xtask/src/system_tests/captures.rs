//! Has tshark read the captures of the packet model and of the routing protocols.
//!
//! The checks are ignored tests of those crates, so they need no build of their own.

use std::process::Stdio;

use anyhow::{Context, Result, ensure};

use crate::workspace::Workspace;

pub(super) const READER: &str = "tshark";

/// The test programs that have a module `tshark`.
const PROGRAMS: [&str; 2] = ["packets", "protocols"];

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    PROGRAMS.into_iter().try_for_each(|program| run_tests_of(workspace, program))
}

fn run_tests_of(workspace: &Workspace, program: &str) -> Result<()> {
    let arguments = format!("test --workspace --test {program} -- --ignored tshark::");
    let mut tests = workspace.cargo(&arguments);
    let output = tests.stderr(Stdio::inherit()).output().context("cannot start cargo")?;
    let text = String::from_utf8_lossy(&output.stdout);
    ensure!(output.status.success(), "the tests failed:\n{text}");
    ensure!(text.contains("test tshark::"), "there are no such tests:\n{text}");
    Ok(())
}
