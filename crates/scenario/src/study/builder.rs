//! Setting up a study.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::Path;

use gridweave_formats::DecodedText;

use super::design::Design;
use super::keys::Keys;
use super::variants::{Origin, Variants};
use super::{Axis, Comparison, Sweep, bad_input};
use crate::source::{Blame, Problem, Source, unknown};
use crate::spec::SweepSpec;
use crate::{Error, Loader};

/// More would not fit on a page.
const MOST_COMPARED: usize = 12;

/// A scenario and what to vary in it, from which to make a [`Sweep`] or a [`Comparison`].
#[derive(Debug)]
#[must_use]
pub struct Study {
    loader: Loader,
    source: Source,
    table: SweepSpec,
    axes: Vec<Axis>,
    labels: Vec<(String, String)>,
    runs: Option<NonZeroU32>,
    threads: NonZeroUsize,
}

impl Study {
    /// Reads a scenario file. Every variant has the policies, keys and seed of `loader`.
    ///
    /// # Errors
    /// If it cannot be read, is not TOML, or has a faulty `[sweep]`.
    pub fn load(loader: Loader, path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(loader, gridweave_formats::read_text(&path)?, path)
    }

    /// As [`load`](Self::load), with `text` standing for the file at `path`.
    ///
    /// # Errors
    /// Likewise.
    pub fn parse(
        loader: Loader,
        text: impl Into<DecodedText>,
        path: impl AsRef<Path>,
    ) -> Result<Self, Error> {
        let source = Source::new(path.as_ref(), text.into(), Vec::new())?;
        let table = SweepSpec::parse(&source.text).map_err(|problem| source.explain(problem))?;
        let threads = std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        Ok(Self {
            loader,
            source,
            table,
            axes: Vec::new(),
            labels: Vec::new(),
            runs: None,
            threads,
        })
    }

    /// Varies a key. Several give every combination. They replace the `vary` of `[sweep]`.
    pub fn vary(mut self, axis: Axis) -> Self {
        self.axes.push(axis);
        self
    }

    /// Names a varied key in charts, in place of any label in `[sweep]`. The key's unit is added,
    /// unless `text` ends with its own in brackets. No run depends on it.
    pub fn label(mut self, key: impl Into<String>, text: impl Into<String>) -> Self {
        self.labels.push((key.into(), text.into()));
        self
    }

    /// Whether the scenario's `[sweep]` has something to vary or repeat.
    #[must_use]
    pub fn has_sweep(&self) -> bool {
        !self.table.vary.is_empty() || self.table.runs.is_some()
    }

    /// Runs each variant of a sweep with this many seeds: by default as `[sweep]` says, or one.
    pub fn runs(self, runs: NonZeroU32) -> Self {
        Self { runs: Some(runs), ..self }
    }

    /// Uses at most this many threads: by default one for each core. Results never depend on it.
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Self { threads, ..self }
    }

    /// Checks every variant, for a sweep.
    ///
    /// # Errors
    /// If any is at fault, or there is nothing to vary or repeat, or there are over 10,000
    /// variants or a million runs.
    pub fn sweep(mut self) -> Result<Sweep, Error> {
        let (keys, mut places) = (Keys::new(&self.source, &self.loader), Vec::new());
        if self.axes.is_empty() {
            for entry in &self.table.vary {
                let axis = entry.get_ref().parse::<Axis>().at(entry);
                let axis = axis.map_err(|problem| self.source.explain(problem))?;
                if keys.is_seed(axis.key()) {
                    let fault = "a sweep varies the seed itself; expected `runs = N`";
                    return Err(self.source.explain(Problem::at(entry, fault)));
                }
                // Setting a key holds it still.
                if !keys.is_set(axis.key()) {
                    places.push(format!("{}:", self.source.locate(&entry.span())));
                    self.axes.push(axis);
                }
            }
        }
        let runs = self.runs.or(self.table.runs);
        if self.axes.is_empty() && runs.is_none() {
            return Err(bad_input(format_args!(
                "there is nothing to sweep; expected --vary KEY=A,B,C or --runs N, \
                 or a `[sweep]` in {}",
                self.source.path.display()
            )));
        }
        if self.axes.iter().any(|axis| keys.is_seed(axis.key())) {
            return Err(bad_input("a sweep varies the seed itself; expected --runs N"));
        }
        keys.label_from(&self.table, &mut self.axes)?;
        self.variants(runs.map_or(1, NonZeroU32::get), places).map(Sweep::new)
    }

    /// Checks every variant, for a comparison with the first. `[sweep]` plays no part.
    ///
    /// # Errors
    /// If any is at fault, or there are not from 2 to 12.
    pub fn compare(self) -> Result<Comparison, Error> {
        let count = Design::new(self.axes.clone(), 1)?.variants();
        if !(2..=MOST_COMPARED).contains(&count) {
            return Err(bad_input(format_args!(
                "a comparison has from 2 to {MOST_COMPARED} variants, as in \
                 --vary network.model=max-min,tcp-fair; found {count}"
            )));
        }
        self.variants(1, Vec::new()).map(Comparison::new)
    }

    fn variants(self, runs: u32, places: Vec<String>) -> Result<Variants, Error> {
        let keys = Keys::new(&self.source, &self.loader);
        // A fault of several entries of `vary` is blamed on the first.
        let located = |error: Error| match places.first() {
            Some(place) => bad_input(format_args!("{place} {error}")),
            None => error,
        };
        let mut design = Design::new(self.axes, runs).map_err(located)?;
        keys.check(&mut design.axes).map_err(located)?;
        for (key, text) in &self.labels {
            let fault = if text.trim().is_empty() {
                "the label is empty; expected a name for the axis".to_owned()
            } else if keys.label(&mut design.axes, key, text) {
                continue;
            } else {
                unknown("varied key", key, design.keys())
            };
            return Err(bad_input(format_args!("--label {key}={text}: {fault}")));
        }
        Variants::check(
            Origin { loader: self.loader, source: self.source, places },
            design,
            self.threads,
        )
    }
}
