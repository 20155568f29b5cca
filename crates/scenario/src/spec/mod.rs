//! The keys of a scenario file, as written. What they mean together is checked in `plan`.

mod grid;
mod jobs;
mod network;
mod output;
mod overrides;
mod resource;
mod table;
mod values;
mod wording;

pub(crate) use grid::{BrokerSpec, RegionSpec, WorkflowSpec};
pub(crate) use jobs::{ActionSpec, GenerateSpec, ItemName, JobsSpec, ReservationSpec, Verb};
pub(crate) use network::{
    BackgroundSpec, LinkSpec, NetworkSpec, PlatformSpec, Shape, ShapeSpec, TraceSpec, TrafficSpec,
    TransfersSpec,
};
pub(crate) use output::OutputSpec;
pub(crate) use resource::{LoadSpec, MachineSpec, PowerSpec, ResourceSpec, Split};
use serde::Deserialize;
use serde::de::IntoDeserializer;
use toml::Spanned;
use toml::de::DeTable;
use toml::value::Datetime;
pub use values::Quantity;
pub(crate) use values::{Count, OneOrMany, Random};
pub(crate) use wording::in_our_words;

use gridweave_kernel::Time;
use gridweave_kernel::units::Speed;

use crate::source::{Problem, Source};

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
    pub(crate) action: Vec<Spanned<ActionSpec>>,
    #[serde(default)]
    pub(crate) region: Vec<Spanned<RegionSpec>>,
    #[serde(default)]
    pub(crate) broker: Vec<Spanned<BrokerSpec>>,
    #[serde(default)]
    pub(crate) workflow: Vec<Spanned<WorkflowSpec>>,
    pub(crate) platform: Option<Spanned<PlatformSpec>>,
    pub(crate) network: Option<Spanned<NetworkSpec>>,
    #[serde(default)]
    pub(crate) transfers: Vec<Spanned<TransfersSpec>>,
    #[serde(default)]
    pub(crate) background: Vec<Spanned<BackgroundSpec>>,
    #[serde(default)]
    pub(crate) output: OutputSpec,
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
                format_args!("this gridweave cannot read that version; expected {VERSION}"),
            ));
        }
        Self::deserialize(document.into_deserializer()).map_err(|error| problem(&error))
    }
}

fn problem(error: &toml::de::Error) -> Problem {
    Problem::At(error.span().unwrap_or(0..0), in_our_words(error.message()))
}
