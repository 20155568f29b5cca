//! `[[program]]` and `[live]`.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::num::NonZeroU32;
use std::ops::Range;
use std::path::Path;

use gridweave_kernel::Time;
use gridweave_kernel::pace::Rate;
use gridweave_live::{self as live, Live, Program, ProgramId, VirtualHost};
use gridweave_net::topology::NodeId;
use indexmap::IndexMap;
use toml::Spanned;

use super::file_stems::FileStems;
use super::network::nodes_matching;
use super::resource::at_least_one;
use super::{NetworkPlan, positive_speed, standard_speed};
use crate::source::{Blame, Problem, Source, unknown};
use crate::spec::{LiveHostSpec, LiveSpec, OneOrMany, ProgramSpec, ScenarioSpec};

/// Each takes two processes, and a slip in a pattern should not fill the machine with them.
const MOST_PROGRAMS: usize = 10_000;

pub(crate) struct LivePlan {
    pub(crate) live: Live,
    /// By program.
    pub(crate) programs: Vec<ProgramPlan>,
    /// The scenario's `model`, if that is not `packet`.
    flow_model: Option<Range<usize>>,
}

pub(crate) struct ProgramPlan {
    /// For its standard output and standard error.
    pub(crate) files: [String; 2],
    start: Time,
    command: Range<usize>,
}

impl LivePlan {
    /// Nothing, if there are no programs. One with no `start` starts at `first`.
    pub(super) fn new(
        spec: &ScenarioSpec,
        source: &Source,
        network: Option<&NetworkPlan>,
        first: Time,
    ) -> Result<Option<Self>, Problem> {
        let Some((network, table)) = network.zip(spec.program.first()) else {
            let stray = |it| {
                Err(Problem::at(it, "this is for real programs; expected a `[[program]]` too"))
            };
            return spec.live.as_ref().map_or(Ok(None), stray);
        };
        if spec.until.is_none() && spec.program.iter().all(|it| it.get_ref().server) {
            let message =
                "nothing would end the run; expected a program that is no server, or `until`";
            return Err(Problem::at(table, message));
        }
        let model = spec.network.as_ref().and_then(|it| it.get_ref().model.as_ref());
        let mut plan = Self {
            live: Live::new(&network.topology),
            programs: Vec::new(),
            flow_model: model.filter(|_| network.packet_model().is_none()).map(Spanned::span),
        };
        let hosts: Vec<_> = network.topology.hosts().collect();
        let (mut named, mut stems) = (IndexMap::new(), FileStems::default());
        for table in &spec.program {
            let program = table.get_ref();
            let nodes = nodes_matching(&network.topology, &program.host, &hosts)?;
            if plan.programs.len() + nodes.len() > MOST_PROGRAMS {
                let message = format!("that makes more than {MOST_PROGRAMS} programs");
                return Err(Problem::at(&program.host, message));
            }
            let (name, start) = (name_of(program, &named)?, program.start.map_or(first, |it| it.0));
            let (awaited, mut copies) = (awaited_by(program, &named)?, Vec::new());
            for &node in &nodes {
                let host = network.topology.name(node);
                let name = if nodes.len() > 1 { format!("{name}@{host}") } else { name.clone() };
                let stem = stems.for_name(&name);
                let files = ["stdout", "stderr"].map(|kind| format!("program-{stem}.{kind}"));
                let copy = build(program, name, node, source).starting_at(start);
                copies.push(plan.live.add(awaited.iter().copied().fold(copy, Program::after)));
                plan.programs.push(ProgramPlan { files, start, command: program.command.span() });
            }
            named.insert(name, copies);
        }
        configure(&mut plan.live, spec, network, &hosts)?;
        Ok(Some(plan))
    }

    pub(super) fn starts(&self) -> impl Iterator<Item = Time> {
        self.programs.iter().map(|program| program.start)
    }

    /// Looks for what only a live run needs.
    pub(crate) fn check_runnable(&self) -> Result<(), Problem> {
        if let Some(model) = self.flow_model.clone() {
            return Err(Problem::At(model, "programs send packets; expected `packet`".to_owned()));
        }
        self.live.check_programs().map_err(|error| match &error {
            live::Error::Unfit { program, .. } => {
                Problem::At(self.programs[program.index()].command.clone(), error.to_string())
            }
            _ => Problem::Elsewhere(error.into()),
        })
    }
}

/// The copies of each table so far.
type Named = IndexMap<String, Vec<ProgramId>>;

