//! `[[internet.filter]]`.

use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::keys::keys;
use super::table::from_tables_only;
use super::{AsNumber, OneOrMany, Quantity};

from_tables_only! {
    FilterSpec => "a table with `direction` and `rules`",
    RuleSpec => "a table such as `{ through = 7, verdict = \"deny\" }`",
}

/// Written as one number, or as its two halves in `"65000:1"`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Community(pub(crate) u32);

impl FromStr for Community {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let half = |text: &str| text.parse::<u16>().ok().map(u32::from);
        let number = match text.split_once(':') {
            Some((high, low)) => half(high).zip(half(low)).map(|(high, low)| high << 16 | low),
            None => text.parse().ok(),
        };
        number.map(Self).ok_or_else(|| {
            format!("found `{text}`; expected a community, such as 120 or \"65000:120\"")
        })
    }
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Way {
    Import,
    Export,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Permit,
    Deny,
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct FilterSpec {
        /// The AS that filters, on its sessions with other ASes.
        ///
        /// Required, unless there are `routers`.
        #[serde(rename = "as")]
        pub(crate) system: Option<Spanned<Quantity<AsNumber>>>,
        /// Limits it to the sessions with these ASes.
        pub(crate) neighbours: Option<Spanned<OneOrMany<AsNumber>>>,
        /// In place of those: the router that filters, and the one at the other end of the session.
        pub(crate) routers: Option<Spanned<Vec<String>>>,
        /// Whether it is for the routes that come in, or those that go out.
        pub(crate) direction: Way,
        /// The first rule whose conditions all hold for a route decides.
        pub(crate) rules: Vec<Spanned<RuleSpec>>,
        /// What becomes of a route that no rule is for.
        ///
        /// Default: `"permit"`.
        pub(crate) otherwise: Option<Verdict>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct RuleSpec {
        /// A condition: the route is for this prefix.
        pub(crate) prefix: Option<Spanned<String>>,
        /// A condition: its prefix is this AS's.
        pub(crate) origin: Option<Spanned<Quantity<AsNumber>>>,
        /// A condition: its path has this AS.
        pub(crate) through: Option<Spanned<Quantity<AsNumber>>>,
        /// A condition: its path has more ASes than this.
        pub(crate) longer_than: Option<u8>,
        /// A condition: it has this community.
        pub(crate) community: Option<Quantity<Community>>,
        /// A condition: this regular expression is found in its path, such as `3 7 1`. `_` stands
        /// for a space or either end.
        pub(crate) path: Option<Spanned<String>>,
        /// Whether the route passes. One that does gets the changes of the keys below.
        ///
        /// Default: `"permit"`.
        pub(crate) verdict: Option<Verdict>,
        /// Sets its local preference. Customers' routes have 300, peers' 200 and others' 100.
        pub(crate) local_pref: Option<u32>,
        /// Sets its multi-exit discriminator.
        pub(crate) med: Option<u32>,
        /// Repeats the nearest AS of its path this many more times.
        pub(crate) prepend: Option<u8>,
        /// Takes all its communities away.
        #[serde(default)]
        pub(crate) clear_communities: bool,
        /// Takes these away.
        pub(crate) remove_communities: Option<OneOrMany<Community>>,
        /// Then adds these.
        pub(crate) add_communities: Option<OneOrMany<Community>>,
    }
}
