//! The entity that runs a flow model.
//!
//! A transfer waits for its turn if a link serves one at a time, then for the latency, and then
//! flows. The changes of an instant are gathered in one *round* of the sharing rule, which is
//! opened by the first of them and settled at the instant's end.

mod channels;
mod conditions;
mod gates;
mod legs;
mod lifecycle;
mod terms;
mod usage;

use std::mem;

use channels::Channels;
use conditions::Watchlist;
use gates::Gates;
use gridweave_kernel::{Context, Entity, Handle, Reply, Span, Time, Timer, prefetch};
use rustc_hash::FxHashMap;
use slab::Slab;

use crate::model::Rules;
use crate::sharing::{ChannelId, FlowId, Sharing};
use crate::topology::{NodeId, Route, Topology};
use crate::{FlowModel, Transfer, TransferId, TransferReport};

pub(crate) struct FlowNetwork {
    topology: Topology,
    rules: Rules,
    sharing: Box<dyn Sharing>,
    flows: Slab<Active>,
    by_id: FxHashMap<(NodeId, TransferId), FlowId>,
    /// How many of `flows` are not background flows.
    foreground: usize,
    next_ticket: u64,
    channels: Channels,
    watchlist: Watchlist,
    gates: Gates,
    /// The bytes of ended transfers, by link and direction.
    carried: Vec<f64>,
    first_start: Time,
    /// The time of the latest round.
    clock: Time,
    is_round_open: bool,
    next_end: Time,
    alarm: Option<(Time, Timer)>,
    /// Empty between uses; kept for their memory.
    finished: Vec<FlowId>,
    loads: Vec<(ChannelId, f64)>,
}

/// A transfer under way.
struct Active {
    transfer: Transfer,
    reply: Reply<TransferReport>,
    /// Numbers transfers by their start.
    ticket: u64,
    started: Time,
    route: Route,
    /// The hop that it is on, if it goes hop by hop.
    leg: Option<u32>,
    /// The way of its acknowledgements, in a model in which they count.
    route_back: Option<Box<Route>>,
    latency: Span,
    /// In SimGrid's models: the inverse of its weight, and the least bandwidth at its start.
    penalty: f64,
    first_bandwidth: f64,
    is_watching: bool,
    /// The bytes delivered before it was last added to the sharing rule.
    delivered: f64,
    phase: Phase,
}

#[derive(Clone, Copy)]
enum Phase {
    /// At a gate, or between two other phases within one turn.
    Queued,
    /// Its first byte is on the way.
    Latent {
        timer: Timer,
        until: Time,
    },
    Flowing,
}

type Ctx<'a> = Context<'a, FlowNetwork>;

pub(crate) struct Cancel(pub(crate) NodeId, pub(crate) TransferId);

/// Brings a network that has only background flows up to now.
pub(crate) struct CatchUp;

/// The end of the instant has come.
struct Settle;

/// A flow ends, or a link changes.
struct Alarm;

impl FlowNetwork {
    pub(crate) fn new(topology: Topology, model: &FlowModel) -> Self {
        let links = topology.links().len();
        Self {
            topology,
            rules: model.rules,
            sharing: (model.sharing)(),
            flows: Slab::new(),
            by_id: FxHashMap::default(),
            foreground: 0,
            next_ticket: 0,
            channels: Channels::new(links),
            watchlist: Watchlist::default(),
            gates: Gates::default(),
            carried: vec![0.0; 2 * links],
            first_start: Time::NEVER,
            clock: Time::ZERO,
            is_round_open: false,
            next_end: Time::NEVER,
            alarm: None,
            finished: Vec::new(),
            loads: Vec::new(),
        }
    }

    /// Does what is due by now, so that every message finds the same state whatever their order.
    #[inline]
    fn catch_up(&mut self, ctx: &mut Ctx<'_>) {
        // Background flows set no alarm, so the changes of their links are made late, in order.
        while self.watchlist.next_time() < ctx.now() {
            self.begin_round(self.watchlist.next_time(), ctx);
            self.is_round_open = false;
            self.next_end = self.sharing.settle();
        }
        if self.next_end.min(self.watchlist.next_time()) <= ctx.now() {
            self.open_round(ctx);
        }
    }

    /// Comes before any change to the flows or their rates.
    #[inline]
    fn open_round(&mut self, ctx: &mut Ctx<'_>) {
        if !self.is_round_open {
            ctx.defer(Settle);
            self.begin_round(ctx.now(), ctx);
        }
    }

    /// A flow that ends just as its link fails is done.
    fn begin_round(&mut self, time: Time, ctx: &mut Ctx<'_>) {
        (self.clock, self.is_round_open) = (time, true);
        let mut finished = mem::take(&mut self.finished);
        self.sharing.advance(time, &mut finished);
        // A rule may find twins in any order, but their owners hear of them in the order of starting.
        finished.sort_unstable_by_key(|flow| self.flows[flow.0 as usize].ticket);
        for flow in finished.drain(..) {
            self.flows[flow.0 as usize].phase = Phase::Queued;
            if !self.flows[flow.0 as usize].is_on_last_leg() {
                self.begin_next_leg(flow, ctx);
                continue;
            }
            self.end(flow, None, time, ctx);
        }
        self.finished = finished;
        while let Some(change) = self.watchlist.pop_at(time, &self.topology) {
            self.apply(&change, ctx);
        }
    }

    #[inline]
    fn set_alarm(&mut self, ctx: &mut Ctx<'_>) {
        let due = if self.foreground > 0 {
            self.next_end.min(self.watchlist.next_time())
        } else {
            Time::NEVER
        };
        if self.alarm.map_or(Time::NEVER, |(time, _)| time) != due {
            if let Some((_, timer)) = self.alarm.take() {
                ctx.cancel(timer);
            }
            if due != Time::NEVER {
                self.alarm = Some((due, ctx.set_timer(Alarm, due - ctx.now())));
            }
        }
    }
}

impl Entity for FlowNetwork {
    fn waiting_for(&self) -> Option<String> {
        (self.foreground > 0).then(|| format!("{} transfers that would never end", self.foreground))
    }
}

impl Handle<Settle> for FlowNetwork {
    fn handle(&mut self, _: Settle, ctx: &mut Ctx<'_>) {
        while let Some(flow) = self.gates.admit_next() {
            self.depart(flow, ctx);
        }
        self.is_round_open = false;
        self.next_end = self.sharing.settle().max(ctx.now());
        self.sharing.next_to_end().and_then(|flow| self.flows.get(flow.0 as usize)).map(prefetch);
        self.set_alarm(ctx);
    }
}

impl Handle<Alarm> for FlowNetwork {
    fn handle(&mut self, _: Alarm, ctx: &mut Ctx<'_>) {
        self.alarm = None;
        self.open_round(ctx);
    }
}

impl Handle<CatchUp> for FlowNetwork {
    fn handle(&mut self, _: CatchUp, ctx: &mut Ctx<'_>) {
        self.catch_up(ctx);
    }
}
