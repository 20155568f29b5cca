//! Applications whose stages the user has written, in the scenario or in a table.

use std::path::PathBuf;

use gridweave_cloud::{Application, ApplicationError, NetworkCloudlet, Stage};
use gridweave_formats::Stages;
use gridweave_kernel::units::{Bytes, Work};
use toml::Spanned;

use super::vms::Home;
use super::{Reader, Vms, cores};
use crate::plan::resource::at_least_one;
use crate::source::{Blame, Problem};
use crate::spec::{ApplicationSpec, Random, StageSpec, TaskSpec};

/// A task whose work is yet to be drawn.
pub(super) struct Draft {
    blank: NetworkCloudlet,
    stages: Vec<Planned>,
}

enum Planned {
    Compute(Random<Work>),
    Other(Stage),
}

impl Draft {
    pub(super) fn new(
        table: &Spanned<TaskSpec>,
        outer: &ApplicationSpec,
        vms: &Vms,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let task = NetworkCloudlet::new()
            .with_rounds(
                spec.rounds.as_ref().or(outer.rounds.as_ref()).map_or(Ok(1), at_least_one)?,
            )
            .with_cores(spec.cores.as_ref().or(outer.cores.as_ref()).map_or(Ok(1), cores)?);
        let blank =
            match vms.home([&spec.pool, &spec.vm, &outer.pool].map(Option::as_ref), table)? {
                Home::Pool(pool) => task.in_pool(pool),
                Home::Vm(vm) => task.on_vm(vm),
            };
        Ok(Self { blank, stages: spec.stages.iter().map(planned).collect::<Result<_, _>>()? })
    }

    pub(super) fn is_constant(&self) -> bool {
        !self.stages.iter().any(|it| matches!(it, Planned::Compute(work) if !work.is_constant()))
    }

    pub(super) fn task(&self, mut draw: impl FnMut(&Random<Work>) -> Work) -> NetworkCloudlet {
        self.stages.iter().fold(self.blank.clone(), |task, stage| match stage {
            Planned::Compute(work) => task.compute(draw(work)),
            Planned::Other(stage) => task.then(*stage),
        })
    }
}

fn planned(table: &Spanned<StageSpec>) -> Result<Planned, Problem> {
    let StageSpec { compute, sleep, send, bytes, receive } = table.get_ref();
    Ok(match (compute, *sleep, *send, *receive) {
        (.., None, _) if bytes.is_some() => {
            return Err(Problem::at(table, "`bytes` goes only with `send`"));
        }
        (Some(work), None, None, None) => Planned::Compute(work.clone()),
        (None, Some(span), None, None) => Planned::Other(Stage::Sleep(span.0)),
        (None, None, Some(to), None) => {
            Planned::Other(Stage::Send(to, bytes.map_or(Bytes::ZERO, |bytes| bytes.0)))
        }
        (None, None, None, Some(from)) => Planned::Other(Stage::Receive(from)),
        _ => {
            let message = "expected exactly one of `compute`, `sleep`, `send` and `receive`";
            return Err(Problem::at(table, message));
        }
    })
}

/// Puts an error on the stage behind it, if one is.
pub(super) fn blame(error: &ApplicationError, table: &Spanned<ApplicationSpec>) -> Problem {
    let last = |task: u32, is_it: &dyn Fn(&StageSpec) -> bool| {
        let stages = &table.get_ref().task.get(task as usize)?.get_ref().stages;
        stages.iter().rfind(|stage| is_it(stage.get_ref())).map(Spanned::span)
    };
    let place = match *error {
        ApplicationError::NoSender { task, from, .. } => last(task, &|it| it.receive == Some(from)),
        ApplicationError::NoSuchTask { task, peer, .. } => {
            last(task, &|it| it.send.or(it.receive) == Some(peer))
        }
        _ => None,
    };
    let edges = table.get_ref().edges.as_ref().map(Spanned::span);
    Problem::At(place.or(edges).unwrap_or(table.span()), error.to_string())
}

pub(super) fn read(
    file: &Spanned<PathBuf>,
    table: &Spanned<ApplicationSpec>,
    vms: &Vms,
    reader: &mut Reader<'_>,
) -> Result<Application, Problem> {
    let (spec, input) = (table.get_ref(), reader.source.input(file)?);
    let rounds = spec.rounds.as_ref().map_or(Ok(1), at_least_one)?;
    let cores = spec.cores.as_ref().map_or(Ok(1), cores)?;
    let pool = vms.pool_for(spec.pool.as_ref(), table)?;
    let stages = Stages::read(&input.path)?;
    reader.warnings.extend(input.relabelled(stages.warnings()));
    reader.inputs.push(input.path);
    let tasks = stages.tasks().iter().cloned();
    Application::new(tasks.map(|it| it.with_rounds(rounds).with_cores(cores).in_pool(pool)))
        .at(table)
}
