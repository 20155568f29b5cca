//! The entity that runs one workflow on the grid.

mod attempts;
mod moves;
mod reports;
mod turns;

use std::collections::VecDeque;
use std::{fmt, mem};

use gridweave_kernel::{Context, Entity, Handle, Span, Time, Timer};
use gridweave_net::topology::NodeId;
use gridweave_resource::JobId;
use rustc_hash::FxHashMap;

use super::mapper::Atlas;
use super::{Catalogue, Execution, FileId, FileMove, Record, TaskId, View};
use crate::services::{Client, Contact, Description, Discovery, Listings, Troubles};
use crate::{Reason, SiteId};
use attempts::{Progress, State};
use moves::Fetch;

/// Runs a workflow: it maps the tasks, moves their files, and sends each off when it can run.
///
/// [`Grid::add_workflow`](crate::Grid::add_workflow) makes one.
pub struct Engine {
    execution: Execution,
    client: Client,
    discovery: Discovery,
    view: View,
    record: Record,
    tasks: Vec<Progress>,
    /// How many tasks are not reported, and how many outputs are on their way back.
    open: usize,
    /// The tasks that need a site, those that may be able to leave, and those that wait for an
    /// avoided site to be tried again.
    ready: Vec<TaskId>,
    stirred: VecDeque<TaskId>,
    parked: Vec<TaskId>,
    /// These two are by ticket.
    away: FxHashMap<JobId, TaskId>,
    moves: FxHashMap<JobId, FileMove>,
    fetches: FxHashMap<(FileId, Option<SiteId>), Fetch>,
    troubles: Troubles,
    alarm: Option<(Time, Timer)>,
    will_decide: bool,
}

type Ctx<'a> = Context<'a, Engine>;

struct Begin;
struct Decide;
/// It is time to try an avoided site again.
struct Pardon;

impl Engine {
    /// What it has done so far.
    pub fn record(&self) -> Record {
        self.record
    }

    /// Where the workflow's files are.
    pub fn catalogue(&self) -> &Catalogue {
        &self.view.catalogue
    }

    /// The copies that are under way, oldest first.
    pub fn unfinished_moves(&self) -> Vec<FileMove> {
        let mut moves: Vec<_> = self.moves.iter().collect();
        moves.sort_unstable_by_key(|&(ticket, _)| ticket);
        moves.into_iter().map(|(_, &file_move)| file_move).collect()
    }

    /// `sites` has the node of each site of the grid so far.
    pub(crate) fn new(
        execution: Execution,
        client: Client,
        sites: &[Option<NodeId>],
        now: Time,
    ) -> Self {
        let (workflow, start) = (&execution.workflow, execution.start.max(now));
        let mut view =
            View::new(workflow.clone(), Atlas::new(client.ways.clone(), client.node, sites));
        for &(file, site) in &execution.replicas {
            assert!(site.index() < sites.len(), "a replica is at a site of another grid");
            view.catalogue.add(file, Some(site));
        }
        let progress = |task| Progress::new(workflow.parents(task).len(), start);
        let tasks: Vec<_> = workflow.tasks().map(progress).collect();
        Self {
            discovery: Discovery::new(execution.scope.clone()),
            record: Record { tasks: tasks.len() as u64, start, ..Record::default() },
            open: tasks.len(),
            execution,
            client,
            view,
            tasks,
            ready: Vec::new(),
            stirred: VecDeque::new(),
            parked: Vec::new(),
            away: FxHashMap::default(),
            moves: FxHashMap::default(),
            fetches: FxHashMap::default(),
            troubles: Troubles::default(),
            alarm: None,
            will_decide: false,
        }
    }

    /// Takes in the sites, once they are all known, and the mapper's plan.
    fn note_found(&mut self, contacts: Option<Vec<Contact>>, ctx: &mut Ctx<'_>) {
        let Some(contacts) = contacts else { return };
        self.view.now = ctx.now();
        self.view.set_sites(contacts);
        let plan = self.execution.mapper.plan(&self.view);
        self.follow(plan);
        let workflow = self.view.workflow.clone();
        let widest = self.view.sites.iter().map(|site| site.widest).max().unwrap_or(0);
        for &task in workflow.in_order() {
            if workflow.task(task).pes() > widest {
                self.give_up(task, Reason::NoSite, ctx);
            } else if workflow.parents(task).is_empty() {
                self.ready.push(task);
            }
        }
        for file in workflow.files().filter(|&file| workflow.file(file).producer().is_none()) {
            self.send_ahead(file, ctx);
        }
        self.decide_soon(ctx);
    }

