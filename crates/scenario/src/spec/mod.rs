//! The keys of a scenario file, as written. What they mean together is checked in `plan`.

mod jobs;
mod overrides;
mod resource;
mod values;

pub(crate) use jobs::{ActionSpec, GenerateSpec, JobsSpec, ReservationSpec, Verb};
pub(crate) use resource::{LoadSpec, MachineSpec, PowerSpec, ResourceSpec};
use serde::Deserialize;
use serde::de::IntoDeserializer;
use toml::Spanned;
use toml::de::DeTable;
use toml::value::Datetime;
pub(crate) use values::{Count, OneOrMany, Quantity, Random};

use gridweave_kernel::Time;
use gridweave_kernel::units::Speed;

use crate::source::{Problem, Source, unknown};

/// The newest version of the format, which is also the default.
const VERSION: i64 = 1;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ScenarioSpec {
    #[serde(rename = "version")]
    _version: Option<i64>,
    pub(crate) seed: Option<u64>,
    pub(crate) until: Option<Spanned<Quantity<Time>>>,
    pub(crate) epoch: Option<Spanned<Datetime>>,
    pub(crate) standard_mips: Option<Spanned<Quantity<Speed>>>,
    #[serde(default)]
    pub(crate) resource: Vec<Spanned<ResourceSpec>>,
    #[serde(default)]
    pub(crate) jobs: Vec<Spanned<JobsSpec>>,
    #[serde(default)]
    pub(crate) reservation: Vec<Spanned<ReservationSpec>>,
    #[serde(default)]
    pub(crate) action: Vec<ActionSpec>,
}

impl ScenarioSpec {
    pub(crate) fn parse(source: &Source) -> Result<Self, Problem> {
        let mut document = DeTable::parse(&source.text).map_err(|error| problem(&error))?;
        for (index, (key, value)) in source.overrides.iter().enumerate() {
            overrides::apply(document.get_mut(), key, value, &source.span_of_override(index))?;
        }
        // First, since a later format would otherwise be blamed for its unknown keys.
        if let Some(version) = document.get_ref().get("version")
            && version
                .get_ref()
                .as_integer()
                .is_some_and(|number| number.as_str().parse() != Ok(VERSION))
        {
            return Err(Problem::at(
                version,
                format_args!("this gridweave reads scenarios of version {VERSION} only"),
            ));
        }
        Self::deserialize(document.into_deserializer()).map_err(|error| problem(&error))
    }
}

fn problem(error: &toml::de::Error) -> Problem {
    Problem::At(error.span().unwrap_or(0..0), in_our_words(error.message()))
}

/// Serde speaks of fields, variants and Rust's types, and suggests nothing.
pub(crate) fn in_our_words(message: &str) -> String {
    for (prefix, what) in [("unknown field `", "key"), ("unknown variant `", "value")] {
        if let Some((found, known)) =
            message.strip_prefix(prefix).and_then(|rest| rest.split_once("`, "))
        {
            return unknown(what, found, known.split('`').skip(1).step_by(2));
        }
    }
    let wording = [
        ("missing field", "missing key"),
        (
            "invalid type: map, expected a sequence",
            "found one table; expected a list, as `[[double brackets]]` give",
        ),
        ("invalid type: sequence", "found a list"),
        ("invalid type: map", "found a table"),
        ("invalid type:", "found"),
        ("invalid value:", "found"),
        ("expected a sequence", "expected a list"),
        ("expected f64", "expected a number"),
        ("expected u8", "expected a whole number from 0 to 255"),
        ("expected u32", "expected a whole number from 0 to 4294967295"),
        ("expected u64", "expected a whole number, 0 or more"),
        ("expected usize", "expected a whole number, 0 or more"),
        ("expected i64", "expected a whole number"),
    ];
    wording.iter().fold(message.to_owned(), |message, (theirs, ours)| message.replace(theirs, ours))
}
