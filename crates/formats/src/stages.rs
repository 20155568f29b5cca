//! Our own table of an application's stages. Whatever is wrong with it is an error.

use std::path::Path;

use gridweave_cloud::{Application, ApplicationError, NetworkCloudlet, Stage};

use crate::error::{Error, Problem, word_warnings};
use crate::input::{self, Content, File};
use crate::table::{Cells, Column, Header, Layout, StrictTable};

const NEEDED: [&str; 2] = ["task", "stage"];
const OPTIONAL: [&str; 4] = ["work", "duration", "peer", "bytes"];
const LAST_TASK: f64 = 999_999.0;
const TASK: &str = "a task's number, from 0 to 999999";
const KINDS: [(&str, Kind); 4] = [
    ("compute", Kind::Compute),
    ("sleep", Kind::Sleep),
    ("send", Kind::Send),
    ("receive", Kind::Receive),
];

#[derive(Clone, Copy)]
enum Kind {
    Compute,
    Sleep,
    Send,
    Receive,
}

/// The tasks of an application, from a table with a row for each stage.
///
/// ```
/// use gridweave_formats::Stages;
///
/// let table = "task,stage,work,peer,bytes\n0,compute,2Gflop,,\n0,send,,1,4MB\n1,receive,,0,";
/// assert_eq!(Stages::from_bytes("pair.csv", table.as_bytes())?.tasks().len(), 2);
/// # Ok::<(), gridweave_formats::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Stages {
    tasks: Vec<NetworkCloudlet>,
    warnings: Vec<String>,
}

impl Stages {
    /// Reads a stages table.
    ///
    /// # Errors
    /// If the file cannot be read or is malformed, or a task waits for a message that nobody sends.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        input::from_path(path.as_ref(), Self::from_content)
    }

    /// As [`read`](Self::read), from the content of a file, which messages will call `name`.
    ///
    /// # Errors
    /// Likewise.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        input::from_bytes(name, bytes, Self::from_content)
    }

    /// The tasks by number, which make an [`Application`].
    pub fn tasks(&self) -> &[NetworkCloudlet] {
        &self.tasks
    }

    /// What is odd about the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn from_content(content: Content, file: &mut File<'_>) -> Result<Self, Problem> {
        let Content::Stages(header) = content else {
            return Err(content.instead_of("a stages table"));
        };
        let mut warnings = Vec::new();
        header.vet(&[&NEEDED[..], &OPTIONAL].concat(), &mut warnings)?;
        let [task, kind] = header.needed("a stages table", NEEDED)?;
        let values = OPTIONAL.map(|name| header.column(name));

        let mut rows = Vec::new();
        let mut table = StrictTable::new(&mut file.text, &header, &mut warnings)?;
        while let Some(mut cells) = table.next_row()? {
            let task = task_number(&mut cells, task)?;
            rows.push(Row { task, stage: stage(&mut cells, kind, values)?, line: cells.line() });
        }
        table.finish(&mut warnings)?;

        rows.sort_by_key(|row| row.task);
        let tasks = tasks_of(&rows)?;
        Application::new(tasks.clone()).map_err(|error| blame(&error, &rows))?;
        Ok(Self { tasks, warnings: word_warnings(&file.name, warnings, None) })
    }
}

pub(crate) fn find_header(head: &str) -> Option<Header> {
    Header::find(head, &Layout::OF_OUR_TABLES, &NEEDED)
}

struct Row {
    task: u32,
    stage: Stage,
    line: u32,
}

fn task_number(cells: &mut Cells<'_>, column: Column) -> Result<u32, Problem> {
    let number = cells.real(Some(column), 0.0..=LAST_TASK, TASK)?.filter(|it| it.fract() == 0.0);
    number.map(|number| number as u32).ok_or_else(|| cells.unexpected(column, TASK))
}

fn stage(
    cells: &mut Cells<'_>,
    kind: Column,
    values: [Option<Column>; OPTIONAL.len()],
) -> Result<Stage, Problem> {
    let unknown = || cells.unexpected(kind, "compute, sleep, send or receive");
    let kind = cells.choice(Some(kind), &KINDS)?.ok_or_else(unknown)?;
    let (line, mut unused) = (cells.line(), values);
    let mut take = |name: &str| {
        let column = unused.iter_mut().find_map(|it| it.take_if(|column| column.name == name));
        column.ok_or_else(|| Problem::at(line, format_args!("this stage needs a `{name}` column")))
    };
    let stage = match kind {
        Kind::Compute => {
            Stage::Compute(cells.needed_quantity(take("work")?, "a length such as 500 or 2Gflop")?)
        }
        Kind::Sleep => {
            Stage::Sleep(cells.needed_quantity(take("duration")?, "a time such as 90 or 5ms")?)
        }
        Kind::Send => Stage::Send(
            task_number(cells, take("peer")?)?,
            cells.needed_quantity(take("bytes")?, "a size such as 1500 or 4MB")?,
        ),
        Kind::Receive => Stage::Receive(task_number(cells, take("peer")?)?),
    };
    let filled = unused.into_iter().flatten().find(|&column| !cells.text(column).is_empty());
    filled.map_or(Ok(stage), |it| Err(cells.unexpected(it, "nothing, for this kind of stage")))
}

fn tasks_of(rows: &[Row]) -> Result<Vec<NetworkCloudlet>, Problem> {
    let tasks = (0..).zip(rows.chunk_by(|a, b| a.task == b.task)).map(|(number, rows)| {
        let Row { task, line, .. } = rows[0];
        if task != number {
            let advice = "expected tasks numbered from 0, with no gap";
            let message = format_args!("there is a task {task} but no task {number}; {advice}");
            return Err(Problem::at(line, message));
        }
        Ok(rows.iter().fold(NetworkCloudlet::new(), |task, row| task.then(row.stage)))
    });
    tasks.collect()
}

fn blame(error: &ApplicationError, rows: &[Row]) -> Problem {
    let of = |task| rows.iter().filter(move |row| row.task == task);
    let row = match *error {
        ApplicationError::NoSender { task, from, sends, .. } => {
            of(task).filter(|row| row.stage == Stage::Receive(from)).nth(sends as usize)
        }
        ApplicationError::NoSuchTask { task, peer, .. } => of(task)
            .find(|row| matches!(row.stage, Stage::Send(it, _) | Stage::Receive(it) if it == peer)),
        _ => None,
    };
    row.map_or_else(|| Problem::new(error), |row| Problem::at(row.line, error))
}
