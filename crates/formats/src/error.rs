//! What is wrong with an input, and where.

use std::fmt::{self, Display, Write};

use gridweave_kernel::units::ParseQuantityError;

/// An input that could not be read.
///
/// It prints as `FILE:LINE: what was found; what would do`, without the line if none applies.
#[derive(Clone, Debug)]
pub struct Error {
    file: String,
    problem: Problem,
}

impl Error {
    /// Whether the content is of no known format, as opposed to a faulty file of a known one.
    pub fn is_unrecognised(&self) -> bool {
        self.problem.unrecognised
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, problem: Problem { line, message, .. } } = self;
        match line {
            Some(line) => write!(f, "{file}:{line}: {message}"),
            None => write!(f, "{file}: {message}"),
        }
    }
}

impl std::error::Error for Error {}

/// An error or a warning as a reader raises it, not knowing the name of its file.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    line: Option<u32>,
    message: String,
    unrecognised: bool,
}

impl Problem {
    #[cold]
    pub(crate) fn new(message: impl Display) -> Self {
        Self { line: None, message: printable(&message.to_string()), unrecognised: false }
    }

    #[cold]
    pub(crate) fn at(line: u32, message: impl Display) -> Self {
        Self { line: Some(line), ..Self::new(message) }
    }

    /// A value that is not what its field takes.
    #[cold]
    pub(crate) fn unexpected(line: u32, field: &str, found: &str, expected: &str) -> Self {
        let found = if found.is_empty() { "empty".to_owned() } else { Quoted(found).to_string() };
        Self::at(line, format_args!("{field} is {found}; expected {expected}"))
    }

    /// A quantity that could not be parsed.
    #[cold]
    pub(crate) fn quantity(line: u32, field: &str, error: &ParseQuantityError) -> Self {
        Self::at(line, format_args!("{field} {error}"))
    }

    /// Content of no known format, where `found` says what it is instead.
    #[cold]
    pub(crate) fn unrecognised(found: impl Display) -> Self {
        let message = format_args!(
            "{found}; expected, gzipped or not, an SWF log, a jobs table (with the columns id, \
             submit and either length or runtime), a Slurm sacct export, a Batsim workload, a \
             links table (from, to, bandwidth, latency), a SimGrid platform, a GraphML, GML or \
             BRITE topology, a DML model, a list of AS relationships, a transfers table (id, \
             start, src, dst, bytes), a stages table (task, stage), a load trace, or a WfFormat or \
             Pegasus DAX workflow"
        );
        Self { unrecognised: true, ..Self::new(message) }
    }

    /// For files whose lines are counted as one run: `locate` gives a line's file and place there.
    pub(crate) fn in_files<'a>(self, locate: impl FnOnce(u32) -> (&'a str, u32)) -> Error {
        let (file, line) = locate(self.line.unwrap_or(1));
        Self { line: self.line.and(Some(line)), ..self }.in_file(file)
    }

    pub(crate) fn in_file(self, file: impl Display) -> Error {
        Error { file: file.to_string(), problem: self }
    }
}

/// The warnings about `file` as they are shown, with one more if the encoding of the names in it
/// was guessed. A wrong guess does no harm in comments and ignored fields.
pub(crate) fn word_warnings(
    file: &str,
    warnings: Vec<Problem>,
    guess_for_names: Option<String>,
) -> Vec<String> {
    let guess = guess_for_names.map(|encoding| {
        Problem::new(format_args!(
            "is not UTF-8, and was read as {encoding}; if names look wrong, save it as UTF-8"
        ))
    });
    let warnings = warnings.into_iter().chain(guess);
    warnings.map(|warning| warning.in_file(file).to_string()).collect()
}

/// Messages repeat the input, which must not reach a terminal as it is.
fn printable(message: &str) -> String {
    let mut shown = String::new();
    for character in message.chars() {
        if character.is_control() || character == '\u{feff}' {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Input as a message shows it: in backquotes, and cut short.
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_SHOWN: usize = 60;
        let mut characters = self.0.chars();
        f.write_char('`')?;
        characters.by_ref().take(MOST_SHOWN).try_for_each(|it| f.write_char(it))?;
        f.write_str(if characters.next().is_some() { "...`" } else { "`" })
    }
}
