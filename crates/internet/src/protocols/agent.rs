//! A router: its protocols, and the forwarding that follows from their tables.

use std::sync::Arc;

use gridweave_kernel::{Span, Time};
use gridweave_net::packet::router::{Node, Router, SessionId};
use gridweave_net::topology::{Hop, NodeId};

use super::Setup;
use super::shift::{Log, Shift};
use crate::bgp::{Exit, Speaker};
use crate::ospf::{PROTOCOL, Process, Table};
use crate::plan::Place;

/// How often a router that is at work looks whether the run still has to wait for it.
const REVIEW: Span = Span::from_secs(1);

pub(super) struct Agent {
    setup: Arc<Setup>,
    node: NodeId,
    place: Place,
    ospf: Option<Box<Process>>,
    /// Nothing, if the ways within its AS are the computed ones.
    table: Option<Table>,
    pub(super) bgp: Option<Box<Speaker>>,
    /// How many of its outages' changes have passed.
    passed: usize,
    review_due: Time,
    pub(super) log: Log,
}

impl Agent {
    pub(super) fn new(setup: &Arc<Setup>, node: NodeId) -> Self {
        let (place, table) = (*setup.plan().place(node), setup.ospf.map(|_| Table::default()));
        let setup = Arc::clone(setup);
        Self {
            setup,
            node,
            place,
            ospf: None,
            table,
            bgp: None,
            passed: 0,
            review_due: Time::NEVER,
            log: Log::default(),
        }
    }

    /// Whether its OSPF is busy, or it lacks a neighbour that it could have, or has one that is gone.
    pub(super) fn is_at_work(&self, now: Time) -> bool {
        let (plan, table) = (self.setup.plan(), self.table.as_ref());
        let can_talk = |session| self.setup.can_talk(session, table, now);
        self.ospf.as_ref().is_some_and(|ospf| ospf.is_busy() || ospf.is_behind(plan, now))
            || self.bgp.as_ref().is_some_and(|bgp| bgp.is_behind(plan, now, can_talk))
    }

    /// Lets its protocols work, and then sets its timers.
    fn work<T>(
        &mut self,
        node: &mut Node<'_>,
        work: impl FnOnce(&mut Option<Box<Process>>, &mut Option<Box<Speaker>>, &mut Shift<'_, '_>) -> T,
    ) -> T {
        let mut shift = Shift::new(&self.setup, self.table.as_ref(), &mut self.log, node);
        let outcome = work(&mut self.ospf, &mut self.bgp, &mut shift);
        if shift.needs_review
            && self.review_due == Time::NEVER
            && shift.now() < self.setup.patience.horizon
        {
            self.review_due = shift.now() + REVIEW;
            shift.wait_for(self.review_due);
        }
        let ospf = self.ospf.as_ref().map(|ospf| ospf.deadline());
        let bgp = self.bgp.as_ref().map(|bgp| bgp.deadline());
        let outage = self.next_outage_change().map(|change| change.0);
        node.wake_by([ospf, bgp, outage].into_iter().flatten().fold(self.review_due, Time::min));
        outcome
    }

    fn with_bgp(
        &mut self,
        node: &mut Node<'_>,
        work: impl FnOnce(&mut Speaker, &mut Shift<'_, '_>),
    ) {
        self.work(node, |_, bgp, shift| bgp.as_mut().map(|bgp| work(bgp, shift)));
    }

    fn next_outage_change(&self) -> Option<(Time, bool)> {
        self.setup.plan().timetable.routers.get(&self.node)?.get(self.passed).copied()
    }

    fn boot(&mut self, node: &mut Node<'_>) {
        let Place { system, router, speaker, .. } = self.place;
        let (timers, speaker) = (self.setup.ospf, speaker.filter(|_| self.setup.bgp.is_some()));
        self.work(node, |ospf, bgp, shift| {
            *ospf = timers.map(|timers| Box::new(Process::start(timers, system, router, shift)));
            *bgp = speaker.map(|speaker| Box::new(Speaker::start(speaker, shift)));
            if ospf.is_some() || bgp.is_some() {
                shift.note_work();
            }
        });
    }

