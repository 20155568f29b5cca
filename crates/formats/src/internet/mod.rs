//! Networks of autonomous systems, from files and to them.

mod dml;
mod relationships;

use std::fmt;
use std::path::Path;

pub use dml::write_dml;
use gridweave_internet::InternetBuilder;

use crate::error::{Error, Problem};
use crate::input::{self, Content, File};
use crate::platform::LinkDefaults;

/// The kinds of file that hold an [`InternetModel`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InternetFormat {
    /// CAIDA's AS relationships, with bars or with blanks between the columns.
    AsRelationships,
    /// SSFNet's Domain Modeling Language, also in the dialect of S3F.
    Dml,
}

impl InternetFormat {
    /// A one-word name for programs to read: `as-relationships` or `dml`.
    pub fn key(self) -> &'static str {
        match self {
            Self::AsRelationships => "as-relationships",
            Self::Dml => "dml",
        }
    }

    pub(crate) fn of(head: &str) -> Option<Self> {
        if relationships::recognises(head) {
            Some(Self::AsRelationships)
        } else {
            dml::recognises(head).then_some(Self::Dml)
        }
    }
}

impl fmt::Display for InternetFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::AsRelationships => "list of AS relationships",
            Self::Dml => "DML model",
        })
    }
}

/// The text of a file in an [`InternetFormat`]. A DML file may mean nothing without others, so its
/// faults show only in [`InternetModel::from_files`].
#[derive(Clone)]
pub struct InternetFile {
    name: String,
    format: InternetFormat,
    text: String,
    guessed_encoding: Option<String>,
}

impl InternetFile {
    /// Reads a file.
    ///
    /// # Errors
    /// If it cannot be read, or is in no [`InternetFormat`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        input::from_path(path.as_ref(), Self::from_content)
    }

    /// Takes the content of a file, which messages will call `name`.
    ///
    /// # Errors
    /// If it is in no [`InternetFormat`].
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        input::from_bytes(name, bytes, Self::from_content)
    }

    pub(crate) fn from_content(content: Content, file: &mut File<'_>) -> Result<Self, Problem> {
        let format = match content {
            Content::Internet(format) => format,
            other => return Err(other.instead_of("a DML model or a list of AS relationships")),
        };
        let text = file.text.read_to_end()?;
        let guessed_encoding = file.text.guessed_encoding();
        Ok(Self { name: file.name.clone(), format, text, guessed_encoding })
    }

    /// The format that it turned out to have.
    pub fn format(&self) -> InternetFormat {
        self.format
    }
}

impl fmt::Debug for InternetFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InternetFile")
            .field("name", &self.name)
            .field("format", &self.format)
            .finish_non_exhaustive()
    }
}

/// An internet as its files describe it: one list of AS relationships, or any number of DML files.
///
/// ```
/// use gridweave_formats::{InternetFile, InternetModel, LinkDefaults};
/// use gridweave_internet::{Asn, Relationship};
///
/// let file = InternetFile::from_bytes("as-rel.txt", b"1|7|-1\n1|8|-1\n")?;
/// let model = InternetModel::from_files(&[file], LinkDefaults::new())?;
/// assert_eq!((model.ases(), model.links()), (3, 2));
///
/// let internet = model.into_builder().build()?;
/// assert_eq!(internet.neighbours(Asn(7)), [(Asn(1), Some(Relationship::Provider))]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct InternetModel {
    format: InternetFormat,
    builder: InternetBuilder,
    ases: usize,
    routers: usize,
    links: usize,
    runs_bgp: bool,
    runs_dynamic_ospf: bool,
    warnings: Vec<String>,
}

impl InternetModel {
    /// Reads the files of one model, in any order.
    ///
    /// # Errors
    /// As [`InternetFile::read`] and [`from_files`](Self::from_files).
    pub fn read(paths: &[impl AsRef<Path>]) -> Result<Self, Error> {
        Self::read_with(paths, LinkDefaults::new())
    }

    /// Reads them, with `defaults` for what they do not say about their links.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn read_with(paths: &[impl AsRef<Path>], defaults: LinkDefaults) -> Result<Self, Error> {
        let files = paths.iter().map(|path| InternetFile::read(path.as_ref()));
        Self::from_files(&files.collect::<Result<Vec<_>, _>>()?, defaults)
    }

    /// The model that these files make together.
    ///
    /// # Errors
    /// If they are malformed, there is none, a list of AS relationships is not alone, or no link
    /// can have the default bandwidth.
    pub fn from_files(files: &[InternetFile], defaults: LinkDefaults) -> Result<Self, Error> {
        match (files.iter().find(|file| file.format == InternetFormat::AsRelationships), files) {
            (_, []) => {
                Err(Problem::new("has no files; expected at least one").in_file("the model"))
            }
            (None, _) => dml::read(files, defaults),
            (Some(list), [_]) => {
                relationships::read(list, defaults).map_err(|problem| problem.in_file(&list.name))
            }
            (Some(list), _) => {
                let message = "is a list of AS relationships; expected no other file with it";
                Err(Problem::new(message).in_file(&list.name))
            }
        }
    }

    /// The format that the files turned out to have.
    pub fn format(&self) -> InternetFormat {
        self.format
    }

    /// The internet, to look at or to build.
    pub fn builder(&self) -> &InternetBuilder {
        &self.builder
    }

    /// The internet, to add to.
    pub fn into_builder(self) -> InternetBuilder {
        self.builder
    }

    /// How many ASes have nodes.
    pub fn ases(&self) -> usize {
        self.ases
    }

    /// How many hosts there are. In a list of AS relationships each AS is one.
    pub fn hosts(&self) -> usize {
        self.builder.topology().hosts().count()
    }

    /// How many routers there are, without the hubs that stand for multi-point links.
    pub fn routers(&self) -> usize {
        self.routers
    }

    /// How many links the files describe. A multi-point link counts once.
    pub fn links(&self) -> usize {
        self.links
    }

    /// Whether some node has BGP among its protocols. A list of AS relationships names none.
    pub fn runs_bgp(&self) -> bool {
        self.runs_bgp
    }

    /// Whether some node has an OSPF among its protocols that is not the static one.
    pub fn runs_dynamic_ospf(&self) -> bool {
        self.runs_dynamic_ospf
    }

    /// What the user should know about how the files were read. Each starts like an [`Error`].
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
