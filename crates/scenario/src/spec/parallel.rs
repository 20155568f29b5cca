//! `[parallel]`.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::keys::keys;
use super::table::from_tables_only;

from_tables_only!(ParallelSpec => "a table such as `{ threads = 4 }`");

keys! {
    #[derive(Debug, Default, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ParallelSpec {
        /// The most threads for one run. `--threads` overrides it, and a sweep ignores it.
        ///
        /// Default: `1`.
        pub(crate) threads: Option<Spanned<u32>>,
        /// Where the work is expected: by the links' bandwidth (`top`), along the routes of the
        /// scenario's traffic (`place`), or as in `profile`. With an `h`, short links are merged
        /// first.
        ///
        /// Default: `hprofile` if there is a `profile`, or else `hplace`.
        pub(crate) mapping: Option<Spanned<Mapping>>,
        /// The `profile.json` of an earlier run.
        ///
        /// Default: none.
        pub(crate) profile: Option<Spanned<PathBuf>>,
        /// How much it counts that cut links are long, against that they are quiet, from 0 to 1.
        ///
        /// Default: `0.5`.
        pub(crate) latency_weight: Option<Spanned<f64>>,
        /// Whether each partition should have within a quarter of its share of the memory.
        ///
        /// Default: yes over ranks, and no over threads.
        pub(crate) balance_memory: Option<bool>,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mapping {
    Top,
    Place,
    Profile,
    HTop,
    HPlace,
    HProfile,
}

impl Mapping {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Top => "top",
            Self::Place => "place",
            Self::Profile => "profile",
            Self::HTop => "htop",
            Self::HPlace => "hplace",
            Self::HProfile => "hprofile",
        }
    }

    pub(crate) fn is_hierarchical(self) -> bool {
        matches!(self, Self::HTop | Self::HPlace | Self::HProfile)
    }

    pub(crate) fn needs_profile(self) -> bool {
        matches!(self, Self::Profile | Self::HProfile)
    }
}
