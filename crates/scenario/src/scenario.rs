//! Loading a scenario, and running it.

use std::fmt;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gridweave_formats::DecodedText;
use gridweave_live::Live;
use gridweave_parallel::Ranks;

use crate::plan::{CloudPlan, JobStream, LivePlan, NetworkPlan, Plan, ResourcePlan};
use crate::run::Workers;
use crate::source::{Problem, Source};
use crate::spec::ScenarioSpec;
use crate::study::inputs::named_by;
use crate::{Error, NetworkSetup, Progress, Registry, ResultsFolder, Summary, accord, run};

/// A scenario that has been read and checked, with its input files.
///
/// It can be run any number of times, from any thread, always with the same result.
#[derive(Clone)]
pub struct Scenario {
    source: Arc<Source>,
    plan: Arc<Plan>,
    seed: u64,
    workers: Workers,
}

/// Loads a [`Scenario`] with changes, or with policies of your own.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    registry: Registry,
    pub(crate) overrides: Vec<(String, String)>,
    pub(crate) seed: Option<u64>,
}

impl Loader {
    /// Uses these policies in place of the built-in ones alone.
    pub fn registry(self, registry: Registry) -> Self {
        Self { registry, ..self }
    }

    /// Sets a key as if the file had it.
    ///
    /// `key` is dotted. An entry of a list is chosen by its name, by its number from 0 or by `*`,
    /// which may be left out if there is only one: `resource.policy`, `resource.east.pes`.
    /// `resource.+` adds an entry. `value` is TOML, or else a string.
    pub fn set(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.overrides.push((key.into(), value.into()));
        self
    }

    /// Uses this seed, whatever the file says.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Reads a scenario file, and the files that it names.
    ///
    /// # Errors
    /// If any of them is at fault. The error names the file and the line.
    pub fn load(self, path: impl AsRef<Path>) -> Result<Scenario, Error> {
        let text = gridweave_formats::read_text(&path)?;
        self.parse(text, path)
    }

    /// As [`load`](Self::load), with `text` standing for the file at `path`.
    ///
    /// # Errors
    /// Likewise.
    pub fn parse(
        self,
        text: impl Into<DecodedText>,
        path: impl AsRef<Path>,
    ) -> Result<Scenario, Error> {
        let source = Source::new(path.as_ref(), text.into(), self.overrides)?;
        let mut plan = Plan::new(&source, &self.registry, self.seed)
            .map_err(|problem| source.explain(problem))?;
        plan.warnings.extend(source.warning_of_encoding());
        let (seed, workers) = (plan.default_seed, Workers::Threads(plan.parallel.threads));
        Ok(Scenario { source: Arc::new(source), seed, workers, plan: Arc::new(plan) })
    }

    /// Reads only the platform and the `[network]` of a scenario whose text is `text`.
    ///
    /// # Errors
    /// As [`load`](Self::load), or if there is no platform.
    pub fn parse_network(
        self,
        text: impl Into<DecodedText>,
        path: impl AsRef<Path>,
    ) -> Result<NetworkSetup, Error> {
        let source = Source::new(path.as_ref(), text.into(), self.overrides)?;
        let none = || Problem::At(0..0, "the scenario has no `[platform]`".to_owned());
        let network = ScenarioSpec::parse(&source)
            .and_then(|spec| NetworkPlan::new(&spec, &source, &self.registry)?.ok_or_else(none));
        let mut network = network.map_err(|problem| source.explain(problem))?;
        network.warnings.extend(network.ignoring(&[]));
        network.warnings.extend(source.warning_of_encoding());
        Ok(NetworkSetup(network))
    }
}

