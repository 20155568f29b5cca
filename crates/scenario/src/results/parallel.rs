//! How a split run fared, and the profile that helps to split a later one.

use std::path::Path;

use gridweave_kernel::Span;
use gridweave_parallel::{Load, Profile};
use serde::{Deserialize, Serialize};

pub(crate) const PROFILE_FILE: &str = "profile.json";
const PROFILE_VERSION: u32 = 1;

/// The workers of a split run. The measures are those of section 7.1.3 of Liu's MicroGrid thesis.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ParallelSummary {
    /// Whether the workers were ranks, rather than threads.
    pub on_ranks: bool,
    /// How it was partitioned.
    pub mapping: String,
    /// The least latency of a link between two partitions. Nothing, if none joins any.
    pub least_cut_latency: Option<f64>,
    /// How often the workers waited for each other.
    pub windows: u64,
    /// The events of each worker.
    pub events: Vec<u64>,
    /// The standard deviation of those, as a share of their mean.
    pub load_imbalance: f64,
    /// The share of the workers' time that went into events, as measured.
    pub parallel_efficiency: f64,
}

impl ParallelSummary {
    pub(crate) fn new(load: Load, mapping: &str, on_ranks: bool) -> Self {
        Self {
            on_ranks,
            mapping: mapping.to_owned(),
            least_cut_latency: load.least_cut_latency.map(Span::as_secs_f64),
            windows: load.windows,
            load_imbalance: load.imbalance(),
            parallel_efficiency: load.efficiency(),
            events: load.events,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Stored<P> {
    gridweave_profile: u32,
    profile: P,
}

pub(crate) fn profile_text(profile: Profile) -> String {
    let stored = Stored { gridweave_profile: PROFILE_VERSION, profile };
    serde_json::to_string(&stored).expect("a profile has only text for keys") + "\n"
}

pub(crate) fn read_profile(path: &Path) -> Result<Profile, String> {
    let text = gridweave_formats::read_text(path).map_err(|error| error.to_string())?.text;
    let explain = |error: serde_json::Error| {
        let (path, line) = (path.display(), error.line());
        format!("{path}:{line}: expected the {PROFILE_FILE} of a run, but found {error}")
    };
    // The version comes first, since a later one would otherwise be blamed for its content.
    let stored: Stored<serde::de::IgnoredAny> = serde_json::from_str(&text).map_err(explain)?;
    if stored.gridweave_profile != PROFILE_VERSION {
        let (path, version) = (path.display(), stored.gridweave_profile);
        return Err(format!(
            "{path} has version {version}; this gridweave reads {PROFILE_VERSION}"
        ));
    }
    serde_json::from_str(&text).map(|stored: Stored<_>| stored.profile).map_err(explain)
}
