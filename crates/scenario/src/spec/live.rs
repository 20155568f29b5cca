//! `[[program]]` and `[live]`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use gridweave_kernel::units::Speed;
use gridweave_kernel::{Span, Time};
use serde::Deserialize;
use toml::Spanned;

use super::keys::keys;
use super::table::from_tables_only;
use super::{OneOrMany, Quantity};

from_tables_only! {
    ProgramSpec => "a table with `host` and `command`",
    LiveSpec => "a table such as `{ rate = 0.5 }`",
    LiveHostSpec => "a table with a `name`",
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct ProgramSpec {
        /// Its name in the results. On several hosts, each copy has `@` and its host's name added.
        ///
        /// Default: that of the command's file, with a number if it is taken.
        pub(crate) name: Option<Spanned<String>>,
        /// Names or patterns of the hosts, each of which runs one.
        pub(crate) host: Spanned<OneOrMany<String>>,
        /// The program and its arguments, as a list. No shell reads them.
        pub(crate) command: Spanned<OneOrMany<String>>,
        /// Whether it serves for ever. The run then does not wait for it, and stops it at the end.
        #[serde(default)]
        pub(crate) server: bool,
        /// It starts no sooner than this.
        ///
        /// Default: with the first job or transfer.
        pub(crate) start: Option<Quantity<Time>>,
        /// Names of earlier programs. It waits until those that are servers have opened a port, and
        /// the others have ended.
        ///
        /// Default: none.
        pub(crate) after: Option<Spanned<OneOrMany<String>>>,
        /// Where it runs.
        ///
        /// Default: the scenario's folder.
        pub(crate) folder: Option<PathBuf>,
        /// A file in that folder, for its standard input.
        ///
        /// Default: none.
        pub(crate) input: Option<PathBuf>,
        /// Variables to add to its environment, as in `{ LANG = "C" }`.
        ///
        /// Default: none.
        pub(crate) env: Option<BTreeMap<String, String>>,
    }
}

keys! {
    #[derive(Debug, Default, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct LiveSpec {
        /// Simulated seconds in each real one, from 0.0001 to 1,000.
        ///
        /// Default: 1, or less if a host is faster than this machine.
        pub(crate) rate: Option<Spanned<f64>>,
        /// How far the simulator may fall behind before that is reported.
        ///
        /// Default: `"10ms"`.
        pub(crate) tolerance: Option<Quantity<Span>>,
        /// The speed that one core of this machine counts as.
        ///
        /// Default: `standard_mips`.
        pub(crate) machine_mips: Option<Spanned<Quantity<Speed>>>,
        /// What hosts are like to their programs. Later entries override earlier ones.
        #[serde(default)]
        pub(crate) host: Vec<Spanned<LiveHostSpec>>,
    }
}

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields, remote = "Self")]
    pub(crate) struct LiveHostSpec {
        /// Names or patterns of the hosts.
        pub(crate) name: Spanned<OneOrMany<String>>,
        /// The speed of each PE.
        ///
        /// Default: what the platform says, or else `machine_mips`.
        pub(crate) mips: Option<Spanned<Quantity<Speed>>>,
        /// How many threads can run at once at that speed.
        ///
        /// Default: what the platform says, or else as many as this machine has cores.
        pub(crate) pes: Option<Spanned<u32>>,
        /// Its IPv4 address.
        ///
        /// Default: 127.1.0.1 for the platform's first node, and so on.
        pub(crate) address: Option<Spanned<String>>,
    }
}
