//! XML documents, with faults named by their line.

use roxmltree::{Document, Node, ParsingOptions};

use crate::error::Problem;
use crate::text::count_line_ends;

pub(crate) struct Xml<'a> {
    document: Document<'a>,
    /// Blank lines above the declaration, which strict parsers refuse.
    skipped_lines: u32,
}

impl<'a> Xml<'a> {
    /// A DOCTYPE is allowed, and nothing that it names is fetched.
    pub(crate) fn parse(text: &'a str) -> Result<Self, Problem> {
        let body = text.trim_start();
        let skipped_lines = count_line_ends(&text[..text.len() - body.len()]);
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let document = Document::parse_with_options(body, options).map_err(|error| {
            Problem::at(
                error.pos().row + skipped_lines,
                format_args!("is not well-formed XML: {error}"),
            )
        })?;
        Ok(Self { document, skipped_lines })
    }

    pub(crate) fn root(&self) -> Node<'_, 'a> {
        self.document.root_element()
    }

    /// It counts from the top of the file, so call it only for a message.
    pub(crate) fn line_of(&self, node: Node<'_, '_>) -> u32 {
        self.document.text_pos_at(node.range().start).row + self.skipped_lines
    }
}
