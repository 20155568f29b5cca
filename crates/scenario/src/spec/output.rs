//! `[output]`.

use serde::Deserialize;

use super::table::from_tables_only;

from_tables_only!(OutputSpec => "a table such as `{ events = true }`");

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(crate) struct OutputSpec {
    #[serde(default)]
    pub(crate) events: bool,
    #[serde(default)]
    pub(crate) timeline: bool,
}
