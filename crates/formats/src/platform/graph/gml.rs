//! The Graph Modelling Language: pairs of a key and a number, a string or a `[ list ]` of pairs.

use std::borrow::Cow;

use super::Graph;
use super::item::{Attribute, Item, Kind, known_key};
use crate::error::{Problem, Quoted};
use crate::text::count_line_ends;

const DEEPEST_NESTING: usize = 100;

/// Whether the first list is a `graph`. Only such as `Creator "yFiles"` may come before it.
pub(in crate::platform) fn recognises(head: &str) -> bool {
    let mut parser = Parser::new(head);
    while let Ok(Some(pair)) = parser.next_pair() {
        if pair.scalar.is_none() {
            return pair.is("graph");
        }
    }
    false
}

pub(in crate::platform) fn parse(text: &str) -> Result<Graph<'_>, Problem> {
    let (mut parser, mut graph) = (Parser::new(text), None);
    while let Some(pair) = parser.next_pair()? {
        match pair.scalar {
            None if pair.is("graph") && graph.is_none() => graph = Some(read_graph(&mut parser)?),
            None if pair.is("graph") => {
                return Err(Problem::at(
                    pair.line,
                    "this is a second graph; expected one in a file",
                ));
            }
            _ if Kind::named(pair.key).is_some() => return Err(pair.misplaced()),
            None => parser.skip_list()?,
            Some(_) => {}
        }
    }
    graph.ok_or_else(|| Problem::new("has no graph; expected `graph [ ... ]`"))
}

fn read_graph<'a>(parser: &mut Parser<'a>) -> Result<Graph<'a>, Problem> {
    let (mut graph, mut is_directed) = (Graph::default(), false);
    while let Some(pair) = parser.next_pair()? {
        match (Kind::named(pair.key), pair.scalar) {
            (Some(kind @ Kind::Node), None) => {
                graph.nodes.push(read_item(parser, kind, pair.line)?);
            }
            (Some(kind @ Kind::Edge), None) => {
                graph.edges.push(read_item(parser, kind, pair.line)?);
            }
            (Some(kind), Some(found)) => {
                return Err(Problem::unexpected(pair.line, kind.word(), found, "a list in [ ]"));
            }
            (None, None) => parser.skip_list()?,
            (None, Some(value)) => is_directed |= pair.is("directed") && value == "1",
        }
    }
    for edge in graph.edges.iter().filter(|_| is_directed) {
        graph.directed.add(edge.line());
    }
    Ok(graph)
}

fn read_item<'a>(parser: &mut Parser<'a>, kind: Kind, line: u32) -> Result<Item<'a>, Problem> {
    let mut item = Item::new(kind, line);
    while let Some(pair) = parser.next_pair()? {
        let key = known_key(kind.structure(), pair.key).or(known_key(kind.properties(), pair.key));
        match (key, pair.scalar) {
            (Some(key), Some(value)) => {
                item.set(Attribute { key, value: unescape(value), line: pair.line })?;
            }
            (None, Some(_)) => {}
            (_, None) if Kind::named(pair.key).is_some() => return Err(pair.misplaced()),
            (_, None) => parser.skip_list()?,
        }
    }
    Ok(item)
}

struct Pair<'a> {
    key: &'a str,
    /// Nothing if the value is a list, whose pairs come next.
    scalar: Option<&'a str>,
    line: u32,
}

impl Pair<'_> {
    fn is(&self, key: &str) -> bool {
        self.key.eq_ignore_ascii_case(key)
    }

    fn misplaced(&self) -> Problem {
        let advice = "look for a `]` too many or too few above it";
        let key = self.key;
        Problem::at(self.line, format_args!("this {key} is not directly in the graph; {advice}"))
    }
}

struct Parser<'a> {
    rest: &'a str,
    line: u32,
    /// The line of each list that is open.
    open_lists: Vec<u32>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1, open_lists: Vec::new() }
    }

    /// The next pair of the innermost open list, or nothing as that list or the file ends.
    fn next_pair(&mut self) -> Result<Option<Pair<'a>>, Problem> {
        let (key, line) = self.next_token()?;
        let is_key = key.starts_with(|first: char| first.is_alphabetic() || first == '_');
        match (key, self.open_lists.last()) {
            ("", None) => return Ok(None),
            ("", Some(&opened)) => {
                let message = "a list opens here and is not closed; add the closing ]";
                return Err(Problem::at(opened, message));
            }
            ("]", Some(_)) => {
                self.open_lists.pop();
                return Ok(None);
            }
            _ if is_key => {}
            _ => {
                let expected = "expected a key, such as node or label";
                return Err(Problem::at(line, format_args!("found {}; {expected}", Quoted(key))));
            }
        }
        let scalar = match self.next_token()?.0 {
            "" | "]" => {
                let expected = "expected a number, a string in quotes or a list";
                let key = Quoted(key);
                return Err(Problem::at(line, format_args!("{key} has no value; {expected}")));
            }
            "[" if self.open_lists.len() == DEEPEST_NESTING => {
                return Err(Problem::at(line, "this list is over 100 deep; flatten the lists"));
            }
            "[" => {
                self.open_lists.push(line);
                None
            }
            value => Some(value.trim_matches('"')),
        };
        Ok(Some(Pair { key, scalar, line }))
    }

    /// Passes over the list that has just opened.
    fn skip_list(&mut self) -> Result<(), Problem> {
        let depth = self.open_lists.len();
        while self.open_lists.len() >= depth {
            self.next_pair()?;
        }
        Ok(())
    }

    /// A bracket, a word or a string with its quotes, and its line. It is empty at the end.
    fn next_token(&mut self) -> Result<(&'a str, u32), Problem> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            if !self.rest.starts_with('#') {
                break;
            }
            self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
        }
        let (rest, line) = (self.rest, self.line);
        let length = if let Some(string) = rest.strip_prefix('"') {
            let message = "a quote opens here and is not closed; add the closing \"";
            string.find('"').ok_or_else(|| Problem::at(line, message))? + 2
        } else if rest.starts_with(['[', ']']) {
            1
        } else {
            let ends_word = |next: char| next.is_whitespace() || matches!(next, '[' | ']' | '"');
            rest.find(ends_word).unwrap_or(rest.len())
        };
        Ok((self.take(length), line))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        self.line += count_line_ends(taken);
        taken
    }
}

/// Replaces references such as `&amp;` and `&#233;`, and leaves any other `&` as it is.
fn unescape(text: &str) -> Cow<'_, str> {
    let mut pieces = text.split('&');
    let mut plain = Cow::Borrowed(pieces.next().unwrap_or_default());
    for piece in pieces {
        let reference =
            piece.split_once(';').and_then(|(name, rest)| Some((character(name)?, rest)));
        let (character, rest) = reference.unwrap_or(('&', piece));
        plain.to_mut().push(character);
        plain.to_mut().push_str(rest);
    }
    plain
}

fn character(name: &str) -> Option<char> {
    let code = match name {
        "amp" => return Some('&'),
        "lt" => return Some('<'),
        "gt" => return Some('>'),
        "quot" => return Some('"'),
        "apos" => return Some('\''),
        _ => name.strip_prefix('#')?,
    };
    let (digits, radix) = code.strip_prefix(['x', 'X']).map_or((code, 10), |digits| (digits, 16));
    char::from_u32(u32::from_str_radix(digits, radix).ok()?)
}
