//! Whether all ranks have the same program and the same input.

use std::env;
use std::path::PathBuf;
use std::sync::OnceLock;

use gridweave_parallel::Ranks;
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::study::inputs::digest;
use crate::{Error, ErrorKind};

const WHAT: [&str; 3] = ["build of gridweave", "scenario, seed or settings", "input files"];

/// The digest of this program.
static PROGRAM: OnceLock<String> = OnceLock::new();

/// All ranks call it, and all get the same answer. Paths may differ, since only contents count.
pub(crate) fn check<'a>(
    ranks: &Ranks,
    settings: &impl Serialize,
    files: impl Iterator<Item = &'a PathBuf>,
) -> Result<(), Error> {
    // A pipe cannot be read again.
    let of_file = |path: &PathBuf| match path.is_file().then(|| digest(path)) {
        Some(Ok(digest)) => digest,
        _ => "unreadable".to_owned(),
    };
    let program =
        PROGRAM.get_or_init(|| env::current_exe().map(|it| of_file(&it)).unwrap_or_default());
    let settings = Sha256::digest(serde_json::to_vec(settings).unwrap_or_default());
    // Three texts, in every release: that is how different ones find out.
    let own = [
        env!("CARGO_PKG_VERSION").to_owned() + program,
        format!("{settings:x}"),
        files.map(of_file).collect(),
    ];
    let all: Vec<[String; 3]> = ranks.share(own)?;
    let difference = WHAT.iter().enumerate().find_map(|(part, what)| {
        let rank = all.iter().position(|theirs| theirs[part] != all[0][part])?;
        Some(format!("rank {rank} differs from rank 0 in its {what}; all need the same"))
    });
    difference.map_or(Ok(()), |message| Err(Error::new(ErrorKind::Input, message)))
}
