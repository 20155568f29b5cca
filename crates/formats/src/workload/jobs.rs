//! Our own table of jobs. Its author can mend it, so whatever is wrong with it is an error.

use gridweave_resource::Demand;

use super::WorkloadFormat;
use super::builder::Builder;
use super::store::Job;
use crate::error::Problem;
use crate::table::{Cells, Column, Header, Layout, StrictTable};
use crate::text::Text;

const COLUMNS: [&str; 9] = [
    "id",
    "submit",
    "length",
    "runtime",
    "pes",
    "walltime",
    "reservation",
    "input_bytes",
    "output_bytes",
];

pub(crate) fn find_header(head: &str) -> Option<Header> {
    Header::find(head, &Layout::OF_OUR_TABLES, &COLUMNS)
}

pub(crate) fn has_needed_columns(header: &Header) -> bool {
    Columns::new(header).is_ok()
}

pub(super) fn read(text: &mut Text<'_>, header: &Header) -> Result<Builder, Problem> {
    let mut builder = Builder::new(WorkloadFormat::Jobs);
    header.vet(&COLUMNS, &mut builder.warnings)?;
    let columns = Columns::new(header)?;
    let mut table = StrictTable::new(text, header, &mut builder.warnings)?;
    while let Some(mut cells) = table.next_row()? {
        builder.push(&columns.read(&mut cells)?)?;
        if columns.input.or(columns.output).is_some() {
            builder.push_data([cells.quantity(columns.input)?, cells.quantity(columns.output)?]);
        }
    }
    table.finish(&mut builder.warnings)?;
    Ok(builder)
}

struct Columns {
    id: Column,
    submit: Column,
    length: Option<Column>,
    runtime: Option<Column>,
    pes: Option<Column>,
    walltime: Option<Column>,
    reservation: Option<Column>,
    input: Option<Column>,
    output: Option<Column>,
}

impl Columns {
    fn new(header: &Header) -> Result<Self, Problem> {
        let missing = |name| {
            let needed = "id, submit, and either length (MI) or runtime (seconds)";
            header.problem(format_args!("there is no {name} column; a jobs table needs {needed}"))
        };
        let [id, submit, length, runtime, pes, walltime, reservation, input, output] =
            COLUMNS.map(|name| header.column(name));
        let id = id.ok_or_else(|| missing("`id`"))?;
        let submit = submit.ok_or_else(|| missing("`submit`"))?;
        length.or(runtime).ok_or_else(|| missing("`length` or `runtime`"))?;
        Ok(Self { id, submit, length, runtime, pes, walltime, reservation, input, output })
    }

    fn read<'a>(&self, cells: &mut Cells<'a>) -> Result<Job<'a>, Problem> {
        let line = cells.line();
        let id = cells.needed_name(self.id, "a name for the job")?;
        let submit = cells.needed_quantity(self.submit, "a time such as 0, 90 or 2h")?;
        let demand = match (cells.quantity(self.length)?, cells.quantity(self.runtime)?) {
            (Some(length), None) => Demand::Length(length),
            (None, Some(runtime)) => Demand::Runtime(runtime),
            (None, None) => {
                return Err(Problem::at(line, "the job has no length or runtime; fill in one"));
            }
            (Some(_), Some(_)) => {
                return Err(Problem::at(line, "the job has a length and a runtime; keep one"));
            }
        };
        Ok(Job {
            id,
            line,
            submit: Some(submit),
            pes: cells.count(self.pes)?.or(Some(1)),
            demand: Ok(demand),
            walltime: cells.quantity(self.walltime)?,
            reservation: cells.name(self.reservation)?,
        })
    }
}
