//! Runs the command under `mpirun`, on this machine alone.

use anyhow::Result;

use crate::shell;
use crate::workspace::Workspace;

pub(super) const PROGRAMS: [&str; 2] = ["mpirun", "mpicc"];

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    // Jobs that run side by side would fight over the cores as they wait for messages.
    let arguments =
        "test --workspace --features gridweave-cli/mpi --test ranks -- --test-threads 1";
    shell::run(&mut workspace.cargo(arguments))
}
