//! The output of Slurm's `sacct`.

mod dates;
mod values;

use gridweave_kernel::Span;

use super::builder::{Builder, Logged};
use super::{SkipReason, WorkloadFormat};
use crate::error::Problem;
use crate::number::{self, Expected};
use crate::table::{Column, Header, Layout, Row, Rows, ignored_totals, is_total_label};
use crate::text::Text;

const EXPORT: &str =
    "sacct -a -X -P -S 2025-01-01 -o JobID,Submit,Start,End,Elapsed,NCPUS,Timelimit,State";

/// What sites export for Open `XDMoD`, with no title line.
const XDMOD_COLUMNS: &str = "JobID|JobIDRaw|Cluster|Partition|QOS|Account|Group|GID|User|UID|\
    Submit|Eligible|Start|End|Elapsed|ExitCode|State|NNodes|NCPUS|ReqCPUS|ReqMem|ReqTRES|\
    AllocTRES|Timelimit|NodeList|JobName";

/// Titles that tell an export from other tables. A jobs table has `Submit` too.
const TELLING_COLUMNS: [&str; 10] = [
    "JobID",
    "JobIDRaw",
    "JobName",
    "Elapsed",
    "ElapsedRaw",
    "Start",
    "End",
    "NCPUS",
    "AllocCPUS",
    "State",
];

/// Columns that users write, in which `sacct` does not escape its separator.
const FREE_TEXT_COLUMNS: [&str; 8] = [
    "JobName",
    "Comment",
    "AdminComment",
    "SystemComment",
    "Constraints",
    "Extra",
    "SubmitLine",
    "WorkDir",
];

pub(super) fn find_header(head: &str) -> Option<Header> {
    let [bars, commas, semicolons, tabs] = b"|,;\t".map(Layout::Csv);
    let layouts = [Layout::Unquoted(b'|'), bars, commas, semicolons, tabs];
    let titled = Header::find(head, &layouts, &TELLING_COLUMNS);
    // A jobs table made from an export may keep its columns, but has an `id` as well.
    titled
        .filter(|header| id_column(header).is_some() && header.column("id").is_none())
        .or_else(|| xdmod_header(head))
}

fn xdmod_header(head: &str) -> Option<Header> {
    let header = Header::implied(XDMOD_COLUMNS, Layout::Unquoted(b'|')).ok()?;
    let first: Vec<&str> = head.trim_start().lines().next()?.split('|').map(str::trim).collect();
    let cell = |name| first.get(header.column(name)?.index);
    let fits = dates::date(cell("Submit")?).is_ok() && values::duration(cell("Elapsed")?).is_ok();
    (fits && values::job_id(cell("JobID")?).is_ok()).then_some(header)
}

fn id_column(header: &Header) -> Option<Column> {
    header.column("JobID").or_else(|| header.column("JobIDRaw"))
}

pub(super) fn read(text: &mut Text<'_>, header: &Header) -> Result<Builder, Problem> {
    let mut builder = Builder::new(WorkloadFormat::Sacct);
    builder.epoch = Some(0);
    let columns = Columns::new(header, dates::parser_for(text)?)?;
    let mut rows = Rows::new(text, header, &mut builder.warnings)?;
    let mut first_step = None;
    while let Some(row) = rows.next_row()? {
        // Exports that were joined repeat the title line, and its dashes.
        let is_rule = row.cells().all(|cell| cell.bytes().all(|byte| byte == b'-'));
        if is_rule || row.cells().eq(header.names().cells()) {
            continue;
        }
        if columns.holds_totals(row) {
            builder.warnings.push(ignored_totals(row));
            continue;
        }
        match columns.read(row)? {
            Some(job) => builder.push_logged(&job)?,
            None => first_step = first_step.or(Some(row.line())),
        }
    }
    if let Some(line) = first_step.filter(|_| builder.is_empty()) {
        let message =
            "every id has a dot, which marks a step; expected jobs too, with ids like 1234";
        return Err(Problem::at(line, message));
    }
    Ok(builder)
}

type Parser<T> = fn(&str) -> Result<Option<T>, Expected>;

/// A column, and how its cells are spelt.
type Source<T> = Option<(Column, Parser<T>)>;

struct Columns {
    width: usize,
    free_text: Vec<usize>,
    id: Column,
    state: Option<Column>,
    submit: Source<Span>,
    start: Source<Span>,
    end: Source<Span>,
    elapsed: Source<Span>,
    time_limit: Source<Span>,
    allocated: Source<u32>,
    requested: Source<u32>,
}

