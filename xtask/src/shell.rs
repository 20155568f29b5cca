//! Finding and running other programs.

use std::env;
use std::ffi::OsStr;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// The cargo that started this program, with arguments that are separated by spaces.
pub(crate) fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.args(arguments.split_whitespace());
    command
}

/// Shows a command and runs it, with no input. Fails unless it succeeds.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    let line = line_of(command);
    eprintln!("$ {line}");
    let status =
        command.stdin(Stdio::null()).status().with_context(|| format!("cannot start `{line}`"))?;
    ensure!(status.success(), "`{line}` failed with {status}");
    Ok(())
}

/// Runs a command without showing it, and returns its output. Fails unless it succeeds.
pub(crate) fn read(command: &mut Command) -> Result<String> {
    let line = line_of(command);
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot start `{line}`"))?;
    ensure!(output.status.success(), "`{line}` failed with {}", output.status);
    String::from_utf8(output.stdout).with_context(|| format!("`{line}` did not print UTF-8"))
}

fn line_of(command: &Command) -> String {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    words.map(OsStr::to_string_lossy).collect::<Vec<_>>().join(" ")
}

/// Fails, naming them, if any of `programs` are not on the `PATH`.
pub(crate) fn require(programs: &[&str]) -> Result<()> {
    let path = env::var_os("PATH").unwrap_or_default();
    let is_installed = |program: &str| {
        let file = format!("{program}{}", env::consts::EXE_SUFFIX);
        env::split_paths(&path).any(|folder| folder.join(&file).is_file())
    };
    let missing: Vec<_> = programs.iter().copied().filter(|name| !is_installed(name)).collect();
    ensure!(missing.is_empty(), "not installed: {}", missing.join(", "));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{cargo, require, run};

    #[test]
    fn missing_programs_are_named() {
        let error = require(&["no-such-program", "nor-this"]).unwrap_err();
        assert_eq!(error.to_string(), "not installed: no-such-program, nor-this");
    }

    #[test]
    fn a_command_that_exits_badly_is_an_error() {
        let error = run(cargo("--no-such-flag").stderr(std::process::Stdio::null())).unwrap_err();
        assert!(error.to_string().contains("--no-such-flag` failed"), "{error}");
    }
}