    fn crash(&mut self, node: &mut Node<'_>) {
        self.table = self.table.take().map(|_| Table::default());
        self.work(node, |ospf, bgp, shift| {
            *ospf = None;
            bgp.take().map(|bgp| bgp.stop(shift))
        });
    }

    /// Towards a router of its AS or, with none, the nearest speaker.
    #[inline]
    fn towards(&self, target: Option<u32>) -> Option<Hop> {
        let Place { system, router, .. } = self.place;
        let ports = self.setup.plan().systems[system as usize].ports(router);
        if let Some(table) = &self.table {
            return table.hop(ports, target);
        }
        let port = self.setup.converged.towards(system, target)[router as usize];
        ports.get(usize::from(port)).map(|edge| edge.hop)
    }

    fn exit(&self, speaker: u32, dst: NodeId) -> Option<Exit> {
        if self.setup.bgp.is_none() {
            return self.setup.converged.exit(speaker, dst);
        }
        let (plan, bgp) = (self.setup.plan(), self.bgp.as_ref()?);
        plan.prefixes_of(dst).find_map(|prefix| bgp.exit(prefix, plan))
    }
}

impl Router for Agent {
    /// The label is one more than the number of the router at which the packet is to leave the AS.
    fn forward(&self, dst: NodeId, label: &mut u64) -> Option<Hop> {
        let (plan, own) = (self.setup.plan(), &self.place);
        let to = plan.places.get(dst.index())?;
        if to.system == own.system {
            return if to.router == own.router {
                to.uplink.map(Hop::reversed)
            } else {
                self.towards(Some(to.router))
            };
        }
        if let Some(exit) = label.checked_sub(1).filter(|&exit| exit != own.router.into()) {
            return self.towards(Some(exit as u32));
        }
        *label = 0;
        let Some(speaker) = own.speaker else { return self.towards(None) };
        match self.exit(speaker, dst)? {
            Exit::Link(link, _) => Some(link),
            Exit::Speaker(exit) => {
                *label = u64::from(plan.seat(exit).router) + 1;
                self.towards(Some(plan.seat(exit).router))
            }
        }
    }

    fn start(&mut self, node: &mut Node<'_>) {
        if self.setup.ospf.is_some() || self.setup.bgp.is_some() {
            node.keep_running_until(self.setup.patience.least_end);
        }
        self.boot(node);
    }

    fn wake(&mut self, node: &mut Node<'_>) {
        while let Some((_, is_up)) = self.next_outage_change().filter(|it| it.0 <= node.now()) {
            self.passed += 1;
            if is_up { self.boot(node) } else { self.crash(node) }
        }
        let mut is_at_work = false;
        if self.review_due <= node.now() {
            (self.review_due, is_at_work) = (Time::NEVER, self.is_at_work(node.now()));
        }
        let table = self.work(node, |ospf, bgp, shift| {
            shift.needs_review = is_at_work;
            if let Some(bgp) = bgp {
                bgp.wake(shift);
            }
            ospf.as_mut()?.wake(shift)
        });
        if table.is_some() && table != self.table {
            self.table = table;
            self.work(node, |_, bgp, shift| {
                shift.note_route_change();
                shift.note_work();
                if let Some(bgp) = bgp {
                    bgp.reconsider(shift);
                }
            });
        }
    }

    fn hear(&mut self, link: Hop, protocol: u8, message: &[u8], node: &mut Node<'_>) {
        if protocol == PROTOCOL {
            self.work(node, |ospf, _, shift| {
                ospf.as_mut().map(|ospf| ospf.hear(link, message, shift))
            });
        }
    }

    fn accept(&mut self, peer: NodeId, port: u16, link: Option<Hop>) -> Option<SessionId> {
        self.bgp.as_ref()?.accept(peer, port, link, self.setup.plan())
    }

    fn opened(&mut self, session: SessionId, node: &mut Node<'_>) {
        self.with_bgp(node, |bgp, shift| bgp.opened(session, shift));
    }

    fn read(&mut self, session: SessionId, bytes: &[u8], node: &mut Node<'_>) {
        self.with_bgp(node, |bgp, shift| bgp.read(session, bytes, shift));
    }

    fn closed(&mut self, session: SessionId, node: &mut Node<'_>) {
        self.with_bgp(node, |bgp, shift| bgp.closed(session, shift));
    }
}
