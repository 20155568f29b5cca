//! The `load` of a `[[vm]]`.

use std::io;
use std::path::{Path, PathBuf};

use gridweave_cloud::Load;
use gridweave_kernel::Span;
use toml::Spanned;

use super::Reader;
use crate::source::{Blame, Problem};
use crate::spec::{OneOrMany, VmLoadSpec};

/// That of PlanetLab's traces.
const DEFAULT_STEP: Span = Span::from_mins(5);

/// At least one.
pub(super) fn loads(
    table: &Spanned<VmLoadSpec>,
    reader: &mut Reader<'_>,
) -> Result<Vec<Load>, Problem> {
    let spec = table.get_ref();
    let step = spec.step.map_or(DEFAULT_STEP, |step| step.0);
    match (&spec.percent, &spec.file) {
        (Some(written), None) => {
            let percents = written.get_ref();
            if let Some(found) = percents.iter().find(|it| !(0.0..=100.0).contains(*it)) {
                let message = format!("found {found}; expected percentages from 0 to 100");
                return Err(Problem::at(written, message));
            }
            Ok(vec![Load::new(step, percents.iter().map(|percent| percent / 100.0)).at(table)?])
        }
        (None, Some(written)) => {
            let paths = files(written, reader)?;
            reader.inputs.extend_from_slice(&paths);
            let read =
                |path: &PathBuf| Load::new(step, gridweave_formats::read_load(path)?).at(table);
            paths.iter().map(read).collect()
        }
        _ => Err(Problem::at(table, "expected exactly one of `percent` and `file`")),
    }
}

fn files(
    written: &Spanned<OneOrMany<String>>,
    reader: &Reader<'_>,
) -> Result<Vec<PathBuf>, Problem> {
    let mut paths = Vec::new();
    for name in written.get_ref().as_slice() {
        let path = reader.source.resolve(name.as_ref());
        if !path.is_dir() {
            paths.push(reader.source.input(&Spanned::new(written.span(), name.into()))?.path);
            continue;
        }
        let unreadable = |error| format!("cannot read {}: {error}", path.display());
        let found = files_in(&path).map_err(unreadable).at(written)?;
        if found.is_empty() {
            let message = format!("{} has no files; expected at least one trace", path.display());
            return Err(Problem::at(written, message));
        }
        paths.extend(found);
    }
    if paths.is_empty() {
        return Err(Problem::at(written, "the list is empty; expected at least one file"));
    }
    Ok(paths)
}

/// In order of name, without folders and the hidden files that desktops leave.
fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        paths.extend(Some(entry.path()).filter(|path| !is_hidden && !path.is_dir()));
    }
    paths.sort_unstable();
    Ok(paths)
}
