//! Opens reports in headless Chromium, and compares what they show with the tables beside them.
//!
//! A page of another kind needs an entry in [`CASES`], and a check of its own numbers.

mod browser;
mod checks;
mod cloud;
mod live;
mod numbers;
mod packets;
mod routing;
mod studies;
mod workers;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
pub(super) use browser::BROWSER;
use browser::Seen;

use crate::shell;
use crate::workspace::Workspace;

/// Judges what a page showed, given the folder that it is in.
type Check = fn(&Seen, &Path) -> Result<()>;

struct Case {
    name: &'static str,
    /// Written to an empty folder, in which `arguments` are then given to `gridweave`.
    files: &'static [(&'static str, &'static str)],
    arguments: &'static str,
    page: &'static str,
    /// Besides those for every page.
    checks: &'static [Check],
}

const fn example(name: &'static str, arguments: &'static str, checks: &'static [Check]) -> Case {
    Case { name, files: &[], arguments, page: "example/results/report.html", checks }
}

const OF_EVERY_PAGE: &[Check] =
    &[checks::no_error, checks::no_request, checks::hovering, checks::saving];

const HOSTILE: Case = Case {
    name: "hostile names",
    files: &[
        ("scenario.toml", include_str!("hostile.toml")),
        ("jobs.csv", "id,submit,runtime,pes\n<script>,0,60,2\n=1+1,5,30,1\n</title></svg>,9,7,1\n"),
    ],
    arguments: "run scenario.toml --out results",
    page: "results/report.html",
    checks: &[checks::names_stay_text, numbers::jobs, numbers::utilisation, numbers::transfers],
};

const CASES: &[Case] = &[
    example("backfill", "new backfill example --run", &[numbers::jobs, numbers::utilisation]),
    example("time-shared", "new time-shared example --run", &[numbers::jobs]),
    example("broker", "new broker example --run", &[numbers::jobs, numbers::utilisation]),
    example("workflow", "new workflow example --run", &[numbers::jobs, numbers::utilisation]),
    example("fat-tree", "new fat-tree example --run", &[numbers::transfers]),
    example("congestion", "new congestion example --run", &[numbers::transfers, packets::queues]),
    example("service", "new service example --run", &[cloud::applications, cloud::hosts]),
    example("consolidation", "new consolidation example --run", &[cloud::hosts]),
    example("internet", "new internet example --run", &[routing::convergence]),
    example("parallel", "new parallel example --run", &[workers::events]),
    example("live-http", "new live-http example --run", &[live::programs]),
    HOSTILE,
    studies::CURVES,
    studies::HEAT_MAP,
    studies::COMPARISON,
];

/// Changes to the page of [`HOSTILE`], of which each check must notice one.
const FAULTS: &[(&str, &str)] = &[
    ("</body>", "<script>missing()</script><img src=\"other.png\"></body>"),
    ("\"pointermove\"", "\"never\""),
    (" font-family=", " data-font="),
    ("<td>&lt;b&gt;&amp;amp;", "<td><b>&amp;"),
    ("Duration: 30.0 s", "Duration: 31.0 s"),
    ("<dt>Utilisation</dt><dd>", "<dt>Utilisation</dt><dd>1"),
    ("<dt>Transfers</dt><dd>", "<dt>Transfers</dt><dd>1"),
];

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    let gridweave = workspace.build()?.program("gridweave");
    for case in CASES {
        let outcome: Result<()> = try_case(&gridweave, case, &[])?.into_iter().collect();
        outcome.with_context(|| format!("in the page of `{}`", case.name))?;
    }
    for (number, outcome) in (1..).zip(try_case(&gridweave, &HOSTILE, FAULTS)?) {
        let error =
            outcome.err().with_context(|| format!("check {number} passed a spoilt page"))?;
        eprintln!("check {number} rightly fails a spoilt page: {error:#}");
    }
    Ok(())
}

/// The outcome of each check, once `faults` are put in the page.
fn try_case(gridweave: &Path, case: &Case, faults: &[(&str, &str)]) -> Result<Vec<Result<()>>> {
    let folder = tempfile::tempdir()?;
    for (name, text) in case.files {
        fs::write(folder.path().join(name), text)?;
    }
    let mut command = Command::new(gridweave);
    shell::run(command.args(case.arguments.split(' ')).current_dir(&folder).stdout(Stdio::null()))?;
    let path = folder.path().join(case.page);
    let mut page = fs::read_to_string(&path)?;
    for (right, wrong) in faults {
        ensure!(page.contains(right), "the page has no `{right}` to spoil");
        page = page.replace(right, wrong);
    }
    let seen = browser::open(&page).with_context(|| format!("cannot open `{}`", case.name))?;
    let results = path.parent().unwrap_or(folder.path());
    let checks = OF_EVERY_PAGE.iter().chain(case.checks);
    Ok(checks.map(|check| check(&seen, results)).collect())
}
