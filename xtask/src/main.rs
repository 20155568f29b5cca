//! The repository's checks, run as `cargo xtask <task>`.
#![allow(clippy::print_stdout, clippy::print_stderr)]

mod ci;
mod layers;
mod shell;
mod system_tests;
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
        Task::SystemTests { suite } => system_tests::run(&workspace, suite.as_deref()),
    }
}
