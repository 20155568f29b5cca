//! One run of a plan, from its first event to its summary.

mod captures;
mod cloud;
mod grid;
mod internet;
mod jobs;
mod live;
mod packets;
mod transfers;
mod workers;

use std::ops::ControlFlow;
use std::sync::Arc;

use cloud::CloudRows;
use grid::GridRows;
use gridweave_kernel::pace::Delay;
use gridweave_kernel::{Progress as Pause, RunError, Time};
use gridweave_parallel::Profile;
use internet::InternetRows;
use jobs::JobRows;
use live::Programs;
use packets::PacketRows;
use transfers::TransferRows;
pub(crate) use workers::{Workers, serve};

use crate::events::Narrator;
use crate::model::Model;
use crate::plan::Plan;
use crate::results::details::Meters;
use crate::results::{self, Summary};
use crate::{Error, ErrorKind, ResultsFolder};

/// Few enough that their reports are still in the cache when they are written, and that a slow
/// scheduler still lets the caller stop the run promptly.
const EVENTS_BETWEEN_PAUSES: u64 = 1_024;
/// Threads start afresh after each pause.
const EVENTS_BETWEEN_PAUSES_OF_SPLIT: u64 = 1 << 18;
const RESERVATIONS_FILE: &str = "reservations.csv";
const TRAFFIC_FILE: &str = "traffic.csv";
const ACTIONS_FILE: &str = "actions.csv";

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The simulated time.
    pub now: Time,
    /// How many jobs, transfers and applications have their result. In a cloud with no
    /// applications, VMs count.
    pub done: u64,
    /// How many there are, or about how many if they are generated for a duration.
    pub expected: u64,
    /// In a live run, the last time that the simulator was behind, if it has been.
    pub last_delay: Option<Delay>,
}

pub(crate) fn run(
    plan: &Arc<Plan>,
    (seed, workers): (u64, &Workers),
    mut folder: Option<&mut ResultsFolder>,
    watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
) -> Result<Summary, Error> {
    folder.as_deref().map_or(Ok(()), |folder| check_side_tables(plan, folder))?;
    let mut jobs = JobRows::new(plan, folder.as_deref_mut())?;
    let mut transfers = TransferRows::new(plan, folder.as_deref_mut())?;
    let mut grid = GridRows::new(plan, folder.as_deref_mut())?;
    let mut cloud = CloudRows::new(plan, folder.as_deref_mut())?;
    let mut packets = PacketRows::new(plan, folder.as_deref_mut())?;
    let internet = InternetRows::new(plan, folder.as_deref_mut())?;
    let mut programs =
        Programs::new(plan, matches!(workers, Workers::Live), folder.as_deref_mut())?;
    let expected = plan
        .expected_jobs()
        .saturating_add(plan.expected_transfers())
        .saturating_add(plan.expected_of_cloud());
    let mut tell = |now, done, last_delay| match watch(Progress { now, done, expected, last_delay })
    {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => {
            Err(Error::new(ErrorKind::Interrupted, "interrupted; no results were written"))
        }
    };
    workers.call_up(folder.is_some())?;
    let mut model = Model::new(plan, seed, folder.is_some(), &mut || tell(Time::ZERO, 0, None))?;
    let mut meters = folder.as_ref().and_then(|_| Meters::new(plan, &model));
    if let (Some(details), Some(_)) = (&mut jobs.details, &meters) {
        details.leave_busy_to_meters();
    }
    let mut narrator = Narrator::new(plan, seed, &mut model, folder.as_deref_mut())?;
    let split = workers.split(plan, &mut model)?;
    let is_split = model.sim.load().is_some();
    loop {
        let stop = meters.as_ref().map_or(plan.until, |meters| meters.due().min(plan.until));
        let paced = programs.as_mut().map_or(Ok(None), |it| it.advance(&mut model, stop))?;
        let pause = paced.map_or_else(|| advance(&mut model, stop, is_split), Ok)?;
        jobs.add_recorded(&mut model)?;
        narrator.as_mut().map_or(Ok(()), |narrator| narrator.add_noted(&mut model))?;
        grid.as_mut().map_or(Ok(()), |grid| grid.add_recorded(&mut model))?;
        cloud.as_mut().map_or(Ok(()), |cloud| cloud.add_recorded(&mut model))?;
        packets.as_mut().map_or(Ok(()), |packets| packets.add_captured(&mut model))?;
        if let Some(transfers) = &mut transfers {
            let reports = &mut model.sim[model.recorder].transfers;
            transfers.add_all(reports)?;
            reports.clear();
        }
        let done = jobs.tally.rows + transfers.as_ref().map_or(0, |transfers| transfers.rows);
        let done = done + cloud.as_ref().map_or(0, CloudRows::rows);
        tell(model.sim.now(), done, programs.as_ref().and_then(Programs::last_delay))?;
        if let Some(meters) =
            meters.as_mut().filter(|_| pause == Pause::TimeReached && stop < plan.until)
        {
            meters.read(&mut model);
        } else if pause != Pause::EventsReached {
            break;
        }
    }

    let end = if plan.until == Time::NEVER { model.sim.now().max(plan.start) } else { plan.until };
    model.sim.run_until(end)?;
    cloud.as_mut().map_or(Ok(()), |cloud| cloud.add_recorded(&mut model))?;
    if let Some(network) = model.network.as_ref().filter(|_| !plan.actions.is_empty()) {
        let under_way = network.unfinished(&model.sim);
        model.sim[model.recorder].leave_unanswered(&under_way);
    }
    let readings = meters.map(|meters| meters.finish(&mut model, end));
    let mut summary = jobs.finish(&mut model, end)?;
    if let Some(details) = summary.details_mut() {
        details.readings = readings;
    }
    if let (Some(rows), Some(grid)) = (grid, &model.grid) {
        rows.finish(&model, grid, folder.as_deref_mut(), &mut summary)?;
    }
    if let (Some(transfers), Some(network)) = (transfers, model.network.clone()) {
        let makespan = transfers.last_finish.map_or(0.0, |last| (last - plan.start).as_secs_f64());
        summary.makespan = summary.makespan.max(makespan);
        summary.network =
            Some(transfers.finish(&network, &mut model, folder.as_deref_mut(), &mut summary)?);
    }
    if let (Some(rows), Some(cloud), Some(network)) = (cloud, model.cloud, model.network.clone()) {
        rows.finish((cloud, &network), &mut model, end, &mut summary)?;
    }
    packets.map_or(Ok(()), |it| it.finish(&mut model, folder.as_deref_mut(), &mut summary))?;
    internet.map_or(Ok(()), |it| it.finish(&model, folder.as_deref_mut(), &mut summary))?;
    programs.map_or(Ok(()), |it| it.finish(folder.as_deref_mut(), &mut summary))?;
    split.finish(&model, &mut summary);
    if let Some(folder) = folder {
        narrator.map_or(Ok(()), |it| it.finish(&mut model, end, folder, &mut summary))?;
        write_side_tables(plan, &model, &summary, folder)?;
        folder.set_summary(
            serde_json::to_value(&summary).map_err(|error| Error::new(ErrorKind::Output, error))?,
        );
    }
    model.sim.dismiss()?;
    Ok(summary)
}

