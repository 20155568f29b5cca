//! Loading a scenario as the command line asks.

use std::path::Path;

use gridweave::formats::{self, Input};
use gridweave::scenario::{self, Loader, Registry, Scenario};

use crate::console;
use crate::failure::Failure;

/// With the changes of `--set` and `--seed`.
pub(crate) fn loader(registry: Registry, set: &[(String, String)], seed: Option<u64>) -> Loader {
    let loader = seed.into_iter().fold(Scenario::loader().registry(registry), Loader::seed);
    set.iter().fold(loader, |loader, (key, value)| loader.set(key, value))
}

/// An input in place of a scenario deserves better than a complaint about its TOML.
pub(crate) fn not_loaded(path: &Path, error: scenario::Error) -> Failure {
    let what = match path.is_file().then(|| formats::read(path)) {
        Some(Ok(Input::Workload(_))) => "workload",
        Some(Ok(Input::Platform(_) | Input::Internet(_))) => "platform",
        Some(Ok(Input::Transfers(_))) => {
            return Failure::input(format_args!(
                "{} is a transfers table; expected a scenario that names it in `[[transfers]]`",
                path.display()
            ));
        }
        Some(Ok(Input::Stages(_))) => {
            return Failure::input(format_args!(
                "{} is a stages table; expected a scenario that names it in `[[application]]`",
                path.display()
            ));
        }
        Some(Ok(Input::Workflow(_))) => "workflow",
        _ => return error.into(),
    };
    Failure::input(format_args!(
        "{} is a {what}; expected a scenario. To write one for it and run it:\n\n    \
         gridweave new {} --run",
        path.display(),
        console::shell_word(path)
    ))
}
