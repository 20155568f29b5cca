//! The keys of a scenario file, as written. What they mean together is checked in `plan`.

mod activity;
mod application;
mod cloud;
mod distribution;
mod filter;
mod grid;
mod internet;
mod jobs;
mod keys;
mod kinds;
mod live;
mod network;
mod output;
mod overrides;
mod packets;
mod parallel;
mod places;
mod resource;
mod sweep;
mod table;
mod traffic;
mod values;
mod wording;

pub(crate) use activity::{CaptureSpec, PingSpec, ProcessSpec, SourcesSpec, TrafficKind};
pub(crate) use application::{
    ApplicationSpec, CloudletsSpec, MixSpec, PatternKind, StageSpec, TaskSpec,
};
pub(crate) use cloud::{
    AutoscaleSpec, CloudSpec, DataCentreSpec, FabricKind, HostSpec, SchedulingKind, SwitchSpec,
    VmLoadSpec, VmSpec,
};
pub(crate) use filter::{Community, FilterSpec, RuleSpec, Verdict, Way};
pub(crate) use grid::{BrokerSpec, RegionSpec, WorkflowSpec};
pub(crate) use internet::{
    AsNumber, BgpSpec, DisturbanceSpec, InternetSpec, OspfSpec, PowerLawSpec, SystemSpec,
};
pub(crate) use jobs::{ActionSpec, GenerateSpec, ItemName, JobsSpec, ReservationSpec, Verb};
use keys::keys;
pub(crate) use live::{LiveHostSpec, LiveSpec, ProgramSpec};
pub(crate) use network::{LinkSpec, NetworkSpec, PlatformSpec, Shape, ShapeSpec, TraceSpec};
pub(crate) use output::OutputSpec;
pub(crate) use overrides::ADD;
pub(crate) use packets::{QueueSpec, TcpSpec};
pub(crate) use parallel::{Mapping, ParallelSpec};
pub(crate) use places::Places;
pub(crate) use resource::{
    FailuresSpec, LoadSpec, MachineSpec, OutageSpec, PowerSpec, ResourceSpec, Split,
};
use serde::Deserialize;
use serde::de::IntoDeserializer;
pub(crate) use sweep::SweepSpec;
use toml::Spanned;
use toml::de::DeTable;
use toml::value::Datetime;
pub(crate) use traffic::{BackgroundSpec, TrafficSpec, TransfersSpec};
pub use values::Quantity;
pub(crate) use values::{Count, OneOrMany, Random};
pub(crate) use wording::in_our_words;

use gridweave_kernel::Time;
use gridweave_kernel::units::Speed;

use crate::source::{Problem, Source};

/// The newest version of the format, which is also the default.
const VERSION: i64 = 1;

