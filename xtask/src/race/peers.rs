//! Builds the drivers in `benches/peers`.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::shell;
use crate::workspace::Workspace;

const SOURCES: &str = "benches/peers";
/// Under the target folder.
const BUILDS: &str = "peers";
const NS3_LIBRARIES: &[&str] = &[
    "ns3-applications",
    "ns3-nix-vector-routing",
    "ns3-internet",
    "ns3-point-to-point",
    "ns3-network",
    "ns3-core",
];

#[derive(Clone, Copy)]
pub(super) enum Peer {
    SimcoreCallbacks,
    SimcoreTasks,
    Python,
    SimGrid,
    Ns3,
}

impl Peer {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::SimcoreCallbacks => "simcore",
            Self::SimcoreTasks => "simcore async",
            Self::Python => "Python's copy",
            Self::SimGrid => "SimGrid",
            Self::Ns3 => "ns-3",
        }
    }

    /// Fails, naming the Debian package, if something that it needs is missing.
    pub(super) fn ensure_installed(self) -> Result<()> {
        match self {
            Self::SimcoreCallbacks | Self::SimcoreTasks => Ok(()),
            Self::Python => require_program("python3"),
            Self::SimGrid => require_header("simgrid/version.h", "libsimgrid-dev"),
            Self::Ns3 => require_header("ns3/core-config.h", "libns3-dev"),
        }
    }

    /// The command that runs its driver, as yet without arguments.
    pub(super) fn build(self, workspace: &Workspace) -> Result<Command> {
        let sources = workspace.root.join(SOURCES);
        let builds = workspace.target_directory.join(BUILDS);
        match self {
            Self::SimcoreCallbacks => build_simcore(&sources, &builds, "callbacks", ""),
            Self::SimcoreTasks => build_simcore(&sources, &builds, "tasks", "--features tasks"),
            Self::SimGrid => build_cpp(&sources, &builds, "simgrid", &["simgrid"]),
            Self::Ns3 => build_cpp(&sources, &builds, "ns3", NS3_LIBRARIES),
            Self::Python => {
                let mut python = Command::new("python3");
                python.arg(sources.join("copy_log.py"));
                Ok(python)
            }
        }
    }
}

fn require_program(name: &str) -> Result<()> {
    shell::require(&[name]).with_context(|| format!("install Debian's package {name}"))
}

fn require_header(header: &str, package: &str) -> Result<()> {
    require_program("g++")?;
    let mut preprocess = Command::new("g++");
    preprocess.args(["-E", "-x", "c++", "-include", header, "-"]).stdin(Stdio::null());
    let is_found = preprocess.output()?.status.success();
    ensure!(is_found, "g++ cannot find <{header}>: install Debian's package {package}");
    Ok(())
}

fn build_simcore(sources: &Path, builds: &Path, program: &str, flags: &str) -> Result<Command> {
    let mut cargo =
        shell::cargo(&format!("build --release --locked --quiet --bin {program} {flags}"));
    shell::run(cargo.current_dir(sources.join("simcore")).env("CARGO_TARGET_DIR", builds))?;
    Ok(Command::new(builds.join("release").join(program)))
}

fn build_cpp(sources: &Path, builds: &Path, name: &str, libraries: &[&str]) -> Result<Command> {
    let (source, program) = (sources.join(format!("{name}.cpp")), builds.join(name));
    let changed = |path: &Path| fs::metadata(path).and_then(|file| file.modified()).ok();
    if changed(&program) < changed(&source).max(changed(&sources.join("table.hpp"))) {
        fs::create_dir_all(builds)?;
        let mut compiler = Command::new("g++");
        compiler.args(["-std=c++17", "-O2", "-o"]).args([&program, &source]);
        shell::run(compiler.args(libraries.iter().map(|library| format!("-l{library}"))))?;
    }
    Ok(Command::new(program))
}

#[cfg(test)]
mod tests {
    use super::require_header;

    #[test]
    fn a_missing_peer_names_a_package() {
        let error = require_header("no/such.h", "libsuch-dev").unwrap_err().to_string();
        assert!(
            error.ends_with("package libsuch-dev") || error.ends_with("package g++"),
            "{error}"
        );
    }
}
