//! `gridweave compare`.

use std::path::PathBuf;

use clap::Args;
use gridweave::report;
use gridweave::scenario::Registry;

use super::StudyArguments;
use super::progress::Meter;
use crate::console;
use crate::failure::Failure;
use crate::interrupt::until_interrupted;
use crate::results::{REPORT, reserve_report};

#[derive(Args)]
pub(crate) struct CompareArguments {
    #[command(flatten)]
    study: StudyArguments,
    /// The folder for the results, which replace those of an earlier comparison there
    #[arg(long, value_name = "DIR", default_value = "comparison")]
    out: PathBuf,
}

pub(crate) fn compare(arguments: &CompareArguments, registry: Registry) -> Result<(), Failure> {
    let CompareArguments { study, out } = arguments;
    let comparison = study.study(registry)?.compare()?;
    console::warn(comparison.warnings());

    let go_on = until_interrupted()?;
    let mut folder = reserve_report(comparison.begin(out)?)?;
    let meter_of = |variant: usize| Meter::new(format!("items of variant {}", variant + 1));
    let (mut shown, mut meter) = (0, meter_of(0));
    let summary = comparison.run_into(&mut folder, move |variant, progress| {
        if variant != shown {
            (shown, meter) = (variant, meter_of(variant));
        }
        meter.show(progress.done, progress.expected);
        go_on()
    })?;
    folder.write(REPORT, report::comparison_page(&summary).as_bytes())?;
    folder.commit()?;

    let untold = summary.warnings.iter().filter(|warning| !comparison.warnings().contains(warning));
    console::warn(&untold.cloned().collect::<Vec<_>>());
    let text = report::comparison_text(&summary);
    console::print(&format!("{text}\nResults are in {}", out.display()))
}
