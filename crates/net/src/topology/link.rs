//! What a link is like.

use std::sync::Arc;

use gridweave_kernel::units::{Bandwidth, Bytes};
use gridweave_kernel::{Span, Time};

use super::Trace;

/// Which transfers compete for a link's bandwidth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Duplex {
    /// Those that go the same way: each direction has the whole bandwidth.
    #[default]
    Full,
    /// All of them, whichever way they go.
    Shared,
    /// None: the bandwidth limits each transfer alone, as on a backbone far wider than its users.
    FatPipe,
}

/// How many transfers a link serves at once. On a full-duplex link this holds for each direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Service {
    /// All of them.
    #[default]
    Together,
    /// One, strictly in the order in which they were started.
    InOrder,
    /// One: the oldest that is not waiting for another such link.
    OutOfOrder,
}

/// Why a link cannot be as described.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LinkError {
    /// A bandwidth is not from 1e-9 to 1e30 bytes per second.
    #[error("a link cannot have a bandwidth of {:e} B/s; expected one above zero, from 1e-9 to 1e30", .0.as_bytes_per_sec())]
    Bandwidth(Bandwidth),
    /// A chance of loss is not from 0 to 1.
    #[error("a link cannot lose a share of {0:?} of its packets; expected one from 0 to 1")]
    Loss(f64),
    /// An MTU is not from 128 to 65,535 bytes.
    #[error("a link cannot have an MTU of {} bytes; expected one from 128 to 65535", .0.get())]
    Mtu(Bytes),
}

/// A link's properties. By default it is full duplex, and serves all transfers together.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    bandwidth: Bandwidth,
    latency: Span,
    queueing_delay: Span,
    queue: u32,
    loss: f64,
    mtu: u16,
    duplex: Duplex,
    service: Service,
    traces: Option<Arc<Traces>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Traces {
    bandwidth: Option<Trace<Bandwidth>>,
    latency: Option<Trace<Span>>,
    state: Option<Trace<bool>>,
}

/// A link at one instant, as its traces have it.
#[derive(Clone, Copy)]
pub(crate) struct Condition {
    pub(crate) bandwidth: Bandwidth,
    pub(crate) latency: Span,
    pub(crate) is_on: bool,
}

impl Link {
    /// A link with a bandwidth and a one-way latency.
    ///
    /// # Errors
    /// If the bandwidth is not above zero, or is absurdly large or small.
    pub fn new(bandwidth: Bandwidth, latency: Span) -> Result<Self, LinkError> {
        let (duplex, service) = (Duplex::default(), Service::default());
        Ok(Self {
            bandwidth: checked(bandwidth)?,
            latency,
            queueing_delay: Span::ZERO,
            queue: 100,
            loss: 0.0,
            mtu: 1500,
            duplex,
            service,
            traces: None,
        })
    }