    fn decide_soon(&mut self, ctx: &mut Ctx<'_>) {
        if !mem::replace(&mut self.will_decide, true) {
            ctx.defer(Decide);
        }
    }

    /// Keeps tasks from a site for a while.
    fn avoid(&mut self, site: SiteId, ctx: &mut Ctx<'_>) {
        let Some(position) = self.view.position(site) else { return };
        let site = &mut self.view.sites[position as usize];
        if self.open > 0 && !mem::replace(&mut site.is_avoided, true) {
            self.troubles.shun(position, ctx.now(), Span::FOREVER);
            self.set_alarm(ctx);
        }
    }

    fn set_alarm(&mut self, ctx: &mut Ctx<'_>) {
        let due = if self.open > 0 { self.troubles.next_trial() } else { Time::NEVER };
        if let Some((_, timer)) = self.alarm.take_if(|(at, _)| *at != due) {
            ctx.cancel(timer);
        }
        if self.alarm.is_none() && due != Time::NEVER {
            self.alarm = Some((due, ctx.set_timer(Pardon, due - ctx.now())));
        }
    }

    /// Counts a task or an output as settled.
    fn settle(&mut self, ctx: &mut Ctx<'_>) {
        self.open -= 1;
        if self.open == 0 {
            self.record.finish = Some(ctx.now());
            self.set_alarm(ctx);
        }
    }
}

impl Entity for Engine {
    fn start(&mut self, ctx: &mut Ctx<'_>) {
        ctx.send(ctx.me(), Begin, self.record.start - ctx.now());
    }

    fn waiting_for(&self) -> Option<String> {
        (self.open > 0).then(|| format!("{} unfinished tasks and outputs", self.open))
    }
}

impl Handle<Begin> for Engine {
    fn handle(&mut self, _: Begin, ctx: &mut Ctx<'_>) {
        if self.tasks.is_empty() {
            self.record.finish = Some(ctx.now());
        } else {
            let workflow = &self.view.workflow;
            for task in workflow.tasks().filter(|&task| workflow.parents(task).is_empty()) {
                self.note_submitted(task, ctx);
            }
            self.discovery.begin(&self.client, ctx);
        }
    }
}

impl Handle<Listings> for Engine {
    fn handle(&mut self, listings: Listings, ctx: &mut Ctx<'_>) {
        let contacts = self.discovery.take_listings(listings, &self.client, ctx);
        self.note_found(contacts, ctx);
    }
}

impl Handle<Description> for Engine {
    fn handle(&mut self, description: Description, ctx: &mut Ctx<'_>) {
        let contacts = self.discovery.take_description(description);
        self.note_found(contacts, ctx);
    }
}

impl Handle<Decide> for Engine {
    fn handle(&mut self, _: Decide, ctx: &mut Ctx<'_>) {
        self.view.now = ctx.now();
        while !(self.ready.is_empty() && self.stirred.is_empty()) {
            let mut ready = mem::take(&mut self.ready);
            ready.sort_unstable();
            for task in ready {
                self.map(task, ctx);
            }
            while let Some(task) = self.stirred.pop_front() {
                let progress = &self.tasks[task.index()];
                if let (State::Staging { site, missing: 0 }, 0) = (progress.state, progress.ahead) {
                    self.send_off(task, site, ctx);
                }
            }
        }
        self.will_decide = false;
    }
}

impl Handle<Pardon> for Engine {
    fn handle(&mut self, _: Pardon, ctx: &mut Ctx<'_>) {
        self.alarm = None;
        for position in self.troubles.pardon(ctx.now()) {
            self.view.sites[position as usize].is_avoided = false;
        }
        self.set_alarm(ctx);
        self.ready.append(&mut self.parked);
        self.decide_soon(ctx);
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").field("record", &self.record).finish_non_exhaustive()
    }
}
