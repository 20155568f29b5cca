//! Jobs' names in files and results, and their numbers in the simulation.

use gridweave_resource::JobId;
use rustc_hash::FxHashMap;
use toml::Spanned;

use super::{JobStream, Origin};
use crate::source::Problem;
use crate::spec::JobsSpec;

/// A job's stream, and its place there: in the file, or in order of generation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct JobKey {
    pub(crate) stream: usize,
    pub(crate) index: u64,
}

impl JobKey {
    pub(super) const MOST_IN_STREAM: u64 = 1 << 40;
}

impl From<JobKey> for JobId {
    #[inline]
    fn from(key: JobKey) -> Self {
        Self(key.stream as u64 * JobKey::MOST_IN_STREAM + key.index)
    }
}

impl From<JobId> for JobKey {
    #[inline]
    fn from(JobId(id): JobId) -> Self {
        Self { stream: (id / Self::MOST_IN_STREAM) as usize, index: id % Self::MOST_IN_STREAM }
    }
}

impl JobStream {
    /// Appends the name of a job. Generated jobs are numbered from 1.
    #[inline]
    pub(crate) fn append_name(&self, index: u64, name: &mut String) {
        name.push_str(&self.prefix);
        match &self.origin {
            Origin::File(log) => name.push_str(log.workload.get(index as usize).id()),
            Origin::Generated(_) => name.push_str(itoa::Buffer::new().format(index + 1)),
        }
    }

    /// The place of the generated job that could have this name.
    pub(super) fn generated_index(&self, name: &str) -> Option<u64> {
        let Origin::Generated(generator) = &self.origin else { return None };
        let digits =
            name.strip_prefix(&self.prefix).filter(|digits| !digits.starts_with(['0', '+']))?;
        digits
            .parse::<u64>()
            .ok()
            .filter(|&number| number <= generator.most_jobs())
            .map(|number| number - 1)
    }

    /// The names of a file's jobs. Of generated jobs, only the first.
    pub(super) fn names(&self) -> impl Iterator<Item = String> {
        let count = match &self.origin {
            Origin::File(log) => log.workload.len() as u64,
            Origin::Generated(generator) => generator.most_jobs().min(1),
        };
        (0..count).map(|index| {
            let mut name = String::new();
            self.append_name(index, &mut name);
            name
        })
    }
}

/// Readers see to it that the ids within a file differ. This does so across streams.
///
/// Two generators can only clash if the first name of one is among those of the other.
pub(super) fn check_distinct(
    streams: &[JobStream],
    tables: &[Spanned<JobsSpec>],
) -> Result<(), Problem> {
    let could_clash = |one: usize, other: usize| {
        let [a, b] = [one, other].map(|stream| &streams[stream].prefix);
        one != other && (a.starts_with(b) || b.starts_with(a))
    };
    let mut seen = FxHashMap::default();
    for (position, stream) in streams.iter().enumerate() {
        let rivals: Vec<_> =
            (0..streams.len()).filter(|&other| could_clash(position, other)).collect();
        if rivals.is_empty() {
            continue;
        }
        for name in stream.names() {
            let generator = rivals
                .iter()
                .copied()
                .find(|&rival| streams[rival].generated_index(&name).is_some());
            if let Some(rival) = generator.or_else(|| seen.get(&name).copied()) {
                let message = format!(
                    "the job id `{name}` is in another `[[jobs]]` too; \
                     tell them apart with `prefix = \"b-\"`"
                );
                return Err(Problem::at(&tables[position.max(rival)], message));
            }
            seen.insert(name, position);
        }
    }
    Ok(())
}
