//! Finding profiles, and attaching them to links and hosts.

use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{Link, LinkId, NodeId, Trace};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Reader;
use super::element::Element;
use super::profile::{self, Fault, Profile, interpret};
use super::units::{keyword, real};
use crate::error::{Problem, Quoted};
use crate::number::Expected;
use crate::text::Text;

/// Each host or link gets its own copy of a profile, so a few lines could ask for all memory.
const MOST_POINTS: usize = 20_000_000;

/// What a profile changes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Bandwidth(LinkId),
    Latency(LinkId),
    LinkState(LinkId),
    HostState(NodeId),
}

#[derive(Clone, Copy)]
enum Source<'a> {
    /// The file that an element names.
    File(Element<'a>, &'a str),
    /// The text inside a `<trace>`.
    Inline(Element<'a>),
    /// An element that is off from the start.
    Off(Element<'a>),
}

/// The profiles that were named, to be read once everything is declared.
#[derive(Default)]
pub(super) struct Traces<'a> {
    declared: FxHashMap<&'a str, Source<'a>>,
    connections: Vec<Element<'a>>,
    wanted: Vec<(Target, Source<'a>)>,
}

impl<'a> Traces<'a> {
    pub(super) fn declare(&mut self, trace: Element<'a>) -> Result<(), Problem> {
        let source = match trace.text("file") {
            Some(_) if !trace.content().trim().is_empty() => {
                return Err(trace.fault("it has a file and lines of its own; expected only one"));
            }
            Some(file) => Source::File(trace, file),
            None => Source::Inline(trace),
        };
        let name = trace.name("id")?;
        match self.declared.insert(name, source) {
            Some(_) => Err(trace.repeated("trace", name)),
            None => Ok(()),
        }
    }

    pub(super) fn connect(&mut self, connection: Element<'a>) {
        self.connections.push(connection);
    }

    /// Attaches the file that an attribute names, if it does.
    pub(super) fn attach(&mut self, attribute: &str, element: Element<'a>, target: Target) {
        self.wanted
            .extend(element.text(attribute).map(|file| (target, Source::File(element, file))));
    }

    /// Attaches an element's state file, or the state that old files give it for good.
    pub(super) fn attach_state(
        &mut self,
        element: Element<'a>,
        target: Target,
    ) -> Result<(), Problem> {
        self.attach("state_file", element, target);
        let is_on =
            |text| keyword(text, &[("ON", true), ("OFF", false)]).ok_or(Expected("ON or OFF"));
        if element.optional("state", is_on)? == Some(false) {
            self.wanted.push((target, Source::Off(element)));
        }
        Ok(())
    }
}

impl<'a> Reader<'a> {
    /// Returns the files that were read.
    pub(super) fn attach_profiles(&mut self, folder: &Path) -> Result<Vec<PathBuf>, Problem> {
        let Traces { declared, connections, mut wanted } = std::mem::take(&mut self.traces);
        for connection in connections {
            let source = connection.required("trace", |name| {
                declared.get(name).copied().ok_or(Expected("the id of a <trace>"))
            })?;
            wanted.extend(self.target(connection)?.map(|target| (target, source)));
        }

        let mut files = Files { folder, profiles: FxHashMap::default(), paths: Vec::new() };
        files.limit_points(wanted.iter().map(|&(_, source)| source))?;
        let mut done = FxHashSet::default();
        for (target, source) in wanted {
            if !done.insert(target) {
                let message = "what it changes already has a profile or a state; expected only one";
                return Err(source.element().fault(message));
            }
            match files.load(source)? {
                Profile::Empty => {}
                Profile::Stochastic => source.element().skip("stochastic profiles"),
                Profile::Listed(trace) => {
                    self.apply(target, &trace).map_err(|fault| source.locate(fault, folder))?;
                }
            }
        }
        Ok(files.paths)
    }

    /// What a `<trace_connect>` changes, if that is modelled.
    fn target(&self, connection: Element<'a>) -> Result<Option<Target>, Problem> {
        let host = |name| {
            let node = self.builder.node(name).filter(|&node| self.host_index(node).is_some());
            node.ok_or(Expected("a host with a speed"))
        };
        let link = || {
            let expected = Expected("a link, and not just one half");
            connection
                .required("element", |name| Ok(self.link_names.whole(name).ok_or(expected)?.link))
        };
        Ok(Some(match connection.text("kind").unwrap_or("HOST_AVAIL") {
            "HOST_AVAIL" => Target::HostState(connection.required("element", host)?),
            "LINK_AVAIL" => Target::LinkState(link()?),
            "BANDWIDTH" => Target::Bandwidth(link()?),
            "LATENCY" => Target::Latency(link()?),
            "SPEED" | "POWER" => {
                connection.required("element", host)?;
                connection.skip("speed profiles");
                return Ok(None);
            }
            kind => {
                return Err(connection.fault(format_args!(
                    "kind is {}; expected HOST_AVAIL, SPEED, LINK_AVAIL, BANDWIDTH or LATENCY",
                    Quoted(kind)
                )));
            }
        }))
    }

    fn host_index(&self, node: NodeId) -> Option<usize> {
        self.hosts.binary_search_by_key(&node, |host| host.node).ok()
    }

    fn apply(&mut self, target: Target, trace: &Trace<(f64, u32)>) -> Result<(), Fault> {
        let state = || interpret(trace, |value| Ok(value > 0.0));
        match target {
            Target::Bandwidth(id) => {
                let link = self.builder.link_mut(id);
                let rates = interpret(trace, |value| {
                    let expected =
                        "1e-9 to 1e30 bytes per second (a state profile can stop a link)";
                    let rate = Bandwidth::from_bytes_per_sec(value);
                    Link::new(rate, Span::ZERO).map(|_| rate).map_err(|_| Expected(expected))
                })?;
                *link = link.clone().with_bandwidth_trace(rates).expect("each rate was checked");
            }
            Target::Latency(id) => {
                let link = self.builder.link_mut(id);
                *link = link.clone().with_latency_trace(interpret(trace, profile::latency)?);
            }
            Target::LinkState(id) => {
                let link = self.builder.link_mut(id);
                *link = link.clone().with_state_trace(state()?);
            }
            Target::HostState(node) => {
                if let Some(index) = self.host_index(node) {
                    self.hosts[index].outages = profile::outages(&state()?);
                }
            }
        }
        Ok(())
    }
}

impl<'a> Source<'a> {
    fn element(self) -> Element<'a> {
        let (Self::File(element, _) | Self::Inline(element) | Self::Off(element)) = self;
        element
    }

    fn locate(self, fault: Fault, folder: &Path) -> Problem {
        match self {
            Self::File(element, file) => {
                in_profile(element, &folder.join(file), fault.into_problem(1))
            }
            Self::Inline(element) | Self::Off(element) => {
                fault.into_problem(element.content_line())
            }
        }
    }
}

