//! The names of jobs and transfers in files and results, and their numbers in the simulation.

use std::ops::Range;

use gridweave_cloud::VmId;
use gridweave_kernel::prefetch;
use gridweave_net::TransferId;
use gridweave_resource::JobId;
use rustc_hash::FxHashMap;

use super::Arrivals;
use crate::source::Problem;

/// The stream of a job or a transfer, and its place there: in the file, or in order of generation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub(crate) stream: usize,
    pub(crate) index: u64,
}

impl Key {
    pub(super) const MOST_IN_STREAM: u64 = 1 << 40;
}

/// In the number of a generated item.
const MOST_DIGITS: usize = u64::MAX.ilog10() as usize + 1;

macro_rules! packed_in {
    ($($id:ident),*) => {$(
        impl From<Key> for $id {
            #[inline]
            fn from(key: Key) -> Self {
                Self(key.stream as u64 * Key::MOST_IN_STREAM + key.index)
            }
        }

        impl From<$id> for Key {
            #[inline]
            fn from($id(id): $id) -> Self {
                Self { stream: (id / Self::MOST_IN_STREAM) as usize, index: id % Self::MOST_IN_STREAM }
            }
        }
    )*};
}

packed_in!(JobId, TransferId, VmId);

/// Where a stream's jobs or transfers come from.
pub(crate) enum Supply<'a> {
    /// A file of this many records.
    Listed(usize),
    Generated(&'a Arrivals),
}

/// One `[[jobs]]` or `[[transfers]]`.
pub(crate) trait Named {
    /// What it holds, in the singular.
    const ITEM: &str;
    /// What tells its names from those of another.
    const REMEDY: &str = "`prefix = \"b-\"`";

    /// The kind of table that it comes from, for messages.
    fn table(&self) -> String {
        format!("`[[{}s]]`", Self::ITEM)
    }

    fn prefix(&self) -> &str;

    fn supply(&self) -> Supply<'_>;

    /// A record's id in its file. Generated items have none.
    fn listed_id(&self, index: usize) -> Option<&str>;

    /// Exact for a file, and a mean for a generator that is bounded by time.
    fn expected_count(&self) -> u64 {
        match self.supply() {
            Supply::Listed(count) => count as u64,
            Supply::Generated(arrivals) => arrivals.expected_count(),
        }
    }

    /// Appends the name of an item. Generated ones are numbered from 1.
    #[inline]
    fn append_name(&self, index: u64, name: &mut String) {
        name.push_str(self.prefix());
        match self.listed_id(index as usize) {
            Some(id) => name.push_str(id),
            None => name.push_str(itoa::Buffer::new().format(index + 1)),
        }
    }

    /// Starts loading an item's name. Items end in no order, so each name is a cache miss, and a
    /// pass of this over many lets those overlap.
    #[inline]
    fn prefetch_name(&self, index: u64) {
        self.listed_id(index as usize).and_then(|id| id.as_bytes().first()).map(prefetch);
    }

    fn name(&self, index: u64) -> String {
        let mut name = String::new();
        self.append_name(index, &mut name);
        name
    }

    /// The place of the generated item that could have this name.
    fn generated_index(&self, name: &str) -> Option<u64> {
        let Supply::Generated(arrivals) = self.supply() else { return None };
        let digits =
            name.strip_prefix(self.prefix()).filter(|digits| !digits.starts_with(['0', '+']))?;
        digits
            .parse::<u64>()
            .ok()
            .filter(|&number| number <= arrivals.most())
            .map(|number| number - 1)
    }

    /// The names of a file's items. Of generated ones, only the first.
    fn names(&self) -> impl Iterator<Item = String> {
        let count = match self.supply() {
            Supply::Listed(count) => count as u64,
            Supply::Generated(arrivals) => arrivals.most().min(1),
        };
        (0..count).map(|index| self.name(index))
    }
}

/// The streams that generate anything, by prefix. Of several with one prefix, only the first.
struct Generators<'a, S> {
    streams: &'a [S],
    by_prefix: FxHashMap<&'a str, usize>,
}

impl<'a, S: Named> Generators<'a, S> {
    fn of(streams: &'a [S]) -> Self {
        let mut by_prefix = FxHashMap::default();
        for (position, stream) in streams.iter().enumerate() {
            if matches!(stream.supply(), Supply::Generated(arrivals) if arrivals.most() > 0) {
                by_prefix.entry(stream.prefix()).or_insert(position);
            }
        }
        Self { streams, by_prefix }
    }

    /// The generated items that could have this name. A prefix may itself end in digits.
    fn keys(&self, name: &str) -> impl Iterator<Item = Key> {
        let digits = name.bytes().rev().take(MOST_DIGITS).take_while(u8::is_ascii_digit).count();
        (name.len() - digits..name.len()).filter_map(move |cut| {
            let stream = *self.by_prefix.get(&name[..cut])?;
            Some(Key { stream, index: self.streams[stream].generated_index(name)? })
        })
    }
}

/// Readers see to it that the ids within a file differ. This does so across streams.
///
/// Two generators can only clash if the first name of one is among those of the other.
pub(super) fn check_distinct<S: Named>(
    streams: &[S],
    table_of: impl Fn(usize) -> Range<usize>,
) -> Result<(), Problem> {
    // In order of prefix, a stream is followed at once by all whose prefixes begin with its own.
    let mut by_prefix: Vec<_> = (0..streams.len()).collect();
    by_prefix.sort_by_key(|&stream| streams[stream].prefix());
    let (mut has_rival, mut root) = (vec![false; streams.len()], None::<usize>);
    for stream in by_prefix {
        match root.filter(|&root| streams[stream].prefix().starts_with(streams[root].prefix())) {
            Some(root) => (has_rival[root], has_rival[stream]) = (true, true),
            None => root = Some(stream),
        }
    }
    let (generators, mut seen) = (Generators::of(streams), FxHashMap::default());
    for (position, stream) in streams.iter().enumerate().filter(|&(at, _)| has_rival[at]) {
        for name in stream.names() {
            let generator =
                generators.keys(&name).map(|key| key.stream).find(|&rival| rival != position);
            if let Some(rival) = generator.or_else(|| seen.get(&name).copied()) {
                let message = format!(
                    "the {item} id `{name}` is in another {table} too; \
                     tell them apart with {remedy}",
                    remedy = S::REMEDY,
                    item = S::ITEM,
                    table = streams[position.min(rival)].table(),
                );
                return Err(Problem::At(table_of(position.max(rival)), message));
            }
            seen.insert(name, position);
        }
    }
    Ok(())
}

/// The keys of those of `names` that are in `streams`, in one pass over them.
pub(super) fn find_all<S: Named>(
    names: impl Iterator<Item = String>,
    streams: &[S],
) -> FxHashMap<String, Option<Key>> {
    let mut keys: FxHashMap<_, Option<Key>> = names.map(|name| (name, None)).collect();
    let searched = if keys.is_empty() { &[] } else { streams };
    let generators = Generators::of(searched);
    for (name, key) in &mut keys {
        *key = generators.keys(name).next();
    }
    for (stream, items) in searched.iter().enumerate() {
        for (index, name) in (0..).zip(items.names()) {
            keys.entry(name).and_modify(|key| *key = Some(Key { stream, index }));
        }
    }
    keys
}
