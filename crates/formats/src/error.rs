//! What is wrong with an input, and where.

use std::fmt::{self, Display, Write};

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
        Self { line: None, message: message.to_string(), unrecognised: false }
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

    /// Content of no known format, where `found` says what it is instead.
    #[cold]
    pub(crate) fn unrecognised(found: impl Display) -> Self {
        let message = format_args!(
            "{found}; expected, gzipped or not, an SWF log, a jobs table (with the columns id, \
             submit and either length or runtime), a Slurm sacct export or a Batsim workload"
        );
        Self { unrecognised: true, ..Self::new(message) }
    }

    pub(crate) fn in_file(self, file: impl Display) -> Error {
        Error { file: file.to_string(), problem: self }
    }
}

/// Input as a message shows it: in backquotes, cut short, and safe to print on a terminal.
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_SHOWN: usize = 60;
        let mut characters = self.0.chars();
        f.write_char('`')?;
        for character in characters.by_ref().take(MOST_SHOWN) {
            if character.is_control() || character == '\u{feff}' {
                character.escape_default().fmt(f)?;
            } else {
                f.write_char(character)?;
            }
        }
        f.write_str(if characters.next().is_some() { "...`" } else { "`" })
    }
}
