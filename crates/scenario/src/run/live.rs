//! The real programs' side of a run.

use gridweave_kernel::pace::Delay;
use gridweave_kernel::{Progress as Pause, Time};
use gridweave_live::{Live, Report, Session};

use crate::model::Model;
use crate::plan::{LivePlan, Plan};
use crate::results::live::{self as tables, LAG_FILE, PROGRAMS_FILE};
use crate::{Error, LiveSummary, ResultsFolder, Summary};

pub(super) struct Programs<'a> {
    plan: &'a Plan,
    planned: &'a LivePlan,
    stage: Stage,
}

enum Stage {
    /// The run is not live.
    Skipped,
    /// The clock starts with the first work, which may be decades after time zero.
    Ready(Live),
    Running(Box<Session>),
    Over(Report),
}

impl<'a> Programs<'a> {
    /// Nothing, if the scenario has none.
    pub(super) fn new(
        plan: &'a Plan,
        is_live: bool,
        folder: Option<&mut ResultsFolder>,
    ) -> Result<Option<Self>, Error> {
        let Some(planned) = &plan.live else { return Ok(None) };
        folder.iter().try_for_each(|folder| folder.check_free(PROGRAMS_FILE))?;
        let Some(folder) = folder.filter(|_| is_live) else {
            return Ok(Some(Self { plan, planned, stage: Stage::Skipped }));
        };
        folder.check_free(LAG_FILE)?;
        for name in planned.programs.iter().flat_map(|program| &program.files) {
            folder.create(name)?;
        }
        let live = planned.live.clone().with_programs(|id, program| {
            let [output, errors] = &planned.programs[id.index()].files;
            program.writing(folder.place_of(output), folder.place_of(errors))
        });
        Ok(Some(Self { plan, planned, stage: Stage::Ready(live) }))
    }

    /// Paces the simulation towards `stop`. Nothing, if it may go at full speed.
    pub(super) fn advance(
        &mut self,
        model: &mut Model,
        stop: Time,
    ) -> Result<Option<Pause>, Error> {
        if let (Stage::Ready(live), Some(activity)) = (&self.stage, &model.activity) {
            model.sim.run_until(self.plan.start)?;
            self.stage = Stage::Running(Box::new(live.start(&mut model.sim, &activity.network)?));
        }
        let Stage::Running(session) = &mut self.stage else { return Ok(None) };
        let pause = session.advance(&mut model.sim, stop)?;
        if (pause == Pause::Finished || model.sim.now() >= self.plan.until)
            && let Stage::Running(session) = std::mem::replace(&mut self.stage, Stage::Skipped)
        {
            self.stage = Stage::Over(session.finish(&mut model.sim)?);
            return Ok(None);
        }
        Ok(Some(pause))
    }

    pub(super) fn last_delay(&self) -> Option<Delay> {
        if let Stage::Running(session) = &self.stage {
            session.delays().last().copied()
        } else {
            None
        }
    }

    pub(super) fn finish(
        self,
        folder: Option<&mut ResultsFolder>,
        summary: &mut Summary,
    ) -> Result<(), Error> {
        let Some(topology) = self.plan.network.as_ref().map(|it| &it.topology) else {
            return Ok(());
        };
        let Stage::Over(report) = self.stage else {
            summary
                .warnings
                .push("its programs were skipped; only `gridweave live` starts them".into());
            let table = tables::skipped_table(self.planned, topology);
            return folder.map_or(Ok(()), |folder| folder.write(PROGRAMS_FILE, &table));
        };
        let figures = LiveSummary::new(&report, self.planned, topology);
        let last = report.programs.iter().filter_map(|program| program.finish).max();
        let makespan = last.map_or(0.0, |last| (last - self.plan.start).as_secs_f64());
        summary.makespan = summary.makespan.max(makespan);
        summary.warnings.extend(figures.warnings());
        summary.warnings.extend(report.lacked_descriptors.then(|| {
            "the simulator ran out of file descriptors, so connections failed; raise `ulimit -Hn`".into()
        }));
        summary.live = Some(figures);
        let Some(folder) = folder else { return Ok(()) };
        folder.write(
            PROGRAMS_FILE,
            &tables::programs_table(&report.programs, self.planned, topology),
        )?;
        folder.write(LAG_FILE, &tables::lag_table(&report))
    }
}
