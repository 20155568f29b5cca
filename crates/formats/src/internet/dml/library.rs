//! The one name space of a model's files, and the references into it.

use std::cell::{Cell, RefCell};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Sources;
use super::block::Block;
use super::syntax::{Entry, Lists, ROOT, Value};
use crate::error::{Problem, Quoted};

const LONGEST_CHAIN: usize = 64;
/// How many keys may be visited, besides some visits for each that the files have.
const SPARE_VISITS: usize = 5_000_000;

/// The places in a list of each key, in lower case.
type Index = FxHashMap<String, Vec<usize>>;

/// What a model has and we lack.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Omission {
    Protocol,
    Key,
}

pub(super) struct Library<'a> {
    pub(super) lists: Lists<'a>,
    pub(super) sources: &'a Sources<'a>,
    indexes: RefCell<FxHashMap<usize, Index>>,
    /// The addresses of the references that are being followed.
    chain: RefCell<Vec<usize>>,
    visits_left: Cell<usize>,
    omitted: RefCell<FxHashSet<(Omission, &'a str)>>,
    first_omission: Cell<u32>,
}

impl<'a> Library<'a> {
    pub(super) fn new(lists: Lists<'a>, sources: &'a Sources<'a>) -> Self {
        let visits = SPARE_VISITS + 20 * lists.iter().map(Vec::len).sum::<usize>();
        Self {
            lists,
            sources,
            indexes: RefCell::default(),
            chain: RefCell::default(),
            visits_left: Cell::new(visits),
            omitted: RefCell::default(),
            first_omission: Cell::new(u32::MAX),
        }
    }

    /// The `Net` that is the model. Prose in a file may happen to be a `Net` that is no list.
    pub(super) fn top_net(&'a self) -> Result<&'a Entry<'a>, Problem> {
        let mut nets = Vec::new();
        for entry in self.lists[ROOT].iter().filter(|entry| entry.is("Net")) {
            self.follow(entry, &mut nets)?;
        }
        nets.retain(|entry| entry.list().is_some());
        match nets[..] {
            [net] => Ok(net),
            [] => Err(Problem::new(
                "has no outermost `Net [ ... ]`; expected also the file that has the model's",
            )),
            [first, second, ..] => {
                Err(self.sources.repeated("the outermost `Net`", first.line, second.line))
            }
        }
    }

