//! JSON whose values know their line, and whose numbers keep every digit.

use std::cell::Cell;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{Problem, Quoted};
use crate::number::Expected;
use crate::text::count_line_ends;

/// A JSON text.
pub(crate) struct Document<'a> {
    text: &'a str,
    /// The offset and line last looked up. Counting from there keeps a walk of the text linear.
    bookmark: Cell<(usize, u32)>,
}

impl<'a> Document<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self { text, bookmark: Cell::new((0, 1)) }
    }

    /// Checks the syntax of the whole text, and gives its outermost value.
    pub(crate) fn root(&'a self) -> Result<Value<'a>, Problem> {
        let raw: &RawValue = serde_json::from_str(self.text).map_err(|error| {
            let (line, column, message) = (error.line(), error.column(), error.to_string());
            let fault = message.split(" at line ").next().unwrap_or_default();
            Problem::at(line as u32, format_args!("not valid JSON at column {column}: {fault}"))
        })?;
        Ok(Value { document: self, name: "the document", source: raw.get() })
    }

    fn line_of(&self, part: &str) -> u32 {
        let offset = part.as_ptr().addr() - self.text.as_ptr().addr();
        let (known_offset, known_line) = self.bookmark.get();
        let line = if offset >= known_offset {
            known_line + count_line_ends(&self.text[known_offset..offset])
        } else {
            known_line - count_line_ends(&self.text[offset..known_offset])
        };
        self.bookmark.set((offset, line));
        line
    }
}

/// A value, not yet parsed.
#[derive(Clone, Copy)]
pub(crate) struct Value<'a> {
    document: &'a Document<'a>,
    /// What messages call it.
    name: &'static str,
    source: &'a str,
}

impl<'a> Value<'a> {
    pub(crate) fn line(self) -> u32 {
        self.document.line_of(self.source)
    }

    pub(crate) fn problem(self, message: impl fmt::Display) -> Problem {
        Problem::at(self.line(), message)
    }

    pub(crate) fn unexpected(self, expected: &str) -> Problem {
        Problem::unexpected(self.line(), self.name, self.source, expected)
    }

    /// Parses the number as it is written, so that no `f64` rounds it on the way.
    pub(crate) fn number<T>(self, parse: fn(&str) -> Result<T, Expected>) -> Result<T, Problem> {
        parse(self.source).map_err(|Expected(what)| self.unexpected(what))
    }

    /// A string, or a number as it is written.
    pub(crate) fn label(self) -> Result<String, Problem> {
        if self.source.starts_with(|first: char| first.is_ascii_digit() || first == '-') {
            return Ok(self.source.to_owned());
        }
        self.parse("a string or a number")
    }

    /// The elements of an array, which messages will call `name`.
    pub(crate) fn elements(
        self,
        name: &'static str,
    ) -> Result<impl Iterator<Item = Self>, Problem> {
        let elements: Vec<&RawValue> = self.parse("an array")?;
        Ok(elements.into_iter().map(move |raw| self.child(name, raw)))
    }

    pub(crate) fn object(self) -> Result<Object<'a>, Problem> {
        Ok(Object { whole: self, members: self.parse("an object")? })
    }

    fn child(self, name: &'static str, raw: &'a RawValue) -> Self {
        Self { name, source: raw.get(), ..self }
    }

    fn parse<T: Deserialize<'a>>(self, expected: &str) -> Result<T, Problem> {
        serde_json::from_str(self.source).map_err(|_| self.unexpected(expected))
    }
}

/// An object, with its members not yet parsed.
pub(crate) struct Object<'a> {
    whole: Value<'a>,
    members: Members<'a>,
}

impl<'a> Object<'a> {
    pub(crate) fn has(&self, key: &str) -> bool {
        self.members.0.iter().any(|(name, _)| name == key)
    }

    /// The value of `key`, unless it is absent or null.
    pub(crate) fn get(&self, key: &'static str) -> Result<Option<Value<'a>>, Problem> {
        let members = self.members.0.iter().filter(|(name, _)| name == key);
        let mut values = members.map(|(_, raw)| self.whole.child(key, raw));
        match (values.next(), values.next()) {
            (_, Some(second)) => Err(repeated(key, second)),
            (first, None) => Ok(first.filter(|value| value.source != "null")),
        }
    }

    pub(crate) fn require(&self, key: &'static str) -> Result<Value<'a>, Problem> {
        self.get(key)?.ok_or_else(|| {
            self.whole.problem(format_args!("{} has no `{key}`; add one", self.whole.name))
        })
    }

    /// Every key with its value, which messages will call `name`.
    pub(crate) fn into_members(
        self,
        name: &'static str,
    ) -> impl Iterator<Item = (String, Value<'a>)> {
        self.members.0.into_iter().map(move |(key, raw)| (key, self.whole.child(name, raw)))
    }
}

pub(crate) fn repeated(key: &str, second: Value<'_>) -> Problem {
    second.problem(format_args!("{} is given twice; keep one of them", Quoted(key)))
}

/// Unlike a map, this keeps a repeated key, for it to be reported.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