keys! {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    pub(crate) struct ScenarioSpec {
        /// The version of this format.
        ///
        /// Default: `1`.
        #[serde(rename = "version")]
        _version: Option<i64>,
        /// Seeds every random draw.
        ///
        /// Default: `1`.
        pub(crate) seed: Option<u64>,
        /// Ends the run at this instant, whether or not jobs are left.
        ///
        /// Default: when nothing is left to happen.
        pub(crate) until: Option<Spanned<Quantity<Time>>>,
        /// The date of time zero, for local load and users' hours: `2030-01-31` or
        /// `2030-01-31T09:00:00+01:00`.
        ///
        /// Default: what the first log that knows says, or else 1970-01-01.
        pub(crate) epoch: Option<Spanned<Datetime>>,
        /// The speed of the standard PE.
        ///
        /// Default: `1000`.
        pub(crate) standard_mips: Option<Spanned<Quantity<Speed>>>,
        /// Clusters and machines, which run jobs.
        #[serde(default)]
        pub(crate) resource: Vec<Spanned<ResourceSpec>>,
        /// Streams of jobs. Those submitted at one instant arrive in the order of the streams, and
        /// then of the file.
        #[serde(default)]
        pub(crate) jobs: Vec<Spanned<JobsSpec>>,
        /// Advance reservations of PEs.
        #[serde(default)]
        pub(crate) reservation: Vec<Spanned<ReservationSpec>>,
        /// What to do to a job, a transfer or a VM during the run.
        #[serde(default)]
        pub(crate) action: Vec<Spanned<ActionSpec>>,
        /// The regions of a grid, each with an information service.
        ///
        /// Default: one service, at the first resource.
        #[serde(default)]
        pub(crate) region: Vec<Spanned<RegionSpec>>,
        /// Users, each with a broker that chooses resources for their jobs.
        #[serde(default)]
        pub(crate) broker: Vec<Spanned<BrokerSpec>>,
        /// Graphs of tasks, which run on the grid's resources.
        #[serde(default)]
        pub(crate) workflow: Vec<Spanned<WorkflowSpec>>,
        /// The network's nodes and links. It has exactly one of `file`, `generate`, `power_law`,
        /// `link` and `baud`. Beside data centres, it can only `change` their links.
        ///
        /// Default: none, so messages and data take no time.
        pub(crate) platform: Option<Spanned<PlatformSpec>>,
        /// How transfers share the links.
        pub(crate) network: Option<Spanned<NetworkSpec>>,
        /// Routes the platform as the Internet is: by OSPF within autonomous systems, and by BGP
        /// between them.
        ///
        /// Default: none, unless the platform has ASes.
        pub(crate) internet: Option<Spanned<InternetSpec>>,
        /// Streams of transfers.
        #[serde(default)]
        pub(crate) transfers: Vec<Spanned<TransfersSpec>>,
        /// Flows with no size, which compete with transfers.
        #[serde(default)]
        pub(crate) background: Vec<Spanned<BackgroundSpec>>,
        /// Generators of datagrams and of web requests, which load the network.
        #[serde(default)]
        pub(crate) traffic: Vec<Spanned<SourcesSpec>>,
        /// Pings and traceroutes, under the packet model.
        #[serde(default)]
        pub(crate) ping: Vec<Spanned<PingSpec>>,
        /// Links whose packets are written as pcap files, under the packet model.
        #[serde(default)]
        pub(crate) capture: Vec<Spanned<CaptureSpec>>,
        /// Protocols of your own, which run on hosts' sockets under the packet model.
        #[serde(default)]
        pub(crate) process: Vec<Spanned<ProcessSpec>>,
        /// Real programs, which only `gridweave live` starts.
        #[serde(default)]
        pub(crate) program: Vec<Spanned<ProgramSpec>>,
        /// The pace of those programs, and their hosts.
        pub(crate) live: Option<Spanned<LiveSpec>>,
        /// Hosts and switches for VMs. Together they are the scenario's platform.
        #[serde(default)]
        pub(crate) datacentre: Vec<Spanned<DataCentreSpec>>,
        /// How the data centres are run and joined.
        pub(crate) cloud: Option<Spanned<CloudSpec>>,
        /// Groups of equal VMs.
        #[serde(default)]
        pub(crate) vm: Vec<Spanned<VmSpec>>,
        /// Streams of work for VMs that needs no messages.
        #[serde(default)]
        pub(crate) cloudlets: Vec<Spanned<CloudletsSpec>>,
        /// Streams of applications, whose tasks run on VMs and may send each other messages.
        #[serde(default)]
        pub(crate) application: Vec<Spanned<ApplicationSpec>>,
        /// Arrivals that are dealt at random to several of those streams.
        #[serde(default)]
        pub(crate) mix: Vec<Spanned<MixSpec>>,
        /// How one run is spread over threads or ranks. Its results never depend on that.
        #[serde(default)]
        pub(crate) parallel: ParallelSpec,
        /// What a run writes besides its tables.
        #[serde(default)]
        pub(crate) output: OutputSpec,
        /// What `gridweave sweep` does where its flags do not say. A single run ignores it.
        #[serde(rename = "sweep")]
        _sweep: Option<SweepSpec>,
    }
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
