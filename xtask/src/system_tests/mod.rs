//! Tests that run other programs. A missing program fails its suite, so none is skipped unseen.

mod examples;
mod ignored;
mod ranks;
mod reports;

use anyhow::{Context, Result, ensure};

use crate::shell;
use crate::workspace::Workspace;

struct Suite {
    name: &'static str,
    /// What must be on the `PATH`, besides cargo.
    programs: &'static [&'static str],
    run: fn(&Workspace) -> Result<()>,
}

const SUITES: &[Suite] = &[
    Suite { name: "captures", programs: &["tshark"], run: ignored::captures },
    Suite { name: "live", programs: &["curl", "iperf3", "python3"], run: ignored::live },
    Suite { name: "examples", programs: &["curl", "python3"], run: examples::run },
    Suite { name: "reports", programs: &[reports::BROWSER, "curl", "python3"], run: reports::run },
    Suite { name: "ranks", programs: &ranks::PROGRAMS, run: ranks::run },
];

/// Runs the suite named `only`, or else all.
pub(crate) fn run(workspace: &Workspace, only: Option<&str>) -> Result<()> {
    let names: Vec<_> = SUITES.iter().map(|suite| suite.name).collect();
    ensure!(only.is_none_or(|name| names.contains(&name)), "the suites are {}", names.join(", "));
    for suite in SUITES.iter().filter(|suite| only.is_none_or(|name| name == suite.name)) {
        shell::require(suite.programs)
            .and_then(|()| (suite.run)(workspace))
            .with_context(|| format!("the suite `{}` failed", suite.name))?;
        eprintln!("system tests: `{}` passed", suite.name);
    }
    Ok(())
}

/// The programs that the suites need.
pub(crate) fn programs() -> impl Iterator<Item = &'static str> {
    SUITES.iter().flat_map(|suite| suite.programs).copied()
}
