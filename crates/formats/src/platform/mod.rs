//! Networks and their hosts, from files.

mod brite;
mod defaults;
mod graph;
pub(crate) mod links;
mod simgrid;
pub(crate) mod wiring;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use defaults::LinkDefaults;
use gridweave_net::topology::{NodeId, Topology};
use gridweave_resource::{Machine, Outage};

use crate::error::{Error, Problem, word_warnings};
use crate::input::{self, Content, File};
use crate::table::Header;
use crate::xml::Xml;
pub(crate) use defaults::Fallbacks;
use graph::{gml, graphml};

/// The kinds of file that hold a [`Platform`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PlatformFormat {
    /// Gridweave's own table of links.
    Links,
    /// SimGrid's platform XML.
    SimGrid,
    /// GraphML, with the attributes of the Internet Topology Zoo.
    GraphMl,
    /// The Graph Modelling Language, with the same attributes.
    Gml,
    /// The output of the BRITE topology generator.
    Brite,
}

impl PlatformFormat {
    /// A one-word name for programs to read: `links`, `simgrid`, `graphml`, `gml` or `brite`.
    pub fn key(self) -> &'static str {
        match self {
            Self::Links => "links",
            Self::SimGrid => "simgrid",
            Self::GraphMl => "graphml",
            Self::Gml => "gml",
            Self::Brite => "brite",
        }
    }
}

impl fmt::Display for PlatformFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Links => "links table",
            Self::SimGrid => "SimGrid platform",
            Self::GraphMl => "GraphML topology",
            Self::Gml => "GML topology",
            Self::Brite => "BRITE topology",
        })
    }
}

/// The network of one file, and what its hosts can compute if the file says so.
///
/// ```
/// use gridweave_formats::Platform;
///
/// let table = "from,to,bandwidth,latency\nparis,lyon,10Gbps,2ms\nlyon,nice,1Gbps,3ms\n";
/// let platform = Platform::from_bytes("links.csv", table.as_bytes())?;
///
/// let topology = platform.topology();
/// assert_eq!((topology.nodes().len(), topology.links().len()), (3, 2));
/// # Ok::<(), gridweave_formats::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Platform {
    format: PlatformFormat,
    topology: Topology,
    hosts: Vec<Host>,
    inputs: Vec<PathBuf>,
    warnings: Vec<String>,
}

impl Platform {
    /// Reads a file in any [`PlatformFormat`].
    ///
    /// # Errors
    /// If the file cannot be read, is malformed, or is no platform.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_with(path, LinkDefaults::new())
    }

    /// Reads a file, with `defaults` for what it does not say about its links.
    ///
    /// # Errors
    /// As [`read`](Self::read), and if no link can have the default bandwidth.
    pub fn read_with(path: impl AsRef<Path>, defaults: LinkDefaults) -> Result<Self, Error> {
        input::from_path(path.as_ref(), |content, file| Self::from_content(content, file, defaults))
    }

    /// Reads the content of a file, which messages will call `name`. Files that it refers to are
    /// looked for beside `name`.
    ///
    /// # Errors
    /// If the content is malformed, or is no platform.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let defaults = LinkDefaults::new();
        input::from_bytes(name, bytes, |content, file| Self::from_content(content, file, defaults))
    }

    pub(crate) fn from_content(
        content: Content,
        file: &mut File<'_>,
        defaults: LinkDefaults,
    ) -> Result<Self, Problem> {
        let Content::Platform(shape) = content else {
            return Err(content.instead_of(
                "a platform: a links table, a SimGrid platform or a GraphML, GML or BRITE file",
            ));
        };
        let Draft { topology, hosts, inputs, warnings } = shape.read(file, defaults)?;
        let guess = file.text.guessed_encoding().filter(|_| {
            !(topology.nodes().all(|node| topology.name(node).is_ascii())
                && topology.links().all(|link| topology.link_name(link).is_ascii()))
        });
        let warnings = word_warnings(&file.name, warnings, guess);
        Ok(Self { format: shape.format(), topology, hosts, inputs, warnings })
    }

    /// The format that the file turned out to have.
    pub fn format(&self) -> PlatformFormat {
        self.format
    }

    /// The nodes, links and routes.
    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// The nodes that can run jobs. Only SimGrid's files describe any.
    pub fn hosts(&self) -> &[Host] {
        &self.hosts
    }

    /// The other files that were read because this one refers to them.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// What the user should know about how the file was read. Each starts like an [`Error`].
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// A node that can run jobs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Host {
    /// Where it is in the topology, which also has its name.
    pub node: NodeId,
    /// Its cores, speed and power.
    pub machine: Machine,
    /// When it is down.
    pub outages: Vec<Outage>,
    /// Whether it is Batsim's master host, which runs the scheduler and no jobs.
    pub is_master: bool,
    /// The id of the cluster that it is part of, if any.
    pub cluster: Option<Arc<str>>,
}

/// What a reader finds, before it is told the name of its file.
pub(crate) struct Draft {
    pub(crate) topology: Topology,
    /// Only SimGrid's files say what their hosts can compute.
    pub(crate) hosts: Vec<Host>,
    /// The other files that were read.
    pub(crate) inputs: Vec<PathBuf>,
    pub(crate) warnings: Vec<Problem>,
}

/// A format, with what was learnt in recognising it.
pub(crate) enum Shape {
    Links(Header),
    SimGrid,
    GraphMl,
    Gml,
    Brite,
}

impl Shape {
    /// Recognises the formats of other tools that are not XML.
    pub(crate) fn of_graph(head: &str) -> Option<Self> {
        if brite::recognises(head) {
            Some(Self::Brite)
        } else {
            gml::recognises(head).then_some(Self::Gml)
        }
    }

    pub(crate) fn format(&self) -> PlatformFormat {
        match self {
            Self::Links(_) => PlatformFormat::Links,
            Self::SimGrid => PlatformFormat::SimGrid,
            Self::GraphMl => PlatformFormat::GraphMl,
            Self::Gml => PlatformFormat::Gml,
            Self::Brite => PlatformFormat::Brite,
        }
    }

    fn read(&self, file: &mut File<'_>, defaults: LinkDefaults) -> Result<Draft, Problem> {
        let (text, fallbacks) = (&mut file.text, Fallbacks::new(defaults)?);
        match self {
            Self::Links(header) => links::read(text, header),
            Self::SimGrid => simgrid::read(&Xml::parse(&text.read_to_end()?)?, file.folder),
            Self::GraphMl => graphml::parse(&Xml::parse(&text.read_to_end()?)?)?.draft(fallbacks),
            Self::Gml => gml::parse(&text.read_to_end()?)?.draft(fallbacks),
            Self::Brite => brite::read(text, fallbacks),
        }
    }
}