/// It also checks the command, from which the name may come.
fn name_of(program: &ProgramSpec, named: &Named) -> Result<String, Problem> {
    let first = match program.command.get_ref() {
        OneOrMany::One(line) if line.contains(char::is_whitespace) => {
            let words: Vec<_> = line.split_whitespace().collect();
            let message = format!("no shell reads a command; expected a list, such as {words:?}");
            return Err(Problem::at(&program.command, message));
        }
        list => list.as_slice().first().filter(|first| !first.is_empty()),
    };
    let first = first.ok_or("the command is empty; expected a program").at(&program.command)?;
    match &program.name {
        Some(name) if name.get_ref().is_empty() => Err(Problem::at(name, "a name cannot be empty")),
        Some(name) if named.contains_key(name.get_ref()) => {
            let message =
                format!("another program is named `{}` too; names must differ", name.get_ref());
            Err(Problem::at(name, message))
        }
        Some(name) => Ok(name.get_ref().clone()),
        None => {
            let file = Path::new(first).file_name().and_then(|it| it.to_str()).unwrap_or(first);
            let (mut name, mut copy) = (file.to_owned(), 1);
            while named.contains_key(&name) {
                copy += 1;
                name = format!("{file}-{copy}");
            }
            Ok(name)
        }
    }
}

fn awaited_by(program: &ProgramSpec, named: &Named) -> Result<Vec<ProgramId>, Problem> {
    let Some(after) = &program.after else { return Ok(Vec::new()) };
    let mut awaited = Vec::new();
    for name in after.get_ref().as_slice() {
        let lack = || unknown("earlier program", name, named.keys().map(String::as_str));
        awaited.extend(named.get(name).ok_or_else(lack).at(after)?);
    }
    Ok(awaited)
}

fn build(spec: &ProgramSpec, name: String, node: NodeId, source: &Source) -> Program {
    let folder = source.resolve(spec.folder.as_deref().unwrap_or(Path::new(".")));
    let program = Program::new(name, node, spec.command.get_ref().as_slice()).in_folder(folder);
    let program = spec.input.iter().fold(program, Program::reading);
    let program = if spec.server { program.as_server() } else { program };
    spec.env.iter().flatten().fold(program, |it, (name, value)| it.with_variable(name, value))
}

fn configure(
    live: &mut Live,
    spec: &ScenarioSpec,
    network: &NetworkPlan,
    hosts: &[NodeId],
) -> Result<(), Problem> {
    let default = LiveSpec::default();
    let LiveSpec { rate, tolerance, machine_mips, host } =
        spec.live.as_ref().map_or(&default, Spanned::get_ref);
    live.set_machine_speed(positive_speed(machine_mips.as_ref())?.unwrap_or(standard_speed(spec)?));
    tolerance.inspect(|tolerance| live.set_tolerance(tolerance.0));
    if let Some(rate) = rate {
        live.set_rate(Rate::new(*rate.get_ref()).at(rate)?);
    }

    let mut described: BTreeMap<_, _> = network.hosts.iter().filter_map(of_platform).collect();
    let mut addresses = Vec::new();
    for table in host {
        let LiveHostSpec { name, mips, pes, address } = table.get_ref();
        let speed = positive_speed(mips.as_ref())?;
        let pes = pes.as_ref().map(at_least_one).transpose()?.and_then(NonZeroU32::new);
        let address = address.as_ref().map(parse_address).transpose()?;
        addresses.extend(address.clone());
        for node in nodes_matching(&network.topology, name, hosts)? {
            let host = described.entry(node).or_default();
            *host = speed.into_iter().fold(*host, VirtualHost::with_speed);
            *host = pes.into_iter().fold(*host, VirtualHost::with_pes);
            *host = address.iter().map(|it| *it.get_ref()).fold(*host, VirtualHost::with_address);
        }
    }
    for (node, host) in described {
        live.set_host(node, host);
    }

    live.check().map_err(|error| {
        let place = match &error {
            live::Error::Address { address, .. } => {
                addresses.iter().rfind(|it| it.get_ref() == address).map(Spanned::span)
            }
            _ => rate.as_ref().map(Spanned::span),
        };
        Problem::At(place.unwrap_or(spec.program[0].span()), error.to_string())
    })
}

fn of_platform(host: &gridweave_formats::Host) -> Option<(NodeId, VirtualHost)> {
    let pes = NonZeroU32::new(host.machine.pes().try_into().ok()?)?;
    let speed = Some(host.machine.top_speed()).filter(|speed| speed.as_mips().is_normal())?;
    Some((host.node, VirtualHost::new().with_speed(speed).with_pes(pes)))
}

fn parse_address(text: &Spanned<String>) -> Result<Spanned<Ipv4Addr>, Problem> {
    let message =
        format!("found `{}`; expected an IPv4 address, such as 127.2.0.1", text.get_ref());
    text.get_ref()
        .parse()
        .map(|address| Spanned::new(text.span(), address))
        .or(Err(message))
        .at(text)
}
