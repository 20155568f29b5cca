//! The CPU time of a whole process.

use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

/// Runs `command` with its standard output in the file `output`. Fails unless it succeeds.
pub(super) fn cpu_time(command: &mut Command, output: &Path) -> Result<Duration> {
    let program = command.get_program().display().to_string();
    let before = used_by_children()?;
    let ended = command.stdout(File::create(output)?).output();
    let ended = ended.with_context(|| format!("cannot start {program}"))?;
    let complaint = String::from_utf8_lossy(&ended.stderr);
    ensure!(ended.status.success(), "{program} failed with {}:\n{complaint}", ended.status);
    Ok(used_by_children()?.saturating_sub(before))
}

/// To the microsecond, where `time` and `/proc` have only hundredths: our side can take a few of those.
#[cfg(unix)]
#[allow(unsafe_code)]
fn used_by_children() -> Result<Duration> {
    // SAFETY: `rusage` holds only integers, for which zero is a value.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: The pointer is to a whole `rusage`, and is not kept.
    if unsafe { libc::getrusage(libc::RUSAGE_CHILDREN, &raw mut usage) } != 0 {
        return Err(std::io::Error::last_os_error()).context("cannot read the CPU time");
    }
    let duration =
        |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1_000);
    Ok(duration(usage.ru_utime) + duration(usage.ru_stime))
}

#[cfg(not(unix))]
fn used_by_children() -> Result<Duration> {
    anyhow::bail!("races need a Unix system")
}
