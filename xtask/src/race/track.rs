//! Where a race is held, and our side's programs.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{self, Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Options;
use crate::shell;
use crate::workspace::Workspace;

/// Where in a race's folder our side writes its tables.
pub(super) const RESULTS: &str = "results";

pub(super) struct Track<'a> {
    pub(super) workspace: &'a Workspace,
    pub(super) options: &'a Options,
    /// Both sides run in it.
    pub(super) folder: &'a Path,
}

/// The same numbers each time, so that everyone races on the same work.
pub(super) fn seeded() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

impl Track<'_> {
    pub(super) fn size<T>(&self, full: T, quick: T) -> T {
        if self.options.quick { quick } else { full }
    }

    pub(super) fn write(&self, name: &str, text: &str) -> Result<()> {
        Ok(fs::write(self.folder.join(name), text)?)
    }

    /// The command that runs `scenario`.
    pub(super) fn gridweave(&self, scenario: &str) -> Result<Command> {
        self.write("scenario.toml", scenario)?;
        let program = match &self.options.command {
            Some(built) => built.clone(),
            None => self.build("--package gridweave-cli", "gridweave")?,
        };
        let mut command = self.command(&program)?;
        command.args(["run", "scenario.toml", "--out", RESULTS]);
        Ok(command)
    }

    pub(super) fn phold(&self) -> Result<Command> {
        self.command(&match &self.options.command {
            Some(built) => built.with_file_name(format!("examples/phold{EXE_SUFFIX}")),
            None => self.build("--package gridweave-examples --example phold", "examples/phold")?,
        })
    }

    fn build(&self, selection: &str, program: &str) -> Result<PathBuf> {
        shell::run(&mut self.workspace.cargo(&format!("build --release --quiet {selection}")))?;
        Ok(self.workspace.target_directory.join(format!("release/{program}{EXE_SUFFIX}")))
    }

    fn command(&self, program: &Path) -> Result<Command> {
        ensure!(program.is_file(), "there is no program {}", program.display());
        let mut command = Command::new(path::absolute(program)?);
        command.current_dir(self.folder);
        Ok(command)
    }
}
