//! Every check, in the order in which continuous integration runs them.

use std::collections::BTreeSet;
use std::process::Command;

use anyhow::Result;

use crate::workspace::Workspace;
use crate::{layers, packages, shell, system_tests};

const PYTHON: &str = "python3";
/// Cases whose answers came from elsewhere. Not every checkout has them beside it.
const CONFORMANCE: &str = "../shared/conformance/check.py";
const CONFORMANCE_PATTERNS: &[&str] = &[
    "^batch",
    "^logs",
    "^timeshared",
    "^flow",
    "^packet",
    "^scenario",
    "^files/(swf|sacct|batsim|simgrid|topology/(zoo|brite))",
    "^files/workflows",
    "^files/(bgp|topology/dml)",
];

pub(crate) fn run(workspace: &Workspace) -> Result<()> {
    let cargo = |arguments| shell::run(&mut workspace.cargo(arguments));
    cargo("test --workspace")?;
    cargo("fmt --all --check")?;
    cargo("clippy --workspace --all-targets --all-features -- -D warnings")?;
    cargo("check --workspace --all-targets")?;
    cargo("check -p gridweave --no-default-features")?;
    let mut rustdoc = workspace.cargo("doc --workspace --all-features --no-deps");
    shell::run(rustdoc.env("RUSTDOCFLAGS", "-D warnings"))?;
    layers::run(workspace)?;
    packages::run(workspace)?;
    system_tests::run(workspace, None)?;
    // Under `cargo test` each benchmark runs once, at its smallest size.
    cargo("test --workspace --bench *")?;
    conformance(workspace)
}

/// The programs that [`run`] needs besides cargo.
pub(crate) fn programs(workspace: &Workspace) -> BTreeSet<&'static str> {
    system_tests::programs().chain(has_conformance(workspace).then_some(PYTHON)).collect()
}

fn has_conformance(workspace: &Workspace) -> bool {
    workspace.root.join(CONFORMANCE).is_file()
}

fn conformance(workspace: &Workspace) -> Result<()> {
    if !has_conformance(workspace) {
        eprintln!("conformance: skipped, as there is no {CONFORMANCE}");
        return Ok(());
    }
    let mut check = Command::new(PYTHON);
    // The tests' build also checks for overflow, and saves minutes of link-time optimisation.
    check.env("GRIDWEAVE_RELEASE", workspace.build()?.0);
    shell::run(check.arg(CONFORMANCE).args(CONFORMANCE_PATTERNS).current_dir(&workspace.root))
}
