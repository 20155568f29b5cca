//! Finding a scenario's resources, brokers and the like by name.

use std::ops::Range;

use rustc_hash::FxHashMap;
use toml::Spanned;

use super::resource::at_least_one;
use crate::source::{Blame, Problem, unknown};

/// Keeps a slip of the finger from taking all memory.
const MOST_COPIES: u32 = 100_000;

/// The positions of things of one kind, by name.
pub(super) struct Names {
    what: &'static str,
    listed: Vec<String>,
    positions: FxHashMap<String, usize>,
}

impl Names {
    /// Each name comes with the place to blame for it.
    pub(super) fn new<'a>(
        what: &'static str,
        names: impl Iterator<Item = (&'a str, Range<usize>)>,
    ) -> Result<Self, Problem> {
        let mut this = Self { what, listed: Vec::new(), positions: FxHashMap::default() };
        for (name, place) in names {
            if name.is_empty() {
                return Err(Problem::At(place, format!("a {what}'s name cannot be empty")));
            }
            if this.positions.insert(name.to_owned(), this.listed.len()).is_some() {
                let message = format!("another {what} is named `{name}` too; names must differ");
                return Err(Problem::At(place, message));
            }
            this.listed.push(name.to_owned());
        }
        Ok(this)
    }

    pub(super) fn of<'a>(
        what: &'static str,
        names: impl Iterator<Item = &'a Spanned<String>>,
    ) -> Result<Self, Problem> {
        Self::new(what, names.map(|name| (name.get_ref().as_str(), name.span())))
    }

    pub(super) fn len(&self) -> usize {
        self.listed.len()
    }

    pub(super) fn find(&self, name: &str) -> Result<usize, String> {
        let known = self.listed.iter().map(String::as_str);
        self.positions.get(name).copied().ok_or_else(|| unknown(self.what, name, known))
    }

    /// The one that `table` names, or else the only one.
    pub(super) fn choose<T>(
        &self,
        name: Option<&Spanned<String>>,
        table: &Spanned<T>,
    ) -> Result<usize, Problem> {
        match (name, self.listed.len()) {
            (Some(name), _) => self.find(name.get_ref()).at(name),
            (None, 1) => Ok(0),
            (None, count) => {
                let what = self.what;
                Err(Problem::at(
                    table,
                    format_args!("there are {count} {what}s; say which with `{what} = \"NAME\"`"),
                ))
            }
        }
    }
}

/// The name itself, or with a `count` those from `name-1` on.
pub(super) fn numbered(
    name: &Spanned<String>,
    count: Option<&Spanned<u32>>,
) -> Result<Vec<String>, Problem> {
    // An empty name stays as it is, to be refused with the others.
    let count = count.filter(|_| !name.get_ref().is_empty());
    let Some(count) = count else { return Ok(vec![name.get_ref().clone()]) };
    let copies = at_least_one(count)?;
    if copies > MOST_COPIES {
        return Err(Problem::at(
            count,
            format_args!("found {copies}; expected at most {MOST_COPIES}"),
        ));
    }
    Ok((1..=copies).map(|number| format!("{}-{number}", name.get_ref())).collect())
}
