//! `[sweep]`, which only a sweep heeds.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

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
        /// What charts call the keys, which go in quotes: `{ "broker.deadline" = "Deadline" }`.
        /// The unit is added, unless the label ends with its own in brackets.
        #[serde(default)]
        pub(crate) labels: BTreeMap<String, Spanned<String>>,
    }
}

from_tables_only!(SweepSpec => "a table with `vary`, `runs` and `labels`");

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

    /// Where its headings, keys and values are in `text`. Their lines hold nothing else.
    pub(crate) fn spans(text: &str) -> Vec<Range<usize>> {
        let Ok(document) = DeTable::parse(text) else { return Vec::new() };
        let mut entries: Vec<_> = document.get_ref().get_key_value("sweep").into_iter().collect();
        let mut spans = Vec::new();
        while let Some((key, value)) = entries.pop() {
            spans.extend([key.span(), value.span()]);
            if let DeValue::Table(table) = value.get_ref() {
                entries.extend(table);
            }
        }
        spans
    }
}
