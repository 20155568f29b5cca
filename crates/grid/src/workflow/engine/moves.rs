//! Bringing a file to a site or to the user, from the best copy and only once.

use std::collections::hash_map::Entry;

use gridweave_kernel::{Handle, Span, Status, Time};
use gridweave_net::TransferReport;
use gridweave_resource::JobId;

use super::attempts::State;
use super::{Ctx, Engine};
use crate::services::pause_after;
use crate::workflow::{FileId, FileMove, TaskId};
use crate::{Happening, Reason, SiteId};

/// A file that is wanted at one place, until it is there or every copy has failed.
#[derive(Default)]
pub(super) struct Fetch {
    /// Each with the number of its attempt.
    waiting: Vec<(TaskId, u32)>,
    /// In ascending order.
    failed_sources: Vec<Option<SiteId>>,
    /// The sites that can get it only through the user.
    onward: Vec<SiteId>,
    /// For an output: when it first failed, and how often it has been asked for again.
    retries: Option<(Time, u32)>,
}

/// Word of how a copy has ended.
struct Landed(FileMove);
/// An output's pause is over.
struct Refetch(FileId);

impl Engine {
    /// Sends a file that has come to exist to the sites that are planned for its readers.
    pub(super) fn send_ahead(&mut self, file: FileId, ctx: &mut Ctx<'_>) {
        let workflow = self.view.workflow.clone();
        for &reader in workflow.file(file).readers() {
            let site = self.tasks[reader.index()].planned;
            if site.is_some_and(|site| self.view.position_for(reader, site).is_some()) {
                self.fetch(file, site, ctx);
            }
        }
    }

    /// Sees to it that a file comes to a task's site, and returns whether that takes time.
    pub(super) fn must_wait_for(
        &mut self,
        file: FileId,
        site: SiteId,
        task: TaskId,
        ctx: &mut Ctx<'_>,
    ) -> bool {
        self.fetch(file, Some(site), ctx);
        let Some(fetch) = self.fetches.get_mut(&(file, Some(site))) else { return false };
        fetch.waiting.push((task, self.tasks[task.index()].attempt));
        true
    }

    /// Does nothing if the file is there or on its way.
    pub(super) fn fetch(&mut self, file: FileId, to: Option<SiteId>, ctx: &mut Ctx<'_>) {
        if !self.view.catalogue.has(file, to)
            && let Entry::Vacant(entry) = self.fetches.entry((file, to))
        {
            entry.insert(Fetch::default());
            self.try_next_copy(file, to, ctx);
        }
    }

    fn try_next_copy(&mut self, file: FileId, to: Option<SiteId>, ctx: &mut Ctx<'_>) {
        let (view, failed) = (&self.view, &self.fetches[&(file, to)].failed_sources);
        let sources =
            view.catalogue.places_with(file).filter(|from| failed.binary_search(from).is_err());
        match (view.atlas.best_source(sources, to, view.workflow.file(file).size()), to) {
            (Some(from), _) => self.start_move(file, from, to, ctx),
            (None, Some(site)) if failed.is_empty() && !view.catalogue.is_with_user(file) => {
                self.fetch(file, None, ctx);
                match self.fetches.get_mut(&(file, None)) {
                    Some(relay) => relay.onward.push(site),
                    None => self.start_move(file, None, to, ctx),
                }
            }
            (None, Some(site)) => self.lose_input(file, site, ctx),
            (None, None) => self.lose_return(file, ctx),
        }
    }

    fn start_move(
        &mut self,
        file: FileId,
        from: Option<SiteId>,
        to: Option<SiteId>,
        ctx: &mut Ctx<'_>,
    ) {
        let (ticket, started) = (self.client.tickets.draw(), ctx.now());
        let (atlas, size) = (&self.view.atlas, self.view.workflow.file(file).size());
        let file_move =
            FileMove { file, from, to, started, finished: None, status: Status::Unfinished };
        let transfer = self.client.ways.transfer(ticket, (atlas.node(from), atlas.node(to)), size);
        let (Some(network), Some(transfer)) = (self.client.ways.network(), transfer) else {
            self.end_move(file_move, Status::Done, ctx);
            return self.take_in(file, to, ctx);
        };
        ctx.note(|| Happening::Copying { file, ticket, to });
        let me = ctx.me();
        network.start(ctx, transfer, me, atlas.latency(None, from));
        self.moves.insert(ticket, file_move);
        if let Some(site) = to {
            let due = started + self.view.copy_time(from, to, size);
            self.view.due.insert((file, site), due);
        }
    }

