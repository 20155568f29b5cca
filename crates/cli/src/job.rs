//! This process among those that `mpirun` has started, or alone.

use std::cell::Cell;
use std::env;
use std::process::ExitCode;

use gridweave::parallel::Ranks;

use crate::failure::Failure;

/// Set it to have each process that a launcher starts work by itself.
const ALONE: &str = "GRIDWEAVE_ALONE";
/// Where Open MPI, MPICH and Slurm with PMIx give a process its rank, and the number of ranks.
const LAUNCHERS: [(&str, &str); 3] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
];

pub(crate) struct Job {
    ranks: Option<Ranks>,
    /// Whether all ranks have failed together, so that none waits for another.
    has_failed_as_one: Cell<bool>,
}

impl Job {
    pub(crate) fn alone() -> Self {
        Self { ranks: None, has_failed_as_one: Cell::new(false) }
    }

    /// Has `work` done as part of the job, if there is one, and reports how it ended.
    pub(crate) fn conduct(work: impl FnOnce(&Self) -> Result<(), Failure>) -> ExitCode {
        let outcome = if is_launched() { among_ranks(work) } else { work(&Self::alone()) };
        outcome.map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
    }

    pub(crate) fn ranks(&self) -> Option<&Ranks> {
        self.ranks.as_ref()
    }

    /// Whether this is the process that prints and writes.
    pub(crate) fn leads(&self) -> bool {
        self.ranks.as_ref().is_none_or(|ranks| ranks.rank() == 0)
    }

    /// All ranks call it, and all fail if one has.
    pub(crate) fn all<T>(&self, own: Result<T, Failure>) -> Result<T, Failure> {
        let Some(ranks) = &self.ranks else { return own };
        let fault = own.as_ref().err().map(|it| (it.message.clone(), it.is_bad_input));
        let faults = ranks.share(fault).map_err(Failure::other)?;
        let first = faults.into_iter().enumerate().find_map(|(rank, fault)| Some((rank, fault?)));
        let Some((rank, (message, is_bad_input))) = first else { return own };
        self.has_failed_as_one.set(true);
        let message = if rank == 0 { message } else { format!("{message}\n(on rank {rank})") };
        Err(Failure { message, is_bad_input })
    }
}

/// For work that cannot be shared. Each process would otherwise do all of it, into the same folder.
pub(crate) fn refuse_ranks(reason: &str) -> Result<(), Failure> {
    if !is_launched() {
        return Ok(());
    }
    Err(Failure::input(format_args!(
        "this was started on several ranks, but {reason}. If each is to work by itself, set {ALONE}=1"
    )))
}

fn is_launched() -> bool {
    let number = |name| env::var(name).ok()?.parse::<usize>().ok();
    let count = LAUNCHERS.iter().find_map(|&(rank, count)| number(rank).and(number(count)));
    count > Some(1) && env::var_os(ALONE).is_none()
}

#[cfg(feature = "mpi")]
fn among_ranks(work: impl FnOnce(&Job) -> Result<(), Failure>) -> Result<(), Failure> {
    let stop = crate::interrupt::catch_interrupts()?;
    let mpi = gridweave::parallel::Mpi::join(stop).map_err(Failure::other)?;
    let job = Job { ranks: Some(mpi.ranks()), ..Job::alone() };
    let outcome = work(&job);
    if let Some(failure) = outcome.as_ref().err().filter(|_| !job.has_failed_as_one.get()) {
        failure.report();
        mpi.abort(failure.code().into());
    }
    mpi.finish();
    if job.leads() { outcome } else { Ok(()) }
}

#[cfg(not(feature = "mpi"))]
fn among_ranks(_: impl FnOnce(&Job) -> Result<(), Failure>) -> Result<(), Failure> {
    refuse_ranks("built without MPI; build it with `--features mpi`, or use `--threads`")
}
