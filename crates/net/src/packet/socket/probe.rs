//! Ping and traceroute.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Process, Span};

use super::{Host, SocketError};
use crate::packet::station::SendProbe;
use crate::topology::NodeId;

/// A traceroute ends after so many nodes in a row have not answered.
const MOST_SILENT: usize = 5;

/// An ICMP echo request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Probe {
    pub(crate) dst: NodeId,
    pub(crate) payload: Bytes,
    pub(crate) timeout: Span,
    pub(crate) hop_limit: Option<u8>,
}

impl Probe {
    /// A probe of `dst` with 56 bytes, whose answer is awaited for 10 seconds.
    pub fn new(dst: NodeId) -> Self {
        Self { dst, payload: Bytes::new(56), timeout: Span::from_secs(10), hop_limit: None }
    }

    /// Sets what it carries beside its 30 bytes of headers.
    pub fn with_payload(self, payload: Bytes) -> Self {
        Self { payload, ..self }
    }

    /// Sets how long its answer is awaited.
    pub fn with_timeout(self, timeout: Span) -> Self {
        Self { timeout, ..self }
    }

    /// Lets the node that is `hops` links away answer, if that is not yet `dst`.
    pub fn with_hop_limit(self, hops: u8) -> Self {
        Self { hop_limit: Some(hops), ..self }
    }
}

/// The answer to a [`Probe`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Echo {
    /// The node that answered.
    pub from: NodeId,
    /// The time from the probe to its answer.
    pub round_trip: Span,
}

impl Host {
    /// Sends a probe, and waits for its answer.
    ///
    /// # Errors
    /// If there is no route, it is too large for the route, or no answer comes in time.
    pub async fn ping<M: Send + 'static>(
        self,
        process: &Process<M>,
        probe: Probe,
    ) -> Result<Echo, SocketError> {
        self.ask(process, SendProbe(probe, self.class)).await
    }

    /// The answer from each node on the way, or nothing where none came. It ends with the probe's
    /// destination, after five silent nodes in a row, or at the probe's hop limit or 255.
    ///
    /// # Errors
    /// If there is no route, or the probe is too large for it.
    pub async fn traceroute<M: Send + 'static>(
        self,
        process: &Process<M>,
        probe: Probe,
    ) -> Result<Vec<Option<Echo>>, SocketError> {
        let (mut echoes, mut silent) = (Vec::new(), 0);
        for hops in 1..=probe.hop_limit.unwrap_or(u8::MAX) {
            let echo = match self.ping(process, probe.with_hop_limit(hops)).await {
                Err(SocketError::TimedOut) => None,
                answer => Some(answer?),
            };
            echoes.push(echo);
            silent = if echo.is_some() { 0 } else { silent + 1 };
            if silent == MOST_SILENT || echo.is_some_and(|echo| echo.from == probe.dst) {
                break;
            }
        }
        Ok(echoes)
    }
}