    /// Replaces the bandwidth.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn with_bandwidth(self, bandwidth: Bandwidth) -> Result<Self, LinkError> {
        Ok(Self { bandwidth: checked(bandwidth)?, ..self })
    }

    /// Replaces the latency.
    #[must_use]
    pub fn with_latency(self, latency: Span) -> Self {
        Self { latency, ..self }
    }

    /// Sets which transfers compete for it.
    #[must_use]
    pub fn with_duplex(self, duplex: Duplex) -> Self {
        Self { duplex, ..self }
    }

    /// Sets how many transfers it serves at once.
    #[must_use]
    pub fn with_service(self, service: Service) -> Self {
        Self { service, ..self }
    }

    /// Sets the time that its queues add to a round trip. It counts only in models that weigh
    /// flows by their round-trip time.
    #[must_use]
    pub fn with_queueing_delay(self, queueing_delay: Span) -> Self {
        Self { queueing_delay, ..self }
    }

    /// Sets how many packets can wait for it; the default is 100. Flow models have no use for it.
    #[must_use]
    pub fn with_queue(self, packets: u32) -> Self {
        Self { queue: packets, ..self }
    }

    /// Sets the chance that a packet is lost on it; the default is 0. Flow models have no use for it.
    ///
    /// # Errors
    /// If that is not from 0 to 1.
    pub fn with_loss(self, loss: f64) -> Result<Self, LinkError> {
        if (0.0..=1.0).contains(&loss) {
            Ok(Self { loss, ..self })
        } else {
            Err(LinkError::Loss(loss))
        }
    }

    /// Sets its largest IP packet; the default is 1500 bytes. Flow models have no use for it.
    ///
    /// # Errors
    /// If that is not from 128 to 65,535 bytes.
    pub fn with_mtu(self, mtu: Bytes) -> Result<Self, LinkError> {
        let valid = u16::try_from(mtu.get()).ok().filter(|&bytes| bytes >= 128);
        Ok(Self { mtu: valid.ok_or(LinkError::Mtu(mtu))?, ..self })
    }

    /// Lets the bandwidth change over time.
    ///
    /// # Errors
    /// As [`new`](Self::new), for each value. To stop a link, use a state trace.
    pub fn with_bandwidth_trace(mut self, trace: Trace<Bandwidth>) -> Result<Self, LinkError> {
        trace.points().iter().try_for_each(|point| checked(point.1).map(drop))?;
        self.traces_mut().bandwidth = Some(trace);
        Ok(self)
    }

    /// Lets the latency change over time. Routes stay as they are.
    #[must_use]
    pub fn with_latency_trace(mut self, trace: Trace<Span>) -> Self {
        self.traces_mut().latency = Some(trace);
        self
    }

    /// Switches the link on (`true`) and off over time. Flows over a link that is off fail,
    /// and packets on it are lost.
    #[must_use]
    pub fn with_state_trace(mut self, trace: Trace<bool>) -> Self {
        self.traces_mut().state = Some(trace);
        self
    }

    /// Its bandwidth until a trace changes it.
    #[inline]
    pub fn bandwidth(&self) -> Bandwidth {
        self.bandwidth
    }

    /// Its one-way latency until a trace changes it.
    #[inline]
    pub fn latency(&self) -> Span {
        self.latency
    }

    /// The time that its queues add to a round trip.
    #[inline]
    pub fn queueing_delay(&self) -> Span {
        self.queueing_delay
    }

    /// How many packets can wait for it.
    pub fn queue(&self) -> u32 {
        self.queue
    }

    /// The chance that a packet is lost on it.
    pub fn loss(&self) -> f64 {
        self.loss
    }

    /// Its largest IP packet.
    pub fn mtu(&self) -> Bytes {
        Bytes::new(self.mtu.into())
    }

    /// Which transfers compete for it.
    #[inline]
    pub fn duplex(&self) -> Duplex {
        self.duplex
    }

    /// How many transfers it serves at once.
    #[inline]
    pub fn service(&self) -> Service {
        self.service
    }

    /// How its bandwidth changes.
    pub fn bandwidth_trace(&self) -> Option<&Trace<Bandwidth>> {
        self.traces.as_ref()?.bandwidth.as_ref()
    }

    /// How its latency changes.
    pub fn latency_trace(&self) -> Option<&Trace<Span>> {
        self.traces.as_ref()?.latency.as_ref()
    }

    /// When it is on and off.
    pub fn state_trace(&self) -> Option<&Trace<bool>> {
        self.traces.as_ref()?.state.as_ref()
    }

    #[inline]
    pub(crate) fn has_traces(&self) -> bool {
        self.traces.is_some()
    }

    #[inline]
    pub(crate) fn condition_at(&self, time: Time) -> Condition {
        let fixed = Condition { bandwidth: self.bandwidth, latency: self.latency, is_on: true };
        let Some(Traces { bandwidth, latency, state }) = self.traces.as_deref() else {
            return fixed;
        };
        Condition {
            bandwidth: bandwidth
                .as_ref()
                .and_then(|trace| trace.at(time))
                .unwrap_or(fixed.bandwidth),
            latency: latency.as_ref().and_then(|trace| trace.at(time)).unwrap_or(fixed.latency),
            is_on: state.as_ref().and_then(|trace| trace.at(time)).unwrap_or(fixed.is_on),
        }
    }

    fn traces_mut(&mut self) -> &mut Traces {
        Arc::make_mut(self.traces.get_or_insert_default())
    }
}

/// The bounds keep the solvers' sums and ratios far from overflow.
fn checked(bandwidth: Bandwidth) -> Result<Bandwidth, LinkError> {
    let is_valid = (1e-9..=1e30).contains(&bandwidth.as_bytes_per_sec());
    if is_valid { Ok(bandwidth) } else { Err(LinkError::Bandwidth(bandwidth)) }
}
