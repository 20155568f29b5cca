//! A command to run on a virtual host.

use std::ffi::OsString;
use std::path::PathBuf;

use gridweave_kernel::Time;
use gridweave_net::topology::NodeId;

/// A program of a [`Live`](crate::Live).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProgramId(pub(crate) usize);

impl ProgramId {
    /// Its place in the order of adding, and so in the [report](crate::Report::programs).
    pub fn index(self) -> usize {
        self.0
    }
}

/// A command to run on a virtual host. No shell ever reads it.
///
/// It gets this process's environment, without the variables that name proxies.
#[derive(Clone, Debug)]
#[must_use]
pub struct Program {
    pub(crate) name: String,
    pub(crate) node: NodeId,
    pub(crate) command: Vec<OsString>,
    pub(crate) is_server: bool,
    pub(crate) start: Time,
    pub(crate) after: Vec<ProgramId>,
    pub(crate) folder: PathBuf,
    pub(crate) variables: Vec<(OsString, OsString)>,
    pub(crate) input: Option<PathBuf>,
    /// Standard output and standard error.
    pub(crate) outputs: Option<[PathBuf; 2]>,
}

impl Program {
    /// `command` is the program and its arguments. One with no `/` is sought on the `PATH`.
    pub fn new(
        name: impl Into<String>,
        node: NodeId,
        command: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Self {
        Self {
            name: name.into(),
            node,
            command: command.into_iter().map(Into::into).collect(),
            is_server: false,
            start: Time::ZERO,
            after: Vec::new(),
            folder: ".".into(),
            variables: Vec::new(),
            input: None,
            outputs: None,
        }
    }

    /// Says that it serves for ever. The run does not wait for it, and stops it at the end.
    pub fn as_server(self) -> Self {
        Self { is_server: true, ..self }
    }

    /// Starts it no sooner than this.
    pub fn starting_at(self, start: Time) -> Self {
        Self { start, ..self }
    }

    /// Starts it only once `other` has ended or, if that is a server, has opened a port.
    pub fn after(mut self, other: ProgramId) -> Self {
        self.after.push(other);
        self
    }

    /// Runs it in this folder, in which a relative command or input is also sought.
    pub fn in_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// Sets a variable of its environment.
    pub fn with_variable(mut self, name: impl Into<OsString>, value: impl Into<OsString>) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    /// Gives it this file as standard input, which is otherwise empty.
    pub fn reading(self, input: impl Into<PathBuf>) -> Self {
        Self { input: Some(input.into()), ..self }
    }

    /// Saves its standard output and standard error, which otherwise are this process's own.
    pub fn writing(self, output: impl Into<PathBuf>, errors: impl Into<PathBuf>) -> Self {
        Self { outputs: Some([output.into(), errors.into()]), ..self }
    }

    /// Its name in the report.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its host.
    pub fn node(&self) -> NodeId {
        self.node
    }
}
