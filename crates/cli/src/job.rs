//! This process among those that `mpirun` has started, or alone.

use std::cell::Cell;
use std::env;
use std::process::ExitCode;

use gridweave::parallel::Ranks;

use crate::failure::Failure;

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
        let number = |name| env::var(name).ok()?.parse::<usize>().ok();
        let launched = LAUNCHERS.iter().find_map(|&(rank, count)| number(rank).zip(number(count)));
        let outcome = match launched {
            Some((rank, 2..)) => among_ranks(rank, work),
            _ => work(&Self::alone()),
        };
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

#[cfg(feature = "mpi")]
fn among_ranks(_: usize, work: impl FnOnce(&Job) -> Result<(), Failure>) -> Result<(), Failure> {
    let stop = crate::run::catch_interrupts()?;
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

/// Each process would otherwise do the whole run, into the same folder.
#[cfg(not(feature = "mpi"))]
fn among_ranks(rank: usize, _: impl FnOnce(&Job) -> Result<(), Failure>) -> Result<(), Failure> {
    let message = "this gridweave was started on several ranks, but built without MPI; \
                   build it with `--features mpi`, or use `--threads`";
    if rank == 0 { Err(Failure::input(message)) } else { Ok(()) }
}
