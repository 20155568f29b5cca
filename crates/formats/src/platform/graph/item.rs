//! A node or an edge, with those of its attributes that mean something to us.

use std::borrow::Cow;

use crate::error::Problem;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Node,
    Edge,
}

impl Kind {
    pub(super) fn named(word: &str) -> Option<Self> {
        [Self::Node, Self::Edge].into_iter().find(|kind| word.eq_ignore_ascii_case(kind.word()))
    }

    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Node => "node",
            Self::Edge => "edge",
        }
    }

    /// The keys that give the graph its structure.
    pub(super) fn structure(self) -> &'static [&'static str] {
        match self {
            Self::Node => &["id"],
            Self::Edge => &["source", "target"],
        }
    }

    /// The keys that describe a node or an edge.
    pub(super) fn properties(self) -> &'static [&'static str] {
        match self {
            Self::Node => &["label", "name", "Latitude", "Longitude"],
            Self::Edge => &[
                "bandwidth",
                "latency",
                "LinkSpeedRaw",
                "LinkSpeed",
                "LinkSpeedUnits",
                "LinkLabel",
                "LinkType",
                "label",
            ],
        }
    }
}

/// The one of `keys` that `written` spells, in any case.
pub(super) fn known_key(keys: &[&'static str], written: &str) -> Option<&'static str> {
    keys.iter().copied().find(|key| key.eq_ignore_ascii_case(written))
}

#[derive(Clone)]
pub(super) struct Attribute<'a> {
    pub(super) key: &'static str,
    pub(super) value: Cow<'a, str>,
    pub(super) line: u32,
}

impl Attribute<'_> {
    pub(super) fn text(&self) -> &str {
        self.value.trim()
    }

    pub(super) fn unexpected(&self, expected: &str) -> Problem {
        Problem::unexpected(self.line, self.key, self.text(), expected)
    }
}

pub(super) struct Item<'a> {
    kind: Kind,
    line: u32,
    attributes: Vec<Attribute<'a>>,
}

impl<'a> Item<'a> {
    pub(super) fn new(kind: Kind, line: u32) -> Self {
        Self { kind, line, attributes: Vec::new() }
    }

    pub(super) fn line(&self) -> u32 {
        self.line
    }

    /// An empty value counts as none.
    pub(super) fn set(&mut self, attribute: Attribute<'a>) -> Result<(), Problem> {
        match self.get(attribute.key) {
            _ if attribute.text().is_empty() => {}
            None => self.attributes.push(attribute),
            Some(earlier) if earlier.text() == attribute.text() => {}
            Some(&Attribute { key, line, .. }) => {
                let kind = self.kind.word();
                let message = format_args!("the {kind} has another {key} on line {line}; keep one");
                return Err(Problem::at(attribute.line, message));
            }
        }
        Ok(())
    }

    pub(super) fn get(&self, key: &str) -> Option<&Attribute<'a>> {
        self.attributes.iter().find(|attribute| attribute.key == key)
    }

    /// As [`get`](Self::get), but for the NaN that igraph and pandas write for a missing number.
    pub(super) fn number(&self, key: &str) -> Option<&Attribute<'a>> {
        self.get(key).filter(|attribute| !attribute.text().eq_ignore_ascii_case("nan"))
    }

    pub(super) fn needed(&self, key: &str) -> Result<&Attribute<'a>, Problem> {
        self.get(key).ok_or_else(|| {
            let (kind, needed) = (self.kind.word(), self.kind.structure().join(" and "));
            Problem::at(self.line, format_args!("the {kind} has no {key}; each needs its {needed}"))
        })
    }
}
