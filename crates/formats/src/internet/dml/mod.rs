//! SSFNet's Domain Modeling Language.
//!
//! The text becomes a tree (`syntax`), whose references are followed as they are met (`library`).
//! Each definition in use is read once (`design`, `ports`), so a model's size is known before its
//! ranges are multiplied out (`layout`). Then come the links (`cables`) and BGP (`sessions`).

mod block;
mod cables;
mod design;
mod filters;
mod layout;
mod library;
mod ports;
mod protocols;
mod sessions;
mod syntax;
mod write;

use gridweave_internet::Internet;
pub(super) use syntax::recognises;
pub use write::write_dml;

use super::{InternetFile, InternetFormat, InternetModel};
use crate::error::{Error, Problem, word_warnings};
use crate::platform::LinkDefaults;
use crate::text::count_line_ends;
use cables::Cables;
use layout::Layout;
use library::Library;

/// The files of a model. Their lines are counted as one run, so that one number tells a place.
struct Sources<'a> {
    files: &'a [InternetFile],
    /// How many lines come before each.
    offsets: Vec<u32>,
}

impl<'a> Sources<'a> {
    fn new(files: &'a [InternetFile]) -> Result<Self, Error> {
        let (mut offsets, mut total) = (Vec::new(), 0_u32);
        for file in files {
            offsets.push(total);
            total = total.checked_add(count_line_ends(&file.text) + 1).ok_or_else(|| {
                Problem::new("brings the model to over 4e9 lines, the limit").in_file(&file.name)
            })?;
        }
        Ok(Self { files, offsets })
    }

    fn locate(&self, line: u32) -> (&'a str, u32) {
        let file = self.offsets.partition_point(|&offset| offset < line) - 1;
        (&self.files[file].name, line - self.offsets[file])
    }

    /// The refusal of something on the line `second` that the line `first` has too.
    fn repeated(&self, what: &str, first: u32, second: u32) -> Problem {
        let (file, line) = self.locate(first);
        Problem::at(second, format_args!("{what} is already at {file}:{line}; expected it once"))
    }

    fn word(&self, problem: Problem) -> Error {
        problem.in_files(|line| self.locate(line))
    }
}

pub(super) fn read(files: &[InternetFile], defaults: LinkDefaults) -> Result<InternetModel, Error> {
    let sources = Sources::new(files)?;
    assemble(&sources, defaults).map_err(|problem| sources.word(problem))
}

fn assemble(sources: &Sources<'_>, defaults: LinkDefaults) -> Result<InternetModel, Problem> {
    let mut warnings = Vec::new();
    let library = Library::new(syntax::parse(sources, &mut warnings)?, sources);
    let design = design::read(&library)?;
    warnings.extend(library.omissions());
    let layout = Layout::new(&design, sources)?;
    let cables = Cables::lay(&layout, defaults, &mut warnings)?;
    let mut builder = Internet::builder(&cables.topology);
    cables.describe(&layout, &mut builder);
    sessions::open(&layout, &cables, &mut builder, &mut warnings)?;

    let mut warnings: Vec<_> =
        warnings.into_iter().map(|it| sources.word(it).to_string()).collect();
    let topology = &cables.topology;
    if let Some(file) = sources.files.iter().find(|file| file.guessed_encoding.is_some()) {
        let is_ascii = topology.nodes().all(|node| topology.name(node).is_ascii());
        warnings.extend(word_warnings(
            &file.name,
            Vec::new(),
            file.guessed_encoding.clone().filter(|_| !is_ascii),
        ));
    }
    let nodes = || layout.nodes.iter().map(|node| node.design);
    Ok(InternetModel {
        format: InternetFormat::Dml,
        builder,
        ases: layout.systems().count(),
        routers: nodes().filter(|node| node.is_router).count(),
        links: layout.links.len(),
        runs_bgp: layout.runs_bgp(),
        runs_dynamic_ospf: nodes().any(|node| node.stack.has_dynamic_ospf),
        warnings,
    })
}
