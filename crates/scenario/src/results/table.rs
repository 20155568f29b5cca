//! A result table that is written as the run goes.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use super::ResultsFolder;
use super::csv::Csv;
use crate::Error;
use crate::plan::Named;

const FLUSH_AT_BYTES: usize = 128 * 1024;

pub(crate) struct Table {
    file: File,
    path: PathBuf,
    csv: Csv,
    /// Kept for its memory.
    name: String,
}

impl Table {
    pub(crate) fn create(
        folder: &mut ResultsFolder,
        name: &str,
        header: &str,
    ) -> Result<Self, Error> {
        let (file, path) = folder.create(name)?;
        Ok(Self { file, path, csv: Csv::with_header(header), name: String::new() })
    }

    /// For columns that a user names.
    pub(crate) fn with_columns<'a>(
        folder: &mut ResultsFolder,
        name: &str,
        columns: impl Iterator<Item = &'a str>,
    ) -> Result<Self, Error> {
        let ((file, path), mut csv) = (folder.create(name)?, Csv::default());
        columns.fold(&mut csv, Csv::text).end_row();
        Ok(Self { file, path, csv, name: String::new() })
    }

    /// Writes a row that starts with an item's name, and has the cells that `rest` adds.
    #[inline]
    pub(super) fn row(
        &mut self,
        stream: &impl Named,
        index: u64,
        rest: impl FnOnce(&mut Csv),
    ) -> Result<(), Error> {
        let listed = stream.listed_id(index as usize).filter(|_| stream.prefix().is_empty());
        let name = listed.unwrap_or_else(|| {
            self.name.clear();
            stream.append_name(index, &mut self.name);
            &self.name
        });
        rest(self.csv.text(name));
        self.end_row()
    }

    pub(crate) fn plain_row(&mut self, cells: impl FnOnce(&mut Csv)) -> Result<(), Error> {
        cells(&mut self.csv);
        self.end_row()
    }

    #[inline]
    fn end_row(&mut self) -> Result<(), Error> {
        self.csv.end_row();
        if self.csv.bytes.len() >= FLUSH_AT_BYTES { self.flush() } else { Ok(()) }
    }

    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.file.write_all(&self.csv.bytes).map_err(|error| Error::writing(&self.path, &error))?;
        self.csv.bytes.clear();
        Ok(())
    }
}
