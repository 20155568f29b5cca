//! `gridweave run`.

use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use gridweave::formats::{self, Input};
use gridweave::report;
use gridweave::scenario::{self, Progress, Registry, ResultsFolder, Scenario, Summary};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::arguments::RunArguments;
use crate::console;
use crate::failure::Failure;
use crate::job::Job;

/// A run that is over sooner shows no bar.
const BAR_AFTER: Duration = Duration::from_millis(500);
pub(crate) const REPORT: &str = "report.html";

pub(crate) fn run(arguments: &RunArguments, registry: Registry, job: &Job) -> Result<(), Failure> {
    let mut loader = Scenario::loader().registry(registry);
    for (key, value) in &arguments.set {
        loader = loader.set(key, value);
    }
    if let Some(seed) = arguments.seed {
        loader = loader.seed(seed);
    }
    let loader = arguments.recording.apply(loader);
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

    let interrupted = catch_interrupts()?;
    let mut folder = job.all(begin_folder(&arguments.out, &scenario))?;
    let mut bar = (io::stderr().is_terminal() && arguments.trace.is_none()).then(LateBar::new);
    let summary = scenario.run_into(&mut folder, move |progress| {
        if let Some(bar) = &mut bar {
            bar.show(progress);
        }
        if interrupted.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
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

pub(crate) fn begin_folder(out: &Path, scenario: &Scenario) -> Result<ResultsFolder, Failure> {
    let mut folder = ResultsFolder::begin(out, scenario)?;
    // Takes the name now, so that a file in the way is found before the run rather than after it.
    folder.write(REPORT, b"")?;
    Ok(folder)
}

/// Puts the results and their report in place at `out`, and prints the summary.
pub(crate) fn conclude(
    mut folder: ResultsFolder,
    out: &Path,
    scenario: &Scenario,
    summary: &Summary,
) -> Result<(), Failure> {
    folder.write(REPORT, report::page(scenario, summary).as_bytes())?;
    folder.commit()?;
    console::warn(&summary.warnings[scenario.warnings().len()..]);
    console::print(&format!("{}\nResults are in {}", report::text(summary), out.display()))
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

/// The first signal only sets the flag, so that the run can tidy up. A second one ends it at once.
pub(crate) fn catch_interrupts() -> Result<Arc<AtomicBool>, Failure> {
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_shutdown(signal, 1, Arc::clone(&interrupted))
            .and_then(|_| signal_hook::flag::register(signal, Arc::clone(&interrupted)))
            .map_err(|error| Failure::other(format_args!("cannot catch Ctrl-C: {error}")))?;
    }
    Ok(interrupted)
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
