//! Choosing events.

use std::collections::BTreeMap;

use gridweave_kernel::Time;
use wildmatch::WildMatch;

use super::{Detail, Event};

/// Which events to keep: at first, all.
///
/// In a pattern, `*` stands for any text and `?` for one character. An event must pass every sort
/// of condition, and passes one that is given several times if any of its patterns fits.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Filter {
    pub(super) from: Time,
    pub(super) to: Option<Time>,
    subjects: Vec<WildMatch>,
    names: Vec<WildMatch>,
    kinds: Vec<WildMatch>,
    hosts: Vec<WildMatch>,
    details: BTreeMap<String, Vec<WildMatch>>,
}

impl Filter {
    /// Keeps all events.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps those at or after `time`.
    pub fn since(self, time: Time) -> Self {
        Self { from: time, ..self }
    }

    /// Keeps those at or before `time`.
    pub fn until(self, time: Time) -> Self {
        Self { to: Some(time), ..self }
    }

    /// Keeps those whose [subject](Event::subject) fits.
    pub fn subject(mut self, pattern: &str) -> Self {
        self.subjects.push(WildMatch::new(pattern));
        self
    }

    /// Keeps those whose [name](Event::name) fits.
    pub fn name(mut self, pattern: &str) -> Self {
        self.names.push(WildMatch::new(pattern));
        self
    }

    /// Keeps those whose [kind](Event::kind) fits.
    pub fn kind(mut self, pattern: &str) -> Self {
        self.kinds.push(WildMatch::new(pattern));
        self
    }

    /// Keeps those whose `src`, `dst` or `host` fits.
    pub fn host(mut self, pattern: &str) -> Self {
        self.hosts.push(WildMatch::new(pattern));
        self
    }

    /// Keeps those that have a detail of this key, such as `resource` or `user`, which fits.
    pub fn detail(mut self, key: &str, pattern: &str) -> Self {
        self.details.entry(key.to_owned()).or_default().push(WildMatch::new(pattern));
        self
    }

    /// Whether it keeps `event`.
    pub fn matches(&self, event: &Event) -> bool {
        event.time >= self.from && !self.is_past(event) && self.matches_at_any_time(event)
    }

    pub(super) fn is_past(&self, event: &Event) -> bool {
        self.to.is_some_and(|to| event.time > to)
    }

    pub(super) fn matches_at_any_time(&self, event: &Event) -> bool {
        let has = |key: &str, patterns: &[WildMatch]| {
            event.details().filter(|detail| detail.0 == key).any(|(_, detail)| match detail {
                Detail::Text(text) => fits(patterns, text),
                Detail::Count(count) => fits(patterns, itoa::Buffer::new().format(*count)),
            })
        };
        fits(&self.subjects, &event.subject)
            && fits(&self.names, &event.name)
            && fits(&self.kinds, &event.kind)
            && (self.hosts.is_empty()
                || ["src", "dst", "host"].iter().any(|key| has(key, &self.hosts)))
            && self.details.iter().all(|(key, patterns)| has(key, patterns))
    }
}

fn fits(patterns: &[WildMatch], text: &str) -> bool {
    patterns.is_empty() || patterns.iter().any(|pattern| pattern.matches(text))
}
