//! Writes the Chrome trace format: processes, their tracks and counters, and what lies on them.
//!
//! A slice is a pair of `B` and `E` records. A start and a duration would be rounded apart by a
//! viewer, and neighbours could then overlap.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use gridweave_kernel::Span;
use serde_json::{Map, Value, json};

use super::Event;
use super::print::escape_controls;

/// Where something is drawn.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Process {
    Resource(Box<str>),
    User(Box<str>),
    Network,
    Host(Box<str>),
    Vm(Box<str>),
    Cloud,
}

/// One track, which holds one slice at a time.
#[derive(Clone, Copy)]
pub(super) struct Track {
    pid: usize,
    tid: usize,
    group: &'static str,
}

/// The tracks of a process for one sort of slice.
#[derive(Default)]
struct Group {
    count: usize,
    free: BTreeSet<usize>,
}

pub(super) struct Tracks<W> {
    out: W,
    /// Processes and tracks are numbered together, since viewers take equal numbers for one thing.
    last_id: usize,
    pids: BTreeMap<Process, usize>,
    groups: BTreeMap<(usize, &'static str), Group>,
    counters: BTreeMap<(usize, &'static str), i128>,
    /// The counters that have changed at this instant. Each is written once, when it is over.
    changed: BTreeSet<(usize, &'static str)>,
    now: Span,
    has_records: bool,
}

impl<W: Write> Tracks<W> {
    pub(super) fn new(mut out: W, about: &Value) -> io::Result<Self> {
        write!(out, r#"{{"displayTimeUnit":"ms","otherData":{about},"traceEvents":["#)?;
        Ok(Self {
            out,
            last_id: 0,
            pids: BTreeMap::new(),
            groups: BTreeMap::new(),
            counters: BTreeMap::new(),
            changed: BTreeSet::new(),
            now: Span::ZERO,
            has_records: false,
        })
    }

    pub(super) fn move_to(&mut self, now: Span) -> io::Result<()> {
        if now > self.now {
            self.write_counters()?;
            self.now = now;
        }
        Ok(())
    }

    /// Begins a slice on the first free track of `group`.
    pub(super) fn begin(
        &mut self,
        process: &Process,
        group: &'static str,
        name: &str,
        event: &Event,
    ) -> io::Result<Track> {
        let pid = self.pid(process)?;
        let tracks = self.groups.entry((pid, group)).or_default();
        let tid = if let Some(tid) = tracks.free.pop_first() {
            tid
        } else {
            tracks.count += 1;
            self.last_id += 1;
            let name = json!({ "name": format!("{group} {}", tracks.count) });
            self.record('M', (pid, self.last_id), "thread_name", "", &name)?;
            self.last_id
        };
        self.record('B', (pid, tid), name, &format!(r#","cat":"{group}""#), &details(event))?;
        Ok(Track { pid, tid, group })
    }

    /// Viewers add `outcome` to the details of the slice.
    pub(super) fn end(&mut self, track: Track, name: &str, outcome: &Value) -> io::Result<()> {
        let Track { pid, tid, group } = track;
        self.groups.entry((pid, group)).or_default().free.insert(tid);
        self.record('E', (pid, tid), name, &format!(r#","cat":"{group}""#), outcome)
    }

    pub(super) fn instant(
        &mut self,
        process: &Process,
        name: &str,
        event: &Event,
    ) -> io::Result<()> {
        let pid = self.pid(process)?;
        self.record('i', (pid, pid), name, r#","cat":"failure","s":"p""#, &details(event))
    }

    pub(super) fn add(
        &mut self,
        process: &Process,
        counter: &'static str,
        step: i128,
    ) -> io::Result<()> {
        let key = (self.pid(process)?, counter);
        *self.counters.entry(key).or_default() += step;
        self.changed.insert(key);
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.write_counters()?;
        self.out.write_all(b"\n]}\n").and_then(|()| self.out.flush())
    }

    fn write_counters(&mut self) -> io::Result<()> {
        while let Some(key @ (pid, name)) = self.changed.pop_first() {
            let value = u64::try_from(self.counters[&key]).unwrap_or(0);
            self.record('C', (pid, pid), name, "", &json!({ "count": value }))?;
        }
        Ok(())
    }

    fn pid(&mut self, process: &Process) -> io::Result<usize> {
        if let Some(&pid) = self.pids.get(process) {
            return Ok(pid);
        }
        self.last_id += 1;
        let pid = self.last_id;
        self.pids.insert(process.clone(), pid);
        let name = match process {
            Process::Resource(name) => format!("resource {name}"),
            Process::User(name) => format!("user {name}"),
            Process::Network => "network".to_owned(),
            Process::Host(name) => format!("host {name}"),
            Process::Vm(name) => format!("vm {name}"),
            Process::Cloud => "cloud".to_owned(),
        };
        self.record('M', (pid, pid), "process_name", "", &json!({ "name": name })).map(|()| pid)
    }

    /// `more` is further fields, each after a comma.
    fn record(
        &mut self,
        phase: char,
        (pid, tid): (usize, usize),
        name: &str,
        more: &str,
        args: &Value,
    ) -> io::Result<()> {
        let nanos = self.now.as_picos() / 1_000;
        let (micros, nanos, name) = (nanos / 1_000, nanos % 1_000, Value::from(name));
        let record = escape_controls(format!(
            r#"{{"ph":"{phase}","ts":{micros}.{nanos:03},"pid":{pid},"tid":{tid},"name":{name}{more},"args":{args}}}"#
        ));
        let comma = if std::mem::replace(&mut self.has_records, true) { "," } else { "" };
        write!(self.out, "{comma}\n{record}")
    }
}

fn details(event: &Event) -> Value {
    let details = event.details().map(|(key, detail)| (key.to_owned(), detail.into()));
    details.collect::<Map<_, _>>().into()
}
