//! A first scenario for a user's own file, which stays where it is.

use std::path::{Component, Path, PathBuf};

use gridweave::formats::{self, Input, InternetFile, InternetModel, Platform, Workload};
use gridweave::grid::workflow::Workflow;
use gridweave::kernel::{Span, Time};
use gridweave::resource::Demand;

use crate::failure::Failure;

const TRAFFIC: &str = r#"
[network]
model = "tcp-fair" # or max-min, equal-share, proportional, min-delay, simgrid-cm02, simgrid-lv08

# Made-up traffic between random hosts. For your own, replace `generate` with `file = "transfers.csv"`.
[[transfers]]
[transfers.generate]
count = 1000
interval = { distribution = "exponential", mean = "100ms" }
bytes = { distribution = "exponential", mean = "1MB" }
"#;

const SITES: &str = r#"# Four made-up sites on a star. For your own, see `gridweave new workflow`.
[platform.generate]
shape = "star"
hosts = 5
link = { bandwidth = "1Gbps", latency = "5ms" }

[[resource]]
name = "site"
count = 4
host = ["h1", "h2", "h3", "h4"]
"#;

const PROTOCOLS: &str = r#"
[network]
model = "packet" # under which routers run the protocols that the model gives them

[output]
routes = [] # prefixes whose routes to list, such as "AS1" or "*"
"#;

/// A first run on a larger internet takes its converged routes, to be quick.
const MOST_NODES_RUNNING: usize = 2_000;
/// Where SSFNet's models keep what they share.
const DICTIONARY: &str = "dictionary.dml";

/// A platform file, and the dictionary beside it if it is a DML model that needs one.
pub(crate) fn platform_files(path: &Path) -> Vec<PathBuf> {
    let both = vec![path.to_owned(), path.with_file_name(DICTIONARY)];
    let needs_both = both[1].is_file()
        && both[0] != both[1]
        && InternetFile::read(path).is_ok_and(|file| file.format() == formats::InternetFormat::Dml)
        && InternetModel::read(&[path]).is_err();
    if needs_both { both } else { vec![path.to_owned()] }
}

/// The scenario's folder, which is `wanted` or else named for its kind, and its text.
pub(crate) fn scenario_for(
    path: &Path,
    wanted: Option<&Path>,
) -> Result<(PathBuf, String), Failure> {
    let refuse = |why| Failure::input(format_args!("{}: {why}", path.display()));
    let input = formats::read(path)?;
    let folder = wanted.unwrap_or(Path::new(match input {
        Input::Workflow(_) => "tasks",
        Input::Platform(_) => "traffic",
        Input::Internet(_) => "routing",
        _ => "replay",
    }));
    let written = |path: &Path| {
        let text = seen_from(folder, path).and_then(|it| it.into_os_string().into_string().ok());
        text.map(toml::Value::from).ok_or_else(|| refuse("a scenario needs a path in Unicode"))
    };
    let file = written(path)?;
    let text = match input {
        Input::Workload(workload) => replay_of(&workload, &file),
        Input::Workflow(tasks) => run_of(tasks.workflow(), &file),
        Input::Platform(platform) => traffic_on(&platform, &file)
            .ok_or_else(|| refuse("has too few hosts for transfers; expected at least two"))?,
        Input::Internet(_) => {
            let paths = platform_files(path);
            let files = paths.iter().map(|path| written(path)).collect::<Result<Vec<_>, _>>()?;
            routing_in(&InternetModel::read(&paths)?, &files.into())
        }
        _ => {
            return Err(refuse(
                "needs a platform to run on; expected a workload, a workflow or a platform",
            ));
        }
    };
    Ok((folder.to_owned(), text))
}

/// The path of `file` from a folder that may not exist yet. If both were given from here it is
/// relative, so that a study can be moved or shared.
fn seen_from(folder: &Path, file: &Path) -> Option<PathBuf> {
    let (whole, here) = (file.canonicalize().ok()?, Path::new(".").canonicalize().ok()?);
    let steps = folder.components().filter(|step| *step != Component::CurDir);
    let is_below = steps.clone().all(|step| matches!(step, Component::Normal(_)))
        && !folder.ancestors().any(Path::is_symlink);
    let inner = whole.strip_prefix(&here).ok().filter(|_| is_below && file.is_relative());
    let up = steps.map(|_| Component::ParentDir);
    Some(inner.map_or(whole.clone(), |inner| up.chain(inner.components()).collect()))
}

fn run_of(workflow: &Workflow, file: &toml::Value) -> String {
    let pes = workflow.tasks().map(|task| workflow.task(task).pes()).fold(8, u32::max);
    format!(
        "{SITES}pes = {pes}\n\n[[workflow]]\nfile = {file}\nhost = \"h0\"\n\
         policy = \"heft\" # or greedy\n"
    )
}

fn traffic_on(platform: &Platform, file: &toml::Value) -> Option<String> {
    (platform.topology().hosts().count() > 1)
        .then(|| format!("[platform]\nfile = {file}\n{TRAFFIC}"))
}

fn routing_in(model: &InternetModel, files: &toml::Value) -> String {
    let rest = match (model.hosts(), model.runs_bgp() || model.runs_dynamic_ospf()) {
        (_, true) if model.hosts() + model.routers() <= MOST_NODES_RUNNING => PROTOCOLS,
        (2.., _) => TRAFFIC,
        _ => "",
    };
    format!("[platform]\nfile = {files}\n{rest}")
}

fn replay_of(workload: &Workload, file: &toml::Value) -> String {
    let (pes, origin) = match workload.pes() {
        Some(pes) => (pes, "as the file states"),
        None => (
            guess_pes(workload),
            "a guess, since the file does not say: put in your machine's size",
        ),
    };
    format!(
        "[[resource]]\nname = \"cluster\"\npes = {pes} # {origin}\n\
         policy = \"easy\" # or fcfs, sjf, conservative, time-shared\n\n\
         [[jobs]]\nfile = {file}\n"
    )
}

/// Enough for the widest job, and for the load to be about three quarters.
fn guess_pes(workload: &Workload) -> u32 {
    let (mut widest, mut pe_seconds, mut first, mut last) = (1, 0.0, Time::NEVER, Time::ZERO);
    for record in workload.iter() {
        let (Ok(demand), Some(submit), Some(pes)) =
            (record.demand(), record.submit(), record.pes())
        else {
            continue;
        };
        let runtime = if let Demand::Runtime(runtime) = demand { runtime } else { Span::ZERO };
        pe_seconds += runtime.as_secs_f64() * f64::from(pes);
        (widest, first, last) = (widest.max(pes), first.min(submit), last.max(submit + runtime));
    }
    widest.max((pe_seconds / (last - first).as_secs_f64() / 0.75).ceil() as u32)
}
