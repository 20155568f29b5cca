//! `gridweave sweep`, `merge` and `compare`.

mod compare;
mod merge;
mod progress;
mod sweep;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
pub(crate) use compare::{CompareArguments, compare};
use gridweave::scenario::Registry;
use gridweave::scenario::study::Study;
pub(crate) use merge::{MergeArguments, merge};
pub(crate) use sweep::{SweepArguments, sweep};

use crate::arguments::key_and_value;
use crate::failure::Failure;
use crate::loading::{loader, not_loaded};

#[derive(Args)]
struct StudyArguments {
    /// The scenario file
    scenario: PathBuf,
    /// A key and its values: a list such as `fcfs,easy`, or a range such as `100..3600:500`,
    /// `1min..5min:30s` or `1..64:x2`; repeat it for every combination
    #[arg(long, value_name = "KEY=A,B,C")]
    vary: Vec<String>,
    /// What the report calls a varied key, as in `broker.deadline=Deadline`; may be repeated
    #[arg(long, value_name = "KEY=TEXT", value_parser = key_and_label)]
    label: Vec<(String, String)>,
    /// Change a key in every variant, as in `resource.pes=64`; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    set: Vec<(String, String)>,
    /// Use this seed in place of the scenario's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The most threads to use; results never depend on it [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl StudyArguments {
    fn study(&self, registry: Registry) -> Result<Study, Failure> {
        let mut study = Study::load(loader(registry, &self.set, self.seed), &self.scenario)
            .map_err(|error| not_loaded(&self.scenario, error))?;
        for text in &self.vary {
            let refused = |error| Failure::input(format_args!("--vary {text}: {error}"));
            study = study.vary(text.parse().map_err(refused)?);
        }
        let study = self.label.iter().fold(study, |study, (key, text)| study.label(key, text));
        Ok(self.threads.into_iter().fold(study, Study::threads))
    }
}

fn key_and_label(text: &str) -> Result<(String, String), &'static str> {
    key_and_value(text).map_err(|_| "expected KEY=TEXT, such as broker.deadline=Deadline")
}
