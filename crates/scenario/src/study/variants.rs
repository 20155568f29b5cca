//! The variants of a study: all checked at the start, and each loaded only while it runs.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::design::Design;
use super::inputs::{self, Inputs};
use super::pool;
use super::warnings::Warnings;
use crate::results::Kind;
use crate::source::Source;
use crate::{Error, Loader, ResultsFolder, Scenario};

/// What all variants of a study have in common.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Setup {
    /// The version of gridweave that ran.
    pub gridweave_version: String,
    /// The name of the scenario file, without its folder.
    pub scenario: String,
    /// Its text.
    pub text: String,
    /// The keys and values that were [set](Loader::set).
    pub overrides: Vec<(String, String)>,
    /// The seed of the first run. Each further run of a variant has the next.
    pub seed: u64,
    /// The SHA-256 of each input file, by its path from the scenario's folder.
    pub inputs: BTreeMap<String, String>,
}

#[derive(Debug)]
pub(super) struct Origin {
    pub(super) loader: Loader,
    pub(super) source: Source,
    /// `FILE:LINE:` for each axis, if they are from `[sweep]`.
    pub(super) places: Vec<String>,
}

#[derive(Debug)]
pub(super) struct Variants {
    origin: Origin,
    inputs: Inputs,
    pub(super) design: Design,
    pub(super) setup: Setup,
    pub(super) threads: NonZeroUsize,
    pub(super) warnings: Vec<String>,
    pub(super) asks_for_events: bool,
}

impl Variants {
    pub(super) fn check(
        origin: Origin,
        design: Design,
        threads: NonZeroUsize,
    ) -> Result<Self, Error> {
        let threads =
            NonZeroUsize::new(design.total() as usize).map_or(threads, |it| it.min(threads));
        let load = |variant, _: &_| (variant, origin.load(&design, variant).map(Findings::of));
        let mut found = BTreeMap::new();
        pool::for_each(threads, 0..design.variants(), load, |result| {
            let is_fault = matches!(result, Some((_, Err(_))));
            found.extend(result);
            if is_fault { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;

        // In order, so that the fault that is named does not depend on the threads.
        let (mut inputs, mut warnings, mut seed) = (Inputs::default(), Warnings::default(), None);
        let mut asks_for_events = false;
        for (variant, findings) in found {
            let findings = findings?;
            asks_for_events |= findings.asks_for_events;
            seed.get_or_insert(findings.seed);
            findings.inputs.into_iter().try_for_each(|path| inputs.add(path))?;
            warnings.add(variant, findings.warnings);
        }
        let warnings = warnings.finish(&design);
        let Source { path, text, .. } = &origin.source;
        let setup = Setup {
            gridweave_version: env!("CARGO_PKG_VERSION").to_owned(),
            scenario: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            text: text.clone(),
            overrides: origin.loader.overrides.clone(),
            seed: seed.unwrap_or_default(),
            inputs: inputs.digests(path),
        };
        Ok(Self { origin, inputs, design, setup, threads, warnings, asks_for_events })
    }

    pub(super) fn load(&self, variant: usize) -> Result<Scenario, Error> {
        let scenario = self.origin.load(&self.design, variant)?;
        self.inputs.verify(&scenario).map(|()| scenario)
    }

    pub(super) fn begin(&self, path: PathBuf, kind: Kind) -> Result<ResultsFolder, Error> {
        ResultsFolder::begin_as(kind, path, self.inputs.paths().chain([&self.origin.source.path]))
    }
}

/// What is kept of a variant that has been checked.
struct Findings {
    seed: u64,
    inputs: Vec<PathBuf>,
    warnings: Vec<String>,
    asks_for_events: bool,
}

impl Findings {
    #[expect(clippy::needless_pass_by_value, reason = "the scenario is to be freed here")]
    fn of(scenario: Scenario) -> Self {
        let inputs = inputs::named_by(&scenario).cloned().collect();
        Self {
            seed: scenario.seed(),
            inputs,
            warnings: scenario.warnings().to_vec(),
            asks_for_events: scenario.asks_for_events(),
        }
    }
}

impl Origin {
    fn load(&self, design: &Design, variant: usize) -> Result<Scenario, Error> {
        let values = design.values(variant);
        let pairs = || design.keys().zip(&values);
        let loader =
            pairs().fold(self.loader.clone(), |loader, (key, value)| loader.set(key, value));
        pool::guarded(|| loader.parse(self.source.decoded(), &self.source.path)).map_err(|error| {
            let message = error.to_string();
            for (axis, (key, value)) in pairs().enumerate() {
                if let Some(fault) = message.strip_prefix(&format!("--set {key}={value}: ")) {
                    let place = self.places.get(axis).map_or("--vary", String::as_str);
                    return Error::new(
                        error.kind(),
                        format_args!("{place} {key}={value}: {fault}"),
                    );
                }
            }
            in_variant(error, &design.describe(&values))
        })
    }
}

/// Adds to an error which variant it is about.
pub(super) fn in_variant(error: Error, variant: &str) -> Error {
    if variant.is_empty() {
        return error;
    }
    Error::new(error.kind(), format_args!("{error} (with {variant})"))
        .with_excerpt(format!("{error:#}\nnote: this is with {variant}"))
}
