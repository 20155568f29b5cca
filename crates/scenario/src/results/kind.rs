//! Keeps runs, sweeps and comparisons out of each other's folders.

use std::fs;
use std::path::Path;

use crate::{Error, ErrorKind};

/// The subfolder with a sweep's journals.
pub(crate) const JOURNALS: &str = ".gridweave-sweep";
/// Says in a summary what it is of. That of a run has none.
const KEY: &str = "kind";

/// What a folder's results are of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Run,
    Sweep,
    Comparison,
}

impl Kind {
    /// Refuses a path that is not a folder, or holds results of another kind.
    pub(crate) fn check_may_use(self, folder: &Path) -> Result<(), Error> {
        let file = folder.ancestors().find(|part| part.exists() && !part.is_dir());
        let message = match (file, name_of_kind_in(folder)) {
            (Some(file), _) => {
                format!("{} is a file; expected a folder for the results", file.display())
            }
            (None, Some(found)) if found != self.name() => format!(
                "{} holds the results of a {found}, which a {} would replace; choose another folder",
                folder.display(),
                self.name()
            ),
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Input, message))
    }

    pub(super) fn mark(self, summary: &mut serde_json::Value) {
        if self != Self::Run {
            summary[KEY] = self.name().into();
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Run => "run",
            Self::Sweep => "sweep",
            Self::Comparison => "comparison",
        }
    }
}

fn name_of_kind_in(folder: &Path) -> Option<String> {
    if folder.join(JOURNALS).exists() {
        return Some(Kind::Sweep.name().to_owned());
    }
    let summary = fs::read(folder.join(super::folder::SUMMARY)).ok()?;
    let summary: serde_json::Value = serde_json::from_slice(&summary).ok()?;
    summary.get("gridweave_version")?;
    Some(summary[KEY].as_str().unwrap_or(Kind::Run.name()).to_owned())
}
