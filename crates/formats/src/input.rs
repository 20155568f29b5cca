//! Telling from its content what a file holds.

use std::path::Path;

use crate::error::{Error, Problem, Quoted};
use crate::internet::{InternetFile, InternetFormat};
use crate::json::Document;
use crate::platform::{self, LinkDefaults, Platform, links};
use crate::stages::{self, Stages};
use crate::table::Header;
use crate::text::Text;
use crate::transfers::{self, Transfers};
use crate::workflow::{WorkflowFile, WorkflowFormat};
use crate::workload::{self, Workload, batsim, jobs};
use crate::{load, xml};

/// What an input file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// Jobs to submit.
    Workload(Workload),
    /// A network.
    Platform(Platform),
    /// Data to send over a network.
    Transfers(Transfers),
    /// A graph of tasks.
    Workflow(WorkflowFile),
    /// The tasks of an application.
    Stages(Stages),
    /// A network of autonomous systems, or a part of one.
    Internet(InternetFile),
    /// The samples of a VM's load, as shares from 0 to 1.
    Load(Vec<f64>),
}

/// Reads a file of any known format.
///
/// # Errors
/// If the file cannot be read, is malformed, or [is of no known format](Error::is_unrecognised).
pub fn read(path: impl AsRef<Path>) -> Result<Input, Error> {
    from_path(path.as_ref(), Input::from_content)
}

impl Input {
    /// As [`read`], from the content of a file, which messages will call `name`.
    ///
    /// # Errors
    /// If the content is malformed, or [is of no known format](Error::is_unrecognised).
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        from_bytes(name, bytes, Self::from_content)
    }

    fn from_content(content: Content, file: &mut File<'_>) -> Result<Self, Problem> {
        match content {
            Content::Workload(_) => Workload::from_content(content, file).map(Self::Workload),
            Content::Platform(_) => {
                Platform::from_content(content, file, LinkDefaults::new()).map(Self::Platform)
            }
            Content::Transfers(_) => Transfers::from_content(content, file).map(Self::Transfers),
            Content::Stages(_) => Stages::from_content(content, file).map(Self::Stages),
            Content::Workflow(_) => WorkflowFile::from_content(content, file).map(Self::Workflow),
            Content::Internet(_) => InternetFile::from_content(content, file).map(Self::Internet),
            Content::Load => load::shares(&mut file.text).map(Self::Load),
        }
    }
}

/// An input that is open, and as yet unread.
pub(crate) struct File<'a> {
    pub(crate) name: String,
    /// What the paths in it are relative to.
    pub(crate) folder: &'a Path,
    pub(crate) text: Text<'a>,
}

pub(crate) fn from_path<T>(
    path: &Path,
    read: impl FnOnce(Content, &mut File<'_>) -> Result<T, Problem>,
) -> Result<T, Error> {
    from_text(path, Text::open(path), read)
}

pub(crate) fn from_bytes<T>(
    name: &str,
    bytes: &[u8],
    read: impl FnOnce(Content, &mut File<'_>) -> Result<T, Problem>,
) -> Result<T, Error> {
    from_text(Path::new(name), Text::new(bytes), read)
}

fn from_text<'a, T>(
    path: &'a Path,
    text: Result<Text<'a>, Problem>,
    read: impl FnOnce(Content, &mut File<'_>) -> Result<T, Problem>,
) -> Result<T, Error> {
    let (name, folder) = (path.display().to_string(), path.parent().unwrap_or(path));
    text.and_then(|mut text| read(Content::of(&mut text)?, &mut File { name, folder, text }))
        .map_err(|problem| problem.in_file(path.display()))
}

/// What a file turns out to be.
pub(crate) enum Content {
    Workload(workload::Shape),
    Platform(platform::Shape),
    Transfers(Header),
    Workflow(WorkflowFormat),
    Stages(Header),
    Internet(InternetFormat),
    Load,
}

impl Content {
    fn of(text: &mut Text<'_>) -> Result<Self, Problem> {
        if text.head().trim_start().starts_with('{') {
            text.hold_all()?;
            return Self::of_json(text.head());
        }
        let mut content = Self::of_head(text.head());
        if content.is_none() && text.head().trim_start().starts_with('<') {
            // Comments may put the root element beyond the head.
            text.hold_all()?;
            content = Self::of_xml(text.head());
        }
        content.ok_or_else(|| match text.head().trim_start().lines().next() {
            Some(first) => Problem::unrecognised(format_args!(
                "is of no known format (it starts with {})",
                Quoted(first)
            )),
            None => Problem::unrecognised("is empty"),
        })
    }

    fn of_head(head: &str) -> Option<Self> {
        Self::of_xml(head)
            .or_else(|| platform::Shape::of_graph(head).map(Self::Platform))
            .or_else(|| InternetFormat::of(head).map(Self::Internet))
            .or_else(|| workload::Shape::of_log(head).map(Self::Workload))
            .or_else(|| Self::of_our_table(head))
            .or_else(|| load::recognises(head).then_some(Self::Load))
    }

    fn of_xml(head: &str) -> Option<Self> {
        match xml::root_name(head)? {
            "platform" => Some(Self::Platform(platform::Shape::SimGrid)),
            "graphml" => Some(Self::Platform(platform::Shape::GraphMl)),
            "adag" => Some(Self::Workflow(WorkflowFormat::Dax)),
            _ => None,
        }
    }

    /// Keys come in any order, so this takes the whole text. Batsim's reader refuses other JSON.
    fn of_json(text: &str) -> Result<Self, Problem> {
        // The search spares most workloads a second parse.
        if text.contains("\"workflow\"") {
            let document = Document::new(text);
            let root = document.root()?.object()?;
            if root.has("workflow") && !batsim::recognises(&root) {
                return Ok(Self::Workflow(WorkflowFormat::WfFormat));
            }
        }
        Ok(Self::Workload(workload::Shape::Batsim))
    }

    /// A table that lacks a column is taken for the kind that it is nearest to, whose reader can
    /// then say which.
    fn of_our_table(head: &str) -> Option<Self> {
        let as_jobs = |header| Self::Workload(workload::Shape::Jobs(header));
        let as_links = |header| Self::Platform(platform::Shape::Links(header));
        let jobs = match jobs::find_header(head) {
            // Tables of jobs often carry a `start` and more from the log that they were made of.
            Some(header) if jobs::has_needed_columns(&header) => return Some(as_jobs(header)),
            incomplete => incomplete,
        };
        let readings = [
            stages::find_header(head).map(|header| (header.score(), Self::Stages(header))),
            transfers::find_header(head).map(|header| (header.score(), Self::Transfers(header))),
            links::find_header(head).map(|header| (header.score(), as_links(header))),
            jobs.map(|header| (header.score(), as_jobs(header))),
        ];
        readings.into_iter().flatten().max_by_key(|&(score, _)| score).map(|(_, content)| content)
    }

    /// The refusal of a file that is not of the kind `expected`.
    pub(crate) fn instead_of(&self, expected: &str) -> Problem {
        let found = match self {
            Self::Workload(shape) => shape.description().to_owned(),
            Self::Platform(shape) => format!("a {}", shape.format()),
            Self::Transfers(_) => "a transfers table".to_owned(),
            Self::Stages(_) => "a stages table".to_owned(),
            Self::Workflow(format) => format!("a {format}"),
            Self::Internet(format) => format!("a {format}"),
            Self::Load => "a load trace".to_owned(),
        };
        Problem::new(format_args!("is {found}; expected {expected}"))
    }
}
