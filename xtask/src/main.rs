//! The repository's checks, run as `cargo xtask <task>`.
#![allow(clippy::print_stdout, clippy::print_stderr)]

mod ci;
mod install;
mod layers;
mod packages;
mod race;
mod semver;
mod shell;
mod system_tests;
mod table;
mod workspace;

use clap::Parser;

use crate::workspace::Workspace;

/// The repository's checks.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Runs every check, and stops at the first that fails.
    Ci {
        /// Only print the programs that the checks need besides cargo, one to a line.
        #[arg(long)]
        list_programs: bool,
    },
    /// Checks that each crate depends only on those below it.
    Layers,
    /// Packages the crates without building them, and checks their metadata and contents.
    Packages,
    /// Installs the command and uses the libraries outside the checkout, as a user would.
    InstallTest,
    /// Checks that the crates' API has not broken since a revision. Needs cargo-semver-checks.
    Semver {
        /// A git revision [default: the latest release tag].
        revision: Option<String>,
        /// Only this crate.
        #[arg(short, long)]
        package: Option<String>,
    },
    /// Times gridweave against other simulators, and checks that the answers agree.
    Race(race::Options),
    /// Runs the tests that need other programs.
    SystemTests {
        /// Only this suite.
        suite: Option<String>,
    },
}

fn main() -> anyhow::Result<()> {
    let task = Task::parse();
    let workspace = Workspace::load()?;
    match task {
        Task::Ci { list_programs: true } => {
            for program in ci::programs(&workspace) {
                println!("{program}");
            }
            Ok(())
        }
        Task::Ci { list_programs: false } => ci::run(&workspace),
        Task::Layers => layers::run(&workspace),
        Task::Packages => packages::run(&workspace),
        Task::InstallTest => install::run(&workspace),
        Task::Semver { revision, package } => semver::run(&workspace, revision, package.as_deref()),
        Task::Race(options) => race::run(&workspace, &options),
        Task::SystemTests { suite } => system_tests::run(&workspace, suite.as_deref()),
    }
}
