//! `gridweave completions`.

use std::env;
use std::path::PathBuf;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::arguments::Arguments;
use crate::console;
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct CompletionsArguments {
    /// The shell
    shell: Shell,
}

pub(crate) fn completions(arguments: &CompletionsArguments) -> Result<(), Failure> {
    // A program with policies of its own has a name of its own.
    let program = PathBuf::from(env::args_os().next().unwrap_or_default());
    let name = program.file_name().map_or("gridweave".into(), |name| name.to_string_lossy());
    let name = name.strip_suffix(env::consts::EXE_SUFFIX).unwrap_or(&name);
    // The name goes into the script unquoted.
    if !name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c)) {
        return Err(Failure::input(format_args!(
            "cannot complete a program named `{name}`; expected letters, digits, `_`, `-` and `.`"
        )));
    }
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Arguments::command(), name, &mut script);
    console::print(String::from_utf8_lossy(&script).trim_end())
}