    /// An entry's list, with all that it extends.
    pub(super) fn open(&'a self, entry: &'a Entry<'a>) -> Result<Block<'a>, Problem> {
        let Some(own) = entry.list() else {
            let message = format_args!("{} is no list; expected `[ ... ]`", Quoted(entry.key));
            return Err(Problem::at(entry.line, message));
        };
        let mut lists = Vec::new();
        self.inherit(own, entry.line, &mut lists, &mut FxHashSet::default())?;
        Ok(Block::new(self, entry, lists))
    }

    fn inherit(
        &'a self,
        list: usize,
        line: u32,
        lists: &mut Vec<&'a [Entry<'a>]>,
        done: &mut FxHashSet<usize>,
    ) -> Result<(), Problem> {
        self.visit(self.lists[list].len() + 1, line)?;
        lists.push(&self.lists[list]);
        for entry in self.lists[list].iter().filter(|entry| entry.is("_extends")) {
            let path = entry.text()?;
            self.within(entry, path, || {
                let found = self.resolve(path, entry.line)?;
                let mut bases = found.iter().filter_map(|it| Some((it.list()?, it.line)));
                let Some((base, base_line)) = bases.next() else {
                    return Err(Problem::unexpected(entry.line, "_extends", path, "a list's path"));
                };
                if let Some((_, second)) = bases.next() {
                    return Err(self.sources.repeated(
                        &Quoted(path).to_string(),
                        base_line,
                        second,
                    ));
                }
                // What is inherited by two ways counts once.
                if !done.contains(&base) {
                    self.inherit(base, entry.line, lists, done)?;
                    done.insert(base);
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Adds an entry to `found`, or for a `_find` those that it stands for.
    pub(super) fn follow(
        &'a self,
        entry: &'a Entry<'a>,
        found: &mut Vec<&'a Entry<'a>>,
    ) -> Result<(), Problem> {
        match entry.value {
            Value::Found(path) => {
                found.extend(self.within(entry, path, || self.resolve(path, entry.line))?);
            }
            _ => found.push(entry),
        }
        Ok(())
    }

    /// Does `work` for a reference, unless that is already under way.
    fn within<T>(
        &self,
        reference: &Entry<'_>,
        path: &str,
        work: impl FnOnce() -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        let (address, path) = (std::ptr::from_ref(reference).addr(), Quoted(path));
        if self.chain.borrow().contains(&address) {
            let message =
                format_args!("{path} leads back to here; expected no cycle of references");
            return Err(Problem::at(reference.line, message));
        }
        if self.chain.borrow().len() == LONGEST_CHAIN {
            let message =
                format_args!("{path} ends a chain of over {LONGEST_CHAIN} references, the limit");
            return Err(Problem::at(reference.line, message));
        }
        self.chain.borrow_mut().push(address);
        let outcome = work();
        self.chain.borrow_mut().pop();
        outcome
    }

    /// All that a path names, which is something. Lists of one name may be spread over files.
    fn resolve(&'a self, path: &str, line: u32) -> Result<Vec<&'a Entry<'a>>, Problem> {
        let Some(keys) = path.strip_prefix('.') else {
            let expected = "a path from the top, such as `.dictionary.router`";
            return Err(Problem::unexpected(line, "the reference", path, expected));
        };
        let mut found = Vec::new();
        for (step, key) in keys.split('.').enumerate() {
            let parents: Vec<&Entry<'_>> = std::mem::take(&mut found);
            if step == 0 {
                self.own_entries(ROOT, key, &mut found)?;
            }
            for (parent, list) in parents.iter().filter_map(|it| Some((*it, it.list()?))) {
                let before = found.len();
                self.own_entries(list, key, &mut found)?;
                if found.len() == before {
                    found.extend(self.open(parent)?.all(&[key])?);
                }
            }
            self.visit(found.len(), line)?;
            if found.is_empty() {
                let (path, key) = (Quoted(path), Quoted(key));
                let message = format_args!(
                    "{path} is not defined, as there is no {key}; expected it in one of the \
                     model's files"
                );
                return Err(Problem::at(line, message));
            }
        }
        Ok(found)
    }

    fn own_entries(
        &'a self,
        list: usize,
        key: &str,
        found: &mut Vec<&'a Entry<'a>>,
    ) -> Result<(), Problem> {
        let entries = &self.lists[list];
        let index = || {
            let mut index = Index::default();
            for (place, entry) in entries.iter().enumerate() {
                index.entry(entry.key.to_ascii_lowercase()).or_default().push(place);
            }
            index
        };
        let key = key.to_ascii_lowercase();
        let places = self.indexes.borrow_mut().entry(list).or_insert_with(index).get(&key).cloned();
        places.into_iter().flatten().try_for_each(|place| self.follow(&entries[place], found))
    }

    /// References can make a short file take for ever.
    fn visit(&self, keys: usize, line: u32) -> Result<(), Problem> {
        let message = "references add over 5 million keys to the model, the limit";
        let left = self.visits_left.get().checked_sub(keys);
        self.visits_left.set(left.ok_or_else(|| Problem::at(line, message))?);
        Ok(())
    }

    pub(super) fn omit(&self, kind: Omission, name: &'a str, line: u32) {
        self.omitted.borrow_mut().insert((kind, name));
        self.first_omission.set(self.first_omission.get().min(line));
    }

    /// One warning for all that was left out.
    pub(super) fn omissions(&self) -> Option<Problem> {
        const MOST_SHOWN: usize = 12;
        let mut omitted: Vec<_> = self.omitted.borrow().iter().copied().collect();
        omitted.sort_unstable();
        let kinds = [(Omission::Protocol, "protocols and applications"), (Omission::Key, "keys")];
        let parts = kinds.into_iter().filter_map(|(kind, title)| {
            let mut names = omitted.iter().filter(|it| it.0 == kind).map(|it| Quoted(it.1));
            let shown: Vec<_> = names.by_ref().take(MOST_SHOWN).map(|it| it.to_string()).collect();
            let more = match names.count() {
                0 => String::new(),
                count => format!(" and {count} more"),
            };
            (!shown.is_empty()).then(|| format!("the {title} {}{more}", shown.join(", ")))
        });
        let parts = parts.collect::<Vec<_>>().join("; ");
        let message = format_args!("these are not modelled, and are left out: {parts}");
        (!parts.is_empty()).then(|| Problem::at(self.first_omission.get(), message))
    }
}
