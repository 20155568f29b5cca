//! `gridweave merge`.

use std::path::{Path, PathBuf};

use clap::Args;
use gridweave::scenario::study::Shards;

use super::sweep::{DEFAULT_OUT, finish};
use crate::failure::Failure;
use crate::run::REPORT;

#[derive(Args)]
pub(crate) struct MergeArguments {
    /// The folders that the shards wrote to
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// The folder for the results [default: DIR if there is only one, or else `sweep`]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(crate) fn merge(MergeArguments { folders, out }: &MergeArguments) -> Result<(), Failure> {
    let out = match (out, &folders[..]) {
        (Some(out), _) | (None, [out]) => out,
        _ => Path::new(DEFAULT_OUT),
    };
    let shards = Shards::read(folders)?;
    let mut folder = shards.begin(out)?;
    // Takes the name now, so that a file in the way is found before the journals are touched.
    folder.write(REPORT, b"")?;
    let summary = shards.merge_into(&mut folder)?;
    finish(folder, &summary, out, &[])
}
