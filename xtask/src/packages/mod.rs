//! Checks the packages that a release would upload.

mod contents;
mod listing;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::shell;
use crate::workspace::Workspace;

/// A published crate, as its package holds it.
pub(crate) struct Unpacked {
    pub(crate) name: String,
    pub(crate) folder: PathBuf,
}

/// The quick check, which compiles nothing.
pub(crate) fn run(workspace: &Workspace) -> Result<()> {
    let flags = "package --workspace --no-verify --allow-dirty --offline --quiet";
    shell::run(&mut workspace.cargo(flags))?;
    unpack_and_check(workspace, &workspace.target_directory, tempfile::tempdir()?.path())?;
    eprintln!("packages: every one is complete");
    Ok(())
}

/// Unpacks into `destination` what `cargo package` left in `target`, and fails on any fault.
pub(crate) fn unpack_and_check(
    workspace: &Workspace,
    target: &Path,
    destination: &Path,
) -> Result<Vec<Unpacked>> {
    fs::create_dir_all(destination)?;
    let (mut crates, mut faults) = (Vec::new(), Vec::new());
    for package in workspace.published() {
        let stem = format!("{}-{}", package.name, package.version);
        let archive = target.join(format!("package/{stem}.crate"));
        shell::read(Command::new("tar").arg("-xzf").arg(&archive).current_dir(destination))?;
        let folder = destination.join(stem);

        let mut found = listing::faults(&package.listing);
        found.extend(contents::faults(&folder, fs::metadata(archive)?.len(), &workspace.root)?);
        faults.extend(found.iter().map(|fault| format!("`{}` {fault}", package.name)));
        crates.push(Unpacked { name: package.name.clone(), folder });
    }
    ensure!(faults.is_empty(), "the packages are not fit to release:\n  {}", faults.join("\n  "));
    Ok(crates)
}
