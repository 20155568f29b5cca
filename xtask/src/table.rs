//! Reading tables of results.

use std::error::Error;
use std::path::Path;
use std::str::FromStr;

use anyhow::{Context, Result};

/// Every cell of a CSV file under the heading `name`.
pub(crate) fn column<T>(path: &Path, name: &str) -> Result<Vec<T>>
where
    T: FromStr<Err: Error + Send + Sync + 'static>,
{
    let read = || -> Result<Vec<T>> {
        let mut reader = csv::Reader::from_path(path)?;
        let index = reader.headers()?.iter().position(|heading| heading == name);
        let index = index.context("there is no such column")?;
        reader.records().map(|row| Ok(row?[index].parse()?)).collect()
    };
    read().with_context(|| format!("cannot read `{name}` from {}", path.display()))
}
