//! `[platform]`'s `file`: one platform, or the files of an internet.

use std::path::PathBuf;

use gridweave_formats::{Input, InternetFile, InternetModel, LinkDefaults, Platform};
use gridweave_kernel::Span;
use gridweave_net::topology::Link;
use toml::Spanned;

use super::internet::{Draft, Dynamics};
use super::platform::Built;
use crate::source::{Blame, InputFile, Problem, Source};
use crate::spec::{OneOrMany, PlatformSpec};

pub(super) fn read(
    files: &Spanned<OneOrMany<PathBuf>>,
    spec: &PlatformSpec,
    source: &Source,
) -> Result<Built, Problem> {
    let defaults = link_defaults(spec)?;
    let paths = files.get_ref().as_slice().iter();
    let inputs = paths.map(|path| source.input(&Spanned::new(files.span(), path.clone())));
    let inputs = inputs.collect::<Result<Vec<_>, _>>()?;
    let files = match &inputs[..] {
        [] => return Err(Problem::at(files, "the list is empty; expected at least one file")),
        [only] => match Platform::read_with(&only.path, defaults) {
            Ok(platform) => return Ok(of_platform(&platform, only)),
            Err(error) => match gridweave_formats::read(&only.path)? {
                Input::Internet(file) => vec![file],
                _ => return Err(error.into()),
            },
        },
        all => all.iter().map(|it| InternetFile::read(&it.path)).collect::<Result<_, _>>()?,
    };
    Ok(of_internet(InternetModel::from_files(&files, defaults)?, inputs))
}

fn link_defaults(spec: &PlatformSpec) -> Result<LinkDefaults, Problem> {
    let mut defaults = LinkDefaults::new();
    if let Some(bandwidth) = &spec.default_bandwidth {
        Link::new(bandwidth.get_ref().0, Span::ZERO).at(bandwidth)?;
        defaults = defaults.with_bandwidth(bandwidth.get_ref().0);
    }
    Ok(spec
        .default_latency
        .iter()
        .map(|it| it.get_ref().0)
        .fold(defaults, LinkDefaults::with_latency))
}

fn of_platform(platform: &Platform, input: &InputFile) -> Built {
    Built {
        hosts: platform.hosts().to_vec(),
        warnings: input.relabelled(platform.warnings()).map(with_remedy).collect(),
        inputs: [std::slice::from_ref(&input.path), platform.inputs()].concat(),
        ..Built::plain(platform.topology().clone())
    }
}

fn of_internet(model: InternetModel, inputs: Vec<InputFile>) -> Built {
    let relabel = |texts: Vec<String>, input: &InputFile| input.relabelled(&texts).collect();
    let warnings = inputs.iter().fold(model.warnings().to_vec(), relabel);
    let dynamics = Dynamics { ospf: model.runs_dynamic_ospf(), bgp: model.runs_bgp() };
    Built {
        warnings: warnings.into_iter().map(with_remedy).collect(),
        inputs: inputs.into_iter().map(|input| input.path).collect(),
        ..Built::of_internet(Draft { builder: model.into_builder(), dynamics })
    }
}

/// Adds to a reader's warning about a default the key that sets it.
fn with_remedy(warning: String) -> String {
    let is_lacking = |what: &&str| warning.contains(&format!("no known {what}"));
    match ["bandwidth", "latency"].into_iter().find(is_lacking) {
        Some(what) => format!("{warning}; to choose, set `default_{what}` in `[platform]`"),
        None => warning,
    }
}
