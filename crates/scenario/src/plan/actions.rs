//! `[[action]]`, with each job found.

use gridweave_kernel::Time;
use rustc_hash::FxHashMap;

use super::{JobKey, JobStream};
use crate::source::Problem;
use crate::spec::{ActionSpec, Verb};

#[derive(Clone, Copy)]
pub(crate) struct Action {
    pub(crate) at: Time,
    pub(crate) job: JobKey,
    pub(crate) verb: Verb,
}

/// In order of time, and then as written.
pub(super) fn resolve(specs: &[ActionSpec], streams: &[JobStream]) -> Result<Vec<Action>, Problem> {
    let mut keys: FxHashMap<_, _> =
        specs.iter().map(|spec| (spec.job.get_ref().to_string(), None)).collect();
    for (stream, jobs) in streams.iter().enumerate().filter(|_| !specs.is_empty()) {
        for (name, key) in &mut keys {
            *key = key.or(jobs.generated_index(name).map(|index| JobKey { stream, index }));
        }
        for (index, name) in (0..).zip(jobs.names()) {
            keys.entry(name).and_modify(|key| *key = Some(JobKey { stream, index }));
        }
    }
    let action = |spec: &ActionSpec| {
        let name = spec.job.get_ref().to_string();
        let job = keys[&name].ok_or_else(|| {
            Problem::at(
                &spec.job,
                format_args!(
                    "no job has the id `{name}`; expected one from a `[[jobs]]`, with its prefix"
                ),
            )
        })?;
        Ok(Action { at: spec.at.0, job, verb: spec.verb })
    };
    let mut actions = specs.iter().map(action).collect::<Result<Vec<_>, Problem>>()?;
    actions.sort_by_key(|action| action.at);
    Ok(actions)
}
