//! `gridweave run`.

use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::thread;
use std::time::{Duration, Instant};

use gridweave::scenario::{Progress, Registry, Scenario};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::arguments::RunArguments;
use crate::console;
use crate::failure::Failure;
use crate::interrupt::until_interrupted;
use crate::job::Job;
use crate::loading::{loader, not_loaded};
use crate::results::{begin_folder, conclude};

/// A run that is over sooner shows no bar.
const BAR_AFTER: Duration = Duration::from_millis(500);

pub(crate) fn run(arguments: &RunArguments, registry: Registry, job: &Job) -> Result<(), Failure> {
    let loader = arguments.recording.apply(loader(registry, &arguments.set, arguments.seed));
    let outcome = loader.load(&arguments.scenario);
    let scenario = job.all(outcome.map_err(|error| not_loaded(&arguments.scenario, error)))?;
    let scenario = on_workers(scenario, arguments, job)?;
    #[cfg(feature = "mimalloc")]
    crate::allocator::suit(&scenario);
    if let Some(level) = arguments.trace {
        // A program that embeds this one may have a subscriber already, and then keeps it.
        let _ = tracing_subscriber::fmt()
            .with_max_level(level)
            .with_writer(io::stderr)
            .without_time()
            .with_target(false)
            // It would panic on a closed pipe.
            .log_internal_errors(false)
            .try_init();
    }
    if !job.leads() {
        job.all(Ok(()))?;
        return Ok(scenario.serve()?);
    }
    console::warn(scenario.warnings());

    let go_on = until_interrupted()?;
    let mut folder = job.all(begin_folder(&arguments.out, &scenario))?;
    let mut bar = (io::stderr().is_terminal() && arguments.trace.is_none()).then(LateBar::new);
    let summary = scenario.run_into(&mut folder, move |progress| {
        if let Some(bar) = &mut bar {
            bar.show(progress);
        }
        go_on()
    })?;

    if let Some(reason) = &summary.why_unsplit {
        console::tell(&format!("note: this ran on one thread, since {reason}"));
    }
    if let Some(parallel) = summary.parallel.as_ref().filter(|it| !it.on_ranks)
        && let Ok(cores) = thread::available_parallelism()
        && parallel.events.len() > cores.get()
    {
        console::tell(&format!(
            "note: this machine has {cores} cores, and more threads only slow a run"
        ));
    }
    conclude(folder, &arguments.out, &scenario, &summary)
}

fn on_workers(
    scenario: Scenario,
    arguments: &RunArguments,
    job: &Job,
) -> Result<Scenario, Failure> {
    let wants_many = arguments.threads.is_some_and(|threads| threads.get() > 1);
    if let Some(ranks) = job.ranks() {
        if wants_many && job.leads() {
            console::tell("note: each rank uses one thread; start a rank for each core");
        }
        return job.all(scenario.on_ranks(ranks).map_err(Failure::from));
    }
    if arguments.trace.is_none() {
        return Ok(arguments
            .threads
            .map(|threads| scenario.on_threads(threads))
            .unwrap_or(scenario));
    }
    if wants_many {
        console::tell("note: this runs on one thread, so that its trace is in order of time");
    }
    Ok(scenario.on_threads(NonZeroUsize::MIN))
}

struct LateBar {
    began: Instant,
    bar: Option<ProgressBar>,
}

impl LateBar {
    fn new() -> Self {
        Self { began: Instant::now(), bar: None }
    }

    fn show(&mut self, progress: Progress) {
        if self.began.elapsed() < BAR_AFTER {
            return;
        }
        let done = progress.done.min(progress.expected);
        let bar = self.bar.get_or_insert_with(|| {
            let style =
                ProgressStyle::with_template("{wide_bar} {human_pos} of {human_len}, {eta} left");
            let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::new(progress.expected)
                .with_style(style)
                .with_finish(ProgressFinish::AndClear);
            // Or the jobs done so far would seem to have taken no time.
            bar.set_position(done);
            bar.reset_eta();
            bar
        });
        bar.set_position(done);
    }
}