impl Columns {
    fn new(header: &Header, date: Parser<Span>) -> Result<Self, Problem> {
        let missing = |name| {
            header.problem(format_args!("the export has no {name} column; make it with `{EXPORT}`"))
        };
        let time = |name, parser: Parser<Span>| Some((header.column(name)?, parser));
        let cpus = |name| Some((header.column(name)?, values::cpus as Parser<u32>));
        let free_text = FREE_TEXT_COLUMNS.iter().flat_map(|name| header.columns(name));
        let columns = Self {
            width: header.names().width(),
            free_text: free_text.map(|column| column.index).collect(),
            id: id_column(header).ok_or_else(|| missing("JobID"))?,
            state: header.column("State"),
            submit: time("Submit", date),
            start: time("Start", date),
            end: time("End", date),
            elapsed: time("ElapsedRaw", number::seconds).or(time("Elapsed", values::duration)),
            time_limit: time("Timelimit", values::duration)
                .or(time("TimelimitRaw", values::minutes))
                // Fixed-width output cuts titles short too.
                .or(time("TimelimitR", values::minutes)),
            allocated: cpus("NCPUS").or(cpus("AllocCPUS")),
            requested: cpus("ReqCPUS"),
        };
        columns.submit.ok_or_else(|| missing("Submit"))?;
        columns.elapsed.or(columns.start.and(columns.end)).ok_or_else(|| missing("Elapsed"))?;
        columns.allocated.or(columns.requested).ok_or_else(|| missing("NCPUS"))?;
        Ok(columns)
    }

    /// Ids are numbers, so a row with none cannot be a job whose name is `total`.
    fn holds_totals(&self, row: &Row) -> bool {
        let id = row.cell(self.id.index);
        row.width() <= self.width && is_total_label(if id.is_empty() { row.cell(0) } else { id })
    }

    /// The job on a row, or `None` for a job step.
    fn read<'a>(&self, row: &'a Row) -> Result<Option<Logged<'a>>, Problem> {
        let (found, width) = (row.width(), self.width);
        let miscounted = |advice| {
            Problem::at(
                row.line(),
                format_args!("found {found} fields for {width} columns; {advice}"),
            )
        };
        let Some(surplus) = found.checked_sub(width) else {
            return Err(miscounted("expected one whole job a line"));
        };
        if surplus == 0 {
            return self.read_aligned(&Aligned { row, surplus, after: width });
        }
        // Any free-text column may hold the surplus separators. A wrong guess shifts the values
        // into columns where they make no sense, or else does not matter.
        let guesses = self.free_text.iter().map(|&after| Aligned { row, surplus, after });
        let mut readings = guesses.filter_map(|guess| self.read_aligned(&guess).ok());
        match (readings.next(), self.free_text.as_slice()) {
            (Some(first), _) if readings.all(|other| other == first) => Ok(first),
            (None, &[after]) => self.read_aligned(&Aligned { row, surplus, after }),
            _ => Err(miscounted("export without columns of free text, such as JobName")),
        }
    }

    fn read_aligned<'a>(&self, cells: &Aligned<'a>) -> Result<Option<Logged<'a>>, Problem> {
        let Some(id) = cells.parse(self.id, values::job_id)? else { return Ok(None) };
        Ok(Some(Logged {
            id,
            line: cells.row.line(),
            submit: cells.value(self.submit)?,
            runtime: self.runtime(cells)?,
            pes: cells.value(self.allocated)?.or(cells.value(self.requested)?),
            walltime: cells.value(self.time_limit)?,
        }))
    }

    fn runtime(&self, cells: &Aligned<'_>) -> Result<Result<Span, SkipReason>, Problem> {
        let (start, end) = (cells.value(self.start)?, cells.value(self.end)?);
        let elapsed = match self.elapsed {
            Some(_) => cells.value(self.elapsed)?,
            None => start.zip(end).map(|(start, end)| end - start),
        };
        let never_started = self.start.is_some() && start.is_none();
        // The state is the better witness, since a job that is over may yet lack an end time.
        let unfinished = match self.state {
            Some(state) => values::unfinished(cells.cell(state)),
            None if never_started || self.end.is_none() || end.is_some() => None,
            None => Some(SkipReason::StillRunning),
        };
        Ok(match (unfinished, elapsed) {
            (Some(reason), _) => Err(reason),
            (None, None | Some(Span::ZERO)) if never_started => Err(SkipReason::NeverStarted),
            (None, elapsed) => elapsed.ok_or(SkipReason::NoRuntime),
        })
    }
}

/// A row whose cells after the column `after` lie `surplus` places too far right.
struct Aligned<'a> {
    row: &'a Row,
    surplus: usize,
    after: usize,
}

impl<'a> Aligned<'a> {
    fn cell(&self, Column { index, .. }: Column) -> &'a str {
        self.row.cell(if index > self.after { index + self.surplus } else { index })
    }

    fn parse<T>(
        &self,
        column: Column,
        parser: fn(&'a str) -> Result<T, Expected>,
    ) -> Result<T, Problem> {
        let (Column { name, .. }, cell) = (column, self.cell(column));
        parser(cell).map_err(|Expected(mut expected)| {
            if cell.ends_with('+') {
                expected = "it in full, as `sacct -P` prints it";
            }
            Problem::unexpected(self.row.line(), name, cell, expected)
        })
    }

    fn value<T>(&self, source: Source<T>) -> Result<Option<T>, Problem> {
        source.map_or(Ok(None), |(column, parser)| self.parse(column, parser))
    }
}
