//! From `[[workflow]]` to something that makes a fresh execution for each run.

use gridweave_grid::SiteId;
use gridweave_grid::workflow::{Execution, FileId, Mapper, Workflow};
use toml::Spanned;

use super::places::matching;
use super::{Place, Reach, policy_name};
use crate::Registry;
use crate::plan::configured::Configured;
use crate::source::{Blame, Problem};
use crate::spec::WorkflowSpec;

const DEFAULT_POLICY: &str = "heft";

pub(crate) struct WorkflowPlan {
    pub(crate) name: String,
    pub(crate) place: Place,
    pub(crate) policy: Configured<Box<dyn Mapper>>,
    /// The position of the stream that has its tasks.
    pub(crate) stream: usize,
    pub(super) reach: Reach,
    fetches_outputs: Option<bool>,
    /// With the positions of resources.
    replicas: Vec<(FileId, usize)>,
}

/// Its own, or else that of its file up to the first dot.
pub(super) fn name_of(spec: &WorkflowSpec) -> Spanned<String> {
    spec.name.clone().unwrap_or_else(|| {
        let stem = spec.file.get_ref().file_prefix().unwrap_or_default();
        Spanned::new(spec.file.span(), stem.to_string_lossy().into_owned())
    })
}

impl WorkflowPlan {
    pub(super) fn new(
        table: &Spanned<WorkflowSpec>,
        place: Place,
        reach: Reach,
        registry: &Registry,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let name = policy_name(spec.policy.as_ref(), DEFAULT_POLICY, table);
        let maker = registry.workflow_policy(name.get_ref()).at(&name)?;
        Ok(Self {
            name: name_of(spec).into_inner(),
            place,
            policy: Configured::new("policy", &name, maker, spec.settings.as_ref())?.0,
            stream: 0,
            reach,
            fetches_outputs: spec.fetch_outputs,
            replicas: Vec::new(),
        })
    }

    pub(super) fn find_replicas(
        &mut self,
        spec: &WorkflowSpec,
        workflow: &Workflow,
        resources: &[[&str; 2]],
    ) -> Result<(), Problem> {
        let inputs: Vec<_> =
            workflow.files().filter(|&file| workflow.file(file).producer().is_none()).collect();
        let names: Vec<_> = inputs.iter().map(|&file| [workflow.file(file).name(); 2]).collect();
        for replica in &spec.replica {
            let holders = matching("resource", &replica.resources, resources)?;
            for file in matching("input file", &replica.files, &names)? {
                self.replicas.extend(holders.iter().map(|&holder| (inputs[file], holder)));
            }
        }
        Ok(())
    }

    /// `sites` has the id of each resource.
    pub(crate) fn execution(
        &self,
        workflow: &Workflow,
        sites: &[SiteId],
    ) -> Result<Execution, String> {
        let mut run =
            Execution::new(workflow.clone(), self.policy.make()?).regional(self.reach.is_regional);
        run = self.fetches_outputs.into_iter().fold(run, Execution::fetching_outputs);
        run = self.reach.retries.into_iter().fold(run, Execution::with_retries);
        run = self.reach.sites(sites).into_iter().fold(run, Execution::with_sites);
        Ok(self.replicas.iter().fold(run, |run, &(file, at)| run.with_replica(file, sites[at])))
    }
}
