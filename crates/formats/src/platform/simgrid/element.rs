//! An element's attributes as values, and its faults as messages.

use std::fmt::{self, Display};

use roxmltree::Node;

use super::notes::Notes;
use super::schema::{Tag, old_spelling};
use super::units::Quantity;
use crate::error::{Problem, Quoted};
use crate::number::Expected;
use crate::xml::Xml;

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    xml: &'a Xml<'a>,
    node: Node<'a, 'a>,
    notes: &'a Notes,
}

impl<'a> Element<'a> {
    pub(super) fn root(xml: &'a Xml<'a>, notes: &'a Notes) -> Self {
        Self { xml, node: xml.root(), notes }
    }

    pub(super) fn tag_name(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub(super) fn tag(self) -> Tag {
        Tag::named(self.tag_name()).unwrap_or(Tag::Unmodelled("unknown elements"))
    }

    pub(super) fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    /// Those in a namespace are some other tool's business.
    pub(super) fn attribute_names(self) -> impl Iterator<Item = &'a str> {
        let own = self.node.attributes().filter(|attribute| attribute.namespace().is_none());
        own.map(|attribute| attribute.name())
    }

    /// The text inside it. A comment leaves its line ends, so that lines can still be counted.
    pub(super) fn content(self) -> String {
        let mut content = String::new();
        for child in self.node.children() {
            let text = child.text().unwrap_or_default();
            content.extend(text.chars().filter(|&letter| child.is_text() || letter == '\n'));
        }
        content
    }

    /// An attribute's text, under its present name or its old one. Empty is the same as absent.
    pub(super) fn text(self, attribute: &str) -> Option<&'a str> {
        let text = self.node.attribute(attribute);
        text.or_else(|| self.node.attribute(old_spelling(attribute)?))
            .filter(|text| !text.is_empty())
    }

    pub(super) fn name(self, attribute: &str) -> Result<&'a str, Problem> {
        self.required(attribute, Ok)
    }

    pub(super) fn optional<T>(
        self,
        attribute: &str,
        parse: impl FnOnce(&'a str) -> Result<T, Expected>,
    ) -> Result<Option<T>, Problem> {
        let Some(text) = self.text(attribute) else { return Ok(None) };
        parse(text).map(Some).map_err(|Expected(expected)| {
            self.fault(format_args!("{attribute} is {}; expected {expected}", Quoted(text)))
        })
    }

    pub(super) fn required<T>(
        self,
        attribute: &str,
        parse: impl FnOnce(&'a str) -> Result<T, Expected>,
    ) -> Result<T, Problem> {
        self.optional(attribute, parse)?.ok_or_else(|| self.lacks(attribute))
    }

    /// A number with a unit, if the attribute is there.
    pub(super) fn quantity<T: Quantity>(self, attribute: &str) -> Result<Option<T>, Problem> {
        self.optional(attribute, |text| self.measure(text))
    }

    /// Reads a number with a unit from one of its attributes, noting if the unit is left out.
    pub(super) fn measure<T: Quantity>(self, text: &str) -> Result<T, Expected> {
        let (value, lacks_unit) = T::parse(text)?;
        if lacks_unit {
            self.notes.bare_number(self.line());
        }
        Ok(value)
    }

    /// Counts something that is not modelled.
    pub(super) fn skip(self, kind: &'static str) {
        self.notes.unmodelled(kind);
    }

    pub(super) fn line(self) -> u32 {
        self.xml.line_of(self.node)
    }

    /// The line on which its start tag ends.
    pub(super) fn content_line(self) -> u32 {
        self.xml.line_of(self.node.first_child().unwrap_or(self.node))
    }

    #[cold]
    pub(super) fn fault(self, message: impl Display) -> Problem {
        Problem::at(self.line(), format_args!("{self}: {message}"))
    }

    #[cold]
    pub(super) fn lacks(self, attribute: &str) -> Problem {
        self.fault(format_args!("{attribute} is missing or empty; expected a value"))
    }

    #[cold]
    pub(super) fn repeated(self, kind: &str, name: &str) -> Problem {
        let name = Quoted(name);
        self.fault(format_args!("there already is a {kind} named {name}; expected a new name"))
    }
}

/// How a message names it.
impl Display for Element<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}>", self.tag_name())?;
        match ["id", "src", "dst"].map(|attribute| self.text(attribute).map(Quoted)) {
            [Some(id), ..] => write!(f, " {id}"),
            [None, Some(src), Some(dst)] => write!(f, " from {src} to {dst}"),
            _ => Ok(()),
        }
    }
}
