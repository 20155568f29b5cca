//! Which slices, counters and instants the events of a log make.

use std::io::{self, Write};
use std::sync::Arc;

use gridweave_kernel::{Span, Time};
use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::tracks::{Process, Track, Tracks};
use super::{Event, EventLog, Filter};
use crate::{Error, ErrorKind};

/// Perfetto counts nanoseconds in 63 bits, which last a little longer.
const LONGEST: Span = Span::from_days(290 * 365);

/// What went into a timeline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TimelineSummary {
    /// How many slices it has.
    pub slices: u64,
    /// Where it stops, if the run goes on for longer than a viewer can show.
    pub cut_at: Option<Time>,
}

impl TimelineSummary {
    /// What a user should be told about it, if anything.
    pub fn warning(&self) -> Option<String> {
        let time = self.cut_at?;
        Some(format!("the timeline stops at {time} s, since Perfetto cannot show over 290 years"))
    }
}

impl EventLog {
    /// Writes a timeline in the Chrome trace format, which Perfetto opens. Give it a buffered `out`.
    ///
    /// Its clock starts with the run, or with the filter's range if that is later. Slices are cut
    /// to the range, and one is shown if the filter's other conditions keep the event that begins it.
    ///
    /// # Errors
    /// If `out` fails, or the log is damaged.
    pub fn write_timeline(
        self,
        filter: &Filter,
        out: impl Write,
    ) -> Result<TimelineSummary, Error> {
        let failed = |error| {
            Error::new(ErrorKind::Output, format_args!("cannot write the timeline: {error}"))
        };
        let origin = self.start().max(filter.from);
        let about = json!({ "origin_seconds": origin.to_string(), "seed": self.seed() });
        let tracks = Tracks::new(out, &about).map_err(failed)?;
        let mut timeline = Timeline { tracks, open: FxHashMap::default(), begun: 0, shown: None };
        let (last, limit) = (filter.to.unwrap_or(Time::NEVER), origin + LONGEST);
        let mut cut_at = None;
        for event in self {
            let event = event?;
            if event.time >= origin && last >= origin {
                timeline.move_to(event.time.min(last).min(limit) - origin).map_err(failed)?;
            }
            if event.time > last.min(limit) {
                cut_at = (limit < last).then_some(limit);
                break;
            }
            timeline.take(&event, filter.matches_at_any_time(&event)).map_err(failed)?;
        }
        Ok(TimelineSummary { slices: timeline.finish().map_err(failed)?, cut_at })
    }
}

/// A subject and a name, with the user, the host and the site that tell copies of a file apart.
type Thing = [Arc<str>; 5];

/// What a thing is doing.
struct Slice {
    /// Its place among all slices, so that nothing depends on the order of a hash.
    number: u64,
    process: Process,
    group: &'static str,
    /// What it adds to, and how much.
    counter: Option<(&'static str, u64)>,
    event: Event,
    /// Nothing until the range of time begins.
    track: Option<Track>,
}

struct Timeline<W> {
    tracks: Tracks<W>,
    open: FxHashMap<Thing, Slice>,
    begun: u64,
    /// How many slices were written, once the range of time has begun.
    shown: Option<u64>,
}

impl<W: Write> Timeline<W> {
    fn move_to(&mut self, now: Span) -> io::Result<()> {
        if self.shown.is_none() {
            self.shown = Some(0);
            for (thing, slice) in self.take_open() {
                self.begin(thing, slice)?;
            }
        }
        self.tracks.move_to(now)
    }

    fn take(&mut self, event: &Event, is_kept: bool) -> io::Result<()> {
        let detail = |key| event.text(key).unwrap_or_default().into();
        let site = if event.subject() == "file" { detail("resource") } else { Arc::default() };
        let thing =
            [event.subject.clone(), event.name.clone(), detail("user"), detail("dst"), site];
        if let Some(slice) = self.open.remove(&thing) {
            self.end(&slice, Some(event))?;
        }
        let process = process_of(event);
        if event.subject() == "machine" && is_kept {
            let machines = i128::from(event.count("machines").unwrap_or(0));
            let step = if event.kind() == "down" { machines } else { -machines };
            self.tracks.add(&process, "machines down", step)?;
        }
        if let Some(what) = failure(event).filter(|_| is_kept && self.shown.is_some()) {
            let name = format!("{} {} {what}", event.subject, event.name);
            self.tracks.instant(&process, &name, event)?;
        }
        let Some((group, counter)) = activity(event).filter(|_| is_kept) else { return Ok(()) };
        self.begun += 1;
        let (number, event) = (self.begun, event.clone());
        self.begin(thing, Slice { number, process, group, counter, event, track: None })
    }

