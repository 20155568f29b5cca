//! Turns the models' notes into events, under the names that the scenario gave.

mod cloud;
mod jobs;
mod transfers;

use std::fs::File;
use std::io::BufWriter;
use std::path::PathBuf;

use cloud::CloudNarrator;
use gridweave_grid::{Grid, SiteId};
use gridweave_kernel::{EntityId, Note, Time};
use gridweave_net::TransferId;
use gridweave_resource::JobId;
use rustc_hash::FxHashMap;
use transfers::Cargo;

use super::agenda::Agenda;
use super::writer::Writer;
use super::{EventLog, Filter, LOG_FILE, TIMELINE_FILE};
use crate::model::{Booking, Model, Turned};
use crate::plan::Plan;
use crate::results::Summary;
use crate::{Error, ResultsFolder};

/// It remembers only work that is under way.
pub(crate) struct Narrator<'a> {
    plan: &'a Plan,
    log: Writer,
    path: PathBuf,
    timeline: Option<File>,
    agenda: Agenda<'a>,
    cloud: Option<CloudNarrator<'a>>,
    /// The positions of resources and of workflows in the plan.
    positions: FxHashMap<EntityId, usize>,
    /// By ticket.
    attempts: FxHashMap<JobId, Attempt>,
    /// Each job's latest.
    tickets: FxHashMap<JobId, JobId>,
    /// What the grid's transfers carry.
    cargoes: FxHashMap<TransferId, Cargo<'a>>,
}

/// A job's trip to a site.
#[derive(Clone, Copy)]
struct Attempt {
    job: JobId,
    site: SiteId,
    has_left: bool,
}

impl<'a> Narrator<'a> {
    /// Nothing, unless a log is wanted and there is a folder for it.
    pub(crate) fn new(
        plan: &'a Plan,
        seed: u64,
        model: &mut Model,
        folder: Option<&mut ResultsFolder>,
    ) -> Result<Option<Self>, Error> {
        let is_wanted = plan.output.events || plan.output.timeline;
        let Some(folder) = folder.filter(|_| is_wanted) else { return Ok(None) };
        let (file, path) = folder.create(LOG_FILE)?;
        let timeline = plan.output.timeline.then(|| folder.create(TIMELINE_FILE)).transpose()?;
        model.sim.keep_notes();
        let resources = model.resources.iter().map(|resource| resource.id());
        let engines = model.grid.iter().flat_map(|grid| &grid.workflows).map(|it| it.0.id());
        Ok(Some(Self {
            plan,
            log: Writer::new(file, plan.start, seed)
                .map_err(|error| Error::writing(&path, &error))?,
            path,
            timeline: timeline.map(|(file, _)| file),
            agenda: Agenda::new(plan),
            cloud: plan.cloud.as_deref().map(CloudNarrator::new),
            positions: resources.zip(0..).chain(engines.zip(0..)).collect(),
            attempts: FxHashMap::default(),
            tickets: FxHashMap::default(),
            cargoes: FxHashMap::default(),
        }))
    }

    pub(crate) fn add_noted(&mut self, model: &mut Model) -> Result<(), Error> {
        for note in model.sim.take_notes() {
            self.tell(note);
        }
        self.log.check().map_err(|error| Error::writing(&self.path, &error))
    }

    /// Ends all that is still under way at `end`, and the log.
    pub(crate) fn finish(
        mut self,
        model: &mut Model,
        end: Time,
        folder: &ResultsFolder,
        summary: &mut Summary,
    ) -> Result<(), Error> {
        self.add_noted(model)?;
        self.agenda.tell_until(end, &mut self.log);
        for (position, &resource) in model.resources.iter().enumerate() {
            for job in model.sim[resource].unfinished(end).iter().filter(|it| !Grid::owns(it.id)) {
                self.leave(end, job.id, position, job.reason);
            }
        }
        for report in model.network.iter().flat_map(|network| network.unfinished(&model.sim)) {
            self.end_transfer(end, &report);
        }
        for job in model.grid.iter().flat_map(|grid| grid.grid.unfinished(&model.sim)) {
            self.end_on_grid(end, job.id, job.site, job.reason);
        }
        if let (Some(narrator), Some(cloud)) = (&mut self.cloud, model.cloud) {
            narrator.finish(&model.sim[cloud], end, &mut self.log);
        }
        self.log.event(end, "run", "", "ended");
        self.log.finish().map_err(|error| Error::writing(&self.path, &error))?;

        let Some(file) = self.timeline else { return Ok(()) };
        // In a comparison, the name has a prefix.
        let staged = self.path.file_name().and_then(|name| folder.staged(name.to_str()?));
        let log = EventLog::open(staged.expect("the log was added to this folder"))?;
        let written = log.write_timeline(&Filter::new(), BufWriter::new(file))?;
        summary.warnings.extend(written.warning());
        Ok(())
    }

    fn tell(&mut self, Note { time, entity, content, .. }: Note) {
        if let Some(happening) = content.downcast_ref() {
            return self.on_network(time, happening);
        }
        self.agenda.tell_until(time, &mut self.log);
        if let Some(&happening) = content.downcast_ref() {
            self.on_grid(time, entity, happening);
        } else if let (Some(cloud), Some(&happening)) = (&mut self.cloud, content.downcast_ref()) {
            cloud.tell(time, happening, &mut self.log);
        } else if let Some(booking) = content.downcast_ref::<Booking>() {
            self.agenda.tell_booking(time, booking, &mut self.log);
        } else if let Some(job) = content.downcast_ref::<Turned>() {
            self.turn_away(job);
        } else if let Ok(happening) = content.downcast() {
            self.at_resource(time, self.positions[&entity], *happening);
        }
    }
}
