//! What `cargo metadata` says about the repository.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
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
    pub(crate) target_directory: PathBuf,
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
    pub(crate) version: String,
    pub(crate) manifest_path: PathBuf,
    pub(crate) targets: Vec<Target>,
    /// The registries that it may go to, if not all.
    publish: Option<Vec<String>>,
    #[serde(flatten)]
    pub(crate) listing: Listing,
}

/// What a registry shows of a package.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Listing {
    pub(crate) description: Option<String>,
    pub(crate) license: Option<String>,
    pub(crate) readme: Option<String>,
    pub(crate) rust_version: Option<String>,
    pub(crate) keywords: Vec<String>,
    pub(crate) categories: Vec<String>,
    pub(crate) metadata: serde_json::Value,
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
        let json = shell::read(&mut shell::cargo("metadata --format-version 1 --all-features"))?;
        serde_json::from_str(&json).context("cannot read cargo's metadata")
    }

    /// The members that are released.
    pub(crate) fn published(&self) -> impl Iterator<Item = &Package> {
        let members = self.packages.iter().filter(|package| self.members.contains(&package.id));
        members.filter(|package| package.publish.as_ref().is_none_or(|to| !to.is_empty()))
    }

    /// A git command that runs at the root, with arguments that are separated by spaces.
    pub(crate) fn git(&self, arguments: &str) -> Command {
        let mut command = Command::new("git");
        command.args(arguments.split_whitespace()).current_dir(&self.root);
        command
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
