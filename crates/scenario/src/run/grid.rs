//! The grid's side of a run: the workflows' moves, and the totals of users and workflows.

use gridweave_grid::workflow::{FileMove, Workflow};
use gridweave_kernel::Status;
use gridweave_kernel::units::Speed;

use crate::model::{GridModel, Model};
use crate::plan::{GridPlan, Origin, Plan};
use crate::results::{self, GridSummary, Summary, Table, WorkflowSummary};
use crate::{Error, ResultsFolder};

const USERS_FILE: &str = "users.csv";
const MOVES_FILE: &str = "moves.csv";

pub(super) struct GridRows<'a> {
    plan: &'a Plan,
    grid: &'a GridPlan,
    workflows: Vec<&'a Workflow>,
    moves: Option<Table>,
    failed_moves: u64,
}

impl<'a> GridRows<'a> {
    /// Nothing, if the scenario has no grid.
    pub(super) fn new(
        plan: &'a Plan,
        folder: Option<&mut ResultsFolder>,
    ) -> Result<Option<Self>, Error> {
        let Some(grid) = &plan.grid else { return Ok(None) };
        let mut moves = None;
        if let Some(folder) = folder {
            grid.users.first().map_or(Ok(()), |_| folder.check_free(USERS_FILE))?;
            let create = |_| Table::create(folder, MOVES_FILE, results::MOVES_HEADER);
            moves = grid.workflows.first().map(create).transpose()?;
        }
        let workflows = plan.streams.iter().filter_map(|stream| match &stream.origin {
            Origin::Tasks(tasks) => Some(&tasks.workflow),
            _ => None,
        });
        Ok(Some(Self { plan, grid, workflows: workflows.collect(), moves, failed_moves: 0 }))
    }

    pub(super) fn add_recorded(&mut self, model: &mut Model) -> Result<(), Error> {
        let mut moves = Vec::new();
        for (position, &(_, log)) in model.grid.iter().flat_map(|grid| &grid.workflows).enumerate()
        {
            moves.extend(model.sim[log].0.drain(..).map(|(time, moved)| (time, position, moved)));
        }
        moves.sort_by_key(|&(time, ..)| time);
        moves.iter().try_for_each(|(_, position, moved)| self.add(*position, moved))
    }

    fn add(&mut self, position: usize, moved: &FileMove) -> Result<(), Error> {
        self.failed_moves += u64::from(moved.status == Status::Failed);
        let owner = (self.grid.workflows[position].name.as_str(), self.workflows[position]);
        self.moves
            .as_mut()
            .map_or(Ok(()), |table| results::write_move(table, self.plan, owner, moved))
    }

    pub(super) fn finish(
        mut self,
        model: &Model,
        GridModel { brokers, workflows, .. }: &GridModel,
        folder: Option<&mut ResultsFolder>,
        summary: &mut Summary,
    ) -> Result<(), Error> {
        let speeds =
            model.resources.iter().map(|&it| model.sim[it].characteristics().fastest.as_mips());
        let fastest = Speed::from_mips(speeds.fold(0.0, f64::max));
        let mut summaries = Vec::new();
        for (position, &(engine, _)) in workflows.iter().enumerate() {
            let (engine, planned) = (&model.sim[engine], &self.grid.workflows[position]);
            engine.unfinished_moves().iter().try_for_each(|moved| self.add(position, moved))?;
            let record = engine.record();
            let last = record.finish.map_or(0.0, |finish| (finish - self.plan.start).as_secs_f64());
            summary.makespan = summary.makespan.max(last);
            summary.warnings.extend((record.lost_outputs > 0).then(|| {
                let (count, name) = (record.lost_outputs, &planned.name);
                format!("{count} outputs of the workflow `{name}` could not be brought back")
            }));
            summaries.push(WorkflowSummary {
                name: planned.name.clone(),
                policy: planned.policy.name.clone(),
                tasks: record.tasks,
                done: record.done,
                makespan: record.finish.map(|finish| (finish - record.start).as_secs_f64()),
                critical_path: self.workflows[position].critical_path(fastest).as_secs_f64(),
                cost: record.cost.as_amount(),
                moves: record.moves,
                bytes_moved: record.bytes_moved.get(),
            });
        }
        self.moves.as_mut().map_or(Ok(()), Table::flush)?;
        if self.failed_moves > 0 {
            let count = self.failed_moves;
            summary
                .warnings
                .push(format!("{count} moves of files failed; {MOVES_FILE} says which"));
        }
        let accounts: Vec<_> = brokers.iter().map(|&broker| model.sim[broker].account()).collect();
        if let Some(folder) = folder.filter(|_| !accounts.is_empty()) {
            folder.write(USERS_FILE, &results::users_table(self.grid, &accounts))?;
        }
        summary.grid = Some(GridSummary::new(self.grid, &accounts, summaries));
        Ok(())
    }
}
