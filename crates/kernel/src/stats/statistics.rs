//! Labelled, time-stamped values, kept for queries after the run.

use super::names::{self, Names};
use super::{Accumulator, Quantiles};
use crate::units::Time;

/// Values recorded with a time, a source and a category, like those of GridSim's `GridStatistics`.
///
/// Queries take a pattern for the category, in which `*` matches any run of characters, dots
/// included: `user1.*`, `*.wait`, or `*` for everything. Each record takes 32 bytes.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    sources: Names,
    categories: Names,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    time: Time,
    value: f64,
    source: u32,
    category: u32,
}

impl Statistics {
    /// Keeps `value`, as observed by `source` at `time`. Records may come in any order.
    pub fn record(&mut self, time: Time, source: &str, category: &str, value: f64) {
        let (source, category) = (self.sources.intern(source), self.categories.intern(category));
        self.entries.push(Entry { time, value, source, category });
    }

    /// Takes in the records of `other`, as if they were recorded now.
    pub fn merge(&mut self, other: &Self) {
        let sources = self.sources.absorb(&other.sources);
        let categories = self.categories.absorb(&other.categories);
        self.entries.extend(other.entries.iter().map(|entry| Entry {
            source: sources[entry.source as usize],
            category: categories[entry.category as usize],
            ..*entry
        }));
    }

    /// Every category that has a record, sorted.
    pub fn categories(&self) -> impl ExactSizeIterator<Item = &str> {
        let mut categories: Vec<_> = self.categories.iter().collect();
        categories.sort_unstable();
        categories.into_iter()
    }

    /// The records whose category matches, by time, then source name, then order of recording.
    ///
    /// That order is the same however the sources were spread over stores that were then merged.
    pub fn records<'a>(
        &'a self,
        pattern: &str,
    ) -> impl ExactSizeIterator<Item = Record<'a>> + use<'a> {
        let source = |entry: &Entry| self.sources.get(entry.source);
        let mut entries: Vec<_> = self.matching(pattern).collect();
        entries.sort_by(|a, b| a.time.cmp(&b.time).then_with(|| source(a).cmp(source(b))));
        entries.into_iter().map(move |entry| Record {
            time: entry.time,
            source: source(entry),
            category: self.categories.get(entry.category),
            value: entry.value,
        })
    }

    /// The mean, spread and extremes of the values whose category matches.
    pub fn accumulate(&self, pattern: &str) -> Accumulator {
        // Rounding depends on the order of a sum, so take the order that merging cannot change.
        self.records(pattern).map(|record| record.value).collect()
    }

    /// The quantiles of the values whose category matches.
    pub fn quantiles(&self, pattern: &str) -> Quantiles {
        self.matching(pattern).map(|entry| entry.value).collect()
    }

    fn matching<'a>(&'a self, pattern: &str) -> impl Iterator<Item = &'a Entry> + use<'a> {
        let wanted: Vec<_> =
            self.categories.iter().map(|category| names::matches(pattern, category)).collect();
        self.entries.iter().filter(move |entry| wanted[entry.category as usize])
    }
}

/// One value in [`Statistics`], with its labels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record<'a> {
    time: Time,
    source: &'a str,
    category: &'a str,
    value: f64,
}

impl<'a> Record<'a> {
    /// When it was observed.
    pub fn time(&self) -> Time {
        self.time
    }

    /// Who observed it.
    pub fn source(&self) -> &'a str {
        self.source
    }

    /// What it measures.
    pub fn category(&self) -> &'a str {
        self.category
    }

    /// The value itself.
    pub fn value(&self) -> f64 {
        self.value
    }
}
