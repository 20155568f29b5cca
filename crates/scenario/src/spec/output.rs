//! `[output]`.

use serde::Deserialize;
use toml::Spanned;

use super::OneOrMany;
use super::keys::keys;
use super::table::from_tables_only;

from_tables_only!(OutputSpec => "a table such as `{ events = true }`");

keys! {
    #[derive(Debug, Default, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct OutputSpec {
        /// Whether to write `events.bin`, a log of what happened.
        #[serde(default)]
        pub(crate) events: bool,
        /// Whether to write that log and `timeline.json`, which Perfetto opens.
        #[serde(default)]
        pub(crate) timeline: bool,
        /// Whether the packet model keeps figures on each flow, for `flows.csv` and the chart of
        /// congestion windows. They take about 300 bytes a flow.
        ///
        /// Default: `true`.
        flows: Option<bool>,
        /// Whether to write `profile.json`, by which `parallel.profile` can balance a later run.
        #[serde(default)]
        pub(crate) profile: bool,
        /// Names or patterns of the prefixes to which `routes.csv` lists every BGP router's route.
        ///
        /// Default: there is no such table.
        pub(crate) routes: Option<Spanned<OneOrMany<String>>>,
    }
}

impl OutputSpec {
    pub(crate) fn has_flows(&self) -> bool {
        self.flows.unwrap_or(true)
    }
}