fn advance(model: &mut Model, stop: Time, is_split: bool) -> Result<Pause, RunError> {
    let events = if is_split { EVENTS_BETWEEN_PAUSES_OF_SPLIT } else { EVENTS_BETWEEN_PAUSES };
    let mut pause = model.sim.advance(stop, events);
    // Some tables merge several entities' rows by time. Those of a run that could be split must
    // not depend on where it pauses, so it does that only between instants.
    if !is_split && model.activity.is_some() && matches!(pause, Ok(Pause::EventsReached)) {
        pause = model.sim.advance(model.sim.now(), u64::MAX).and(pause);
    }
    match pause {
        // Work that can never go on is reported as unfinished.
        Err(RunError::Stuck { .. }) => Ok(Pause::Finished),
        pause => pause,
    }
}

fn check_side_tables(plan: &Plan, folder: &ResultsFolder) -> Result<(), Error> {
    let tables = [
        (RESERVATIONS_FILE, !plan.reservations.is_empty()),
        (ACTIONS_FILE, !plan.actions.is_empty()),
        (TRAFFIC_FILE, !plan.activity.traffic.is_empty()),
        (results::PROFILE_FILE, plan.output.profile),
    ];
    tables.into_iter().filter(|it| it.1).try_for_each(|(name, _)| folder.check_free(name))
}

fn write_side_tables(
    plan: &Plan,
    model: &Model,
    summary: &Summary,
    folder: &mut ResultsFolder,
) -> Result<(), Error> {
    let recorder = &model.sim[model.recorder];
    if !plan.reservations.is_empty() {
        folder.write(RESERVATIONS_FILE, &results::reservations_table(plan, &recorder.bookings))?;
    }
    if !plan.actions.is_empty() {
        folder.write(ACTIONS_FILE, &results::actions_table(plan, recorder))?;
    }
    if let Some(network) = summary.network.as_ref().filter(|it| !it.traffic.is_empty()) {
        let table = results::packets::traffic_table(&plan.activity.traffic, &network.traffic);
        folder.write(TRAFFIC_FILE, &table)?;
    }
    if plan.output.profile {
        let profile = Profile::of(&model.sim, plan.start);
        let networks = model.activity.iter().map(|activity| &activity.network);
        let profile = networks.fold(profile, |it, network| it.with_packets(&model.sim, network));
        folder.write(results::PROFILE_FILE, results::profile_text(profile).as_bytes())?;
    }
    Ok(())
}
