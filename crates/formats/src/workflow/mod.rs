//! Task graphs, from files.

mod copies;
mod dax;
mod draft;
mod wfformat;

use std::fmt;
use std::path::Path;

use gridweave_grid::workflow::Workflow;

use crate::error::{Error, Problem, word_warnings};
use crate::input::{self, Content, File};
use crate::json::Document;
use crate::xml::Xml;

/// The kinds of file that hold a [`Workflow`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WorkflowFormat {
    /// The JSON of the `WfCommons` project, in schema 1.4 or 1.5.
    WfFormat,
    /// The XML of Pegasus, in version 2.1 or 3.
    Dax,
}

impl WorkflowFormat {
    /// A one-word name for programs to read: `wfformat` or `dax`.
    pub fn key(self) -> &'static str {
        match self {
            Self::WfFormat => "wfformat",
            Self::Dax => "dax",
        }
    }
}

impl fmt::Display for WorkflowFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::WfFormat => "WfFormat workflow",
            Self::Dax => "Pegasus DAX workflow",
        })
    }
}

/// The workflow of one file. Its tasks are in the file's order, and its files in order of name.
///
/// ```
/// use gridweave_formats::WorkflowFile;
///
/// let dax = r#"<adag>
///   <job id="draw" runtime="5"><uses file="image" link="output" size="4000"/></job>
///   <job id="print" runtime="2"><uses file="image" link="input" size="4000"/></job>
/// </adag>"#;
/// let file = WorkflowFile::from_bytes("poster.xml", dax.as_bytes())?;
///
/// assert_eq!((file.workflow().tasks().len(), file.workflow().edges()), (2, 1));
/// # Ok::<(), gridweave_formats::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct WorkflowFile {
    format: WorkflowFormat,
    workflow: Workflow,
    warnings: Vec<String>,
}

impl WorkflowFile {
    /// Reads a file in any [`WorkflowFormat`].
    ///
    /// # Errors
    /// If the file cannot be read, is malformed, or is no workflow.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        input::from_path(path.as_ref(), Self::from_content)
    }

    /// Reads the content of a file, which messages will call `name`.
    ///
    /// # Errors
    /// If the content is malformed, or is no workflow.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        input::from_bytes(name, bytes, Self::from_content)
    }

    #[expect(clippy::needless_pass_by_value, reason = "every kind of input is read this way")]
    pub(crate) fn from_content(content: Content, file: &mut File<'_>) -> Result<Self, Problem> {
        let Content::Workflow(format) = content else {
            return Err(content.instead_of("a workflow: a WfFormat or Pegasus DAX file"));
        };
        let draft = match (format, file.text.read_to_end()?) {
            (WorkflowFormat::WfFormat, text) => wfformat::read(Document::new(&text).root()?)?,
            (WorkflowFormat::Dax, text) => dax::read(&Xml::parse(&text)?)?,
        };
        let (workflow, warnings) = draft.finish()?;
        let guess = file.text.guessed_encoding().filter(|_| {
            !(workflow.tasks().all(|id| workflow.task(id).name().is_ascii())
                && workflow.files().all(|id| workflow.file(id).name().is_ascii()))
        });
        Ok(Self { format, workflow, warnings: word_warnings(&file.name, warnings, guess) })
    }

    /// The format that the file turned out to have.
    pub fn format(&self) -> WorkflowFormat {
        self.format
    }

    /// The tasks, each with the run time that the file records, and their files.
    pub fn workflow(&self) -> &Workflow {
        &self.workflow
    }

    /// What the user should know about how the file was read. Each starts like an [`Error`].
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
