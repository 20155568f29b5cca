//! The flow models: a rule for sharing bandwidth, and each flow's terms under it.

use std::fmt;
use std::sync::Arc;

use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;

use crate::sharing::{EqualShare, MaxMin, MinDelay, Proportional, Sharing};

const DEFAULT_WINDOW: Bytes = Bytes::new(4 << 20);
/// Keeps the weight and the cap of a route with no latency finite.
const LEAST_RTT: Span = Span::from_micros(1);

/// What a flow's weight is, before its priority multiplies it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Weights {
    /// The same for all.
    Equal,
    /// The inverse of twice its route's latency.
    Latency,
    /// The inverse of its round-trip time: twice the latency, and its links'
    /// [queueing delays](crate::topology::Link::with_queueing_delay).
    Rtt,
}

/// What only SimGrid's models have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SimGrid {
    /// Flows progress at this share of their rate.
    rate_factor: f64,
    /// Each link adds the time for this many bytes to a flow's penalty.
    pub(crate) penalty_bytes: f64,
    /// The load of acknowledgements on the way back, for a unit of rate.
    pub(crate) reverse_load: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    pub(crate) latency_factor: f64,
    /// Nothing, to weigh by SimGrid's penalty.
    weights: Option<Weights>,
    window: Bytes,
    is_capped: bool,
    /// Whether each node waits for the whole transfer before it passes it on.
    pub(crate) is_hop_by_hop: bool,
    pub(crate) simgrid: Option<SimGrid>,
}

impl Rules {
    pub(crate) fn rate_factor(&self) -> f64 {
        self.simgrid.map_or(1.0, |simgrid| simgrid.rate_factor)
    }

    pub(crate) fn counts_queueing(&self) -> bool {
        self.weights == Some(Weights::Rtt)
    }

    /// A flow's weight, and the rate that its window allows.
    #[inline]
    pub(crate) fn terms(&self, latency: Span, queueing: Span, penalty: f64) -> (f64, f64) {
        let rtt = latency * 2 + queueing;
        let rtt = if self.weights.is_some() { rtt.max(LEAST_RTT) } else { rtt }.as_secs_f64();
        let weight = match self.weights {
            Some(Weights::Equal) => 1.0,
            Some(Weights::Latency | Weights::Rtt) => 1.0 / rtt,
            // A trace can take a penalty down to nothing. The flow then counts as having no latency.
            None if penalty < Span::PICOSECOND.as_secs_f64() => 1.0,
            None => 1.0 / penalty,
        };
        (weight, if self.is_capped { self.window.get() as f64 / rtt } else { f64::INFINITY })
    }
}

/// How a network treats transfers as fluid flows: each first waits for its route's latency, and
/// then sends at a rate that changes only when other flows or the links do.
///
/// The default is [`tcp_fair`](Self::tcp_fair).
#[derive(Clone)]
#[must_use]
pub struct FlowModel {
    pub(crate) sharing: Arc<dyn Fn() -> Box<dyn Sharing> + Send + Sync>,
    pub(crate) rules: Rules,
}

impl FlowModel {
    /// A model with a rule of your own, equal weights and no cap. `make` is called for each network.
    pub fn new<S: Sharing>(make: impl Fn() -> S + Send + Sync + 'static) -> Self {
        let rules = Rules {
            latency_factor: 1.0,
            weights: Some(Weights::Equal),
            window: DEFAULT_WINDOW,
            is_capped: false,
            is_hop_by_hop: false,
            simgrid: None,
        };
        Self { sharing: Arc::new(move || Box::new(make())), rules }
    }

    /// Each flow gets the least, over its links, of the bandwidth divided by the number of flows.
    /// What it cannot use is not passed on. This is GridSim's flow model.
    pub fn equal_share() -> Self {
        Self::new(EqualShare::new)
    }

    /// A transfer crosses one link at a time, whole: it waits for that link's latency, and then has
    /// an equal share of it. This is NetworkCloudSim's model, so two idle links take twice as long
    /// as one. A background flow loads all its links at once, and a transfer keeps its turns on links
    /// that serve one at a time from its start to its end.
    pub fn hop_by_hop() -> Self {
        let mut model = Self::equal_share();
        model.rules.is_hop_by_hop = true;
        model
    }

    /// Max-min fairness: no flow can get more without taking from one that has less.
    pub fn max_min() -> Self {
        Self::new(MaxMin::new)
    }

    /// Max-min with weights of 1 / RTT and caps of window / RTT, which is close to what TCP does.
    pub fn tcp_fair() -> Self {
        Self::max_min().with_weights(Weights::Latency).capped(true)
    }

    /// The rates that maximise the sum of log(rate).
    pub fn proportional() -> Self {
        Self::new(Proportional::new)
    }

    /// The rates that minimise the sum of 1 / rate.
    pub fn min_delay() -> Self {
        Self::new(MinDelay::new)
    }

    /// SimGrid's CM02, without cross traffic.
    pub fn simgrid_cm02() -> Self {
        Self::simgrid(1.0, SimGrid { rate_factor: 1.0, penalty_bytes: 0.0, reverse_load: 0.0 })
    }

    /// SimGrid's default model, LV08.
    pub fn simgrid_lv08() -> Self {
        Self::simgrid(
            13.01,
            SimGrid { rate_factor: 0.97, penalty_bytes: 20_537.0, reverse_load: 0.05 },
        )
    }

    /// Sets how flows are weighed.
    pub fn with_weights(mut self, weights: Weights) -> Self {
        self.rules.weights = Some(weights);
        self
    }

    /// Sets whether a flow's rate is limited to window / RTT. The RTT is at least a microsecond,
    /// and includes queueing delays if the weights do.
    pub fn capped(mut self, is_capped: bool) -> Self {
        self.rules.is_capped = is_capped;
        self
    }

    /// Sets the TCP window of a [capped](Self::capped) model. The default is 4 MiB.
    ///
    /// # Panics
    /// If it is zero.
    #[track_caller]
    pub fn with_window(mut self, window: Bytes) -> Self {
        assert!(window > Bytes::ZERO, "a window cannot be empty");
        self.rules.window = window;
        self
    }

    /// Sets for how many of its route's latencies a flow first waits.
    ///
    /// # Panics
    /// If that is negative or not finite.
    #[track_caller]
    pub fn with_latency_factor(mut self, factor: f64) -> Self {
        assert!((0.0..f64::INFINITY).contains(&factor), "a latency factor cannot be {factor}");
        self.rules.latency_factor = factor;
        self
    }

    /// Whether a window limits rates.
    pub fn is_capped(&self) -> bool {
        self.rules.is_capped
    }

    fn simgrid(latency_factor: f64, simgrid: SimGrid) -> Self {
        let model = Self::max_min();
        Self {
            rules: Rules {
                latency_factor,
                weights: None,
                is_capped: true,
                simgrid: Some(simgrid),
                ..model.rules
            },
            ..model
        }
    }
}

impl Default for FlowModel {
    fn default() -> Self {
        Self::tcp_fair()
    }
}

impl fmt::Debug for FlowModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FlowModel").field("rules", &self.rules).finish_non_exhaustive()
    }
}
