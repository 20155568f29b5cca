//! `gridweave check`.

use std::path::Path;

use gridweave::formats::{
    self, Input, Platform, PlatformFormat, Record, Stages, Transfers, WorkflowFile, Workload,
};
use gridweave::kernel::units::{Bytes, Speed};
use gridweave::scenario::events::EventLog;
use gridweave::scenario::study::{Study, Sweep};
use gridweave::scenario::{Registry, Scenario};
use serde_json::{Map, Value, json};

use crate::arguments::CheckArguments;
use crate::console;
use crate::events::Census;
use crate::failure::Failure;

/// What a file holds, for people and for programs.
struct Finding {
    words: String,
    /// What adds up over several files.
    counts: Value,
    details: Value,
    warnings: Vec<String>,
}

pub(crate) fn check(arguments: &CheckArguments, registry: &Registry) -> Result<(), Failure> {
    let (mut findings, mut failures) = (Vec::new(), Vec::new());
    for path in &arguments.files {
        match examine(path, registry) {
            Ok(finding) => {
                console::warn(&finding.warnings);
                if !arguments.json {
                    console::print(&format!("{}: {}", path.display(), finding.words))?;
                }
                findings.push((path.as_path(), finding));
            }
            Err(failure) => failures.push(failure),
        }
    }
    if let Some(last) = failures.pop() {
        for failure in &failures {
            console::tell(&failure.message);
        }
        return Err(last);
    }
    if arguments.json { console::print(&format!("{:#}", as_json(&findings))) } else { Ok(()) }
}

fn examine(path: &Path, registry: &Registry) -> Result<Finding, Failure> {
    if EventLog::is_at(path) {
        return Ok(of_log(&Census::of(path)?));
    }
    // A pipe can be read only once.
    let piped = (!path.is_file()).then(|| formats::read_text(path)).transpose()?;
    let input = match &piped {
        Some(text) => Input::from_bytes(&path.display().to_string(), text.as_bytes()),
        None => formats::read(path),
    };
    match input {
        Ok(Input::Workload(workload)) => Ok(of_workload(&workload)),
        Ok(Input::Platform(platform)) => Ok(of_platform(&platform)),
        Ok(Input::Transfers(transfers)) => Ok(of_transfers(&transfers)),
        Ok(Input::Stages(stages)) => Ok(of_stages(&stages)),
        Ok(Input::Workflow(file)) => Ok(of_workflow(&file)),
        Ok(_) => Err(Failure::input(format_args!(
            "{}: this command cannot describe such a file",
            path.display()
        ))),
        Err(error) if error.is_unrecognised() || is_named_toml(path) => {
            let text = piped.map_or_else(|| formats::read_text(path), Ok)?;
            if !is_scenario(path, &text) {
                return Err(error.into());
            }
            let loader = Scenario::loader().registry(registry.clone());
            let finding = of_scenario(&loader.clone().parse(text.as_str(), path)?);
            let study = Study::parse(loader, text, path)?;
            Ok(if study.has_sweep() { with_sweep(finding, &study.sweep()?) } else { finding })
        }
        Err(error) => Err(error.into()),
    }
}

pub(crate) fn is_scenario(path: &Path, text: &str) -> bool {
    is_named_toml(path) || looks_like_toml(text)
}

fn is_named_toml(path: &Path) -> bool {
    path.extension().is_some_and(|end| end == "toml")
}

/// By its first line of substance, so that a scenario with a slip further down is still known.
fn looks_like_toml(text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_some_and(|line| line.parse::<toml::Table>().is_ok())
        || text.parse::<toml::Table>().is_ok_and(|table| !table.is_empty())
}

fn of_workload(workload: &Workload) -> Finding {
    let usable = || workload.iter().filter(|record| record.demand().is_ok());
    let widest = usable().filter_map(Record::pes).max();
    let submits = || usable().filter_map(Record::submit);
    let period = submits().min().zip(submits().max());

    let mut lines = vec![format!(
        "{}, {} jobs, {} usable",
        workload.format(),
        workload.len(),
        workload.usable()
    )];
    lines.extend(workload.skipped().map(|(reason, count)| format!("{count} skipped: {reason}")));
    lines.extend(period.map(|(first, last)| format!("submitted from {first} s to {last} s")));
    lines.extend(widest.map(|pes| format!("the widest needs {pes} PEs")));
    lines.extend(workload.pes().map(|pes| format!("recorded on {pes} PEs")));
    let skipped: Map<_, _> =
        workload.skipped().map(|(reason, count)| (reason.to_string(), count.into())).collect();
    Finding {
        words: lines.join("\n  "),
        counts: json!({ "jobs": workload.len(), "usable": workload.usable() }),
        details: json!({
            "format": workload.format().key(),
            "skipped": skipped,
            "first_submit": period.map(|period| period.0.as_secs_f64()),
            "last_submit": period.map(|period| period.1.as_secs_f64()),
            "widest": widest,
            "recorded_pes": workload.pes(),
        }),
        warnings: workload.warnings().to_vec(),
    }
}

fn of_platform(platform: &Platform) -> Finding {
    let topology = platform.topology();
    let (nodes, hosts, links) =
        (topology.nodes().len(), topology.hosts().count(), topology.links().len());
    let cores: u64 = platform.hosts().iter().map(|host| host.machine.pes()).sum();
    let mut words =
        format!("{}, {hosts} hosts, {} routers, {links} links", platform.format(), nodes - hosts);
    if platform.format() == PlatformFormat::SimGrid {
        words = format!("{words}\n  {cores} cores");
    }
    Finding {
        words,
        counts: json!({ "nodes": nodes, "hosts": hosts, "routers": nodes - hosts, "links": links, "pes": cores }),
        details: json!({ "format": platform.format().key() }),
        warnings: platform.warnings().to_vec(),
    }
}

