//! XML documents, with faults named by their line.

mod limits;

use std::cell::OnceCell;

use roxmltree::{Document, Node, ParsingOptions};

use crate::error::Problem;
use crate::text::count_line_ends;

pub(crate) struct Xml<'a> {
    document: Document<'a>,
    /// Blank lines above the declaration, which strict parsers refuse.
    skipped_lines: u32,
    line_ends: OnceCell<Vec<usize>>,
}

impl<'a> Xml<'a> {
    /// A DOCTYPE is allowed, and nothing that it names is fetched.
    pub(crate) fn parse(text: &'a str) -> Result<Self, Problem> {
        limits::check(text)?;
        let body = text.trim_start();
        let skipped_lines = count_line_ends(&text[..text.len() - body.len()]);
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let document = Document::parse_with_options(body, options).map_err(|error| {
            Problem::at(
                error.pos().row + skipped_lines,
                format_args!("is not well-formed XML: {error}"),
            )
        })?;
        Ok(Self { document, skipped_lines, line_ends: OnceCell::new() })
    }

    pub(crate) fn root(&self) -> Node<'_, 'a> {
        self.document.root_element()
    }

    pub(crate) fn line_of(&self, node: Node<'_, '_>) -> u32 {
        let text = self.document.input_text().as_bytes();
        let line_ends = self.line_ends.get_or_init(|| memchr::memchr_iter(b'\n', text).collect());
        line_ends.partition_point(|&end| end < node.range().start) as u32 + 1 + self.skipped_lines
    }
}

/// The name of the root element, without any prefix, if `head` is the start of an XML document.
pub(crate) fn root_name(head: &str) -> Option<&str> {
    let mut tag = head.trim_start().strip_prefix('<')?;
    while tag.starts_with(['?', '!']) {
        let rest = if tag.starts_with("!--") { tag.split_once("-->")?.1 } else { tag };
        tag = rest.split_once('<')?.1;
    }
    let name = tag.split(|letter: char| letter.is_whitespace() || "/>".contains(letter)).next()?;
    name.rsplit(':').next()
}
