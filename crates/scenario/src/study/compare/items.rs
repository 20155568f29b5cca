//! Joins the variants' jobs, transfers or applications by id. Only those of the first variant are
//! held in memory.

use std::fmt::Display;
use std::path::Path;

use gridweave_kernel::{Span, Time};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use serde::Serialize;

use super::errors::{ItemErrors, Pair, Tally};
use super::{ComparisonSummary, prefix};
use crate::results::{Csv, Table};
use crate::study::bad_input;
use crate::{Error, ErrorKind, ResultsFolder};

const COLUMNS: &str = "id,first_status,status,first_start,start,first_finish,finish,first_time,time,\
                       difference,relative_error,log_error";
const STATUSES: [&str; 7] =
    ["done", "killed", "rejected", "skipped", "failed", "cancelled", "unfinished"];

/// What is compared item by item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ItemKind {
    /// Jobs, by their time from submission to finish.
    Jobs,
    /// Transfers, by their time from start to finish.
    Transfers,
    /// Cloudlets and applications, by their time from submission to finish.
    Applications,
}

impl ItemKind {
    pub(super) const ALL: [Self; 3] = [Self::Jobs, Self::Transfers, Self::Applications];

    pub(super) fn differences_file(self) -> &'static str {
        match self {
            Self::Jobs => "job-differences.csv",
            Self::Transfers => "transfer-differences.csv",
            Self::Applications => "application-differences.csv",
        }
    }

    /// A run's table, and the column from which an item's time counts.
    fn source(self) -> (&'static str, &'static str) {
        match self {
            Self::Jobs => ("jobs.csv", "submit"),
            Self::Transfers => ("transfers.csv", "start"),
            Self::Applications => ("applications.csv", "submit"),
        }
    }
}

/// Times that never came are `Time::NEVER`, since an `Option` would double their size.
#[derive(Clone, Copy)]
struct Item {
    status: &'static str,
    origin: Time,
    start: Time,
    finish: Time,
}

impl Item {
    /// Stands for one that a variant does not have.
    const ABSENT: Self =
        Self { status: "", origin: Time::NEVER, start: Time::NEVER, finish: Time::NEVER };

    /// Only one that is done has a time, or a killed job would pass for a quick one.
    fn time(&self) -> Option<Span> {
        (self.status == "done").then(|| self.finish - self.origin)
    }
}

type Items = IndexMap<Box<str>, Item, FxBuildHasher>;

/// Writes the table of differences, if any variant has such items.
pub(super) fn compare(
    kind: ItemKind,
    summary: &ComparisonSummary,
    folder: &mut ResultsFolder,
) -> Result<Vec<ItemErrors>, Error> {
    let tables: Vec<_> = (0..summary.variants.len())
        .map(|position| folder.staged(&(prefix(position) + kind.source().0)))
        .collect();
    if tables.iter().all(Option::is_none) {
        return Ok(Vec::new());
    }
    let mut firsts = Items::default();
    read(kind, tables[0].as_deref(), |id, item| {
        // A table puts an apostrophe before an id like a formula, and another id may have its own.
        let clash = || bad_input(format_args!("two ids are both written `{id}`; rename one"));
        firsts.insert(id.into(), item).map_or(Ok(()), |_| Err(clash()))
    })?;
    let mut table = summary.table(folder, kind.differences_file(), COLUMNS)?;
    let mut errors = Vec::new();
    for (variant, path) in tables.iter().enumerate().skip(1) {
        let mut lead = Csv::default();
        lead.count(Some(variant + 1)).values(&summary.variants[variant].values);
        let (mut tally, mut is_matched) = (Tally::default(), vec![false; firsts.len()]);
        let mut add = |id: &str, place: usize, [first, item]: [&Item; 2]| {
            let times = first.time().zip(item.time());
            let pair = times.map(|(first, time)| Pair::new(place, first, time));
            tally.add([first.status, item.status], pair);
            write_row(&mut table, &lead, id, [first, item], pair)
        };
        read(kind, path.as_deref(), |id, item| match firsts.get_full(id) {
            Some((place, _, first)) => {
                is_matched[place] = true;
                add(id, place, [first, &item])
            }
            None => add(id, 0, [&Item::ABSENT, &item]),
        })?;
        for (place, (id, first)) in firsts.iter().enumerate().filter(|it| !is_matched[it.0]) {
            add(id, place, [first, &Item::ABSENT])?;
        }
        let id_at = |place| firsts.get_index(place).map_or("", |(id, _)| id).to_owned();
        errors.push(tally.finish(kind, variant, id_at));
    }
    table.flush().map(|()| errors)
}

fn write_row(
    table: &mut Table,
    lead: &Csv,
    id: &str,
    [first, item]: [&Item; 2],
    pair: Option<Pair>,
) -> Result<(), Error> {
    table.plain_row(|csv| {
        csv.bytes.extend_from_slice(&lead.bytes);
        csv.text(id).word(first.status).word(item.status);
        for time in [first.start, item.start, first.finish, item.finish] {
            csv.time(Some(time).filter(|&time| time != Time::NEVER));
        }
        csv.span(first.time()).span(item.time());
        let times = first.time().zip(item.time());
        csv.bytes.extend(times.filter(|(first, time)| time < first).map(|_| b'-'));
        csv.span(times.map(|(first, time)| first.max(time) - first.min(time)));
        csv.real(pair.and_then(Pair::relative_error)).real(pair.and_then(Pair::log_error));
    })
}

/// Goes through a run's table, if it has one.
fn read(
    kind: ItemKind,
    path: Option<&Path>,
    mut take: impl FnMut(&str, Item) -> Result<(), Error>,
) -> Result<(), Error> {
    let Some(path) = path else { return Ok(()) };
    let fault = |cause: &dyn Display| {
        Error::new(ErrorKind::Output, format_args!("cannot read {} back: {cause}", path.display()))
    };
    let mut reader = csv::Reader::from_path(path).map_err(|error| fault(&error))?;
    let header = reader.headers().map_err(|error| fault(&error))?;
    let columns = ["id", "status", kind.source().1, "start", "finish"]
        .map(|name| header.iter().position(|column| column == name));
    let [Some(id), Some(status), Some(origin), Some(start), Some(finish)] = columns else {
        return Err(fault(&"a column is missing"));
    };
    let mut row = csv::StringRecord::new();
    while reader.read_record(&mut row).map_err(|error| fault(&error))? {
        let time = |column: usize| match &row[column] {
            "" => Ok(Time::NEVER),
            cell => cell.parse().map_err(|error| fault(&error)),
        };
        let status = STATUSES.into_iter().find(|known| *known == &row[status]);
        let status = status.ok_or_else(|| fault(&"a status is unknown"))?;
        take(
            &row[id],
            Item { status, origin: time(origin)?, start: time(start)?, finish: time(finish)? },
        )?;
    }
    Ok(())
}
