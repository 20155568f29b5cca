//! `[sweep]`, which only a sweep heeds.

use std::num::NonZeroU32;
use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;
use toml::de::DeTable;

use super::keys::keys;
use super::problem;
use super::table::from_tables_only;
use crate::source::Problem;

keys! {
    #[derive(Clone, Debug, Default, Deserialize)]
    #[serde(remote = "Self", deny_unknown_fields)]
    pub(crate) struct SweepSpec {
        /// Keys with their values, each written as for `--vary`: `"resource.policy=fcfs,easy"`.
        #[serde(default)]
        pub(crate) vary: Vec<Spanned<String>>,
        /// With how many seeds each combination of values is run.
        ///
        /// Default: `1`.
        pub(crate) runs: Option<NonZeroU32>,
    }
}

from_tables_only!(SweepSpec => "a table with `vary` and `runs`");

impl SweepSpec {
    /// Reads this table alone, since the rest may be complete only with the varied keys.
    pub(crate) fn parse(text: &str) -> Result<Self, Problem> {
        #[derive(Deserialize)]
        struct Document {
            #[serde(default)]
            sweep: SweepSpec,
        }
        toml::from_str(text).map(|Document { sweep }| sweep).map_err(|error| problem(&error))
    }

    /// Where its entries are in `text`, in order.
    pub(crate) fn spans(text: &str) -> Vec<Range<usize>> {
        let Ok(document) = DeTable::parse(text) else { return Vec::new() };
        let table = document.get_ref().get("sweep").and_then(|sweep| sweep.get_ref().as_table());
        let entries = table.into_iter().flatten();
        let mut spans: Vec<_> =
            entries.map(|(key, value)| key.span().start..value.span().end).collect();
        spans.sort_by_key(|span| span.start);
        spans
    }
}
