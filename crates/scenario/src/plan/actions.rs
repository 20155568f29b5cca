//! `[[action]]`, with each job or transfer found.

use gridweave_kernel::Time;
use gridweave_net::topology::NodeId;
use rustc_hash::FxHashMap;
use toml::Spanned;

use super::ids::find_all;
use super::{Destination, JobStream, Key, Names, TransferStream};
use crate::source::{Blame, Problem};
use crate::spec::{ActionSpec, ItemName, Verb};

#[derive(Clone, Copy)]
pub(crate) struct Action {
    pub(crate) at: Time,
    pub(crate) target: Target,
    pub(crate) verb: Verb,
    /// The position of the resource to move to.
    pub(crate) to: Option<usize>,
}

#[derive(Clone, Copy)]
pub(crate) enum Target {
    Job(Key),
    /// With the node that sends it.
    Transfer(Key, NodeId),
}

/// In order of time, and then as written.
pub(super) fn resolve(
    tables: &[Spanned<ActionSpec>],
    jobs: &[JobStream],
    transfers: &[TransferStream],
    resources: &Names,
) -> Result<Vec<Action>, Problem> {
    let specs = || tables.iter().map(Spanned::get_ref);
    let text = |name: &Spanned<ItemName>| name.get_ref().to_string();
    let job_keys = find_all(specs().filter_map(|spec| spec.job.as_ref()).map(text), jobs);
    let transfer_keys =
        find_all(specs().filter_map(|spec| spec.transfer.as_ref()).map(text), transfers);
    let action = |table: &Spanned<ActionSpec>| {
        let spec = table.get_ref();
        let target = match (&spec.job, &spec.transfer, spec.verb) {
            (Some(name), None, _) => Target::Job(key_of("job", name, &job_keys)?),
            (None, Some(name), Verb::Cancel) => {
                let key = key_of("transfer", name, &transfer_keys)?;
                let src = transfers[key.stream].listed(key).map(|(_, transfer)| transfer.src());
                Target::Transfer(
                    key,
                    src.ok_or("a generated transfer cannot be cancelled; expected one from a file")
                        .at(name)?,
                )
            }
            (None, Some(name), _) => {
                return Err(Problem::at(
                    name,
                    "a transfer can only be cancelled; expected `do = \"cancel\"`",
                ));
            }
            _ => return Err(Problem::at(table, "expected exactly one of `job` and `transfer`")),
        };
        let destination = match target {
            Target::Job(key) => Some(jobs[key.stream].destination),
            Target::Transfer(..) => None,
        };
        let fault = match (destination, spec.verb, &spec.to) {
            (Some(Destination::Workflow(_)), ..) => {
                "a workflow's task cannot be steered; expected a job"
            }
            (Some(Destination::Resource(_)), Verb::Move, _) => "only a broker's job can be moved",
            (_, Verb::Move, None) => "expected the resource to move to, as `to = \"NAME\"`",
            (_, Verb::Move, Some(_)) | (_, _, None) => {
                let to = spec.to.as_ref().map(|name| resources.find(name.get_ref()).at(name));
                return Ok(Action { at: spec.at.0, target, verb: spec.verb, to: to.transpose()? });
            }
            _ => "`to` goes only with `do = \"move\"`",
        };
        Err(Problem::at(table, fault))
    };
    let mut actions = tables.iter().map(action).collect::<Result<Vec<_>, Problem>>()?;
    actions.sort_by_key(|action| action.at);
    Ok(actions)
}

fn key_of(
    item: &str,
    written: &Spanned<ItemName>,
    keys: &FxHashMap<String, Option<Key>>,
) -> Result<Key, Problem> {
    let name = written.get_ref().to_string();
    let unknown = || {
        format!("no {item} has the id `{name}`; expected one from a `[[{item}s]]`, with its prefix")
    };
    keys[&name].ok_or_else(unknown).at(written)
}
