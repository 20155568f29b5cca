//! `[output]`.

use serde::Deserialize;

use super::keys::keys;
use super::table::from_tables_only;

from_tables_only!(OutputSpec => "a table such as `{ events = true }`");

keys! {
    #[derive(Clone, Copy, Debug, Default, Deserialize)]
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
    }
}

impl OutputSpec {
    pub(crate) fn has_flows(self) -> bool {
        self.flows.unwrap_or(true)
    }
}