fn of_transfers(transfers: &Transfers) -> Finding {
    let bytes =
        transfers.iter().fold(0, |sum: u64, record| sum.saturating_add(record.bytes().get()));
    let (count, hosts) = (transfers.len(), transfers.names().len());
    Finding {
        words: format!("transfers table, {count} transfers\n  {bytes} bytes among {hosts} hosts"),
        counts: json!({ "transfers": count, "bytes": bytes }),
        details: json!({ "format": "transfers" }),
        warnings: transfers.warnings().to_vec(),
    }
}

fn of_workflow(file: &WorkflowFile) -> Finding {
    let workflow = file.workflow();
    let (tasks, edges, files) = (workflow.tasks().len(), workflow.edges(), workflow.files().len());
    let each_file = || workflow.files().map(|id| workflow.file(id));
    let inputs = each_file().filter(|file| file.producer().is_none()).count();
    let bytes = each_file().fold(Bytes::ZERO, |sum, file| sum + file.size()).get();
    let widest = workflow.tasks().map(|id| workflow.task(id).pes()).max().unwrap_or(0);
    // Files give run times, which no speed changes.
    let speed = Speed::from_mips(1.0);
    let (work, path) = (workflow.total_time(speed), workflow.critical_path(speed));
    let mut lines = vec![
        format!("{}, {tasks} tasks, {edges} edges", file.format()),
        format!("{files} files ({inputs} inputs), {bytes} bytes"),
        format!("{work} s of work, {path} s on the critical path"),
    ];
    lines.extend((widest > 1).then(|| format!("the widest needs {widest} PEs")));
    Finding {
        words: lines.join("\n  "),
        // `files` is taken, by the list of the files that were checked.
        counts: json!({ "tasks": tasks, "edges": edges, "data_files": files, "input_files": inputs, "bytes": bytes }),
        details: json!({
            "format": file.format().key(),
            "work": work.as_secs_f64(),
            "critical_path": path.as_secs_f64(),
            "widest": widest,
        }),
        warnings: file.warnings().to_vec(),
    }
}

fn of_stages(table: &Stages) -> Finding {
    let tasks = table.tasks().len();
    let stages: usize = table.tasks().iter().map(|task| task.stages().len()).sum();
    Finding {
        words: format!("stages table, {tasks} tasks, {stages} stages"),
        counts: json!({ "tasks": tasks, "stages": stages }),
        details: json!({ "format": "stages" }),
        warnings: table.warnings().to_vec(),
    }
}

fn of_log(Census { version, period: (start, end), kinds }: &Census) -> Finding {
    let events: u64 = kinds.values().sum();
    let mut lines = vec![
        format!("event log, version {version}, {events} events"),
        format!("of a run from {start} s to {end} s"),
    ];
    lines.extend(kinds.iter().map(|(kind, count)| format!("{count} {kind}")));
    Finding {
        words: lines.join("\n  "),
        counts: json!({ "events": events }),
        details: json!({ "format": "events", "version": version, "kinds": kinds }),
        warnings: Vec::new(),
    }
}

fn of_scenario(scenario: &Scenario) -> Finding {
    let counts = json!(scenario.contents());
    let present = fields(&counts).filter(|(_, count)| count.as_u64() != Some(0));
    let words: Vec<_> = present.map(|(name, count)| format!("{name} {count}")).collect();
    Finding {
        words: format!("scenario, valid\n  {}", words.join(", ")),
        counts,
        details: json!({ "format": "scenario" }),
        warnings: scenario.warnings().to_vec(),
    }
}

fn with_sweep(mut finding: Finding, sweep: &Sweep) -> Finding {
    let (variants, runs) = (sweep.variants(), sweep.runs());
    finding.words = format!("{}\n  sweep: variants {variants}, runs of each {runs}", finding.words);
    finding.details["sweep"] = json!({ "variants": variants, "runs": runs });
    let untold = sweep.warnings().iter().filter(|warning| !finding.warnings.contains(warning));
    finding.warnings.extend(untold.cloned().collect::<Vec<_>>());
    finding
}

/// The counts of all files added up, and each file's own findings. Those of a sole file stand at
/// the top level too.
fn as_json(findings: &[(&Path, Finding)]) -> Value {
    let mut totals = Map::new();
    let mut files = Vec::new();
    for (path, finding) in findings {
        for (name, count) in fields(&finding.counts) {
            let so_far = totals.get(&name).and_then(Value::as_u64).unwrap_or(0);
            totals.insert(name, so_far.saturating_add(count.as_u64().unwrap_or(0)).into());
        }
        let own = json!({ "path": path.display().to_string(), "warnings": finding.warnings });
        files.push(
            [&own, &finding.counts, &finding.details]
                .into_iter()
                .flat_map(fields)
                .collect::<Map<_, _>>(),
        );
    }
    if let [only] = &files[..] {
        totals.clone_from(only);
    }
    totals.insert("files".to_owned(), files.into());
    totals.into()
}

fn fields(object: &Value) -> impl Iterator<Item = (String, Value)> {
    object.as_object().into_iter().flatten().map(|(name, value)| (name.clone(), value.clone()))
}