impl Scenario {
    /// Reads a scenario file as it stands.
    ///
    /// # Errors
    /// As [`Loader::load`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::loader().load(path)
    }

    /// Begins to load a scenario with changes.
    pub fn loader() -> Loader {
        Loader::default()
    }

    /// Simulates it, and writes nothing.
    ///
    /// # Errors
    /// If the simulation goes wrong.
    pub fn run(&self) -> Result<Summary, Error> {
        self.run_watched(None, &mut |_| ControlFlow::Continue(()))
    }

    /// Simulates it, and writes its tables and summary to `folder`, for the caller to commit.
    ///
    /// `watch` is called many times a second, and can stop the run.
    ///
    /// # Errors
    /// If the simulation goes wrong or is stopped, or a file cannot be written.
    pub fn run_into(
        &self,
        folder: &mut ResultsFolder,
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Summary, Error> {
        self.run_watched(Some(folder), &mut watch)
    }

    /// As [`run_into`](Self::run_into), with its real programs. No other function starts them.
    ///
    /// The simulation keeps pace with them on one thread, and goes on at full speed once they have
    /// ended. `watch` must be quick, since their clocks do not wait for it.
    ///
    /// # Errors
    /// As that, and as [`check_live`](Self::check_live). A program that fails is no error.
    pub fn run_live(
        &self,
        folder: &mut ResultsFolder,
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Summary, Error> {
        self.check_live()?;
        run::run(&self.plan, (self.seed, &Workers::Live), Some(folder), &mut watch)
    }

    /// Makes sure that its programs can run on this machine, and starts none.
    ///
    /// # Errors
    /// If there are none, one is missing or unfit, the model is not `packet`, or this is not Linux.
    pub fn check_live(&self) -> Result<(), Error> {
        let none = || {
            Err(Problem::At(
                0..0,
                "the scenario has no `[[program]]`; expected at least one".into(),
            ))
        };
        let checked = self.plan.live.as_ref().map_or_else(none, LivePlan::check_runnable);
        checked.map_err(|problem| self.source.explain(problem))
    }

    /// Its real programs and their pace, if it has any.
    pub fn live(&self) -> Option<&Live> {
        self.plan.live.as_ref().map(|planned| &planned.live)
    }

    pub(crate) fn run_watched(
        &self,
        folder: Option<&mut ResultsFolder>,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Summary, Error> {
        run::run(&self.plan, (self.seed, &self.workers), folder, watch)
    }

    pub(crate) fn asks_for_events(&self) -> bool {
        self.plan.output.events || self.plan.output.timeline
    }

    /// The same scenario with another seed. No file is read again.
    #[must_use]
    pub fn with_seed(&self, seed: u64) -> Self {
        Self { seed, ..self.clone() }
    }

    /// The same scenario, each of whose runs uses up to this many threads.
    #[must_use]
    pub fn on_threads(&self, threads: NonZeroUsize) -> Self {
        Self { workers: Workers::Threads(threads), ..self.clone() }
    }

    /// The same scenario, spread over ranks. All of them call this. Then rank 0 runs it, and for
    /// each run the others [serve](Self::serve).
    ///
    /// # Errors
    /// On all ranks, if one has another program, scenario, seed or input file than rank 0.
    pub fn on_ranks(&self, ranks: &Ranks) -> Result<Self, Error> {
        let Source { text, overrides, .. } = &*self.source;
        accord::check(ranks, &(text, overrides, self.seed), named_by(self))?;
        Ok(Self { workers: Workers::Ranks(ranks.clone()), ..self.clone() })
    }

    /// On a [rank](Self::on_ranks) other than 0, does its part of that one's next run.
    ///
    /// # Errors
    /// If a rank is lost. A failure of the simulation is reported on rank 0 alone.
    pub fn serve(&self) -> Result<(), Error> {
        match &self.workers {
            Workers::Ranks(ranks) if ranks.rank() > 0 => run::serve(&self.plan, self.seed, ranks),
            _ => Ok(()),
        }
    }

    /// The seed of its runs.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The path of the scenario file.
    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// The text of the scenario file.
    pub fn text(&self) -> &str {
        &self.source.text
    }

    /// The keys and values that were [set](Loader::set) on loading.
    pub fn overrides(&self) -> impl Iterator<Item = (&str, &str)> {
        self.source.overrides.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// The scenario file, and every file that it names.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.plan.inputs
    }

    /// What is odd about the input. A run's summary repeats these.
    pub fn warnings(&self) -> &[String] {
        &self.plan.warnings
    }

    /// Whether its network is simulated packet by packet.
    pub fn moves_packets(&self) -> bool {
        self.plan.network.as_ref().is_some_and(|network| network.packet_model().is_some())
    }

    /// How much it holds.
    pub fn contents(&self) -> Contents {
        let logs = self.plan.streams.iter().filter_map(JobStream::workload);
        let jobs = self.plan.expected_jobs();
        let cloud = self.plan.cloud.as_deref();
        let topology = self.plan.network.as_ref().map(|network| &network.topology);
        Contents {
            resources: self.plan.resources.len(),
            pes: self.plan.resources.iter().map(ResourcePlan::pes).sum(),
            jobs,
            usable: jobs - logs.map(|log| (log.len() - log.usable()) as u64).sum::<u64>(),
            users: self.plan.grid.as_ref().map_or(0, |grid| grid.users.len()),
            workflows: self.plan.grid.as_ref().map_or(0, |grid| grid.workflows.len()),
            reservations: self.plan.reservations.len(),
            actions: self.plan.actions.len(),
            nodes: topology.map_or(0, |topology| topology.nodes().len()),
            links: topology.map_or(0, |topology| topology.links().len()),
            ases: self.plan.internet().map_or(0, |planned| planned.internet.ases().len()),
            transfers: self.plan.expected_transfers(),
            generators: self.plan.activity.traffic.iter().map(|it| it.pairs.len()).sum(),
            pings: self.plan.activity.pings.iter().map(|it| u64::from(it.count)).sum(),
            processes: self.plan.activity.processes.iter().map(|it| it.hosts.len()).sum(),
            programs: self.live().map_or(0, |live| live.programs().len()),
            datacentres: cloud.map_or(0, |it| it.infrastructure.data_centres().len()),
            vms: cloud.map_or(0, |it| it.vms.expected_count()),
            applications: cloud.map_or(0, CloudPlan::expected_applications),
        }
    }
}

/// How much a [`Scenario`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Contents {
    /// How many resources.
    pub resources: usize,
    /// How many PEs they have in all.
    pub pes: u64,
    /// How many jobs. For those generated for a duration, this is the number to expect.
    pub jobs: u64,
    /// How many of them are not skipped.
    pub usable: u64,
    /// How many users, each with a broker.
    pub users: usize,
    /// How many workflows. Their tasks count as jobs.
    pub workflows: usize,
    /// How many reservations.
    pub reservations: usize,
    /// How many actions.
    pub actions: usize,
    /// How many hosts and routers its platform has.
    pub nodes: usize,
    /// How many links.
    pub links: usize,
    /// How many autonomous systems.
    pub ases: usize,
    /// How many transfers, counted as jobs are.
    pub transfers: u64,
    /// How many generators of traffic: one for each pair of hosts, and each web client.
    pub generators: usize,
    /// How many pings and traceroutes.
    pub pings: u64,
    /// How many processes.
    pub processes: usize,
    /// How many real programs.
    pub programs: usize,
    /// How many data centres.
    pub datacentres: usize,
    /// How many VMs, without those that controllers launch.
    pub vms: u64,
    /// How many cloudlets and applications, counted as jobs are.
    pub applications: u64,
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scenario").field("path", &self.path()).finish_non_exhaustive()
    }
}
