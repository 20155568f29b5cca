//! `gridweave events`, and the options of `run` that go with it.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use gridweave::kernel::Time;
use gridweave::scenario::Loader;
use gridweave::scenario::events::{EventLog, Filter, Format};

use crate::console;
use crate::failure::Failure;

/// What a run writes besides its tables.
#[derive(Args, Default)]
pub(crate) struct Recording {
    /// Also write a log of what happened, for `gridweave events`
    #[arg(long)]
    events: bool,
    /// Also write that log and a timeline of it, which Perfetto opens
    #[arg(long)]
    timeline: bool,
}

impl Recording {
    pub(crate) fn apply(&self, loader: Loader) -> Loader {
        let keys = [("output.events", self.events), ("output.timeline", self.timeline)];
        keys.into_iter().filter(|key| key.1).fold(loader, |loader, key| loader.set(key.0, "true"))
    }
}

#[derive(Args)]
#[command(after_help = "A PATTERN may have * and ?. Repeat an option to allow several.")]
pub(crate) struct EventsArguments {
    /// An event log, or the results of a run with `--events`
    #[arg(value_name = "FILE_OR_DIR")]
    log: PathBuf,
    /// Only from this instant on, on the input's own clock, as in `90` or `2h`
    #[arg(long, value_name = "TIME")]
    from: Option<Time>,
    /// Only up to this instant
    #[arg(long, value_name = "TIME")]
    to: Option<Time>,
    /// Only these kinds, as in `started,ended`
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    kind: Vec<String>,
    /// Only these subjects, as in `job,machine`
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    subject: Vec<String>,
    /// Only the jobs, transfers, links and so on of this name
    #[arg(long, value_name = "PATTERN")]
    name: Vec<String>,
    /// Only at this resource
    #[arg(long, value_name = "PATTERN")]
    resource: Vec<String>,
    /// Only of this user or workflow
    #[arg(long, value_name = "PATTERN")]
    user: Vec<String>,
    /// Only on, from or to this host
    #[arg(long, value_name = "PATTERN")]
    host: Vec<String>,
    /// Only endings with these statuses, as in `failed,killed`
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    status: Vec<String>,
    /// How to print the events
    #[arg(long, value_enum, default_value_t = Style::Text)]
    format: Style,
    /// Write a timeline in the Chrome trace format instead, which Perfetto opens
    #[arg(long, value_name = "FILE", conflicts_with = "format")]
    timeline: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Style {
    Text,
    Csv,
    Jsonl,
}

type Narrow = fn(Filter, &str) -> Filter;

impl EventsArguments {
    fn filter(&self) -> Result<Filter, Failure> {
        let (from, to) = (self.from.unwrap_or(Time::ZERO), self.to.unwrap_or(Time::NEVER));
        if to < from {
            return Err(Failure::input(format_args!("--to {to} is before --from {from}")));
        }
        let conditions: [(_, Narrow); _] = [
            (&self.kind, Filter::kind),
            (&self.subject, Filter::subject),
            (&self.name, Filter::name),
            (&self.host, Filter::host),
            (&self.resource, |filter, pattern| filter.detail("resource", pattern)),
            (&self.user, |filter, pattern| filter.detail("user", pattern)),
            (&self.status, |filter, pattern| filter.detail("status", pattern)),
        ];
        let all = Filter::new().since(from).until(to);
        Ok(conditions.into_iter().fold(all, |filter, (patterns, narrow)| {
            patterns.iter().map(String::as_str).fold(filter, narrow)
        }))
    }
}

pub(crate) fn events(arguments: &EventsArguments) -> Result<(), Failure> {
    let (filter, log) = (arguments.filter()?, EventLog::open(&arguments.log)?);
    let start = log.start();
    let found = if let Some(path) = &arguments.timeline {
        export(log, &arguments.log, &filter, path)?
    } else {
        let format = match arguments.format {
            Style::Text => Format::Text,
            Style::Csv => Format::Csv,
            Style::Jsonl => Format::JsonLines,
        };
        log.print(&filter, format, io::stdout().lock())?
    };
    if found == 0 {
        console::tell(&format!(
            "note: nothing matches. The run starts at {start} s, and `gridweave check` on the log lists its kinds of event"
        ));
    }
    Ok(())
}

/// Returns the number of slices.
fn export(log: EventLog, source: &Path, filter: &Filter, path: &Path) -> Result<u64, Failure> {
    if EventLog::is_at(path) {
        return Err(Failure::input(format_args!(
            "{} is an event log, and the timeline would replace it; choose another file",
            path.display()
        )));
    }
    // Damage is found before an earlier timeline is replaced. A pipe can be read only once.
    if source.is_file() || source.is_dir() {
        EventLog::open(source)?.try_for_each(|event| event.map(drop))?;
    }
    let file = File::create(path).map_err(|error| {
        Failure::other(format_args!("cannot write {}: {error}", path.display()))
    })?;
    let summary = log.write_timeline(filter, BufWriter::new(file))?;
    console::warn(summary.warning().as_slice());
    console::tell(&format!("Wrote {}, with {} slices", path.display(), summary.slices));
    Ok(summary.slices)
}

/// What `gridweave check` says of a log.
pub(crate) struct Census {
    pub(crate) version: u32,
    pub(crate) period: (Time, Time),
    /// By subject and kind.
    pub(crate) kinds: BTreeMap<String, u64>,
}

impl Census {
    pub(crate) fn of(path: &Path) -> Result<Self, Failure> {
        let log = EventLog::open(path)?;
        let period = (log.start(), log.start());
        let mut census = Self { version: log.version(), period, kinds: BTreeMap::new() };
        for event in log {
            let event = event?;
            census.period.1 = event.time();
            *census.kinds.entry(format!("{} {}", event.subject(), event.kind())).or_default() += 1;
        }
        Ok(census)
    }
}
