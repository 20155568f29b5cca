//! The `gridweave` command as a library, so that a program with policies of its own gets all of it.
//!
//! ```no_run
//! use gridweave::prelude::*;
//!
//! struct FirstFit;
//!
//! impl Scheduler for FirstFit {
//!     fn schedule(&mut self, decision: &mut Decision<'_>) {
//!         while let Some(job) = decision.find(|_, _| true) {
//!             decision.start(&job);
//!         }
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     gridweave_cli::main(Registry::new().scheduler("first-fit", |_: NoSettings| FirstFit))
//! }
//! ```

#[cfg(feature = "mimalloc")]
mod allocator;
mod alone;
mod arguments;
mod check;
mod completions;
mod console;
mod events;
mod examples;
mod failure;
mod generate;
mod interrupt;
mod job;
mod live;
mod loading;
mod new;
mod results;
mod route;
mod run;
mod schema;
mod starter;
mod study;

use std::process::ExitCode;

#[cfg(feature = "mimalloc")]
pub use allocator::Allocator;
use arguments::{Arguments, Command};
use clap::Parser;
use gridweave::scenario::Registry;
use job::Job;

const UNSHARED: &str = "only `run` and `sweep` can use them";

/// Does what the program's arguments say, with the policies of `registry`.
///
/// The exit code is 0 on success, 2 for bad input and 1 for any other failure.
pub fn main(registry: Registry) -> ExitCode {
    // A limit on the size of files then gives an error, as a full disk does, and not a sudden end.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    execute(Arguments::parse().command, registry)
}

fn execute(command: Command, registry: Registry) -> ExitCode {
    let outcome = match command {
        Command::Run(arguments) => return Job::conduct(|job| run::run(&arguments, registry, job)),
        // Shards are independent, however they were started.
        Command::Sweep(arguments) if arguments.is_shard() => {
            study::sweep(&arguments, registry, &Job::alone())
        }
        Command::Sweep(arguments) => {
            return Job::conduct(|job| study::sweep(&arguments, registry, job));
        }
        Command::Live(arguments) => {
            job::refuse_ranks(UNSHARED).and_then(|()| live::live(&arguments, registry))
        }
        Command::Merge(arguments) => study::merge(&arguments),
        Command::Compare(arguments) => {
            job::refuse_ranks(UNSHARED).and_then(|()| study::compare(&arguments, registry))
        }
        Command::Check(arguments) => check::check(&arguments, registry),
        Command::Route(arguments) => route::route(&arguments, registry),
        Command::Generate(arguments) => generate::generate(&arguments),
        Command::New(arguments) => {
            job::refuse_ranks(UNSHARED).and_then(|()| new::new(&arguments, registry))
        }
        Command::Events(arguments) => events::events(&arguments),
        Command::Schema(arguments) => schema::schema(&arguments, &registry),
        Command::Completions(arguments) => completions::completions(&arguments),
    };
    outcome.map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}
