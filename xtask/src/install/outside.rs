//! A place to build in that has nothing of the checkout's.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::packages::Unpacked;
use crate::shell;

const PATCHES: &str = "patches.toml";

/// It is new each time, as cargo would take an earlier package of the same version for this one.
pub(super) struct Outside(TempDir);

impl Outside {
    pub(super) fn new() -> Result<Self> {
        Ok(Self(tempfile::tempdir()?))
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(super) fn target(&self) -> PathBuf {
        self.path("target")
    }

    /// All builds have one target folder and one profile, so that they share other people's crates.
    pub(super) fn cargo(&self, arguments: &str) -> Command {
        let mut command = shell::cargo(arguments);
        command.current_dir(self.0.path()).env("CARGO_TARGET_DIR", self.target()).envs([
            ("CARGO_INCREMENTAL", "0"),
            ("CARGO_PROFILE_DEV_DEBUG", "0"),
            ("CARGO_PROFILE_DEV_LTO", "off"),
            ("CARGO_PROFILE_DEV_OPT_LEVEL", "0"),
        ]);
        command
    }

    /// Lets [`Self::cargo_after_release`] find `crates`.
    pub(super) fn release(&self, crates: &[Unpacked]) -> Result<()> {
        let mut patches = String::from("[patch.crates-io]\n");
        for Unpacked { name, folder } in crates {
            // A JSON string is also one of TOML.
            writeln!(patches, "{name}.path = {}", serde_json::to_string(folder)?)?;
        }
        Ok(fs::write(self.path(PATCHES), patches)?)
    }

    /// A cargo that takes our packages as if they had been published.
    pub(super) fn cargo_after_release(&self, arguments: &str) -> Command {
        let mut command = self.cargo(arguments);
        command.arg("--config").arg(self.path(PATCHES));
        command
    }
}

pub(super) fn folder_of<'c>(name: &str, crates: &'c [Unpacked]) -> Result<&'c Path> {
    let found = crates.iter().find(|unpacked| unpacked.name == name);
    Ok(&found.with_context(|| format!("`{name}` was not packaged"))?.folder)
}
