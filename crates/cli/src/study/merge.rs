//! `gridweave merge`.

use std::path::{Path, PathBuf};

use clap::Args;
use gridweave::scenario::study::Shards;

use super::sweep::{DEFAULT_OUT, finish};
use crate::failure::Failure;
use crate::results::reserve_report;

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
    let mut folder = reserve_report(shards.begin(out)?)?;
    let summary = shards.merge_into(&mut folder)?;
    finish(folder, &summary, out, &[])
}
