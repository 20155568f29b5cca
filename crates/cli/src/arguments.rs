//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use gridweave::kernel::units::Bytes;

use crate::completions::CompletionsArguments;
use crate::events::{EventsArguments, Recording};
use crate::generate::GenerateArguments;
use crate::live::LiveArguments;
use crate::schema::SchemaArguments;
use crate::study::{CompareArguments, MergeArguments, SweepArguments};

/// Simulates clusters, grids and networks: try a scheduler, a broker or a topology on real traces before touching real machines.
#[derive(Parser)]
#[command(name = "gridweave", version, after_help = "Start with: gridweave new backfill --run")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Simulate a scenario, print a summary and write the result tables
    Run(RunArguments),
    /// Run a scenario's real programs on its simulated network
    Live(LiveArguments),
    /// Run every combination of some keys' values with several seeds, for means with error bars
    Sweep(SweepArguments),
    /// Put the shards of a sweep together
    Merge(MergeArguments),
    /// Run the same work under several policies or models, and show the differences item by item
    Compare(CompareArguments),
    /// Validate scenarios and input files, and say what they hold
    Check(CheckArguments),
    /// Write a scenario to start from, or list the built-in examples
    New(NewArguments),
    /// Print the links between two hosts, with the latency, the bottleneck and any AS path
    Route(RouteArguments),
    /// Write a network like the Internet, of one AS or many, as a DML file
    Generate(GenerateArguments),
    /// Filter and print the event log of a run, or make a timeline of it
    Events(EventsArguments),
    /// Print the JSON Schema of scenarios, for completion in editors
    Schema(SchemaArguments),
    /// Print a script that completes this command in a shell
    Completions(CompletionsArguments),
}

#[derive(Args)]
pub(crate) struct RunArguments {
    /// The scenario file
    pub(crate) scenario: PathBuf,
    /// The folder for the results, which replace those of an earlier run there
    #[arg(long, value_name = "DIR", default_value = "results")]
    pub(crate) out: PathBuf,
    /// Change a key of the scenario, as in `resource.policy=sjf`; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub(crate) set: Vec<(String, String)>,
    /// Use this seed in place of the scenario's
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<u64>,
    /// The most threads to use; results never depend on it [default: as `[parallel]` says, or 1]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<NonZeroUsize>,
    /// Log with simulated times to standard error: `debug` for each job, `trace` for each event
    #[arg(long, value_name = "LEVEL")]
    pub(crate) trace: Option<tracing::Level>,
    #[command(flatten)]
    pub(crate) recording: Recording,
}

#[derive(Args)]
pub(crate) struct CheckArguments {
    /// Scenarios, workloads, workflows, platforms, transfers or event logs, recognised by their content
    #[arg(required = true, value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// Change a key of each scenario, as `run` would; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub(crate) set: Vec<(String, String)>,
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Args)]
pub(crate) struct NewArguments {
    /// The name of a built-in example, or a workload, workflow or platform of your own
    pub(crate) example: Option<PathBuf>,
    /// The folder to write to [default: the name of the example, or `replay`]
    pub(crate) dir: Option<PathBuf>,
    /// Run it too, with the results in DIR/results
    #[arg(long, requires = "example")]
    pub(crate) run: bool,
}

#[derive(Args)]
pub(crate) struct RouteArguments {
    /// A scenario or a platform file
    pub(crate) file: PathBuf,
    /// The host that sends
    pub(crate) src: String,
    /// The host that receives
    pub(crate) dst: String,
    /// Also say how long a transfer of this size would take alone, as in `10MB`
    #[arg(long, value_name = "SIZE")]
    pub(crate) bytes: Option<Bytes>,
    /// Change a key of the scenario, as in `network.routing=hops`; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub(crate) set: Vec<(String, String)>,
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
}

pub(crate) fn key_and_value(text: &str) -> Result<(String, String), String> {
    let (key, value) =
        text.split_once('=').ok_or("expected KEY=VALUE, such as resource.policy=easy")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}
