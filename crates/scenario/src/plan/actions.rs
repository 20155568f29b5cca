//! `[[action]]`, with each job, transfer or VM found.

use gridweave_cloud::{HostId, VmId};
use gridweave_kernel::Time;
use gridweave_net::topology::NodeId;
use rustc_hash::FxHashMap;
use toml::Spanned;

use super::ids::find_all;
use super::{CloudPlan, Destination, JobStream, Key, Names, TransferStream};
use crate::source::{Blame, Problem};
use crate::spec::{ActionSpec, ItemName, Verb};

const ONE_TARGET: &str = "expected exactly one of `job`, `transfer` and `vm`";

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
    /// With the host that it is to migrate to, unless it is to stop.
    Vm(VmId, Option<HostId>),
}

/// In order of time, and then as written.
pub(super) fn resolve(
    tables: &[Spanned<ActionSpec>],
    jobs: &[JobStream],
    transfers: &[TransferStream],
    resources: &Names,
    cloud: Option<&CloudPlan>,
) -> Result<Vec<Action>, Problem> {
    let specs = || tables.iter().map(Spanned::get_ref);
    let text = |name: &Spanned<ItemName>| name.get_ref().to_string();
    let job_keys = find_all(specs().filter_map(|spec| spec.job.as_ref()).map(text), jobs);
    let transfer_keys =
        find_all(specs().filter_map(|spec| spec.transfer.as_ref()).map(text), transfers);
    let action = |table: &Spanned<ActionSpec>| {
        let spec = table.get_ref();
        if let (Some(name), None, None) = (&spec.vm, &spec.job, &spec.transfer) {
            let target = vm_target(name, table, cloud)?;
            return Ok(Action { at: spec.at.0, target, verb: spec.verb, to: None });
        }
        let target = match (&spec.job, &spec.transfer, spec.verb) {
            _ if spec.vm.is_some() => return Err(Problem::at(table, ONE_TARGET)),
            (Some(_), None, Verb::Migrate | Verb::Stop) => {
                return Err(Problem::at(
                    table,
                    "only a VM can `migrate` or `stop`; a job can `move`, or you can `cancel` it",
                ));
            }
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
            _ => return Err(Problem::at(table, ONE_TARGET)),
        };
        let destination = match target {
            Target::Job(key) => Some(jobs[key.stream].destination),
            Target::Transfer(..) | Target::Vm(..) => None,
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

fn vm_target(
    name: &Spanned<String>,
    table: &Spanned<ActionSpec>,
    cloud: Option<&CloudPlan>,
) -> Result<Target, Problem> {
    let cloud = cloud.ok_or("there are no VMs; expected a `[[vm]]` too").at(name)?;
    let vm = cloud.vms.find(name)?;
    let fault = match (table.get_ref().verb, &table.get_ref().to) {
        (Verb::Migrate, Some(host)) => return Ok(Target::Vm(vm, Some(cloud.host_named(host)?))),
        (Verb::Stop, None) => return Ok(Target::Vm(vm, None)),
        (Verb::Migrate, None) => "expected the host to migrate to, as `to = \"NAME\"`",
        (Verb::Stop, Some(_)) => "`to` goes only with `do = \"migrate\"`",
        _ => "expected `do = \"migrate\"` or `do = \"stop\"` for a VM",
    };
    Err(Problem::at(table, fault))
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