    fn end_move(&mut self, file_move: FileMove, status: Status, ctx: &mut Ctx<'_>) -> FileMove {
        let file_move = FileMove { finished: Some(ctx.now()), status, ..file_move };
        if status == Status::Done {
            self.record.moves += 1;
            self.record.bytes_moved =
                self.record.bytes_moved + self.view.workflow.file(file_move.file).size();
        }
        if let Some(listener) = self.execution.move_listener {
            ctx.send(listener, file_move, Span::ZERO);
        }
        file_move
    }

    fn end_fetch(&mut self, file: FileId, to: Option<SiteId>) -> Fetch {
        if let Some(site) = to {
            self.view.due.remove(&(file, site));
        }
        let mut fetch = self.fetches.remove(&(file, to)).unwrap_or_default();
        fetch.waiting.retain(|&(task, attempt)| self.tasks[task.index()].attempt == attempt);
        fetch
    }

    fn take_in(&mut self, file: FileId, to: Option<SiteId>, ctx: &mut Ctx<'_>) {
        self.view.catalogue.add(file, to);
        let fetch = self.end_fetch(file, to);
        for (task, _) in fetch.waiting {
            if let State::Staging { missing, .. } = &mut self.tasks[task.index()].state {
                *missing -= 1;
                self.stirred.push_back(task);
            }
        }
        for site in fetch.onward {
            self.try_next_copy(file, Some(site), ctx);
        }
        if self.is_output(file) {
            self.settle(ctx);
        }
    }

    /// No copy has reached a site.
    fn lose_input(&mut self, file: FileId, site: SiteId, ctx: &mut Ctx<'_>) {
        self.avoid(site, ctx);
        for (task, _) in self.end_fetch(file, Some(site)).waiting {
            self.end_attempt(task, Err(Reason::InputLost), ctx);
        }
    }

    /// No copy has reached the user.
    fn lose_return(&mut self, file: FileId, ctx: &mut Ctx<'_>) {
        let fetch = self.end_fetch(file, None);
        for &site in fetch.failed_sources.iter().flatten() {
            self.avoid(site, ctx);
        }
        for site in fetch.onward {
            self.lose_input(file, site, ctx);
        }
        if !self.is_output(file) {
            return;
        }
        let (since, retries) = fetch.retries.unwrap_or((ctx.now(), 0));
        if retries < self.execution.retries {
            let fetch = Fetch { retries: Some((since, retries + 1)), ..Fetch::default() };
            self.fetches.insert((file, None), fetch);
            ctx.send(ctx.me(), Refetch(file), pause_after(ctx.now() - since));
        } else {
            self.record.lost_outputs += 1;
            self.settle(ctx);
        }
    }

    fn is_output(&self, file: FileId) -> bool {
        self.view.workflow.file(file).readers().is_empty()
    }
}

impl Handle<TransferReport> for Engine {
    fn handle(&mut self, report: TransferReport, ctx: &mut Ctx<'_>) {
        let ticket = report.transfer.id().map(|id| JobId(id.0));
        let Some(file_move) = ticket.and_then(|ticket| self.moves.remove(&ticket)) else { return };
        let status = if report.reason.is_none() { Status::Done } else { Status::Failed };
        let file_move = self.end_move(file_move, status, ctx);
        ctx.send(ctx.me(), Landed(file_move), self.view.atlas.latency(file_move.to, None));
    }
}

impl Handle<Landed> for Engine {
    fn handle(&mut self, Landed(file_move): Landed, ctx: &mut Ctx<'_>) {
        let FileMove { file, from, to, status, .. } = file_move;
        if status == Status::Done {
            self.take_in(file, to, ctx);
        } else if let Some(Fetch { failed_sources, .. }) = self.fetches.get_mut(&(file, to)) {
            failed_sources.insert(failed_sources.partition_point(|&other| other < from), from);
            self.try_next_copy(file, to, ctx);
        }
        self.decide_soon(ctx);
    }
}

impl Handle<Refetch> for Engine {
    fn handle(&mut self, Refetch(file): Refetch, ctx: &mut Ctx<'_>) {
        self.try_next_copy(file, None, ctx);
    }
}