    fn begin(&mut self, thing: Thing, mut slice: Slice) -> io::Result<()> {
        if let Some(shown) = &mut self.shown {
            *shown += 1;
            let Slice { process, group, event, .. } = &slice;
            if let Some((counter, amount)) = slice.counter {
                self.tracks.add(process, counter, amount.into())?;
            }
            slice.track = Some(self.tracks.begin(process, group, &label(event), event)?);
        }
        self.open.insert(thing, slice);
        Ok(())
    }

    /// With no event, the slice is cut off by the end of the timeline.
    fn end(&mut self, slice: &Slice, event: Option<&Event>) -> io::Result<()> {
        let Some(track) = slice.track else { return Ok(()) };
        let mut outcome = Map::new();
        if let Some(event) = event {
            outcome.insert("then".to_owned(), event.kind().into());
            for key in ["status", "reason"] {
                outcome.extend(event.text(key).map(|text| (key.to_owned(), text.into())));
            }
            if let Some((counter, amount)) = slice.counter {
                self.tracks.add(&slice.process, counter, -i128::from(amount))?;
            }
        }
        self.tracks.end(track, &label(&slice.event), &Value::Object(outcome))
    }

    fn finish(mut self) -> io::Result<u64> {
        for (_, slice) in self.take_open() {
            self.end(&slice, None)?;
        }
        self.tracks.finish().map(|()| self.shown.unwrap_or(0))
    }

    fn take_open(&mut self) -> Vec<(Thing, Slice)> {
        let mut open: Vec<_> = self.open.drain().collect();
        open.sort_unstable_by_key(|(_, slice)| slice.number);
        open
    }
}

fn process_of(event: &Event) -> Process {
    match (event.subject(), event.text("vm"), event.text("host")) {
        (_, Some(vm), _) => return Process::Vm(vm.into()),
        (_, _, Some(host)) => return Process::Host(host.into()),
        ("vm" | "application", ..) => return Process::Cloud,
        _ => {}
    }
    let is_on_network =
        matches!(event.subject(), "link" | "router" | "prefix") || event.text("src").is_some();
    let is_on_the_way = matches!(event.kind(), "dispatched" | "moved");
    match (event.text("resource"), event.text("user")) {
        _ if is_on_network => Process::Network,
        (Some(resource), _) if !is_on_the_way => Process::Resource(resource.into()),
        (_, user) => Process::User(user.unwrap_or_default().into()),
    }
}

/// The group of the slice that an event begins, and what that adds to a counter.
fn activity(event: &Event) -> Option<(&'static str, Option<(&'static str, u64)>)> {
    Some(match (event.subject(), event.kind()) {
        ("job" | "task", "submitted" | "queued" | "resumed" | "restarted") => {
            ("waiting", Some(("jobs waiting", 1)))
        }
        ("job" | "task", "dispatched") => ("sending", None),
        ("job" | "task", "started") => {
            ("running", Some(("PEs of running jobs", event.count("pes")?)))
        }
        ("job" | "task", "paused") => ("paused", None),
        ("transfer" | "background" | "input" | "output" | "file", "started") => {
            ("transfer", Some(("transfers", 1)))
        }
        ("reservation", "started") => ("reserved", Some(("PEs reserved", event.count("pes")?))),
        ("vm", "submitted" | "restarted") => ("waiting", Some(("VMs waiting", 1))),
        ("vm", "placed") => ("booting", Some(("VMs", 1))),
        ("vm", "started" | "moved") => ("running", Some(("VMs", 1))),
        ("migration", "started") => ("migration", Some(("migrations", 1))),
        ("host", "off") => ("off", None),
        ("host", "down") => ("down", None),
        ("application", "submitted") => ("application", Some(("applications", 1))),
        ("cloudlet", "queued") => ("waiting", None),
        ("cloudlet", "computing") => ("computing", None),
        ("cloudlet", "receiving") => ("receiving", None),
        ("cloudlet", "sleeping") => ("sleeping", None),
        ("router", "down") => ("down", Some(("routers down", 1))),
        ("prefix", "withdrawn") => ("withdrawn", None),
        ("link", "down") => ("down", Some(("links down", 1))),
        _ => return None,
    })
}

/// The word for what went wrong, if anything did.
fn failure(event: &Event) -> Option<&str> {
    match (event.kind(), event.text("status")) {
        (kind @ ("down" | "restarted" | "rejected"), _) => Some(kind),
        ("ended" | "left", Some(status @ ("failed" | "killed" | "rejected"))) => Some(status),
        _ => None,
    }
}

fn label(event: &Event) -> String {
    format!("{} {}", event.subject, event.name)
}
