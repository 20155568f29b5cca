//! Reading the keys of a list, its own and those that it inherits.

use std::ops::RangeInclusive;

use gridweave_kernel::Span;

use super::library::{Library, Omission};
use super::syntax::{Entry, Value};
use crate::error::{Problem, Quoted};
use crate::ids::{LONGEST_NODE_NAME, NODE_NAME};
use crate::number::{self, Expected};

/// They steer SSFNet's own running and printing, or say what we work out anyway.
const WITHOUT_EFFECT: [&str; 11] = [
    "_extends",
    "_schema",
    "alignment",
    "cidr",
    "debug",
    "frequency",
    "graphics",
    "name",
    "ospf_area",
    "randomstream",
    "warn",
];

pub(super) struct Block<'a> {
    pub(super) library: &'a Library<'a>,
    key: &'a str,
    pub(super) line: u32,
    /// Its own first, then each that it extends, followed by what that one extends.
    lists: Vec<&'a [Entry<'a>]>,
}

impl<'a> Block<'a> {
    pub(super) fn new(
        library: &'a Library<'a>,
        entry: &Entry<'a>,
        lists: Vec<&'a [Entry<'a>]>,
    ) -> Self {
        Self { library, key: entry.key, line: entry.line, lists }
    }

    /// Every entry with one of these keys, for those that may repeat.
    pub(super) fn all(&self, keys: &[&str]) -> Result<Vec<&'a Entry<'a>>, Problem> {
        let mut found = Vec::new();
        self.lists.iter().try_for_each(|list| self.search(list, keys, &mut found))?;
        Ok(found)
    }

    /// The nearest entry with one of these keys, which overrides those further up.
    pub(super) fn one_of(&self, keys: &[&str]) -> Result<Option<&'a Entry<'a>>, Problem> {
        let mut found = Vec::new();
        for list in &self.lists {
            self.search(list, keys, &mut found)?;
            let Some((first, others)) = found.split_first() else { continue };
            let differs = |other: &&&Entry<'_>| match (&first.value, &other.value) {
                (Value::Text(a), Value::Text(b)) => a != b,
                _ => true,
            };
            return others.iter().find(differs).map_or(Ok(Some(first)), |second| {
                Err(self.library.sources.repeated(
                    &Quoted(first.key).to_string(),
                    first.line,
                    second.line,
                ))
            });
        }
        Ok(None)
    }

    fn search(
        &self,
        list: &'a [Entry<'a>],
        keys: &[&str],
        found: &mut Vec<&'a Entry<'a>>,
    ) -> Result<(), Problem> {
        let mut entries = list.iter().filter(|entry| keys.iter().any(|key| entry.is(key)));
        entries.try_for_each(|entry| self.library.follow(entry, found))
    }

    pub(super) fn one(&self, key: &str) -> Result<Option<&'a Entry<'a>>, Problem> {
        self.one_of(&[key])
    }

    pub(super) fn needed(&self, key: &str) -> Result<&'a Entry<'a>, Problem> {
        self.one(key)?.ok_or_else(|| self.lacks(key))
    }

    pub(super) fn lacks(&self, key: &str) -> Problem {
        Problem::at(
            self.line,
            format_args!("this {} has no `{key}`; expected one", Quoted(self.key)),
        )
    }

    pub(super) fn get<T>(
        &self,
        key: &str,
        parse: impl FnOnce(&'a str) -> Result<T, Expected>,
    ) -> Result<Option<T>, Problem> {
        self.one(key)?.map(|entry| entry.parse(parse)).transpose()
    }

    /// Notes every other key as left out.
    pub(super) fn vet(&self, known: &[&str]) {
        for entry in self.lists.iter().copied().flatten() {
            if !known.iter().chain(&WITHOUT_EFFECT).any(|key| entry.is(key)) {
                self.library.omit(Omission::Key, entry.key, entry.line);
            }
        }
    }
}

impl Entry<'_> {
    pub(super) fn text(&self) -> Result<&str, Problem> {
        let Value::Text(text) = &self.value else {
            let message = format_args!("{} is a list; expected a plain value", Quoted(self.key));
            return Err(Problem::at(self.line, message));
        };
        Ok(text)
    }

    pub(super) fn parse<'e, T>(
        &'e self,
        parse: impl FnOnce(&'e str) -> Result<T, Expected>,
    ) -> Result<T, Problem> {
        let text = self.text()?;
        parse(text).map_err(|Expected(what)| Problem::unexpected(self.line, self.key, text, what))
    }
}

pub(super) type Ids = RangeInclusive<u32>;

pub(super) fn ids(block: &Block<'_>) -> Result<Ids, Problem> {
    let entry = block.one_of(&["id", "idrange"])?.ok_or_else(|| block.lacks("id"))?;
    if entry.is("id") {
        return entry.parse(whole).map(|id| id..=id);
    }
    let range = block.library.open(entry)?;
    range.vet(&["from", "to"]);
    let (from, to) = (range.needed("from")?.parse(whole)?, range.needed("to")?.parse(whole)?);
    if from > to {
        let message = format_args!("this range runs from {from} down to {to}; expected it to rise");
        return Err(Problem::at(entry.line, message));
    }
    Ok(from..=to)
}

pub(super) fn name(text: &str) -> Result<&str, Expected> {
    if is_name(text) { Ok(text) } else { Err(Expected(NODE_NAME)) }
}

pub(super) fn is_name(text: &str) -> bool {
    (1..=LONGEST_NODE_NAME).contains(&text.len()) && !text.contains(char::is_control)
}

pub(super) fn whole(text: &str) -> Result<u32, Expected> {
    text.parse().map_err(|_| Expected("a whole number from 0 to 4294967295"))
}

pub(super) fn seconds(text: &str) -> Result<Span, Expected> {
    let span = number::seconds(text).ok().flatten();
    // The bound keeps sums of delays in range.
    let span = span.filter(|&span| span <= Span::from_secs(1_000_000_000));
    span.ok_or(Expected("a number of seconds, from 0 to 1e9"))
}

pub(super) fn flag(text: &str) -> Result<bool, Expected> {
    text.to_ascii_lowercase().parse().map_err(|_| Expected("true or false"))
}

/// The ids of an address such as `4:2`.
pub(super) fn net_address(text: &str) -> Result<Vec<u32>, Expected> {
    let ids: Result<_, _> = text.split(':').map(whole).collect();
    ids.map_err(|_| Expected("the address of a net, such as `4` or `4:2`"))
}

/// An interface, as seen from some net.
pub(super) struct Address<'a> {
    pub(super) text: &'a str,
    pub(super) line: u32,
    pub(super) nets: Vec<u32>,
    pub(super) node: u32,
    pub(super) interface: u32,
}

impl<'a> Address<'a> {
    pub(super) fn of(entry: &'a Entry<'a>) -> Result<Self, Problem> {
        let parts = |text: &'a str| {
            let (node, interface) = text.strip_suffix(')')?.split_once('(')?;
            let (nets, node) = match node.rsplit_once(':') {
                Some((nets, node)) => (net_address(nets).ok()?, node),
                None => (Vec::new(), node),
            };
            let (node, interface) = (node.parse().ok()?, interface.parse().ok()?);
            Some(Self { text, line: entry.line, nets, node, interface })
        };
        entry.parse(|text| parts(text).ok_or(Expected("an interface, such as `2(0)` or `1:2(0)`")))
    }
}
