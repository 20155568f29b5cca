//! `gridweave check`.

mod inputs;

use std::path::Path;

use gridweave::formats::{self, Input, InternetFile, InternetFormat};
use gridweave::scenario::events::EventLog;
use gridweave::scenario::study::{Study, Sweep};
use gridweave::scenario::{Loader, Registry, Scenario};
use inputs::{
    of_internet, of_load, of_platform, of_stages, of_transfers, of_workflow, of_workload,
};
use serde_json::{Map, Value, json};

use crate::arguments::CheckArguments;
use crate::console;
use crate::events::Census;
use crate::failure::Failure;
use crate::loading::loader;

const SCENARIO: &str = "scenario";

/// What a file holds, for people and for programs.
struct Finding {
    words: String,
    /// What adds up over several files.
    counts: Value,
    details: Value,
    warnings: Vec<String>,
}

/// A DML file may mean nothing without the others.
enum Examined {
    Whole(Finding),
    Part(InternetFile),
}

pub(crate) fn check(arguments: &CheckArguments, registry: Registry) -> Result<(), Failure> {
    let loader = loader(registry, &arguments.set, None);
    let (mut findings, mut failures) = (Vec::new(), Vec::new());
    let mut note = |path, outcome: Result<Finding, Failure>| {
        match outcome {
            Ok(finding) => {
                console::warn(&finding.warnings);
                if !arguments.json {
                    console::print(&format!("{}: {}", Path::display(path), finding.words))?;
                }
                findings.push((path, finding));
            }
            Err(failure) => failures.push(failure),
        }
        Ok::<_, Failure>(())
    };
    let (mut paths, mut parts) = (Vec::new(), Vec::new());
    for path in &arguments.files {
        match examine(path, &loader) {
            Ok(Examined::Whole(finding)) => note(path.as_path(), Ok(finding))?,
            Ok(Examined::Part(file)) => {
                paths.push(path.as_path());
                parts.push(file);
            }
            Err(failure) => note(path, Err(failure))?,
        }
    }
    if let Some(first) = paths.first() {
        note(first, of_internet(&parts, &paths))?;
    }
    if let Some(last) = failures.pop() {
        for failure in &failures {
            console::tell(&failure.message);
        }
        return Err(last);
    }
    if !arguments.set.is_empty() && findings.iter().all(|(_, it)| it.details["format"] != SCENARIO)
    {
        return Err(Failure::input("--set changes a scenario, and none of the files is one"));
    }
    if arguments.json { console::print(&format!("{:#}", as_json(&findings))) } else { Ok(()) }
}

fn examine(path: &Path, loader: &Loader) -> Result<Examined, Failure> {
    if EventLog::is_at(path) {
        return Ok(Examined::Whole(of_log(&Census::of(path)?)));
    }
    // A pipe can be read only once.
    let piped = (!path.is_file()).then(|| formats::read_text(path)).transpose()?;
    let input = match &piped {
        Some(piped) => Input::from_bytes(&path.display().to_string(), piped.text.as_bytes()),
        None => formats::read(path),
    };
    let finding = match input {
        Ok(Input::Workload(workload)) => Ok(of_workload(&workload)),
        Ok(Input::Platform(platform)) => Ok(of_platform(&platform)),
        Ok(Input::Transfers(transfers)) => Ok(of_transfers(&transfers)),
        Ok(Input::Stages(stages)) => Ok(of_stages(&stages)),
        Ok(Input::Workflow(file)) => Ok(of_workflow(&file)),
        Ok(Input::Load(shares)) => Ok(of_load(&shares)),
        Ok(Input::Internet(file)) if file.format() == InternetFormat::Dml => {
            return Ok(Examined::Part(file));
        }
        Ok(Input::Internet(file)) => of_internet(&[file], &[path]),
        Ok(_) => Err(Failure::input(format_args!(
            "{}: this command cannot describe such a file",
            path.display()
        ))),
        Err(error) if error.is_unrecognised() || is_named_toml(path) => {
            let text = piped.map_or_else(|| formats::read_text(path), Ok)?;
            if !is_scenario(path, &text.text) {
                return Err(error.into());
            }
            let finding = of_scenario(&loader.clone().parse(text.clone(), path)?);
            let study = Study::parse(loader.clone(), text, path)?;
            Ok(if study.has_sweep() { with_sweep(finding, &study.sweep()?) } else { finding })
        }
        Err(error) => Err(error.into()),
    };
    finding.map(Examined::Whole)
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
    // Parsing a large file only to tell would take too much memory.
    let is_toml = |text: &str| {
        text.len() < 1 << 20 && text.parse().is_ok_and(|it: toml::Table| !it.is_empty())
    };
    first.is_some_and(is_toml) || is_toml(text)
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
        details: json!({ "format": SCENARIO }),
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
