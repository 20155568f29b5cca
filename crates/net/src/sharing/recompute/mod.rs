//! Turns a rule that only chooses rates into a [`Sharing`].

mod graph;
mod part;
mod progress;

use std::any::type_name;
use std::collections::BTreeSet;
use std::mem;

use gridweave_kernel::Time;
use gridweave_kernel::units::Bandwidth;

use super::lists::slot;
use super::{ChannelId, Flow, FlowId, Sharing};
use graph::Graph;
pub use part::{Part, PartChannel, PartFlow};
use progress::Progress;

/// A sharing rule that only chooses rates. [`Recompute`] does the rest.
///
/// The [module's page](super) has an example.
pub trait Rates: Send + 'static {
    /// Sets `rates[i]` for each flow `part.flows()[i]`. The rates hold until a flow of the part
    /// starts or ends, or one of its bandwidths changes.
    ///
    /// Every rate must be set, finite and not negative; a flow at zero waits. Caps and bandwidths
    /// are the rule's to respect.
    fn assign(&mut self, part: &Part, rates: &mut [Bandwidth]);
}

/// Shares bandwidth by a [`Rates`] rule, which it asks about each connected part that has changed.
///
/// A change costs time in proportion to the size of its part, besides what the rule takes.
///
/// # Panics
/// [`settle`](Sharing::settle) panics if the rule leaves a rate unset, or makes it negative,
/// infinite or NaN.
#[derive(Debug)]
pub struct Recompute<R> {
    rule: R,
    now: Time,
    graph: Graph,
    flows: Vec<Tracked>,
    /// The flows that end first in each part. The others need no entry, since that end changes
    /// their part.
    agenda: BTreeSet<(Time, FlowId)>,
    added: Vec<FlowId>,
    changed: Vec<ChannelId>,
    part: Part,
    rates: Vec<Bandwidth>,
}

#[derive(Debug, Default)]
struct Tracked {
    progress: Progress,
    is_on_agenda: bool,
}

impl<R: Rates> Recompute<R> {
    /// An empty network under `rule`.
    pub fn new(rule: R) -> Self {
        Self {
            rule,
            now: Time::ZERO,
            graph: Graph::default(),
            flows: Vec::new(),
            agenda: BTreeSet::new(),
            added: Vec::new(),
            changed: Vec::new(),
            part: Part::empty(),
            rates: Vec::new(),
        }
    }

    /// Has the rule choose the rates of everything connected to `seed`.
    fn assign_around(&mut self, seed: FlowId) {
        let bytes_left = |id: FlowId| self.flows[id.0 as usize].progress.left(self.now);
        self.graph.find_part(seed, &mut self.part, bytes_left);
        self.rates.clear();
        self.rates.resize(self.part.flows.len(), Bandwidth::from_bytes_per_sec(f64::NAN));
        self.rule.assign(&self.part, &mut self.rates);
    }

    /// Puts the rates just chosen into effect.
    fn apply_rates(&mut self) {
        let mut first_end = Time::NEVER;
        for (&PartFlow { id, .. }, rate) in self.part.flows.iter().zip(&self.rates) {
            assert!(
                (0.0..f64::INFINITY).contains(&rate.as_bytes_per_sec()),
                "the sharing rule `{}` gave flow {} a rate of {rate} at {} s: \
                 every rate must be set, finite and not negative",
                type_name::<R>(),
                id.0,
                self.now,
            );
            let flow = &mut self.flows[id.0 as usize];
            if mem::take(&mut flow.is_on_agenda) {
                self.agenda.remove(&(flow.progress.end(), id));
            }
            flow.progress.set_rate(rate.as_bytes_per_sec(), self.now);
            first_end = first_end.min(flow.progress.end());
        }
        if first_end == Time::NEVER {
            return;
        }
        for &PartFlow { id, .. } in &self.part.flows {
            let flow = &mut self.flows[id.0 as usize];
            if flow.progress.end() == first_end {
                flow.is_on_agenda = true;
                self.agenda.insert((first_end, id));
            }
        }
    }
}

impl<R: Rates + Default> Default for Recompute<R> {
    fn default() -> Self {
        Self::new(R::default())
    }
}

impl<R: Rates> Sharing for Recompute<R> {
    fn advance(&mut self, now: Time, finished: &mut Vec<FlowId>) {
        self.now = now;
        while let Some(&(end, id)) = self.agenda.first()
            && end <= now
        {
            self.remove(id);
            finished.push(id);
        }
    }

    fn set_bandwidth(&mut self, channel: ChannelId, bandwidth: Bandwidth) {
        self.graph.set_bandwidth(channel, bandwidth);
        self.changed.push(channel);
    }

    fn add(&mut self, id: FlowId, flow: Flow<'_>) {
        slot(&mut self.flows, id.0).progress = Progress::new(flow.bytes, self.now);
        self.graph.add(id, flow);
        self.added.push(id);
    }

    fn remove(&mut self, id: FlowId) {
        let flow = &mut self.flows[id.0 as usize];
        if mem::take(&mut flow.is_on_agenda) {
            self.agenda.remove(&(flow.progress.end(), id));
        }
        self.graph.remove(id, &mut self.changed);
    }

    fn settle(&mut self) -> Time {
        let mut seeds = mem::take(&mut self.added);
        seeds.extend(self.changed.drain(..).filter_map(|channel| self.graph.any_user(channel)));
        self.graph.begin_search();
        for seed in seeds.drain(..) {
            if self.graph.is_unfound(seed) {
                self.assign_around(seed);
                self.apply_rates();
            }
        }
        self.added = seeds;
        self.agenda.first().map_or(Time::NEVER, |&(end, _)| end)
    }

    fn sent(&self, id: FlowId, time: Time) -> f64 {
        self.flows[id.0 as usize].progress.sent(time)
    }

    fn rate(&self, id: FlowId) -> Bandwidth {
        Bandwidth::from_bytes_per_sec(self.flows[id.0 as usize].progress.rate())
    }
}
