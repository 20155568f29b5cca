//! What `cargo metadata` says about the repository.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::shell;

#[derive(Deserialize)]
pub(crate) struct Workspace {
    #[serde(rename = "workspace_root")]
    pub(crate) root: PathBuf,
    /// The members, and all that they pull in with every feature on.
    pub(crate) packages: Vec<Package>,
    /// The ids of the members.
    #[serde(rename = "workspace_members")]
    pub(crate) members: Vec<String>,
    target_directory: PathBuf,
    resolve: Resolve,
}

/// The folder with the programs that the tests were built beside.
pub(crate) struct Build(pub(crate) PathBuf);

impl Build {
    pub(crate) fn program(&self, name: &str) -> PathBuf {
        self.0.join(format!("{name}{}", std::env::consts::EXE_SUFFIX))
    }
}

#[derive(Deserialize)]
pub(crate) struct Package {
    pub(crate) id: String,
    pub(crate) name: String,
    pub(crate) manifest_path: PathBuf,
    pub(crate) targets: Vec<Target>,
}

#[derive(Deserialize)]
pub(crate) struct Target {
    pub(crate) name: String,
    pub(crate) kind: Vec<String>,
    pub(crate) src_path: PathBuf,
}

#[derive(Deserialize)]
struct Resolve {
    nodes: Vec<Node>,
}

#[derive(Deserialize)]
struct Node {
    id: String,
    deps: Vec<Dependency>,
}

#[derive(Deserialize)]
struct Dependency {
    pkg: String,
    dep_kinds: Vec<DependencyKind>,
}

#[derive(Deserialize)]
struct DependencyKind {
    kind: Option<String>,
}

impl Workspace {
    pub(crate) fn load() -> Result<Self> {
        let output = shell::cargo("metadata --format-version 1 --all-features")
            .stderr(Stdio::inherit())
            .output()
            .context("cannot start cargo")?;
        ensure!(output.status.success(), "`cargo metadata` failed with {}", output.status);
        serde_json::from_slice(&output.stdout).context("cannot read cargo's metadata")
    }

    /// A cargo command that runs at the root.
    pub(crate) fn cargo(&self, arguments: &str) -> Command {
        let mut command = shell::cargo(arguments);
        command.current_dir(&self.root);
        command
    }

    /// Builds what `cargo test --workspace` does. Any other choice of packages changes their
    /// dependencies' features, and everything would be compiled again.
    pub(crate) fn build(&self) -> Result<Build> {
        shell::run(&mut self.cargo("test --workspace --no-run --quiet"))?;
        Ok(Build(self.target_directory.join("debug")))
    }

    /// The ids of what a user of `package` gets with it, which leaves out dev-dependencies.
    pub(crate) fn dependencies_of(&self, package: &Package) -> impl Iterator<Item = &str> {
        let node = self.resolve.nodes.iter().find(|node| node.id == package.id);
        node.into_iter()
            .flat_map(|node| &node.deps)
            .filter(|dep| dep.dep_kinds.iter().any(|used| used.kind.as_deref() != Some("dev")))
            .map(|dep| dep.pkg.as_str())
    }
}
