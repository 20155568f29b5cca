//! Users' names as parts of the names of result files.

use rustc_hash::FxHashSet;

const LONGEST_STEM: usize = 60;

/// Gives out stems that any file system takes, and that differ even if case is ignored.
#[derive(Default)]
pub(super) struct FileStems(FxHashSet<String>);

impl FileStems {
    pub(super) fn for_name(&mut self, name: &str) -> String {
        let safe = |it: char| if it.is_ascii_alphanumeric() || it == '-' { it } else { '_' };
        let first: String = name.chars().take(LONGEST_STEM).map(safe).collect();
        let (mut stem, mut copy) = (first.clone(), 1);
        while !self.0.insert(stem.to_ascii_lowercase()) {
            copy += 1;
            stem = format!("{first}-{copy}");
        }
        stem
    }
}