/// The profile files, each read once.
struct Files<'a> {
    folder: &'a Path,
    profiles: FxHashMap<&'a str, Profile>,
    paths: Vec<PathBuf>,
}

impl<'a> Files<'a> {
    fn limit_points(&mut self, uses: impl Iterator<Item = Source<'a>>) -> Result<(), Problem> {
        let mut points = 0;
        for source in uses {
            if let Profile::Listed(trace) = self.load(source)? {
                points += trace.points().len();
            }
            if points > MOST_POINTS {
                return Err(source.element().fault(format_args!(
                    "with this use, profiles have more than {MOST_POINTS} points, the limit"
                )));
            }
        }
        Ok(())
    }

    fn load(&mut self, source: Source<'a>) -> Result<Profile, Problem> {
        let locate = |fault| source.locate(fault, self.folder);
        match source {
            Source::Off(_) => Profile::parse("0 0", None).map_err(locate),
            Source::Inline(trace) => {
                let period = trace.optional("periodicity", periodicity)?.flatten();
                Profile::parse(&trace.content(), period).map_err(locate)
            }
            Source::File(element, file) => match self.profiles.entry(file) {
                Entry::Occupied(known) => Ok(known.get().clone()),
                Entry::Vacant(new) => {
                    let path = self.folder.join(file);
                    let text =
                        read(&path).map_err(|problem| in_profile(element, &path, problem))?;
                    self.paths.push(path);
                    Ok(new.insert(Profile::parse(&text, None).map_err(locate)?).clone())
                }
            },
        }
    }
}

fn read(path: &Path) -> Result<String, Problem> {
    // Opening a pipe or a terminal could wait for ever.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return Err(Problem::new("is not a file; expected lines of a time and a value"));
    }
    Text::open(path)?.read_to_end()
}

fn in_profile(element: Element<'_>, path: &Path, problem: Problem) -> Problem {
    element.fault(problem.in_file(path.display()))
}

/// Zero or less means that it does not repeat.
fn periodicity(text: &str) -> Result<Option<Span>, Expected> {
    let seconds = real(text.trim()).ok_or(Expected("a number of seconds"))?;
    Ok((seconds > 0.0).then(|| Span::from_secs_f64(seconds)))
}
