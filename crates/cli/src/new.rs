//! `gridweave new`.

use std::fs;
use std::path::Path;

use gridweave::scenario::{Registry, Schema};

use crate::arguments::{NewArguments, RunArguments};
use crate::console::{self, shell_word};
use crate::events::Recording;
use crate::examples::EXAMPLES;
use crate::failure::Failure;
use crate::job::Job;
use crate::live::{self, LiveArguments};
use crate::run;
use crate::schema::{SCHEMA_FILE, with_directive};
use crate::starter::scenario_for;

const SCENARIO: &str = "scenario.toml";

pub(crate) fn new(arguments: &NewArguments, registry: Registry) -> Result<(), Failure> {
    let Some(wanted) = &arguments.example else { return console::print(&listing()) };
    let (folder, text);
    let files = match EXAMPLES.iter().find(|example| wanted == Path::new(example.name)) {
        Some(example) => {
            folder = arguments.dir.clone().unwrap_or_else(|| example.name.into());
            example.files
        }
        None if wanted.is_file() => {
            (folder, text) = scenario_for(wanted, arguments.dir.as_deref())?;
            &[(SCENARIO, text.as_str())][..]
        }
        None => {
            return Err(Failure::input(format_args!(
                "`{}` is neither an example nor a file\n\n{}",
                wanted.display(),
                listing()
            )));
        }
    };
    let (first, schema) = (with_directive(files[0].1), Schema::new(&registry).to_json());
    let mut files = [&[(SCENARIO, first.as_str())], &files[1..]].concat();
    // A schema from another release or program is no reason to refuse the folder.
    files.extend((!folder.join(SCHEMA_FILE).exists()).then_some((SCHEMA_FILE, schema.as_str())));
    write_all(&folder, &files)?;

    let scenario = folder.join(SCENARIO);
    let has = |table| files[0].1.lines().any(|line| line == table);
    let verb = if has("[[program]]") { "live" } else { "run" };
    let sweep = has("[sweep]")
        .then(|| format!("\n\nTo run its sweep:\n\n    gridweave sweep {}", shell_word(&scenario)));
    let sweep = sweep.unwrap_or_default();
    if !arguments.run {
        return console::print(&format!(
            "Wrote {}. To simulate it:\n\n    gridweave {verb} {}{sweep}",
            scenario.display(),
            shell_word(&scenario)
        ));
    }
    console::tell(&format!("Wrote {}{sweep}", scenario.display()));
    let out = folder.join("results");
    if verb == "live" {
        let arguments = LiveArguments { scenario, out, rate: None, set: Vec::new(), seed: None };
        return live::live(&arguments, registry);
    }
    run::run(
        &RunArguments {
            scenario,
            out,
            set: Vec::new(),
            seed: None,
            threads: None,
            trace: None,
            recording: Recording::default(),
        },
        registry,
        &Job::alone(),
    )
}

fn listing() -> String {
    let lines: Vec<_> = EXAMPLES
        .iter()
        .map(|example| format!("  {:<17}{}", example.name, example.about()))
        .collect();
    format!(
        "Examples for `gridweave new EXAMPLE [DIR]`:\n\n{}\n\n\
         Or give a workload, a workflow or a platform of your own in place of EXAMPLE.",
        lines.join("\n")
    )
}

/// Writes nothing if that would replace a file with something else.
fn write_all(folder: &Path, files: &[(&str, &str)]) -> Result<(), Failure> {
    if let Some(file) = folder.ancestors().find(|part| part.exists() && !part.is_dir()) {
        return Err(Failure::input(format_args!(
            "{} is a file; expected a folder",
            file.display()
        )));
    }
    let mut missing = Vec::new();
    for (name, contents) in files {
        let path = folder.join(name);
        if path.symlink_metadata().is_err() {
            missing.push((path, contents));
        } else if !fs::read(&path).is_ok_and(|present| present == contents.as_bytes()) {
            return Err(Failure::input(format_args!(
                "{} exists already, and differs; choose another folder",
                path.display()
            )));
        }
    }
    missing.iter().try_for_each(|(path, contents)| {
        fs::create_dir_all(folder).and_then(|()| fs::write(path, contents)).map_err(|error| {
            let _ = fs::remove_file(path);
            Failure::other(format_args!("cannot write {}: {error}", path.display()))
        })
    })
}
